"""Find the tables in a file: runs of rows with one shape, and the damaged rows that go with them."""

import re
from bisect import bisect_left
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from wellposed.files.cells import DATE, EMPTY, GARBLED, NUMBER, WORD, is_integer, parse_number
from wellposed.files.counts import LEAST_HEIGHT, count_lines
from wellposed.files.rows import Row, height
from wellposed.files.source import Source, excerpt


@dataclass
class Table:
    above: list[Row]  # all lines since the table before
    body: list[Row]
    skipped: list[Row]  # the blank lines and comments inside
    below: list[Row]  # all lines up to the next table
    counts: list[Row] = field(default_factory=list)  # those of the lines above that state its size


class _Run(NamedTuple):
    """Neighbouring rows with their numbers in the same places. The most like a table sorts last."""

    is_table: bool
    is_data: bool  # and not settings such as "Gain: 5"
    weight: int
    start: int
    has_names: bool


def find_tables(source: Source, lines: list[Row]) -> list[Table]:
    rows = [row for row in lines if row.filled]
    groups = groupby(
        range(len(rows)), lambda i: (rows[i].pattern, _is_labelled(rows[i]), _is_setting(rows[i]))
    )
    runs = sorted((_run(rows, list(group)) for shape, group in groups if shape[0]), reverse=True)
    if not rows:
        raise source.error("holds no data")
    if not runs:
        remedy = f"; if there are some, give {source.flag('delimiter')} or {source.flag('encoding')}"
        problem = f"no numbers up to {excerpt(rows[-1].text.strip())}{remedy * (not source.is_workbook)}"
        raise source.error(problem, source.place(rows[-1].line))
    taken, bodies, numbers = np.zeros(len(rows), bool), [], [row.line for row in lines]

    def between(after: int, before: int) -> list[Row]:
        return lines[bisect_left(numbers, after + 1) : bisect_left(numbers, before)]

    for run in runs:
        if not taken[run.start] and (run is runs[0] or _is_rival(rows, run, runs[0])):
            first, last = (_edge(source, rows, run.start, step, taken) for step in (-1, 1))
            taken[first : last + 1] = True
            above = between(rows[first - 1].line if first else 0, rows[first].line)
            for body in _by_width(rows[first : last + 1], rows[first - 1] if first else None):
                bodies += _by_breaks(source, body, above + between(body[0].line, body[-1].line))
    bodies.sort(key=lambda body: body[0].line)
    bodies, counts = _without_counts(source, bodies)
    ends, starts = [0, *(b[-1].line for b in bodies)], [*(b[0].line for b in bodies), numbers[-1] + 1]
    outside = list(map(between, ends, starts))
    inside = [[row for row in between(b[0].line, b[-1].line) if not row.filled] for b in bodies]
    return list(map(Table, outside, bodies, inside, outside[1:], counts))


def _without_counts(source: Source, bodies: list[list[Row]]) -> tuple[list[list[Row]], list[list[Row]]]:
    """Each table's rows, and its lines of counts. Those may have passed for small tables of their own."""
    if source.options.table is None and len(bodies) > 1 and max(map(height, bodies[:-1])) < LEAST_HEIGHT:
        rows = [row for body in bodies for row in body]
        if counts := count_lines(rows, apart=len(rows) - len(bodies[-1])):
            return [rows[len(counts) :]], [counts]
    all_counts = [[] if height(body) == source.expected_rows else count_lines(body) for body in bodies]
    return [body[len(counts) :] for body, counts in zip(bodies, all_counts, strict=True)], all_counts


def _is_labelled(row: Row) -> bool:
    return row.filled[0] == WORD or row.kinds.count(WORD) > row.kinds.count(NUMBER)


def _is_setting(row: Row) -> bool:
    labels = row.cells[: row.kinds.find(NUMBER)]
    return row.filled[0] == WORD and any(label.rstrip().endswith((":", "=")) for label in labels)


def _under_numbers(row: Row, typical: Row) -> str:
    return "".join(kind for kind, usual in zip(row.kinds, typical.kinds, strict=False) if usual == NUMBER)


def _run(rows: list[Row], members: list[int]) -> _Run:
    start, count = members[0], height([rows[i] for i in members])
    row, over = rows[start], rows[start - 1]
    is_as_wide = max(2, len(row.filled) - 1) <= len(over.filled) <= len(row.filled)
    has_names = start > 0 and is_as_wide and not over.pattern and WORD in _under_numbers(over, row)
    is_data, weight = not _is_setting(row), count * row.kinds.count(NUMBER)
    is_series = count > 1 and (not _is_labelled(row) or has_names or bool(DATE.match(row.cell(0))))
    return _Run(is_data and is_series, is_data, weight, start, has_names)


def _is_rival(rows: list[Row], run: _Run, main: _Run) -> bool:
    """Whether a run is a table too, and not some numbers in the titles or the footer."""
    row, is_below = rows[run.start], run.start > main.start
    is_alike = row.pattern == rows[main.start].pattern
    if not run.is_data or (run.weight > main.weight and row.kinds.count(NUMBER) > 1):
        return run.is_data
    if not _is_labelled(row):
        return run.is_table or run.has_names or is_alike
    is_alike = is_alike and _is_labelled(rows[main.start])
    return (is_alike and (is_below or run.is_table or not main.has_names)) or (is_below and run.is_table)


def _edge(source: Source, rows: list[Row], index: int, step: int, taken: np.ndarray) -> int:
    """The last row in one direction that may be data. A damaged row stays, to be reported."""
    typical = rows[index]
    labels_unread = source.options.column is not None or source.options.index_column
    while 0 <= index + step < len(rows) and not taken[index + step]:
        row, (upper, lower) = rows[index + step], (rows[i] for i in sorted((index, index + step)))
        touches = upper.line + upper.count == lower.line
        if _is_setting(row) > _is_setting(typical) and row.kinds.count(NUMBER) == 1:
            break
        if row.pattern != typical.pattern and not _belongs(row, typical, touches):
            break
        if row.pattern and (row.kinds[0], typical.kinds[0]) == (WORD, NUMBER):
            # A word among the numbers of the first column: a typo or a sample's name, else a setting.
            beyond = rows[index + 2 * step] if 0 <= index + 2 * step < len(rows) else typical
            is_alone = not (beyond.pattern and beyond.filled[0] == WORD)
            if not (touches and (is_integer(typical.cell(0)) if labels_unread else is_alone)):
                break
        index += step
    return index


def _belongs(row: Row, typical: Row, touches: bool) -> bool:
    found, usual = _under_numbers(row, typical), typical.kinds.count(NUMBER)
    words, numbers = row.kinds.count(WORD), row.kinds.count(NUMBER)
    if numbers:
        if not words or found.count(NUMBER) == usual > 1:
            return True
        is_wordy = words > numbers or (2 * numbers < usual and row.filled[0] == WORD)
        is_prose = len(row.filled) != len(typical.filled) and (is_wordy or NUMBER not in found)
        is_prose = is_prose or (row.filled[0] == WORD and words > max(numbers, typical.kinds.count(WORD) + 1))
        return not (is_prose or _is_setting(row))
    if re.fullmatch(r"[-=_*+:|%[\]\s]{3,}| [-%]", " ".join(row.cells)):  # a rule, or units such as - and %
        return False
    if typical.kinds[0] == WORD and touches:  # among labelled rows, a damaged one is all words too
        label, usual_label = (re.sub(r"\d+", "0", r.cell(0)) for r in (row, typical))
        if {*found} == {EMPTY} or (label == usual_label and "0" in label):
            return True
    if WORD in found or not found.strip(EMPTY):
        return not words
    # Names such as 400nm, 500nm: a whole row of typos is not plausible.
    are_names = {*found} == {GARBLED} and sum(bool(re.search(r"[^\W\d]", c)) for c in row.cells) > 1
    return not are_names and (len(row.kinds) > 1 or usual == 1 or GARBLED in found)


def _by_width(body: list[Row], over: Row | None) -> list[list[Row]]:
    """Part tables of different widths that touch, unless one header spans them."""
    pieces = [list(run) for _, run in groupby(body, lambda row: len(row.kinds))]
    patterns = {piece[0].pattern for piece in pieces}
    is_spanned = over is not None and len(over.filled) == max(map(len, patterns)) > len(body[0].kinds)
    are_tables = len(patterns) == len(pieces) and min(map(height, pieces)) > 1 and not is_spanned
    return pieces if are_tables and all(patterns) else [body]


def _by_breaks(source: Source, body: list[Row], lines: list[Row]) -> list[list[Row]]:
    """Part the blocks that only comments or blank lines divide. A mere remark or gap parts nothing."""
    starts = [(row.line > body[0].line, row.text.strip("#%!/ ")[:4]) for row in lines if row.is_comment]
    titles, comments = ({text for inside, text in starts if inside == side} for side in (False, True))
    breaks = {i: b.line - a.line - a.count for i, (a, b) in enumerate(pairwise(body), 1)}
    cuts = [0, *(i for i, size in breaks.items() if size), len(body)]
    pieces = [body[start:end] for start, end in pairwise(cuts)]
    heights, left = list(map(height, pieces)), body[0].kinds.find(NUMBER)
    if sum(count > 1 for count in heights) < 2 or not all(any(r.pattern for r in p) for p in pieces):
        return [body]

    def direction(rows: list[Row]) -> float:
        axis = [parse_number(row.cell(left).replace(",", "."), ".") for row in rows]
        signs = np.sign(np.diff(np.array(axis, complex).real)) if None not in axis else [0]
        return signs[0] if len({*signs}) == 1 and len(body[0].filled) > 1 else 0

    goes_on, directions = direction(body) != 0, set(map(direction, pieces))
    is_clear = min(heights) > 2 or len({piece[0].cell(left) for piece in pieces}) == 1
    if not goes_on and directions in ({1}, {-1}) and is_clear:  # the first column starts again
        return pieces
    signs = [
        len({*heights}) == 1 and (comments or heights[0] > 2),
        max(breaks.values()) > 1,
        not goes_on and (comments or len(body[0].kinds) > 1),
        comments and titles,
        comments & titles,
    ]
    is_confirmed = source.expected_rows in (sum(heights), sum(heights) + sum(breaks.values()))
    return pieces if sum(map(bool, signs)) - is_confirmed * (1 if comments else 2) > 1 else [body]
