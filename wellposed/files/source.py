"""One file being read: its options, its size limits, and how to speak about it."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from paperlib import resources
from wellposed.files.options import ReadOptions

MAX_ENTRIES = 100_000_000
MAX_BYTES = 2**31
MAX_LINES = 20_000_000
CHUNK_BYTES = 2**20


class FileError(ValueError):
    """A file is broken or ambiguous. The message names it, the place and the remedy.

    Examples
    --------
    >>> from pathlib import Path
    >>> from wellposed.files import read_vector
    >>> _ = Path("y.csv").write_text("8,5.0\\n2,6.0\\n5,7.0\\n")
    >>> try:
    ...     read_vector("y.csv")
    ... except FileError as error:
    ...     print("ReadOptions(column=...)" in str(error))
    True
    """


class NoPositions(FileError):
    """A series' file has its values alone."""


class FileNote(UserWarning):
    """A file was read on a guess, which the message states.

    Examples
    --------
    >>> import warnings
    >>> from pathlib import Path
    >>> from wellposed.files import read_vector
    >>> _ = Path("y.csv").write_text("850\\n1.700\\n920\\n")
    >>> with warnings.catch_warnings(record=True, action="always") as notes:
    ...     y = read_vector("y.csv")
    >>> notes[0].category is FileNote
    True
    """


@dataclass
class Source:
    path: Path
    options: ReadOptions
    wanted: Literal["matrix", "vector", "array"]
    expected_rows: int | None = None
    allow_missing: bool = False
    allow_dates: bool = False
    part: Literal["positions", "values"] | None = None  # of a file that holds both
    is_workbook: bool = False
    text_rows: set[int] = field(default_factory=set)  # of a sheet, whose numbers are stored as text
    missing_reason: str = ""  # why a NaN was read where the file has a number
    notes: list[str] = field(default_factory=list)

    def error(self, problem: str, place: str = "") -> FileError:
        return FileError(f"{self.path}{', ' if place else ''}{place}: {problem}")

    def note(self, guess: str, option: str = "", values: str = "yes or no") -> None:
        remedy = f"; to decide, give {self.flag(option, values)}" if option else ""
        if (note := f"{self.path}: {guess}{remedy}") not in self.notes:
            self.notes.append(note)

    def flag(self, name: str, values: object = "") -> str:
        return self.options.flag(name, values)

    def advice_on_missing(self) -> str:
        """Only data and their weights can be left out, not part of a matrix, a kernel or a guess."""
        if self.wanted == "matrix" or self.allow_missing or self.allow_dates:
            return ""
        if self.options.is_from_python:
            return "; to read missing values as NaN, pass allow_missing=True"
        is_data = self.options.flag_prefix in ("--y-", "--sigma-")
        return "; to leave missing values out, give --nan-policy omit" * is_data

    def place(self, line: int, column: int | None = None) -> str:
        """Where a user finds a line, counted from 1, or its cell, counted from 0."""
        if not self.is_workbook:
            return f"line {line}" + ("" if column is None else f", column {column + 1}")
        from openpyxl.utils import get_column_letter

        return f"row {line}" if column is None else f"cell {get_column_letter(column + 1)}{line}"

    def allow_options(self, file_kind: str, *names: str) -> None:
        for name in self.options.given():
            if name not in names:
                raise self.error(f"{self.flag(name)} does not apply to {file_kind}")

    def limit(self, count: int, most: int, unit: str) -> None:
        if count > most:
            raise self.error(f"too large: {count:,} {unit} or more, and the limit is {most:,}")

    def limit_shape(self, shape: Sequence[int], sparse: bool = False) -> None:
        self.limit(max(map(int, shape), default=0), MAX_ENTRIES, "rows or columns")
        if not sparse:
            self.limit(math.prod(map(int, shape)), MAX_ENTRIES, "entries")
            self.require_memory(8 * math.prod(map(int, shape)))

    def require_memory(self, needed: int) -> None:
        """Past a job's limit no allocation fails: the process is killed."""
        try:
            resources.require_memory(needed, "reading it", "")
        except MemoryError as error:
            raise self.error(f"does not fit in memory: {str(error).rstrip('. ')}") from None

    def choose_variable(self, shapes: dict[str, tuple[int, ...]]) -> str:
        """The variable named in the options, or the only one there is."""
        name = self.options.variable
        if not shapes:
            raise self.error("holds no numeric array (structs, cells and objects are not read)")
        if name is None and len(shapes) == 1:
            return next(iter(shapes))
        for spelling in (name, name and name.lstrip("/")):  # an HDF5 path may start at the root
            if spelling in shapes:
                return str(spelling)
        problem = "holds several variables" if name is None else f"has no numeric array {name!r}"
        choices = listing(f"{key} ({dimensions(shape)})" for key, shape in shapes.items())
        raise self.error(f"{problem}; choose with {self.flag('variable')} from {choices}")

    def position(self, option: str, count: int) -> int | None:
        """The index from 0 that an option gives as a number from 1, if there is such an item."""
        text = str(getattr(self.options, option)).strip()
        return int(text) - 1 if text.isdecimal() and 1 <= int(text) <= count else None


def dimensions(shape: Sequence[int]) -> str:
    return " x ".join(map(str, shape)) or "scalar"


def listing(items: Iterable[str], most: int = 30) -> str:
    """Names from a file, short and safe to print in a terminal."""
    names = [re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", item[:120]) for item in items]
    return ", ".join(names[:most]) + (", ..." if len(names) > most else "")


def excerpt(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:37] + "...")
