"""Delimited text: from bytes to lines, and the delimiter that parts their cells."""

import codecs
import gzip
import io
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import IO, cast

from paperlib.arrays import Array
from wellposed.files.cells import IN_WORDS, NUMBER, WORD, counts_up, kind_of
from wellposed.files.options import DECIMAL_NAMES, DELIMITER_NAMES, WHITESPACE
from wellposed.files.rows import ONE_COLUMN, scan, with_spaces_for_tabs
from wellposed.files.source import CHUNK_BYTES, MAX_BYTES, MAX_LINES, Source, excerpt
from wellposed.files.values import TABLE_OPTIONS, read_table

MAX_LINE_LENGTH = 2**28
MOST_UNPRINTABLE = 1 / 3  # the share of a text that may be in lines with control characters
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_DECLARED = re.compile(r'^"?sep=(.)"?[;,\s]*$', re.IGNORECASE)
_CONTROL = r"[\0-\x08\x0e-\x1f]"
# Padding, or a length in binary, one of whose bytes may happen to be printable.
_STRAY_BYTES = rf"{_CONTROL}++$|{_CONTROL}*+(?:\W|\w(?=[\x01-\x1f]+\0)){_CONTROL}++$"
_COMMENT = re.compile(rf"\s*(?:[#%!]|//|```|{_STRAY_BYTES})|{_DECLARED.pattern}", re.IGNORECASE)
_GROUPED_COMMA_NUMBER = r"[+−-]?[1-9]\d{0,2}([.\xa0\u202f]\d{3})+,\d+"
_COMMA_NUMBER = re.compile(r"[(+−-]?\d+(,\d+)?([eEdD][+−-]?\d+)?[)-]?")


def open_bytes(source: Source) -> IO[bytes]:
    with source.path.open("rb") as stream:
        is_packed = stream.read(2) == b"\x1f\x8b"
    return cast(IO[bytes], gzip.open(source.path)) if is_packed else source.path.open("rb")


def check_size(source: Source) -> None:
    """Check the size before any parsing: gzip declares it only modulo 4 GiB, and may lie."""
    source.limit(source.path.stat().st_size, MAX_BYTES, "bytes")
    lines = 0
    with open_bytes(source) as stream:
        while chunk := stream.read(CHUNK_BYTES):
            lines += chunk.count(b"\n") or chunk.count(b"\r")
            source.limit(stream.tell(), MAX_BYTES, "bytes unpacked")
            source.limit(lines, MAX_LINES, "lines")
        source.require_memory(stream.tell())


def open_text(source: Source) -> IO[str]:
    with open_bytes(source) as stream:
        head = stream.read(CHUNK_BYTES)
    encoding = source.options.encoding or _detect_encoding(head)
    try:
        start = head.decode(encoding, errors="replace")
    except LookupError:
        raise source.error(f"{source.flag('encoding')} {encoding!r} is not known") from None
    if _is_binary(start):
        raise source.error(
            "is binary data in no known format; save it as CSV, .npy, .mat, .mtx or .xlsx, "
            f"or if it is text, give {source.flag('encoding')}"
        )
    if start.startswith("# Created by Octave"):
        raise source.error("is in Octave's own text format; write it with save -v7")
    # A replaced byte is harmless in a name, and is reported in a number.
    return io.TextIOWrapper(open_bytes(source), encoding, errors="replace")


def _is_binary(start: str) -> bool:
    """A few lines with control characters do not make it so: instruments put such among their settings."""
    unprintable = re.compile(r"[\x01-\x08\x0e-\x19]")
    if not unprintable.search(start):
        return False
    text = start.replace("\0", "")  # padding is evidence of neither
    lines = re.split(r"[\r\n]", text)
    return sum(len(line) for line in lines if unprintable.search(line)) > len(text) * MOST_UNPRINTABLE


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
    check_size(source)
    with open_text(source) as stream:
        chunks = _chunks(source, stream)
        head = next(chunks, "")
        lines = re.findall(r"(?m)^.{1,2000}", head[:CHUNK_BYTES])[:3000]
        declared = next(filter(None, map(_DECLARED.match, lines)), None)
        delimiter = source.options.delimiter or (declared and declared[1])
        delimiter = delimiter or _detect_delimiter(source, [t for t in lines if not _COMMENT.match(t)])
        rows = scan(source, chain([head], chunks), DELIMITER_NAMES.get(delimiter, delimiter), _COMMENT)
    return read_table(source, with_spaces_for_tabs(rows) if delimiter == "\t" else rows)


def _chunks(source: Source, stream: IO[str]) -> Iterator[str]:
    """Whole lines, about a megabyte at a time."""
    for _ in range(min(source.options.skip_rows or 0, MAX_LINES)):
        stream.readline(MAX_LINE_LENGTH)
    while chunk := stream.read(CHUNK_BYTES) + (rest := stream.readline(MAX_LINE_LENGTH)):
        source.limit(len(rest), MAX_LINE_LENGTH - 1, "characters in one line")
        yield chunk if chunk.endswith("\n") else chunk + "\n"


def _data_lines(lines: list[str]) -> list[str]:
    """The lines with that count of words which most numbers go with. Titles may hold any punctuation."""
    alike, weights = defaultdict(list), defaultdict[int, float](float)
    for line in lines:
        kinds = "".join(map(kind_of, re.split(r"[\s,;|]+", line[:200])))
        words = kinds.count(WORD) + 9 * bool(re.search(r"=|:\s", line))  # settings count for little
        if NUMBER in kinds:
            alike[words].append(line)
            weights[words] += kinds.count(NUMBER) / (1 + words) ** 2
    data = alike[max(weights, key=weights.__getitem__, default=0)]
    return data[len(data) // 2 :]


def _detect_delimiter(source: Source, lines: list[str]) -> str:
    def mask(quoted: re.Match[str]) -> str:
        return "0.0" if kind_of(quoted[0]) == NUMBER else "x"

    unquoted = [re.sub(r'"[^"]*"', mask, line.partition(" # ")[0]).strip(" ") for line in lines]
    unquoted = [IN_WORDS.sub("x", line) for line in unquoted if line.strip()]
    body = _data_lines(unquoted)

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
    numbers = sum(kind_of(word) == NUMBER for word in words if "," in word)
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
    remedy = f"{source.flag('decimal', 'comma')} or {source.flag('delimiter', 'comma')}"
    example = excerpt(next(line for line in numbers if "," in line))
    may_be_indexed = counts_up([line.split(",")[0] for line in numbers])
    may_be_table = source.wanted == "array" and not above and all("," in n for n in numbers)
    if len(numbers) == 1 or may_be_indexed or may_be_table:
        raise source.error(f"{example} may be one number or two; give {remedy}")
    source.note(f"read lines like {example} as one number each; to decide, give {remedy}")
    return True
