"""From a rule's values along increasing α to a place on the grid. NaN values are passed over."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from paperlib.arrays import Array, FloatArray

FLAT = 1e-8  # a relative difference below this is rounding; on a plateau the largest α counts
GCV_SLACK, GCV_REACH = 1.25, 10.0  # factors of the value and of α


class Place(NamedTuple):
    position: int
    status: str


Selector: TypeAlias = Callable[[FloatArray], Place]


def interior_minimum(values: FloatArray) -> Place:
    """The smallest interior minimum, as in the paper; with none, the better end."""
    minima = interior_minima(values)
    if minima.size:
        return Place(int(minima[np.argmin(values[minima])]), "ok")
    return better_end(values)


def corner(values: FloatArray) -> Place:
    """For minus a curvature: a bend the wrong way is no corner."""
    index, status = interior_minimum(values)
    return Place(index, "no-corner" if status == "ok" and values[index] >= 0 else status)


def without_collapse(alphas: FloatArray, values: FloatArray) -> FloatArray:
    """Rule out the α far below the last minimum that is nearly as low as any.

    GCV is nearly flat at small α, where the noise makes shallow minima by chance.
    """
    minima = interior_minima(values)
    if not minima.size:
        return values
    last = minima[values[minima] <= GCV_SLACK * values[minima].min()][-1]
    return np.where(alphas >= min(alphas[last] / GCV_REACH, alphas[last - 1]), values, np.nan)


def interior_minima(values: FloatArray) -> Array:
    known = np.flatnonzero(np.isfinite(values))
    v = values[known]
    inner, above = v[1:-1], v[1:-1] + FLAT * np.abs(v[1:-1])
    lowest_nearby = (inner - FLAT * np.abs(inner) <= v[:-2]) & (above < v[2:])
    enclosed = (np.maximum.accumulate(v)[:-2] > above) & (np.maximum.accumulate(v[::-1])[::-1][2:] > above)
    return known[1:-1][lowest_nearby & enclosed]


def better_end(values: FloatArray) -> Place:
    known = np.flatnonzero(np.isfinite(values))
    if not known.size:
        return Place(len(values) - 1, "boundary")
    return Place(int(known[0] if values[known[0]] < values[known[-1]] else known[-1]), "boundary")
