"""The positions of the entries of x, or of the data: numbers or dates."""

from datetime import UTC, date, timedelta
from typing import Any

import numpy as np

from paperlib import checks
from paperlib.arrays import Array, FloatArray
from wellposed.operators.differences import is_logarithmic


def checked_axes(grid: Any, shape: tuple[int, ...]) -> tuple[Array, ...]:
    """The positions along each axis of x. Only those of a series may repeat."""
    if len(shape) == 1:
        return (_axis(grid, "grid", shape[0], may_repeat=True),)
    if not isinstance(grid, tuple | list) or len(grid) != len(shape):
        raise ValueError(f"x has shape {shape}, so grid must be {len(shape)} vectors, one for each axis")
    return tuple(_axis(grid[k], f"grid[{k}]", side, may_repeat=False) for k, side in enumerate(shape))


def positions(value: Any, name: str) -> Array:
    """Finite real numbers, or NumPy's dates or durations."""
    times = _times(value)
    if times is None:
        return checks.real(checks.numbers(value, name), name)
    if np.isnat(times).any():
        raise ValueError(f"{name}[{np.isnat(times).argmax()}] is NaT; every position must be known")
    return times


def as_numbers(axis: Array) -> FloatArray:
    """In their own unit. Dates count from the earliest, without a sign so that no span overflows."""
    if axis.dtype.kind == "M":
        return (axis.view(np.uint64) - axis.min().view(np.uint64)).astype(float)
    return axis.astype(float) if axis.dtype.kind == "m" else axis


def spacings(axes: tuple[Array, ...]) -> list[FloatArray]:
    """The distances between neighbours, as the plot shows them, in units of a mean one.

    An even grid thus leaves α as it is. Linear axes share their unit, so that oblong cells count.
    """
    numbers = [as_numbers(axis) for axis in axes]
    logarithmic = [is_logarithmic(axis) for axis in numbers]
    steps = [
        np.abs(np.diff(np.log(axis) if log else axis)) for axis, log in zip(numbers, logarithmic, strict=True)
    ]
    means = [step.mean() for step in steps if step.size]
    differ_in_kind = any(logarithmic) or any(axis.dtype.kind in "Mm" for axis in axes)
    shared = None if differ_in_kind or not means else np.exp(np.log(means).mean())
    return [step / (shared or step.mean()) if step.size else step for step in steps]


def _axis(value: Any, name: str, length: int, may_repeat: bool) -> Array:
    axis = positions(value, name)
    if axis.size != length or max(axis.shape, default=1) != length:
        raise ValueError(f"{name} has shape {axis.shape}, but x has {length} entries along it")
    signs = np.sign(np.diff(as_numbers(axis.ravel())))
    if length > 1 and not signs.any():
        raise ValueError(f"{name} has the same position for every entry of x")
    if (wrong := (signs * signs[signs != 0][:1] < 0) | ((signs == 0) & (not may_repeat))).any():
        raise ValueError(
            f"{name} must rise or fall{'' if may_repeat else ' strictly'}, and does not at "
            f"{name}[{np.argmax(wrong) + 1}]; sort it, and the columns of A with it"
        )
    return axis.ravel().copy()


def _times(value: Any) -> Array | None:
    """From the dates and durations of NumPy, pandas, Polars or Python. None for anything else."""
    try:
        entries = np.asarray(value)
    except ValueError:
        return None
    if entries.dtype == object and entries.size:
        entries = np.array([_time(entry) for entry in entries.ravel()]).reshape(entries.shape)
    return entries if entries.dtype.kind in "Mm" else None


def _time(entry: Any) -> Any:
    if hasattr(entry, "start_time"):  # a period of pandas
        entry = entry.start_time
    if getattr(entry, "tzinfo", None):
        entry = entry.astimezone(UTC).replace(tzinfo=None)
    if hasattr(entry, "asm8"):  # pandas' own form, which keeps nanoseconds and NaT
        return entry.asm8
    if isinstance(entry, timedelta):
        return np.timedelta64(entry)
    return np.datetime64(entry) if isinstance(entry, date) else entry
