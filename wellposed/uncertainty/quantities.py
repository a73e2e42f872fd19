"""The number that a user derives from x, and the limits of its draws."""

from collections.abc import Callable
from math import prod
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from paperlib import checks
from paperlib.arrays import Array

FEWEST_BEYOND = 5  # draws that must lie outside each limit


def quantity(w: Any, shape: tuple[int, ...], image_shape: tuple[int, ...]) -> Callable[[Array], Array]:
    """From rows of flat x to a value, or an array of them, for each. A function gets x in its `shape`."""
    size = prod(shape)
    if isinstance(w, LinearOperator) or sparse.issparse(w):
        weights = w
    elif callable(w):
        return lambda rows: checks.array([w(x.reshape(shape).copy()) for x in rows], "the values of w")
    else:
        weights = checks.numbers(w, "w")
        if len(image_shape) > 1 and weights.shape[-len(image_shape) :] == image_shape:
            weights = weights.reshape(*weights.shape[: -len(image_shape)], size)
    if weights.ndim not in (1, 2) or weights.shape[-1] != size:
        raise ValueError(
            f"w has shape {weights.shape}, but x has {size} entries; give a weight for each entry, a matrix "
            "with a row of them for each number, or a function of x"
        )
    return lambda rows: np.asarray(weights @ rows.T).T


def checked_level(level: Any, count: int) -> float:
    if not 0 < (share := checks.positive(level, "level")) < 1:
        raise ValueError(f"level must lie between 0 and 1, such as 0.9, not {level!r}")
    if count < (needed := round(2 * FEWEST_BEYOND / (1 - share))):
        raise ValueError(f"{count} draws are too few for level={level!r}; pass count={needed} or more")
    return share


def limits(values: Array, found: Array, level: float) -> tuple[Any, Any]:
    """The central quantiles of the draws' values (rows), widened if need be to hold the result's own."""
    if np.iscomplexobj(values):
        real, imaginary = limits(values.real, found.real, level), limits(values.imag, found.imag, level)
        return real[0] + 1j * imaginary[0], real[1] + 1j * imaginary[1]
    # A draw without a value, such as a ratio of two zeros, might lie on either side.
    tail, undefined = (1 - level) / 2, np.isnan(values)
    low = np.quantile(np.where(undefined, -np.inf, values), tail, axis=0, method="lower")
    high = np.quantile(np.where(undefined, np.inf, values), 1 - tail, axis=0, method="higher")
    if (share := undefined.mean(axis=0).max()) > tail:
        raise ValueError(
            f"w is not a number for {share:.0%} of the draws, so it has no interval at this level; it may "
            "divide by a sum that the data allow to be zero"
        )
    return np.fmin(low, found), np.fmax(high, found)
