"""Counts: the misfit is the Poisson deviance, 2 Σ (fit − y log fit) up to a constant."""

from collections.abc import Callable, Sequence

import numpy as np
import scipy

from paperlib.arrays import Array, FloatArray
from wellposed.losses.base import Loss, Pilot, Prox

LEAST_VARIANCE = 0.3  # counts; a bin that the pilot takes for empty must not outweigh all others
NEIGHBOURS = 9  # bins over which the first variances are averaged
ROUNDING, WHOLE = 1e-12, 1e-6  # of the largest datum; and of a count, which may have been in single precision
NO_COUNTS = (
    "y is not whole numbers, so it cannot be the counts that loss='poisson' assumes, and alpha may be far "
    "off; pass the raw counts, and put any gain or exposure into A"
)


class Poisson(Loss):
    """Near its minimum it is least squares with the fit as the variance, on which α is chosen."""

    name = "poisson"
    reference = "Eckstein and Bertsekas, Mathematical Programming 55 (1992)"
    most_rounds = 2
    is_least_squares = False
    knows_noise = True

    def check(self, y: Array, sigma: FloatArray | None) -> None:
        if sigma is not None:
            raise ValueError(
                "sigma is not supported with loss='poisson', since counts bring their own errors"
            )
        if np.iscomplexobj(y):
            raise ValueError("loss='poisson' needs counts, and y is complex")
        if (negative := y < -ROUNDING * np.nanmax(abs(y))).any():
            place = ", ".join(map(str, np.argwhere(negative)[0]))
            raise ValueError(
                f"y[{place}] is {y[negative][0]:g}, but loss='poisson' needs counts, which are never "
                "negative; pass the raw counts, and give any baseline as background"
            )

    def first_deviations(self, y: Array) -> FloatArray:
        width = round(NEIGHBOURS ** (1 / y.ndim))
        counts, bins = (
            scipy.ndimage.uniform_filter(part, width) for part in (np.nan_to_num(y), 1.0 - np.isnan(y))
        )
        return _deviations(counts / np.maximum(bins, 1 / NEIGHBOURS))

    def next_deviations(self, pilots: Sequence[Pilot], deviations: FloatArray) -> FloatArray:
        return _deviations(np.nan_to_num(pilots[0].fit))

    def caution(self, y: Array, freedom: Callable[[], float]) -> str:
        slack = WHOLE * abs(y) + ROUNDING * np.nanmax(abs(y))
        return NO_COUNTS if (abs(y - y.round()) > slack).any() else ""

    def prox(self, y: Array, deviations: FloatArray) -> Prox:
        counts = np.maximum(y, 0)

        def nearest(point: Array) -> tuple[Array, FloatArray]:
            """The positive root of p² − (v − σ)p − y, in a form that cancels no digits."""
            half = (point - deviations) / 2
            larger = np.sqrt(half**2 + counts) + abs(half)
            root = np.where(half >= 0, larger, counts / np.maximum(larger, 1e-300))
            return root, np.maximum(np.sqrt(counts) / (root + 1e-300), 1)

        return nearest


def _deviations(means: FloatArray) -> FloatArray:
    return np.sqrt(np.maximum(means, LEAST_VARIANCE))
