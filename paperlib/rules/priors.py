"""What the default rule believes before it sees data: shapes of signal and noise, and levels."""

import numpy as np

from paperlib.arrays import FloatArray

# (ν, p, weight): the solution's i-th coefficient has variance ∝ λ^ν · i^(−p).
SIGNALS = np.array(
    [
        (0.0, 0.0, 1.0),
        (0.0, 1.0, 1.0),
        (0.0, 2.0, 1.5),
        (0.0, 3.0, 1.0),
        (0.0, 4.5, 1.0),
        (0.25, 0.5, 1.0),
        (0.5, 0.5, 1.0),
        (0.5, 2.0, 1.0),
        (1.0, 1.0, 1.0),
        (2.0, 1.0, 0.5),
        (4.0, 2.0, 0.3),
    ]
)

# (γ, ρ, whether the noise continues outside the range of A, weight).
NOISES = np.array(
    [
        (0.0, 0.0, 1, 0.6),
        (0.5, 0.0, 1, 0.05),
        (1.2, 0.0, 1, 0.1),
        (2.0, 0.0, 1, 0.01),
        (0.0, 0.5, 1, 0.1),
        (0.0, 0.8, 1, 0.05),
        (0.0, 0.95, 1, 0.03),
        (0.0, 0.0, 0, 0.01),
        (1.2, 0.0, 0, 0.02),
    ]
)
LEVELS = np.array([(-80, -8), (-23, -1), (-18, 0), (-1, 0), (2, -3), (12, -5)], dtype=float)


def signal_shapes(eigenvalues: FloatArray, ranks: FloatArray) -> FloatArray:
    """The variance λ^(1 + ν) · i^(−p) of the exact data, one row per signal."""
    smoothness, decay = SIGNALS.T[:2, :, None]
    return np.exp((1 + smoothness) * np.log(eigenvalues) - decay * np.log(ranks))


def noise_shapes(counts: FloatArray) -> FloatArray:
    """The mean of i^(−γ) / |1 − ρ exp(jπi/m)|² over each band, one row per noise."""
    colour, correlation = NOISES.T[:2, :, None, None]
    before = np.cumsum(counts) - counts + 0.5
    ranks = before * (1 + counts / before) ** ((np.arange(8)[:, None] + 0.5) / 8)
    cosines = np.cos(np.pi * (ranks - 0.5) / counts.sum())
    shapes = ranks**-colour / (1 + correlation**2 - 2 * correlation * cosines)
    return (shapes * ranks).sum(axis=1) / ranks.sum(axis=0)


def log_level_prior(levels: FloatArray) -> FloatArray:
    """The log density of log(‖noise‖² / ‖signal‖²)."""
    return np.interp(levels, *LEVELS.T)
