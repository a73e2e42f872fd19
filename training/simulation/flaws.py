"""What spoils data: noise, the detector, and what users do to the rows afterwards."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.random import Generator
from scipy import interpolate, ndimage, signal

from paperlib.arrays import FloatArray
from training.simulation.case import Case
from training.simulation.chance import by_weight, centres, log_uniform, one_of

# Ranges of ‖noise‖ / ‖y‖, with their shares.
Levels = Mapping[tuple[float, float], float]
ANY_LEVEL: Levels = {(5e-5, 0.6): 40, (0.04, 0.6): 10, (1e-9, 1e-4): 1.5, (1e-17, 1e-16): 1.2, (0.6, 30): 1.3}
MEASURED_LEVEL: Levels = {(7e-5, 0.15): 8, (0.01, 0.5): 2}
# Shares of the kinds of noise: in simulations, which try them all, and in measurements.
ANY_NOISE = {
    "white": 34,
    "correlated": 16,
    "decaying": 17,
    "proportional": 11,
    "heavy": 9,
    "wild": 10,
    "hum": 1,
    "counts": 2,
}
MEASURED_NOISE = {
    "white": 64,
    "correlated": 10,
    "proportional": 8,
    "heavy": 6,
    "wild": 2,
    "hum": 1,
    "counts": 9,
}


def noisy(
    random: Generator,
    case: Case,
    levels: Levels = MEASURED_LEVEL,
    kinds: Mapping[str, float] = MEASURED_NOISE,
) -> Case:
    """Each column gets its own kind and level."""
    basis = cache(lambda: np.linalg.svd(case.A, full_matrices=False)[0])
    shape = case.options.get("shape") if not case.is_dense else None

    def column(y: FloatArray) -> FloatArray:
        kind, size = (
            by_weight(random, kinds),
            log_uniform(random, *by_weight(random, levels)) * np.linalg.norm(y),
        )
        if kind == "counts" and y.min() >= 0 and 1e-6 * y.max() < size < np.linalg.norm(y):
            gain = y.sum() / size**2
            return random.poisson(gain * y) / gain
        if kind == "decaying" and case.is_dense:
            ranks = np.arange(1, min(case.A.shape) + 1)
            noise = basis() @ (random.normal(size=len(ranks)) * ranks ** -random.uniform(0.35, 0.75))
        else:
            noise = _noise(random, kind, y.reshape(shape or -1)).ravel()
        return y + noise * size / (np.linalg.norm(noise) or 1)

    return replace(case, y=np.transpose([column(y) for y in case.y.T]))


def _noise(random: Generator, kind: str, y: FloatArray) -> FloatArray:
    white = random.normal(size=y.shape)
    if kind == "correlated":
        if random.random() < (0.8 if y.ndim > 1 else 0.15):  # as resampling leaves it
            coloured = ndimage.gaussian_filter(white, random.uniform(0.4, 1.3))
        else:
            memory = random.uniform(*by_weight(random, {(0.3, 0.7): 7, (0.7, 0.95): 2, (-0.5, 0.3): 1}))
            coloured = signal.lfilter([1], [1, -memory], white)
        return coloured + one_of(random, [0, 0, 0.05, 0.5]) * random.normal(size=y.shape)
    if kind == "smeared counts":  # each event lights a few pixels
        return ndimage.gaussian_filter(white * abs(y) ** 0.5, random.uniform(0.3, 0.7))
    if kind in ("proportional", "counts"):
        return white * abs(y) ** (1 if kind == "proportional" else 0.5)
    if kind == "heavy":
        return random.standard_t(random.uniform(2.2, 5), y.shape)
    if kind == "wild":
        return white * np.where(
            random.random(y.shape) < random.uniform(0.01, 0.08), log_uniform(random, 5, 25), 1
        )
    return white + (kind == "hum") * 3 * np.sin(random.uniform(0.5, 3) * np.arange(y.size)).reshape(y.shape)


def rounded(random: Generator, case: Case, most_bits: float = 12) -> Case:
    steps = np.ptp(case.y, axis=0) / 2 ** random.uniform(2.5, most_bits, case.y.shape[1]) + 1e-300
    zero = steps * random.random()
    return replace(case, y=np.round((case.y - zero) / steps) * steps + zero)


def clipped(random: Generator, case: Case) -> Case:
    """At the top, or at the bottom, or at both."""
    low, high = log_uniform(random, 0.01, 0.35) * np.array(
        one_of(random, [(0, 1), (0, 1), (1, 0), (0.5, 0.5)])
    )
    return replace(case, y=case.y.clip(*np.quantile(case.y, [low, 1 - high], axis=0)))


def drifting(random: Generator, case: Case) -> Case:
    """A baseline that the model lacks."""
    powers = np.vander(2 * centres(len(case.y)) - 1, int(random.integers(1, 4)))
    sizes = (
        np.linalg.norm(case.y, axis=0)
        / len(case.y) ** 0.5
        * 10 ** random.uniform(-2.8, -1.2, case.y.shape[1])
    )
    return replace(case, y=case.y + powers @ random.normal(size=(powers.shape[1], len(sizes))) * sizes)


def miscalibrated(random: Generator, case: Case) -> Case:
    """The gain depends on the row, or on the signal; or each entry of A is a little off."""
    size, kind = log_uniform(random, 1e-3, 0.04), random.integers(3)
    if kind == 0 and case.is_dense:
        return replace(case, A=case.A * (1 + size * random.normal(size=case.A.shape)))
    gains = random.normal(size=(len(case.y), 1)) if kind == 1 else (case.y / abs(case.y).max(axis=0)) ** 2
    return replace(case, y=case.y * (1 - size * gains))


def processed(random: Generator, case: Case) -> Case:
    """Rows and data are mixed alike, which mixes the noise too."""
    rows = np.eye(m := len(case.y))
    mixings = [
        lambda: interpolate.make_interp_spline(np.arange(m), rows, one_of(random, [1, 1, 3]))(
            np.linspace(0, m - 1, int(m * random.uniform(0.85, 3)))
        ),
        lambda: signal.resample(rows, int(m * random.uniform(1.2, 2.5))),
        lambda: ndimage.gaussian_filter1d(rows, random.uniform(0.4, 1.8), axis=0),
        lambda: ndimage.convolve1d(rows, random.uniform(0.5, 1, random.integers(2, 6)), axis=0),
        lambda: rows - 1 / m,
        lambda: random.permutation(rows),
        lambda: np.vstack([rows, rows[random.random(m) < random.random()] * one_of(random, [0, 1, 1])]),
        lambda: (
            rows * np.exp(random.uniform(0.3, 1.5) * one_of(random, [random.normal(size=m), 4 * centres(m)]))
        ),
    ]
    return case.with_rows_mixed(mixings[by_weight(random, dict(enumerate([3, 1, 3, 1, 2, 1.5, 2, 1.5])))]())


def measured(random: Generator, case: Case, levels: Levels = MEASURED_LEVEL) -> Case:
    """Noise, and now and then each of the other flaws."""
    for flaw, chance in ((drifting, 0.12), (miscalibrated, 0.1)):
        case = flaw(random, case) if random.random() < chance else case
    is_rounded = random.random() < 0.07
    case = noisy(random, case, {(1e-6, 3e-3): 1} if is_rounded and random.random() < 0.6 else levels)
    case = clipped(random, case) if random.random() < 0.04 else case
    case = rounded(random, case) if is_rounded else case
    may_mix = case.is_dense and 8 < len(case.y) < 450 and not is_rounded
    return processed(random, case) if may_mix and random.random() < 0.32 else case
