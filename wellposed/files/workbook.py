"""Excel workbooks: from a sheet to rows of cells."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing
from itertools import chain, islice, pairwise, repeat
from typing import Any

import openpyxl

from paperlib.arrays import Array
from wellposed.files.cells import NUMBER, detect_decimal, kind_of
from wellposed.files.options import DECIMAL_NAMES
from wellposed.files.rows import scan
from wellposed.files.source import CHUNK_BYTES, MAX_BYTES, MAX_ENTRIES, Source, listing
from wellposed.files.values import TABLE_OPTIONS, read_table

EXCEL_ROWS = 2**20
MAX_PART_BYTES = 2**27  # of styles, strings and all else that is loaded whole
_INERT = str.maketrans('\t\n"', "  '")


def read_workbook(source: Source) -> Array:
    source.allow_options("a workbook", "sheet", *TABLE_OPTIONS)
    source.is_workbook = True
    has_formulas = _inspect_archive(source)
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it would not save

        def load(data_only: bool) -> Any:
            stream = stack.enter_context(source.path.open("rb"))
            book = openpyxl.load_workbook(stream, read_only=True, data_only=data_only, keep_links=False)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # a wrong declared size would cut off rows
            return stack.enter_context(closing(book))

        sheet = _choose_sheet(source, load(data_only=True).worksheets)
        formulas = load(data_only=False)[sheet.title] if has_formulas else None
        values = islice(_values(source, sheet, formulas), source.options.skip_rows, None)
        batch = list(islice(values, 1000))
        source.text_rows = _text_rows(batch, (source.options.skip_rows or 0) + 1)
        texts = [value for row in batch for value in row if isinstance(value, str)]
        decimal = DECIMAL_NAMES.get(source.options.decimal or "") or detect_decimal(texts[:20_000])
        width = max(map(len, batch), default=0)
        lines = (_line(row + [None] * (width - len(row)), decimal) for row in chain(batch, values))
        chunks = iter(lambda: "".join(islice(lines, 1000)), "")
        rows = scan(source, chunks, "\t", re.compile(r" *[#%] [^\t]+\t*$"))
    return read_table(source, rows)


def _inspect_archive(source: Source) -> bool:
    """Check the declared sizes, which `zipfile` enforces, and tell whether there are formulas."""
    with zipfile.ZipFile(source.path) as archive:
        parts = archive.infolist()
        source.limit(sum(part.file_size for part in parts), MAX_BYTES, "bytes unpacked")
        sheets = [part for part in parts if "worksheets/" in part.filename]
        for part in parts:
            if part not in sheets and part.filename.endswith((".xml", ".rels")):
                source.limit(part.file_size, MAX_PART_BYTES, "bytes of strings or styles")
        for part in sheets:
            with archive.open(part) as stream:
                while chunk := stream.read(CHUNK_BYTES):
                    if b"</f>" in chunk or b":f>" in chunk:
                        return True
    return False


def _choose_sheet(source: Source, sheets: list[Any]) -> Any:
    wanted = source.options.sheet
    if wanted is None:
        numeric = [s for s in sheets if s.sheet_state == "visible" and _has_numbers(s)]
        if len(numeric) <= 1:
            return (numeric or sheets)[0]
        problem, sheets = "has several sheets with numbers", numeric
    else:
        for sheet in sheets:
            if isinstance(wanted, str) and sheet.title.casefold() == wanted.casefold():
                return sheet
        if (position := source.position("sheet", len(sheets))) is not None:
            return sheets[position]
        problem = f"has no sheet {wanted!r}"
    titles = listing(sheet.title for sheet in sheets)
    raise source.error(f"{problem}; choose with {source.flag('sheet')} from {titles}")


def _has_numbers(sheet: Any) -> bool:
    values = chain.from_iterable(islice(sheet.iter_rows(values_only=True), 1000))
    return any(value is not None and kind_of(str(value)) == NUMBER for value in values)


def _values(source: Source, sheet: Any, formulas: Any) -> Iterator[list[Any]]:
    written = formulas.iter_rows(values_only=True) if formulas else repeat(())
    cell_count = 0
    for number, (cells, entries) in enumerate(zip(sheet.iter_rows(), written, strict=False), 1):
        cell_count += len(cells)
        source.limit(number, EXCEL_ROWS, "rows")
        source.limit(cell_count, MAX_ENTRIES, "cells")
        values = [cell.value for cell in cells]
        for column, entry in enumerate(entries):
            # A formula that was never calculated must not pass for an empty cell.
            if values[column] is None and cells[column].data_type == "n":
                values[column] = getattr(entry, "text", entry)
        while values and values[-1] is None:
            values.pop()
        yield values


def _text_rows(rows: list[list[Any]], first: int) -> set[int]:
    """The numbers of those that hold only text, above a row that has numbers."""
    kinds = [{type(value) for value in row if value is not None} for row in rows]
    return {
        k for k, (own, below) in enumerate(pairwise(kinds), first) if own == {str} and below & {int, float}
    }


def _line(values: list[Any], decimal: str) -> str:
    texts = (repr(v).replace(".", decimal) if isinstance(v, float) else str(v) for v in values)
    cells = ("" if v is None else text.translate(_INERT) for v, text in zip(values, texts, strict=True))
    return "\t".join(cells) + "\n"
