"""Gather the notebooks' records into results/*.csv and a static report."""

import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from paperlib.atomic import replacing, write_text

from ..audit import observations, statements
from ..audit.claims import signed
from ..audit.published import KEYS, unedited
from ..audit.readings import Grid
from ..workflow.jobs import read_runs
from ..workflow.targets import EXPERIMENTS, Run, Workflow
from . import index, pages, release
from .findings import findings
from .plots.files import write_figure
from .plots.readings import all_cells

QUICK = "A run at quick sizes is not compared with the release."


def paper(workflow: Workflow) -> None:
    layout, runs = workflow.layout, workflow.selected(of_paper=True)
    records = _records(workflow, runs)
    made = [claim | {"notebook": name} for name, record in records.items() for claim in record["claims"]]
    rows = [cell for record in records.values() for cell in record["cells"]]
    cells = pd.DataFrame(
        rows, columns=None if rows else ["table", *KEYS, *release.VALUES, "published", "cause"]
    )
    cells = cells.astype({"table": int, "published": float, "paper_solver": float})
    summary, comparison = [], [QUICK]
    if workflow.config.get("verdicts", True):
        trials = unedited(
            pd.concat([read_runs(layout.runs(name)) for name in EXPERIMENTS], ignore_index=True)
        )
        grid, check = Grid.of(trials), observations.bregman_beats_grid
        pooled = signed(list(check(trials, cells)), check) + statements.judge(statements.POOLED, grid)
        made += [claim.record() | {"notebook": "index"} for claim in pooled]
        summary = list(findings(pd.DataFrame(made), cells, grid))
        comparison = release.comparison(cells, pd.DataFrame(made))
    claims = pd.DataFrame(made)
    _write_csv(layout.result("claims.csv"), claims[[*claims.columns.drop("finding"), "finding"]])
    printed = cells.published.map("{:.2f}".format, na_action="ignore")
    _write_csv(layout.result("tables.csv"), cells.assign(published=printed))
    write_text(layout.comparison, "\n  ".join(comparison) + "\n")
    write_figure(all_cells(cells), layout.overview)
    _write_pages(workflow, runs, records, index.page(workflow, records, claims, cells, summary, comparison))


def toolbox(workflow: Workflow) -> None:
    """The pages of the benchmark and of users' data."""
    records, runs = _records(workflow, workflow.chapters), workflow.selected(of_paper=False)
    ran = {rule for record in records.values() for rule in record["rules"]}
    for rule in (rule for rule in workflow.config.get("rules", []) if rule not in ran):
        sys.exit(f"rules: no notebook defines or can use {rule!r}")
    _write_pages(workflow, runs, records)
    current = [workflow.layout.page(run.name) for run in runs]
    for old in set(workflow.layout.result("report").glob("07_*.html")).difference(current):
        old.unlink()


def _write_pages(workflow: Workflow, runs: list[Run], records: dict[str, Any], front: str = "") -> None:
    layout = workflow.layout
    with TemporaryDirectory() as scratch:
        site = Path(scratch)
        for run in runs:
            figures = [layout.figure(run.name, figure["name"]) for figure in records[run.name]["figures"]]
            links = {figure.read_bytes(): index.link(layout, figure) for figure in figures}
            pages.write_notebook(layout.notebook(run.name), site, links)
        if front:
            (site / "report.css").write_bytes(Path(__file__).with_name("report.css").read_bytes())
            pages.write_index(front, site)
        pages.install(site, layout.result("report"))


def _records(workflow: Workflow, runs: list[Run]) -> dict[str, Any]:
    records = {run.name: json.loads(workflow.layout.record(run.name).read_text("utf-8")) for run in runs}
    names = [table["name"] for record in records.values() for table in record["tables"]]
    for name in (name for name in names if names.count(name) > 1):
        sys.exit(f"Two notebooks make a table {name!r}, so one has overwritten the other. Rename one.")
    return records


def _write_csv(target: Path, table: pd.DataFrame) -> None:
    with replacing(target) as scratch:
        table.to_csv(scratch, index=False, float_format="%.5g", lineterminator="\n")
