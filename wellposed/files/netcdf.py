"""netCDF's conventions for packed and missing values, and its classic format, which is not HDF5."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from paperlib.arrays import Array
from paperlib.foreign import is_among
from wellposed.files.numpy_files import NUMERIC_KINDS
from wellposed.files.source import MAX_BYTES, Source

ATTRIBUTES = (
    "scale_factor", "add_offset", "_FillValue", "missing_value", "valid_range", "valid_min", "valid_max",
    "_Unsigned",
)  # fmt: skip
# What the netCDF library leaves where nothing was written. For bytes it is a value like any other.
DEFAULT_FILLS = {
    "int16": -32767, "uint16": 65535, "int32": -2147483647, "uint32": 4294967295,
    "int64": -9223372036854775806, "uint64": 18446744073709551614,
    "float32": 9.969209968386869e36, "float64": 9.969209968386869e36,
}  # fmt: skip


def read_classic(source: Source) -> Array:
    from scipy.io import netcdf_file

    source.allow_options("a netCDF file", "variable", "column")
    source.limit(size := source.path.stat().st_size, MAX_BYTES, "bytes")
    source.require_memory(size)
    with source.path.open("rb") as stream, netcdf_file(stream, mmap=False) as file:
        arrays = {name: one for name, one in file.variables.items() if one.data.dtype.kind in NUMERIC_KINDS}
        variable = arrays[
            source.choose_variable({name: one.shape for name, one in arrays.items() if one.shape})
        ]
        source.limit_shape(variable.shape)
        return unpacked(source, variable.data, vars(variable), is_netcdf=True)


def unpacked(source: Source, stored: Array, attributes: Mapping[str, Any], is_netcdf: bool) -> Array:
    """Stored × scale_factor + add_offset, with NaN where a value is marked as missing or invalid."""
    if stored.dtype.kind not in "iuf":
        return stored
    about = {name: np.ravel(attributes[name]) for name in ATTRIBUTES if name in attributes}
    if is_netcdf and stored.dtype.name in DEFAULT_FILLS:
        about.setdefault("_FillValue", np.array([DEFAULT_FILLS[stored.dtype.name]], stored.dtype))
    if about.pop("_Unsigned", np.array([""])).astype("U")[0].lower() == "true":
        stored, about = (
            _unsigned(stored, stored),
            {name: _unsigned(one, stored) for name, one in about.items()},
        )
    about = {name: one for name, one in about.items() if one.size and one.dtype.kind in "iuf"}
    scale, offset = float(about.get("scale_factor", [1])[0]), float(about.get("add_offset", [0])[0])
    values = stored
    if (scale, offset) != (1, 0):
        source.note(f"unpacked its values as {scale:g} times each plus {offset:g}, as their attributes say")
        values = stored.astype(float) * scale + offset
    is_missing = np.zeros(stored.shape, bool)
    for name in about.keys() & {"_FillValue", "missing_value"}:
        is_missing |= is_among(stored, about[name])
    for name, end, is_beyond in (("valid_min", 0, np.less), ("valid_max", -1, np.greater)):
        if (limits := about.get("valid_range", about.get(name))) is not None:
            # Limits are meant for the stored values, but many writers give them unpacked, as floats.
            judged = values if limits.dtype.kind == "f" and stored.dtype.kind != "f" else stored
            is_missing |= is_beyond(judged, limits[end].item())
    if not is_missing.any():
        return values
    source.missing_reason = "its attributes mark this value as missing, by a fill value or a valid range"
    return np.where(is_missing, np.nan, values)


def _unsigned(values: Array, like: Array) -> Array:
    """The classic format has no unsigned types, so it stores their bits in signed ones."""
    is_alike = values.dtype.kind == "i" and values.dtype.name == like.dtype.name
    return values.astype(f"u{values.dtype.itemsize}") if is_alike else values
