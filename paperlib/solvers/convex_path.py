"""The solutions of a convex problem at many α, with their second Bregman iterates."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from paperlib.arrays import Array, FloatArray
from paperlib.regularizers import Regularizer
from paperlib.resources import progress, require_memory
from paperlib.solvers.certificate import ConvexSolver, Solution


@dataclass(frozen=True, eq=False)
class ConvexPath:
    """`points[k]` is the solution at `alphas[k]`, and each array has an entry or a row for each α."""

    is_linear: ClassVar[bool] = False
    solver: ConvexSolver
    y: FloatArray
    alphas: FloatArray
    points: list[Solution]

    @classmethod
    def trace(cls, solver: ConvexSolver, y: FloatArray, alphas: FloatArray) -> Self:
        return cls(solver, y, alphas[:0], []).descended(alphas)

    def descended(
        self,
        alphas: FloatArray,
        is_enough: Callable[[Self], bool] = lambda path: False,
        known: Mapping[float, Solution] | None = None,
    ) -> Self:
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

    def _solved(self, alpha: float, nearest_first: list[Solution]) -> Solution:
        """Where the solver breaks down, the start stands in with an infinite gap, and is no start again."""
        start = next((point for point in nearest_first if np.isfinite(point.gap)), None)
        if start is None:
            return self.solver.solve(self.y, alpha, None)
        with suppress(np.linalg.LinAlgError):
            if np.isfinite((point := self.solver.solve(self.y, alpha, start)).x).all():
                return point
        return replace(start, gap=np.inf)

    @cached_property
    def second(self) -> Self:
        """The second Bregman iterates: the same problems with the residual added to the data.

        Its residuals are therefore r + (y − Ax^II).
        """
        points: list[Solution] = []
        with progress("Bregman iterates", " alphas", len(self.alphas)) as bar:
            for alpha, point in zip(self.alphas[::-1], self.points[::-1], strict=True):
                starts = points[::-1] if self.solver.prefers_latest else [point]
                points.append(replace(self, y=self.y + point.residual)._solved(alpha, starts))
                bar.update()
        return type(self)(self.solver, self.y, self.alphas, points[::-1])

    @property
    def is_polyhedral(self) -> bool:
        """Whether the penalty is piecewise linear, as ℓ¹ and TV are."""
        return self.solver.problem.edges is not None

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
    def gaps_behind_values(self) -> FloatArray:
        """The larger gap of both iterates, if the second has been asked for."""
        return np.maximum(self.gaps, self.second.gaps) if "second" in vars(self) else self.gaps
