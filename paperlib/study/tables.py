"""From runs to the cells of the paper's tables, with intervals and likely causes of misses."""

from collections.abc import Iterator
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from paperlib.arrays import FloatArray
from paperlib.study.jobs import BASE, stream
from paperlib.study.scoring import PAPER_RULES

KEYS = ["experiment", "mu", "noise", "rule"]
# The paper calls its last three levels large, and gives 50 % a row of its own as well.
NOISE_CLASSES = {
    "small": (0, 0.001),
    "medium": (0.001, 0.05),
    "large": (0.05, 0.5),
    "50%": (0.499, 0.5),
}
RESAMPLES = 2000
PRINTED_DIGIT = 0.005
STATED_OTHERWISE = "s = 4"  # the paper gives s, so this variant explains no miss
SENSITIVITY = "By what factor other settings move our cells, and how many are then within 2 of the paper."
MISSES = "Each cell that is more than a factor 2 off, with the first explanation that fits."


def caption(subject: str) -> str:
    return f"{subject}: median J as ours [95 % interval] / published. A star marks more than a factor 2."


def published() -> pd.DataFrame:
    """The 160 numbers of the paper's six tables, one per row."""
    with (files("paperlib.study") / "published.csv").open() as source:
        wide = pd.read_csv(source)
    long = wide.reset_index().melt(["index", "table", *KEYS[:-1]], PAPER_RULES, "rule", "published")
    return long.sort_values("index", kind="stable").drop(columns="index").reset_index(drop=True)


def main_runs(trials: pd.DataFrame, variant: str = BASE) -> pd.DataFrame:
    return trials[(trials.variant == variant) & ~trials.is_repeat]


def in_class(trials: pd.DataFrame, noise: str) -> pd.DataFrame:
    low, high = NOISE_CLASSES[noise]
    return trials[(trials.level > low) & (trials.level <= high)]


def medians(runs: pd.DataFrame, column: str = "J") -> pd.DataFrame:
    rows = [key | {"reproduced": group[column].median()} for key, group in _by_cell(runs)]
    return pd.DataFrame(rows)


def cells(trials: pd.DataFrame, seed: int) -> pd.DataFrame:
    """The published cells with ours.

    `low` and `high` are a 95 % bootstrap interval. Where there are repeats, `chance_low` and
    `chance_high` hold 95 % of the medians that a rerun with other seeds would give.
    """
    rows = []
    for key, group in _by_cell(trials[trials.variant == BASE]):
        runs, random = group[~group.is_repeat], stream(seed, *key.values())
        count = runs.run.nunique()
        row = key | {"reproduced": runs.J.median()}
        row["low"], row["high"] = _resampled_medians(runs, count, random)
        row["no_optimum"] = np.mean(runs.status != "ok")
        row["many_runs"] = row["chance_low"] = row["chance_high"] = np.nan
        if group.is_repeat.any():
            row["many_runs"] = group.J.median()
            row["chance_low"], row["chance_high"] = _resampled_medians(group, count, random)
        rows.append(row)
    table = published().merge(pd.DataFrame(rows), on=KEYS)
    return table.assign(cause=_causes(table, trials))


def is_close(ours: Any, theirs: Any) -> Any:
    """Within a factor 2."""
    return np.abs(np.log2(ours / theirs)) <= 1


def is_plausible(table: pd.DataFrame) -> pd.Series:
    """Whether the published median is one that other seeds could have given us."""
    low, high = table.chance_low.fillna(table.low), table.chance_high.fillna(table.high)
    return table.published.between(low - PRINTED_DIGIT, high + PRINTED_DIGIT)


def alternatives(trials: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The medians under each other reading of the paper: run as a variant, or read off the base."""
    base = main_runs(trials)
    below_half = medians(base[base.level < 0.5])
    own = medians(base)
    found = {
        str(label): medians(main_runs(trials, label)) for label in trials.variant.unique() if label != BASE
    }
    found["global minimum in place of the interior one"] = medians(base, "J_global")
    found["search without the lowest quarter of α"] = medians(base, "J_without_quarter")
    found["search without the lower half of α"] = medians(base, "J_without_half")
    found["large noise without 50 %"] = pd.concat([below_half, own[own.noise == "50%"]])
    return found


def sensitivity(trials: pd.DataFrame) -> pd.DataFrame:
    """How far each alternative moves the cells, and how many then lie near the published ones."""
    ours = medians(main_runs(trials))
    reference = published().merge(ours.rename(columns={"reproduced": "base"}), on=KEYS)
    rows = []
    for label, other in ({"as configured": ours} | alternatives(trials)).items():
        for number, both in reference.merge(other, on=KEYS).groupby("table"):
            moves = np.exp(np.abs(np.log(both.reproduced / both.base)))
            close = is_close(both.reproduced, both.published).sum()
            rows.append([number, label, moves.median(), moves.max(), f"{close} of {len(both)}"])
    columns = ["table", "setting", "median factor", "largest factor", "near the paper"]
    return pd.DataFrame(rows, columns=columns).sort_values("table", kind="stable")


def beside_published(table: pd.DataFrame, number: int) -> pd.DataFrame:
    """In the paper's layout, each cell as "ours [interval] / published"; * marks a miss."""
    chosen = table[table.table == number]
    marks = np.where(is_close(chosen.reproduced, chosen.published), "", " *")
    text = [
        f"{_ratio(c.reproduced)} [{_ratio(c.low)}, {_ratio(c.high)}] / {c.published:.2f}{mark}"
        for c, mark in zip(chosen.itertuples(), marks, strict=True)
    ]
    return paper_layout(chosen.assign(reproduced=text))


def paper_layout(table: pd.DataFrame) -> pd.DataFrame:
    """A column per rule, and a row per μ and class of noise."""
    if table.empty:
        return pd.DataFrame(columns=["not run"])
    index = [name for name in ("experiment", "mu") if table[name].nunique() > 1] + ["noise"]
    wide = table.pivot_table("reproduced", index, "rule", "first", sort=False)
    return wide.reset_index().rename(columns={"mu": "μ"}).rename_axis(columns=None)


def by_variant(trials: pd.DataFrame, word: str) -> pd.DataFrame:
    """The medians of the variants that have `word` in their label."""
    chosen = trials[trials.variant.str.contains(word) & trials.rule.isin(PAPER_RULES)]
    wide = paper_layout(medians(chosen.assign(experiment=chosen.variant)))
    return wide.rename(columns={"experiment": "variant"})


def misses(table: pd.DataFrame) -> pd.DataFrame:
    columns = ["table", "mu", "noise", "rule", "published", "reproduced", "cause"]
    return table.loc[table.cause != "", columns].rename(columns={"mu": "μ", "reproduced": "ours"})


def _by_cell(trials: pd.DataFrame) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    for (experiment, mu), runs in trials.groupby(["experiment", "mu"], dropna=False, sort=False):
        for noise in NOISE_CLASSES:
            for rule, group in in_class(runs, noise).groupby("rule", sort=False):
                yield dict(zip(KEYS, (experiment, mu, noise, rule), strict=True)), group


def _resampled_medians(runs: pd.DataFrame, count: int, random: np.random.Generator) -> FloatArray:
    """Draws `count` runs of each level, with replacement."""
    draws = [random.choice(level.J.to_numpy(), (RESAMPLES, count)) for _, level in runs.groupby("level")]
    return np.quantile(np.median(np.hstack(draws), axis=1), [0.025, 0.975])


def _causes(table: pd.DataFrame, trials: pd.DataFrame) -> list[str]:
    """For a cell more than a factor 2 off, the first explanation that fits. A fit is no proof."""
    others = {
        label: table[KEYS].merge(other, how="left", on=KEYS).reproduced
        for label, other in alternatives(trials).items()
        if label != STATED_OTHERWISE
    }
    causes = []
    for row, (cell, plausible) in enumerate(zip(table.itertuples(), is_plausible(table), strict=True)):
        fits = {label: J[row] for label, J in others.items() if is_close(J[row], cell.published)}
        if is_close(cell.reproduced, cell.published):
            causes.append("")
        elif plausible:
            causes.append("chance: other seeds can give the published value")
        elif cell.rule == "l-curve" and not cell.experiment.startswith("tikhonov"):
            causes.append("corner by eye: the paper's picks cannot be repeated")
        elif fits:
            label = min(fits, key=lambda name: abs(np.log(fits[name] / cell.published)))
            kind = "solver accuracy" if "fista" in label else "unstated setting"
            causes.append(f"{kind}: {label} gives {_ratio(fits[label])}")
        else:
            causes.append("cause unknown")
    return causes


def _ratio(value: float) -> str:
    return f"{value:.2f}" if value < 10 else f"{value:.1f}" if value < 100 else f"{value:.0f}"
