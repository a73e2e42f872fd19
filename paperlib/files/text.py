"""Delimited text: from bytes to rows of cells."""

import codecs
import csv
import gzip
import io
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import IO, cast

from paperlib.arrays import Array
from paperlib.files.cells import SPREADSHEET_ERROR, Kind, counts_up, kind_of
from paperlib.files.layout import Row, take_sample
from paperlib.files.options import DECIMAL_NAMES, DELIMITER_NAMES, WHITESPACE
from paperlib.files.source import CHUNK_BYTES, MAX_BYTES, MAX_ENTRIES, MAX_LINES, Source, excerpt
from paperlib.files.table import TABLE_OPTIONS, read_table

MAX_LINE_LENGTH = 2**26
ONE_COLUMN = ""
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_COMMENT = re.compile(rf"\s*(?!{SPREADSHEET_ERROR})(?:[#%!]|//|```)+(.*)")
_TRAILING_COMMENT = re.compile(r"(?<=[\d.])\s+#\s.*")
_GROUPED_COMMA_NUMBER = r"[+−-]?[1-9]\d{0,2}([.\xa0\u202f]\d{3})+,\d+"
_COMMA_NUMBER = re.compile(r"[+−-]?\d+(,\d+)?([eEdD][+−-]?\d+)?")


def open_bytes(source: Source) -> IO[bytes]:
    with source.path.open("rb") as stream:
        is_packed = stream.read(2) == b"\x1f\x8b"
    return cast(IO[bytes], gzip.open(source.path)) if is_packed else source.path.open("rb")


def count_lines(source: Source) -> int:
    """Check the size before any parsing: gzip declares it only modulo 4 GiB, and may lie."""
    source.limit(source.path.stat().st_size, MAX_BYTES, "bytes")
    lines = 0
    with open_bytes(source) as stream:
        while chunk := stream.read(CHUNK_BYTES):
            lines += chunk.count(b"\n") or chunk.count(b"\r")
            source.limit(stream.tell(), MAX_BYTES, "bytes unpacked")
            source.limit(lines, MAX_LINES, "lines")
    return lines


def open_text(source: Source) -> IO[str]:
    with open_bytes(source) as stream:
        head = stream.read(CHUNK_BYTES)
    encoding = source.options.encoding or _detect_encoding(head)
    try:
        start = head.decode(encoding, errors="replace")
    except LookupError:
        raise source.error(f"{source.flag('encoding')} {encoding!r} is not known") from None
    if re.search(r"[\x00-\x08\x0e-\x19]", start):
        raise source.error(
            "is binary data in no known format; save it as CSV, .npy, .mat, .mtx or .xlsx, "
            f"or if it is text, give {source.flag('encoding')}"
        )
    if start.startswith("# Created by Octave"):
        raise source.error("is in Octave's own text format; write it with save -v7")
    # A replaced byte is harmless in a name, and is reported in a number.
    return io.TextIOWrapper(open_bytes(source), encoding, errors="replace")


def _detect_encoding(head: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    for offset, encoding in enumerate(["utf-16-be", "utf-16-le"]):
        if head[offset::2].count(0) > 0.4 * len(head) and 0 not in head[1 - offset :: 2]:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"  # digits are the same in every Windows code page
    return "utf-8"


def read_text(source: Source) -> Array:
    source.allow_options("a text file", "delimiter", "encoding", *TABLE_OPTIONS)
    line_count = count_lines(source)
    comments: list[str] = []
    with open_text(source) as stream:
        lines = _content_lines(source, stream, comments)
        sample = take_sample(lines, cells_in=lambda line: len(line[1]) // 8)
        delimiter = source.options.delimiter
        if sample and (declared := re.fullmatch(r'"?sep=(.)"?[;,\s]*', sample[0][1], re.I)):
            delimiter, sample = delimiter or declared[1], sample[1:]
        texts = [text for _, text in sample if text.strip()]
        if delimiter is None:
            delimiter = _detect_delimiter(source, texts)
        delimiter = DELIMITER_NAMES.get(delimiter, delimiter)
        rows = (Row(n, _split(source, n, text, delimiter)) for n, text in chain(sample, lines))
        first_rows = list(islice(rows, len(sample)))
        widths = sorted(sum(map(bool, row.cells)) for row in first_rows) or [0]
        source.limit(line_count * widths[len(widths) // 2], MAX_ENTRIES, "entries")
        marks = [r"\|", r"[,;\t]", r"\s{2,}", r"\s+"]
        names = [re.split(mark, comment.strip()) for comment in comments for mark in marks]
        return read_table(source, chain(first_rows, rows), commented_names=names)


def _content_lines(source: Source, stream: IO[str], comments: list[str]) -> Iterator[tuple[int, str]]:
    """Numbered lines without comments. The last comment above the table goes to `comments`."""
    is_above_table = True
    for number, line in enumerate(iter(lambda: stream.readline(MAX_LINE_LENGTH + 1), ""), 1):
        source.limit(len(line), MAX_LINE_LENGTH, "characters in one line")
        if number <= (source.options.skip_rows or 0):
            continue
        line = line.strip("\n\ufeff\x1a")
        if comment := _COMMENT.match(line):
            if is_above_table:
                comments[:] = [comment[1]]
            continue
        is_above_table = is_above_table and not line.strip()
        yield number, _TRAILING_COMMENT.sub("", line) if "#" in line else line


def _split(source: Source, number: int, line: str, delimiter: str) -> list[str]:
    if delimiter == ONE_COLUMN or line == '""':
        # A lone "" is how pandas writes a missing value, so it must not become a blank row.
        return [line.strip().strip('"') or line.strip()]
    if '"' not in line:
        return line.split(None if delimiter == WHITESPACE else delimiter)
    if delimiter == WHITESPACE:
        line = " ".join(line.split())
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise source.error(f"broken quotes ({error})", source.place(number)) from None


def _detect_delimiter(source: Source, lines: list[str]) -> str:
    unquoted = [re.sub(r'"[^"]*"', "0", line[:2000]).strip(" ") for line in lines]
    with_digits = [line for line in unquoted if re.search(r"\d", line)]
    # Titles are at the top and may hold any punctuation.
    body = with_digits[len(with_digits) // 2 :]

    def mostly(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in body) >= max(len(body), 1)

    for mark in ";|":
        if mostly(re.escape(mark)):
            return mark
    if mostly(r"\d,\s"):
        return ","
    if mostly("\t") and not mostly(r"(^|\t) *[-+\d.,eEdD]+ +[-+.]?\d[-+\d.,eEdD]*(\s|$)"):
        return "\t"
    ungrouped = [line for line in body if not re.fullmatch(_GROUPED_COMMA_NUMBER, line)]
    if any("," in line for line in ungrouped) and all(map(_COMMA_NUMBER.fullmatch, ungrouped)):
        return ONE_COLUMN if _is_one_number(source, unquoted) else ","
    words = [word for line in body for word in line.split()[:50]]
    numbers = sum(kind_of(word) is Kind.NUMBER for word in words if "," in word)
    if mostly(",") and 2 * numbers <= sum("," in word for word in words):
        return ","
    if mostly(r"^\S*,\S*$"):  # more likely several cells than one number like 1,234.5
        return ","
    is_complex = mostly(r"^\S+ [+-] \S+[ijm]$")
    return WHITESPACE if mostly(r"\S\s+\S") and not is_complex else ONE_COLUMN


def _is_one_number(source: Source, lines: list[str]) -> bool:
    """Whether lines like 12,5 hold one number or two."""
    numbers = [line for line in lines if _COMMA_NUMBER.fullmatch(line)]
    above = lines[: lines.index(numbers[0])]
    above = [line for line in above if not re.fullmatch(_GROUPED_COMMA_NUMBER, line)][-1:]
    if DECIMAL_NAMES.get(source.options.decimal or "") == ",":
        return True
    if above and "," in above[0]:
        return False
    if source.options.decimal is not None:
        is_grouped = all(re.fullmatch(r"[+−-]?\d{1,3}(,\d{3})?", line) for line in numbers)
        return is_grouped and source.wanted != "matrix" and source.options.column is None
    if any(re.search(r",0\d|^[−-]0,", line) for line in numbers):
        return True
    if source.wanted == "matrix" or str(source.options.column) == "2":
        return False
    remedy = f"{source.flag('decimal')} comma or {source.flag('delimiter')} comma"
    example = excerpt(next(line for line in numbers if "," in line))
    may_be_indexed = counts_up([line.split(",")[0] for line in numbers])
    may_be_table = source.wanted == "array" and not above and all("," in n for n in numbers)
    if len(numbers) == 1 or may_be_indexed or may_be_table:
        raise source.error(f"{example} may be one number or two; give {remedy}")
    source.note(f"read lines like {example} as one number each; to decide, give {remedy}")
    return True
