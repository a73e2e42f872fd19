"""The masks and fill values of other libraries' arrays, which `numpy.asarray` would drop in silence."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from paperlib.arrays import Array


def with_mask(value: Any) -> Array:
    """As an array that is still masked, if the value hands out a masked one as netCDF variables do."""
    if isinstance(value, list | tuple) and np.ma.MaskedArray in set(map(type, value)):
        return np.ma.asarray(value)
    return value if np.ma.is_masked(value) else np.asanyarray(value)


def refuse_packed(value: Any, entries: Array, name: str) -> None:
    """h5py, and xarray if told to, leave netCDF's packing and fill values in the numbers."""
    attributes = getattr(value, "attrs", None)
    if not isinstance(attributes, Mapping):
        return
    remedy = "decode it with xarray.decode_cf, or read its file with the toolbox's files.read_array"
    for key, neutral in (("scale_factor", 1), ("add_offset", 0)):
        if entries.dtype.kind in "iu" and np.any(attributes.get(key, neutral) != neutral):
            raise ValueError(f"{name} holds packed values, as its {key} shows; {remedy}")
    for key in ("_FillValue", "missing_value"):
        if key in attributes and is_among(entries, attributes[key]).any():
            raise ValueError(f"{name} holds its {key}, which marks a missing entry; {remedy}")


def is_among(entries: Array, marks: Any) -> Array:
    """Which entries equal a fill value, which may have been written in a higher precision than they."""
    marks = np.ravel(marks)
    if marks.dtype.kind not in "iuf":
        return np.zeros(entries.shape, bool)
    with np.errstate(over="ignore"):
        return np.isin(entries, marks.astype(entries.dtype) if entries.dtype.kind == "f" else marks)
