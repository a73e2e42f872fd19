"""Gather the notebooks' records into results/*.csv and a static report."""

import os
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from platform import python_version
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

import paperlib
from paperlib.atomic import replacing, write_text

from ..workflow.targets import ARTICLE, Run, Workflow
from . import pages, release
from .findings import Findings, records_of
from .plots.files import write_figure
from .plots.readings import all_cells

QUICK = "A run at quick sizes is not compared with the release."
PACKAGES = ("numpy", "scipy", "numba", "pandas", "matplotlib", "snakemake", "papermill")


def paper(workflow: Workflow) -> None:
    found, layout = Findings(workflow), workflow.layout
    comparison = release.comparison(found.cells, found.claims) if found.is_judged else [QUICK]
    printed = found.cells.published.map("{:.2f}".format, na_action="ignore")
    _write_csv(layout.result("tables.csv"), found.cells.assign(published=printed))
    _write_csv(layout.result("claims.csv"), found.claims)
    _write_csv(
        layout.result("agreement.csv"), found.summary.set_index("table").reindex(range(1, 7)).reset_index()
    )
    write_text(layout.comparison, "\n  ".join(comparison) + "\n")
    write_figure(all_cells(found.cells), layout.overview)
    runs = workflow.selected(of_paper=True)
    shown = {  # the paper's tables, and those that a reader has added
        name: (run.name, pages.Markdown(layout.table(name, "md").read_text("utf-8")))
        for run in runs
        for name in (table["name"] for table in found.records[run.name]["tables"])
        if re.fullmatch(r"table\d", name) or name not in (run.notebook.outputs("tables") or [name])
    }
    versions = {"Python": python_version(), "paperlib": paperlib.__version__}
    versions |= {name: metadata.version(name) for name in PACKAGES}
    names = {"shown": shown, "comparison": comparison, "versions": versions, "commit": _commit()}
    front = found.render(Path(__file__).with_name("index.md"), has_article=ARTICLE.exists(), **names)
    _write_pages(workflow, runs, found.records, front)


def toolbox(workflow: Workflow) -> None:
    """The pages of the benchmark and of users' data."""
    records, runs = records_of(workflow, workflow.chapters), workflow.selected(of_paper=False)
    ran = {rule for record in records.values() for rule in record["rules"]}
    for rule in (rule for rule in workflow.config.get("rules", []) if rule not in ran):
        sys.exit(f"rules: no notebook defines or can use {rule!r}")
    _write_pages(workflow, runs, records)
    current = [workflow.layout.page(run.name) for run in runs]
    for old in set(workflow.layout.result("report").glob("07_*.html")).difference(current):
        old.unlink()


def _write_pages(workflow: Workflow, runs: list[Run], records: dict[str, Any], front: str = "") -> None:
    layout, target = workflow.layout, workflow.layout.result("report")
    with TemporaryDirectory() as scratch:
        site = Path(scratch)
        for run in runs:
            figures = [layout.figure(run.name, figure["name"]) for figure in records[run.name]["figures"]]
            links = {file.read_bytes(): Path(os.path.relpath(file, target)).as_posix() for file in figures}
            pages.write_notebook(layout.notebook(run.name), site, links)
        if front:
            (site / "report.css").write_bytes(Path(__file__).with_name("report.css").read_bytes())
            pages.write_index(front, site)
        pages.install(site, target)


def _write_csv(target: Path, table: pd.DataFrame) -> None:
    with replacing(target) as scratch:
        table.to_csv(scratch, index=False, float_format="%.5g", lineterminator="\n")


def _commit() -> str:
    def git(*words: str) -> str:
        return subprocess.run(["git", *words], capture_output=True, text=True, check=True).stdout.strip()

    try:
        git("ls-files", "--error-unmatch", "Snakefile")
        changed = git(
            "status", "--porcelain", "--", "paperlib", "wellposed", "notebooks", "config", "Snakefile"
        )
        return git("rev-parse", "HEAD") + (" with local changes" if changed else "")
    except (OSError, subprocess.CalledProcessError):
        return "unknown: this folder is not a git checkout"
