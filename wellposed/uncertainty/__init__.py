"""Plausible solutions: how the true x may differ from the one that was found."""
