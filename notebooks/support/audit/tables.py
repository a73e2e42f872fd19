"""From runs to the cells of the paper's tables, with intervals and likely causes of misses."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from paperlib.arrays import FloatArray
from paperlib.experiments.table import ratio_text

from ..workflow.jobs import stream
from .published import KEYS, NOISE_CLASSES, PAPER_RULES, TABLES, in_class, is_close, published
from .readings import STATED_OTHERWISE, Grid
from .variants import BASE, in_words

RESAMPLES = 2000
PRINTED_DIGIT = 0.005
SETTLED = 0.1  # the change of the least error below which more steps of FISTA are not worth it
BY_EYE = "l1-tomo"
UNKNOWN, NOTHING = "cause unknown", "nothing to compare with the paper"
SENSITIVITY = (
    "Cells within a factor 2 of the paper, under every reading. In brackets, the range of α cuts off the "
    "best one, and no verdict rests on the reading."
)
MISSES = "Each cell that is more than a factor 2 off, with the first explanation that fits."


def caption(subject: str) -> str:
    return f"{subject}: median J as ours [95 % interval] / published. A star marks more than a factor 2."


def of_experiment(cells: pd.DataFrame, experiment: str, subject: str = "") -> tuple[pd.DataFrame, str]:
    """Its table in the paper's layout, and a caption that says whether it is the paper's experiment."""
    chosen = cells[cells.experiment == experiment]
    subject, edits = subject or experiment, " ".join(chosen.edits.unique())
    if chosen.empty or chosen.published.notna().any():
        return _as_text(chosen), caption(subject) + " That experiment was not run." * chosen.empty
    return _as_text(chosen), f"{subject}: median J [95 % interval]. {edits or 'The paper has no such table.'}"


def noted(caption: str, trials: pd.DataFrame) -> str:
    """A caption, with what the runs' experiments have had edited."""
    return " ".join([caption, *filter(None, trials.edits.unique())])


def main_runs(trials: pd.DataFrame, variant: str = BASE) -> pd.DataFrame:
    return trials[(trials.variant == variant) & ~trials.is_repeat]


def medians(runs: pd.DataFrame, column: str = "J") -> pd.DataFrame:
    rows = [key | {"reproduced": group[column].median()} for key, group in _by_cell(runs)]
    return pd.DataFrame(rows, columns=[*KEYS, "reproduced"])


def row(runs: pd.DataFrame, level: float) -> pd.Series:
    """The median J of the paper's rules at one level, for the notebooks of releases 1.1 and 1.2."""
    return runs[runs.level == level].groupby("rule").J.median()[list(PAPER_RULES)]


def cells(trials: pd.DataFrame, seed: int, rules: Iterable[str] = PAPER_RULES) -> pd.DataFrame:
    """Our median for each experiment, μ, class of noise and rule, and the published one if it has one.

    `low` and `high` are a 95 % bootstrap interval. Where there are repeats, `chance_low` and
    `chance_high` hold 95 % of the medians that a rerun with other seeds would give.
    `paper_solver` is the median with FISTA.
    """
    table = _with_intervals(trials[trials.variant == BASE], seed, rules)
    table = table.assign(cause=list(_causes(table, Grid.of(trials, resamples=0))), paper_solver=np.nan)
    if len(loose := paper_solver_runs(trials)):
        table["paper_solver"] = table[KEYS].merge(medians(loose), how="left", on=KEYS).reproduced
    return table


def of_variant(
    trials: pd.DataFrame, variant: str, seed: int, rules: Iterable[str], subject: str
) -> tuple[pd.DataFrame, str]:
    """As `of_experiment`, for one of its variants."""
    runs = main_runs(trials, variant)
    if runs.empty:
        return paper_layout(runs), f"{subject}: these settings do not have the variant {variant}."
    table = _with_intervals(runs, seed, rules)
    if variant == STATED_OTHERWISE:
        table = table.assign(published=np.nan)
    return of_experiment(table, runs.experiment.iloc[0], subject)


def fista_sweep(trials: pd.DataFrame) -> pd.DataFrame:
    """The runs of the `paper_solver` setting, with all its step counts."""
    return trials[trials.is_paper_solver]


def settling(trials: pd.DataFrame) -> pd.Series:
    """By step count of the sweep: how much the next count changes the least error, in the median run."""
    if fista_sweep(trials).empty:
        return pd.Series(dtype=float)
    least = fista_sweep(trials).pivot_table("least_error", ["level", "run"], "steps")
    return (least.shift(-1, axis=1) / least - 1).abs().median().rename(int)


def paper_solver_runs(trials: pd.DataFrame) -> pd.DataFrame:
    """Those with the fewest steps at which the least error has settled, or else with the most."""
    sweep = fista_sweep(trials)
    if sweep.empty:
        return sweep
    change = settling(trials).fillna(0)
    return sweep[sweep.steps == change.index[change < SETTLED][0]]


def with_paper_solver(
    trials: pd.DataFrame, seed: int, rules: Iterable[str] = PAPER_RULES
) -> tuple[pd.DataFrame, str]:
    """The table with FISTA in the layout of `beside_published`, and its caption."""
    runs = paper_solver_runs(trials)
    if runs.empty:
        return paper_layout(runs), "These settings have no paper_solver."
    table, name = _with_intervals(runs, seed, rules), runs.experiment.iloc[0]
    solver = in_words(runs.variant.iloc[0])
    subject = f"Table {TABLES.get(name, name)} with the paper's solver, uncertified ({solver})"
    return of_experiment(table, name, subject)


def is_plausible(table: pd.DataFrame) -> pd.Series:
    """Whether the published median is one that other seeds could have given us."""
    low, high = table.chance_low.fillna(table.low), table.chance_high.fillna(table.high)
    return table.published.between(low - PRINTED_DIGIT, high + PRINTED_DIGIT)


def sensitivity(trials: pd.DataFrame) -> pd.DataFrame:
    """A row per table and variant, and a column per search."""
    found = Grid.of(trials, resamples=0).agreement()
    if found.empty:
        return pd.DataFrame(columns=[NOTHING])
    counts = found.within_2.astype(str)
    found = found.assign(
        text=counts.where(found.is_fair, "(" + counts + ")"),
        search=found.range + ", " + found.selection,
        setting=found.variant.map(in_words),
    )
    wide = found.pivot_table("text", ["table", "setting", "cells"], "search", "first", sort=False)
    return wide.reset_index().rename_axis(columns=None)


def beside_published(table: pd.DataFrame, number: int) -> pd.DataFrame:
    """For the notebooks of releases 1.0 to 1.2."""
    return _as_text(table[table.table == number])


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    """In the paper's layout, each cell as "ours [interval] / published"; * marks a miss."""

    def text(cell: Any) -> str:
        ours = f"{ratio_text(cell.reproduced)}\n[{ratio_text(cell.low)}, {ratio_text(cell.high)}]"
        mark = "" if is_close(cell.reproduced, cell.published) else " *"
        return ours if np.isnan(cell.published) else f"{ours}\n/ {cell.published:.2f}{mark}"

    return paper_layout(table.assign(reproduced=list(map(text, table.itertuples()))))


def paper_layout(table: pd.DataFrame) -> pd.DataFrame:
    """A column per rule, and a row per μ and class of noise."""
    if table.empty:
        return pd.DataFrame(columns=["not run"])
    index = (
        ["experiment"] * (table.experiment.nunique() > 1) + ["mu"] * bool(table.mu.notna().all()) + ["noise"]
    )
    wide = table.pivot_table("reproduced", index, "rule", "first", sort=False)
    return wide.reset_index().rename(columns={"mu": "μ"}).rename_axis(columns=None)


def by_variant(trials: pd.DataFrame, word: str, rules: Iterable[str] = PAPER_RULES) -> pd.DataFrame:
    """The medians of the variants that have `word` in their label."""
    chosen = trials[trials.variant.str.contains(word) & trials.rule.isin(list(rules))]
    wide = paper_layout(medians(chosen.assign(experiment=chosen.variant.map(in_words))))
    return wide.rename(columns={"experiment": "variant"})


def misses(table: pd.DataFrame) -> pd.DataFrame:
    columns = ["table", "mu", "noise", "rule", "published", "reproduced", "cause"]
    missed = table.loc[(table.cause != "") & table.published.notna(), columns].astype({"table": int})
    return missed.dropna(axis=1, how="all" if len(missed) else "any").rename(
        columns={"mu": "μ", "reproduced": "ours"}
    )


def _by_cell(trials: pd.DataFrame) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    for (experiment, mu), runs in trials.groupby(["experiment", "mu"], dropna=False, sort=False):
        for noise in NOISE_CLASSES:
            for rule, group in in_class(runs, noise).groupby("rule", sort=False):
                yield dict(zip(KEYS, (experiment, mu, noise, rule), strict=True)), group


def _with_intervals(trials: pd.DataFrame, seed: int, rules: Iterable[str]) -> pd.DataFrame:
    rows = []
    for key, group in _by_cell(trials[trials.rule.isin([*PAPER_RULES, *rules])]):
        runs, random = group[~group.is_repeat], stream(seed, *key.values())
        count = runs.run.nunique()
        cell = key | {"reproduced": runs.J.median()}
        cell["low"], cell["high"] = _resampled_medians(runs, count, random)
        cell["no_optimum"] = np.mean(runs.status != "ok")
        cell["many_runs"] = cell["chance_low"] = cell["chance_high"] = np.nan
        if group.is_repeat.any():
            cell["many_runs"] = group.J.median()
            cell["chance_low"], cell["chance_high"] = _resampled_medians(group, count, random)
        rows.append(cell | {"edits": group.edits.iloc[0]})
    table = pd.DataFrame(rows).merge(published().drop(columns="table"), how="left", on=KEYS)
    table = table.assign(table=table.experiment.map(TABLES), is_in_paper=table.published.notna())
    table["published"] = table.published.where(table.edits == "")
    first = ["table", *KEYS, "published"]
    return table[[*first, *table.columns.drop(first)]]


def _resampled_medians(runs: pd.DataFrame, count: int, random: np.random.Generator) -> FloatArray:
    """Draws `count` runs of each level, with replacement."""
    draws = [random.choice(level.J.to_numpy(), (RESAMPLES, count)) for _, level in runs.groupby("level")]
    return np.quantile(np.median(np.hstack(draws), axis=1), [0.025, 0.975])


def under_readings(cell: Any, grid: Grid) -> FloatArray:
    """The median of one cell under each reading."""
    rows = grid.rows[KEYS[:-1]] == [cell.experiment, np.nan_to_num(cell.mu), cell.noise]
    return grid.J[:, 0, rows.all(axis=1).idxmax(), PAPER_RULES.index(cell.rule)]


def _causes(table: pd.DataFrame, grid: Grid) -> Iterator[str]:
    """For a cell more than a factor 2 off, the first explanation that fits. A fit is no proof.

    Among many readings some fit a cell by luck, so only the one that is nearest to its whole table counts.
    """
    nearest = {number: grid.nearest(number).reading for number in grid.rows.table.unique()}
    for cell, plausible in zip(table.itertuples(), is_plausible(table), strict=True):
        if np.isnan(cell.published) or is_close(cell.reproduced, cell.published):
            yield cell.edits
        elif plausible:
            yield "chance: other seeds can give the published value"
        elif cell.rule == "l-curve" and cell.experiment == BY_EYE:
            yield "corner by eye: the paper's picks cannot be repeated"
        elif is_close(J := under_readings(cell, grid)[nearest[cell.table]], cell.published):
            setting = grid.in_words(nearest[cell.table])
            kind = "solver accuracy" if "FISTA" in setting else "unstated setting"
            yield f"{kind}: it is {ratio_text(J)} with {setting}, the reading nearest to the table"
        else:
            yield UNKNOWN
