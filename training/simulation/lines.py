"""Problems whose x is a signal, or has no order.

Each takes a setting, about the most unknowns that it may have, and the number of solutions.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import fft, linalg

from paperlib import Identity
from paperlib.arrays import FloatArray
from training.simulation import flaws, kernels
from training.simulation.case import Case
from training.simulation.chance import by_weight, centres, count_between, log_uniform, one_of
from training.simulation.signals import made_nonnegative, signal
from wellposed import Convolution

FINER = 3  # cells of the scene in one of x


def _signals(random: Generator, t: FloatArray, n: int, setting: str, count: int) -> FloatArray:
    return np.transpose([signal(random, t, n, setting) for _ in range(count)])


def _rows(random: Generator, n: int) -> int:
    return max(int(n * by_weight(random, {1: 10, 0.3: 0.7, 0.6: 2, 1.5: 2, 2: 1.5, 3.5: 1.2})), 5)


def simulated(random: Generator, case: Case) -> Case:
    """As in a paper: the model is exact, and the noise is of any kind and size."""
    return flaws.noisy(random, case, flaws.ANY_LEVEL, flaws.ANY_NOISE)


def adapted(random: Generator, A: FloatArray, x: FloatArray, smooth: float, weak: float) -> FloatArray:
    """These shares of the solutions meet a source condition, or lie in the weak directions of A."""
    _, values, right = np.linalg.svd(A, full_matrices=False)
    values, count = values[:, None] / values[0], x.shape[1]
    turns, floors = random.random(count), 10 ** random.uniform(-5, -1, count)
    filters = np.where(
        turns < smooth,
        values ** random.uniform(0.3, 1.5, count),
        (values + floors) ** -random.uniform(0.2, 0.9, count),
    )
    changed = right.T @ (filters * (right @ x))
    changed += (
        x * 10 ** random.uniform(-4, -1, count) * np.linalg.norm(changed, axis=0) / np.linalg.norm(x, axis=0)
    )
    return np.where(turns < smooth + weak, changed, x)


def integral_equation(random: Generator, setting: str, largest: int, count: int) -> Case:
    n = count_between(random, one_of(random, [8, 20, 50, 50, 70]), largest)
    t, kernel = centres(n), by_weight(random, kernels.ANY)(random, n)
    A, x = kernel(centres(_rows(random, n))[:, None], t[None], 1), _signals(random, t, n, setting, count)
    if len(A) == n and random.random() < 0.08:  # periodic
        A = linalg.circulant(np.roll(A[:, n // 2], -(n // 2)))
    x = adapted(random, A, x, 0.1, 0.03) if setting == "linear" else x
    if random.random() < 0.03:  # some unknowns are in other units
        units = np.where(random.random(n) < 0.03, log_uniform(random, 1e2, 1e6), 1)
        A, x = A * units, x / units[:, None]
    return simulated(random, Case.exact(A, x))


def textbook(random: Generator, setting: str, largest: int, count: int) -> Case:
    """A square system whose x is a plain formula. The right L then gains a large factor."""
    t = centres(n := count_between(random, 30, min(largest, 160)))
    family = by_weight(random, kernels.ANY | {kernels.blur: 3, kernels.broad: 6, kernels.integral: 4})
    kernel = family(random, n)
    x = _signals(random, t, n, "textbook", count)
    x = made_nonnegative(x) if setting == "nonnegative" else x
    return simulated(random, Case.exact(kernel(t[:, None], t[None], 1), x))


def instrument(random: Generator, setting: str, largest: int, count: int) -> Case:
    """The data come from a finer grid. The scene may go on past the window, and the kernel may be off."""
    n = count_between(random, 40, largest)
    family = by_weight(random, kernels.ANY | {kernels.blur: 15, kernels.broad: 0.7})
    kernel, s = family(random, n), centres(_rows(random, n))[:, None]
    margin = n // 2 if family is kernels.blur and random.random() < 0.4 else 0
    t = (np.arange(-FINER * margin, FINER * (n + margin)) + 0.5) / (FINER * n)
    scene, assumed = _signals(random, t, n, setting, count), kernel(s, t[None], 1)
    factor = 1 + (random.random() < 0.33) * random.uniform(-0.08, 0.08)
    shift, jitter = random.uniform(-0.4, 0.4), 0.2 * random.random() * random.normal(size=s.shape)
    places = s + one_of(random, [0 * s] * 8 + [shift + 0 * s, jitter]) / n
    y = (assumed if factor == 1 and (places == s).all() else kernel(places, t[None], factor)) @ scene
    beyond = np.pad(np.eye(n), [(margin, margin), (0, 0)], one_of(random, ["constant", "wrap", "symmetric"]))
    A = assumed.reshape(len(s), -1, FINER).sum(axis=2) @ beyond
    x = scene.reshape(-1, FINER, count).mean(axis=1)[margin : margin + n]
    return flaws.measured(random, Case(A, x, y))


def distribution(random: Generator, setting: str, largest: int, count: int) -> Case:
    """A few peaks behind a severely ill-posed operator: the commonest use of x ≥ 0."""
    n = count_between(random, 40, min(largest, 110))
    kernel = by_weight(random, {kernels.relaxation: 6, kernels.oscillating: 2, kernels.broad: 1})(random, n)
    A = kernel(centres(count_between(random, 40, 400))[:, None], centres(n)[None], 1)
    return flaws.noisy(random, Case.exact(A, _signals(random, centres(n), n, "distribution", count)))


def line_spectrum(random: Generator, setting: str, largest: int, count: int) -> Case:
    """Counts of narrow lines on a fine grid, behind a mild operator. The lines are as rough as noise."""
    n = count_between(random, 0.4 * largest, 1.6 * largest)
    t, family = centres(n), one_of(random, [kernels.chords] * 3 + [kernels.integral, kernels.blur])
    cells = 20 if family is kernels.blur else n  # so that a blur is at most three cells wide
    A = family(random, cells)(t[:, None], t[None], cells / n)
    x = _signals(random, t, n, "lines", count)
    kinds = {"counts": 6, "smeared counts": 3, "white": 1}
    return flaws.noisy(random, Case.exact(A, x), {(0.01, 0.3): 1}, kinds)


def _singular_values(random: Generator, n: int) -> FloatArray:
    rank = np.arange(1, n + 1)
    laws = {
        (lambda: rank ** -log_uniform(random, 0.3, 4)): 3,
        (lambda: rank ** -log_uniform(random, 0.8, 2.5)): 3,
        (lambda: np.geomspace(1, 10 ** -log_uniform(random, 0.2, 14), n)): 4,
        (lambda: np.minimum(np.exp((random.uniform(0.1, 1) * n - rank) / log_uniform(random, 0.3, 5)), 1)): 1,
        (lambda: np.ones(n)): 0.5,
    }
    values = by_weight(random, laws)()
    values[-1] *= log_uniform(random, 1e-6, 0.1) if random.random() < 0.1 else 1
    return values


def sequence(random: Generator, setting: str, largest: int, count: int) -> Case:
    """A diagonal A and a source condition, as in the theory."""
    values = _singular_values(random, n := count_between(random, 20, largest))
    decay = values[:, None] ** random.choice([0, 0.5, 1, 2], count) * np.arange(1, n + 1)[
        :, None
    ] ** -random.uniform(0, 1.2, count)
    x = decay * np.where(
        random.random(count) < 0.5, random.choice([-1, 1], decay.shape), random.normal(size=decay.shape)
    )
    return simulated(random, Case.exact(np.diag(values), abs(x) if setting == "nonnegative" else x))


def random_matrix(random: Generator, setting: str, largest: int, count: int) -> Case:
    n = count_between(
        random, one_of(random, [1, 10, 20, 30] if setting == "linear" else [10, 30]), min(largest, 200)
    )
    m = max(n, _rows(random, n)) if n > 4 else count_between(random, 1, 50) + n - 1
    left, right = (np.linalg.qr(random.normal(size=(rows, n)))[0] for rows in (m, n))
    x = _signals(random, centres(n), n, setting, count) if n > 4 else random.normal(size=(n, count))
    x = random.normal(size=x.shape) if setting == "linear" and random.random() < 0.5 else x
    return simulated(random, Case.exact(left * _singular_values(random, n) @ right.T, x))


def regression(random: Generator, setting: str, largest: int, count: int) -> Case:
    """Predictors that are correlated with their neighbours or share some factors; a few may be left out."""
    m, n = count_between(random, 30, 500), count_between(random, 15, min(largest, 220))
    memory = one_of(random, [0, 0, 0.5, 0.8, 0.9, 0.95, 0.98])
    design = random.normal(size=(m, n + 2)) @ linalg.cholesky(linalg.toeplitz(memory ** np.arange(n + 2)))
    if random.random() < 0.15:
        design += random.normal(size=(m, 3)) @ random.normal(size=(3, n + 2))
    x = _signals(random, centres(n), n, setting, count)
    x = random.normal(size=x.shape) if setting in ("linear", "auto") and random.random() < 0.3 else x
    missing = one_of(random, [0, 0, 0.05]) * abs(x).max(axis=0) * random.normal(size=(2, count))
    case = Case(design[:, :n], x, design @ np.vstack([x, missing]))
    if random.random() < 0.5:
        return simulated(random, case)
    return flaws.noisy(random, case).with_rows_mixed(np.eye(m) - one_of(random, [0, 1, 1]) / m)


def series(random: Generator, setting: str, largest: int, count: int) -> Case:
    """Samples to be smoothed, from a dozen up. They may have gaps or uneven errors, or form a staircase."""
    n = count_between(random, one_of(random, [12, 25, 60]), one_of(random, [largest, largest, 12 * largest]))
    count = count if n < 500 else -(-count // 4)
    kinds = "smoothing" if setting == "linear" else setting
    x = _signals(random, centres(n), min(n, count_between(random, 100, 3000)), kinds, count)
    A = Identity(n) if n > 500 else np.eye(n)[(random.random(n) < one_of(random, [1, 1, 1, 0.7])) | (n < 30)]
    case, middles = Case.exact(A, x), x.mean(axis=0)
    case = replace(case, y=case.y - middles)  # the noise goes by the swing of x
    is_rounded = random.random() < 0.15
    levels = (
        {(1e-6, 1e-5): 1, (1e-3, 0.1): 1} if is_rounded else {(0.02, 0.8): 6, (1e-4, 0.05): 3, (0.8, 4): 0.5}
    )
    spoilt = flaws.noisy(random, case, levels)
    if not is_rounded and random.random() < 0.15:
        sigma = np.exp(
            random.uniform(0.1, 0.8)
            * one_of(random, [random.normal(size=len(case.y)), np.sin(9 * centres(len(case.y)))])
        )
        spoilt = replace(case, y=case.y + sigma[:, None] * (spoilt.y - case.y)).with_options(sigma=sigma)
    spoilt = flaws.clipped(random, spoilt) if random.random() < 0.06 else spoilt
    spoilt = flaws.rounded(random, spoilt, 8.5) if is_rounded else spoilt
    return replace(spoilt, y=spoilt.y + middles)


def rates(random: Generator, setting: str, largest: int, count: int) -> Case:
    """Counts over an exposure that varies by decades, with their deviations. There is one solution."""
    t = centres(n := count_between(random, 30, min(largest, 200)))
    logs = (signal(random, t, n, "slow") for _ in range(2))
    x, exposure = (np.exp(random.uniform(1, 8) * (one - one.max()) / np.ptp(one)) for one in logs)
    if random.random() < 0.4:  # those at risk dwindle at this very rate
        exposure = np.exp(-np.cumsum(x) / x.sum() * random.uniform(2, 12))
    exposure *= log_uniform(random, 3, 1e4) / np.mean(exposure * x)
    means = exposure * x
    y = random.poisson(means).astype(float)
    return Case(np.diag(exposure), x[:, None], y[:, None], {"sigma": np.sqrt(np.maximum(means, 0.3))})


def staircase(random: Generator, setting: str, largest: int, count: int) -> Case:
    """A slow signal, read so coarsely that it stays on each level for several samples."""
    n, count = count_between(random, 100, (20 if setting == "linear" else 4) * largest), -(-count // 2)
    t, x = centres(n), _signals(random, centres(n), min(n, 150), "slow", count)
    x = x - x.min(axis=0) if setting == "nonnegative" else x
    is_blurred = n < 300 and random.random() < 0.5
    A = kernels.blur(random, 30)(t[:, None], t[None], 30 / n) if is_blurred else Identity(n)
    case = Case.exact(A, x)
    stairs = np.array([log_uniform(random, 5, min(n / 8, 250)) for _ in range(count)])
    steps = stairs * np.mean(abs(np.diff(case.y, axis=0)), axis=0)
    jitter = random.choice([0, 0, 0, 0.01, 0.03, 0.1], count) * random.normal(size=x.shape)
    zero = random.random(count)
    return replace(case, y=steps * (np.round(case.y / steps + zero + jitter) - zero))


def long_record(random: Generator, setting: str, largest: int, count: int) -> Case:
    """A periodic filter on many samples. Its response may be miscalibrated where it is weak."""
    n, count = 2 * fft.next_fast_len(count_between(random, 150, 8 * largest)), -(-count // 2)
    used = n // one_of(random, [1, 1, 1, 2, 3, 4, 5])  # a short record is padded with zeros
    x = np.zeros((n, count))
    kinds = one_of(random, [setting, "pulse"])
    x[:used] = _signals(random, centres(used), min(used, count_between(random, 60, 800)), kinds, count)
    frequency, damping = 2 * np.pi * fft.rfftfreq(n) * log_uniform(random, 0.6, 30), random.uniform(0.1, 1)
    responses = [
        lambda w: np.exp(-w * w / 2) + one_of(random, [0, 1e-5]) * np.sinc(w),
        lambda w: np.exp(-w),
        lambda w: np.sinc(w / 2),
        lambda w: 1 / (1 + 1j * w),
        *[lambda w: 1 / (1 - w * w + 2j * damping * w)] * 2,
    ]
    response = one_of(random, responses)(frequency)
    if used < n and random.random() < 0.5:  # it was measured too, and has a floor of noise
        floor = log_uniform(random, 0.003, 0.08) * abs(response).max()
        response = response + floor * fft.rfft(random.normal(size=n), norm="ortho")
    A = Convolution(fft.fftshift(fft.irfft(response, n)), n)
    if random.random() < (0.35 if used == n else 0.8):
        doubt = np.minimum(log_uniform(random, 0.02, 0.5) * abs(response).max() / (abs(response) + 1e-300), 1)
        gain, phase = np.cos(
            np.outer(random.uniform(5, 40, 2), fft.rfftfreq(n) ** 2) + random.uniform(0, 7, (2, 1))
        )
        y = fft.irfft(
            np.exp(doubt * (gain + 2j * random.random() * phase))[:, None] * fft.rfft(A @ x, axis=0),
            n,
            axis=0,
        )
    else:
        y = A @ x
    recorded = flaws.measured(random, Case(Identity(used), x, y[:used]), {(1e-4, 0.4): 1})
    return Case(A, x, np.pad(recorded.y, [(0, n - used), (0, 0)]))


def on_a_baseline(random: Generator, setting: str, largest: int, count: int) -> Case:
    """Events behind a short response, over an unknown level that `background` fits."""
    n = count_between(random, 60, one_of(random, [largest, largest, largest, 6 * largest]))
    lags, count = np.subtract.outer(np.arange(n), np.arange(n)), count if n < 300 else 1
    width = log_uniform(random, 1, 25)
    A = one_of(
        random, [(lags >= 0) * np.exp(-abs(lags) / width)] * 2 + [np.exp(-((lags / (1 + width / 5)) ** 2))]
    )
    case = flaws.noisy(
        random, Case.exact(A, abs(_signals(random, centres(n), n, setting, count))), {(0.005, 0.8): 1}
    )
    return case.with_options(
        background=one_of(random, ["constant", "constant", "linear"]),
        nonnegative=random.random() < 0.8 or setting == "nonnegative",
    )
