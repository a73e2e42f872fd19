"""Which table of a file to read, what its columns are called, and which of them hold the data."""

import re
from collections.abc import Iterable
from itertools import chain, islice

import numpy as np

from wellposed.files.cells import EMPTY, NUMBER, WORD, counts_up
from wellposed.files.rows import Row, height, usual_pattern
from wellposed.files.source import Source, excerpt, listing
from wellposed.files.tables import Table


class Layout:
    def __init__(self, source: Source, table: Table) -> None:
        self.source, self.table, self.body = source, table, table.body
        no_titles = [] if source.options.header else table.counts  # the user may call them the header
        self.titles = [row for row in table.above if row.filled and row not in no_titles]
        usual = usual_pattern(self.body)
        self.typical = next(row for row in self.body if row.pattern == usual)
        self.width = len(usual)  # up to the last numeric column
        self.left = len(self.typical.kinds) - len(self.typical.kinds.lstrip(EMPTY))
        if source.options.header is False and self.titles and len(self.titles[-1].kinds) == self.width:
            self.body = [self.titles.pop(), *self.body]
        elif self._starts_with_header():
            self.titles, self.body = [*self.titles, self.body[0]], self.body[1:]
        if not self.body:
            raise source.error("has a header and no data")
        self.full_width = max(len(row.kinds) for row in self.body)
        self.headers = self._aligned(
            [list(map(t.cell, range(len(t.kinds)))) for t in self.titles], self.full_width
        )
        # Names may also be in a comment, be spaced otherwise than the numbers, or outnumber them.
        longer = [row for row in self.titles[-2:] if row.delimiter != " " and len(row.kinds) > self.width]
        self.other_names = [row.cells for row in longer if row.kinds[0] == WORD]
        comment = [row for row in table.above if row.is_comment][-1:]
        for row in comment + table.above[:-10:-1]:
            text = row.text[:99_999].lstrip('#%!/" \t').rstrip('" \t')
            spaced = [re.split(mark, text) for mark in (r"\|", r"[,;\t]", r"\s{2,}", r"\s+")]
            if row in comment and not self.headers:
                self.headers = self._aligned(spaced, self.width, may_shift=False)[:1]
            self.other_names += [names for names in spaced if 1 < len(names) in (self.width, self.full_width)]

    def sample(self, start: int = 0) -> list[Row]:
        rows = chain.from_iterable(chain([row], row.following()) for row in self.body[start:])
        return list(islice(rows, min(1000, 4 + 20_000 // self.width)))

    def _starts_with_header(self) -> bool:
        """Whether the first row is a header that looks like data: ,0,1,2 above an index column."""
        width, left, row = self.width, self.left, self.body[0]
        if self.source.options.header is not None:
            has_names = any(title.cell(width - 1) or title.cell(max(width - 2, 1)) for title in self.titles)
            return self.source.options.header and not (has_names or self.table.counts)
        first = [cell for cell in row.cells[:1000] if cell.strip()]
        is_indexed = counts_up([other.cell(left) for other in self.sample(1)])
        if len(row.filled) == width - left - 1 and counts_up(first):
            return is_indexed or (len(first) > 2 and first[0] == "0" and not row.cell(left))
        has_corner = len(row.filled) == width - left and row.filled[0] == WORD and len(self.body) > 1
        return has_corner and counts_up(first[1:]) and (is_indexed or len(first) > 3)

    def _aligned(self, rows: list[list[str]], most: int, may_shift: bool = True) -> list[list[str]]:
        """The rows that have a name for each column."""
        is_quoted = re.fullmatch(r'"[^".,]*"[^"]+', self.typical.text)
        has_row_names = may_shift and (is_quoted or counts_up([row.cell(0) for row in self.sample()]))
        headers = []
        for cells in rows:
            names = [cell.replace("\0", "").strip() for cell in cells]
            if len(names) == self.width - 1 and has_row_names:
                names.insert(0, "")  # R's write.table gives the row names no name
            if len(names) >= self.width and not any(names[most:]) and any(names[self.width - 1 :]):
                headers.append(names[:most])
        return headers

    def name(self, column: int) -> str:
        return next((names[column] for names in self.headers[-2:] if any(names[column : column + 1])), "")

    def describe(self, columns: Iterable[int]) -> str:
        others = [] if self.headers or not self.other_names else self.other_names[0]
        names = ((j, self.name(j) or "".join(others[j : j + 1]).strip()) for j in islice(columns, 99))
        return listing(f"{j + 1} ({name})" if name else f"{j + 1}" for j, name in names)

    def named(self, wanted: str) -> set[int]:
        for rows in (self.headers, self.other_names):
            for fold in (str, str.casefold):
                cells = chain.from_iterable(enumerate(names[: self.full_width]) for names in rows)
                if matches := {j for j, name in cells if fold(name.strip()) == fold(wanted)}:
                    return matches
        return set()

    def columns(self) -> np.ndarray:
        """Those to read, without words, gaps and a first column that alone has no name."""
        source, shapes = (
            self.source,
            {row.kinds.encode().ljust(self.full_width, EMPTY.encode()) for row in self.body},
        )
        kinds = np.frombuffer(b"".join(shapes), "S1").reshape(len(shapes), -1)
        has_numbers, is_used = (kinds == NUMBER.encode()).any(0), (kinds != EMPTY.encode()).any(0)
        is_text = (kinds == WORD.encode()).any(0) & ~has_numbers
        end = len(self.typical.kinds.rstrip(EMPTY))
        is_used[end:] &= has_numbers[end:]
        is_used[len(self.typical.kinds) :] = False
        if height(self.body) == 1:  # in a single row, an empty column or a word is a missing value
            is_used[self.left * source.is_workbook : self.width] = True
            is_text[self.left + 1 :] = False
        for names in self.headers[-1:]:
            # A column that is empty throughout, such as one for remarks, lacks nothing.
            is_used[: len(names)] |= np.array(list(map(bool, names))) & (
                source.wanted == "matrix" or height(self.body) == 1
            )
        in_use = (is_used | is_text).tobytes()
        self.left, self.used_width = in_use.find(True), in_use.rfind(True) + 1
        columns, choice = np.flatnonzero(is_used & ~is_text), source.options.index_column
        if source.options.column is not None:
            return np.array([self._chosen_column(columns)])
        others = columns[columns != self.left]
        is_unnamed = len(others) > 0 and not self.name(self.left) and all(map(self.name, others))
        if choice or (choice is None and is_unnamed):
            if not choice and not is_text[self.left]:
                source.note(f"skipped column {self.left + 1} as an index", "index_column")
            columns = others
        elif choice is False:
            columns = np.insert(others, 0, self.left)
        if not len(columns):
            raise source.error(f"has nothing but the index column; drop {source.flag('index_column')}")
        is_skipped = is_text | ~is_used
        is_skipped[self.left] &= choice is None
        if source.is_workbook or source.wanted == "vector" or min(len(columns), height(self.body)) < 2:
            is_skipped[: self.left] = is_skipped[self.used_width :] = False
        is_skipped |= ~is_used & np.array(
            [bool(self.name(j)) for j in range(len(is_used))] if self.headers else False
        )
        if is_skipped.any():
            may_have_header = is_text.any() and not self.headers and source.options.header is None
            advice = f"; if the first row names the columns, give {source.flag('header', 'yes')}"
            skipped = self.describe(np.flatnonzero(is_skipped))
            source.note(
                f"found no numbers in column {skipped} and skipped it{advice * bool(may_have_header)}"
            )
        return columns

    def _chosen_column(self, columns: np.ndarray) -> int:
        source, wanted = self.source, str(self.source.options.column).strip()
        matches, position = self.named(wanted), source.position("column", self.used_width)
        if position is not None and matches - {position}:
            source.note(f"read column {wanted} counted from 1, not the column named {wanted}")
        if position is not None or len(matches) == 1:
            return matches.pop() if position is None else position
        raise source.error(
            f"has {'several columns' if matches else 'no column'} {wanted!r}; "
            f"choose with {source.flag('column')} from {self.describe(columns)}"
        )

    def __str__(self) -> str:
        last, over = self.body[-1], self.titles[-2:] or [r for r in self.table.above if r.is_comment][-2:]
        title = excerpt(" ".join(" ".join(row.text[:99] for row in over).split()))
        lines = f"{self.source.place(self.body[0].line)} to {last.line + last.count - 1}"
        return f"{lines}, {height(self.body)} x {len(self.typical.filled)}" + f", under {title}" * bool(over)


def choose_table(source: Source, tables: list[Table]) -> Layout:
    """The only table, the one asked for, or the one that has the column named."""
    layouts, wanted = [Layout(source, table) for table in tables], source.options.table
    can_join = len({layout.typical.pattern for layout in layouts}) == 1
    if wanted == "all" and can_join:
        inside = [row for t in tables for row in t.skipped + t.below * (t is not tables[-1])]
        inside += [row for layout in layouts[1:] for row in layout.titles if row in layout.table.body[:1]]
        body = tables[0].body + [row for layout in layouts[1:] for row in layout.body]
        return Layout(source, Table(tables[0].above, body, inside, tables[-1].below, tables[0].counts))
    position = 0 if (wanted, len(tables)) == (None, 1) else source.position("table", len(tables))
    if position is not None:
        return layouts[position]
    column = str(source.options.column or 0).strip()
    having = [i for i, layout in enumerate(layouts) if not column.isdecimal() and layout.named(column)]
    if wanted is None and len(having) == 1:
        chosen, *later = layouts[having[0] :]
        # A table without names of its own may be the rest of the one before.
        if not later or (
            later[0].headers
            and (later[0].titles or not chosen.titles)
            and max(len({*later[0].headers[-1]}), len(later[0].table.above)) > 1
        ):
            source.note(f"read table {having[0] + 1} of {len(tables)} ({chosen}), which has {column!r}")
            return chosen
    choices = listing(f"{number} ({layout})" for number, layout in enumerate(layouts[:99], 1))
    problem = f"holds {len(tables)} tables" if wanted is None else f"has no table {wanted!r}"
    joining = f"; if they are one, give {source.flag('table', 'all')}" * (can_join and len(tables) > 1)
    raise source.error(f"{problem}; choose with {source.flag('table')} from {choices}{joining}")
