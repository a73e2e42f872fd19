"""The number that a user derives from x, and the limits of its draws."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from paperlib import checks
from paperlib.arrays import Array

FEWEST_BEYOND = 5  # draws that must lie outside each limit


def weights_of(w: Any, size: int, image_shape: tuple[int, ...]) -> Any:
    """A vector, a matrix or an operator on flat x; None for a function."""
    if isinstance(w, LinearOperator) or sparse.issparse(w):
        weights = w
    elif callable(w):
        return None
    else:
        weights = checks.numbers(w, "w")
        if len(image_shape) > 1 and weights.shape[-len(image_shape) :] == image_shape:
            weights = weights.reshape(*weights.shape[: -len(image_shape)], size)
    if weights.ndim not in (1, 2) or weights.shape[-1] != size:
        raise ValueError(
            f"w has shape {weights.shape}, but x has {size} entries; give a weight for each entry, a matrix "
            "with a row of them for each number, or a function of x"
        )
    return weights


def checked_level(level: Any) -> float:
    if not 0 < (share := checks.positive(level, "level")) < 1:
        raise ValueError(f"level must lie between 0 and 1, such as 0.9, not {level!r}")
    return share


def fewest_draws(level: float) -> int:
    return round(2 * FEWEST_BEYOND / (1 - level))


def holding(limits: Array, found: Array) -> tuple[Any, Any]:
    """The two rows of limits, widened if need be to hold the result's own value."""
    if np.iscomplexobj(limits):
        real, imaginary = holding(limits.real, found.real), holding(limits.imag, found.imag)
        return real[0] + 1j * imaginary[0], real[1] + 1j * imaginary[1]
    return np.fmin(limits[0], found), np.fmax(limits[1], found)


def central_quantiles(values: Array, level: float) -> Array:
    """Of the draws' values (rows), as two rows."""
    if np.iscomplexobj(values):
        return central_quantiles(values.real, level) + 1j * central_quantiles(values.imag, level)
    # A draw without a value, such as a ratio of two zeros, might lie on either side.
    tail, undefined = (1 - level) / 2, np.isnan(values)
    low = np.quantile(np.where(undefined, -np.inf, values), tail, axis=0, method="lower")
    high = np.quantile(np.where(undefined, np.inf, values), 1 - tail, axis=0, method="higher")
    if (share := undefined.mean(axis=0).max()) > tail:
        raise ValueError(
            f"w is not a number for {share:.0%} of the draws, so it has no interval at this level; it may "
            "divide by a sum that the data allow to be zero"
        )
    return np.array([low, high])
