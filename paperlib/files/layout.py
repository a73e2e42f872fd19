"""Where the numbers are in a table, judged from its first rows."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from paperlib.files.cells import Kind, counts_up, kind_of
from paperlib.files.source import Source, excerpt, listing

Item = TypeVar("Item")


class Row(NamedTuple):
    line: int
    cells: list[str]

    def is_blank(self) -> bool:
        return not any(map(str.strip, self.cells))

    def cell(self, column: int) -> str:
        return self.cells[column].strip() if column < len(self.cells) else ""


@dataclass
class Layout:
    body: list[Row]  # the sampled rows below the titles and the header
    headers: list[list[str]]  # each as wide as the table
    columns: list[int]  # those to read
    ignored: list[int]  # those that must hold no numbers
    left: int  # the first column in use
    width: int  # up to the last numeric column
    full_width: int  # with the text columns to its right
    top_line: int  # that of the header, or else of the first data row
    typical_line: int  # the first line that looks like most others

    def name(self, column: int) -> str:
        return next((names[column] for names in self.headers if names[column]), "")

    def describe(self, columns: list[int]) -> str:
        return listing(f"{j + 1} ({self.name(j)})" if self.name(j) else f"{j + 1}" for j in columns)


def take_sample(items: Iterator[Item], cells_in: Callable[[Item], int]) -> list[Item]:
    """Enough rows to get past the titles, and few enough to examine cell by cell."""
    sample, cells = [], 0
    for item in items:
        sample.append(item)
        cells += cells_in(item)
        if len(sample) >= 1000 or (cells > 20_000 and len(sample) >= 4):
            break
    return sample


def find_layout(source: Source, sample: list[Row], commented_names: list[list[str]]) -> Layout:
    kinds = [[kind_of(cell) for cell in row.cells] for row in sample]
    patterns = [tuple(j for j, kind in enumerate(row) if kind is Kind.NUMBER) for row in kinds]
    counts = Counter(reversed(patterns))
    usual = max(counts, key=lambda pattern: counts[pattern] * len(pattern), default=())
    if not usual:
        raise _no_numbers(source, sample)
    typical = patterns.index(usual)
    start = 0 if source.options.header is False else _count_titles(sample, kinds, usual, typical)
    width = usual[-1] + 1
    left = next(j for j, kind in enumerate(kinds[typical]) if kind is not Kind.EMPTY)
    has_names = any(row.cell(width - 1) or row.cell(max(width - 2, 1)) for row in sample[:start])
    if _is_numeric_header(source, sample[start:], left, width, has_names):
        start += 1
    body = sample[start:]
    if not body:
        raise source.error("has a header and no data")

    by_column = [
        {row[j] for row in kinds[start:] if j < len(row)} for j in range(max(map(len, kinds[start:])))
    ]
    text = [
        j
        for j, found in enumerate(by_column)
        if Kind.WORD in found and Kind.NUMBER not in found and (len(body) > 1 or j == left)
    ]
    headers = _aligned([row.cells for row in sample[:start]], len(by_column), width, body)
    headers = headers or _aligned(commented_names, width, width, [])[:1]
    named = [j for j in range(len(by_column)) if any(names[j:] and names[j] for names in headers)]
    filled = [j for j in range(width) if by_column[j : j + 1] != [{Kind.EMPTY}]]
    if len(body) == 1:  # in a single row, an empty column is a missing value
        filled = list(range(left if source.is_workbook else 0, width))
    used = [j for j, kind in enumerate(kinds[typical]) if kind is not Kind.EMPTY]
    columns = sorted({*filled, *named, *used} - {*text})
    full_width = max(columns + text) + 1
    headers = [(names + [""] * full_width)[:full_width] for names in headers]
    ignored = sorted({*range(full_width)} - {*columns})
    left = min(columns + text)
    top_line = sample[start - 1 if headers and start else start].line
    layout = Layout(body, headers, columns, ignored, left, width, full_width, top_line, sample[typical].line)
    _note_titles(source, sample[:start])
    if source.options.column is not None:
        layout.columns, layout.ignored = [_chosen_column(source, layout)], []
    else:
        _drop_labels(source, layout, text)
    return layout


def _no_numbers(source: Source, sample: list[Row]) -> Exception:
    if not sample:
        return source.error("holds no data")
    remedy = source.flag("skip_rows")
    if not source.is_workbook:
        remedy += f", {source.flag('delimiter')} or {source.flag('encoding')}"
    last = sample[-1]
    return source.error(
        f"no numbers up to {excerpt(' '.join(last.cells))}; if there are some, give {remedy}",
        source.place(last.line),
    )


def _count_titles(sample: list[Row], kinds: list[list[Kind]], usual: tuple[int, ...], typical: int) -> int:
    """How many leading rows are surely not data. A damaged data row stays, to be reported."""

    def is_heading(index: int) -> bool:
        row, found = sample[index], kinds[index]
        if Kind.NUMBER in found:
            return False
        if re.fullmatch(r"[-=_*+:|\s]{3,}", "".join(row.cells)):
            return True
        in_data = [found[j] for j in usual if j < len(found)]
        if kinds[typical][0] is Kind.WORD and row.line + typical - index == sample[typical].line:
            # In a table with row labels, a damaged first row is all words too.
            label, usual_label = (re.sub(r"\d+", "0", r.cell(0)) for r in (row, sample[typical]))
            is_gap = {*in_data} == {Kind.EMPTY} and index == typical - 1
            if is_gap or (label == usual_label and "0" in label):
                return False
        if Kind.WORD in in_data or {*in_data} <= {Kind.EMPTY}:
            return Kind.WORD in found
        # Names such as 400nm, 500nm: a whole row of typos is not plausible.
        names = [row.cell(j) for j in usual if re.search(r"[^\W\d]", row.cell(j))]
        return len(names) > 1 and {*in_data} == {Kind.GARBLED}

    last_heading = max(filter(is_heading, range(typical)), default=-1)
    for index, found in enumerate(kinds[:typical]):
        if is_heading(index) or (index < last_heading and sample[index].cells == ['""']):
            continue
        used = [kind for kind in found if kind is not Kind.EMPTY]
        numbers = used.count(Kind.NUMBER)
        is_other_shape = len(used) != len(kinds[typical]) - kinds[typical].count(Kind.EMPTY)
        is_wordy = used.count(Kind.WORD) > numbers or 2 * numbers < len(usual)
        is_prose = numbers > 0 and is_other_shape and is_wordy
        is_setting = sample[index].cell(0).endswith(":") or sample[index].cell(1) == "="
        if used[0] is not Kind.WORD or not (index < last_heading or is_prose or is_setting):
            return index
    return typical


def _is_numeric_header(source: Source, rows: list[Row], left: int, width: int, has_names: bool) -> bool:
    """Whether the first row is a header that looks like data: ,0,1,2 above an index column."""
    if source.options.header is False or (has_names and source.options.header):
        return False
    if source.options.header:
        return True
    first = [cell for cell in rows[0].cells if cell.strip()]
    is_indexed = counts_up([row.cell(left) for row in rows[1:]])
    if len(first) == width - left - 1 and counts_up(first):
        return is_indexed or (len(first) > 2 and first[0] == "0" and not rows[0].cell(left))
    has_corner = len(first) == width - left and kind_of(first[0]) is Kind.WORD
    return has_corner and len(rows) > 1 and counts_up(first[1:]) and (is_indexed or len(first) > 3)


def _aligned(rows: list[list[str]], most: int, least: int, body: list[Row]) -> list[list[str]]:
    """The rows that have a name for each column, the fullest first."""
    headers = []
    for cells in rows:
        names = [cell.strip() for cell in cells]
        if len(names) == least - 1 and counts_up([row.cell(0) for row in body]):
            names.insert(0, "")  # R's write.table gives the index column no name
        if len(names) >= least and not any(names[most:]) and any(names[least - 1 :]):
            headers.append(names)
    return sorted(headers, key=lambda names: -sum(map(bool, names)))


def _note_titles(source: Source, titles: list[Row]) -> None:
    is_named = source.options.column is not None and not str(source.options.column).isdecimal()
    if len(titles) > (1 if source.options.header or is_named else 0):
        last = source.place(titles[-1].line)
        source.note(
            f"skipped {last if len(titles) == 1 else f'{len(titles)} rows up to {last}'} as title "
            f"or header ({excerpt(' '.join(titles[-1].cells).strip())}); "
            f"to decide, give {source.flag('header')} yes or no, or {source.flag('skip_rows')}"
        )


def _chosen_column(source: Source, layout: Layout) -> int:
    wanted = str(source.options.column).strip()
    cells = [(j, name) for names in layout.headers for j, name in enumerate(names)]
    matches = {j for j, name in cells if name == wanted}
    matches = matches or {j for j, name in cells if name.casefold() == wanted.casefold()}
    position = source.position("column", layout.full_width)
    if position is not None:
        if matches - {position}:
            source.note(f"read column {wanted} counted from 1, not the column named {wanted}")
        return position
    if len(matches) == 1:
        return matches.pop()
    raise source.error(
        f"has {'several columns' if matches else 'no column'} {wanted!r}; "
        f"choose with {source.flag('column')} from {layout.describe(layout.columns)}"
    )


def _drop_labels(source: Source, layout: Layout, text: list[int]) -> None:
    """Leave out the columns of words, and a first column that is the only one without a name."""
    left, choice = layout.left, source.options.index_column
    if choice is False and left in text:
        layout.columns.insert(0, left)
    others = [j for j in layout.columns if j != left]
    is_unnamed = bool(others) and not layout.name(left) and all(map(layout.name, others))
    if choice or (choice is None and is_unnamed):
        layout.columns = others
        if not choice and left not in text:
            note_index_column(source, left)
    if choice and left in layout.ignored:
        layout.ignored.remove(left)
    if not layout.columns:
        raise source.error(f"has nothing but the index column; drop {source.flag('index_column')}")
    skipped = [j for j in layout.ignored if j >= left]
    if skipped:
        may_have_header = not layout.headers and source.options.header is None
        advice = f"; if the first row names the columns, give {source.flag('header')} yes"
        source.note(
            f"found no numbers in column {layout.describe(skipped)} and skipped it"
            + (advice if may_have_header else "")
        )


def note_index_column(source: Source, column: int) -> None:
    source.note(
        f"skipped column {column + 1} as an index; to decide, give {source.flag('index_column')} yes or no"
    )
