"""Numbers above a table that are no data: years or wavelengths as names, a size, an instrument's settings.

Each test gives the number of rows to drop. The caller's expected height outweighs all other evidence.
"""

import re

import numpy as np

from paperlib.arrays import Array
from wellposed.files import cells
from wellposed.files.counts import LEAST_HEIGHT, MOST_LINES
from wellposed.files.layout import Layout
from wellposed.files.source import Source, excerpt

FAR = 10.0  # a distance from a column's other values, over their range
FEWEST_ROWS = 5  # that show the range of a column
LEAST_NAME = 100  # a smaller number that stands out alone may well be the peak of a kernel


def rows_of_heading(source: Source, layout: Layout, values: Array) -> int:
    if source.options.header is not None or len(values) < 2:
        return 0
    return (
        _column_numbers(source, layout, values)
        or _size(source, layout, values)
        or _names(source, layout, values)
    )


def _column_numbers(source: Source, layout: Layout, values: Array) -> int:
    """A first row 0, 1, 2, ...: pandas writes it above columns that have no names."""
    first = layout.body[0]
    names = [first.cell(j) for j in range(layout.left, layout.width)]
    if layout.headers or not cells.counts_up(names, starts=(0,) if len(names) < 3 else (0, 1)):
        return 0
    # A signal may well start with 0 or with 0, 1, and a matrix of integers with any row.
    is_long = len(names) > (1 if source.wanted == "matrix" else 2)
    is_header = is_likely = is_long and names[0] == "0" and _has_fractions(values[1:])
    count = len(values) + sum(row.is_blank for row in layout.table.skipped) * source.allow_missing
    if source.expected_rows in (count, count - 1):
        is_header = source.expected_rows == count - 1
    if is_header or is_likely or (names[0] == "0" and source.expected_rows != count):
        role = "a header" if is_header else "data, not a header"
        source.note(f"took {source.place(first.line)} ({excerpt(' '.join(names))}) for {role}", "header")
    return int(is_header)


def _size(source: Source, layout: Layout, values: Array) -> int:
    """A first row such as 100 2 above two columns of 100. Above one column, settings may follow the 100."""
    first, width = layout.body[0], layout.width
    if source.expected_rows == len(values) or not first.cell(0).isdecimal():
        return 0
    count = int(first.cell(0))
    lines, start = len(values) - count, f"{source.place(first.line)} ({excerpt(first.text.strip())})"
    fits = 0 < lines <= MOST_LINES if width == 1 else lines == 1 and first.cell(1) == str(width) == "2"
    if not fits or count < LEAST_HEIGHT:
        return 0
    is_first_read = width == 1 or values[0, 0] == count
    if source.expected_rows == count or (
        is_first_read and _stands_out(values[0, :1], values[lines:, :1]).all()
    ):
        settings = f", and the next {lines - 1} for settings" * (lines > 1)
        source.note(f"took {start} for the table's size{settings}", "header")
        return lines
    if lines == 1 and _has_fractions(values[1:]):
        source.note(f"took {start} for data, though it may be the table's size", "header")
    return 0


def _names(source: Source, layout: Layout, values: Array) -> int:
    """The first row, if its type or its corner shows it for a heading. Odd values alone are a doubt."""
    first, second, left = layout.body[0], next(iter(layout.sample()[1:]), None), layout.left
    if second is None or source.expected_rows == len(values):
        return 0
    corner, below = first.kinds[left], second.kinds[left]
    is_quoted = [bool(re.search(r'"[-+]?[\d.,]+"\s*$', row.text)) for row in (first, second)]
    is_text = first.line in source.text_rows or is_quoted == [True, False]
    is_above_dates = bool(cells.DATE.match(second.cell(left)) and not cells.DATE.match(first.cell(left)))
    has_word = corner == cells.WORD and (below == cells.NUMBER or is_above_dates)
    has_gap = corner == cells.EMPTY != below and not layout.headers
    is_far = not layout.headers and bool(_stands_out(values[0], values[1:]).all())
    is_odd = is_far and (has_gap or _are_like_names(first.cell(layout.width - 1), values))
    place, shown = source.place(first.line), excerpt(" ".join(first.text[:99].split()))
    is_confirmed = source.expected_rows == len(values) - 1
    if (
        ((is_text or has_word) and not layout.headers)
        or (has_gap and is_odd)
        or ((has_gap or is_odd) and is_confirmed)
    ):
        source.note(f"took {place} ({shown}) for a header", "header")
        return 1
    if has_gap or is_odd:
        sign = "has an empty corner" if has_gap else "is far out of line with the rows below"
        raise source.error(
            f"{shown} {sign}, so it may be a header; give {source.flag('header', 'yes or no')}", place
        )
    return 0


def _are_like_names(last_cell: str, values: Array) -> bool:
    """Whether the first values are such as years or wavelengths are: large, and whole or in order."""
    first = values[0].real
    is_whole = bool(re.fullmatch(r"\d+([.,]0*)?", last_cell.strip('"'))) and _has_fractions(values[1:])
    is_in_order = len(first) > 2 and abs(np.sign(np.diff(first)).sum()) == len(first) - 1
    return bool((first >= LEAST_NAME).all() and (is_whole or is_in_order))


def _stands_out(first: Array, others: Array) -> Array:
    """For each column."""
    others = others.real[~np.isnan(others).any(axis=1)]
    if len(others) < FEWEST_ROWS:
        return np.zeros(len(first), bool)
    low, high = others.min(axis=0), others.max(axis=0)
    return np.maximum(first.real - high, low - first.real) > FAR * (high - low)


def _has_fractions(values: Array) -> bool:
    return bool((values.real % 1 > 0).any())
