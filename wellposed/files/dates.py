"""A column of dates or of durations, as the positions of a series."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
from dateutil import parser

from paperlib.arrays import Array
from wellposed.files.cells import CLOCK, DATE
from wellposed.files.rows import Row
from wellposed.files.source import Source, excerpt

_DURATION = re.compile(rf"(?:(-?\d+) days?,? ?\+?)?({CLOCK})?")
_TIME_OF_DAY = re.compile(rf"{CLOCK}(?:Z|[+-]\d\d:?\d\d)?|[AP]M|UTC|GMT|[+-]\d\d:\d\d", re.IGNORECASE)
_YEAR_LAST = re.compile(r"(\d\d?)[./-](\d\d?)[./-](\d\d(?:\d\d)?)(?!\d)")
_YEAR_FIRST = re.compile(r"^(\d{4})[./](\d\d?)[./]")
_DEFAULT = datetime(1, 1, 1)  # for what a stamp leaves out, such as the day of "March 2024"

Place = Callable[[int], str]  # of the cell with this index


def lone_dates(source: Source, rows: list[Row]) -> Array | None:
    """Of a file with nothing else, but for a name above them. With no numbers, it holds no table."""
    filled = [row for row in rows if row.filled]
    if not filled or filled[-1].pattern or not DATE.fullmatch(last := _stamp(filled[-1], 0)):
        return None
    if len(filled[-1].kinds.rstrip("_")) > 1 and " ".join(filled[-1].cells).strip() != last:
        return None
    body = filled[not DATE.match(filled[0].cell(0).strip('"')) :]
    return _parsed(source, [_stamp(row, 0) for row in body], lambda k: source.place(body[k].line))


def is_dated(body: list[Row], column: int) -> bool:
    """By one of its first two rows, since the first may be a heading."""
    return any(DATE.match(row.cell(column)) for row in body[:2])


def dates_in(source: Source, body: list[Row], column: int) -> Array:
    """Of a column of a table."""
    lines = [(row.line, _stamp(row, column)) for first in body for row in (first, *first.following())]
    return _parsed(source, [text for _, text in lines], lambda k: source.place(lines[k][0], column))


def _stamp(row: Row, column: int) -> str:
    """A date goes on in the next cells, if they hold its time of day or its zone."""
    text = row.cell(column).strip('"')
    while _TIME_OF_DAY.fullmatch(more := row.cell(column := column + 1)):
        if ":" in text and re.match(CLOCK, more):
            break
        text = f"{text} {more}"
    return text


def _parsed(source: Source, texts: list[str], place: Place) -> Array:
    if texts[0] and _DURATION.fullmatch(texts[0]):
        return np.array([_duration(source, text, place, k) for k, text in enumerate(texts)], "m8[us]")
    is_day_first = _is_day_first(source, texts, place)
    moments = [_moment(source, text, is_day_first, place, k) for k, text in enumerate(texts)]
    has_zones = [moment.tzinfo is not None for moment in moments]
    if any(has_zones) and not all(has_zones):
        with_zone, without = has_zones.index(True), has_zones.index(False)
        problem = f"{excerpt(texts[without])} has no time zone, and {excerpt(texts[with_zone])} has one"
        raise source.error(f"{problem}; give all of them one, or none", place(without))
    return np.array(
        [one.astimezone(UTC).replace(tzinfo=None) if one.tzinfo else one for one in moments], "M8[us]"
    )


def _duration(source: Source, text: str, place: Place, index: int) -> timedelta:
    """As pandas and Python write it. A time of day alone counts from midnight."""
    if not text or not (match := _DURATION.fullmatch(text)):
        raise source.error(f"{excerpt(text)} is not a duration such as '1 days 06:00:00'", place(index))
    parts = [float(part) for part in (match[2] or "0").replace(",", ".").split(":")]
    return timedelta(int(match[1] or 0), **dict(zip(("hours", "minutes", "seconds"), parts, strict=False)))


def _is_day_first(source: Source, texts: list[str], place: Place) -> bool:
    """01/02/2020 is in January in some countries and in February in others, so the column must tell."""
    fields = {k: match for k, text in enumerate(texts) if (match := _YEAR_LAST.match(text))}
    if not fields:
        return False
    day_first, month_first = ([k for k, one in fields.items() if int(one[side]) > 12] for side in (1, 2))
    first = next(iter(fields))
    if day_first and month_first:
        later, other = sorted([day_first[0], month_first[0]], reverse=True)
        raise source.error(
            f"{excerpt(texts[later])} has day and month in another order than {excerpt(texts[other])}",
            place(later),
        )
    if not (month_first or (day_first and len(fields[first][3]) == 4)):
        problem = (
            f"{excerpt(texts[first])} can be read in more than one order, and no other date settles which"
        )
        raise source.error(f"{problem}; write the year first, as in 2020-01-31", place(first))
    return bool(day_first)


def _moment(source: Source, text: str, is_day_first: bool, place: Place, index: int) -> datetime:
    with suppress(ValueError):  # a hundred times as quick, where it applies
        if text[4:5] == "-" and "W" not in text:
            return datetime.fromisoformat(text)
    try:
        if not DATE.fullmatch(text) or _DURATION.fullmatch(text):
            raise ValueError("it has no year, month and day")
        is_day_first = is_day_first and bool(_YEAR_LAST.match(text))
        moment = parser.parse(
            _YEAR_FIRST.sub(r"\1-\2-", text), default=_DEFAULT, dayfirst=is_day_first, tzinfos=_zone
        )
        if moment.year == _DEFAULT.year:
            raise ValueError("it has no year")
    except (ValueError, OverflowError) as error:
        raise source.error(f"{excerpt(text)} is not a date ({error})", place(index)) from None
    return moment


def _zone(name: str | None, offset: int | None) -> timezone | None:
    if offset is None and name:  # CST is one zone in Chicago and another in Shanghai
        raise ValueError(f"write the zone {name} as an offset, such as +01:00")
    return None if offset is None else timezone(timedelta(seconds=offset))
