"""The model behind the default rule: which signal and noise could have given these data."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from paperlib.arrays import FloatArray
from paperlib.rules import priors
from paperlib.spectrum import Spectrum

SINGLE_ENTRIES = 6.0
BAND_WIDTH = 3.0
LEAST_EIGENVALUE = 1e-36
LEAST_ENERGY = 1e-34
SIGNAL_SCATTER = 0.5
NOISE_SCATTER = 0.02
UNRELATED = -4.0
COARSE, FINE = 14, 12
SEARCH_TEMPERATURE = 12.0
TEMPERATURE = 1.0
KEPT = 250
UNSEEN = 1e-4
RISK = 0.05
PLAUSIBLE = 1.15


class Bands:
    """The spectrum's entries merged into a few dozen bands."""

    def __init__(self, eigenvalues: FloatArray, counts: FloatArray) -> None:
        drops = -np.diff(np.log(eigenvalues), prepend=0.0)
        widths = np.minimum(1, SINGLE_ENTRIES * counts / np.cumsum(counts) + drops / BAND_WIDTH)
        ends = np.cumsum(widths)
        cuts = np.union1d(ends, np.arange(ends[-1]))
        self.entries = np.searchsorted(ends, cuts[:-1], side="right")
        self.shares = np.diff(cuts) / widths[self.entries]
        self.starts = np.searchsorted(cuts, np.arange(ends[-1]))

    def sum(self, values: FloatArray) -> FloatArray:
        return np.add.reduceat(values[..., self.entries] * self.shares, self.starts, axis=-1)


@dataclass(frozen=True)
class Posterior:
    """Weighted explanations of the data."""

    noise: float
    has_signal: bool
    bands: Bands
    naive: FloatArray
    weights: FloatArray
    terms: FloatArray
    floors: FloatArray

    def regret(self, filters: FloatArray) -> FloatArray:
        """About the expected J of each row of filter factors."""
        f, g = filters, 1 - filters
        moments = np.hstack([self.bands.sum(self.naive * part) for part in (f * f, f * g, g * g)])
        errors = np.maximum(moments @ self.terms.T, 0) + self.floors
        return (errors ** (RISK / 2) @ self.weights) ** (1 / RISK)

    def plausible(self, filters: FloatArray) -> NDArray[np.bool_]:
        """The rows that the data cannot tell from the best."""
        regret = self.regret(filters)
        return regret <= PLAUSIBLE * regret.min()


def fit(spectrum: Spectrum) -> Posterior:
    """Weigh every pair of signal and noise shapes, at every noise level, against the data."""
    total = spectrum.energies.sum() + spectrum.outside_energy
    lam = np.maximum(spectrum.eigenvalues / spectrum.eigenvalues[0], LEAST_EIGENVALUE)
    energies = spectrum.energies / total + LEAST_ENERGY * spectrum.counts
    bands = Bands(lam, spectrum.counts)
    inside = bands.sum(spectrum.counts)
    before = np.cumsum(spectrum.counts) - spectrum.counts
    ranks = np.sqrt((before + 1) * (before + np.maximum(spectrum.counts, 1)))
    shapes = priors.signal_shapes(lam, ranks) * spectrum.counts
    counts = np.append(inside, max(spectrum.outside_count, 1e-9))
    observed = np.append(bands.sum(energies), spectrum.outside_energy / total) / counts
    observed[-1] += LEAST_ENERGY
    signal = np.pad(bands.sum(shapes) / inside, ((0, 0), (0, 1)))
    noise = priors.noise_shapes(counts)
    signal /= (signal @ counts)[:, None]
    noise /= (noise @ counts)[:, None]
    ns, nn = len(signal), len(noise)
    si, ni = np.divmod(np.arange(ns * nn), nn)
    prior = np.log(priors.SIGNALS[si, 2] * priors.NOISES[ni, 3])
    used = np.ones((ns * nn, len(counts)))
    used[:, -1] = priors.NOISES[ni, 2]
    outside_shape = 1 / (2 / counts[-1] + NOISE_SCATTER)
    prior += (1 - used[:, -1]) * np.log(1 / (1 / outside_shape + np.exp(-UNRELATED)))
    S, N = signal[si], noise[ni]
    base = 2 / counts + NOISE_SCATTER

    def evaluate(levels: FloatArray) -> tuple[FloatArray, FloatArray]:
        logs, scales = np.empty((2, *levels.shape))
        for k, level in enumerate(levels):
            variance = S + np.exp(level)[:, None] * N
            spread = base + SIGNAL_SCATTER * (S / variance) ** 2
            shape = used / spread
            ratio = observed / variance
            freedom = shape.sum(axis=1)
            scales[k] = np.einsum("ij,ij->i", shape, ratio) / freedom
            norm = np.log(np.prod((spread * (1 + spread / 6) / base / (1 + base / 6)), axis=1))
            norm += used[:, -1] * np.log(2 * np.pi * base[-1] * (1 + base[-1] / 6))
            logs[k] = np.einsum("ij,ij->i", shape, np.log(ratio)) - freedom * np.log(scales[k])
            logs[k] -= (norm + np.log(freedom)) / 2
        return logs / TEMPERATURE + prior + priors.log_level_prior(levels), scales

    weight = np.minimum(counts, 1)
    low = min(np.log((observed / weight).min() * counts.sum()) - 8, -20)
    coarse = np.linspace(low, 6, COARSE)
    logs, _ = evaluate(np.tile(coarse[:, None], ns * nn))
    density = np.exp((logs - logs.max(axis=0)) / SEARCH_TEMPERATURE * 4) + 1e-9
    step = coarse[1] - coarse[0]
    edges = np.append(coarse - step / 2, coarse[-1] + step / 2)
    # Smoothing keeps the best level within reach when it lies between two coarse ones.
    density = np.exp((logs - logs.max(axis=0)) / SEARCH_TEMPERATURE) + 1e-9
    cumulative = np.vstack([np.zeros(ns * nn), np.cumsum(density, axis=0)])
    cumulative /= cumulative[-1]
    cuts = np.array(
        [np.interp(np.linspace(0.01, 0.99, FINE + 1), c, edges) for c in cumulative.T]
    ).T
    levels = (cuts[1:] + cuts[:-1]) / 2
    logs, scales = evaluate(levels)
    logs += np.log(np.diff(cuts, axis=0))
    weights = np.exp(logs - logs.max()).ravel()
    order = np.argsort(-weights)[: KEPT + 1]
    weights = weights[order[:-1]] - weights[order[-1]]
    weights /= weights.sum()
    order = order[:-1]
    pair = order % (ns * nn)
    levels, scales = levels.ravel()[order], scales.ravel()[order]
    s, n = S[pair, :-1], np.exp(levels)[:, None] * N[pair, :-1]
    w, v = s / (s + n), n / (s + n)
    solution = (bands.sum(shapes / lam) / bands.sum(shapes))[si[pair]]
    floors = scales * (s * v * w / (w + UNSEEN) * solution @ inside)
    floors += 1e-300
    return Posterior(
        noise=float(np.sqrt(total) * np.exp(weights @ (levels + np.log(scales)) / 2)),
        has_signal=bool(weights @ (levels < 1) > 0.5),
        bands=bands,
        naive=energies / lam,
        weights=weights,
        terms=np.hstack([v * v, -2 * v * w, w * w]) / floors[:, None],
        floors=np.ones(len(weights)),
    )
