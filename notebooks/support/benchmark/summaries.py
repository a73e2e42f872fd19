"""The benchmark's tables, from its runs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import wellposed
from paperlib.experiments import Trial
from paperlib.rules import Rule
from wellposed.rules import rules_for

from ..audit.measures import geometric_mean
from .digits import recurring

SHIPPED = frozenset(wellposed.RULES)  # a cell may register more
# What the tables read, so that a part of the benchmark can be left out
COLUMNS = "study family source bounded L estimate held width simple-l quasi-optimality"


def applicable(
    own: Mapping[str, Any], options: Mapping[str, Any], names: list[str] | None = None
) -> dict[str, Any]:
    """Of `names`, or else of all our rules, and of a reader's `own`: those that suit these options."""
    method, is_linear = options.get("method", "tikhonov"), not {"penalty", "nonnegative"} & options.keys()
    ours = [name for name in rules_for(method, is_linear, noise=True) if name != "simple-l-derivative"]
    registered = [name for name in ours if name not in SHIPPED]
    rules = {name: name for name in (ours if names is None else [*names, *registered])} | dict(own)
    found = {label: wellposed.RULES[rule] if isinstance(rule, str) else rule for label, rule in rules.items()}
    return {
        k: v
        for k, v in rules.items()
        if not isinstance(found[k], Rule) or found[k].applies(method, is_linear)
    }


def calibrate(trial: Trial, rule: str, exact_norm: float) -> dict[str, float]:
    """How well a result of `auto` knows the best α and the noise."""
    result = trial.results[rule]
    if rule != "auto" or not result.alpha_range or result.noise is None:
        return {}
    low, high = result.alpha_range
    return {
        "covered": float(low <= trial.alphas[np.nanargmin(trial.errors)] <= high),
        "decades": np.log10(high / low),
        "noise_ratio": result.noise / (trial.level * exact_norm),
    }


def with_all_columns(runs: pd.DataFrame) -> pd.DataFrame:
    return runs.assign(**{name: pd.Series(dtype=object) for name in COLUMNS.split() if name not in runs})


def summary(trials: pd.DataFrame, by: str | list[str] = "rule") -> pd.DataFrame:
    """Best first."""
    table = trials.groupby(by, sort=False).J.agg(
        **{
            "cases": "size",
            "median": "median",
            "geometric mean": geometric_mean,
            "99th percentile": lambda J: J.quantile(0.99),
            "J > 10 (%)": lambda J: 100 * np.mean(J > 10),
            "worst": "max",
        }
    )
    return recurring(table, table.cases).sort_values("geometric mean", kind="stable").reset_index()


def geometric_means(trials: pd.DataFrame, column: str) -> pd.DataFrame:
    """A row per rule, best first, and a column per value of `column`."""
    table = trials.pivot_table("J", "rule", column, geometric_mean, sort=False)
    table = recurring(table, trials.groupby(["rule", column]).size().min())
    return table.loc[summary(trials).rule].rename_axis(columns=None).reset_index()


def medians_by_level(trials: pd.DataFrame) -> pd.DataFrame:
    """Of `auto`, with a row per method or penalty."""
    table = trials[trials.rule == "auto"].pivot_table("J", "setting", "level", "median", sort=False)
    table = recurring(table, trials[trials.rule == "auto"].groupby("setting").size().min())
    return table.rename(columns=lambda level: f"{100 * level:g} %").rename_axis(columns=None).reset_index()


def calibration(trials: pd.DataFrame) -> pd.DataFrame:
    """How good `alpha_range` and `noise` are."""
    groups = trials[trials.rule == "auto"].groupby("setting", sort=False)
    table = {
        "range holds the best α (%)": 100 * groups.covered.apply(lambda c: c.astype(float).mean()),
        "median width (decades)": groups.decades.median(),
        "noise within a factor 1.5 (%)": groups.noise_ratio.apply(
            lambda r: 100 * r.between(2 / 3, 1.5).mean()
        ),
    }
    return recurring(pd.DataFrame(table), 0).reset_index()
