"""Convergence rates: the slope of log error against log δ."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from paperlib import problems
from paperlib.arrays import FloatArray
from paperlib.rules.selection import interior_minimum

from ...workflow.jobs import stream
from .. import chance
from ..claims import Claim, signed, verdict

BEST = "best α"
COMPARED = ("simple-l", "simple-l-ratio", "quasi-optimality")
LEVELS = np.geomspace(1e-6, 1e-2, 9)
SIZE = 1000  # at the least δ the best α still lies well inside the spectrum
SIGMA = np.arange(1.0, SIZE + 1) ** -2
ALPHAS = np.geomspace(SIGMA[-1] ** 2, 1, 300)
MARGIN = 0.05
GAPPED, GAP_ENDS = "simple-l, worst gap", np.unique(np.geomspace(2, SIZE / 2, 16).astype(int))
# The theorems leave their constant open, and on a finite range of δ it drifts. This allows a factor 1.5.
DRIFT = float(np.log(1.5) / np.log(LEVELS[-1] / LEVELS[0]))


def slopes(seed: int, mus: Sequence[float], runs: int) -> pd.DataFrame:
    """One slope per run, over independent draws at each level; their mean and its 95 % interval."""
    rows = []
    for mu in mus:
        truth = problems.diagonal(SIZE, s=2, mu=mu).x
        exact = SIGMA * truth
        draws = [
            (level, stream(seed, "tikhonov-diagonal", level, run)) for level in LEVELS for run in range(runs)
        ]
        data = np.array(
            [problems.add_noise(exact, level, kind="decaying", seed=random) for level, random in draws]
        )
        chosen = _errors(truth, data, COMPARED)
        if mu < 0.5:  # from there on, the source condition implies regularity
            chosen[GAPPED] = _worst_gap(mu, data - exact)
        for rule, error in chosen.items():
            fitted = np.polyfit(np.log(LEVELS), np.log(error).reshape(len(LEVELS), runs), 1)[0]
            half = stdtrit(runs - 1, 0.975) * fitted.std(ddof=1) / np.sqrt(runs)
            rows.append([mu, rule, fitted.mean(), fitted.mean() - half, fitted.mean() + half])
    table = pd.DataFrame(rows, columns=["mu", "rule", "slope", "low", "high"])
    capped = np.minimum(table.mu, 0.5)
    return table.assign(bound=2 * capped / (2 * capped + 1))


def _errors(truth: FloatArray, data: FloatArray, rules: Sequence[str]) -> dict[str, FloatArray]:
    """For each row of data, at the best α and at each rule's."""
    rows = [
        [errors.min(), *(errors[interior_minimum(values[rule]).position] for rule in rules)]
        for errors, values in chance.tikhonov(SIGMA, truth, data, ALPHAS)
    ]
    return dict(zip([BEST, *rules], np.transpose(rows), strict=True))


def _worst_gap(mu: float, noise: FloatArray) -> FloatArray:
    """The largest error over x† = u₁ + λ_k^μ u_k: one source condition, but no common regularity."""
    found = []
    for k in GAP_ENDS:
        x = np.zeros(SIZE)
        x[[0, k]] = SIGMA[[0, k]] ** (2 * mu)
        found.append(_errors(x, SIGMA * x + noise, ["simple-l"])["simple-l"])
    return np.max(found, axis=0)


def overview(table: pd.DataFrame) -> pd.DataFrame:
    text = [f"{row.slope:.3f} ± {row.high - row.slope:.3f}" for row in table.itertuples()]
    wide = table.assign(text=text).pivot_table("text", ["mu", "bound"], "rule", "first", sort=False)
    return wide.reset_index().rename(columns={"mu": "μ", "bound": "theorem"}).rename_axis(columns=None)


def claims(table: pd.DataFrame) -> list[Claim]:
    made = []
    bounds = [
        ("simple-l", "simple-l", "Theorem 2", "under regularity", "2μ̃/(2μ̃ + 1)", 1.0),
        ("simple-l", GAPPED, "Theorem 2", "without regularity", "4μ̃²/(2μ̃ + 1)", 2 * table.mu),
        ("simple-l-ratio", "simple-l-ratio", "Theorem 3", "under regularity", "2μ̃/(2μ̃ + 1)", 1.0),
    ]
    for rule, runs, where, case, exponent, factor in bounds:
        rows = table.assign(needed=table.bound * factor)[table.rule == runs]
        if rows.empty:
            continue
        made.append(
            Claim(
                f"The error of {rule} falls at least like δ^({exponent}), μ̃ = min(μ, ½), {case}",
                where,
                verdict((rows.low >= rows.needed - DRIFT).all()),
                "Criterion: the slope of log error against log δ is, over its 95 % interval, at most "
                f"{DRIFT:.2f} below the exponent"
                + ", for the worst of solutions with a gap in their spectrum" * (runs == GAPPED)
                + ". The slopes are "
                + "; ".join(
                    f"{r.slope:.2f} against {r.needed:.2f} at μ = {r.mu:g}" for r in rows.itertuples()
                )
                + ".",
            )
        )
    top = table[table.mu == table.mu.max()].set_index("rule")
    simple, quasi, best = (top.loc[rule] for rule in ("simple-l", "quasi-optimality", BEST))
    if simple.mu > 0.5:
        saturates = abs(simple.slope - 0.5) < MARGIN and simple.high < quasi.low
        made.append(
            Claim(
                "Simple-L saturates at μ = ½, and quasi-optimality does not",
                "Remarks 2 and 4",
                verdict(saturates and abs(quasi.slope - best.slope) < MARGIN),
                f"Criterion: at μ = {simple.mu:g}, simple-L is within {MARGIN} of ½ and clearly below "
                f"quasi-optimality, which is within {MARGIN} of the best α. "
                f"Their slopes are {simple.slope:.2f}, {quasi.slope:.2f} and {best.slope:.2f}.",
            )
        )
    return signed(made, claims)
