"""A path from a solver that the user brings."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from paperlib import checks
from paperlib.arrays import Array, FloatArray, Operator
from paperlib.regularizers import Regularizer

# From data with a row per α, and the α, to solutions with a row per α
OwnSolver: TypeAlias = Callable[[FloatArray, FloatArray], ArrayLike]


@dataclass(frozen=True, eq=False)
class OwnPath:
    """Has what the functionals of a convex path read. Its solves are taken on trust: no gap is known."""

    is_linear: ClassVar[bool] = False
    A: Operator
    penalty: Regularizer
    solver: OwnSolver
    y: FloatArray  # of all α, or a row for each
    alphas: FloatArray

    @cached_property
    def solutions(self) -> FloatArray:
        data = np.broadcast_to(self.y, (len(self.alphas), self.A.shape[0])).copy()
        found = checks.numbers(self.solver(data, self.alphas.copy()), "the result of solver")
        if found.shape != (wanted := (len(self.alphas), self.A.shape[1])):
            raise ValueError(f"solver must return a solution per α, of shape {wanted}, not {found.shape}")
        return np.ascontiguousarray(found)

    @cached_property
    def residuals(self) -> FloatArray:
        return self.y - (self.A @ self.solutions.T).T

    @cached_property
    def second(self) -> "OwnPath":
        """The second Bregman iterates: the same problems with the residual added to the data."""
        return OwnPath(self.A, self.penalty, self.solver, self.y + self.residuals, self.alphas)

    @cached_property
    def rho(self) -> FloatArray:
        """ρ = ‖Ax − y‖²."""
        return np.sum(self.residuals**2, axis=1)

    @cached_property
    def eta(self) -> FloatArray:
        """η = R(x)."""
        return np.array([self.penalty.value(x) for x in self.solutions])

    @cached_property
    def residual_product(self) -> FloatArray:
        """⟨y − Ax, y − Ax^II⟩."""
        return np.sum(self.residuals * (self.second.residuals - self.residuals), axis=1)

    @property
    def is_polyhedral(self) -> bool:
        return self.penalty.edges(self.A.shape[1]) is not None

    @property
    def certified(self) -> Array:
        return np.ones(len(self.alphas), bool)

    @property
    def gaps(self) -> FloatArray:
        return np.full(len(self.alphas), np.inf)
