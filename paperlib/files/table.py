"""From rows of cells, of a text file or a sheet, to an array that accounts for every row."""

import re
from array import array
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

import numpy as np

from paperlib.arrays import Array
from paperlib.files.cells import Kind, counts_up, detect_decimal, is_integer, kind_of, parse_number
from paperlib.files.layout import Layout, Row, find_layout, note_index_column, take_sample
from paperlib.files.options import DECIMAL_NAMES
from paperlib.files.source import MAX_ENTRIES, FileError, Source, excerpt

TABLE_OPTIONS = ("column", "decimal", "skip_rows", "skip_footer", "header", "index_column")
_SUMMARY = re.compile(
    r"((grand |sub)?total[es]?|sum|summe|somme|suma|gesamt|mean|average|avg|median|mittelwert"
    r"|std|stdev|min|max|count|all|σ)\b",
    re.IGNORECASE,
)
_INDEX_NAME = re.compile(r"(index|idx|id|i|row|no|nr|number|#|unnamed: 0|\.\.\.1)\.?", re.I)


def read_table(source: Source, rows: Iterator[Row], commented_names: list[list[str]]) -> Array:
    blank_lines = array("q")
    rows = _filled_rows(rows, blank_lines, source.options.skip_footer or 0)
    sample = take_sample(rows, cells_in=lambda row: len(row.cells))
    layout = find_layout(source, sample, commented_names)
    values, last = _parse(source, layout, chain(layout.body, rows))
    if _first_row_is_header(source, layout, values):
        values, layout.body = values[1:], layout.body[1:]
    elif _first_column_is_index(source, layout, values):
        note_index_column(source, layout.columns.pop(0))
        values = values[:, 1:]
    if source.wanted == "vector" and min(values.shape) > 1:
        raise source.error(
            f"has {values.shape[1]} numeric columns; "
            f"choose with {source.flag('column')} from {layout.describe(layout.columns)}"
        )
    if len(values) != source.expected_rows:
        # In a single column, even a blank first row may be a missing value.
        starts_blank = layout.full_width == 1 and 1 in blank_lines[:1] and not layout.headers
        top = 0 if starts_blank else layout.top_line
        gaps = [line for line in blank_lines if top < line < last.line]
        _report_gaps(source, gaps, len(values))
    _report_totals(source, layout, values, last)
    return values


def _filled_rows(rows: Iterator[Row], blank_lines: "array[int]", footer: int) -> Iterator[Row]:
    held: deque[Row] = deque()
    for row in rows:
        if row.is_blank():
            blank_lines.append(row.line)
            continue
        held.append(row)
        if len(held) > footer:
            yield held.popleft()


def _parse(source: Source, layout: Layout, rows: Iterator[Row]) -> tuple[Array, Row]:
    """The values, and the last row that they came from."""
    columns = layout.columns
    decimal = DECIMAL_NAMES.get(source.options.decimal or "") or detect_decimal(
        cell for row in layout.body for cell in row.cells[:2000] if "," in cell or "." in cell
    )
    real, imaginary = array("d"), {}
    for count, row in enumerate(rows):
        _check_row(source, layout, row)
        cells = row.cells if len(row.cells) == len(columns) else [row.cell(j) for j in columns]
        numbers = _plain_numbers(cells, decimal) if len(row.cells) > columns[-1] else None
        if numbers is None:
            parsed = [_number(source, layout, row, j, decimal) for j in columns]
            numbers = [value.real for value in parsed]
            if any(isinstance(value, complex) for value in parsed):
                imaginary[count] = array("d", [value.imag for value in parsed])
        real.fromlist(numbers)
        source.limit(len(real), MAX_ENTRIES, "entries")
    values: Array = np.frombuffer(real).reshape(-1, len(columns))
    if imaginary:
        values = values.astype(complex)
        values.imag[list(imaginary)] = list(imaginary.values())
    return values, row


def _plain_numbers(cells: list[str], decimal: str) -> list[float] | None:
    """The fast path, for a row of ordinary finite numbers."""
    joined = "".join(cells)
    if "_" in joined or (decimal == "," and "." in joined):
        return None
    if decimal == ",":
        cells = [cell.replace(",", ".") for cell in cells]
    if "D" in joined:
        cells = [cell.replace("D", "e") for cell in cells]
    with suppress(ValueError):
        numbers = list(map(float, cells))
        if abs(sum(numbers)) < np.inf:
            return numbers
    return None


def _number(source: Source, layout: Layout, row: Row, column: int, decimal: str) -> float | complex:
    cell = row.cell(column)
    value = parse_number(cell, decimal, trust_groups=source.options.decimal is not None)
    if value is not None and abs(value.real) < np.inf and abs(value.imag) < np.inf:
        return value
    if value is None and kind_of(cell) is Kind.NUMBER:
        raise source.error(
            f"{excerpt(cell)} is ambiguous or does not match the other numbers; correct it, "
            f"or name the decimal mark with {source.flag('decimal')} point or comma",
            source.place(row.line, column),
        )
    problem = f"{excerpt(cell)} is not a finite number" if cell.strip('"') else "the value is missing"
    if cell.startswith("="):
        problem = f"the formula {excerpt(cell)} has no saved value"
    raise _row_error(source, layout, row, problem, column)


def _check_row(source: Source, layout: Layout, row: Row) -> None:
    if len(row.cells) < layout.width or any(map(str.strip, row.cells[layout.full_width :])):
        count = max(j + 1 for j in range(len(row.cells)) if row.cell(j))
        problem = f"the row ends at column {count}, other rows at column {layout.full_width}"
        raise _row_error(source, layout, row, problem)
    if layout.left != layout.columns[0] and _SUMMARY.match(label := row.cell(layout.left)):
        raise _row_error(source, layout, row, f"{excerpt(label)} marks a summary, not data")
    for j in layout.ignored:
        if row.cell(j) and kind_of(row.cell(j)) is Kind.NUMBER:
            raise _row_error(source, layout, row, "a number in a column that had none", j)


def _row_error(
    source: Source, layout: Layout, row: Row, problem: str, column: int | None = None
) -> FileError:
    if row.line < layout.typical_line:
        remedy = (
            f"if the data start at {source.place(layout.typical_line)}, "
            f"give {source.flag('skip_rows')} {layout.typical_line - 1}"
        )
    elif row.line == layout.typical_line and len(layout.columns) > 1:
        remedy = f"leave the column out with {source.flag('index_column')} yes"
        if column != layout.left:
            can_choose = source.wanted != "matrix"
            remedy = f"pick another {source.flag('column')}" if can_choose else "remove the column"
    else:
        remedy = f"if this is a footer, give {source.flag('skip_footer')} with its number of rows"
    return source.error(f"{problem}; correct it, or {remedy}", source.place(row.line, column))


def _first_row_is_header(source: Source, layout: Layout, values: Array) -> bool:
    """Judge a first row 0, 1, 2, ...: pandas writes it above columns that have no names."""
    first = layout.body[0]
    if source.options.header is not None or layout.headers or len(values) < 2:
        return False
    cells = [first.cell(j) for j in range(layout.left, layout.width)]
    if not counts_up(cells, starts=(0,) if len(cells) < 3 else (0, 1)):
        return False
    # A signal may well start with 0 or with 0, 1, and a matrix of integers with any row.
    is_long = len(cells) > (1 if source.wanted == "matrix" else 2)
    is_likely = is_long and cells[0] == "0" and bool((values[1:].real % 1).any())
    is_header = is_likely
    if source.expected_rows in (len(values), len(values) - 1):
        is_header = source.expected_rows == len(values) - 1
    if is_header or is_likely or (cells[0] == "0" and source.expected_rows != len(values)):
        source.note(
            f"took {source.place(first.line)} ({excerpt(' '.join(cells))}) for "
            f"{'a header' if is_header else 'data, not a header'}; "
            f"to decide, give {source.flag('header')} yes or no"
        )
    return is_header


def _first_column_is_index(source: Source, layout: Layout, values: Array) -> bool:
    height, width = values.shape
    if source.options.index_column is not None or layout.columns[0] != layout.left:
        return False
    first = values[:, 0]
    if min(height, width) < 2 or first[0] not in (0, 1) or (np.diff(first) != 1).any():
        return False
    name = layout.name(layout.left)
    if source.wanted == "vector" or _INDEX_NAME.fullmatch(name):
        return True
    if not all(is_integer(row.cell(layout.left)) for row in layout.body):
        return False
    remedy = f"give {source.flag('index_column')} yes or no"
    stands_out = bool((values.real % 1).any())
    if stands_out and (width == height + 1 or (source.wanted == "array" and width == 2)):
        return True
    if stands_out and not name and width != height:
        problem = f"counts the rows, so it may be an index or data; {remedy}"
        raise source.error(problem, f"column {layout.left + 1}")
    source.note(f"took column {layout.left + 1} for data, not an index; to decide, {remedy}")
    return False


def _report_gaps(source: Source, gaps: list[int], height: int) -> None:
    """A blank row between data rows may be a missing value, above all in a single column."""
    if not gaps:
        return
    place = source.place(gaps[0])
    if height + len(gaps) == source.expected_rows:
        problem = f"the value is missing: {source.expected_rows} rows are needed, {height} filled"
        raise source.error(problem, place)
    more = f" and {len(gaps) - 1} more" if len(gaps) > 1 else ""
    source.note(f"skipped the blank {place}{more}; check that no value is missing there")


def _report_totals(source: Source, layout: Layout, values: Array, last: Row) -> None:
    if source.options.skip_footer is not None or len(values) < 3 or values.size < 4:
        return
    with np.errstate(all="ignore"):
        is_sum = values[-1].any() and np.allclose(values[:-1].sum(axis=0), values[-1], 1e-5, 0)
    if (is_sum and len(values) != source.expected_rows) or not last.cell(layout.left):
        source.note(
            f"took {source.place(last.line)} for data, though it looks like a row of totals; "
            f"to decide, give {source.flag('skip_footer')} 1 or 0"
        )
