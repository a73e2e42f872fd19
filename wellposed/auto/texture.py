"""What the data show in their own order, whatever A is."""

from collections.abc import Sequence
from math import ceil, comb
from typing import NamedTuple

import numpy as np

from paperlib.arrays import Array, FloatArray
from wellposed.auto.features import Values
from wellposed.solvers.observation import Observation

MOST_LINES = 48
ORDERS, LAGS = (1, 2, 4), (1, 3)
SHORTEST_LINE = 13
TINY = 1e-24
NORMAL_MEDIAN = 0.455  # of a squared normal value


class Texture(NamedTuple):
    """`scatter` bounds the variance of white noise from above, if the rows are in a meaningful order.

    All parts have a row for each observation.
    """

    scatter: FloatArray
    evidence: Values


def texture(seen: Observation) -> Texture:
    return textures([seen])


def textures(observations: Sequence[Observation]) -> Texture:
    """Of signals, or of images' lines along every axis. All have one shape, and each gets a row."""
    y, first = np.array([one.y for one in observations]), 1 + observations[0].is_stack
    lines = [sampled_lines(y, axis) for axis in range(first, y.ndim) if y.shape[axis] >= SHORTEST_LINE]
    fallback = np.mean(abs(y.reshape(len(y), -1)) ** 2, axis=1) + 1e-300
    if not lines:
        return Texture(fallback, {})
    power = _mean_square(lines)
    is_blank, power = power == 0, np.where(power, power, 1)
    lines = [part / np.sqrt(power)[:, None, None] for part in lines]
    changes = {k: [np.diff(part, k) / comb(2 * k, k) ** 0.5 for part in lines] for k in ORDERS}
    means = {k: _mean_square(parts) + TINY for k, parts in changes.items()}
    squares = _joined(changes[4]) ** 2
    median = _medians(squares, observations) / NORMAL_MEDIAN + 1e-6 * means[4]
    evidence = {
        "step": means[1],
        "fourth": means[4] / means[2],
        "wild": means[4] / median,
        "wrap_step": _mean_square([np.diff(part[..., [0, -1]]) for part in lines]) + 1e-8,
        "mean": _mean_square([part.mean(axis=2, keepdims=True) for part in lines]) + 1e-4,
        **{f"kurtosis_{lag}": _peakedness(lines, lag) for lag in LAGS},
    }
    columns = {name: values[:, None] for name, values in evidence.items()}
    return Texture(np.where(is_blank, fallback, median * power), columns)


def _medians(squares: FloatArray, observations: Sequence[Observation]) -> FloatArray:
    """Of each row. Noiseless regions thin the noise out, and no more."""
    count, has_flats = squares.shape[1], np.array([one.noiseless > 0 for one in observations])
    zeros = np.minimum(has_flats * np.count_nonzero(squares < TINY, axis=1), count - 1)
    places = zeros + (count - zeros) // 2
    return np.partition(squares, np.unique(places))[np.arange(len(places)), places] * (1 - zeros / count)


def against_levels(seen: Observation, mean_square: FloatArray, variance: FloatArray) -> Values:
    """The residual at each α against rounding errors, whose variance is step² / 12."""
    step, clipped, _, stair = seen.levels
    residual, variance = (
        12 * part / step**2 if step else np.ones_like(part) for part in (mean_square, variance)
    )
    return {
        "is_rounded": bool(step),
        "residual": residual,
        "variance": variance,
        "clipped": 3 * clipped**0.5,
        "stair": stair or 1.0,
    }


def _peakedness(lines: list[FloatArray], lag: int) -> FloatArray:
    """The log kurtosis of the bends at one scale. Lines and edges raise it, and coloured noise does not."""
    bends = _joined(
        [part[..., 2 * lag :] - 2 * part[..., lag:-lag] + part[..., : -2 * lag] for part in lines]
    )
    if bends.shape[1] < 8:
        return np.zeros(len(bends))
    squares = bends * bends
    return np.log(np.mean(squares * squares, axis=1) / (np.mean(squares, axis=1) + TINY) ** 2 / 3 + 0.01)


def sampled_lines(stack: Array, axis: int) -> FloatArray:
    """For each array of a stack an even sample, so that the work does not grow with the data."""
    if stack.ndim == 2 and stack.dtype.kind != "c":
        return stack[:, None]
    moved = stack.swapaxes(axis, -1)
    stride = ceil((moved[0, ..., 0].size / MOST_LINES) ** (1 / max(stack.ndim - 2, 1)))
    lines = moved[(slice(None), *[slice(stride // 2, None, stride)] * (stack.ndim - 2))]
    lines = (lines if lines.size else moved).reshape(len(stack), -1, stack.shape[axis])
    return np.hstack([lines.real, lines.imag]) * 2**0.5 if lines.dtype.kind == "c" else lines


def _joined(parts: list[FloatArray]) -> FloatArray:
    return np.hstack([part.reshape(len(part), -1) for part in parts])


def _mean_square(parts: list[FloatArray]) -> FloatArray:
    return np.add.reduce([np.einsum("ijk,ijk->i", part, part) / part[0].size for part in parts]) / len(parts)
