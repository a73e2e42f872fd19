"""The distribution of x from which all error bars come. It needs no A, and so can be stored."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.random import Generator

from paperlib.arrays import Array, FloatArray
from wellposed.uncertainty.bounds import Projection

DRAWS = 1000  # by default
HOLDING, REACH = 0.4, 2.5  # the share of the draws that hold entries at a bound, and from how far at most
SAMPLE_REACH = 0.6  # a share of that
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
    """The unknowns are `centre` + `factor` z, brought within the `bounds`; z is Student's multivariate t.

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

    def __getstate__(self) -> dict[str, Any]:
        return {part.name: getattr(self, part.name) for part in fields(self)}

    def batches(self, count: int, random: Generator, of_background: bool = False) -> Iterator[Array]:
        """Draws as rows, a few at a time."""
        size = -(-BATCH_ENTRIES // len(self.centre))
        for start in range(0, count, size):
            rows = min(size, count - start)
            scales = np.sqrt(self.freedom / random.chisquare(self.freedom, (rows, 1)))
            x = self._confined(self.centre + _drawn(self.factor, scales, random), random)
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
    def is_projected(self) -> bool:
        return self.bounds is not None and not self.is_sample

    def linear_limits(self, weights: Any, level: float) -> Array:
        """Of `weights` @ x in closed form, for when there are no bounds."""
        factor, centre = self._per_entry(self.factor.T).T, self._per_entry(self.centre)
        return self._limits(weights @ centre, weights @ factor, level)

    def background_limits(self, level: float) -> Array:
        """The same for the coefficients."""
        assert self.background is not None and self.background_factor is not None
        factor = np.hstack([self.coupling @ self.factor, self.background_factor])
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

    def _confined(self, draws: Array, random: Generator) -> Array:
        """Errors at a bound can only lead away from it, yet the truth often lies on it.

        So some draws hold there all entries that are within a random number of deviations of it, unless the
        data cannot do without them. A sample cannot tell that, so it holds only the nearest.
        """
        if self.bounds is None:
            return draws
        (lower, upper), (nearest, distances) = self.bounds, self._nearest_bounds
        is_holding, reach = random.random(len(draws)) < HOLDING, random.uniform(0, REACH, (len(draws), 1))
        is_held = is_holding[:, None] & (distances <= reach * (SAMPLE_REACH if self.is_sample else 1))
        held = np.where(is_held, nearest, lower), np.where(is_held, nearest, upper)
        if self.is_sample:
            return draws.clip(*held)
        inside = self._projection(draws, *held)
        failed = is_holding & ~self._projection.is_plausible(inside - draws)
        inside[failed] = self._projection(draws[failed], lower, upper)
        return inside

    @cached_property
    def _nearest_bounds(self) -> tuple[FloatArray, FloatArray]:
        """And the distances of the centre from them, in deviations."""
        assert self.bounds is not None
        below, above = self.centre - self.bounds[0], self.bounds[1] - self.centre
        return np.where(below < above, self.bounds[0], self.bounds[1]), np.minimum(below, above) / (
            _scales(self.factor) + 1e-300
        )

    @cached_property
    def _projection(self) -> Projection:
        return Projection(self.factor)

    def _per_entry(self, values: Array) -> Array:
        return values if self.entries is None else values[..., self.entries]


def _drawn(factor: Array, scales: FloatArray, random: Generator) -> Array:
    return (scales * random.standard_normal((len(scales), factor.shape[1]))) @ factor.T


def _scales(factor: Array) -> Array:
    """Of each row; for a complex one, of its two parts."""
    scales = np.linalg.norm(factor.real, axis=-1)
    return scales + 1j * np.linalg.norm(factor.imag, axis=-1) if np.iscomplexobj(factor) else scales
