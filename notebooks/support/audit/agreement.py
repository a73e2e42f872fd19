"""How far each table recurs as a whole, beside guessing J = 1 for every cell; and what was tried on it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from paperlib.experiments.table import ratio_text

from . import tables
from .claims import HOLDS, NOT_REPRODUCED, SETTING_DEPENDENT, Claim
from .measures import SEARCHES
from .published import (
    KEYS,
    LARGE,
    NOISE_CLASSES,
    PAPER_RULES,
    in_class,
    is_close,
    likeness,
    published,
    unedited,
)
from .readings import Grid

SIGNIFICANCE = 0.05
RANK_DIGITS = {"rank correlation": 2}
CRITERION = (
    "Criterion, set after we had seen the results: more cells within a factor 2 than by guessing J = 1, and "
    f"a positive rank correlation at the {SIGNIFICANCE:.0%} level."
)
RECURS = "How far the published cells recur, with 95 % intervals over our runs."
NEAREST = (
    "The factor by which each setting stays from the published table: its geometric mean over the cells, and "
    "its largest. The nearest reading was picked by looking at the paper's numbers."
)
EFFECTS = "How far each other setting moves the table, as a geometric mean over its cells."
RULED_OUT = "The cells for which we know no cause, with the medians that other seeds and other readings give."
SHOWN = {
    "within_2": "within a factor 2",
    "large_recurring": "large values",
    "rank_correlation": "rank correlation",
}


def summary(trials: pd.DataFrame) -> pd.DataFrame:
    """A row for each whole and unedited table. The 95 % intervals come from resampling the runs."""
    grid, rows = Grid.of(trials), []
    for number, count in published().table.value_counts(sort=False).items():
        if len(grid.rows.query("table == @number")) * len(PAPER_RULES) < count:
            continue
        J, theirs = grid.table(number)
        row = {"table": number, "cells": count, "within_2_by_guessing_1": is_close(1, theirs).sum()}
        row |= {"large": np.sum(theirs > LARGE)} | _with_intervals(J[0], theirs)
        loose = tables.paper_solver_runs(trials[trials.experiment.map(tables.TABLES) == number])
        if len(loose):
            reading = grid.readings.index((loose.variant.iloc[0], *SEARCHES[0]))
            row |= _with_intervals(J[reading], theirs, "paper_solver_")
        rows.append(row | {"verdict": _verdict(row)})
    first = ["table", "within_2", "within_2_by_guessing_1", "large", "large_recurring", "rank_correlation"]
    return pd.DataFrame(rows, columns=list(dict.fromkeys([*first, *(name for row in rows for name in row)])))


def _with_intervals(J: Any, theirs: Any, prefix: str = "") -> dict[str, Any]:
    found = likeness(J, theirs)
    row = {prefix + name: values[0] for name, values in found.items()}
    for name in SHOWN:
        ends = np.quantile(found[name], [0.025, 0.975], method="nearest")
        row[f"{prefix}{name}_low"], row[f"{prefix}{name}_high"] = ends
    return row


def _verdict(row: dict[str, Any]) -> str:
    """Among dozens of readings some pass by luck, so only the two that were fixed beforehand count."""

    def passes(prefix: str) -> bool:
        beats_the_guess = row.get(f"{prefix}within_2", 0) > row["within_2_by_guessing_1"]
        return beats_the_guess and row[f"{prefix}p_value"] < SIGNIFICANCE

    return HOLDS if passes("") else SETTING_DEPENDENT if passes("paper_solver_") else NOT_REPRODUCED


def claims(trials: pd.DataFrame, cells: pd.DataFrame) -> Iterator[Claim]:
    def figures(row: Any, prefix: str = "") -> str:
        return (
            f"{row[f'{prefix}within_2']:.0f} of {row['cells']} cells lie within a factor 2, against "
            f"{row['within_2_by_guessing_1']} by guessing, and the rank correlation is "
            f"{row[f'{prefix}rank_correlation']:z.2f} (p = {row[f'{prefix}p_value']:.2g})."
        )

    for row in summary(trials).to_dict("records"):
        evidence = f"{CRITERION} With our settings {figures(row)}"
        if row.get("paper_solver_within_2", -1) >= 0:
            evidence += f" With the paper's solver {figures(row, 'paper_solver_')}"
        claim, where = f"The numbers of table {row['table']} recur", f"Table {row['table']}"
        yield Claim(claim, where, row["verdict"], evidence, finding=figures(row))


def overview(found: pd.DataFrame) -> pd.DataFrame:
    """A `summary` for the reader, with a further row for the paper's solver."""
    rows = []
    for row in found.to_dict("records"):
        for prefix, solver in {"": "exact", "paper_solver_": "FISTA"}.items():
            if not np.isnan(row.get(f"{prefix}within_2", np.nan)):
                close, large, order = (
                    [row[f"{prefix}{name}{end}"] for end in ("", "_low", "_high")] for name in SHOWN
                )
                recurring = "{1:.0f} [{2:.0f}, {3:.0f}] of {0}".format(row["large"], *large)
                rows.append({
                    "table": row["table"], "solver": solver, "cells": row["cells"],
                    "within a factor 2": "{:.0f} [{:.0f}, {:.0f}]".format(*close),
                    "by guessing 1": row["within_2_by_guessing_1"],
                    "values above 3 that recur": recurring if row["large"] else "none published",
                    "rank correlation": "{:z.2f} [{:z.2f}, {:z.2f}]".format(*order),
                })  # fmt: skip
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=[tables.NOTHING])


def nearest(trials: pd.DataFrame) -> pd.DataFrame:
    """For each table: our settings, the nearest reading, the guess, and two other ways to pool the levels."""
    grid, runs, rows = Grid.of(trials, resamples=0), tables.main_runs(unedited(trials)), []
    for number in grid.rows.table.unique():
        (J, theirs), best = grid.table(number), grid.nearest(number).reading
        tried = {"our settings": J[0, 0], f"nearest: {grid.in_words(best)}": J[best, 0]}
        for words, end in {"lowest": min, "highest": max}.items():
            levels = {noise: end(in_class(runs, noise).level) for noise in NOISE_CLASSES}
            medians = runs.fillna({"mu": 0}).groupby([*KEYS[:2], "level", "rule"]).J.median()
            keys = grid.rows[grid.rows.table == number][KEYS[:3]].to_numpy()
            pooled = [medians[*key, levels[noise], rule] for *key, noise in keys for rule in PAPER_RULES]
            tried[f"only the {words} noise level of each class"] = np.array(pooled)
        for setting, ours in (tried | {"guessing J = 1": np.ones_like(theirs)}).items():
            found = likeness(ours, theirs)
            factors = {
                "typical factor": found["typical_factor"],
                "worst": np.exp(abs(np.log(ours / theirs)).max()),
            }
            rows.append({"table": number, "setting": setting} | factors | {SHOWN[k]: found[k] for k in SHOWN})
    return pd.DataFrame(rows).round(RANK_DIGITS) if rows else pd.DataFrame(columns=[tables.NOTHING])


def effects(grid: Grid) -> pd.DataFrame:
    """Each variant with our search, and each search on our runs, by how far it moves a table from ours."""
    rows = [
        [
            row.table,
            grid.in_words(row.reading),
            row.moves,
            row.typical_factor,
            row.within_2,
            row.rank_correlation,
        ]
        for row in grid.agreement().itertuples()
        if row.is_fair and len(grid.changes(row.reading)) == 1
    ]
    columns = ["table", "setting", "factor from ours", "factor from the paper", *list(SHOWN.values())[::2]]
    return (
        pd.DataFrame(rows, columns=columns)
        .sort_values(columns[:3:2], ascending=[True, False])
        .round(RANK_DIGITS)
    )


def ruled_out(cells: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    """The cells with no known cause, with what other seeds and all the readings give there."""
    rows, readings = [], grid.agreement().query("is_fair or reading == 0")
    for cell in cells[cells.cause == tables.UNKNOWN].itertuples():
        J = tables.under_readings(cell, grid)[readings.reading[readings.table == cell.table]]
        seeds = (cell.low, cell.high) if np.isnan(cell.chance_low) else (cell.chance_low, cell.chance_high)
        rows.append({
            "table": int(cell.table), "μ": cell.mu, "noise": cell.noise, "rule": cell.rule,
            "published": cell.published, "other seeds": " to ".join(map(ratio_text, seeds)),
            "all readings": f"{ratio_text(J.min())} to {ratio_text(J.max())}",
            "readings within a factor 2": f"{is_close(J, cell.published).sum()} of {len(J)}",
        })  # fmt: skip
    return pd.DataFrame(rows).dropna(axis=1, how="all") if rows else pd.DataFrame(columns=["no such cell"])
