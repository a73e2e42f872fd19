"""From the rows of a text file or a sheet to an array that accounts for every line."""

import re
from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from paperlib.arrays import Array
from wellposed.files import cells
from wellposed.files.cells import DATE
from wellposed.files.dates import dates_in, is_dated, lone_dates
from wellposed.files.headings import rows_of_heading
from wellposed.files.layout import Layout, choose_table
from wellposed.files.options import DECIMAL_NAMES, WHITESPACE
from wellposed.files.rows import Row, height, plain_numbers
from wellposed.files.source import FileError, NoPositions, Source, excerpt
from wellposed.files.tables import find_tables

TABLE_OPTIONS = ("table", "column", "decimal", "skip_rows", "skip_footer", "header", "index_column")
_SUMMARY = re.compile(
    r"((grand |sub)?total[es]?|sum|summe|somme|suma|gesamt|mean|average|avg|median|mittelwert"
    r"|std|stdev|min|max|count|all|σ)\b",
    re.IGNORECASE,
)
_INDEX_NAME = re.compile(r"(index|idx|id|i|row|no|nr|number|#|unnamed: 0|\.\.\.1)\.?", re.I)


def read_table(source: Source, rows: list[Row]) -> Array:
    footer = source.options.skip_footer or 0
    while footer and rows:
        row = rows.pop()
        footer -= bool(row.filled) and not row.more
        if row.more:
            rows += [row, *row.following()]
            row.more, row.count = "", 1
    if source.allow_dates and (dates := lone_dates(source, rows)) is not None:
        return dates[:, None]
    layout = choose_table(source, find_tables(source, rows))
    columns = (
        _of_series(source, layout) if source.part and source.options.column is None else layout.columns()
    )
    if source.allow_dates:
        dated = [j for j in range(layout.full_width) if is_dated(layout.body, j)]
        if wanted := [j for j in dated if source.options.column is None or j == columns[0]]:
            body = layout.body[not DATE.match(layout.body[0].cell(wanted[0])) and not layout.headers :]
            return dates_in(source, body, wanted[0])[:, None]
    values = _Parser(source, layout, columns, rows).values()
    if lines := rows_of_heading(source, layout, values):
        values, layout.body = values[lines:], layout.body[lines:]
    elif columns[0] == layout.left and _first_column_is_index(source, layout, values):
        source.note(f"skipped column {layout.left + 1} as an index", "index_column")
        values, columns = values[:, 1:], columns[1:]
    if source.wanted == "vector" and min(values.shape) > 1:
        choice = f"choose with {source.flag('column')} from {layout.describe(columns)}"
        raise source.error(f"has {values.shape[1]} numeric columns; {choice}")
    _report_surroundings(source, layout, values)
    return _with_blank_rows(source, layout, values)


def _of_series(source: Source, layout: Layout) -> np.ndarray:
    """Positions are the dates, or else the first of several columns of numbers. Values are the others."""
    has_dates = any(is_dated(layout.body, j) for j in range(layout.full_width))
    numeric = np.array([j for j, kind in enumerate(layout.typical.kinds) if kind == cells.NUMBER])
    notes, columns = list(source.notes), layout.columns()
    source.notes[:] = [note for note in source.notes if note in notes or "found no numbers" not in note]
    columns = numeric if len(columns) < len(numeric) == 2 and not has_dates else columns  # an index will do
    if has_dates or (source.part == "values" and len(columns) == 1):
        return columns
    if len(columns) == 1 and layout.headers and len(layout.headers[-1]) > 1:
        raise source.error(
            f"has numbers only in column {layout.describe(columns)}, and needs positions beside them"
        )
    if len(columns) == 1:
        raise NoPositions(
            f"{source.path}: has only one column of numbers, which holds the values and no positions"
        )
    return columns[:1] if source.part == "positions" else columns[1:]


class _Parser:
    def __init__(self, source: Source, layout: Layout, columns: np.ndarray, lines: list[Row]) -> None:
        self.source, self.layout, self.columns, self.lines = source, layout, columns, lines
        self.decimal = DECIMAL_NAMES.get(source.options.decimal or "") or cells.detect_decimal(
            cell for row in layout.sample() for cell in row.cells[:2000] if "," in cell or "." in cell
        )
        self.noted: set[str] = set()
        if source.options.decimal is None and self.decimal == ".":
            written = ([row.cell(j) for row in layout.sample()] for j in columns[:20].tolist())
            if cell := next(filter(None, map(cells.may_group_thousands, written)), None):
                guess = f"read {excerpt(cell)} among whole numbers as a decimal, not as thousands"
                source.note(guess, "decimal", "point or comma")

    def values(self) -> Array:
        shape = height(self.layout.body), len(self.columns)
        self.source.require_memory(8 * shape[0] * shape[1])
        values, end = np.empty(shape), 0
        for row in self.layout.body:
            self._check(row)
            for block in self._blocks(row):
                values = values.astype(np.result_type(values, block), copy=False)
                values[end : end + len(block)], end = block, end + len(block)
        return values

    def _blocks(self, row: Row) -> Iterator[Array]:
        columns = self.columns
        if row.wide and row.wide[0] == self.decimal and columns[-1] < len(row.kinds):
            edges = [(0, row.cell(0)), (len(row.kinds) - 1, row.wide[2])]
            first, last = (self._number(row, j, cell) if j in columns else 0 for j, cell in edges)
            yield np.concatenate([[first], row.wide[1], [last]])[None, columns]
        else:
            yield self._numbers(row)
        try:
            if row.more:
                yield plain_numbers(row.more, row.delimiter, self.decimal, columns.tolist())
        except ValueError:
            yield from map(self._numbers, row.following())

    def _numbers(self, row: Row) -> Array:
        return np.array([[self._number(row, j, row.cell(j)) for j in self.columns.tolist()]])

    def _number(self, row: Row, column: int, cell: str) -> float | complex:
        source = self.source
        value = cells.parse_number(cell, self.decimal, trust_groups=source.options.decimal is not None)
        if value is not None and abs(value.real) < np.inf and abs(value.imag) < np.inf:
            if cells.ACCOUNTING.fullmatch(cell):
                self._note_once(row, "read an accountant's numbers as negative, first", cell)
            return value
        if value is None and cells.kind_of(cell) == cells.NUMBER:
            raise source.error(
                f"{excerpt(cell)} is ambiguous or does not match the other numbers; correct it, "
                f"or name the decimal mark with {source.flag('decimal', 'point or comma')}",
                source.place(row.line, column),
            )
        is_missing = bool(cells.NO_VALUE.fullmatch(cell))
        if is_missing and source.allow_missing:
            return np.nan
        problem = f"{excerpt(cell)} is not a finite number" if cell.strip('"') else "the value is missing"
        if cell.startswith("="):
            problem = f"the formula {excerpt(cell)} has no saved value"
        raise self._error(row, problem, column, is_missing)

    def _check(self, row: Row) -> None:
        layout, count = self.layout, len(row.kinds.rstrip(cells.EMPTY))
        if len(row.kinds) < layout.width or count > layout.used_width:
            problem = f"the row ends at column {count}, other rows at column {layout.used_width}"
            raise self._error(row, problem)
        if {row.delimiter, layout.typical.delimiter} == {WHITESPACE, "\t"} and not self.source.is_workbook:
            self._note_once(row, "took spaces and tabs alike to part the numbers, first", row.text)
        elif row.delimiter != layout.typical.delimiter:
            raise self._error(row, f"{excerpt(row.text)} has another delimiter than the other rows")
        if layout.left != self.columns[0] and _SUMMARY.match(label := row.cell(layout.left)):
            raise self._error(row, f"{excerpt(label)} marks a summary, not data")
        is_labelled = (row.kinds[0], layout.typical.kinds[0]) == (cells.WORD, cells.NUMBER)
        if self.columns[0] and is_labelled and (row is not layout.body[0] or layout.headers):
            self._note_once(row, "took rows that start with a word for data, first", row.cell(0))

    def _note_once(self, row: Row, guess: str, cell: str) -> None:
        if guess not in self.noted:
            self.noted.add(guess)
            self.source.note(f"{guess} {excerpt(cell)} in {self.source.place(row.line)}")

    def _error(
        self, row: Row, problem: str, column: int | None = None, is_missing: bool = False
    ) -> FileError:
        """Advise only what would leave the rest of the table whole."""
        source, layout, typical = self.source, self.layout, self.layout.typical
        remedy, rest = "", [other for other in layout.body if other.line + other.count > row.line]

        def is_sound(other: Row) -> bool:
            return other.pattern == typical.pattern and not _SUMMARY.match(other.cell(layout.left))

        if is_missing and source.advice_on_missing():
            remedy = source.advice_on_missing()
        elif row.line < typical.line:
            remedy = f", or if the data start at {source.place(typical.line)}, "
            remedy += f"give {source.flag('skip_rows', typical.line - 1)}"
            remedy += f" in place of {source.flag('table')}" * (source.options.table is not None)
        elif row is typical and column == layout.left and len(self.columns) > 1:
            remedy = f", or leave the column out with {source.flag('index_column', 'yes')}"
        elif row is typical and len(self.columns) > 1 and source.wanted != "matrix":
            remedy = f", or choose with {source.flag('column')} from {layout.describe(self.columns)}"
        elif row.line > typical.line and not any(map(is_sound, rest)):
            count = height([r for r in self.lines if r.line >= row.line and r.filled])
            count += source.options.skip_footer or 0
            remedy = f", or if a footer starts here, give {source.flag('skip_footer', count)}"
        return source.error(f"{problem}; correct it{remedy}", source.place(row.line, column))


def _first_column_is_index(source: Source, layout: Layout, values: Array) -> bool:
    (count, width), first, name = values.shape, values[:, 0], layout.name(layout.left)
    if source.options.index_column is not None or min(count, width) < 2:
        return False
    if first[0] not in (0, 1) or (np.diff(first) != 1).any():
        return False
    if source.wanted == "vector" or _INDEX_NAME.fullmatch(name):
        return True
    if not all(cells.is_integer(row.cell(layout.left)) for row in layout.sample()):
        return False
    stands_out = bool((values.real % 1 > 0).any())
    if stands_out and (width == count + 1 or (source.wanted == "array" and width == 2)):
        return True
    if stands_out and not name and width != count:
        problem = (
            f"counts the rows, so it may be an index or data; give {source.flag('index_column', 'yes or no')}"
        )
        raise source.error(problem, f"column {layout.left + 1}")
    source.note(f"took column {layout.left + 1} for data, not an index", "index_column")
    return False


def _report_surroundings(source: Source, layout: Layout, values: Array) -> None:
    def note(rows: list[Row], shown: int, role: str) -> None:
        text = excerpt(" ".join(rows[shown].text[:999].split()))
        source.note(f"skipped {source.place(rows[shown].line)} ({text}){_more(height(rows))} {role}")

    options, last = source.options, layout.body[-1]
    is_named = options.column is not None and not str(options.column).isdecimal()
    if len(layout.titles) > (1 if options.header or is_named else 0):
        advice = f"to decide, give {source.flag('header', 'yes or no')}, or {source.flag('skip_rows')}"
        note(layout.titles, -1, f"as title or header; {advice}")
    if layout.table.counts:
        note(layout.table.counts, 0, "as counts, one of which is the number of rows")
    if remarks := [row for row in layout.table.skipped if not row.is_blank]:
        note(remarks, 0, "inside the table; check that no value is missing there")
    if footer := [row for row in layout.table.below if row.filled]:
        if len(values) + 1 == source.expected_rows and len(footer[0].kinds) == len(last.kinds):
            problem = f"{excerpt(footer[0].text)} is not a row of numbers, and one more is needed"
            raise source.error(problem, source.place(footer[0].line))
        note(footer, 0, "as a footer")
    if options.skip_footer is None and len(values) > 2 and values.size > 3:
        with np.errstate(all="ignore"):
            is_sum = values[-1].any() and np.allclose(values[:-1].sum(axis=0), values[-1], 1e-5, 0)
        lacks_label = last.kinds[layout.left] == cells.EMPTY != layout.typical.kinds[layout.left]
        if (is_sum and len(values) != source.expected_rows) or lacks_label:
            place = source.place(last.line + last.count - 1)
            guess = f"took {place} for data, though it looks like a row of totals"
            source.note(guess, "skip_footer", f"{height(footer) + 1} or 0")


def _with_blank_rows(source: Source, layout: Layout, values: Array) -> Array:
    """A blank row may be a missing value, above all in a single column. No row may shift unseen."""
    table, needed, is_column = layout.table, source.expected_rows, layout.used_width == 1
    inside = [row.line for row in table.skipped if row.is_blank]
    before, after = (
        [row.line for row in takewhile(lambda row: row.is_blank, side)]
        for side in (table.above[::-1], table.below)
    )
    is_titled = layout.titles or len(before) == len(table.above) or source.allow_missing
    before = before[::-1] if is_titled and (is_column or layout.headers) else []
    if len(values) == needed or (len(values) == 1 and not is_column):
        before = []
    elif source.allow_missing and (needed or is_column or any(len(r.kinds) > 1 for r in table.skipped)):
        lacking = needed - len(values) if needed else 0
        ways = {(*start, *inside, *after[: max(0, lacking - len(start + inside))]) for start in ([], before)}
        ways = {way for way in ways if not needed or len(way) == lacking}
        is_double_spaced = not needed and 2 <= len(values) - 1 <= len(inside)
        if len(ways) == 1 and not is_double_spaced and (blanks := ways.pop()):
            source.note(f"took the blank {source.place(blanks[0])}{_more(len(blanks))} for missing values")
            lines = np.concatenate([np.arange(row.line, row.line + row.count) for row in layout.body])
            return np.insert(values, np.searchsorted(lines, blanks), np.nan, axis=0)
        if before + inside:
            problem = "cannot tell which blank lines are missing values; write NaN in those, delete the rest"
            raise source.error(problem, source.place((before + inside)[0]))
    if gaps := before + inside:
        if len(values) + len(gaps) == needed:
            problem = f"the value is missing: {needed} rows are needed, {len(values)} filled"
            raise source.error(problem + source.advice_on_missing(), source.place(gaps[0]))
        place = source.place(gaps[0]) + _more(len(gaps))
        source.note(f"skipped the blank {place}; check that no value is missing there")
    return values


def _more(count: int) -> str:
    return f" and {count - 1} more" * (count > 1)
