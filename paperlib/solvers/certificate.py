"""min ‖Ax − y‖² + αR(x), and the certificate that a solution is good."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from paperlib.arrays import EPS, FloatArray, Operator, squared_norm
from paperlib.checks import UnsuitablePenalty
from paperlib.operators.algebra import adjoint_product
from paperlib.regularizers import Regularizer
from paperlib.solvers.unpenalized import UnpenalizedFit

TOLERANCE, TV_TOLERANCE = 1e-6, 1e-5  # the relative duality gaps that count as certified


@dataclass
class Solution:
    """A solve at one α.

    It has y − Ax, R(x) and the relative duality gap. `flow` is the penalty's dual variable, and `state` is
    whatever else lets the solver start again from here. The last three are notes that a search may add.
    """

    x: FloatArray
    residual: FloatArray
    value: float
    gap: float
    flow: FloatArray | None = field(default=None, repr=False)
    state: Any = field(default=None, repr=False)
    solver: str = ""
    regions: int | None = field(default=None, init=False)
    freedom: float | None = field(default=None, init=False)


class ConvexProblem:
    """Everything but y and α. The paper has no bounds on x, but the homotopy can keep to them."""

    lower: FloatArray | None = None  # ±inf for the entries that have no bound
    upper: FloatArray | None = None
    is_bounded = False
    scales: FloatArray | None = None  # of the columns of A, where they are so uneven that rounding matters

    def __init__(self, A: Operator, penalty: Regularizer, free: UnpenalizedFit | None = None) -> None:
        self.A, self.penalty, self.edges = A, penalty, penalty.edges(A.shape[1])
        self.free = free or UnpenalizedFit(A, penalty.null_space(A.shape[1]))
        if not self.free.is_unique:
            raise UnsuitablePenalty(
                "A cannot see a pattern that the penalty does not charge for, such as a constant, "
                "so the solution is not unique; add a row to A and y that fixes it"
            )

    def clip(self, x: FloatArray) -> FloatArray:
        x = x if self.lower is None else np.maximum(x, self.lower)
        return x if self.upper is None else np.minimum(x, self.upper)

    def certify(
        self, y: FloatArray, alpha: float, x: FloatArray, flow: FloatArray | None = None, state: Any = None
    ) -> Solution:
        """Attach the relative duality gap: an upper bound on (objective − least) / objective.

        With r = y − Ax, any v and g = 2Aᵀv/α, Fenchel duality bounds that excess by

            ‖r − v‖² + α · (R(x) + R*(g) − ⟨g, x⟩).

        We take v = r, without its part that the null space of R fits, and shrunk until R* is finite.
        """
        point = Solution(x, y - self.A @ x, self.penalty.value(x), np.inf, flow, state)
        v = self.free.remainder(point.residual)
        return self._with_gap(point, y, alpha, v, 2 / alpha * adjoint_product(self.A, v))

    def _with_gap(
        self, point: Solution, y: FloatArray, alpha: float, v: FloatArray, g: FloatArray, extra: float = 0.0
    ) -> Solution:
        shrink, conjugate = self.penalty.dual(g, point.flow)
        fenchel_gap = point.value + conjugate - shrink * (float(g @ point.x) - extra)
        excess = squared_norm(point.residual - shrink * v) + alpha * fenchel_gap
        objective = squared_norm(point.residual) + alpha * point.value + EPS * squared_norm(y)
        gap = max(excess, 0.0) / objective if objective else 0.0
        point.gap = gap if np.isfinite(gap) else np.inf
        return point


class ConvexSolver(ABC):
    """Finds the solution at one α, starting from that at another."""

    prefers_latest = False  # whether it is quickest from its latest solution, even if another is nearer
    problem: ConvexProblem
    tolerance: float

    @abstractmethod
    def solve(self, y: FloatArray, alpha: float, start: Solution | None) -> Solution:
        """Solve to `tolerance` if that can be done. The answer comes from `problem.certify`."""
