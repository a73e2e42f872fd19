"""What a run has found, for the front page and the article. Their texts are templates that quote from it."""

import json
import sys
from functools import cached_property
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from paperlib.experiments.table import Table, markdown_text, ratio_text

from ..audit import agreement, observations, statements, tables
from ..audit.claims import CORRECTED, HOLDS, INCONCLUSIVE, NOT_REPRODUCED, SETTING_DEPENDENT, signed
from ..audit.published import KEYS, unedited
from ..audit.readings import Grid
from ..audit.variants import listed
from ..workflow.jobs import read_runs
from ..workflow.targets import EXPERIMENTS, Run, Workflow
from .pages import Markdown, typeset

PHRASES = {  # of one claim, and of several
    HOLDS: ("holds", "hold"),
    CORRECTED: ("holds after a correction", "hold after a correction"),
    SETTING_DEPENDENT: ("depends on the settings", "depend on the settings"),
    INCONCLUSIVE: ("is inconclusive", "are inconclusive"),
    NOT_REPRODUCED: ("is not reproduced", "are not reproduced"),
}
CELL_COLUMNS = ["table", *KEYS, "published", "reproduced", "cause", "paper_solver"]


def records_of(workflow: Workflow, runs: list[Run]) -> dict[str, Any]:
    records = {run.name: json.loads(workflow.layout.record(run.name).read_text("utf-8")) for run in runs}
    names = [table["name"] for record in records.values() for table in record["tables"]]
    for name in (name for name in names if names.count(name) > 1):
        sys.exit(f"Two notebooks make a table {name!r}, so one has overwritten the other. Rename one.")
    return records


class Findings:
    """`edited` says by table how its experiment departs from the paper's. Such a table is in no `summary`."""

    def __init__(self, workflow: Workflow) -> None:
        self.workflow, self.layout, self.config = workflow, workflow.layout, workflow.config
        self.is_judged = self.config.get("verdicts", True)
        self.records = records_of(workflow, workflow.selected(of_paper=True))
        rows = [cell for record in self.records.values() for cell in record["cells"]]
        cells = pd.DataFrame(rows, columns=None if rows else CELL_COLUMNS)
        self.cells = cells.astype({"table": int, "mu": float, "published": float, "paper_solver": float})
        self.edited = self.cells[self.cells.published.isna()].groupby("table").cause.first().to_dict()
        runs = [read_runs(self.layout.runs(name)) for name in EXPERIMENTS]
        self.trials = unedited(pd.concat(runs, ignore_index=True))
        self.grid, self.summary = Grid.of(self.trials), agreement.summary(self.trials)
        if not self.is_judged:
            self.summary = self.summary.assign(verdict="")

    @cached_property
    def claims(self) -> pd.DataFrame:
        """Those of the notebooks, and the two that span several."""
        made = [claim | {"notebook": name} for name, one in self.records.items() for claim in one["claims"]]
        if self.is_judged:
            check = observations.bregman_beats_grid
            pooled = signed(list(check(self.trials, self.cells)), check)
            pooled += statements.judge(statements.POOLED, self.grid)
            made += [claim.record() | {"notebook": "index"} for claim in pooled]
        return pd.DataFrame(made)[
            ["claim", "where", "verdict", "evidence", "check", "notebook", "finding", "correction"]
        ]

    @property
    def in_words(self) -> pd.DataFrame:
        """The claims, less those that a table recurs."""
        return self.claims[~self.claims["where"].str.startswith("Table")]

    def with_verdict(self, verdict: str) -> list[int]:
        """The numbers of these tables."""
        return [row.table for row in self.summary.itertuples() if row.verdict == verdict]

    def beside_published(self, numbers: list[int]) -> pd.DataFrame:
        """The cells of these tables as "ours / published"."""
        cells = self.cells[self.cells.table.isin(numbers)]
        text = cells.reproduced.map(ratio_text) + " / " + cells.published.map(ratio_text)
        cells = cells.assign(text=text, μ=cells.mu.map("{:g}".format, na_action="ignore").fillna(""))
        return cells.pivot_table("text", ["table", "μ", "noise"], "rule", "first", sort=False).reset_index()

    def render(self, template: Path, **names: Any) -> str:
        """As Markdown. Whatever it quotes stays text, and a name that it misspells is an error."""
        environment = jinja2.Environment(
            comment_start_string="<!--", comment_end_string="-->", undefined=jinja2.StrictUndefined,
            finalize=lambda value: value if isinstance(value, Markdown) else markdown_text(str(value)),
        )  # fmt: skip
        environment.filters |= {
            "typeset": typeset,
            "raw": Markdown,
            "tally": tally,
            "digits": lambda value, count: f"{value:.{count}f}".replace("-", "−"),
            "listed": lambda parts: listed(list(map(str, parts))),
            "table": lambda frame: Markdown(Table(frame.items()).to_markdown().strip()),
        }
        shared = {"found": self, "agreement": agreement, "tables": tables, "statements": statements}
        return environment.from_string(template.read_text("utf-8")).render(**shared, **names)


def tally(verdicts: pd.Series) -> str:
    counts = verdicts.value_counts()
    return listed(
        [
            f"{counts[name]} {words[int(counts[name] > 1)]}"
            for name, words in PHRASES.items()
            if name in counts
        ]
    )
