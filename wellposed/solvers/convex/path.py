"""A convex path, with what a search asks of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from paperlib.arrays import FloatArray
from paperlib.solvers import convex_path as base
from paperlib.solvers.certificate import Solution
from wellposed.solvers.convex.freedom import smooth_freedom
from wellposed.solvers.convex.solver import Solver
from wellposed.solvers.linear.path import SpectralPath
from wellposed.solvers.observation import Observation
from wellposed.solvers.path import Answer

SATURATED = 2 / 3
FILLED = 0.9  # with this share of the data as degrees of freedom, the residual measures no noise
FEW_DATA = 0.75  # for each unknown


@dataclass(frozen=True, eq=False)
class ConvexPath(base.ConvexPath):
    """A `SolutionPath` that costs a solve for each α."""

    solver: Solver
    tikhonov: Callable[[], SpectralPath] | None = None  # of the same data, made on demand
    is_default: bool = False
    observation: Observation | None = None
    for_auto: "ConvexPath | None" = None  # the path that the rule "auto" chooses on, if that is another

    def extended(self, alpha: float, known: Mapping[float, Solution] | None = None) -> "ConvexPath":
        """With one more α above all of its own."""
        point = (known or {}).get(alpha) or self._solved(alpha, self.points[::-1])
        return replace(self, alphas=np.append(self.alphas, alpha), points=[*self.points, point])

    def at(self, alphas: FloatArray) -> "ConvexPath":
        """A solve for each α that is not on the grid, from the nearest certified one."""
        points = []
        for alpha in alphas:
            distances = abs(np.log(self.alphas / alpha))
            if distances.min():
                nearest_first = [self.points[k] for k in np.lexsort([distances, ~self.certified])]
                points.append(self._solved(alpha, nearest_first))
            else:
                points.append(self.points[distances.argmin()])
        return replace(self, alphas=alphas, points=points, is_default=False)

    def by_alpha(self) -> dict[float, Solution]:
        """Every solution that its solver has found, also where only "auto" has looked."""
        further = self.for_auto.by_alpha() if self.for_auto and self.for_auto.solver is self.solver else {}
        return further | dict(zip(self.alphas, self.points, strict=True))

    def answer(self) -> Answer:
        point = self.solver.finished(self.y, float(self.alphas[0]), self.points[0])
        return Answer(point.x, point.gap, point.solver or self.solver.name)

    @property
    def is_empty(self) -> bool:
        has_range = self.is_default and len(self.alphas) > 1
        return not has_range and not self.solver.problem.largest_alpha(self.y)

    @property
    def observed(self) -> Observation:
        return self.observation or Observation(self.y)

    @property
    def rows(self) -> int:
        """The number of directions in the data that can hold noise."""
        return len(self.y) - self.observed.silent

    @property
    def is_polyhedral(self) -> bool:
        return self.solver.problem.is_polyhedral

    def active(self, index: int) -> int:
        return self.solver.problem.active(self.points[index])

    @property
    def counts_freedom(self) -> bool:
        """Whether the active set gives the degrees of freedom. Isotropic TV also shrinks within its own."""
        is_isotropic = getattr(self.penalty, "isotropic", False) and not self.solver.problem.is_general
        return self.is_polyhedral and not is_isotropic

    @property
    def is_saturated(self) -> bool:
        """Whether a path of ℓ¹ or TV reaches the end of its `informative_part`."""
        enough = self.counts_freedom and len(self.alphas) >= 3
        return enough and bool(self.freedom[0] > SATURATED * self.rows)

    def informative_part(self) -> "ConvexPath":
        return self._unsaturated  # kept, so that all rules share its second iterates

    @cached_property
    def _unsaturated(self) -> "ConvexPath":
        """Without the small α at which ℓ¹ or TV has nearly as many free values as there are data.

        There x hardly depends on α, and the functionals dwindle to zero with chance wiggles.
        """
        if not self.counts_freedom:
            return self
        first = np.flatnonzero(self.freedom > SATURATED * self.rows).max(initial=0)
        first = min(first, max(len(self.alphas) - 3, 0))
        return replace(self, alphas=self.alphas[first:], points=self.points[first:])

    @cached_property
    def freedom(self) -> FloatArray:
        """Of the fit. For ℓ¹ and TV: the non-zeros, or flat regions, that are not at a bound."""
        return np.array([self.freedom_at(k) for k in range(len(self.points))], float)

    def freedom_at(self, index: int) -> float:
        if self.counts_freedom:
            return self.active(index)
        if (point := self.points[index]).freedom is None:
            point.freedom = smooth_freedom(self.solver, self.y, self.alphas[index], point)
        return point.freedom

    @property
    def has_few_data(self) -> bool:
        """Whether the penalty is TV of an image that has many more pixels than there are data."""
        problem = self.solver.problem
        return not getattr(problem.penalty, "is_line", True) and len(self.y) <= FEW_DATA * problem.A.shape[1]

    @cached_property
    def filled_at(self) -> int | None:
        """With few data: the index of the largest α at which the fit has used them up."""
        candidates = np.flatnonzero(self.certified)[::-1].tolist() if self.has_few_data else []
        return next((k for k in candidates if self.freedom_at(k) > FILLED * self.rows), None)

    @property
    def has_derivative(self) -> bool:
        return self.solver.has_derivative

    @property
    def picard(self) -> None:
        return None
