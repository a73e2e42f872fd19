"""The cells of the paper's six tables, and the classes of noise that make their rows."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

PAPER_RULES = ("simple-l", "simple-l-ratio", "quasi-optimality", "l-curve")
LEVELS = (0.0001, 0.001, 0.01, 0.05, 0.1, 0.2, 0.5)
TABLES = {
    "tikhonov-diagonal": 1,
    "tikhonov-tomo": 2,
    "tikhonov-heat": 3,
    "l1-tomo": 4,
    "lp-diagonal": 5,
    "tv-tomo": 6,
}
KEYS = ["experiment", "mu", "noise", "rule"]
# The paper calls its last three levels large, and gives 50 % a row of its own as well.
NOISE_CLASSES = {
    "small": (0, 0.001),
    "medium": (0.001, 0.05),
    "large": (0.05, np.inf),
    "50%": (0.499, 0.5),
}
CLOSE = 2.0
LARGE = 3.0  # a J that guessing 1 misses by far


def published_rows() -> pd.DataFrame:
    """As printed: a column per rule."""
    return pd.read_csv(Path(__file__).with_name("published.csv"))


def published() -> pd.DataFrame:
    """The 160 numbers, one per row."""
    wide = published_rows().reset_index()
    long = wide.melt(["index", "table", *KEYS[:-1]], PAPER_RULES, "rule", "published")
    return long.sort_values("index", kind="stable").drop(columns="index").reset_index(drop=True)


def unedited(trials: pd.DataFrame) -> pd.DataFrame:
    """The runs that can be held against the paper."""
    return trials[trials.experiment.isin(TABLES) & (trials.edits.fillna("") == "")]


def in_class(trials: pd.DataFrame, noise: str) -> pd.DataFrame:
    low, high = NOISE_CLASSES[noise]
    return trials[(trials.level > low) & (trials.level <= high)]


def is_close(ours: Any, theirs: Any) -> Any:
    """Within a factor 2."""
    return np.abs(np.log(ours / theirs)) <= np.log(CLOSE)


def typical_factor(ours: Any, theirs: Any) -> Any:
    """The geometric mean, along the last axis, of the factor by which two cells differ."""
    return np.exp(np.abs(np.log(ours / theirs)).mean(axis=-1))


def likeness(ours: Any, theirs: Any) -> dict[str, Any]:
    """How well a table's cells, along the last axis, recur. `p_value` is that of a positive correlation."""
    close, ranks = is_close(ours, theirs), (stats.rankdata(J, axis=-1) for J in (ours, theirs))
    with warnings.catch_warnings(action="ignore", category=stats.ConstantInputWarning):
        spearman = stats.pearsonr(*ranks, axis=-1, alternative="greater")
    return {
        "within_2": close.sum(axis=-1),
        "large_recurring": close[..., theirs > LARGE].sum(axis=-1),
        "rank_correlation": spearman.statistic,
        "p_value": spearman.pvalue,
        "typical_factor": typical_factor(ours, theirs),
    }
