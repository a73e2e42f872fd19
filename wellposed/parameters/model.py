"""The user's function from parameters to A."""

from collections.abc import Callable
from typing import Any

import numpy as np

from paperlib import checks
from paperlib.arrays import FloatArray, Operator
from wellposed.request import inputs
from wellposed.request.bounds import sides_of
from wellposed.request.task import Task


class ModelError(ValueError):
    """The model raised an error, or returned no usable A."""


class Model:
    """With its start and its bounds, checked."""

    def __init__(self, function: Callable[[FloatArray], Any], p0: Any, p_bounds: Any) -> None:
        if not callable(function) or hasattr(function, "matvec"):
            raise TypeError("model must be a function from the parameters p to A; for a fixed A, use solve")
        self.function, self.start = (
            function,
            np.atleast_1d(checks.real(checks.numbers(p0, "p0"), "p0")).copy(),
        )
        if self.start.ndim != 1:
            raise ValueError(f"p0 must be a vector, not of shape {self.start.shape}")
        sides = zip(sides_of(p_bounds, "p_bounds"), (-np.inf, np.inf), strict=True)
        self.lower, self.upper = (self._side(far if side is None else side) for side, far in sides)
        if (
            wrong := ~((self.lower <= self.start) & (self.start <= self.upper) & (self.lower < self.upper))
        ).any():
            k = np.argmax(wrong)
            raise ValueError(
                f"p0[{k}] = {self.start[k]:g} must lie in the range of p_bounds, from {self.lower[k]:g} to "
                f"{self.upper[k]:g}, and that must not be empty; p_bounds is (all lower ones, all upper ones)"
            )

    def _side(self, value: Any) -> FloatArray:
        side = checks.real(checks.array(value, "p_bounds"), "p_bounds")
        return checks.flat(side, "p_bounds", len(self.start), "the length of p0")

    def given(self, p: FloatArray, **how: bool) -> tuple[Any, Operator]:
        """What the function returns, and that as a checked operator."""
        try:
            with np.errstate(all="ignore"):  # its NaN are reported below, with their p
                A = self.function(p.copy())
        except Exception as error:
            raise ModelError(f"{self._at(p)} raised {error!r}{self._advice(p)}") from error
        A = A.copy() if isinstance(A, np.ndarray) else A  # the function may fill one buffer again and again
        try:
            return A, inputs.operator(A, **how)  # type: ignore[arg-type]
        except (ValueError, TypeError) as error:
            raise ModelError(f"{self._at(p)} returned no usable A: {error}{self._advice(p)}") from error

    def in_place_of(self, task: Task, p: FloatArray) -> Operator:
        """As `task.A` would be."""
        A = self.given(p, real=task.unknowns.real, approximate=task.numerics.approximate_adjoint)[1]
        ties = task.unknowns.ties
        if A.shape != (shape := (task.A.shape[0], len(ties.index) if ties else task.A.shape[1])):
            raise ModelError(
                f"{self._at(p)} returned an A of shape {A.shape}, and at p0 one of shape {shape}"
            )
        return ties.operator(A) if ties else A

    def _at(self, p: FloatArray) -> str:
        return f"model {getattr(self.function, '__name__', repr(self.function))!r} at p = [{', '.join(f'{one:.8g}' for one in p)}]"

    def _advice(self, p: FloatArray) -> str:
        return "" if np.array_equal(p, self.start) else ". If p is out of its range there, give p_bounds"
