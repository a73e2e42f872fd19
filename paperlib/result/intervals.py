"""What a result says about numbers that are derived from x."""

from paperlib.result.record import Record


class Intervals(Record):
    """The methods of a `Result` that rest on draws."""


class ColumnIntervals:
    """The same for `Results`, with a last axis for the columns of y."""
