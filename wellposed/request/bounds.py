"""Bounds on the entries of x."""

from typing import Any

import numpy as np

from paperlib import checks
from paperlib.arrays import FloatArray

FAR = 1e100  # a bound beyond this stands for none


def sides_of(bounds: Any, name: str = "bounds") -> tuple[Any, Any]:
    """From a pair or from SciPy's `Bounds`."""
    if bounds is None:
        return None, None
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        return np.squeeze(bounds.lb), np.squeeze(bounds.ub)
    if not isinstance(bounds, tuple | list | np.ndarray) or not np.iterable(bounds) or len(bounds) != 2:
        raise TypeError(f"{name} must be a pair (lower, upper), each a number, a vector or None")
    return bounds[0], bounds[1]


def checked_bounds(bounds: Any, nonnegative: bool, size: int) -> tuple[FloatArray | None, FloatArray | None]:
    """The lower and the upper bounds; None for a side that holds no entry back."""
    if bounds is None:
        return np.zeros(size) if nonnegative else None, None
    given = sides_of(bounds)
    lower, upper = _side(given[0], "bounds[0]", size, -np.inf), _side(given[1], "bounds[1]", size, np.inf)
    if nonnegative:
        lower = np.maximum(lower, 0)
    if (empty := (lower > upper) | (lower == np.inf) | (upper == -np.inf)).any():
        entry = np.argmax(empty)
        raise ValueError(
            f"bounds{' and nonnegative=True' * nonnegative} leave no value for x[{entry}]: "
            f"at least {lower[entry]:g} and at most {upper[entry]:g}"
        )
    return lower if np.isfinite(lower).any() else None, upper if np.isfinite(upper).any() else None


def _side(value: Any, name: str, size: int, default: float) -> FloatArray:
    side = checks.real(checks.array(default if value is None else value, name), name)
    checks.finite(np.where(np.isinf(side), 0, side), name, "; an entry with no bound takes ±inf")
    side = checks.flat(side, name, size, "the number of columns of A")
    return np.where(np.abs(side) > FAR, np.copysign(np.inf, side), side)
