"""Whether an instrument has rounded or clipped the data, as the values that they take show."""

from typing import NamedTuple

import numpy as np

from paperlib.arrays import Array, FloatArray

MOST_SAMPLES = 4096
TIE = 1e-13  # of the largest value; values that are this close count as equal
FEWEST_TIES = 0.05  # a share of the data; with fewer, rounding is too fine to matter
LONGEST_GAP, OFF_STEP = 12, 0.12  # in steps; the second allows for levels that were printed to few digits
SHORTEST_STAIR = 6  # samples, on average
MOST_TIES = 0.2  # a share of the data outside flat runs; with more, noise can leave such runs by chance
ON_STEP = 0.9  # the share of the short gaps that must be whole steps


class Levels(NamedTuple):
    """`step` is 0 unless the data are rounded. `clipped` is the share of them at the extreme `limit`.

    That share counts only what exceeds the next level's, since rounded data have ties everywhere.
    If y stays on each level for several samples, `stair` is their mean number.
    """

    step: float = 0.0
    clipped: float = 0.0
    limit: float = 0.0
    stair: float = 0.0


def levels(y: Array) -> Levels:
    flat = y.real.ravel()
    values = np.sort(flat[:: -(-len(flat) // MOST_SAMPLES) | 1])  # an odd stride falls on every column
    gaps = values[1:] - values[:-1]
    (rises,) = np.nonzero(gaps > TIE * max(values[-1], -values[0]))
    if len(rises) < 2 or len(rises) == len(gaps):
        return Levels()
    counts = np.diff(rises, prepend=-1, append=len(gaps))
    piles = counts[[0, -1]] - counts[[1, -2]]
    pile = Levels(clipped=max(piles.max(), 0) / len(values), limit=values[[0, -1]][piles.argmax()])
    has_ties = np.sum(counts[1:-1] - 1) >= FEWEST_TIES * counts[1:-1].sum()
    if not (has_ties and (step := _step(gaps[rises]))):
        return pile
    changes = abs(np.diff(y.real)) / step
    moves, leaps = np.sum(changes > 0.5), np.sum(changes > 1.5)
    if changes.size <= SHORTEST_STAIR * moves or leaps >= 0.1 * moves:
        return pile._replace(step=step)
    return pile._replace(step=step, stair=changes.size / moves)


def noiseless_share(y: Array) -> float:
    """Of the data that repeat both their neighbours, where the others hardly ever repeat one."""
    flat = y.ravel()
    is_tied = flat[1:] == flat[:-1]
    if not is_tied.any():
        return 0.0
    inner = np.count_nonzero(is_tied[1:] & is_tied[:-1])
    runs, changes = np.count_nonzero(is_tied) - inner, np.count_nonzero(~is_tied)
    return inner / len(flat) if runs < MOST_TIES * changes else 0.0


def _step(gaps: FloatArray) -> float:
    """The spacing of which these gaps between neighbouring values are multiples, or 0."""
    small = np.quantile(gaps, 0.1, method="lower")
    step = float(np.mean(gaps[(gaps > 0.7 * small) & (gaps < 1.4 * small)]))
    short = gaps[gaps < LONGEST_GAP * step] / step
    is_whole = abs(short - np.maximum(short.round(), 1)) < OFF_STEP
    return step if 2 * len(short) > len(gaps) and is_whole.mean() > ON_STEP else 0.0
