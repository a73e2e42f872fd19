"""Lines of whole numbers above a table that state its size, and are neither data nor damaged rows."""

from math import isclose, nan

from wellposed.files.cells import MISSING, NUMBER, is_integer, parse_number
from wellposed.files.rows import Row, height, usual_pattern

MOST_LINES = 10
LEAST_HEIGHT = 3  # a 1 or a 2 in a damaged row would agree by chance too often


def count_lines(rows: list[Row], apart: int = 0) -> list[Row]:
    """The first rows, if one of them gives the number of rows that follow. Only that proves them no data.

    The first `apart` rows are known to be outside the table, whatever their shape.
    """
    total, shape = height(rows), usual_pattern(rows)
    for end in range(1, min(MOST_LINES + 1, len(rows))):
        lines, body = rows[:end], rows[end:]
        if _whole_numbers(lines[-1]) is None:
            break
        count, starts_here = (
            total - height(lines),
            body[0].pattern == shape or _whole_numbers(body[0]) is None,
        )
        if end < apart or count < LEAST_HEIGHT or not starts_here:
            continue
        odd = [line for k, line in enumerate(lines) if k < apart or line.pattern != shape]
        is_set_off = lines[-1] in odd or lines[-1].line + lines[-1].count < body[0].line
        if lines[0] in odd and is_set_off and any(_states(line, count, body) for line in odd):
            return lines
    return []


def _whole_numbers(row: Row) -> dict[int, int] | None:
    """By column; None if the row has other numbers, or marks one as missing."""
    if MISSING in row.kinds or row.wide:
        return None
    values = {column: _value(row, column) for column, kind in enumerate(row.kinds) if kind == NUMBER}
    return (
        {j: int(value) for j, value in values.items()}
        if all(v.is_integer() for v in values.values())
        else None
    )


def _value(row: Row, column: int) -> float:
    """With either decimal mark; NaN if it is no real number."""
    value = parse_number(row.cell(column).replace(",", "."), ".")
    return value if isinstance(value, float) else nan


def _states(line: Row, count: int, body: list[Row]) -> bool:
    numbers, first = _whole_numbers(line) or {}, body[0]
    if count not in numbers.values() or _starts_the_series(line, body):
        return False
    is_size = len(line.filled) == 1 or sorted(numbers.values()) == sorted([count, len(first.filled)])
    is_written_whole = [all(is_integer(row.cell(column)) for column in numbers) for row in (line, first)]
    return is_size or is_written_whole == [True, False]


def _starts_the_series(line: Row, body: list[Row]) -> bool:
    """Whether the first column, continued upwards by one step, arrives at the line."""
    rows = (line, body[0], next(body[0].following(), None) or body[1])
    above, first, second = (_value(row, 0) for row in rows)
    return isclose(first - above, second - first, rel_tol=0.01)
