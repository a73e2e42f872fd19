"""How sharp and how honest 90 % error bars are, and what they cost.

    python benchmarks/intervals.py [held-out] [tuning] [mgcv] [cost] [--cases N] [--seed N]

With no names it runs all but tuning, in about a quarter of an hour. The constants of `wellposed.uncertainty`
are set on the tuning problems alone. The comparison with mgcv needs R.
"""

import argparse
import subprocess
from concurrent.futures import ThreadPoolExecutor
from io import StringIO
from itertools import product

import numpy as np
import pandas as pd
from apart import apart
from interval_cases import SETS
from interval_limits import interval_score
from timing import header, row

import wellposed

GAM = """
rows <- read.csv(file("stdin"))
fit <- mgcv::gam(y ~ s(t, bs = "cr", k = 60), data = rows, method = "REML")
found <- predict(fit, rows, se.fit = TRUE, unconditional = TRUE)
write.csv(data.frame(x = found$fit, deviation = found$se.fit), stdout(), row.names = FALSE)
"""
CURVES = (
    lambda t: np.sin(2 * np.pi * t) + t,
    lambda t: np.exp(-(((t - 0.3) / 0.05) ** 2)) + 0.6 * np.exp(-(((t - 0.7) / 0.15) ** 2)),
    lambda t: np.sin(18 * t**2),
    lambda t: np.tanh(25 * (t - 0.4)) + 0.3 * np.sin(11 * t),
)
TIMED = """
from varied import *
from paperlib.problems import heat
A = {}
y = data(A, {})
def seconds(call):
    import time
    start = time.process_time()
    value = call()
    return time.process_time() - start, value
def both():
    solving, result = seconds(lambda: paperlib.solve(A, y, {}))
    return solving, seconds(lambda: {})[0]
both()
"""
BLUR, SUM = "Convolution(bell(1.5, 6), (256, 256), 'reflect')", "result.interval(np.ones(A.shape[1]))"
PRODUCTS = "__import__('scipy').sparse.linalg.LinearOperator((65536,) * 2, (C := {}).matvec, C.rmatvec)"
COSTS = {
    **{
        f"1,000 draws, n = {n}": (f"heat({n}).A", f"heat({n}).x", "", "result.draws()")
        for n in (50, 100, 300)
    },
    "the same, x ≥ 0": ("heat(300).A", "heat(300).x", "nonnegative=True", "result.draws()"),
    "the same, smoothing": ("Identity(300)", "heat(300).x, 0.1", "L='second-difference'", "result.draws()"),
    "a sum, n = 1,000": ("heat(1000).A", "heat(1000).x", "", SUM),
    "the same, with x ≥ 0": ("heat(1000).A", "heat(1000).x", "nonnegative=True", SUM),
    "a sum, blur of 256²": (BLUR, "scene(256)", "", SUM),
    "the same, from products": (PRODUCTS.format(BLUR), "scene(256)", "shape=(256, 256)", SUM),
    "the same, x ≥ 0 too": (BLUR, "scene(256)", "nonnegative=True", SUM),
}


def scored(is_held_out, count, seed):
    """A row for each case that gets an answer."""
    cases = [one | {"set": name} for name, each in SETS.items() for one in each(is_held_out, count, seed)]
    call = "list(map(scores, cases))", "from interval_limits import scores"
    with ThreadPoolExecutor() as pool:
        even, odd = pool.map(lambda start: apart(*call, cases=cases[start::2]).value, (0, 1))
    found = pd.DataFrame([*even, *odd])
    print(f"\nRefused: {found.sums.isna().sum()} of {len(cases)}.")
    return pd.DataFrame(cases[::2] + cases[1::2])[["set", "family", "setting"]].join(found).dropna()


def report(title, table):
    header(title, "cases", "sums: score over the guess's", "sums held (%)", "entries held (%)")
    main = table[table.set.isin(["realistic", "exact_models"])]
    families = table[table.set != "exact_models"].groupby("family", sort=False)
    parts = [("realistic and exact models", main), *main.groupby("setting"), *table.groupby("set"), *families]
    for name, part in parts:
        held = [round(100 * part[column].mean()) for column in part if "held" in column]
        row(name, len(part), f"{np.exp(np.log(part.sums / part.guess).mean()):.2f}", *held)


def against_mgcv(count, seed):
    header("noise", "mgcv's error over ours", "its score over ours", "it holds (%)", "ours holds (%)")
    t, random = np.linspace(0, 1, 300), np.random.default_rng(seed)
    for name, correlation, gap in (
        ("white", 0, 0),
        ("white, with a gap", 0, 0.25),
        ("correlation 0.6", 0.6, 0),
    ):
        rows, root = [], np.linalg.cholesky(correlation ** abs(np.subtract.outer(*[np.arange(300)] * 2)))
        for curve, _ in product(CURVES, range(count)):
            x, middle = curve(t), random.uniform(0.2, 0.8)
            y = np.where(abs(t - middle) < gap / 2, np.nan, x + 0.15 * root @ random.standard_normal(300))
            text = pd.DataFrame({"t": t, "y": y}).to_csv(index=False)
            found = subprocess.run(
                ["Rscript", "-e", GAM], input=text, capture_output=True, text=True, check=True
            )
            fit, deviation = pd.read_csv(StringIO(found.stdout)).to_numpy().T
            own = wellposed.solve(wellposed.Identity(300), y, L="second-difference", nan_policy="omit")
            theirs, ours = (
                interval_score(*(fit + np.outer([-1.645, 1.645], deviation)), x),
                interval_score(*own.band(), x),
            )
            ratios = np.linalg.norm(fit - x) / np.linalg.norm(own.x - x), theirs[0] / ours[0]
            rows.append([*np.log(ratios), theirs[1], ours[1]])
        means = np.mean(rows, axis=0)
        row(name, *np.exp(means[:2]), *(round(100 * share) for share in means[2:]))


def cost():
    header("work", "solve (s)", "error bars (s)", "in solves")
    for name, parts in COSTS.items():
        call = f"np.min([both() for _ in range({5 if 'draws' in parts[-1] else 1})], axis=0)"
        solving, bars = apart(call, TIMED.format(*parts)).value
        row(name, solving, bars, bars / solving)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["held-out", "mgcv", "cost"])
    parser.add_argument("--cases", type=int, default=8, help="of each family, with x ≥ 0 and with TV")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    PARTS = {
        "held-out": lambda: report("held out", scored(True, given.cases, given.seed)),
        "tuning": lambda: report("tuning", scored(False, given.cases, given.seed)),
        "mgcv": lambda: against_mgcv(given.cases, given.seed),
        "cost": cost,
    }
    for part in given.parts:
        PARTS[part]()
