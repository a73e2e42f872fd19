"""Gaussian models of a spectrum: which decay of x explains the data, and how wrong x would then be.

A model gives x's coefficient the variance λ^a / rank^b and the noise's the variance 1 / rank^c, each times
a factor. An α stands for the ratio of those factors that makes signal and noise equal at λ = α.
"""

from typing import NamedTuple

import numpy as np

from paperlib.arrays import FloatArray

SIGNALS = {  # a and b
    "flat": (0, 0),
    **{f"rank_{b}": (0, b) for b in (1, 2, 4, 8)},
    "source_half": (0.5, 1),
    "source_1": (1, 1),
    "source_high": (2.5, 0),
}
MODELS = np.array([(a, b, c) for c in (0, 1) for a, b in SIGNALS.values()])
BANDS_PER_DECADE = 4.01  # not a whole number, which would put round eigenvalues on the edges
MOST_ROWS = 1000  # beyond, the grid is too coarse for the likelihood, which is tempered
CHARGE = 2.0  # of log likelihood, for coloured noise


class Belief(NamedTuple):
    """Arrays over right-hand sides and α. `error` and `variance` are the means if that α is the one."""

    evidence: dict[str, FloatArray]
    error: FloatArray
    overall_error: FloatArray
    variance: FloatArray


def belief(
    alphas: FloatArray,
    freedom: FloatArray,
    lam: FloatArray,
    counts: FloatArray,
    gains: FloatArray,
    energies: FloatArray,
    outside: float,
    rest: FloatArray,
) -> Belief:
    """`gains` turn an entry's energy into ‖x‖². `energies` and `rest` have a row for each right-hand side."""
    logs, levels = np.log(lam), np.log(alphas)
    starts = np.flatnonzero(np.diff(np.floor(BANDS_PER_DECADE * np.log10(lam) - 0.5), prepend=np.inf))
    logs, gains, energies, counts = (
        np.add.reduceat(part, starts, axis=-1) for part in (counts * logs, counts * gains, energies, counts)
    )
    logs, rows = logs / counts, counts.sum() + outside
    # A rank that is a smooth function of λ does not depend on how equal eigenvalues are ordered.
    places = np.log1p(freedom)
    ranks, last = np.interp(logs, levels, places), np.log1p(rows - outside / 2)
    a, b, c = MODELS.T[..., None]
    signals, noises = np.exp((1 + a) * logs + (c - b) * ranks), np.exp(-c * ranks)
    # The shares of signal and of noise in each band, for each model and α.
    signal = signals[:, None] * np.exp((b - c) * places - (1 + a) * levels)[..., None]
    noise = signal + 1
    signal *= np.reciprocal(noise, out=noise)
    scales = (noise @ (energies.T / noises[..., None])).transpose(2, 0, 1)  # the noise's factor, fitted
    scales = np.log((scales + rest[:, None] * np.exp(c * last)) / rows)
    volumes = -np.log(noise, out=noise) @ counts - c * (ranks @ counts + outside * last)
    fits = -min(MOST_ROWS / rows, 1) * (rows * scales + volumes) / 2 - CHARGE * c
    errors = scales + np.log((signal @ (gains * noises)[..., None])[..., 0] + 1e-300)

    best = fits.max(axis=1)
    shares = np.exp(np.maximum(fits - best[:, None], -50))
    total = shares.sum(axis=1)
    shares /= total[:, None]
    fit = best + np.log(total)
    fit -= fit.max(axis=1, keepdims=True)
    weights = np.exp(np.maximum(fit, -50))
    weights /= weights.sum(axis=1, keepdims=True)

    error = np.sum(shares * errors, axis=1)
    overall_error = np.sum(weights * error, axis=1, keepdims=True)
    white = fits[:, : len(SIGNALS)]
    misses = np.log1p(white.max(axis=(1, 2), keepdims=True) - white) / 3
    evidence = {
        "misfit": np.log1p(-fit) / 3,
        "below": np.cumsum(weights, axis=1),
        "colour": MODELS[:, 2] @ shares,
        **{f"miss_{name}": misses[:, k] for k, name in enumerate(SIGNALS)},
    }
    variance = np.sum(shares * (scales - c * places), axis=1)
    return Belief(evidence, np.exp(error), np.exp(overall_error), np.exp(variance))
