"""The part of x that a penalty does not charge for, such as the mean for TV."""

import numpy as np

from paperlib.arrays import EPS, Array, Operator
from paperlib.operators.algebra import adjoint_product


class UnpenalizedFit:
    """Least squares within the null space of a penalty, which does not depend on α.

    Its intersection with the null space of A is left at zero. `directions` are the rest, scaled so
    that A maps them to the orthonormal `basis`.
    """

    def __init__(self, A: Operator, null_space: Array, precision: float = EPS) -> None:
        self.basis, self.directions = np.empty((A.shape[0], 0)), null_space
        if null_space.size:
            probe = np.random.default_rng(0).standard_normal(A.shape[1])
            typical = np.linalg.norm(A @ probe) / np.linalg.norm(probe)
            left, values, right = np.linalg.svd(A @ null_space, full_matrices=False)
            seen = values > max(1e-10, 30 * precision) * typical
            self.basis = left[:, seen]
            self.directions = null_space @ (right[seen].conj().T / values[seen])
        self.dimension = self.basis.shape[1]
        self.is_unique = self.dimension == null_space.shape[1]

    def remainder(self, y: Array) -> Array:
        return y - self.basis @ adjoint_product(self.basis, y)

    def solution(self, y: Array) -> Array:
        return self.directions @ adjoint_product(self.basis, y)
