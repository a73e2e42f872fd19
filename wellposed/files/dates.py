"""A column of dates, as the positions of a series."""

import re
from datetime import UTC, datetime

import numpy as np

from paperlib.arrays import Array
from wellposed.files.cells import DATE
from wellposed.files.rows import Row
from wellposed.files.source import Source, excerpt

_YEAR_FIRST = re.compile(r"\d{4}-\d\d-\d\d")


def lone_dates(source: Source, rows: list[Row]) -> Array | None:
    """Of a file with nothing else, but for a name above them. With no numbers, it holds no table."""
    filled = [row for row in rows if row.filled]
    if not filled or not DATE.fullmatch(last := filled[-1].text.strip('" \t')) or re.search("[,;|\t]", last):
        return None
    if filled[-1].pattern:
        return None
    body = filled[not DATE.match(filled[0].text.strip('" \t')) :]
    return np.array([_date(source, row.text, source.place(row.line)) for row in body])


def dates_in(source: Source, body: list[Row], column: int) -> Array | None:
    """Of a column of a table, if it starts with a date."""
    if not DATE.match(body[0].cell(column)):
        return None
    lines = (line for row in body for line in (row, *row.following()))
    return np.array([_date(source, row.cell(column), source.place(row.line, column)) for row in lines])


def _date(source: Source, cell: str, place: str) -> np.datetime64:
    text = cell.strip('" \t')
    try:
        if not _YEAR_FIRST.match(text):  # 01/02/2020 is January in some countries and February in others
            raise ValueError(text)
        moment = datetime.fromisoformat(text)
    except ValueError:
        problem = f"{excerpt(text)} is not a date in the form 2020-01-31 or 2020-01-31T12:00:00"
        raise source.error(problem, place) from None
    return np.datetime64(moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment)
