"""An operator of low rank as a short matrix, which the exact solvers can take.

With A = QB and orthonormal columns in Q, ‖Ax − y‖² = ‖Bx − Qᵀy‖² plus a constant. Only the solver sees the
compressed data. The rule reads the whole residual, and with it all the evidence on the noise.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from paperlib.arrays import EPS, FloatArray, Operator, squared_norm
from paperlib.operators.algebra import adjoint_product
from paperlib.solvers.certificate import Solution
from wellposed.operators.algebra import SMALL_MATRIX_ENTRIES, Mapped, from_products, is_complex
from wellposed.operators.kronecker import Kronecker
from wellposed.solvers.convex.solver import Solver
from wellposed.solvers.plain import PlainProblem

NEGLIGIBLE = 50 * EPS  # of the largest singular value
MOST_ENTRIES_OF_Q = 2**25  # where weights or gaps in the data make it a dense matrix


class LowRank(NamedTuple):
    Q: Operator
    B: FloatArray


def low_rank(A: Operator) -> LowRank | None:
    """Of a real `Kronecker`, also after changes to its rows. None if B would be large."""
    if isinstance(A, Mapped):
        inner = low_rank(A.inner)
        if not inner or is_complex(A) or inner.Q.shape[0] * inner.Q.shape[1] > MOST_ENTRIES_OF_Q:
            return None
        Q, triangle = np.linalg.qr(A.apply(inner.Q @ np.eye(len(inner.B))))
        return LowRank(Q, triangle @ inner.B)
    if not isinstance(A, Kronecker) or is_complex(A):
        return None
    U, values, V = A.svd
    kept = np.argsort(-values.ravel())[: np.count_nonzero(values > NEGLIGIBLE * values.max())]
    if len(kept) * A.shape[1] > SMALL_MATRIX_ENTRIES:
        return None
    Q = from_products(
        (A.shape[0], len(kept)), lambda v: U @ np.bincount(kept, v, values.size), lambda y: U.rmatvec(y)[kept]
    )
    return LowRank(Q, (V.columns(kept) * values.ravel()[kept]).T)


class Compressed(Solver):
    """The `inner` solver has the matrix B."""

    def __init__(self, plain: PlainProblem, Q: Operator, inner: Solver) -> None:
        super().__init__(plain, inner.tolerance)
        self.Q, self.inner, self.name = Q, inner, inner.name
        self.is_iterative, self.has_derivative = inner.is_iterative, inner.has_derivative
        self.prefers_latest = inner.prefers_latest

    def solve(self, y: FloatArray, alpha: float, start: Solution | None) -> Solution:
        return self._whole(
            y, alpha, self.inner.solve(adjoint_product(self.Q, y), alpha, start and start.state)
        )

    def finished(self, y: FloatArray, alpha: float, point: Solution) -> Solution:
        return self._whole(y, alpha, self.inner.finished(adjoint_product(self.Q, y), alpha, point.state))

    def penalty_slope(self, x: FloatArray, alpha: float) -> float:
        return self.inner.penalty_slope(x, alpha)

    def _whole(self, y: FloatArray, alpha: float, point: Solution) -> Solution:
        """The gap is the same, but relative to a larger objective."""
        residual, charge = y - self.problem.A @ point.x, alpha * point.value + EPS * squared_norm(y) + 1e-300
        share = (squared_norm(point.residual) + charge) / (squared_norm(residual) + charge)
        whole = replace(point, residual=residual, gap=share * point.gap, state=point)
        whole.regions, whole.freedom = point.regions, point.freedom
        return whole
