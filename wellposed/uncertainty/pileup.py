"""Mass at an end of the grid that the background could take over.

In an impedance spectrum, a relaxation faster than every frequency looks like a series resistance. In a
decay, one slower than the record looks like an offset. A small flaw of the model then decides the split.
"""

from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from paperlib.arrays import Array
from wellposed.request.task import Task

ALIKE = 0.2  # the share of a column of A, outside the background's span, below which the two trade
PARALLEL = 0.95  # a cosine
ABOVE_RESIDUAL = 2.0  # a pile's part in the data, over the residual
WORTH_A_NOTE = 0.04  # of the mass of x
MESSAGE = (
    "{share:.0%} of x piles up at the {end} end of the grid, where A looks like the background, so the data "
    "hardly tell the two apart. Quote background_interval() and not background, and leave that end out of "
    "sums over x"
)


class Pile(NamedTuple):
    """Its `entries` lie at the "first" or "last" `end`, and hold a `share` of x.

    `misfit` is the norm of its part in the data that the background cannot imitate.
    """

    end: str
    entries: Array
    share: float
    misfit: float


def piles(task: Task, x: Array, y: Array) -> Iterator[Pile]:
    if task.data.background is None or len(task.unknowns.shape or ()) > 1 or len(x) < 4:
        return
    u, order = x if task.unknowns.x0 is None else x - task.unknowns.x0, np.arange(len(x))
    for end, inwards in (("first", order), ("last", order[::-1])):
        entries = list(_like_the_background(task, inwards[: len(x) // 2]))
        while entries and abs(u[entries[-1]]) < abs(u[inwards[len(entries)]]):
            entries.pop()  # the flank of a peak that lies further in
        if not entries:
            continue
        data = task.A @ np.where(np.isin(order, entries), u, 0)
        residual = np.linalg.norm(task.plain_rows(y - task.A @ x))
        if np.linalg.norm(_weighted(task, data)) > ABOVE_RESIDUAL * residual:
            share, misfit = abs(u[entries].sum()) / abs(u).sum(), np.linalg.norm(task.plain_rows(data))
            yield Pile(end, np.array(entries), float(share), float(misfit))


def note(task: Task, x: Array, y: Array) -> str:
    """Empty if there is no pile to speak of."""
    heavy = (pile for pile in piles(task, x, y) if pile.share > WORTH_A_NOTE)
    return ". ".join(MESSAGE.format(share=pile.share, end=pile.end) for pile in heavy)


def _like_the_background(task: Task, entries: Array) -> Iterator[int]:
    """Up to the first entry whose column the background cannot imitate.

    None, unless the outermost two also differ from it in the same way, as a smooth kernel's do. A predictor
    with a large mean looks like a constant too, but its own variation determines its coefficient.
    """

    def column(entry: int) -> Array:
        return _weighted(task, task.A @ (1.0 * (np.arange(task.A.shape[1]) == entry)))

    without_background, norm = task.steps[-1].apply, np.linalg.norm
    for entry in entries:
        rest = without_background(whole := column(entry))
        if norm(rest) >= ALIKE * norm(whole):
            return
        if entry == entries[0]:
            neighbour = without_background(column(entries[1]))
            if abs(np.vdot(rest, neighbour)) < PARALLEL * norm(rest) * norm(neighbour):
                return
        yield entry


def _weighted(task: Task, rows: Array) -> Array:
    """Through every step but the last, which takes the background out."""
    return reduce(lambda values, step: step.apply(values), task.steps[:-1], rows)
