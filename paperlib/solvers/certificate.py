"""min ‖Ax − y‖² + αR(x) over lower ≤ x ≤ upper, and the certificate that a solution is good."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from paperlib.arrays import EPS, Array, FloatArray, Operator, squared_norm
from paperlib.checks import UnsuitablePenalty
from paperlib.operators.algebra import adjoint_product
from paperlib.regularizers import Lp, Regularizer
from paperlib.solvers.scaling import column_norms, divide_columns, unusual_scales
from paperlib.solvers.unpenalized import UnpenalizedFit

ROUNDING = 4 * EPS
TOLERANCE, TV_TOLERANCE = 1e-6, 1e-5  # the relative duality gaps that count as certified


@dataclass
class Solution:
    """A solve at one α.

    Attributes
    ----------
    residual, value, gap
        y − Ax, R(x), and the relative duality gap.
    flow, state
        The penalty's dual variable, and whatever else lets the solver start again from here.
    solver
        The name of the solver that found it, if the one that was asked handed over to another.
    regions, freedom
        Its flat regions and its degrees of freedom, once they have been counted.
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
    """Everything but y and α. A bound is None, or a vector with ±inf for the entries that have none."""

    def __init__(
        self,
        A: Operator,
        penalty: Regularizer,
        lower: FloatArray | None = None,
        upper: FloatArray | None = None,
        precision: float = EPS,
    ) -> None:
        self.A, self.penalty, self.lower, self.upper = A, penalty, lower, upper
        self.is_bounded = lower is not None or upper is not None
        self.norms = column_norms(A)
        self.scales = unusual_scales(self.norms)
        self.edges = penalty.edges(A.shape[1])
        self.free = _unpenalized_fit(A, penalty.null_space(A.shape[1]), self.scales, precision)
        if not self.free.is_unique:
            raise UnsuitablePenalty(
                "A cannot see a pattern that the penalty does not charge for, such as a constant, "
                "so the solution is not unique; add a row to A and y that fixes it"
            )

    def clip(self, x: FloatArray) -> FloatArray:
        x = x if self.lower is None else np.maximum(x, self.lower)
        return x if self.upper is None else np.minimum(x, self.upper)

    def held(self, x: FloatArray) -> Array:
        """Which entries are at a bound."""
        held = np.zeros(len(x), bool) if self.lower is None else x <= self.lower
        return held if self.upper is None else held | (x >= self.upper)

    def certify(
        self,
        y: FloatArray,
        alpha: float,
        x: FloatArray,
        flow: FloatArray | None = None,
        state: Any = None,
        candidate: FloatArray | None = None,
        support: FloatArray | None = None,
    ) -> Solution:
        """Attach the relative duality gap: an upper bound on (objective − least) / objective.

        Let s be ≥ 0 at lower bounds, ≤ 0 at upper ones and 0 elsewhere. For any v, with g = 2Aᵀv/α
        and r = y − Ax, Fenchel duality bounds the excess by

            ‖r − v‖² + α · (R(x) + R*(g + s) − ⟨g + s, x⟩).

        We take v = r or the `candidate`, shifted and shrunk until R* is finite.
        An entry of g is known only to the rounding of its column, which for a large one can exceed all
        that R allows. It may move that far, and the move times |x| counts towards the gap.
        A solver may give its own s as `support`, also off the bounds; s times that distance then counts too.
        """
        residual = y - self.A @ x
        v = residual if candidate is None else candidate
        is_plain = self.scales is None and not self.is_bounded
        wanted: Any = None if is_plain else self.penalty.subgradient(x, flow)

        def slope_of(v: FloatArray) -> tuple[FloatArray, float]:
            """g + s, moved within rounding, and the price of that move."""
            slope = 2 / alpha * adjoint_product(self.A, v) + slack
            if self.scales is None:
                return slope, 0.0
            leeway = 2 / alpha * ROUNDING * (squared_norm(y) ** 0.5 + self.norms @ np.abs(x)) * self.norms
            move = np.fmin(np.fmax(wanted - slope, -leeway), leeway)
            if isinstance(self.penalty, Lp) and self.edges is None:  # a small miss costs only its square
                move[np.abs(wanted - slope) < 1e-2 * np.abs(wanted)] = 0.0
            return slope + move, float(np.abs(move) @ np.abs(x))

        slack: Any = 0.0 if support is None else support
        (slope, price), distance = slope_of(v), 0.0
        lacking: Any = wanted - slope if self.is_bounded else None
        for bound, side in ((self.lower, 1), (self.upper, -1)):
            if bound is not None and support is not None:
                bears = side * support > 0
                distance += float(support[bears] @ (x[bears] - bound[bears]))
            elif bound is not None:
                bears = (side * (x - bound) <= 0) & (side * lacking > 0)
                slack, slope = np.where(bears, lacking, slack), np.where(bears, wanted, slope)
        if self.free.dimension:
            v = v - alpha / 2 * self.free.basis @ (slope @ self.free.directions)
            slope, price = slope_of(v)
        shrink, conjugate = self.penalty.dual(slope, flow)
        value = self.penalty.value(x)
        excess = squared_norm(residual - shrink * v) + alpha * (
            value + conjugate - shrink * (float(slope @ x) - price - distance)
        )
        objective = squared_norm(residual) + alpha * value + EPS * squared_norm(y)
        gap = max(excess, 0.0) / objective if objective else 0.0
        return Solution(x, residual, value, gap if np.isfinite(gap) else np.inf, flow, state)


class ConvexSolver(ABC):
    """Finds the solution at one α, starting from that at another."""

    prefers_latest = False  # whether it is quickest from its latest solution, even if another is nearer
    problem: ConvexProblem
    tolerance: float

    @abstractmethod
    def solve(self, y: FloatArray, alpha: float, start: Solution | None) -> Solution:
        """Solve to `tolerance` if that can be done. The answer comes from `problem.certify`."""


def _unpenalized_fit(
    A: Operator, null_space: FloatArray, scales: FloatArray | None, precision: float
) -> UnpenalizedFit:
    """In units that make the columns alike, so that a large one cannot hide what the others see."""
    if scales is None or not null_space.size:
        return UnpenalizedFit(A, null_space, precision)
    order = np.argsort(-scales)  # with the large rows first, QR keeps the digits of the small ones
    basis = np.linalg.qr((scales[:, None] * null_space)[order])[0][np.argsort(order)]
    fit = UnpenalizedFit(divide_columns(A, scales), basis, precision)
    fit.directions = fit.directions / scales[:, None]
    return fit
