"""What the notebooks share: repeated runs, J, tables, claims and the report."""
