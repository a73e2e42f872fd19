"""What one cell of a table is: a number in one of its spellings, a gap, or a word."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

# One character each, so that a row's shape is a string. Garbled is more like a typo than like a name.
EMPTY, NUMBER, MISSING, GARBLED, WORD = "_n?gw"

_UNSIGNED = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_REAL = re.compile(rf"[+-]?{_UNSIGNED}", re.IGNORECASE)
_COMPLEX = re.compile(rf"\(?((?:[+-]?{_UNSIGNED} ?(?=[+-]))?[+-]? ?{_UNSIGNED}) ?(?:[ij]|im)\)?")
# Fortran drops the letter from an exponent of three digits.
_BARE_EXPONENT = re.compile(r"([+-]?\d?\.\d+)([+-]\d{3})")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,.' ])\d{3}(?:\1\d{3})*([.,]\d*)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")
_SPELLINGS = str.maketrans("−–‐‑dD’\xa0\u202f\u2009", "----ee''''", "\ufeff\u200b\u200e\u200f")
_MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?"
    r"|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\.?"
)
_YEAR, _DAY = r"(?:1[6-9]|2[01])\d\d", r"\d\d?(?:st|nd|rd|th|\.)?"
CLOCK = r"\d+:\d\d(?::\d\d(?:[.,]\d+)?)?"
_WITH_SPACES = (
    rf"\b(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?:{_DAY} {_MONTH}|{_MONTH} {_DAY}),? {_YEAR}(?!\.?\d)",
    rf"-?\d+ days?,? \+?{CLOCK}",
)
_DATE_STARTS = (
    *_WITH_SPACES,
    r"\d{4}(?:-\d\d?-|\.\d\d?\.)\d\d?(?![\d.])",
    rf"\d\d?[./-]\d\d?[./-]{_YEAR}\b",
    r"\d+/\d+/\d+",
    r"\d{8}T\d{4}",
    r"\d\d?:\d\d",
    rf"\d\d?[-/]?{_MONTH}[-/]?\d\d",
    rf"{_YEAR}[-/ ]{_MONTH}",
)
_WHOLE_DATES = rf"{_YEAR}-(?:0[1-9]|1[0-2])", rf"{_MONTH}[- ]{_YEAR}", r"-?\d+ days?"
IN_WORDS = re.compile("|".join(_WITH_SPACES), re.IGNORECASE)  # their spaces part no cells
DATE = re.compile(rf"(?:{'|'.join(_DATE_STARTS)}).*|(?:{'|'.join(_WHOLE_DATES)})$", re.IGNORECASE)
ACCOUNTING = re.compile(r"\( ?(\d[\d.,' ]*|[.,]\d+)\)|(\d[\d.,' ]*)-")
# Spreadsheets' errors end in ! or ? in every language, but for the translations of #N/A.
ERROR = r"#(?:[^\sa-z#,;]+ ?[!?]|\S/\S|NV|YOK|HI.NYZIK|NEDOSTUPN.|[A-ZÍ]+_(?:K_DISPOZICI|DATA))|Err:\d+"
# C on Windows prints NaN as -1.#IND or 1.#QNAN, pads that with zeros, and rounds its letters like digits.
_WINDOWS_NAN = r"1[.,]#(?:IND|[QS]NAN|[QS]NB|[QS]O|[RT])0*(?:e[+-]0+)?"
_NAN = rf"[+-]?(?:[qs]?nan[qs]?(?:\(\w*\))?|{_WINDOWS_NAN})"
NO_VALUE = re.compile(rf'(?i:{_NAN}|<?n[./]?a[.>]?|null|none|missing)|(?:"")?|{ERROR}')
_NOT_FINITE = re.compile(r"[+-]?(inf|infinity|1[.,](#INF|#IO|#J|\$)0*(e[+-]0+)?)|=.+", re.IGNORECASE)
_WORD_AND_DECIMAL = re.compile(r"[^\W\d]+\.? ?[+-]?\d*[.,]\d+(e[+-]?\d+)?", re.IGNORECASE)
_ROUGHLY = re.compile(r"(about|approx|ca|circa)\.? ?[+-]?\d.*", re.IGNORECASE)


def parse_number(cell: str, decimal: str, trust_groups: bool = False) -> float | complex | None:
    """The value of a cell, or None. Only with `trust_groups` is 1,234 taken for 1234."""
    if _REAL.fullmatch(cell) and (decimal == "." or "." not in cell):
        return float(cell)
    text = unicodedata.normalize("NFKC", cell.strip().translate(_SPELLINGS)).lower().strip(" '\"")
    if match := ACCOUNTING.fullmatch(text):
        text = "-" + (match[1] or match[2]).strip()
    grouped = _GROUPED.fullmatch(text)
    if grouped and grouped[1] != decimal:
        evident = grouped[1] == "'" or (grouped[1] != " " and (grouped[2] or "")[:1] == decimal)
        if not (evident or trust_groups):
            return None
        text = text.replace(grouped[1], "")
    if decimal == ",":
        if "." in text:
            return None
        text = text.replace(",", ".")
    if _REAL.fullmatch(text):
        return float(text)
    if match := _BARE_EXPONENT.fullmatch(text):
        return float(f"{match[1]}e{match[2]}")
    if match := _COMPLEX.fullmatch(text.replace("+-", "-")):
        return complex(match[1].replace(" ", "") + "j")
    return None


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> str:
    text = cell.strip()
    if not text:
        return EMPTY
    if _REAL.fullmatch(text) or any(parse_number(text, mark, True) is not None for mark in ".,"):
        return NUMBER
    if NO_VALUE.fullmatch(text) or _NOT_FINITE.fullmatch(text):
        return MISSING
    if DATE.fullmatch(text):
        return WORD
    letters, digits = sum(map(str.isalpha, text)), sum(map(str.isdigit, text))
    if not letters:
        return GARBLED if digits else MISSING
    mostly_digits = digits >= letters and not text[0].isalpha() and not text.startswith("1/")
    with_unit = re.fullmatch(r"\W?\d*[.,]\d+ ?\S+", text)
    if mostly_digits or with_unit or _WORD_AND_DECIMAL.fullmatch(text) or _ROUGHLY.fullmatch(text):
        return GARBLED
    return WORD


def detect_decimal(cells: Iterable[str]) -> str:
    """The mark that explains more cells. A cell like 1,234 is evidence for neither."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        fitting = [mark for mark in votes if parse_number(cell, mark, True) is not None]
        if len(fitting) == 1:
            votes[fitting[0]] += 1
    return "," if votes[","] > votes["."] else "."


def may_group_thousands(column: list[str]) -> str | None:
    """The first cell like 1.700, if the column holds only such cells and whole numbers below 1000."""
    dotted = [cell for cell in column if not (is_integer(cell) and len(cell.strip("+- ")) < 4)]
    is_mixed = 0 < len(dotted) < len(column)
    return dotted[0] if is_mixed and all(map(_THOUSANDS.fullmatch, dotted)) else None


def is_integer(cell: str) -> bool:
    return cell.strip().lstrip("+-").isdecimal()


def counts_up(cells: list[str], starts: tuple[int, ...] = (0, 1)) -> bool:
    """Whether the cells are written 0, 1, 2, ... or 1, 2, 3, ..."""
    return bool(cells) and any(all(c.strip() == str(n) for n, c in enumerate(cells, s)) for s in starts)
