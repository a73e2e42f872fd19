"""Turn users' arguments into clean arrays and numbers, or say what is wrong and where."""

from collections.abc import Collection
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

import numpy as np

from paperlib import foreign
from paperlib.arrays import Array, FloatArray, Seed

# Squares and products of squares must stay within double precision.
SMALLEST_SCALE, LARGEST_SCALE = 1e-50, 1e50


class UnsuitablePenalty(ValueError):
    """The problem has no unique answer with this penalty, or none that α affects. Another may do."""


def numbers(value: Any, name: str) -> Array:
    """A finite, non-empty float64 or complex128 array. It may share memory with `value`."""
    if np.ma.is_masked(value):
        place = _place(np.ma.getmaskarray(value))
        raise ValueError(f"{name}{place} is masked; remove the masked entries first")
    return finite(array(value, name), name)


def array(value: Any, name: str, blanks: bool = False) -> Array:
    """As `numbers`, but not always finite. Masked entries become NaN, and with `blanks` so does None."""
    if value is None:
        raise TypeError(f"{name} must be an array of numbers, not None")
    try:
        masked = foreign.with_mask(value)
    except ValueError as error:
        raise ValueError(f"{name} has rows of different lengths") from error
    entries = np.asarray(masked)
    if entries.dtype == object:
        entries = _unboxed(entries, name, blanks)
    if entries.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, not values of type {entries.dtype}")
    if entries.size == 0:
        raise ValueError(f"{name} is empty: its shape is {entries.shape}")
    foreign.refuse_packed(value, entries, name)
    entries = entries.astype(complex if entries.dtype.kind == "c" else float, copy=False)
    return np.where(np.ma.getmaskarray(masked), np.nan, entries) if np.ma.is_masked(masked) else entries


def finite(array: Array, name: str, advice_for_nan: str = "") -> Array:
    good = np.isfinite(array)
    if good.all():
        return array
    if np.isnan(array[~good][0]):
        raise ValueError(f"{name}{_place(~good)} is NaN{advice_for_nan or '; every entry must be finite'}")
    raise ValueError(f"{name}{_place(~good)} is infinite; every entry must be finite")


def vector(value: Any, name: str, length: int, meaning: str) -> Array:
    return flat(numbers(value, name), name, length, meaning)


def flat(array: Array, name: str, length: int, meaning: str) -> Array:
    """`length` numbers in any layout, or one number that stands for all."""
    if array.ndim == 0:
        return np.full(length, array)
    if array.size != length:
        raise ValueError(f"{name} has {array.size} entries, but {meaning} is {length}")
    return array.ravel()


def real(array: Array, name: str) -> FloatArray:
    if np.iscomplexobj(array):
        raise TypeError(f"{name} must be real, not complex")
    return array


def positives(array: Array, name: str, or_zero: bool = False) -> FloatArray:
    wrong = real(array, name) < 0 if or_zero else real(array, name) <= 0
    if wrong.any():
        raise ValueError(
            f"{name}{_place(wrong)} is {array[wrong][0]:g}; it must be {'≥' if or_zero else '>'} 0"
        )
    return array


def alphas(value: Any) -> FloatArray:
    grid = positives(numbers(value, "alphas"), "alphas")
    if grid.size != max(grid.shape, default=0):
        raise ValueError(f"alphas must be a sequence of numbers, not of shape {grid.shape}")
    return grid.ravel().copy()


def flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def positive(value: Any, name: str, wanted: str = "positive") -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be one {wanted} number, not {type(value).__name__}")
    if not 0 < float(value) < np.inf:
        raise ValueError(f"{name} must be {wanted} and finite, not {value}")
    return float(value)


def nonnegative(value: Any, name: str) -> float:
    return 0.0 if isinstance(value, Real) and value == 0 else positive(value, name, "zero or positive")


def count(value: Any, name: str, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def generator(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise type(error)(f"seed {seed!r} cannot start a random generator: {error}") from error


def grid_shape(value: Any, name: str = "shape") -> tuple[int, ...]:
    """The shape of a signal, an image or a volume."""
    sides = tuple(value) if np.iterable(value) else (value,)
    if not all(isinstance(side, Integral) and not isinstance(side, bool) for side in sides):
        raise TypeError(f"{name} must be one to three whole numbers, not {value!r}")
    if len(sides) not in (1, 2, 3) or min(sides) < 1:
        raise ValueError(f"{name} must be one to three positive lengths, not {value!r}")
    return tuple(int(side) for side in sides)


def one_of(value: Any, name: str, known: Collection[str]) -> str:
    if isinstance(value, str) and value in known:
        return value
    listed = ", ".join(map(repr, known))
    if not isinstance(value, str):
        raise TypeError(f"{name} must be one of {listed}, not {type(value).__name__}")
    close = get_close_matches(value.lower(), known, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise ValueError(f"{name}={value!r} is unknown; choose from {listed}.{hint}")


def largest_entry(array: Array, name: str) -> float:
    """The size of the largest entry, if the arithmetic can cope with it."""
    parts = (array.real, array.imag) if np.iscomplexobj(array) else (array,)
    size = float(max(max(part.max(initial=0), -part.min(initial=0)) for part in parts))
    if size and not SMALLEST_SCALE <= size <= LARGEST_SCALE:
        raise ValueError(
            f"{name} has entries of size {size:.1e}; "
            f"change its units to bring it between {SMALLEST_SCALE:g} and {LARGEST_SCALE:g}"
        )
    return size


def _unboxed(array: Array, name: str, blanks: bool) -> Array:
    is_blank = np.vectorize(lambda entry: type(entry).__name__ in ("NoneType", "NAType"), otypes=[bool])
    if blanks:
        array = np.where(is_blank(array), np.nan, array)
    is_number = np.vectorize(
        lambda entry: hasattr(entry, "__float__") or isinstance(entry, complex), otypes=[bool]
    )(array)
    if not is_number.all():
        entry = array[~is_number][0]
        raise TypeError(f"{name}{_place(~is_number)} is {entry!r:.60}, which is not a number")
    unboxed = array.astype(complex)
    return unboxed if unboxed.imag.any() else unboxed.real


def _place(wrong: Array) -> str:
    index = np.unravel_index(np.argmax(wrong), wrong.shape)
    return f"[{', '.join(map(str, index))}]" if index else ""
