"""Bring draws within the bounds without spoiling their fit to the data."""

import numpy as np

from paperlib.arrays import FloatArray, Operator
from paperlib.operators.algebra import adjoint_product, largest_eigenvalue

ADMM_STEPS, GRADIENT_STEPS = 100, {True: 60, False: 25}  # the latter with a matrix, and with only products
COUPLING, RELAXATION = 1e-5, 1.6  # of ADMM; the former is relative to ‖A‖²


class Confinement:
    """Clipping alone would add mass that the data rule out, and so shift every sum over x.

    Steps towards the least ‖A(u − draw)‖² within the bounds take it out again, and leave alone what A
    cannot see. Projected gradient steps restore what A sees best. With a matrix, ADMM first restores what
    it sees faintly, which would take them thousands of steps.
    """

    def __init__(self, A: Operator, has_matrix: bool) -> None:
        self.A, self.has_matrix = A, has_matrix
        if has_matrix:
            values, vectors = np.linalg.eigh(A.T @ A)
            values = np.maximum(values / values[-1], 0)
            self.gram = (vectors * values) @ vectors.T
            self.resolvent = (vectors * COUPLING / (values + COUPLING)) @ vectors.T
        else:
            self.step = 1 / (1.02 * largest_eigenvalue(A))

    def __call__(self, draws: FloatArray, lower: FloatArray, upper: FloatArray) -> FloatArray:
        """Each draw is a column, and has its own bounds."""
        least, most = lower - draws, upper - draws  # for the move of each draw

        def clipped(moves: FloatArray) -> FloatArray:
            return np.minimum(np.maximum(moves, least), most)

        moves, dual = clipped(np.zeros_like(draws)), np.zeros_like(draws)
        if not moves.any():
            return draws
        for _ in range(ADMM_STEPS * self.has_matrix):
            dual += RELAXATION * (self.resolvent @ (moves - dual)) + (1 - RELAXATION) * moves
            moves = clipped(dual)
            dual -= moves
        ahead = moves
        for k in range(GRADIENT_STEPS[self.has_matrix]):
            last, moves = moves, clipped(ahead - self._gradient(ahead))
            ahead = moves + k / (k + 3) * (moves - last)
        return np.where(moves == least, lower, np.where(moves == most, upper, draws + moves))

    def _gradient(self, moves: FloatArray) -> FloatArray:
        return self.gram @ moves if self.has_matrix else self.step * adjoint_product(self.A, self.A @ moves)
