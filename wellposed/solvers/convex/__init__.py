"""Convex penalties: several solvers, and one certificate for all of them."""
