"""True solutions on n points of [0, 1], from very smooth to white."""

import numpy as np

from paperlib.arrays import FloatArray
from paperlib.problems.classic import midpoints


def bumps(n: int, width: float = 0.08) -> FloatArray:
    """Two Gaussian peaks of unequal height and width."""
    t = midpoints(n)
    return np.exp(-(((t - 0.35) / width) ** 2) / 2) + 0.6 * np.exp(-(((t - 0.7) / width) ** 2))


def wave(n: int) -> FloatArray:
    """A smooth oscillation on a slope."""
    t = midpoints(n)
    return np.sin(3 * np.pi * t) + t


def tent(n: int) -> FloatArray:
    """Continuous with three kinks, and symmetric about the middle."""
    return np.maximum(0, 1 - np.abs(midpoints(n) - 0.5) / 0.3)


def steps(n: int) -> FloatArray:
    """Piecewise constant, with four jumps."""
    heights = np.array([0.0, 1.0, 0.3, 1.6, 0.5])
    return heights[np.searchsorted([0.15, 0.38, 0.6, 0.78], midpoints(n))]


def pulse(n: int, cycles: float = 8.0) -> FloatArray:
    """A short burst of a carrier with `cycles` periods in [0, 1]."""
    phase = cycles * (midpoints(n) - 0.4)
    return np.sin(2 * np.pi * phase) * np.exp(-(phase**2))


def white(n: int, seed: int = 0) -> FloatArray:
    """Independent normal values."""
    return np.random.default_rng(seed).standard_normal(n)


def walk(n: int, seed: int = 0) -> FloatArray:
    """A Brownian path: continuous, but rough everywhere."""
    return np.cumsum(white(n, seed)) / np.sqrt(n)


def hills(N: int) -> FloatArray:
    """A smooth N × N image."""
    return np.outer(bumps(N, 0.12), bumps(N, 0.2)[::-1])
