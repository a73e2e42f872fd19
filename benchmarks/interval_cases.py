"""The problems on which error bars are scored. Each set comes in a tuning and a held-out version."""

import sys
from itertools import product
from pathlib import Path

import numpy as np
from scipy import signal, sparse

import wellposed
from paperlib.problems import add_noise
from wellposed.problems.realistic import families, instruments, scenes
from wellposed.problems.realistic.experiments import Signals

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "notebooks"))

from support.benchmark import trials  # noqa: E402

SHARES = (0.05, 0.1, 0.2, 0.4) * 6  # of x, in each window
CHOSEN = {"L auto": {"L": "auto"}, "penalty auto": {"penalty": "auto"}}
SETTINGS = families.SETTINGS | CHOSEN
GROUPS = dict.fromkeys(families.LINEAR, "linear") | {"nonnegative": "x ≥ 0", "tv": "TV"}
GROUPS |= {name: name for name in CHOSEN}
LEVELS, KINDS = (1e-3, 1e-2, 5e-2), ("white", "autoregressive")


def case(family, setting, A, y, x, options, random):
    """In plain terms, for another process."""
    shape = options.get("shape") or x.shape
    corners = []
    for share in SHARES:
        sides = np.maximum(np.round(share ** (1 / len(shape)) * np.array(shape)), 2).astype(int)
        starts = random.integers(shape - sides + 1)
        corners.append(tuple(map(slice, starts, starts + sides)))
    A = (A._taps, A.dims, A.boundary) if isinstance(A, wellposed.Convolution) else A
    group = GROUPS.get(setting, setting)
    labels = {"family": family, "setting": group}
    return labels | {"A": A, "y": y, "x": x, "options": options, "shape": shape, "windows": corners}


def realistic(is_held_out, count, seed):
    chosen = families.HELD_OUT if is_held_out else families.TUNING
    for (number, (name, family)), (kind, setting), k in product(
        enumerate(chosen.items()), enumerate(GROUPS), range(count)
    ):
        drawn = "identity" if setting in CHOSEN else setting
        is_image = not isinstance(family.experiment, Signals)
        is_spared = (setting not in ("nonnegative", "tv") and k % 2) or (is_image and k % 4 > 1)
        if drawn not in family.settings or is_spared or (is_image and setting == "penalty auto"):
            continue
        random = np.random.default_rng([seed, number, kind, k])
        while not trials.has_one_solution(batch := family.draw(random, drawn)):
            pass
        yield case(
            name, setting, batch.A, batch.y[:, 0], batch.x[:, 0], batch.options | SETTINGS[setting], random
        )


def exact_models(is_held_out, count, seed):
    """Held out are the problems of two other toolboxes, where their files are at hand."""
    random = np.random.default_rng(seed)
    for name, A, x, exact, shape in _outside() if is_held_out else _classic():
        options = {"shape": shape} if len(shape) > 1 else {}
        for k, (setting, kind) in enumerate(product(GROUPS, KINDS)):
            y = add_noise(exact, random.choice(LEVELS), kind=kind, seed=random)
            is_spared = (options or not is_held_out) and (k + k // 2 + len(name)) % 2
            is_slow = options and setting == "penalty auto"
            if not is_spared and not is_slow and (setting != "nonnegative" or x.min() >= 0):
                yield case(name, setting, A, y, x, options | SETTINGS[setting], random)


def _outside():
    for file in sorted((ROOT.parent / "shared" / "outside").glob("*.npz")):
        data = np.load(file)
        parts = ("A_data", "A_indices", "A_indptr")
        A = data["A"] if "A" in data else sparse.csr_array(tuple(map(data.get, parts)), data["A_shape"])
        yield file.stem, A, data["x"], data["y"], tuple(map(int, data["shape"]))


def _classic():
    for name, entry in wellposed.problems.BENCHMARK.items():
        if not entry.held_out and not name.startswith(("diagonal", "random")):
            problem = entry.build()
            yield name, problem.A, problem.x, problem.y, problem.shape or problem.x.shape


def _signal(is_held_out, random, setting, rows, size):
    """A blur or a transform with so many rows, and a truth that suits the setting."""
    tools = instruments.HELD_OUT_BLURS if is_held_out else instruments.BLURS + instruments.TRANSFORMS
    photos = scenes.HELD_OUT_PHOTOS if is_held_out else scenes.PHOTOS
    width = scenes.log_uniform(random, 0.4, 1.5) * max(1 / rows, 0.02)
    A = scenes.one_of(random, tools)((np.arange(rows) + 0.5) / rows, np.linspace(0, 1, size + 1), width)
    profile = scenes.one_of(random, scenes.suited(setting, photos))
    return A, profile(random, (np.arange(size) + 0.5) / size, size)


def few_data(is_held_out, count, seed):
    settings = ("identity", "second-difference", "nonnegative", "nonnegative", "tv", "penalty auto")
    random = np.random.default_rng([seed, is_held_out, 1])
    for rows, setting, _ in product((6, 8, 14, 24), settings, range(count // 2)):
        A, x = _signal(is_held_out, random, setting, rows, 40)
        y = add_noise(A @ x, random.choice(LEVELS), seed=random)
        yield case(f"{rows} data", setting, A, y, x, SETTINGS[setting], random)


def counts(is_held_out, count, seed):
    random = np.random.default_rng([seed, is_held_out, 2])
    for mean, L, _ in product((3, 100, 1e4, 1e10), (None, "second-difference"), range(count // 2)):
        A, x = _signal(is_held_out, random, "nonnegative", 100, 60)
        A, x = abs(A), abs(x) * mean / np.mean(abs(A) @ abs(x))
        options = {"loss": "poisson", "nonnegative": True, "L": L}
        yield case(f"{mean:g} counts a bin", "counts", A, random.poisson(A @ x), x, options, random)


def gaps(is_held_out, count, seed):
    """Smoothing, short and long, with a gap in the middle or at an end."""
    random = np.random.default_rng([seed, is_held_out, 3])
    photos = scenes.HELD_OUT_PHOTOS if is_held_out else scenes.PHOTOS
    profiles = scenes.humps, scenes.waves, scenes.waves, scenes.lines_on_a_hump, scenes.photo_row(photos)
    for size, where, k in product((200, 3000), ("no gap", "gap", "beyond the end"), range(count)):
        t = (np.arange(size) + 0.5) / size
        x, share = scenes.one_of(random, profiles)(random, t, min(size, 400)), random.uniform(0.1, 0.35)
        y = add_noise(x, random.choice([0.02, 0.2]), kind=KINDS[k % 3 == 2], seed=random)
        y[{"no gap": t < 0, "gap": abs(t - 0.5) < share / 2, "beyond the end": t > 1 - share / 2}[where]] = (
            np.nan
        )
        options = {"L": "second-difference", "nan_policy": "omit"}
        yield case(
            f"{where}, {size} points", "smoothing", sparse.eye(size, format="csr"), y, x, options, random
        )


def images(is_held_out, count, seed):
    random = np.random.default_rng([seed, is_held_out, 4])
    photos = scenes.HELD_OUT_PHOTOS if is_held_out else scenes.PHOTOS
    settings = ("identity", "first-difference", "nonnegative", "tv")
    for setting, width, k in product(settings, (0.01, 1.5), range(count // 2)):
        line = signal.windows.gaussian(11, width)
        A = wellposed.Convolution(np.outer(line, line) / line.sum() ** 2, (56, 56), "reflect")
        x = scenes.crop(random, photos, A.dims).ravel()
        x = np.maximum(x - np.median(x), 0) if setting == "nonnegative" else x
        y = add_noise(
            A @ x,
            random.choice([0.01, 0.05] if width > 1 else [0.1, 0.3]),
            kind=KINDS[k % 3 == 2],
            seed=random,
        )
        name = "blurred image" if width > 1 else "noisy image"
        matrix = A if width > 1 else sparse.eye(len(x), format="csr")
        yield case(name, setting, matrix, y, x, {"shape": A.dims} | SETTINGS[setting], random)


SETS = {one.__name__: one for one in (realistic, exact_models, few_data, counts, gaps, images)}
