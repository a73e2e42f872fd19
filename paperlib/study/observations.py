"""What the paper says about its runs beyond the tables, and whether the tables themselves recur."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from paperlib.study import statements, tables
from paperlib.study.claims import Claim, signed, verdict
from paperlib.study.jobs import BASE
from paperlib.study.scoring import geometric_mean
from paperlib.study.statements import RATIO, SL

CLEAR_CORNER = 10.0  # curvature
VERY_CLOSE = 0.05  # of the L-curve's length
NEARLY_ALWAYS, REPRODUCED_SHARE = 0.9, 0.75
L1 = "Section 3.2.1"

Observation = Callable[[pd.DataFrame, pd.DataFrame], Iterator[Claim]]


def observe(trials: pd.DataFrame, cells: pd.DataFrame, *checks: Observation) -> list[Claim]:
    return [claim for check in checks for claim in signed(list(check(trials, cells)), check)]


def agreement(trials: pd.DataFrame, cells: pd.DataFrame) -> Iterator[Claim]:
    for number, table in cells.groupby("table"):
        close = tables.is_close(table.reproduced, table.published)
        source = "repeated runs" if table.many_runs.notna().all() else "bootstrap"
        yield Claim(
            f"The numbers of table {number} recur",
            f"Table {number}",
            verdict(close.mean() >= REPRODUCED_SHARE),
            f"Criterion: {REPRODUCED_SHARE:.0%} of cells within a factor 2. Ours: {close.sum()} of "
            f"{len(table)}. {tables.is_plausible(table).sum()} lie in the 95 % range of our {source}.",
        )


def near_the_corner(trials: pd.DataFrame, cells: pd.DataFrame) -> Iterator[Claim]:
    runs = tables.main_runs(trials)
    clear = runs[runs.rule.isin([SL, RATIO]) & (runs.curvature >= CLEAR_CORNER)]
    if len(clear):
        near = clear.corner_distance <= VERY_CLOSE
        yield Claim(
            "Where the L-curve has a clear corner, both simple-L rules land very close to it",
            "Section 3",
            verdict(near.mean() >= NEARLY_ALWAYS),
            f"Criterion: with curvature ≥ {CLEAR_CORNER:g}, {NEARLY_ALWAYS:.0%} of the picks lie "
            f"within {VERY_CLOSE:.0%} of the curve's length. Ours: {near.sum()} of {len(near)}.",
        )


def steeper_decay(trials: pd.DataFrame, cells: pd.DataFrame) -> Iterator[Claim]:
    steeper = tables.main_runs(trials, "s = 4")
    if steeper.empty:
        return
    other = tables.published().merge(tables.medians(steeper), on=tables.KEYS)
    pairs = zip(*(statements.judge(statements.ON_DIAGONAL, table) for table in (cells, other)), strict=True)
    same = [one.verdict == two.verdict for one, two in pairs]
    if same:
        yield Claim(
            "With s = 4 the conclusions are similar",
            statements.DIAGONAL,
            verdict(np.mean(same) >= REPRODUCED_SHARE),
            f"Criterion: {REPRODUCED_SHARE:.0%} of the statements on table 1 get the same verdict "
            f"as with s = 2. Ours: {sum(same)} of {len(same)}.",
        )


def bregman_beats_grid(trials: pd.DataFrame, cells: pd.DataFrame) -> Iterator[Claim]:
    runs = tables.main_runs(trials)
    bregman, grid = (geometric_mean(runs.J[runs.rule == rule]) for rule in (SL, "simple-l-grid"))
    yield Claim(
        f"For table {cells.table.iloc[0]}, the Bregman variant of simple-L beats the grid variant",
        "Section 3.2",
        verdict(bregman < grid),
        f"Criterion: a lower geometric mean of J over all runs. Ours: {bregman:.2f} and {grid:.2f}.",
    )


def oscillation(trials: pd.DataFrame, cells: pd.DataFrame) -> Iterator[Claim]:
    runs = tables.main_runs(trials).query("rule == @SL")
    loose = trials[(trials.rule == SL) & trials.variant.str.contains("fista")]
    several, better = (runs.minima > 1), _missed_better(runs)
    yield Claim(
        "With ℓ¹, the simple-L functional is prone to several local minima",
        L1,
        verdict(several.mean() > 0.5),
        f"Criterion: in most runs. Ours, with exact solves: {several.sum()} of {len(runs)}."
        + f" With FISTA stopped early: {(loose.minima > 1).sum()} of {len(loose)}." * (len(loose) > 0),
    )
    yield Claim(
        "With ℓ¹, another local minimum would sometimes have been the better choice",
        L1,
        verdict(better.mean() >= 0.1),
        f"Criterion: better by 10 % in a tenth of the runs. Ours: {better.sum()} of {len(runs)}."
        + f" With FISTA stopped early: {_missed_better(loose).sum()} of {len(loose)}." * (len(loose) > 0),
    )


def _missed_better(runs: pd.DataFrame) -> pd.Series:
    return 1.1 * runs.J_best_minimum < runs.J


def negative_values(trials: pd.DataFrame, cells: pd.DataFrame) -> Iterator[Claim]:
    runs = trials[trials.rule == SL]
    loose = runs[runs.variant.str.contains("fista")].groupby("variant", sort=False).negative.sum()
    exact = tables.main_runs(runs).negative.sum()
    if len(loose):
        yield Claim(
            "With ℓ¹, negative values of the simple-L functional are numerical errors",
            L1,
            verdict(exact == 0 and loose.sum() > 0),
            f"Criterion: they occur with loose solves and never with certified ones. Ours: {exact} "
            f"certified; {'; '.join(f'{n} with {label}' for label, n in loose.items())}.",
        )


def loose_solves(trials: pd.DataFrame) -> str:
    """How near FISTA, stopped early, comes to the paper's simple-L at medium noise."""
    runs = tables.in_class(trials[trials.rule == SL], "medium")
    medians = runs.groupby("variant").J.median()
    loose = medians[medians.index.str.contains("fista")]
    if loose.empty:
        return "No loose solves at medium noise are configured."
    target = tables.published().query("table == 4 and noise == 'medium' and rule == @SL").published.item()
    reach = "within" if tables.is_close(loose, target).any() else "not within"
    return (
        f"At medium noise simple-L has J = {medians[BASE]:.3g} with certified solves, and up to "
        f"{loose.max():.3g} with loose ones ({loose.idxmax()}): {reach} a factor 2 of the paper's {target}."
    )


def corner_fades(trials: pd.DataFrame, cells: pd.DataFrame) -> Iterator[Claim]:
    runs = tables.main_runs(trials).query("rule == 'l-curve'")
    small, large = (tables.in_class(runs, noise).curvature.median() for noise in ("small", "large"))
    if np.isfinite(small + large):
        number = cells.table.iloc[0]
        yield Claim(
            f"For table {number}, the L-curve loses its corner at large noise",
            L1 if number == 4 else statements.TV,
            verdict(large < small / 2),
            "Criterion: the median of the corner's curvature falls to under half. "
            f"Ours: {small:.2g} at small noise, {large:.2g} at large.",
        )


def certificates(trials: pd.DataFrame) -> pd.DataFrame:
    """How exact the solves behind a table were, and what a tenth of the tolerance changes."""
    runs = tables.main_runs(trials)
    change = tables.medians(runs, "J_tighter").reproduced / tables.medians(runs).reproduced
    once = runs[runs.rule == SL]
    summary = {
        "largest duality gap": f"{runs.gap.max():.0e}",
        "uncertified solves": int(once.uncertified.sum()),
        "runs whose best α is inside the grid": f"{int(once.best_is_inside.sum())} of {len(once)}",
        "largest change of a cell, ten times tighter": f"{np.abs(change.to_numpy() - 1).max():.1%}",
    }
    return pd.DataFrame(summary.items(), columns=["check", "result"])
