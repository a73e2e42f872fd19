"""What a search asks of a convex problem: the range of α, and the degrees of freedom of a solution."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from paperlib.arrays import EPS, FloatArray, normalized, squared_norm
from paperlib.operators.algebra import adjoint_product
from paperlib.regularizers import L1
from paperlib.solvers import certificate as base
from paperlib.solvers.certificate import Solution
from paperlib.solvers.scaling import unusual_scales

OUTSIZED = 100.0
ROUNDING_MARGIN = 20.0  # solvers stall at up to this multiple of the estimated rounding error


class ConvexProblem(base.ConvexProblem):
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
        if self.edges is None:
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
