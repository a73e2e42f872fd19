"""Gaussian priors for x, each as a matrix R whose RRᵀ is the covariance but for a factor.

Three are stationary, from rough to smooth. Three follow the solution that "auto" has found: they vary most
where it is large, or where it jumps. A penalty that is a sum adds a prior of its own.
"""

from collections.abc import Iterator
from functools import lru_cache, reduce
from typing import cast

import numpy as np
import scipy
from scipy import sparse

from paperlib.arrays import Array, FloatArray
from paperlib.operators.algebra import to_dense
from wellposed.operators.differences import spaced_difference
from wellposed.regularizers.norms import SumOfNorms
from wellposed.regularizers.seminorm import Seminorm
from wellposed.request.parts import Unknowns

# Matérn's smoothness ν, and a length as a share of the longest side.
STATIONARY = (0.5, 0.4), (1.5, 0.04), (4.0, 0.4)
PEAKS = 1.5, 0.05
FLOOR = 0.03  # of an envelope, over its mean
FILL = 1.5  # its height where A is blind, over the root mean square elsewhere
MOST_UNSEEN = 2.0  # its norm there, over the estimated error
NEGLIGIBLE = 1e-15  # of the variance

Places = tuple[tuple[float, ...], ...]  # of the entries along each axis, in mean steps


def roots(
    unknowns: Unknowns, u: Array, error: float, blindness: FloatArray, hides_level: bool
) -> Iterator[FloatArray]:
    """Where A is blind, u is no guide, so x may vary there as u does elsewhere; but by at most a few
    times the estimated `error` in all, or a grid that reaches far past the data would swamp every sum.

    With `hides_level`, a background can stand in for a level of x, so that u says nothing of that either.
    """
    shape, places = unknowns.shape or u.shape, _places(unknowns)
    yield from (matern(places, *one) for one in STATIONARY)
    departures = u - np.median(u.real)
    has_level = unknowns.limits is None and (hides_level or abs(departures).sum() < 0.7 * abs(u).sum())
    sizes, level = abs(departures if has_level else u), np.full((len(u), int(has_level)), 3.0)
    typical = _typical(sizes, blindness)
    fill = min(FILL, MOST_UNSEEN * error / (np.linalg.norm(blindness) * typical + 1e-300))
    sizes = np.maximum(sizes, fill * blindness * typical)
    yield np.hstack([np.diag(envelope(sizes, shape, 0.4)), level])
    yield np.hstack([envelope(sizes, shape, max(shape) / 60)[:, None] * matern(places, *PEAKS), level])
    if len(u) > 2:
        yield _walk(u, shape, blindness, fill)
    if unknowns.terms or isinstance(unknowns.penalty, SumOfNorms):
        yield _of_the_penalty(unknowns, u)


def _of_the_penalty(unknowns: Unknowns, u: Array) -> FloatArray:
    """Its quadratic stand-in as a precision. What that leaves free varies ten times as much as the rest."""
    penalty = unknowns.penalty
    M = penalty.quadratic_at(u) if isinstance(penalty, SumOfNorms) else cast(Seminorm, penalty).L
    _, values, right = np.linalg.svd(to_dense(M), M.shape[0] < M.shape[1])
    charged = len(u) - penalty.null_space(len(u)).shape[1]
    return right.T / np.append(values[:charged], np.full(len(u) - charged, values[charged - 1] / 10))


def _typical(sizes: Array, blindness: FloatArray) -> float:
    """Their root mean square where A sees."""
    return float(np.sqrt(np.average(sizes**2, weights=1.001 - blindness)))


def envelope(sizes: Array, shape: tuple[int, ...], width: float) -> FloatArray:
    """Smoothed over so many entries, and with a mean of about 1."""
    smooth = scipy.ndimage.gaussian_filter(sizes.reshape(shape), width).ravel()
    return smooth / (smooth.mean() + 1e-300) + FLOOR


@lru_cache(8)
def matern(places: Places, smoothness: float, length: float) -> FloatArray:
    """A sum of cosines with Matérn's spectrum, on a domain so much wider that its ends do not show.

    A random level, as large as the rest, is added.
    """
    longest, waves, squares = max(map(len, places)), [], []
    for along in places:
        count = int(len(along) * (1 + 0.5 / len(places))) + 1
        frequencies = np.pi * np.arange(count) / count
        waves.append(np.cos(np.outer(np.add(along, (count - len(along) + 1) / 2), frequencies)))
        waves[-1][:, 0] = 0.5**0.5
        squares.append((frequencies * longest * length) ** 2 / (2 * smoothness))
    variances = (1 + reduce(np.add.outer, squares).ravel()) ** -(smoothness + len(places) / 2)
    variances /= variances.sum()
    variances[0] += 1
    return (reduce(np.kron, waves) * np.sqrt(variances))[:, variances > NEGLIGIBLE]


def _places(unknowns: Unknowns) -> Places:
    """A grid counts if the penalty takes its differences; else it may be logarithmic, and only for plots."""
    spacings = getattr(getattr(unknowns.penalty, "smoothing", None), "spacings", None)
    steps = spacings or [np.ones(side - 1) for side in unknowns.shape or (unknowns.size,)]
    return tuple((0.0, *np.cumsum(one).tolist()) for one in steps if len(one)) or ((0.0,),)


def _walk(u: Array, shape: tuple[int, ...], blindness: FloatArray, fill: float) -> FloatArray:
    """Neighbours differ independently, each pair by about as much as it does in u."""
    D = sparse.csr_array(spaced_difference(shape, 1, None))
    ends = abs(D)
    squares = ends @ scipy.ndimage.gaussian_filter((ends.T @ abs(D @ u) ** 2).reshape(shape), 0.5).ravel()
    steps, is_blind = np.sqrt(squares), ends @ blindness / 2
    steps = np.maximum(steps, fill * is_blind * _typical(steps, is_blind))
    steps = steps / (steps.mean() + 1e-300) + 1.5 * FLOOR
    precision = (D.T @ sparse.diags(steps**-2.0) @ D).toarray()
    precision += 0.3 / (max(shape) ** 2 * np.mean(steps**2)) * np.eye(len(u))  # a wide prior for the level
    return np.asarray(scipy.linalg.lapack.dtrtri(scipy.linalg.cholesky(precision, check_finite=False))[0])
