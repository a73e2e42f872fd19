"""From lines to rows of cells. Long stretches of one shape stay text, to be parsed at once."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from paperlib.arrays import Array
from wellposed.files.cells import EMPTY, ERROR, GARBLED, IN_WORDS, MISSING, NUMBER, WORD, kind_of
from wellposed.files.options import WHITESPACE
from wellposed.files.source import CHUNK_BYTES, MAX_ENTRIES, Source

ONE_COLUMN = ""
WIDE, HEAD = 200, 20_000  # characters from which a row is converted at once, and up to which it is split
_ERROR_CELL = re.compile(rf"{ERROR}|#{{4,}}")
_LETTERS = re.compile("[A-Za-z]{3}")
_ONLY_NUMBERS = str.maketrans(MISSING + GARBLED + WORD, EMPTY * 3)


@dataclass(slots=True, eq=False)
class Row:
    line: int
    text: str
    delimiter: str
    cells: list[str]  # of a wide row of numbers, only the first until others are asked for
    kinds: str = ""  # none in a comment
    pattern: str = ""  # where the numbers are
    wide: tuple[str, Array, str] | None = None  # its decimal mark, inner numbers and last cell
    more: str = ""  # the following lines of the same shape
    count: int = 1  # with those

    @property
    def filled(self) -> str:
        return self.kinds.replace(EMPTY, "")

    @property
    def is_comment(self) -> bool:
        return not self.kinds and bool(self.text.strip())

    @property
    def is_blank(self) -> bool:
        return not self.filled and not self.is_comment

    def cell(self, column: int) -> str:
        if len(self.cells) <= column < len(self.kinds):
            self.cells = _split(self.text, self.delimiter)
        return self.cells[column].strip() if column < len(self.cells) else ""

    def following(self) -> Iterator["Row"]:
        for line, match in enumerate(re.finditer(".+", self.more), self.line + 1):
            cells = _split(match[0], self.delimiter)
            yield Row(line, match[0], self.delimiter, cells, self.kinds, self.pattern)


def height(rows: list[Row]) -> int:
    return sum(row.count for row in rows)


def usual_pattern(rows: list[Row]) -> str:
    """The one that most numbers go with; of equals, the last."""
    weights: Counter[str] = Counter()
    for row in reversed(rows):
        weights[row.pattern] += row.count * row.kinds.count(NUMBER)
    return weights.most_common(1)[0][0]


def scan(source: Source, chunks: Iterable[str], delimiter: str, comment: re.Pattern[str]) -> list[Row]:
    """Every line, blank ones and comments too."""
    rows: list[Row] = []
    line, streak, entries = (source.options.skip_rows or 0) + 1, 0, 0
    for chunk in chunks:
        start = 0
        while (end := chunk.find("\n", start)) >= 0:
            row, start = _row(line, chunk[start:end].strip("\ufeff\x1a"), delimiter), end + 1
            is_error = len(row.cells) > 1 and _ERROR_CELL.fullmatch(row.cell(0))
            if comment.match(row.text) and not (is_error and (row.pattern or WORD not in row.kinds)):
                row = Row(line, row.text, delimiter, [])
            streak = streak + 1 if row.pattern and rows and rows[-1].kinds == row.kinds else 0
            # Ever rarer tries, since each new label costs a pattern.
            if streak >= (1 if len(row.kinds) > 200 else 16) and streak.bit_count() == 1:
                row.more = _stretch(row, chunk, start)
                row.count, start = 1 + row.more.count("\n"), start + len(row.more)
                streak = 0 if row.more else streak
            rows.append(row)
            line, entries = line + row.count, entries + row.count * len(row.filled)
            source.limit(entries, MAX_ENTRIES, "entries")
    runs = groupby(rows, lambda row: row.is_comment)
    return [row for is_comment, run in runs for row in (_errors(run) if is_comment else run)]


def with_spaces_for_tabs(rows: list[Row]) -> list[Row]:
    """Among rows of numbers parted by tabs, part at spaces too those that only then have as many cells."""
    pattern = usual_pattern(rows) if rows else ""
    width = len(pattern) if {*pattern} == {NUMBER} else 0

    def parted(row: Row) -> Row:
        if not 0 < len(row.filled) == len(row.kinds.rstrip(EMPTY)) < width:
            return row
        again = _row(row.line, row.text, WHITESPACE)
        fits = len(again.kinds) == width and again.pattern and {*again.kinds} <= {NUMBER, MISSING}
        return replace(again, more=row.more, count=row.count) if fits else row

    return list(map(parted, rows))


def _errors(run: Iterable[Row]) -> Iterator[Row]:
    """A lone spreadsheet error is a cell. So are hashes in a column, unless they frame a comment."""
    rows = list(run)
    hashes = "|#{3,19}|#{255}" if all(re.fullmatch(rf"#+|{ERROR}", r.text.strip()) for r in rows) else ""
    for row in rows:
        spellings = ERROR + (hashes if row.delimiter == ONE_COLUMN else "")
        is_cell = re.fullmatch(spellings, row.text.strip())
        yield _row(row.line, row.text, row.delimiter) if is_cell else row


def _split(text: str, delimiter: str) -> list[str]:
    if "#" in text:
        text = re.sub(r"(?<=[\d.])\s+#\s.*", "", text)
    if delimiter == ONE_COLUMN or text == '""':
        # A lone "" is how pandas writes a missing value, so it must not become a blank row.
        return [text.strip().strip('"') or text.strip()]
    if delimiter == WHITESPACE and '"' not in text and _LETTERS.search(text):
        text = IN_WORDS.sub(r'"\g<0>"', text)
    if '"' not in text:
        return text.split(None if delimiter == WHITESPACE else delimiter)
    text = " ".join(text.split()) if delimiter == WHITESPACE else text
    return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))


def _row(line: int, text: str, delimiter: str, may_differ: bool = True) -> Row:
    row = Row(line, text, delimiter, [])
    if len(text) > WIDE and delimiter != ONE_COLUMN:
        with suppress(ValueError):
            _convert_at_once(row)
    if not row.wide:
        row.cells = _split(text, delimiter)
        row.kinds = "".join(map(kind_of, row.cells))
    row.pattern = row.kinds.translate(_ONLY_NUMBERS).rstrip(EMPTY)
    for other in "\t;, " if row.kinds == GARBLED and may_differ else "":  # of a table with another delimiter
        if {*(again := _row(line, text, other, may_differ=False)).kinds} == {NUMBER}:
            return again
    return row


def _convert_at_once(row: Row) -> None:
    """The first and the last cell may be anything, such as a label or empty."""
    mark = row.delimiter.strip(" ") or None
    middle, last = row.text.rsplit(mark, 1)
    _, middle = middle.split(mark, 1)
    decimal, gap = "," if mark != "," and "," in middle else ".", re.escape(mark or "") or r"\s"
    pieces = re.finditer(rf"(?s)(.{{1,{CHUNK_BYTES}}}+[^{gap}]*)[{gap}]?", middle)
    inner = np.concatenate([plain_numbers(piece[1], row.delimiter, decimal).ravel() for piece in pieces])
    if (mark is None or len(inner) == middle.count(mark) + 1) and "#" not in last:
        row.cells = _split(row.text[:HEAD], row.delimiter)[: -1 if len(row.text) > HEAD else None]
        row.kinds = kind_of(row.cells[0]) + NUMBER * len(inner) + kind_of(last.strip('" '))
        row.wide = (decimal, inner, last.strip('" '))


def plain_numbers(text: str, delimiter: str, decimal: str, columns: list[int] | None = None) -> Array:
    """The fast path. It raises `ValueError` unless the lines hold ordinary finite numbers."""
    if not text.strip() or (decimal == "," and (delimiter == "," or "." in text)):
        raise ValueError
    lines, mark = text.replace(decimal, ".").split("\n"), delimiter.strip(" ") or None
    values = np.loadtxt(lines, comments=None, delimiter=mark, quotechar='"', usecols=columns, ndmin=2)
    return np.asarray_chkfinite(values)


def _stretch(row: Row, chunk: str, start: int) -> str:
    """The lines from `start` that have plain numbers where `row` has numbers, and its words."""
    mark = "[ \t]++" if row.delimiter == WHITESPACE else f" *+{re.escape(row.delimiter)} *+"
    number = rf'"?+[-+]?+[0-9]++(?:[.{"," * (row.delimiter != ",")}][0-9]*+)?+(?:[eE][-+]?+[0-9]++)?+"?+'
    parts = []
    for run in re.finditer(f"{NUMBER}+|.", row.kinds):
        cell = "" if NUMBER in run[0] else row.cell(run.start())
        if row.delimiter and row.delimiter in cell:
            return ""
        word = '"?' + "[0-9]++".join(map(re.escape, re.split("[0-9]+", cell))) + '"?'
        parts.append(f"{number}(?:{mark}{number}){{{len(run[0]) - 1}}}+" if NUMBER in run[0] else word)
    edge = "[ \t]*+" if row.delimiter in (WHITESPACE, ONE_COLUMN) else " *+"
    match = re.compile(f"(?:{edge}{mark.join(parts)}{edge}\n)*+").match(chunk, start)
    return match[0] if match else ""
