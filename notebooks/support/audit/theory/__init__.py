"""Checks of the paper's mathematics. Each can fail, and gives claims with their evidence."""
