"""The three parts of a `Task`: what is known of the data, what is known of x, and how to solve."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from paperlib.arrays import Array, FloatArray
from paperlib.regularizers import Regularizer
from wellposed.losses import Loss
from wellposed.request.terms import Sum
from wellposed.request.ties import Ties
from wellposed.solvers.constraints import Constraints


@dataclass(frozen=True)
class Data:
    """The columns of y, and their noise."""

    columns: Array  # NaN where a datum is missing
    sigma: FloatArray | None  # standard deviations, or a covariance matrix
    background: Array | None  # B
    row_shape: tuple[int, ...]  # the rows of A as a signal or an image
    image_shape: tuple[int, ...] | None  # of y, if it came as an image
    noise_model: str
    loss: Loss | None
    deviations: FloatArray | None = None  # that the loss has found for `columns`; `split` applies them
    measured: Array | None = None  # after that, the one column with its outliers
    is_absolute: bool = False  # whether sigma is the noise level itself, and not only in proportion to it

    def split(self) -> Iterator[tuple[list[int], "Data"]]:
        """The numbers of the columns that miss the same rows and share their weights, and their data."""
        if self.deviations is not None:
            yield from (([k], self._weighted_column(k, own)) for k, own in enumerate(self.deviations.T))
            return
        if self.columns.shape[1] == 1:
            yield [0], self
            return
        groups: dict[bytes, list[int]] = {}
        for number, missing in enumerate(np.isnan(self.columns).T):
            groups.setdefault(missing.tobytes(), []).append(number)
        for numbers in groups.values():
            yield numbers, replace(self, columns=self.columns[:, numbers])

    def _weighted_column(self, number: int, deviations: FloatArray) -> "Data":
        y, is_kept, sigma = self.columns[:, number], np.isfinite(deviations), self.sigma
        if self.knows_noise and sigma is None:
            sigma = deviations
        kept = np.where(is_kept, y, np.nan)[:, None]
        return replace(self, columns=kept, sigma=sigma, deviations=None, measured=y)

    @property
    def knows_noise(self) -> bool:
        """Whether sigma or the loss implies its level."""
        return self.sigma is not None or (self.loss is not None and self.loss.knows_noise)

    @property
    def needs_splitting(self) -> bool:
        """Whether least squares only stands in for the loss, to choose α."""
        return self.loss is not None and not self.loss.is_least_squares

    @cached_property
    def used(self) -> Array:
        """Which rows of A have data."""
        return ~np.isnan(self.columns[:, 0])


@dataclass(frozen=True)
class Unknowns:
    """The penalty on x, its limits and its positions. Entries at the same position are one unknown."""

    size: int
    penalty: Regularizer
    x0: Array | None
    bounds: tuple[FloatArray | None, FloatArray | None]  # ±inf where an entry has none
    nonnegative: bool  # whether the user asked for a bound by that option
    real: bool
    shape: tuple[int, ...] | None
    axes: tuple[Array, ...] | None  # the positions
    ties: Ties | None  # if positions repeat
    chooses: str | None  # "L" or "penalty", if the user has left that to us
    candidates: tuple[str, ...]  # the penalties that are still to choose among; `penalty` is the first
    constraints: Constraints | None = None
    terms: Sum | None = None  # if `penalty` stands for a list of them

    @cached_property
    def shifted_constraints(self) -> Constraints | None:
        return (
            self.constraints.shifted(self.x0)
            if self.constraints and self.x0 is not None
            else self.constraints
        )

    @property
    def is_confined(self) -> bool:
        return self.limits is not None or self.constraints is not None

    def unconfined(self, penalty: Regularizer) -> "Unknowns":
        """With this penalty, and neither bounds nor constraints."""
        free: dict[str, Any] = {"bounds": (None, None), "nonnegative": False, "constraints": None}
        return replace(self, penalty=penalty, candidates=(), terms=None, **free)

    @property
    def lower(self) -> FloatArray | None:
        return self._shifted(self.bounds[0])

    @property
    def upper(self) -> FloatArray | None:
        return self._shifted(self.bounds[1])

    @cached_property
    def limits(self) -> FloatArray | None:
        """The bounds as two rows, if there are any."""
        if all(bound is None for bound in self.bounds):
            return None
        sides = zip(self.bounds, (-np.inf, np.inf), strict=True)
        return np.array([np.full(self.size, far) if bound is None else bound for bound, far in sides])

    def _shifted(self, bound: FloatArray | None) -> FloatArray | None:
        return bound if bound is None or self.x0 is None else bound - self.x0

    @property
    def is_linear(self) -> bool:
        return self.penalty.is_quadratic and not self.is_confined

    @property
    def nonlinear_option(self) -> str:
        """The argument to name when something is refused because the task is not linear."""
        if self.constraints:
            return "constraints"
        if self.limits is None:
            return f"penalty='{self.penalty}'"
        return "nonnegative=True" if self.nonnegative else "bounds"

    def user_solution(self, u: Array) -> Array:
        if self.x0 is None:
            return u
        x = u + self.x0
        for shifted, bound in zip((self.lower, self.upper), self.bounds, strict=True):
            if bound is not None:  # adding x0 rounds, and a bound must hold exactly
                x = np.where(u == shifted, bound, x)
        return x

    def per_entry(self, values: Array) -> Array:
        """From a value for each unknown, along the last axis, to one for each entry of the user's x."""
        return values[..., self.ties.index] if self.ties else values

    @property
    def entries_per_unknown(self) -> float:
        return len(self.ties.index) / self.size if self.ties else 1.0


@dataclass(frozen=True)
class Numerics:
    """The method and its accuracy."""

    method: str
    tolerance: float | None
    solver: str
    precision: float  # the relative rounding error of the entries of A
    approximate_adjoint: bool
    shared_alpha: bool
