"""The solutions of a convex problem at many α, with their second Bregman iterates."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from paperlib.arrays import Array, FloatArray
from paperlib.regularizers import Regularizer
from paperlib.resources import progress, require_memory
from paperlib.solvers.convex.freedom import smooth_freedom
from paperlib.solvers.convex.problem import Solution
from paperlib.solvers.convex.solver import Solver
from paperlib.solvers.linear.path import SpectralPath
from paperlib.solvers.observation import Observation
from paperlib.solvers.path import Answer

SATURATED = 2 / 3
FILLED = 0.9  # with this share of the data as degrees of freedom, the residual measures no noise
FEW_DATA = 0.75  # for each unknown


@dataclass(frozen=True, eq=False)
class ConvexPath:
    """A `SolutionPath` that costs a solve for each α: `points[k]` is that at `alphas[k]`."""

    is_linear: ClassVar[bool] = False
    solver: Solver
    y: FloatArray
    alphas: FloatArray
    points: list[Solution]
    tikhonov: Callable[[], SpectralPath] | None = None  # of the same data, made on demand
    is_default: bool = False
    observation: Observation | None = None
    for_auto: "ConvexPath | None" = None  # the path that the rule "auto" chooses on, if that is another

    @classmethod
    def trace(cls, solver: Solver, y: FloatArray, alphas: FloatArray) -> "ConvexPath":
        return cls(solver, y, alphas[:0], []).descended(alphas)

    def descended(
        self,
        alphas: FloatArray,
        is_enough: Callable[["ConvexPath"], bool] = lambda path: False,
        known: Mapping[float, Solution] | None = None,
    ) -> "ConvexPath":
        """With these smaller α, solved from the largest down until the path is enough.

        Solutions that are `known`, by their α, are not found again.
        """
        path, (rows, columns) = self, self.solver.problem.A.shape
        require_memory(
            16.0 * len(alphas) * (rows + 4 * columns),
            f"A path of {len(alphas)} solutions with {columns} unknowns",
            "Use fewer alphas.",
        )
        with progress(f"{self.penalty} path", " alphas", len(alphas)) as bar:
            for alpha in alphas[::-1]:
                point = (known or {}).get(alpha) or self._solved(alpha, path.points)
                path = replace(path, alphas=np.append(alpha, path.alphas), points=[point, *path.points])
                bar.update()
                if is_enough(path):
                    break
        return path

    def extended(self, alpha: float, known: Mapping[float, Solution] | None = None) -> "ConvexPath":
        """With one more α above all of its own."""
        point = (known or {}).get(alpha) or self._solved(alpha, self.points[::-1])
        return replace(self, alphas=np.append(self.alphas, alpha), points=[*self.points, point])

    def _solved(self, alpha: float, nearest_first: list[Solution]) -> Solution:
        """Where the solver breaks down, the start stands in with an infinite gap, and is no start again."""
        start = next((point for point in nearest_first if np.isfinite(point.gap)), None)
        if start is None:
            return self.solver.solve(self.y, alpha, None)
        with suppress(np.linalg.LinAlgError):
            if np.isfinite((point := self.solver.solve(self.y, alpha, start)).x).all():
                return point
        return replace(start, gap=np.inf)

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

    def answer(self) -> Answer:
        point = self.solver.finished(self.y, float(self.alphas[0]), self.points[0])
        return Answer(point.x, point.gap, point.solver or self.solver.name)

    @cached_property
    def second(self) -> "ConvexPath":
        """The second Bregman iterates: the same problems with the residual added to the data.

        Its residuals are therefore r + (y − Ax^II).
        """
        points: list[Solution] = []
        with progress("Bregman iterates", " alphas", len(self.alphas)) as bar:
            for alpha, point in zip(self.alphas[::-1], self.points[::-1], strict=True):
                starts = points[::-1] if self.solver.prefers_latest else [point]
                points.append(replace(self, y=self.y + point.residual)._solved(alpha, starts))
                bar.update()
        return ConvexPath(self.solver, self.y, self.alphas, points[::-1])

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

    def active(self, index: int) -> int:
        """The non-zeros or flat regions of ℓ¹ and TV; else the entries that are off their bounds."""
        problem, point = self.solver.problem, self.points[index]
        return problem.count_regions(point) if self.is_polyhedral else int(np.sum(~problem.held(point.x)))

    @property
    def is_polyhedral(self) -> bool:
        """Whether the penalty is piecewise linear, as ℓ¹ and TV are."""
        return self.solver.problem.edges is not None

    @property
    def counts_freedom(self) -> bool:
        """Whether the active set gives the degrees of freedom. Isotropic TV also shrinks within its own."""
        return self.is_polyhedral and not getattr(self.penalty, "isotropic", False)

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

    @property
    def penalty(self) -> Regularizer:
        return self.solver.problem.penalty

    @cached_property
    def solutions(self) -> FloatArray:
        return np.array([point.x for point in self.points])

    @property
    def second_solutions(self) -> FloatArray:
        return self.second.solutions

    @cached_property
    def residual_product(self) -> FloatArray:
        """⟨y − Ax, y − Ax^II⟩."""
        pairs = zip(self.points, self.second.points, strict=True)
        return np.array([one.residual @ (two.residual - one.residual) for one, two in pairs])

    @cached_property
    def rho(self) -> FloatArray:
        """ρ = ‖Ax − y‖²."""
        return np.array([point.residual @ point.residual for point in self.points])

    @cached_property
    def eta(self) -> FloatArray:
        """η = R(x)."""
        return np.array([point.value for point in self.points])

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
    def gaps(self) -> FloatArray:
        return np.array([point.gap for point in self.points])

    @property
    def tolerance(self) -> float:
        return self.solver.tolerance

    @property
    def certified(self) -> Array:
        return self.gaps <= self.tolerance

    @property
    def has_derivative(self) -> bool:
        return self.solver.has_derivative

    @property
    def picard(self) -> None:
        return None

    @property
    def gaps_behind_values(self) -> FloatArray:
        """The larger gap of both iterates, if the second has been asked for."""
        return np.maximum(self.gaps, self.second.gaps) if "second" in vars(self) else self.gaps
