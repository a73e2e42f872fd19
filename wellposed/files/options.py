"""What a user can say about a file that the file does not say itself."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any

WHITESPACE = " "
DELIMITER_NAMES = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "space": WHITESPACE,
    "whitespace": WHITESPACE,
}
DECIMAL_NAMES = {"point": ".", ".": ".", "comma": ",", ",": ","}


def yes_or_no(word: str) -> bool:
    if word.lower() not in ("yes", "no", "true", "false"):
        raise ValueError(f"expected yes or no, not {word!r}")
    return word.lower() in ("yes", "true")


def _option(metavar: str, description: str, parse: Callable[[str], Any] = str) -> Any:
    return field(default=None, metadata={"help": description, "metavar": metavar, "type": parse})


@dataclass(frozen=True)
class ReadOptions:
    """Settles what is ambiguous in a file. `None` leaves the matter to detection.

    Each field's metadata holds the keywords of its `argparse` flag. With a `flag_prefix` such as "--y-",
    messages advise the command line's flags. It has no metadata because it is not a flag itself.

    Examples
    --------
    >>> from pathlib import Path
    >>> from wellposed.files import read_vector
    >>> _ = Path("data.csv").write_text("time,voltage\\n0,0.5\\n1,0.7\\n")
    >>> read_vector("data.csv", ReadOptions(column="voltage")).tolist()
    [0.5, 0.7]
    """

    variable: str | None = _option("NAME", "variable of a .mat, .npz or .nc file, or HDF5 data set")
    sheet: str | int | None = _option("NAME|N", "sheet of a workbook, by name or number from 1")
    column: str | int | None = _option("NAME|N", "column to read, by name or number from 1")
    delimiter: str | None = _option("MARK", "comma, semicolon, tab, space or one character")
    decimal: str | None = _option("point|comma", "decimal mark; the other one groups thousands")
    encoding: str | None = _option("NAME", "text encoding, such as cp1251")
    skip_rows: int | None = _option("N", "lines to skip at the top, blank ones included", int)
    skip_footer: int | None = _option("N", "non-blank rows to skip at the end", int)
    header: bool | None = _option("yes|no", "whether the first row names the columns", yes_or_no)
    index_column: bool | None = _option("yes|no", "whether the first column labels the rows", yes_or_no)
    flag_prefix: str = "--"
    table: str | int | None = _option("N|all", "which of several tables, from 1; all joins them")

    def __post_init__(self) -> None:
        for name in ("skip_rows", "skip_footer"):
            count = getattr(self, name)
            self._require(name, isinstance(count, int) and count >= 0, "a count from 0")
        for name in ("header", "index_column"):
            self._require(name, isinstance(getattr(self, name), bool), "yes or no (a bool)")
        self._require("decimal", self.decimal in DECIMAL_NAMES, "point or comma")
        self._require(
            "delimiter",
            self.delimiter in DELIMITER_NAMES or len(str(self.delimiter)) == 1,
            "comma, semicolon, tab, space or one character",
        )

    def _require(self, name: str, valid: bool, expected: str) -> None:
        if getattr(self, name) is not None and not valid:
            option = name if self.is_from_python else self.flag(name)
            raise ValueError(f"{option} must be {expected}, not {getattr(self, name)!r}")

    @property
    def is_from_python(self) -> bool:
        """The command line gives each file a prefix of its own."""
        return self.flag_prefix == "--"

    def flag(self, name: str, values: object = "") -> str:
        """An option as its caller writes it, with a value or with several that "or" parts."""
        if not self.is_from_python:
            return f"{self.flag_prefix}{name.replace('_', '-')} {values}".strip()
        spellings = {"": "...", "yes": "True", "no": "False"}
        words = (
            spellings.get(one, one if one.isdecimal() else repr(one)) for one in str(values).split(" or ")
        )
        return f"ReadOptions({name}={' or '.join(words)})"

    def given(self) -> list[str]:
        return [f.name for f in fields(self) if f.metadata and getattr(self, f.name) is not None]
