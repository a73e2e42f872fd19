"""Small random choices."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np
from numpy.random import Generator

T = TypeVar("T")


def one_of(random: Generator, choices: Sequence[T]) -> T:
    return choices[int(random.integers(len(choices)))]


def by_weight(random: Generator, weights: Mapping[T, float]) -> T:
    ends = np.cumsum(list(weights.values()))
    return list(weights)[int(np.searchsorted(ends, ends[-1] * random.random()))]


def log_uniform(random: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** random.random())


def count_between(random: Generator, low: float, high: float) -> int:
    """Log-uniform, so that small counts are common."""
    return int(log_uniform(random, low, high + 1))


def centres(count: int) -> np.ndarray:
    """Of equal cells in [0, 1]."""
    return (np.arange(count) + 0.5) / count
