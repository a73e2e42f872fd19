"""A constrained convex problem: its certificate, its range of α, and its degrees of freedom."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from paperlib.arrays import EPS, Array, FloatArray, Operator, normalized, squared_norm
from paperlib.operators.algebra import adjoint_product
from paperlib.regularizers import L1, Lp, Regularizer
from paperlib.solvers import certificate as base
from paperlib.solvers.certificate import Solution
from paperlib.solvers.unpenalized import UnpenalizedFit
from wellposed.regularizers.norms import SumOfNorms
from wellposed.solvers.constraints import Constraints
from wellposed.solvers.convex.scaling import column_norms, divide_columns, unusual_scales

ROUNDING = 4 * EPS
OUTSIZED = 100.0
ROUNDING_MARGIN = 20.0  # solvers stall at up to this multiple of the estimated rounding error


class ConvexProblem(base.ConvexProblem):
    """Within bounds and constraints. A bound is None, or has ±inf for the entries that have none."""

    def __init__(
        self,
        A: Operator,
        penalty: Regularizer,
        lower: FloatArray | None = None,
        upper: FloatArray | None = None,
        precision: float = EPS,
        constraints: Constraints | None = None,
    ) -> None:
        self.constraints, self.is_sum = constraints, isinstance(penalty, SumOfNorms)
        self.lower, self.upper, self.is_bounded = lower, upper, lower is not None or upper is not None
        self.norms = column_norms(A)
        self.scales = unusual_scales(self.norms)
        super().__init__(
            A, penalty, _unpenalized_fit(A, penalty.null_space(A.shape[1]), self.scales, precision)
        )

    @property
    def is_polyhedral(self) -> bool:
        """Whether the penalty has corners, as ℓ¹ has."""
        return self.edges is not None or self.is_sum

    @property
    def is_general(self) -> bool:
        return self.is_sum or self.constraints is not None

    @property
    def is_confined(self) -> bool:
        return self.is_bounded or self.constraints is not None

    def active(self, solution: Solution) -> int:
        """The non-zeros or flat regions of ℓ¹ and TV; else the entries that are off their bounds."""
        if self.is_polyhedral or self.is_general:  # a general solver has counted
            return self.count_regions(solution)
        return int(np.sum(~self.held(solution.x)))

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
        multipliers: FloatArray | None = None,
    ) -> Solution:
        """The paper's certificate, made tight for bounds and for columns of very uneven size.

        Let s be ≥ 0 at lower bounds, ≤ 0 at upper ones and 0 elsewhere. For any v, with g = 2Aᵀv/α
        and r = y − Ax, Fenchel duality bounds the excess by

            ‖r − v‖² + α · (R(x) + R*(g + s) − ⟨g + s, x⟩).

        We take v = r or the `candidate`, shifted and shrunk until R* is finite.
        An entry of g is known only to the rounding of its column, which for a large one can exceed all
        that R allows. It may move that far, and the move times |x| counts towards the gap.
        A solver may give its own s as `support`, also off the bounds; s times that distance then counts too.
        The `multipliers` of the constraints add to s in the same way, and an x that breaks one has no gap.
        """
        point = Solution(x, y - self.A @ x, self.penalty.value(x), np.inf, flow, state)
        v = point.residual if candidate is None else candidate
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
        distance = 0.0
        if self.constraints and multipliers is not None:
            if not self.constraints.allows(x, float(np.linalg.norm(y) / np.linalg.norm(self.norms))):
                return point
            slack, distance = (
                slack + multipliers @ self.constraints.C,
                self.constraints.slackness(x, multipliers),
            )
        slope, price = slope_of(v)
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
        return self._with_gap(point, y, alpha, v, slope, price + distance)

    @cached_property
    def box(self) -> FloatArray:
        """The lower and the upper bounds as two rows."""
        sides = zip((self.lower, self.upper), (-np.inf, np.inf), strict=True)
        return np.array([np.full(self.A.shape[1], none) if bound is None else bound for bound, none in sides])

    def rounding_gap(self, y: FloatArray, alpha: float, point: Solution) -> float:
        """About the largest relative gap that rounding alone could give this solution.

        The gap itself is then a matter of chance, whereas this estimate varies smoothly with the data. It
        follows from the relative error of 2Aᵀr/α, which costs ℓ¹ and TV its size and a smooth R its square.
        """
        slope = np.linalg.norm(self.penalty.subgradient(point.x, point.flow))
        if not slope or not point.value:
            return 0.0
        residual_error = EPS * (np.linalg.norm(y) + self.norms @ np.abs(point.x))
        error = 2 / alpha * residual_error * np.linalg.norm(self.norms) / slope
        share = alpha * point.value / (squared_norm(point.residual) + alpha * point.value)
        squared = (ROUNDING_MARGIN * error) ** 2
        if not self.is_polyhedral:
            return float(share * squared)
        # For ℓ¹ with uneven columns, `certify` moves the slope within its rounding and need not shrink v.
        is_shrunk = self.scales is None or not isinstance(self.penalty, L1)
        return float(share * error + is_shrunk * (1 - share) * squared)

    def count_regions(self, solution: Solution) -> int:
        """The degrees of freedom of the fit (Tibshirani and Taylor, Ann. Statist. 40, 2012)."""
        if solution.regions is None:
            solution.regions = self._regions(solution)
        return solution.regions

    def _regions(self, solution: Solution) -> int:
        assert self.edges is not None
        (head, tail), size = self.edges, len(solution.x)
        x = np.append(solution.x, 0)
        fused = x[head] == x[tail]
        if solution.flow is not None and len(solution.flow):  # an iterate is only nearly flat
            fused |= self.penalty.sizes(solution.flow) < 1 - 1e-6
        held = np.flatnonzero(self.held(solution.x))
        ends = np.append(head[fused], held), np.append(tail[fused], np.full_like(held, size))
        if (ends[1] == size).all():  # nothing joins two entries
            return size - len(np.unique(ends[0]))
        graph = sparse.csr_matrix((np.ones(len(ends[0])), ends), (size + 1, size + 1))
        return int(csgraph.connected_components(graph, False, return_labels=False)) - 1

    def largest_alpha(self, y: FloatArray) -> float:
        """An α at which x has all but vanished; 0 if it has for every α.

        The entries of outsized columns may remain, or a range from here would end above all the others.
        """
        rest = self.free.remainder(y)
        descent, unit = normalized(adjoint_product(self.A, rest) / self._excess_pull())
        fit = self.A @ descent
        if squared_norm(rest) <= 1e-28 * squared_norm(y) or not fit.any():
            return 0.0
        if isinstance(self.penalty, SumOfNorms):
            return self.penalty.vanishing_alpha(self.A, unit * descent)
        if self.edges is None:
            x = unit * squared_norm(descent) / squared_norm(fit) * descent  # the best multiple of Aᵀy
            steepness = np.linalg.norm(self.penalty.subgradient(x))
            return float(100 * unit * np.linalg.norm(descent) / steepness) if steepness else 0.0
        # Far outside the dual ball, so that θ measures the norm.
        huge = 1e6 * self.penalty.value(descent) / squared_norm(descent)
        return 2 * unit / (huge * self.penalty.dual(huge * descent)[0])

    def _excess_pull(self) -> Any:
        """By how much each column, for its weight, is beyond `OUTSIZED` times the median."""
        weights = self.penalty.weights if isinstance(self.penalty, L1) else None
        scales = self.scales
        if weights is not None:
            scales = unusual_scales(self.norms / np.where(weights > 0, weights, np.inf))
        return 1.0 if scales is None else np.maximum(scales / OUTSIZED, 1)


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
