"""The distribution of x from which all error bars come. It needs no A, and so can be stored."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.random import Generator
from scipy import sparse

from paperlib.arrays import Array, FloatArray
from wellposed.solvers.constraints import Constraints
from wellposed.uncertainty.bounds import Box
from wellposed.uncertainty.polytope import Polytope

DRAWS = 1000  # by default
BATCH_ENTRIES = 2**19
LEVELS = np.array([0.99, 0.95, 0.9, 0.8, 0.68, 0.5, 0.2])  # at which a band from draws is tabulated


class Gaussian(NamedTuple):
    """Of the plain problem's solution, with the covariance FF* for its `factor` F.

    `background` is the covariance that the noise alone gives the background's orthonormal coefficients.
    If F `is_sample`, its columns are a few errors, and span only part of all that are possible.
    """

    mean: Array
    factor: Array
    background: Array
    is_sample: bool = False


@dataclass(frozen=True, eq=False)
class Marginals:
    """Each entry's `quantiles` (rows), at the probabilities where Student's t has the values `knots`."""

    quantiles: Array
    knots: FloatArray
    freedom: float

    def limits(self, level: float) -> Array:
        """Two rows, which may pass the bounds."""
        wanted = scipy.special.stdtrit(self.freedom, (1 + level) / 2) * np.array([-1, 1])
        left = np.clip(np.searchsorted(self.knots, wanted) - 1, 0, len(self.knots) - 2)
        shares = ((wanted - self.knots[left]) / np.diff(self.knots)[left])[:, None]
        return self.quantiles[left] + shares * (self.quantiles[left + 1] - self.quantiles[left])


@dataclass(frozen=True, eq=False)
class Posterior:
    """The unknowns are `centre` + `factor` z, within `bounds` and constraints; z is Student's multivariate t.

    Attributes
    ----------
    freedom
        The degrees of freedom of z.
    is_sample
        Whether the factor has too few columns to tell how to keep to the bounds, so that draws are clipped.
    entries
        The unknown of each entry of x, if some positions repeat.
    background, coupling, background_factor
        The coefficients are `background` + `coupling` (x − `centre`), plus their own factor times a like z.
    constraint_entries, constraint_places, constraint_limits
        Of linear constraints: the matrix's non-zeros, their rows and columns, and its limits as two rows.
    """

    centre: Array
    factor: Array
    freedom: float
    is_sample: bool
    bounds: FloatArray | None = None
    entries: Array | None = None
    background: Array | None = None
    coupling: Array | None = None
    background_factor: Array | None = None
    constraint_entries: FloatArray | None = None
    constraint_places: Array | None = None
    constraint_limits: FloatArray | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {part.name: getattr(self, part.name) for part in fields(self)}

    def batches(self, count: int, random: Generator, of_background: bool = False) -> Iterator[Array]:
        """Draws as rows, a few at a time."""
        size = -(-BATCH_ENTRIES // len(self.centre))
        for start in range(0, count, size):
            rows = min(size, count - start)
            scales = np.sqrt(self.freedom / random.chisquare(self.freedom, (rows, 1)))
            x = self.centre + _drawn(self.factor, scales, random)
            x = self._allowed.confined(x, random) if self._allowed else x
            if of_background:
                assert self.background is not None and self.coupling is not None
                assert self.background_factor is not None
                own = _drawn(self.background_factor, scales, random)
                yield self.background + (x - self.centre) @ self.coupling.T + own
            else:
                yield self._per_entry(x)

    @cached_property
    def usual_draws(self) -> Array:
        """Those of the default count and seed, kept since bounds make them dear."""
        return np.concatenate(list(self.batches(DRAWS, np.random.default_rng(0))))

    @property
    def is_confined(self) -> bool:
        return self.bounds is not None or self.constraint_limits is not None

    @property
    def is_projected(self) -> bool:
        return self.is_confined and not self.is_sample

    def linear_limits(self, weights: Any, level: float, of_background: Array | None = None) -> Array:
        """Of `weights` @ x, plus `of_background` @ c, in closed form: for when x is not confined."""
        factor = self._per_entry(self.factor.T).T
        centre, moves = weights @ self._per_entry(self.centre), weights @ factor
        if of_background is not None:
            centre, moves = centre + of_background @ self.background, moves + of_background @ self._coupled
            moves = np.hstack([moves, of_background @ self.background_factor])
        return self._limits(centre, moves, level)

    @cached_property
    def _coupled(self) -> Array:
        return self.coupling @ self.factor

    def background_limits(self, level: float) -> Array:
        """The same for the coefficients."""
        assert self.background is not None and self.background_factor is not None
        factor = np.hstack([self._coupled, self.background_factor])
        return self._limits(self.background, factor, level)

    def marginals(self) -> Marginals:
        if self.is_projected:
            shares = np.append(1 - LEVELS, 1 + LEVELS[::-1]) / 2
            knots = scipy.special.stdtrit(self.freedom, shares)
            return Marginals(np.quantile(self.usual_draws, shares, axis=0), knots, self.freedom)
        rows = np.array([self.centre, self.centre + _scales(self.factor)])
        return Marginals(self._per_entry(rows), np.array([0.0, 1.0]), self.freedom)

    def _limits(self, centre: Array, factor: Array, level: float) -> Array:
        half = scipy.special.stdtrit(self.freedom, (1 + level) / 2) * _scales(np.asarray(factor))
        return np.array([centre - half, centre + half])

    @cached_property
    def _allowed(self) -> Box | Polytope | None:
        if self.constraint_limits is None:
            return None if self.bounds is None else Box(self.centre, self.factor, self.bounds, self.is_sample)
        assert self.constraint_places is not None
        shape = self.constraint_limits.shape[1], len(self.centre)
        C = sparse.csr_array((self.constraint_entries, tuple(self.constraint_places)), shape)
        others = Constraints(C, *self.constraint_limits)
        return Polytope(self.centre, self.factor, self.bounds, others, self.is_sample)

    def _per_entry(self, values: Array) -> Array:
        return values if self.entries is None else values[..., self.entries]


def _drawn(factor: Array, scales: FloatArray, random: Generator) -> Array:
    return (scales * random.standard_normal((len(scales), factor.shape[1]))) @ factor.T


def _scales(factor: Array) -> Array:
    """Of each row; for a complex one, of its two parts."""
    scales = np.linalg.norm(factor.real, axis=-1)
    return scales + 1j * np.linalg.norm(factor.imag, axis=-1) if np.iscomplexobj(factor) else scales
