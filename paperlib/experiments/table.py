"""Named columns, and their text. Whatever a cell holds stays text in Markdown and LaTeX."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from paperlib.arrays import Array
from paperlib.experiments import latex

ROWS_SHOWN = 40


class Table(dict[str, Array]):
    """Columns of equal length, by name. `pandas.DataFrame` takes one, and `Table(frame.items())` the reverse.

    A line break in a cell is kept in LaTeX, where width is scarce, and is a space elsewhere.

    >>> print(Table({"rule": ["a|b"], "J": [1.2345]}).to_markdown())
    | rule | J |
    | --- | --- |
    | a\\|b | 1.23 |
    <BLANKLINE>
    """

    @classmethod
    def of_rows(cls, rows: Sequence[Mapping[str, Any]]) -> "Table":
        """An entry that a row lacks is NaN."""
        names = dict.fromkeys(name for row in rows for name in row)
        return cls({name: _column([row.get(name, np.nan) for row in rows]) for name in names})

    def as_text(self) -> list[list[str]]:
        """The header and then each row, with numbers to three digits."""
        return [list(map(str, self)), *(list(map(_text, row)) for row in zip(*self.values(), strict=True))]

    def to_markdown(self, caption: str = "") -> str:
        rows = [list(map(markdown_text, row)) for row in self.as_text()]
        rows.insert(1, ["---"] * len(self))
        grid = "".join(f"| {' | '.join(row)} |\n" for row in rows)
        return f"{markdown_text(caption)}\n\n{grid}" if caption else grid

    def to_latex(self, caption: str, label: str) -> str:
        """A `table` environment with aligned decimals, as wide as the text of an article at most."""
        return latex.table(self.as_text(), caption, label)

    def __repr__(self) -> str:
        rows = [[" ".join(cell.split()) for cell in row] for row in self.as_text()]
        shown, hidden = rows[: ROWS_SHOWN + 1], len(rows) - ROWS_SHOWN - 1
        widths = [max(map(len, column)) for column in zip(*shown, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in shown]
        return "\n".join(lines + [f"and {hidden} more rows"] * (hidden > 0))


def markdown_text(text: str) -> str:
    """The second step keeps the start from opening a list, a rule or a table's caption."""
    inline = re.sub(r"([\\`*_{}\[\]<>|$~^&#@!])", r"\\\1", " ".join(text.split()))
    return re.sub(r"^(\(?\w*(?=[.)])|-*(?=[-+])|([Tt]able)?(?=:))(.)(?= |$)", r"\1\\\3", inline)


def ratio_text(value: float) -> str:
    """Three digits of a number that is at least 1, with its zeros."""
    if not value < 1e5:
        return _text(value)
    return f"{value:.2f}" if value < 10 else f"{value:.1f}" if value < 100 else f"{value:.0f}"


def _text(value: Any) -> str:
    if not isinstance(value, float | np.floating):
        return str(value)
    if np.isnan(value):
        return ""
    if np.isinf(value):
        return "∞" if value > 0 else "−∞"
    return f"{value:.0f}" if 100 <= abs(float(value)) < 1e5 else f"{value:z.3g}"


def _column(entries: list[Any]) -> Array:
    """Numbers as a numeric array; anything else as it is."""
    if all(isinstance(entry, int | float | np.number | np.bool_) for entry in entries):
        return np.array(entries)
    return np.fromiter(entries, object, len(entries))
