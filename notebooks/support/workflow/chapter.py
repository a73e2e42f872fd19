"""A notebook's link to the workflow: it gathers runs, and shows and files what is made of them."""

import json
import re
import sys
from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import Image, display
from matplotlib.figure import Figure

from paperlib.atomic import write_text
from paperlib.experiments import Table

from ..audit.claims import Claim
from ..audit.plan import Plan
from ..report.plots.files import png, write_figure
from .jobs import Job, gathered, write_runs
from .layout import Layout


class Chapter:
    """With `output=None`, as in Jupyter, everything is computed here and nothing is written.

    With `verdicts=False`, as at quick sizes, a claim that depends on the sizes gets no verdict.
    """

    def __init__(self, name: str, output: str | None = None, verdicts: bool = True) -> None:
        self.name, self.verdicts = name, verdicts
        self.layout = None if output is None else Layout(Path(output))
        self.record: dict[str, Any] = {k: [] for k in ("figures", "tables", "claims", "cells", "rules")}
        self._has_gathered = False

    def gather(self, jobs: Plan | Iterable[Job]) -> pd.DataFrame:
        """The runs of these jobs. Under the workflow, those of the first call come from its pieces."""
        is_first, self._has_gathered = not self._has_gathered, True
        runs = gathered(jobs, from_pieces=is_first)
        self.record["rules"] += runs.rule.dropna().unique().tolist() if "rule" in runs else []
        if not isinstance(jobs, Plan):
            return runs
        runs = jobs.finished(runs)
        for name, edits in runs[runs.edits != ""].groupby("experiment", sort=False).edits.first().items():
            print(f"{name}. {edits} It gets no verdict, and is not compared with the paper.")
        if self.layout and is_first:
            write_runs(self.layout.runs(self.name), runs[~runs.is_repeat])
        return runs

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        self._note("figures", name, caption)
        picture = (
            write_figure(figure, self.layout.figure(self.name, name)) if self.layout else png(figure, 80)
        )
        display(Image(picture, alt=caption))

    def table(self, name: str, table: pd.DataFrame, caption: str) -> None:
        self._note("tables", name, caption)
        show(table, caption)
        if self.layout:
            columns = Table(table.items())
            write_text(self.layout.table(name, "md"), columns.to_markdown(caption))
            write_text(self.layout.table(name, "tex"), columns.to_latex(caption, f"tab:{name}"))

    def claims(self, claims: list[Claim], at_any_size: bool = False) -> None:
        if self.verdicts or at_any_size:
            records = [claim.record() for claim in claims]
            self.record["claims"] += records
            show(pd.DataFrame(records, columns=["verdict", "claim", "evidence"]))
        else:
            rows = [[claim.claim, claim.evidence] for claim in claims]
            show(pd.DataFrame(rows, columns=["claim", "at quick sizes, which give no verdict"]))

    def cells(self, cells: pd.DataFrame) -> None:
        """Hand in this notebook's rows of results/tables.csv: those that the paper's tables have too."""
        rows = cells[cells.is_in_paper].drop(columns=["is_in_paper", "edits"])
        self.record["cells"] += json.loads(rows.to_json(orient="records"))

    def facts(self, **values: float) -> None:
        """Hand in numbers that the article quotes."""
        self.record["facts"] = self.record.get("facts", {}) | {name: float(x) for name, x in values.items()}

    def close(self) -> None:
        if self.layout:
            record = self.record | {"uses_toolbox": "wellposed" in sys.modules}
            write_text(self.layout.record(self.name), json.dumps(record, ensure_ascii=False))

    def _note(self, kind: str, name: str, caption: str) -> None:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]*", name):
            raise ValueError(
                f"{name!r} names a file, so it may hold only letters, digits and the signs _ . -"
            )
        others = [entry for entry in self.record[kind] if entry["name"] != name]
        self.record[kind] = [*others, {"name": name, "caption": caption}]


def show(table: pd.DataFrame, caption: str = "") -> None:
    """Whole, rounded and without its index. nbval compares this text."""
    columns = Table(table.items())
    header, *rows = ([" ".join(cell.split()) for cell in row] for row in columns.as_text())
    with pd.option_context("display.max_colwidth", None):
        page = pd.DataFrame(rows, columns=header).to_html(index=False, border=0, justify="left")
    page = f"<p>{escape(caption)}</p>\n{page}" if caption else page
    display({"text/html": page, "text/plain": columns.to_markdown(caption)}, raw=True)
