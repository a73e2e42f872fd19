"""Cases with a known truth whose data did not simply come from the A that solves them."""
