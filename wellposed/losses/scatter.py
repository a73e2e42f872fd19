"""Which residuals are far larger than their like."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from paperlib.arrays import Array, FloatArray

MEDIAN_SIZE, COMPLEX_MEDIAN_SIZE = 0.6745, 1.1774  # of Gaussian noise with a deviation of 1 in each part
FIFTH_OF_STEPS = 0.3583  # the quantile 0.2 of the size of the difference of two such values
CLUSTERED = 0.2  # by how much more often than by chance a marked datum may be followed by another
WINDOWS = {1: 21, 2: 7, 3: 3}  # the side of a neighbourhood, by the number of axes
SPIKE_WINDOWS, GROSS = {1: 7, 2: 3, 3: 3}, 8.0  # the same for spikes, and their size in deviations
CHANCE = 1.5  # by this factor, the loudest neighbourhood of even noise may exceed the whole
ROUNDING = 1e-9  # of the data
GLARING = 6.0  # deviations, from which least squares suggests another loss
ALIKE = 0.4  # a neighbour's residual over one's own, from which both belong to one bump
SUGGESTION = (
    "some data lie far from the fit, unlike their neighbours; if they are wild samples, loss='huber' leaves "
    "them out"
)


def typical_size(residual: Array) -> float:
    """The standard deviation, from the median. NaN counts as missing."""
    sizes = abs(residual[~np.isnan(residual)])
    return float(np.partition(sizes, len(sizes) // 2)[len(sizes) // 2]) / _median_size(residual)


def quietest_steps(residual: Array) -> float:
    """The deviation of white noise whose smallest steps between neighbours are like these."""
    return float(np.quantile(abs(np.diff(residual.real)), 0.2)) / FIFTH_OF_STEPS


def is_scattered(marked: Array) -> bool:
    """Whether these data lie about as chance would place them, and not in stretches or peaks."""
    flat = marked.ravel()
    return bool(np.sum(flat[1:] & flat[:-1]) < (flat.mean() + CLUSTERED) * flat.sum())


def standing_out(residual: Array, cutoff: float, y: Array) -> Array:
    """Beyond so many deviations, both of all and of their neighbours: loud stretches hold no outliers."""
    sizes, overall = abs(residual) / _median_size(residual), typical_size(residual)
    if (large := abs(residual) > cutoff * overall).any():
        nearby = _loudest_nearby(np.where(np.isnan(sizes), overall, sizes), np.argwhere(large))
        nearby[nearby < CHANCE * overall] = 0
        large[large] = abs(residual[large]) > cutoff * np.maximum(nearby, ROUNDING * typical_size(y))
    return large


def spikes(y: Array) -> Array:
    """Data far from the median of their neighbours, beside the scatter both there and everywhere.

    A peak or an edge has its neighbours on a slope.
    """
    side = SPIKE_WINDOWS[min(y.ndim, 3)]
    around = sliding_window_view(np.pad(y.real, side // 2, constant_values=np.nan), (side,) * y.ndim)
    around = around.reshape(*y.shape, -1)
    centres = _medians(around)
    departures, nearby = y.real - centres, _medians(abs(around - centres[..., None])) / MEDIAN_SIZE
    overall = typical_size(nearby) * MEDIAN_SIZE
    return (abs(departures) > GROSS * np.maximum(nearby, overall)) & (overall > ROUNDING * typical_size(y))


def _medians(windows: FloatArray) -> FloatArray:
    """Along the last axis, without NaN; `np.nanmedian` is far slower."""
    middles = np.count_nonzero(~np.isnan(windows), axis=-1, keepdims=True) // 2
    return np.take_along_axis(np.sort(windows), middles, -1)[..., 0]


def suggestion(residual: Array, y: Array) -> str:
    """For the residual of least squares. What the penalty cuts off a peak is smooth, and does not count."""
    flat, glaring = residual.ravel(), np.flatnonzero(standing_out(residual, GLARING, y))
    neighbours = flat[(glaring + np.array([[-1], [1]])) % len(flat)]
    return SUGGESTION if ((neighbours / flat[glaring]).real < ALIKE).all(axis=0).any() else ""


def _median_size(residual: Array) -> float:
    return COMPLEX_MEDIAN_SIZE if np.iscomplexobj(residual) else MEDIAN_SIZE


def _loudest_nearby(sizes: FloatArray, places: Array) -> FloatArray:
    """The largest median of the windows that end at each place, along any axis and from either side."""
    half = WINDOWS[min(sizes.ndim, 3)] // 2
    windows = sliding_window_view(np.pad(sizes, 2 * half, "reflect"), (2 * half + 1,) * sizes.ndim)
    shifts = half * np.vstack([np.eye(sizes.ndim, dtype=int), -np.eye(sizes.ndim, dtype=int)])
    each = (windows[*(places + half + shift).T].reshape(len(places), -1) for shift in shifts)
    return np.max([np.median(part, axis=1) for part in each], axis=0)
