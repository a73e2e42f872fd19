"""What an experiment returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from paperlib.arrays import FloatArray
from paperlib.experiments.draws import random_stream
from paperlib.experiments.run import Runs
from paperlib.experiments.table import Table, ratio_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RESAMPLES = 2000
CAPTION = "Median J, the error over the least error, with its 95 % bootstrap interval."


@dataclass(frozen=True, repr=False)
class Study(Runs):
    """The runs of an experiment, and their summaries.

    Attributes
    ----------
    runs
        The columns level, run, rule, alpha, J and status. `pandas.DataFrame` takes them.
    relative
        Whether the levels are shares of ‖y‖.

    Examples
    --------
    >>> from wellposed import experiment, problems
    >>> shaw = problems.shaw(30)
    >>> study = experiment(shaw.A, shaw.x, levels=[0.01], runs=5, rules=["simple-l", "gcv"])
    >>> study.table()["rule"].tolist()
    ['simple-l', 'gcv']
    >>> print(study.to_markdown(caption="").splitlines()[0])
    | noise | simple-l | gcv |
    """

    def table(self) -> Table:
        """A row per level and rule: the `median` of J, its 95 % bootstrap interval from `low` to
        `high` (NaN for a single run), the `worst` J, and the share of `doubts`: statuses but "ok"."""
        runs, rows = self.runs, []
        for level, rule in dict.fromkeys(zip(runs["level"].tolist(), runs["rule"].tolist(), strict=True)):
            chosen = (runs["level"] == level) & (runs["rule"] == rule)
            J, doubts = runs["J"][chosen], np.mean(runs["status"][chosen] != "ok")
            low, high = _median_interval(J)
            summary = {"median": np.median(J), "low": low, "high": high, "worst": J.max(), "doubts": doubts}
            rows.append({"level": level, "rule": rule} | summary)
        return Table.of_rows(rows)

    def plot(self) -> "Figure":
        """Every run as a dot and the medians as lines, at the width of a journal's column."""
        from wellposed.plots.ratios import study_figure

        return study_figure(self.runs, self.relative)

    def to_markdown(self, caption: str = CAPTION) -> str:
        """A row per level and a column per rule."""
        return self._by_rule().to_markdown(caption)

    def to_latex(self, caption: str = CAPTION, label: str = "tab:experiment") -> str:
        """The same as a `table` environment that needs no package."""
        return self._by_rule().to_latex(caption, label)

    def _by_rule(self) -> Table:
        summary = self.table()
        rows: dict[float, dict[str, str]] = {}
        first = "noise"
        while first in summary["rule"]:
            first += " level"
        for level, rule, median, low, high, *_ in zip(*summary.values(), strict=True):
            interval = "" if np.isnan(low) else f"\n[{ratio_text(low)}, {ratio_text(high)}]"
            heading = f"{100 * level:g} %" if self.relative else f"{level:g}"
            rows.setdefault(level, {first: heading})[rule] = ratio_text(median) + interval
        return Table.of_rows(list(rows.values()))

    def __repr__(self) -> str:
        return f"{CAPTION}\n{self._by_rule()!r}"

    def _repr_markdown_(self) -> str:
        return self.to_markdown()


def _median_interval(values: FloatArray) -> FloatArray:
    if len(values) < 2:
        return np.full(2, np.nan)
    medians = np.median(random_stream(0).choice(values, (RESAMPLES, len(values))), axis=1)
    return np.quantile(medians, [0.025, 0.975], method="nearest")
