"""The paper's tables under every reading of what it leaves open.

A reading is a variant of the configuration, which has runs of its own, with one of the searches of
`measures`. The first reading is ours.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from paperlib.arrays import Array, FloatArray

from ..workflow.jobs import stream
from .claims import RESAMPLES
from .measures import RANGES, SEARCHES
from .published import NOISE_CLASSES, PAPER_RULES, likeness, published_rows, typical_factor, unedited
from .variants import BASE, in_words

STATED_OTHERWISE = "s = 4"  # the paper gives s, so this variant is no reading of it
STATED_RANGE = "tikhonov-heat"
TOLERATED_LOSS = 1.1  # a range that costs more at some noise level has cut off the best α


@dataclass(frozen=True)
class Grid:
    """`J[reading, sample, row, rule]` holds medians: sample 0 of the runs, the rest of resampled runs.

    Where a reading does not concern a row (`concerns[reading, row]`), the row keeps our setting.
    `is_fair[reading, row]` says whether the range of α still holds the best one.
    """

    rows: pd.DataFrame
    readings: list[tuple[str, str, str]]  # variant, range, selection
    J: FloatArray
    concerns: Array
    is_fair: Array

    @classmethod
    def of(cls, trials: pd.DataFrame, resamples: int = RESAMPLES) -> "Grid":
        runs = unedited(trials).fillna({"mu": 0})
        runs = runs[~runs.is_repeat & runs.rule.isin(PAPER_RULES) & (runs.variant != STATED_OTHERWISE)]
        rows = published_rows().fillna({"mu": 0})
        variants = list(dict.fromkeys([BASE, *runs.variant]))
        shape = (len(variants), len(SEARCHES))
        J = np.full((*shape, 1 + resamples, len(rows), len(PAPER_RULES)), np.nan)
        concerns, is_fair = np.zeros((2, *shape, len(rows)), bool)
        is_whole = np.array([RANGES[span] == 0 for span, _ in SEARCHES])
        for (variant, experiment, mu), group in runs.groupby(["variant", "experiment", "mu"]):
            place, searches = variants.index(variant), SEARCHES
            if experiment == STATED_RANGE:
                searches = [(SEARCHES[0][0], selection) for _, selection in SEARCHES]
            losses = group.groupby("level")[[f"loss, {span}" for span, _ in searches]].median().max()
            by_level = _resampled(group, [", ".join(("J", *search)) for search in searches], resamples)
            for row in rows.index[(rows.experiment == experiment) & (rows.mu == mu)]:
                low, high = NOISE_CLASSES[rows.noise[row]]
                if pooled := [values for level, values in by_level.items() if low < level <= high]:
                    J[place, :, :, row] = np.median(np.concatenate(pooled, axis=-1), axis=-1)
                    concerns[place, :, row] = is_whole | (experiment != STATED_RANGE)
                    is_fair[place, :, row] = losses <= TOLERATED_LOSS
        has_runs = concerns[:, :1]
        J = np.where(has_runs[:, :, None, :, None], J, J[0])
        is_fair, kept = np.where(has_runs, is_fair, is_fair[0]), has_runs[0, 0]
        return cls(
            rows[kept].reset_index(drop=True),
            [(variant, *search) for variant in variants for search in SEARCHES],
            np.concatenate(J)[:, :, kept],
            np.concatenate(concerns)[:, kept],
            np.concatenate(is_fair)[:, kept],
        )

    @classmethod
    def of_cells(cls, cells: pd.DataFrame) -> "Grid":
        """Our reading alone and with no intervals, where the runs are not at hand."""
        keys = ["table", "experiment", "mu", "noise"]
        ours = cells.dropna(subset="published").fillna({"mu": 0}).pivot_table("reproduced", keys, "rule")
        ours = ours.reindex(columns=list(PAPER_RULES))
        rows = published_rows().fillna({"mu": 0}).merge(ours.index.to_frame(index=False))
        J = ours.loc[pd.MultiIndex.from_frame(rows[keys])].to_numpy()
        everywhere = np.ones((1, len(rows)), bool)
        return cls(rows, [(BASE, *SEARCHES[0])], J[None, None], everywhere, everywhere)

    @property
    def published(self) -> FloatArray:
        return self.rows[list(PAPER_RULES)].to_numpy()

    def reasonable(self, rows: Array) -> Array:
        """The readings that a verdict on these rows rests on."""
        return np.flatnonzero(self.concerns[:, rows].any(axis=1) & self.is_fair[:, rows].all(axis=1))

    def changes(self, reading: int) -> list[str]:
        """How it differs from ours."""
        pairs = zip(self.readings[reading], self.readings[0], strict=True)
        return [theirs for theirs, ours in pairs if theirs != ours]

    def table(self, number: int) -> tuple[FloatArray, FloatArray]:
        """Its cells as J[reading, sample, cell], and the published ones."""
        rows = (self.rows.table == number).to_numpy()
        return self.J[:, :, rows].reshape(*self.J.shape[:2], -1), self.published[rows].ravel()

    def agreement(self) -> pd.DataFrame:
        """The `likeness` of each table under each reading, and the typical factor by which that `moves`."""
        found = [pd.DataFrame(columns=["table", "reading", "is_fair"])] * self.rows.empty
        for number in self.rows.table.unique():
            rows, (J, theirs) = (self.rows.table == number).to_numpy(), self.table(number)
            readings = pd.DataFrame(self.readings, columns=["variant", "range", "selection"]).assign(
                table=number, cells=len(theirs), is_fair=self.is_fair[:, rows].all(axis=1),
                moves=typical_factor(J[:, 0], J[0, 0]), **likeness(J[:, 0], theirs),
            )  # fmt: skip
            found.append(readings[self.concerns[:, rows].any(axis=1)].reset_index(names="reading"))
        return pd.concat(found, ignore_index=True).astype({"is_fair": bool})

    def nearest(self, number: int) -> pd.Series:
        """The reading that comes nearest to the whole table, picked by looking at the paper's numbers."""
        fair = self.agreement().query("table == @number and (is_fair or reading == 0)")
        return fair.sort_values("typical_factor", kind="stable").iloc[0]

    def in_words(self, reading: int) -> str:
        return in_words(*self.changes(reading) or [BASE])


def _resampled(runs: pd.DataFrame, columns: list[str], resamples: int) -> dict[float, FloatArray]:
    """By level, [column, sample, rule, run]. All rules get the same draws, as they do in a run."""
    found = {}
    for level, group in runs.groupby("level"):
        values = np.array([group.loc[group.rule == rule, columns].to_numpy() for rule in PAPER_RULES])
        count = values.shape[1]
        draws = np.vstack([np.arange(count), stream(0, level).integers(count, size=(resamples, count))])
        found[level] = values[:, draws].transpose(3, 1, 0, 2)
    return found
