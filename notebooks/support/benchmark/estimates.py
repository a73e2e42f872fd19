"""How good the error bars are, and the choice of L."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

import wellposed
from paperlib.arrays import Array, FloatArray, Operator
from paperlib.checks import UnsuitablePenalty

from ..audit.measures import geometric_mean
from .digits import recurring

LEVEL = 0.9
NOMINAL = (0.5, 0.68, 0.9, 0.99)
WINDOWS = 8
DIFFERENCES = ("first-difference", "second-difference")
FUNCTIONALS = ("simple-l", "quasi-optimality")


def accuracy(result: wellposed.Result, truth: FloatArray) -> dict[str, float]:
    """`width` is the band's over that of the narrowest multiple of it which holds its share."""
    low, high = result.band(LEVEL)
    miss = truth - result.x
    room = np.where(miss > 0, high - result.x, result.x - low)
    needed = np.quantile(abs(miss) / np.maximum(room, 1e-100 * abs(truth).max()), LEVEL)
    return {
        "estimate": (result.error or 0) / float(np.linalg.norm(miss)),
        "held": float(np.mean((low <= truth) & (truth <= high))),
        "width": 1 / max(float(needed), 1e-6),
    }


def coverage(result: wellposed.Result, truth: FloatArray) -> dict[str, float]:
    """At each nominal level, the share held of the true entries, and of the sums over eighths of x."""
    sums, found = np.arange(WINDOWS)[:, None] == np.arange(len(truth)) * WINDOWS // len(truth), {}
    for level in NOMINAL:
        of_sums = result.interval(sums, level), sums @ truth
        for name, ((low, high), true) in {"entries": (result.band(level), truth), "sums": of_sums}.items():
            found[f"{name} {level}"] = float(np.mean((low <= true) & (true <= high)))
    return found


def functionals(path: wellposed.Path, result: wellposed.Result, truth: FloatArray) -> dict[str, float]:
    """For plain Tikhonov: each ψ over the true error, at the result's α and at the rule's own."""

    def ratio(rule: str, pick: wellposed.Result) -> float:
        values = np.log(np.nan_to_num(path.values(rule)) + 1e-300)
        value = np.exp(np.interp(np.log(pick.alpha), np.log(path.alphas), values))
        return float(value / np.linalg.norm(pick.x - truth))

    ratios = {rule: ratio(rule, result) for rule in FUNCTIONALS}
    return ratios | {f"{rule}, at its own α": ratio(rule, quietly(path.choose, rule)) for rule in FUNCTIONALS}


def quietly(call: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """The tables count the doubts, so they need no warning."""
    with warnings.catch_warnings(action="ignore", category=wellposed.ChoiceWarning):
        return call(*arguments, **options)


def distance(x: FloatArray, truth: FloatArray) -> float:
    return float(np.linalg.norm(x - truth))


def smoothings(
    A: Operator, y: Array, truth: FloatArray, error: Callable[..., float] = distance, **options: Any
) -> list[dict[str, Any]]:
    """A row for each L and for "auto". J is over the least error of any L at any α."""
    rows: list[dict[str, Any]] = []
    least = []
    others = {name: value for name, value in options.items() if name != "L"}
    for L in (None, *DIFFERENCES):
        try:
            path = quietly(wellposed.path, A, y, L=L, **others)
        except UnsuitablePenalty:
            continue
        result = quietly(path.choose)
        rows.append({"L": L or "identity", "J": error(result.x, truth), **accuracy(result, truth)})
        least += [error(x, truth) for x in path.solutions]
        if L is None and not options.get("nonnegative"):
            rows[-1] |= functionals(path, result, truth)
    rows.append({"L": "auto", "J": error(quietly(wellposed.solve, A, y, L="auto", **others).x, truth)})
    least += [row["J"] for row in rows]
    plain = rows[0]["J"]
    return [row | {"J": row["J"] / min(least), "over the default": row["J"] / plain} for row in rows]


def error_summary(trials: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    groups = trials.dropna(subset="estimate").groupby(list(by), sort=False)
    table = {
        "cases": groups.size(),
        "error within a factor 3 (%)": groups.estimate.apply(_within_three),
        "true values in the 90 % band (%)": 100 * groups.held.mean(),
        "median width over what is needed": groups.width.median(),
        "band holds under half (%)": groups.held.apply(lambda held: 100 * np.mean(held < 0.5)),
    }
    return recurring(pd.DataFrame(table), 0).reset_index()


def functional_summary(trials: pd.DataFrame, by: str) -> pd.DataFrame:
    """Each estimate of plain Tikhonov's error, over the true one."""
    known = trials.dropna(subset=list(FUNCTIONALS)).rename(columns={"estimate": "result.error"})
    names = ["result.error", *(name for name in known if name.startswith(FUNCTIONALS))]
    groups = known.melt(by, names, "estimate", "ratio").groupby([by, "estimate"], sort=False).ratio
    table = {
        "median over the true error": groups.median(),
        "within a factor 3 (%)": groups.apply(_within_three),
        "ten times too small (%)": groups.apply(lambda ratios: 100 * np.mean(ratios < 0.1)),
    }
    return recurring(pd.DataFrame(table), 0).reset_index()


def smoothing_summary(trials: pd.DataFrame, by: str) -> pd.DataFrame:
    """The geometric mean of J for each L, and of the error with "auto" over that with the identity."""
    table = trials.pivot_table("J", by, "L", geometric_mean, sort=False).rename_axis(columns=None)
    chosen = trials[trials.L == "auto"].groupby(by, sort=False)["over the default"]
    table = table.assign(**{"auto over identity": chosen.apply(geometric_mean), "cases": chosen.size()})
    return recurring(table, table.cases).reset_index()


def _within_three(ratios: pd.Series) -> float:
    return float(100 * ratios.between(1 / 3, 3).mean())
