"""Bring draws within the bounds without spoiling their fit to the data."""

import numpy as np

from paperlib.arrays import FloatArray, Operator
from paperlib.operators.algebra import adjoint_product, largest_eigenvalue

STEPS = {True: 200, False: 25}  # with a matrix, and with only products


class Confinement:
    """Clipping alone would add mass that the data rule out, and so shift every sum over x.

    Accelerated projected gradient steps on ‖A(u − draw)‖² take it out again. They restore first what A
    sees best, and leave alone what it cannot see.
    """

    def __init__(self, A: Operator) -> None:
        self.A, self.step = A, 1 / (1.02 * largest_eigenvalue(A) + 1e-300)
        self.gram = self.step * (A.T @ A) if isinstance(A, np.ndarray) and A.shape[1] <= 2 * len(A) else None

    def __call__(self, draws: FloatArray, lower: FloatArray, upper: FloatArray) -> FloatArray:
        """Each draw is a column, and has its own bounds."""
        inside = draws.clip(lower, upper)
        if (inside == draws).all():
            return draws
        ahead = inside
        for k in range(STEPS[isinstance(self.A, np.ndarray)]):
            last, inside = inside, ahead - self._gradient(ahead - draws)
            np.minimum(np.maximum(inside, lower, out=inside), upper, out=inside)
            ahead = inside + k / (k + 3) * (inside - last)
        return inside

    def _gradient(self, offsets: FloatArray) -> FloatArray:
        if self.gram is not None:
            return self.gram @ offsets
        return self.step * adjoint_product(self.A, self.A @ offsets)
