"""The precision, axes and units of other libraries' arrays. None of those libraries is imported."""

import re
from typing import Any

import numpy as np

from paperlib.arrays import EPS

# By the names that NumPy, pandas, Polars, Arrow and PyTorch print for their number types.
_ROUNDING = {"bfloat16": 2.0**-7, "float16|halffloat": 2.0**-10, r"float32|complex64|^float\[": 2.0**-23}


def precision(value: Any) -> float:
    """The relative rounding error of the number type that a matrix came in; of several, the coarsest."""
    if hasattr(value, "dtypes"):  # a data frame has one for each column
        kinds = set(value.dtypes)
    elif isinstance(value, list | tuple):
        kinds = {getattr(row, "dtype", None) for row in value}
    else:
        kinds = {getattr(value, "dtype", None)}
    names = [kind.name if isinstance(kind, np.dtype) else str(kind).lower() for kind in kinds]
    return max([EPS, *(eps for form, eps in _ROUNDING.items() for name in names if re.search(form, name))])


def axis_names(value: Any) -> tuple[Any, ...]:
    """xarray's `dims`. PyLops uses that word for lengths."""
    return value.dims if hasattr(type(value), "get_axis_num") else ()


def units(value: Any) -> list[Any]:
    """The unit of an astropy or Pint quantity, or those of the quantities in a list."""
    if isinstance(value, list | tuple):
        return [unit for part in value if not isinstance(part, float | int) for unit in units(part)]
    quantity = value.data if axis_names(value) else value
    found = (getattr(quantity, word, None) for word in ("unit", "units"))
    return [unit for unit in found if _conversion_test(unit)][:1]


def are_convertible(unit: Any, other: Any) -> bool:
    return bool(_conversion_test(unit)(unit, other))


def _conversion_test(unit: Any) -> Any:
    """None for what is no unit, such as a data frame's column named "unit"."""
    return getattr(type(unit), "is_equivalent", None) or getattr(type(unit), "is_compatible_with", None)
