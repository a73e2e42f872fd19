"""The exact solver for ℓ¹ and TV. Start with `solver.py`; `pivoting.py` has the method."""
