"""How often 90 % intervals hold the truth, how wide they are, and what draws cost.

    python benchmarks/intervals.py [held-out] [tuning] [outside] [cost] [large] [--cases N] [--seed N]

With no names it runs held-out, outside and cost, in about two minutes. The constants of
`wellposed.uncertainty` are set on the tuning families alone.
"""

import argparse
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import ndimage, sparse
from scipy.sparse.linalg import LinearOperator
from timing import header, row, timed

import wellposed
from paperlib.problems import add_noise, heat

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "notebooks"))

from support.benchmark import trials  # noqa: E402
from wellposed.problems.realistic import families, scenes  # noqa: E402

SHARES = (0.05, 0.1, 0.2, 0.4) * 6  # of x, in each window
DRAWS = 200
CHOSEN = {"L auto": {"L": "auto"}, "penalty auto": {"penalty": "auto"}}
SETTINGS = families.SETTINGS | CHOSEN
GROUPS = dict.fromkeys(families.LINEAR, "linear") | {"nonnegative": "x ≥ 0", "tv": "TV"}
GROUPS |= {name: name for name in CHOSEN}


def windows(shape, random):
    masks = np.zeros((len(SHARES), *shape))
    for mask, share in zip(masks, SHARES, strict=True):
        sides = np.maximum(np.round(share ** (1 / len(shape)) * np.array(shape)), 2).astype(int)
        starts = random.integers(shape - sides + 1)
        mask[tuple(map(slice, starts, starts + sides))] = 1
    return masks.reshape(len(masks), -1)


def scores(A, y, truth, options, random):
    """For each number: whether its interval holds it, and the half-width over the error."""
    result = wellposed.solve(A, y, **options)
    masks, places = windows(result.image.shape, random), np.linspace(0, 1, truth.size)
    has_mass = truth.sum() > 0.9 * abs(truth).sum()  # or else a ratio or a centroid means nothing

    def numbers(x):
        return np.append(masks @ x, [x[places < 0.5].sum() / x.sum(), places @ x / x.sum()][: 2 * has_mass])

    (low, high), true = result.interval(numbers, count=DRAWS), numbers(truth)
    widths = (high - low) / 2 / (abs(numbers(result.x) - true) + 1e-300)
    kinds = ["sum"] * len(masks) + ["ratio", "centroid"] * int(has_mass)
    return pd.DataFrame({"number": kinds, "held": (low <= true) & (true <= high), "width": widths})


def realistic(chosen, cases, seed):
    for (number, (name, family)), (kind, setting), case in product(
        enumerate(chosen.items()), enumerate(GROUPS), range(cases)
    ):
        drawn = "identity" if setting in CHOSEN else setting
        is_image = not isinstance(family.experiment, families.Signals)
        is_spared = (setting not in ("nonnegative", "tv") and case % 2) or (is_image and case % 4 > 1)
        if drawn not in family.settings or is_spared or (is_image and setting == "penalty auto"):
            continue
        random = np.random.default_rng([seed, number, kind, case])
        while not trials.has_one_solution(batch := family.draw(random, drawn)):
            pass
        found = scores(batch.A, batch.y[:, 0], batch.x[:, 0], batch.options | SETTINGS[setting], random)
        yield found.assign(family=name, setting=GROUPS[setting])


def outside(seed):
    """The one-dimensional problems of Regularization Tools, where their files are at hand."""
    random = np.random.default_rng(seed)
    for file in sorted((ROOT.parent / "shared" / "outside").glob("regu_*.npz")):
        if "A" not in (data := np.load(file)) or np.sum(data["shape"] > 1) > 1:
            continue
        A, x = data["A"], data["x"].ravel()
        for setting, kind in product(GROUPS, ("white", "autoregressive")):
            y = add_noise(data["y"].ravel(), random.choice([1e-3, 1e-2, 5e-2]), kind=kind, seed=random)
            if setting != "nonnegative" or x.min() >= 0:
                yield scores(A, y, x, SETTINGS[setting], random).assign(setting=GROUPS[setting])


def report(title, frames, groupings):
    if not (frames := list(frames)):
        return
    table = pd.concat(frames, keys=range(len(frames)), names=["case", "k"]).reset_index()
    header(title, "cases", "sums held (%)", "half-width over error", "ratio held (%)", "centroid held (%)")
    for name, part in [("all", table), *(pair for key in groupings for pair in table.groupby(key))]:
        held, width = part.groupby("number").held.mean(), part.width[part.number == "sum"].median()
        percent = [f"{100 * held.get(number, np.nan):.0f}" for number in ("sum", "ratio", "centroid")]
        row(name, part.case.nunique(), percent[0], f"{width:.1f}", *percent[1:])


def cost():
    header("unknowns", "options", "solve (ms)", "1,000 draws, in solves")
    for size, options in product((50, 100, 300), ({}, {"L": "second-difference"}, {"L": "auto"})):
        problem = heat(size)
        y, solves, draws = add_noise(problem.y, 0.01), [], []
        for _ in range(5):  # a fresh result each time, so that no factorization is reused
            seconds, result = timed(wellposed.solve, problem.A, y, **options)
            solves.append(seconds)
            draws.append(timed(result.draws, 1000)[0])
        row(size, options, 1e3 * min(solves), min(draws) / min(solves))


def large():
    header("256 × 256", "options", "solve (s)", f"interval from {DRAWS} draws (s)", "sums held (%)")
    image, random = scenes.photo("camera")[::2, ::2], np.random.default_rng(0)

    def blur(x):
        return ndimage.gaussian_filter(x.reshape(image.shape), 1.5, mode="wrap").ravel()

    line = np.exp(-(np.arange(-6, 7) ** 2) / 4.5)
    convolution = wellposed.Convolution(np.outer(line, line) / line.sum() ** 2, image.shape)
    products = LinearOperator((image.size, image.size), blur, blur, dtype=float)
    masks, y = sparse.csr_array(windows(image.shape, random)), add_noise(blur(image), 0.02)
    for A, options in [
        (convolution, {}),
        (products, {}),
        (convolution, {"nonnegative": True}),
        (convolution, {"penalty": "tv"}),
    ]:
        seconds, result = timed(wellposed.solve, A, y, shape=image.shape, **options)
        more, (low, high) = timed(result.interval, masks, count=DRAWS)
        held = np.mean((low <= masks @ image.ravel()) & (masks @ image.ravel() <= high))
        row("products" if A is products else "Convolution", options, seconds, more, f"{100 * held:.0f}")


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("parts", nargs="*", default=["held-out", "outside", "cost"])
parser.add_argument("--cases", type=int, default=12, help="of each family, with x ≥ 0 and with TV")
parser.add_argument("--seed", type=int, default=0)
given = parser.parse_args()
both = ["setting", "family"]
PARTS = {
    "held-out": lambda: report("held out", realistic(families.HELD_OUT, given.cases, given.seed), both),
    "tuning": lambda: report("tuning", realistic(families.TUNING, given.cases, given.seed), both),
    "outside": lambda: report("outside", outside(given.seed), ["setting"]),
    "cost": cost,
    "large": large,
}
for name in given.parts:
    PARTS[name]()
