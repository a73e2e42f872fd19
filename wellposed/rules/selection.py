"""How the learned rule and the discrepancy principle pick from their values."""

import numpy as np

from paperlib.arrays import FloatArray
from paperlib.rules.selection import Place, better_end


def global_minimum(values: FloatArray) -> Place:
    (known,) = np.isfinite(values).nonzero()
    if not known.size:
        return better_end(values)
    index = int(known[values[known].argmin()])
    return Place(index, "ok" if known[0] < index < known[-1] else "boundary")


def crossing(values: FloatArray) -> Place:
    """The largest α at which the value is at most 1."""
    known = np.flatnonzero(np.isfinite(values))
    if not known.size:
        return better_end(values)
    below = known[values[known] <= 1]
    if not below.size:
        return Place(int(known[0]), "boundary")
    return Place(int(below[-1]), "boundary" if below[-1] == known[-1] else "ok")
