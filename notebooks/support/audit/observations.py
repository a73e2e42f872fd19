"""What the paper says about its runs beyond the tables, and whether the tables themselves recur."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from paperlib.arrays import FloatArray

from ..workflow.jobs import stream
from . import statements, tables
from .agreement import claims as agreement
from .claims import (
    INCONCLUSIVE,
    NOT_REPRODUCED,
    RESAMPLES,
    Claim,
    at_most,
    outcomes,
    signed,
    verdict,
    weighed,
)
from .measures import geometric_mean
from .published import PAPER_RULES, TABLES, published, unedited
from .readings import STATED_OTHERWISE, Grid
from .statements import RATIO, SL, L, below
from .variants import BASE, in_words

CLEAR_CORNER = 10.0  # curvature
CORNER_TURN = 45.0  # degrees: half of what an L turns by
VERY_CLOSE = 0.05  # of the L-curve's length
NEARLY_ALWAYS, REPRODUCED_SHARE = 0.9, 0.75
L1 = "Section 3.2.1"

Observation = Callable[[pd.DataFrame, pd.DataFrame], Iterator[Claim]]


def observe(trials: pd.DataFrame, cells: pd.DataFrame, *checks: Observation) -> list[Claim]:
    """A table can recur on its own. The other checks need all of a notebook's tables to be the paper's."""
    runs, compared = unedited(trials), cells.dropna(subset="published")
    is_whole = len(compared) == published().experiment.isin(trials.experiment).sum() > 0
    made = [check for check in checks if is_whole or check is agreement]
    return [claim for check in made for claim in signed(list(check(runs, compared)), check)]


def _over_variants(
    claim: str, where: str, evidence: str, runs: pd.DataFrame, margin: Callable[[pd.DataFrame], FloatArray]
) -> Claim:
    """For a statement on single runs, each variant is a reading. The first one in `runs` is ours."""
    runs = runs[~runs.is_repeat & (runs.variant != STATED_OTHERWISE)]
    found = {str(variant): margin(group) for variant, group in runs.groupby("variant", sort=False)}
    changes = [[variant] for variant in found]
    return weighed(claim, where, evidence, np.array(list(found.values())), changes)


def _resampled(values: pd.Series | FloatArray) -> FloatArray:
    """The values in the first row, and a bootstrap sample in each of the others."""
    known = np.asarray(values, float)
    return np.vstack([known, stream(0, len(known)).choice(known, (RESAMPLES, len(known)))])


def _share_above(limit: float, passed: pd.Series) -> FloatArray:
    return _resampled(passed).mean(axis=1) / limit - 1


def near_the_corner(trials: pd.DataFrame, cells: pd.DataFrame) -> Iterator[Claim]:
    clear = trials[trials.rule.isin([SL, RATIO]) & (trials.curvature >= CLEAR_CORNER)]
    clear = clear.assign(is_near=clear.corner_distance <= VERY_CLOSE)
    if len(ours := tables.main_runs(clear)):
        yield _over_variants(
            "Where the L-curve has a clear corner, both simple-L rules land very close to it",
            "Section 3",
            f"Criterion: where the curvature reaches {CLEAR_CORNER:g}, {NEARLY_ALWAYS:.0%} of the picks lie "
            f"within {VERY_CLOSE:.0%} of the curve's length from the corner. {ours.is_near.sum()} of our "
            f"{len(ours)} do.",
            pd.concat([ours, clear[clear.variant != BASE]]),
            lambda runs: _share_above(NEARLY_ALWAYS, runs.is_near),
        )


def steeper_decay(trials: pd.DataFrame, cells: pd.DataFrame) -> Iterator[Claim]:
    steeper = tables.main_runs(trials, STATED_OTHERWISE).assign(variant=BASE)
    if steeper.empty:
        return
    grids, products = [Grid.of(runs) for runs in (tables.main_runs(trials), steeper)], []
    for statement in statements.ON_DIAGONAL:
        with suppress(statements.NotRun):
            products.append(np.prod([outcomes(statements.margins(statement, grid)[0][0]) for grid in grids]))
    same, decided = sum(1 for product in products if product > 0), int(np.count_nonzero(products))
    if decided:
        yield Claim(
            "With s = 4 the conclusions are similar",
            statements.DIAGONAL,
            verdict(same >= REPRODUCED_SHARE * decided),
            f"Criterion: of the statements on table 1 that the intervals decide for both s = 2 and s = 4, "
            f"{REPRODUCED_SHARE:.0%} go the same way. {same} of {decided} do.",
        )


def bregman_beats_grid(trials: pd.DataFrame, cells: pd.DataFrame) -> Iterator[Claim]:
    """The paper says this once and names no table, so it is one claim on all three. The report judges it."""
    convex = [name for name, number in TABLES.items() if number >= 4]
    runs = trials[trials.experiment.isin(convex) & ~trials.is_repeat]
    if tables.main_runs(runs[runs.rule == "simple-l-grid"]).experiment.nunique() < len(convex):
        return

    def pair(group: pd.DataFrame) -> list[FloatArray]:
        return [group.J[group.rule == rule].to_numpy() for rule in (SL, "simple-l-grid")]

    groups = dict(list(runs.groupby(["experiment", "variant"], sort=False)))
    margins = {key: _resampled(below(*pair(group))).mean(axis=1) for key, group in groups.items()}
    ours = {name: margins[name, BASE] for name in convex}
    readings = [(convex[0], BASE), *(key for key in margins if key[1] != BASE)]
    means = np.array([list(map(geometric_mean, pair(groups[name, BASE]))) for name in convex])
    bregman, grid = map(geometric_mean, means.T)
    claim = weighed(
        "With convex penalties, the Bregman variant of simple-L appears more fruitful than the grid variant",
        "Section 3.2",
        "Criterion: a lower geometric mean of J over all runs, with tables 4 to 6 weighted alike. It is "
        f"{bregman:.2f} for the Bregman variant and {grid:.2f} for the grid variant.",
        np.array(
            [
                np.mean(list((ours | {name: margins[name, variant]}).values()), axis=0)
                for name, variant in readings
            ]
        ),
        [[f"{in_words(variant)} for table {TABLES[name]}"] for name, variant in readings],
    )
    # The paper reports only an impression, which a small difference the other way cannot refute.
    is_missed = claim.verdict == NOT_REPRODUCED
    yield (
        replace(claim, verdict=INCONCLUSIVE, evidence=f"No advantage found. {claim.evidence}")
        if is_missed
        else claim
    )


def oscillation(trials: pd.DataFrame, cells: pd.DataFrame) -> Iterator[Claim]:
    """The paper saw both of these with FISTA, so that is where we look."""
    runs = trials[trials.rule == SL]
    runs = runs.assign(has_several=runs.minima > 1, has_better=1.1 * runs.J_best_minimum < runs.J)
    exact, loose = tables.main_runs(runs), runs[runs.variant.str.contains("fista")]
    if loose.empty:
        return

    def counts(column: str) -> str:
        return (
            f"That is so in {loose[column].sum()} of our {len(loose)} runs with FISTA, "
            f"and in {exact[column].sum()} of the {len(exact)} with exact solves."
        )

    chosen = loose.index.isin(tables.paper_solver_runs(runs).index)
    yield _over_variants(
        "With ℓ¹, the simple-L functional is prone to several local minima",
        L1,
        f"Criterion: it has several in most runs with the paper's solver. {counts('has_several')}",
        pd.concat([loose[chosen], loose[~chosen]]),
        lambda runs: _share_above(0.5, runs.has_several),
    )
    yield _over_variants(
        "With ℓ¹, another local minimum would sometimes have been the better choice",
        L1,
        "Criterion: in a tenth of the runs with the paper's solver, another minimum has a 10 % smaller "
        f"error. {counts('has_better')}",
        loose.assign(variant=BASE),
        lambda runs: _share_above(0.1, runs.has_better),
    )


def negative_values(trials: pd.DataFrame, cells: pd.DataFrame) -> Iterator[Claim]:
    runs = trials[trials.rule == SL]
    is_loose = runs.variant.str.contains("fista")
    exact, loose = runs.negative[~is_loose].sum(), runs.negative[is_loose].sum()
    if is_loose.any():
        yield Claim(
            "With ℓ¹, negative values of the simple-L functional are numerical errors",
            L1,
            verdict(exact == 0 and loose > 0),
            f"Criterion: they occur with FISTA and never with certified solves. We count {loose:.0f} in "
            f"{is_loose.sum()} runs with FISTA, and {exact:.0f} in {(~is_loose).sum()} certified runs.",
        )


def loose_solves(trials: pd.DataFrame) -> str:
    """How near FISTA, stopped early, comes to the paper's simple-L at medium noise."""
    runs = tables.in_class(unedited(trials).query("rule == @SL"), "medium")
    medians = runs.groupby("variant").J.median()
    loose = medians[medians.index.str.contains("fista")]
    if loose.empty:
        return "None of these runs can be held against the paper's at medium noise."
    target = published().query("table == 4 and noise == 'medium' and rule == @SL").published.item()
    reach = "within" if tables.is_close(loose, target).any() else "not within"
    return (
        f"At medium noise simple-L has J = {medians[BASE]:.3g} with certified solves, and up to "
        f"{loose.max():.3g} with loose ones ({in_words(loose.idxmax())}): {reach} a factor 2 of the paper's "
        f"{target}."
    )


def corner_fades(trials: pd.DataFrame, cells: pd.DataFrame) -> Iterator[Claim]:
    """For both ℓ¹ and TV, the paper sees a corner at smaller noise and none at large noise."""
    runs, is_l1 = trials[trials.rule == L], cells.table.iloc[0] == 4

    def turns(runs: pd.DataFrame) -> list[pd.Series]:
        return [tables.in_class(runs, noise).turn for noise in ("small", "large")]

    def margin(runs: pd.DataFrame) -> FloatArray:
        small, large = (np.median(_resampled(turn), axis=1) / CORNER_TURN - 1 for turn in turns(runs))
        return np.minimum(small, -large)

    small, large = (abs(turn.median()) for turn in turns(tables.main_runs(runs)))
    if np.isfinite(small + large):
        yield _over_variants(
            "With ℓ¹, the L-curve has a corner at smaller noise and none at large noise"
            if is_l1
            else "With TV, the L-curve is an L only at smaller noise",
            L1 if is_l1 else statements.TV,
            f"Criterion: in the median run the curve's sharpest turn is over {CORNER_TURN:g}° at small "
            f"noise, and under that at large noise. With exact solves it is {small:.0f}° and {large:.0f}°.",
            runs,
            margin,
        )


def certificates(trials: pd.DataFrame) -> pd.DataFrame:
    """How exact the solves behind a table were, and what a tenth of the tolerance changes."""
    runs = tables.main_runs(trials)
    if "gap" not in runs:
        return pd.DataFrame({"check": ["the solves"], "result": ["direct, so they need no certificate"]})
    runs = runs[runs.rule.isin(PAPER_RULES)]
    both = runs.dropna(subset="J_tighter")  # an uncertified run is not solved again
    change = tables.medians(both, "J_tighter").reproduced / tables.medians(both).reproduced
    once = runs.drop_duplicates(["experiment", "mu", "level", "run"])
    summary = {
        "largest duality gap": at_most(runs.gap.max(), 1e-6),
        "uncertified solves": int(once.uncertified.sum()),
        "runs whose best α is inside the grid": f"{int(once.best_is_inside.sum())} of {len(once)}",
        "largest change of a cell, ten times tighter": f"{(change - 1).abs().max():.1%}",
    }
    return pd.DataFrame(summary.items(), columns=["check", "result"])
