"""Only the numbers of a quantity are used, so units that do not fit together are refused."""

from typing import Any

import numpy as np

from wellposed import foreign


def refuse_mixed_units(A: Any, y: Any, sigma: Any, along_columns: dict[str, Any]) -> None:
    """`along_columns` holds, by name, the arguments with an entry for each column of A."""
    of_A, of_y, of_sigma = _unit(A, "A"), _unit(y, "y"), _unit(sigma, "sigma")
    if of_y is not None and of_sigma is not None:
        rows = np.shape(A)[0]
        if rows > 1 and np.shape(sigma) == (rows, rows):
            _require(of_sigma, "sigma", of_y**2, "a covariance of y")
        else:
            _require(of_sigma, "sigma", of_y, "y")
    of_x, origin = (None, "") if of_A is None or of_y is None else (of_y / of_A, "x, as y over A,")
    for name in ("x0", "bounds[0]", "bounds[1]"):
        unit = _unit(along_columns[name], name)
        if unit is None or np.isin(np.asarray(along_columns[name]), (0, np.inf, -np.inf)).all():
            continue  # such values are the same in every unit
        if of_x is None:
            # An A without a unit may still turn one kind of quantity into another.
            is_like_y = of_y is not None and foreign.are_convertible(unit, of_y)
            of_x, origin = (of_y, "y") if is_like_y else (unit, name)
        _require(unit, name, of_x, origin)
    axes = foreign.units(along_columns["grid"])
    for number, unit in enumerate(axes):
        for earlier in axes[:number]:
            if foreign.are_convertible(unit, earlier):
                _require(unit, "one axis of grid", earlier, "another")


def _unit(value: Any, name: str) -> Any:
    first, *others = foreign.units(value) or [None]
    for unit in others:
        _require(unit, f"one part of {name}", first, "another")
    return first


def _require(unit: Any, name: str, wanted: Any, origin: str) -> None:
    if unit != wanted:
        can_convert = foreign.are_convertible(unit, wanted)
        remedy = (
            f"convert it with .to({str(wanted)!r})" if can_convert else "correct it, or pass plain numbers"
        )
        raise ValueError(
            f"{name} has the unit {str(unit)!r} and {origin} has {str(wanted)!r}, "
            f"but units are not converted; {remedy}"
        )
