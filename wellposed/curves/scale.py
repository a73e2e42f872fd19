"""From the user's positions, be they numbers, dates or durations, to numbers."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np

from paperlib import checks
from paperlib.arrays import Array, FloatArray
from wellposed.request.grid import positions

DAY = np.timedelta64(1, "D")
DAYS = {"year": 365.2425, "month": 365.2425 / 12, "week": 7, "day": 1, "hour": 1 / 24, "minute": 1 / 1440}
DAYS["second"] = DAYS["minute"] / 60
KINDS = {"f": "numbers", "M": "dates", "m": "durations"}


@dataclass(frozen=True)
class Scale:
    """Dates count in days from the `epoch`, a day as text. Durations count in days too."""

    kind: str
    epoch: str | None = None

    @classmethod
    def of(cls, t: Array) -> "Scale":
        return cls(t.dtype.kind, str(t.min().astype("M8[D]")) if t.dtype.kind == "M" else None)

    def numbers(self, given: Any, name: str) -> FloatArray:
        t = positions(np.asarray(given, "M8") if self.epoch and _is_text(given) else given, name)
        if t.dtype.kind != self.kind:
            raise TypeError(
                f"{name} must hold {KINDS[self.kind]} as the curve's positions do, not {KINDS[t.dtype.kind]}"
            )
        if self.kind != "M":
            return t if self.kind == "f" else _in_days(t)
        # Whole days and the rest apart, since nanoseconds overflow after 292 years.
        days = t.astype("M8[D]")
        return (days - np.datetime64(self.epoch or "")) / DAY + (t - days) / DAY

    def positions(self, numbers: FloatArray) -> Array:
        if self.kind == "f":
            return numbers
        unit, per_day = ("ns", 864e11) if self.kind == "m" and abs(numbers).max() < 1e4 else ("us", 864e8)
        durations = np.round(numbers * per_day).astype(f"m8[{unit}]")
        return np.datetime64(self.epoch) + durations if self.epoch else durations

    def length(self, value: Any, name: str) -> float:
        """Of a period or a unit. With dates and durations, a number is in days."""
        if isinstance(value, str | timedelta | np.timedelta64):
            if self.kind == "f":
                raise TypeError(f"{name} must be a number, since t holds numbers and not dates")
            value = (
                DAYS[checks.one_of(value, name, DAYS)]
                if isinstance(value, str)
                else _in_days(positions(value, name))[()]
            )
        return checks.positive(value, name)


def _is_text(value: Any) -> bool:
    return np.asarray(value).dtype.kind == "U"


def _in_days(durations: Array) -> FloatArray:
    is_calendar = np.datetime_data(durations.dtype)[0] in ("Y", "M")
    return np.asarray((durations.astype("m8[s]") if is_calendar else durations) / DAY)
