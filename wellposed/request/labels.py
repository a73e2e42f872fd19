"""Entries are paired by position, so pandas or xarray labels that say otherwise are refused."""

import re
from collections import Counter
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from wellposed.foreign import axis_names

UNEVEN = 0.15  # the range of the steps over their mean; months count as even


class _Labels(NamedTuple):
    owner: str  # the argument's name
    axis: str  # as an attribute of the argument: index, columns, or one of xarray's dims
    index: Any

    def __str__(self) -> str:
        return f"{self.owner}.{self.axis}"


def refuse_misaligned(A: Any, along_rows: dict[str, Any], along_columns: dict[str, Any], L: Any) -> None:
    """The dictionaries hold, by name, the arguments with an entry for each row or column of A."""
    arguments = (A, L, *along_rows.values(), *along_columns.values())
    if not any(hasattr(value, "iloc") or axis_names(value) for value in arguments):
        return
    _refuse_transposed(A, along_rows["y"])
    for group in (along_rows, along_columns):
        _compare_named_axes({name: value for name, value in group.items() if axis_names(value)})
    rows = [(name, value, 0) for name, value in ({"A": A} | along_rows).items()]
    _compare_by_position([*rows, ("sigma", along_rows["sigma"], 1)])
    columns = [(name, value, 0) for name, value in along_columns.items()]
    _compare_by_position([("A", A, 1), ("L", L, 1), *columns])


def has_uneven_index(y: Any) -> bool:
    """Whether y is a Series or a DataFrame whose index could be its positions, and is not evenly spaced."""
    if not hasattr(y, "iloc") or getattr(y.index.dtype, "kind", "O") not in "iufMm" or len(y) < 3:
        return False
    steps = np.diff(np.asarray(y.index.values).astype(float))
    return bool((steps > 0).all() or (steps < 0).all()) and bool(np.ptp(steps) > UNEVEN * abs(steps).mean())


def _refuse_transposed(A: Any, y: Any) -> None:
    """With a square A, the shapes cannot show this."""
    of_A, of_y = _given_names(A), _given_names(y)
    if len(of_A) == 2 and of_y and of_y[0] != of_A[0] and (of_A[0] in of_y or of_A[1] == of_y[0]):
        raise ValueError(
            f"A has dims {of_A} and y has dims {of_y}, but the first axis of y is paired with the first of "
            f"A; transpose {'y' if of_A[0] in of_y else 'A'}, or pass y.to_numpy() if the order is right"
        )


def _compare_named_axes(arrays: dict[str, Any]) -> None:
    for (first, wanted), (name, value) in combinations(arrays.items(), 2):
        ours, theirs = _given_names(value), _given_names(wanted)
        if ours != theirs and set(ours) == set(theirs):
            raise ValueError(
                f"{name} has dims {ours} and {first} has {theirs}, and entries are paired by position; "
                f"align them with {name}.transpose(*{first}.dims)"
            )
        if ours == theirs:
            for axis in range(1, len(ours)):
                _compare_by_position([(first, wanted, axis), (name, value, axis)])


def _given_names(value: Any) -> tuple[Any, ...]:
    """xarray makes up dim_0 and dim_1 when there are no names."""
    names = axis_names(value)
    return () if any(re.fullmatch(r"dim_\d", str(name)) for name in names) else names


def _compare_by_position(parts: list[tuple[str, Any, int]]) -> None:
    labelled = [labels for part in parts if (labels := _labels(*part))]
    for labels in labelled[1:]:
        if _is_reordered(labels.index, labelled[0].index):
            name, wanted = labels.owner, labelled[0]
            raise ValueError(
                f"{labels} has the labels of {wanted} in another order, and entries are "
                f"paired by position; align them with {name}.reindex({labels.axis}={wanted}), or pass "
                f"{name}.to_numpy() if the order is right"
            )


def _labels(name: str, value: Any, axis: int) -> _Labels | None:
    if hasattr(value, "iloc") and axis < len(getattr(value, "axes", ())):
        labels = _Labels(name, ("index", "columns")[axis], value.axes[axis])
    elif axis < len(axis_names(value)) and value.dims[axis] in getattr(value, "indexes", ()):
        labels = _Labels(name, value.dims[axis], value.indexes[value.dims[axis]])
    else:
        return None
    return None if _is_default(labels.index) else labels


def _is_default(labels: Any) -> bool:
    """A plain count from 0 is what pandas makes up when there are no labels."""
    return type(labels).__name__ == "RangeIndex" and (labels.start, labels.step) == (0, 1)


def _is_reordered(one: Any, other: Any) -> bool:
    """Labels that differ, or are only shifted as in a lagged series, say nothing against the order."""
    if len(one) != len(other) or one.equals(other):
        return False
    shared = set(one) & set(other)
    first, second = ([label for label in labels if label in shared] for labels in (one, other))
    return first != second and Counter(first) == Counter(second)
