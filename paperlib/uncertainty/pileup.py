"""Mass at an end of the grid that the background could take over.

In an impedance spectrum, a relaxation faster than every frequency looks like a series resistance. In a
decay, one slower than the record looks like an offset. A small flaw of the model then decides the split.
"""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from paperlib.arrays import Array
from paperlib.request.task import Task

ALIKE = 0.1  # the share of a column of A, outside the background's span, below which the two trade
LEAST_SHARE = 0.02  # of the mass of x
AT_THE_END = 0.25  # the outermost entry over the pile's largest; a lower one belongs to a peak's flank
ABOVE_RESIDUAL = 3.0  # the pile's part in the data, over the residual
MESSAGE = (
    "{share:.0%} of x piles up at the {end} end of the grid, where A looks like the background, so the data "
    "hardly tell the two apart. Quote background_interval() and not background, or end the grid where the "
    "data end"
)


def piles(task: Task, x: Array, y: Array) -> dict[str, Array]:
    """The part of x in each pile, by the end of the grid at which it lies."""
    if task.background is None or len(task.shape or ()) > 1:
        return {}
    u, order = x if task.x0 is None else x - task.x0, np.arange(len(x))
    found = {}
    for end, inwards in (("first", order), ("last", order[::-1])):
        zone = np.array(list(_like_the_background(task, inwards[: len(x) // 3])), int)
        entries = zone[: abs(u[zone]).argmin()] if len(zone) else zone
        if not len(entries) or abs(u[entries[0]]) < AT_THE_END * abs(u[entries]).max():
            continue
        pile = np.where(np.isin(order, entries), u, 0)
        residual = np.linalg.norm(task.plain_rows(y - task.A @ x))
        is_heavy = abs(pile.sum()) > LEAST_SHARE * abs(u).sum()
        if is_heavy and np.linalg.norm(_weighted(task, task.A @ pile)) > ABOVE_RESIDUAL * residual:
            found[end] = pile
    return found


def note(task: Task, x: Array, y: Array) -> str:
    """Empty if there is no pile."""
    mass = abs(x if task.x0 is None else x - task.x0).sum()
    return ". ".join(
        MESSAGE.format(share=abs(pile).sum() / mass, end=end) for end, pile in piles(task, x, y).items()
    )


def _like_the_background(task: Task, entries: Array) -> Iterator[int]:
    """Up to the first entry whose column the background cannot imitate."""
    for entry in entries:
        column = _weighted(task, task.A @ (1.0 * (np.arange(task.A.shape[1]) == entry)))
        if np.linalg.norm(task.steps[-1].apply(column)) >= ALIKE * np.linalg.norm(column):
            return
        yield entry


def _weighted(task: Task, rows: Array) -> Array:
    """Through every step but the last, which takes the background out."""
    return reduce(lambda values, step: step.apply(values), task.steps[:-1], rows)
