"""A user's arguments, checked and turned into the plain problem that solvers take."""
