"""A solution, data or a residual as a line over the user's own positions."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes

from paperlib.arrays import Array
from paperlib.plots.style import INK, plain
from wellposed.operators.differences import is_logarithmic
from wellposed.request.grid import positions

IMAGINARY = "#009E73"
WIDE_RANGE = 1e3  # of positive data, from which a linear axis would hide most of them


class Axis(NamedTuple):
    """Positions in any order, and what to call them."""

    positions: Array
    label: str

    @classmethod
    def of(cls, given: Any, label: str | None, length: int, name: str) -> "Axis":
        """The index, if nothing is `given`. A pandas or xarray series brings its own label."""
        if given is None:
            return cls(np.arange(length), label or "index")
        found = positions(given, name)
        if found.size != length or max(found.shape, default=1) != length:
            raise ValueError(f"{name} has shape {found.shape}, but there are {length} values to draw")
        own = getattr(given, "name", None)
        default = own if isinstance(own, str) and own else "date" if found.dtype.kind == "M" else name
        if found.dtype.kind == "m":
            unit, count = np.datetime_data(found.dtype)
            found, default = count * found.astype(float), f"{default} ({unit})"
        return cls(found.ravel(), label or default)

    @property
    def scale(self) -> str:
        distinct = np.unique(self.positions)
        return "log" if distinct.dtype.kind == "f" and is_logarithmic(distinct) else "linear"

    def draw(self, axes: Axes, values: Array, label: str = "", **style: Any) -> None:
        """Of complex values, the real part in the given colour and the imaginary part in its own."""
        style = {"color": INK, "marker": "." if len(values) < 30 else ""} | style
        order = np.argsort(self.positions, kind="stable")
        where, values = self.positions[order], values[order]
        if np.iscomplexobj(values):
            missing = np.where(np.isnan(values), np.nan, 0)
            axes.plot(where, values.real, label=f"Re {label}", **style)
            style["color"] = IMAGINARY
            axes.plot(where, values.imag + missing, label=f"Im {label}", **style)
        else:
            axes.plot(where, values, label=label, **style)
        axes.set_xlabel(plain(self.label))
        if where.dtype.kind == "M":
            locator = dates.AutoDateLocator(minticks=3, maxticks=6)
            axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
        else:
            axes.set_xscale(self.scale)


def spans_decades(*curves: Array) -> bool:
    """Whether all are positive, and a quarter of the values would vanish on a linear axis."""
    values = np.concatenate(curves)
    values = values[~np.isnan(values)]
    if np.iscomplexobj(values) or values.min() <= 0:
        return False
    return bool(values.max() > WIDE_RANGE * np.quantile(values, 0.25))
