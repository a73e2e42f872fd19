"""Rows of text as a LaTeX table that needs no package and fits the page."""

import re
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import zip_longest

# In points: the text of a 10 pt article, less a caption; and the space between columns
PAGE_WIDTH, PAGE_HEIGHT, GUTTER, ROW_GAP = 345.0, 480.0, 8.0, 3.0
SIZES = {"small": (4.65, 11.0), "footnotesize": (4.3, 9.5), "scriptsize": (4.0, 8.0)}  # a digit, a line
NARROW, WIDE = set("fijlrt .,:;!'()[]-"), set("mwMW%&@<>+=∞≤≥±")
NARROWEST_TEXT, LONGEST_NUMBER = 16, 18  # characters

GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau "
)
GREEK += "upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
SIGNS = "ell le ge ne infty dagger surd approx pm nabla partial in to sim propto langle rangle int"
SYMBOLS = {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "[": "{[}", "]": "{]}",
    '"': r"\texttt{\char34}", "−": "$-$", "‖": r"$\|$", "′": "$'$",
    **{sign: f"${sign}$" for sign in "<>|*"},
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: f"$\\{name}$" for sign, name in zip("ℓ≤≥≠∞†√≈±∇∂∈→∼∝⟨⟩∫", SIGNS.split(), strict=True)},
    **{g: f"$\\{n}$" for g, n in zip("αβγδεζηθικλμνξοπρςστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", GREEK.split(), strict=True)},
    **dict(zip("οΑΒΕΖΗΙΚΜΝΟΡΤΧ", "oABEZHIKMNOPTX", strict=True)),
    **{sign: f"$^{plain}$" for sign, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵀ", "0123456789+-T", strict=True)},
    **{sign: f"$_{plain}$" for sign, plain in zip("₀₁₂₃₄₅₆₇₈₉₊₋", "0123456789+-", strict=True)},
}  # fmt: skip
# Beside those, what pdflatex sets with no package: ASCII, Latin letters but for some, and common signs
TYPESET = re.compile(r"(?![«»ÐðÞþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲų])[ -~¡-žȘ-ț–—‘’“”•…‰€™]")
# A number up to its decimal point, with what opens it, and the rest
NUMBER = re.compile(r"([\[(/ ]*[-−]?(?:\d+|∞))(.*)")


@dataclass(frozen=True)
class Column:
    """`cells` hold the lines of each row. Text is wrapped at `limit` characters; numbers never are."""

    heading: str
    cells: list[list[str]]
    limit: int = 1000

    @property
    def is_numeric(self) -> bool:
        lines = [line for cell in self.cells for line in cell if line]
        return bool(lines) and all(NUMBER.match(line) and len(line) <= LONGEST_NUMBER for line in lines)

    def body(self) -> list[list[str]]:
        if self.is_numeric:
            return self.cells
        return [[part for line in cell for part in textwrap.wrap(line, self.limit)] for cell in self.cells]

    def head(self) -> list[str]:
        longest = max((len(line) for cell in self.body() for line in cell), default=0)
        space = max(longest, min(self.limit, len(self.heading)) // 3, 4)
        lines = textwrap.wrap(self.heading, space, break_long_words=False)
        return [part for line in lines for part in textwrap.wrap(line, 2 * NARROWEST_TEXT)]

    @property
    def width(self) -> float:
        """In digits."""
        lines = [_at_the_point(line) if self.is_numeric else [line] for cell in self.body() for line in cell]
        body = sum(max(map(_width, side)) for side in zip(*lines, strict=True))
        return max([body, *map(_width, self.head())])


def table(rows: list[list[str]], caption: str, label: str) -> str:
    """The first row is the header. What does not fit on a page goes on in further tables."""
    if not re.fullmatch(r"[A-Za-z0-9:._/-]+", label):
        raise ValueError(f"label may hold only letters, digits and the signs : . _ / -, not {label!r}")
    size, blocks = _fitted(rows)
    parts = [part for block in blocks for part in _tabulars(block, SIZES[size][1])]
    opening = [rf"\caption{{{escaped(caption)}}}", rf"\label{{{label}}}"]
    lines = []
    for part in parts or [[]]:
        style = rf"\centering\{size}\setlength{{\tabcolsep}}{{{GUTTER / 2:g}pt}}"
        lines += [r"\begin{table}", *opening, style, *part, r"\end{table}"]
        opening = [rf"\caption{{Table~\ref{{{label}}}, continued.}}"]
    return "\n".join(lines) + "\n"


def escaped(text: str) -> str:
    signs = unicodedata.normalize("NFC", re.sub(r"\s+", " ", text))
    for sign in (sign for sign in signs if sign not in SYMBOLS and not TYPESET.match(sign)):
        raise ValueError(f"LaTeX cannot typeset {sign!r} ({unicodedata.name(sign, 'no name')}) in {text!r}")
    return "".join(SYMBOLS.get(sign, sign) for sign in signs)


def _fitted(rows: list[list[str]]) -> tuple[str, list[list[Column]]]:
    """The largest type and the longest lines with which all columns fit side by side. Else in blocks."""

    def columns(limit: int) -> list[Column]:
        pairs = ((head, [cell.split("\n") for cell in body]) for head, *body in zip(*rows, strict=True))
        return [Column(head, cells, limit) for head, cells in pairs]

    def fits(block: list[Column], size: str) -> bool:
        return sum(SIZES[size][0] * column.width + GUTTER for column in block) <= PAGE_WIDTH

    limits = range(64, NARROWEST_TEXT - 1, -4)
    attempts = [("small", 1000), *((size, n) for size in ("footnotesize", "scriptsize") for n in limits)]
    for size, limit in attempts:
        if fits(columns(limit), size):
            return size, [columns(limit)] if rows[0] else []
    narrowest = columns(NARROWEST_TEXT)
    count = 1 if narrowest[1:2] and narrowest[1].is_numeric else 2  # of the columns that name a row
    blocks = [narrowest[:count]]
    for column in narrowest[count:]:
        if not fits([*blocks[-1], column], "footnotesize"):
            blocks.append(narrowest[:count])
        blocks[-1].append(column)
    return "footnotesize", blocks


def _tabulars(columns: list[Column], line_height: float) -> Iterator[list[str]]:
    """One for each page."""

    def heading(column: Column, line: str) -> str:
        return rf"\multicolumn{{2}}{{c}}{{{escaped(line)}}}" if column.is_numeric else escaped(line)

    def entry(column: Column, line: str) -> str:
        if not column.is_numeric:
            return escaped(line)
        return "&".join(map(escaped, _at_the_point(line))).replace("& ", "&~")

    def lines(cells: Iterable[list[str]], write: Callable[[Column, str], str]) -> list[str]:
        return [
            " & ".join(map(write, columns, parts)) + r" \\" for parts in zip_longest(*cells, fillvalue="")
        ]

    layout = "".join("r@{}l" if column.is_numeric else "l" for column in columns)
    head = lines((column.head() for column in columns), heading)
    top = [rf"\begin{{tabular}}{{{layout}}}", r"\hline", *head, r"\hline"]
    body: list[str] = []
    space = full = PAGE_HEIGHT - line_height * len(head)
    for cells in zip(*(column.body() for column in columns), strict=True):
        row = lines(cells, entry)
        gap = ROW_GAP * (len(row) > 1)
        if body and line_height * len(row) + gap > space:
            yield [*top, *body, r"\hline\end{tabular}"]
            body, space = [], full
        body += [*row[:-1], row[-1] + f"[{gap:g}pt]"] if gap else row
        space -= line_height * len(row) + gap
    yield [*top, *body, r"\hline\end{tabular}"]


def _at_the_point(line: str) -> list[str]:
    number = NUMBER.match(line)
    return [number[1], number[2]] if number else [line, ""]


def _width(text: str) -> float:
    return sum(
        0.72 if sign in NARROW else 1.75 if sign in WIDE else 1.5 if sign.isupper() else 1.05 for sign in text
    )
