"""A pattern that repeats on top of a trend, as a few columns that `solve` can fit as its background."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from scipy import sparse
from scipy.sparse.linalg import spsolve

from paperlib.arrays import EPS, FloatArray, squared_norm
from wellposed.curves.splines import Splines, knots_for

FEWEST_PERIODS = 2  # that the data must span for a trend to be told from the pattern
MOST_KNOTS = 64
DATA_PER_KNOT = 10  # at least, for the rough trend
KEPT = 0.4  # the share of a pattern that a smooth periodic fit must keep for it to get a column


@dataclass(frozen=True, eq=False)
class Season:
    """Each column of `patterns` has the coefficients of a periodic spline."""

    splines: Splines
    patterns: FloatArray

    def design(self, t: FloatArray, derivative: int = 0) -> FloatArray:
        return self.splines.design(t, derivative) @ self.patterns


class _PeriodicFit(NamedTuple):
    rho: float
    freedom: float
    patterns: FloatArray


def periodic_knots(t: FloatArray, period: float, count: int) -> FloatArray:
    """Over one period from 0."""
    return knots_for(np.unique(np.append(t % period, [0, period])), max(count, 6))


def season_of(t: FloatArray, y: FloatArray, weights: FloatArray, period: float) -> Season | None:
    """None if the data show no trend, so that a curve which only repeats will do. t is sorted.

    Both are judged by quick fits, and by the Bayesian information criterion.
    """
    if (periods := (t[-1] - t[0]) / period) < FEWEST_PERIODS or len(t) < 2 * DATA_PER_KNOT:
        return None
    splines = Splines(periodic_knots(t, period, min(len(t) // 2, MOST_KNOTS)), is_periodic=True)
    B = sparse.csr_array(splines.design(t) * weights[:, None])
    alone, best = _periodic_fit(splines, B, weights * (y - y.mean())), None
    least = len(t) * np.log(alone.rho) + np.log(len(t)) * alone.freedom
    most = int(min(periods, len(t) / DATA_PER_KNOT)) + 1
    for count in {2, max(round(most**0.5), 2), most}:
        trend = sparse.csr_array(Splines(np.linspace(t[0], t[-1], count)).design(t) * weights[:, None])
        both = _periodic_fit(splines, B, weights * (y - y.mean()), trend)
        if (criterion := len(t) * np.log(both.rho) + np.log(len(t)) * both.freedom) < least:
            least, best = criterion, both
    return best and Season(splines, best.patterns)


def _periodic_fit(
    splines: Splines, B: sparse.csr_array, y: FloatArray, trend: sparse.csr_array | None = None
) -> _PeriodicFit:
    """With α by GCV, beside a least-squares trend. Its patterns are those of Demmler and Reinsch."""
    gram, projected, energy, freedom = (B.T @ B).toarray(), B.T @ y, squared_norm(y), 0.0
    L = splines.periodic_bending()
    bending = (L.T @ L).toarray()
    unit = np.trace(gram) / np.trace(bending)
    if trend is not None:
        own, shared = trend.T @ trend, np.column_stack([(trend.T @ B).toarray(), trend.T @ y])
        ridge = 1e-12 * own.diagonal().max() * sparse.eye(own.shape[0])  # knots may lie in a gap
        explained = shared.T @ spsolve(sparse.csc_array(own + ridge), shared)
        bending += (
            gram.sum() / unit * np.outer(*[gram.sum(axis=0) / gram.sum()] * 2)
        )  # the trend has the level
        gram, projected = gram - explained[:-1, :-1], projected - explained[:-1, -1]
        energy, freedom = energy - explained[-1, -1], float(np.count_nonzero(own.diagonal()))
    shares, patterns = scipy.linalg.eigh(gram, gram + unit * bending)
    shares, patterns = shares[shares > 1e-9].clip(max=1), patterns[:, shares > 1e-9]
    kept = shares / (shares + np.logspace(-4, 8, 49)[:, None] * (1 - shares))
    rho = np.maximum(
        energy - (kept * (2 - kept)) @ ((projected @ patterns) ** 2 / shares),
        1e3 * EPS * squared_norm(y) + 1e-300,
    )
    freedoms = freedom + kept.sum(axis=1)
    best = np.argmin(rho / np.maximum(len(y) - 1.4 * freedoms, 1e-3) ** 2)
    count = max(int(np.count_nonzero(kept[best] > KEPT)), min(2, len(shares)))
    return _PeriodicFit(float(rho[best]), float(freedoms[best]), patterns[:, len(shares) - count :])
