"""True solutions on a line. Each takes increasing places t, of which [0, 1] is a window of n cells."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import fft

from paperlib.arrays import FloatArray
from training.simulation import images
from training.simulation.chance import by_weight, count_between, log_uniform, one_of


def _peaks(random: Generator, t: FloatArray, places: FloatArray, width: float, decades: float) -> FloatArray:
    u = (t[:, None] - places) / (width * np.exp(random.uniform(-0.4, 0.4, len(places))))
    shape = by_weight(random, {"Gauss": 7, "Lorentz": 2, "sech": 1})
    peaks = (
        np.exp(-u * u / 2)
        if shape == "Gauss"
        else 1 / (1 + u * u)
        if shape == "Lorentz"
        else 1 / np.cosh(u.clip(-50, 50))
    )
    return peaks @ 10 ** random.uniform(-decades, 0, len(places))


def broad_peaks(random: Generator, t: FloatArray, n: int) -> FloatArray:
    places = random.uniform(0.12, 0.88, one_of(random, [1, 1, 2, 2, 2, 3, 4]))
    return _peaks(random, t, places, log_uniform(random, 0.025, 0.22), 0.6)


def few_peaks(random: Generator, t: FloatArray, n: int) -> FloatArray:
    """From one cell wide to broad, as in a distribution of relaxation times."""
    places = random.uniform(0.1, 0.9, one_of(random, [1, 1, 2, 2, 3, 4]))
    return _peaks(random, t, places, log_uniform(random, 0.7 / n, max(0.1, 1 / n)), 0.7)


def spectral_lines(random: Generator, t: FloatArray, n: int) -> FloatArray:
    count = count_between(random, 2, 5 + min(n, 600) / 10)
    places = np.append(random.uniform(0.15, 0.85), random.uniform(t[0], t[-1], count - 1))
    if random.random() < 0.3:  # a band of nearly even spacing
        places = random.uniform(0.1, 0.4) + random.uniform(0.3, 0.55) * np.linspace(
            0, 1, count + 2
        ) ** random.uniform(0.8, 1.2)
    x = _peaks(random, t, places, log_uniform(random, 0.4, 3.5) / n, 1)
    return x + (random.random() < 0.35) * log_uniform(random, 0.03, 1) * broad_peaks(random, t, n)


def _by_cell(values: FloatArray, t: FloatArray) -> FloatArray:
    """Constant within each cell, and 0 outside the window."""
    return np.append(values, 0)[np.where((t >= 0) & (t < 1), t * len(values), -1).astype(int)]


def spikes(random: Generator, t: FloatArray, n: int) -> FloatArray:
    count, x = count_between(random, one_of(random, [1, 2, 3]), 3 + n / 9), np.zeros(n)
    heights = one_of(
        random, [random.uniform(0.3, 1, count), random.uniform(0.6, 1, count), abs(random.normal(size=count))]
    )
    x[random.integers(n, size=count)] = heights * (
        random.choice([-1, 1], count) if random.random() < 0.5 else 1
    )
    return _by_cell(x, t)


def steps(random: Generator, t: FloatArray, n: int) -> FloatArray:
    jumps = np.sort(random.uniform(0.04, 0.96, count_between(random, 1.5, 11)))
    heights = random.uniform(one_of(random, [-1, -0.3, 0]), 1, len(jumps) + 1)
    if random.random() < 0.5:
        heights = np.maximum(heights + 0.1, 0)
        heights[[0, -1]] *= random.random(2) < 0.5
    return heights[np.searchsorted(jumps, t)]


def kinks(random: Generator, t: FloatArray, n: int) -> FloatArray:
    knots = np.sort(random.random(count_between(random, 3, 8)))
    heights = random.random(len(knots))
    heights[[0, -1]] *= random.random() < 0.4
    return np.interp(t, knots, heights) + (random.random() < 0.25) * steps(random, t, n)


def formula(random: Generator, t: FloatArray, n: int) -> FloatArray:
    """What one writes down for a test: analytic, or with a few kinks, and often symmetric."""
    middle, width = one_of(random, [0.5, random.uniform(0.3, 0.7)]), random.uniform(0.12, 0.55)
    u, phase = abs(t - middle) / width, one_of(random, [0, 0, np.pi / 2, random.uniform(0, np.pi)])
    formulas = [
        lambda: (
            t
            + one_of(random, [0, log_uniform(random, 0.03, 3)])
            + one_of(random, [0, log_uniform(random, 1e-3, 1)]) * t**2
        ),
        lambda: np.polyval(random.normal(size=random.integers(3, 6)), 2 * t - 1),
        lambda: np.exp(random.uniform(-4, 4) * t),
        lambda: abs(t) ** random.uniform(0, 3) * np.exp(-log_uniform(random, 3, 60) * abs(t)),
        lambda: np.sin(np.pi * one_of(random, [1, random.uniform(0.8, 1.2)]) * t + phase),
        lambda: np.sin(np.pi * random.uniform(1, 6) * t + phase) + random.normal() * t,
        lambda: (
            np.sin(np.pi * np.outer(t, [1, 2, 3]))
            @ (random.normal(size=3) * [1, 0.5, one_of(random, [0, 0.2])])
        ),
        lambda: 1 + np.cos(np.pi * np.minimum(u, 1)),
        lambda: np.maximum(1 - u ** one_of(random, [1, 1, 2]), 0),
        lambda: np.tanh((t - middle) / (width * random.random())) + one_of(random, [0, 1]),
    ]
    return one_of(random, formulas)()


def random_function(random: Generator, t: FloatArray, n: int) -> FloatArray:
    """A Matérn process, from rough to very smooth, perhaps on an offset."""
    rank, count = np.arange(4 * n), 16 * n
    sizes = (1 + (rank / log_uniform(random, 2, 24)) ** 2) ** -log_uniform(random, 0.4, 3.5)
    x = np.interp(t, np.linspace(-1.5, 2.5, count), fft.dct(sizes * random.normal(size=4 * n), n=count))
    return (x - x.mean()) / x.std() + one_of(random, [0, 0, 1, 4])


def oscillation(random: Generator, t: FloatArray, n: int) -> FloatArray:
    """A few waves that go on, or a packet whose carrier may have harmonics."""
    cycles = log_uniform(random, 1.5, max(min(n / 5, 150), 2))
    phase = 2 * np.pi * (cycles * t + random.random())
    if random.random() < 0.35:
        return np.sin(phase) + one_of(random, [0, 0.5]) * np.sin(random.uniform(0.2, 2.5) * phase)
    envelope = np.exp(-((cycles * (t - random.uniform(0.25, 0.75)) / random.uniform(0.5, 2.5)) ** 2))
    return envelope * np.sin(phase + one_of(random, [0, random.random(), 1]) * np.sin(phase))


def shock(random: Generator, t: FloatArray, n: int) -> FloatArray:
    """A short packet whose waves have steepened into fronts."""
    cycles, middle = log_uniform(random, 2, 15), random.uniform(0.3, 0.7)
    phase = 2 * np.pi * (cycles * t + random.random())
    envelope = np.exp(-((cycles * (t - middle) / random.uniform(0.5, 2)) ** 2))
    steepness = envelope * (1 - log_uniform(random, 0.005, 0.3))
    return np.arctan2(steepness * np.sin(phase), 1 - steepness * np.cos(phase))


def random_walk(random: Generator, t: FloatArray, n: int) -> FloatArray:
    shocks = random.standard_t(one_of(random, [3, 100, 100]), 2 * n + 2)
    return np.interp(t, np.linspace(-0.5, 1.5, len(shocks)), np.cumsum(shocks) - shocks[: n // 2].sum())


def white(random: Generator, t: FloatArray, n: int) -> FloatArray:
    return _by_cell(random.normal(size=n), t)


def photograph_row(random: Generator, t: FloatArray, n: int) -> FloatArray:
    pixels = min(int(n * (t[-1] - t[0]) * one_of(random, [0.5, 1, 1, 2, 4])) + 4, 700)
    return np.interp(t, np.linspace(t[0], t[-1], pixels), images.photograph(random, (1, pixels))[0])


Shares = dict[Callable[[Generator, FloatArray, int], FloatArray], float]
ANY: Shares = {
    **{photograph_row: 4, spectral_lines: 3, broad_peaks: 3.5, steps: 3, formula: 4, random_function: 2},
    **{oscillation: 1.7, random_walk: 1.2, white: 1.3, spikes: 1.3, kinks: 1, few_peaks: 0.7},
}
SUITED: dict[str, Shares] = {
    "l1": {spikes: 13, spectral_lines: 5, few_peaks: 1},
    "tv": {steps: 11, photograph_row: 5.5, kinks: 1, formula: 2, broad_peaks: 1.5},
    "nonnegative": {
        spectral_lines: 5,
        few_peaks: 2,
        broad_peaks: 4,
        steps: 3,
        photograph_row: 2.5,
        formula: 2.5,
        kinks: 1,
    },
    "auto": ANY | {steps: 5, spikes: 5, broad_peaks: 5, random_function: 3.5},
    "lines": {spectral_lines: 1},
    "textbook": {formula: 5, broad_peaks: 1},
    "slow": {formula: 4, random_function: 4, broad_peaks: 2, oscillation: 2, kinks: 1},
    "pulse": {oscillation: 1, shock: 1},
    "distribution": {few_peaks: 4, broad_peaks: 1},
    "trend": {kinks: 6, formula: 3, broad_peaks: 2, random_function: 2, photograph_row: 1},
    "sum": ANY | {steps: 6, spikes: 4, few_peaks: 3},
    "rising": {broad_peaks: 4, few_peaks: 3, formula: 3, steps: 1, spikes: 1, random_function: 1},
    "bowed": {broad_peaks: 4, few_peaks: 2, formula: 3, steps: 1, spikes: 1},
    "smoothing": ANY | {white: 0.1, spikes: 0.2, oscillation: 4, random_function: 4, random_walk: 2.5},
}


def made_nonnegative(x: FloatArray) -> FloatArray:
    """Of a signal, or of each column: the part that has the sign of its sum."""
    return np.maximum(x * np.sign(x.sum(axis=0)), 0)


def signal(random: Generator, t: FloatArray, n: int, setting: str) -> FloatArray:
    """One for which someone might choose this setting; now and then, any."""
    kinds = ANY if random.random() < 0.06 else SUITED.get(setting, ANY)
    x = by_weight(random, kinds)(random, t, n)
    if setting in ("nonnegative", "distribution", "rising", "bowed"):
        x = made_nonnegative(x)
    for _ in range({"rising": 1, "bowed": 2}.get(setting, 0)):
        x = np.cumsum(x) / (x.sum() + 1e-300) if x.min() >= 0 else np.cumsum(x) / len(x)
        x = x - one_of(random, [0, random.uniform(-0.5, 1)])
    return x if np.ptp(x[(t >= 0) & (t <= 1)]) > 1e-6 else signal(random, t, n, setting)
