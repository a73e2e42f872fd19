"""Draws for a result, from each L or penalty that it was chosen among."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from paperlib.arrays import Array, FloatArray
from paperlib.resources import progress
from wellposed.uncertainty.origin import Origin
from wellposed.uncertainty.sampler import Sampler

SHARPNESS = 6.0  # a candidate's share falls with this power of its expected error
NEGLIGIBLE = 0.05  # of the largest share
BATCH_ENTRIES = 2**19


class Member(NamedTuple):
    """A candidate, with its estimated noise and the expected logarithm of its error."""

    origin: Origin
    noise: float | None
    score: float


def shares(members: list[Member]) -> FloatArray:
    scores = np.array([member.score for member in members])
    weights = np.exp(SHARPNESS * (scores.min() - scores))
    weights[weights < NEGLIGIBLE] = 0
    return weights / weights.sum()


def batches(members: list[Member], count: int, random: Generator, of_background: bool) -> Iterator[Array]:
    """Rows of the user's x, or of the background; one candidate after the other, a few at a time."""
    with progress("draws", " draws", count) as bar:
        for member, remaining in zip(members, random.multinomial(count, shares(members)), strict=True):
            if not remaining:
                continue
            sampler, task = Sampler(member.origin, member.noise), member.origin.task
            size = -(-BATCH_ENTRIES // len(member.origin.x))
            for start in range(0, remaining, size):
                draws = sampler.draw(min(size, remaining - start), random)
                yield sampler.backgrounds(draws) if of_background else task.unknowns.per_entry(draws.x.T)
                bar.update(draws.x.shape[1])
