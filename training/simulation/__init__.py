"""Random problems with a known truth. They share no code and no photograph with the benchmark."""
