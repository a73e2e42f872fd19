"""`--interval`: sums over x and the coefficients of the background, each with its limits."""

from typing import Any

import numpy as np

import wellposed
from wellposed.result.display import text_table
from wellposed.uncertainty.posterior import DRAWS
from wellposed.uncertainty.quantities import checked_level, fewest_draws

Row = dict[str, Any]


def rows(result: wellposed.Result | wellposed.Results, level: float, sums: Any = None) -> list[Row]:
    """As JSON can hold them. `sums` has a row of weights for each number; without it, x is summed whole."""
    if isinstance(result, wellposed.Results):
        return [{"column": k} | row for k, one in enumerate(result) for row in rows(one, level, sums)]
    weights = np.ones(result.x.size) if sums is None else sums
    count = max(DRAWS, fewest_draws(checked_level(level)))
    limits = result.interval(weights, level, count=count)  # first, as it checks the weights
    values = np.ravel(weights) @ result.x.ravel() if np.ndim(limits[0]) == 0 else weights @ result.x.ravel()
    found = _named("sum of x" if sums is None else "sum {}", values, *limits)
    if result.background is not None:
        found += _named("background {}", result.background, *result.background_interval(level, count=count))
    return found


def as_text(found: list[Row], level: float) -> str:
    cells = [
        [f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in row.values()] for row in found
    ]
    return f"{100 * level:g} % intervals\n{text_table(list(found[0]), cells)}"


def _named(name: str, *columns: Any) -> list[Row]:
    """A complex number gets a row for each of its parts."""
    table = np.column_stack([np.ravel(column) for column in columns])
    parts = {", real": table.real, ", imaginary": table.imag} if np.iscomplexobj(table) else {"": table}
    return [
        {"number": name.format(k) + part}
        | dict(zip(("value", "low", "high"), values[k].tolist(), strict=True))
        for k in range(len(table))
        for part, values in parts.items()
    ]
