"""The report's first page, in Markdown."""

import json
import os
import re
import subprocess
from collections.abc import Iterator, Mapping
from importlib import metadata
from pathlib import Path
from platform import python_version
from typing import Any

import pandas as pd

import paperlib
from paperlib.experiments.table import markdown_text as text

from ..audit.claims import CORRECTED, NOT_REPRODUCED
from ..workflow.layout import Layout
from ..workflow.targets import OWN_DATA, Run, Workflow
from .findings import tally
from .pages import folded, typeset

PACKAGES = ("numpy", "scipy", "numba", "pandas", "matplotlib", "snakemake", "papermill")
# A part of the paper, and the places in it. A claim goes to the first that fits.
SECTIONS = {
    "1. The L-curve and its simplification": r"Section 1|Lemma 1|Remark 1",
    "2. Convergence theory": r"Section 2(\.[123])?$|Lemma|Proof|Proposition|Theorem|Remark",
    "2.4. Other methods": r"Section 2",
    "3.1. Tikhonov regularization": r"Section 3(\.1|$)|Table [123]",
    "3.2. Convex penalties, and ℓ¹": r"Sections? 3\.2|Table 4",
    "3.3. The penalty ℓ^(3/2)": r"Section 3\.3|Table 5",
    "3.4. Total variation": r"Section 3\.4|Table 6",
    "Summary and conclusion": r"",
}
TITLE = "# A simplified L-curve method as error estimator: what holds"
J = "J is the error at the α that a rule picks, over the least error at any α."
QUICK = (
    "**This is a quick run.** Its sizes are too small to compare with the paper, so it has verdicts only "
    "where they do not depend on the sizes. `make all` gives the rest."
)
OVERVIEW = "Every published median of J against ours. The band is a factor 2."
METHOD = r"""
S. Kindermann and K. Raik propose to choose the $\alpha$ of $\|Ax-y\|^2+\alpha R(x)$ as the minimizer of
$\psi_{SL}(\alpha)^2=-\tfrac12\alpha\,\eta'(\alpha)$, where $\eta=\|x_\alpha\|^2$. We checked the text of
their preprint, not the journal's version. Each statement on the experiments has a fixed criterion, which the
published numbers meet. A *row* is a row of the paper's tables.

The paper gives no sizes, grids or step counts. So beside our own settings we try others, and call each a
*reading*. **We drew the readings up after our first results**, the Bregman distance for table 5 among them.
They show what the numbers depend on, and do not identify the authors' settings.

| verdict | meaning |
|--|--------|
| [holds]{.verdict .holds} | right as printed; or met with our settings, and missed in no reading |
| [corrected]{.verdict .corrected} | wrong as printed, and right after a small repair |
| [setting-dependent]{.verdict .setting-dependent} | met in some readings and missed in others |
| [inconclusive]{.verdict .inconclusive} | chance could explain the difference, at the 95 % level |
| [not-reproduced]{.verdict .not-reproduced} | missed in every reading, and clearly in ours and most |

The numbers of a table came from one setting, so they are judged by a plain count. They hold if three quarters
recur with our settings, depend on the settings if that takes another reading, and else are not reproduced.
This rule, too, was set after we had seen the results.
"""


def page(
    workflow: Workflow,
    records: Mapping[str, Any],
    claims: pd.DataFrame,
    cells: pd.DataFrame,
    summary: list[str],
    comparison: list[str],
) -> str:
    """`summary` is empty for a quick run."""
    layout, edited = workflow.layout, cells[cells.published.isna()].groupby("table").cause.first()
    brief = "\n".join(f"1. {finding}" for finding in summary)
    parts = [
        TITLE,
        f"Of the {len(claims)} claims that we checked, {tally(claims.verdict)}. {J}",
        *[QUICK] * (not summary),
        *(f"**Table {number:g} gets no verdict.** {text(edits)}" for number, edits in edited.items()),
        ":::: opening",
        _errata("Corrections", claims[claims.verdict == CORRECTED]),
        _errata("Not reproduced", claims[claims.verdict == NOT_REPRODUCED]),
        "::::",
        "[In brief](#in-brief) · [Verdicts](#verdicts) · [Tables](#tables) · [Figures](#figures) · "
        "[Notebooks and settings](#notebooks) · [Provenance](#provenance)",
        "## In brief",
        f":::: opening\n{brief}",
        f"::: picture\n{_picture(layout, layout.overview, OVERVIEW)}\n:::\n::::",
        *_verdicts(claims),
        *_exhibits(workflow, records),
        *_origins(workflow),
        text(comparison[0]),
        "\n".join(f"- {text(line)}" for line in comparison[1:]),
    ]
    return "\n\n".join(parts)


def link(layout: Layout, file: Path) -> str:
    return Path(os.path.relpath(file, layout.result("report"))).as_posix()


def _errata(title: str, claims: pd.DataFrame) -> str:
    """A plain sentence for each, in the paper's order, with a link to its evidence."""
    ordered = sorted(claims.itertuples(), key=lambda claim: list(SECTIONS).index(_section(claim.where)))
    lines = [f"- [**{text(c.where)}.**](#claim-{c.Index}) {typeset(c.finding)}" for c in ordered]
    return "\n".join(["::: errata", f"## {title} ({len(claims)})", "", *lines, ":::"])


def _section(where: str) -> str:
    return next(name for name, pattern in SECTIONS.items() if re.match(pattern, where))


def _verdicts(claims: pd.DataFrame) -> Iterator[str]:
    yield from ("## Verdicts", METHOD)
    for name in SECTIONS:
        if len(chosen := claims[claims["where"].map(_section) == name]):
            summary = f"**{typeset(name)}** [{tally(chosen.verdict)}]{{.aside}}"
            yield folded(summary, *map(_claim, chosen.itertuples()))


def _claim(claim: Any) -> str:
    place = "the report" if claim.notebook == "index" else f"[{text(claim.notebook)}]({claim.notebook}.html)"
    badge = f"[{claim.verdict}]{{.verdict .{claim.verdict}}}"
    return (
        f"::: {{#claim-{claim.Index} .claim}}\n"
        f"{badge} **{typeset(claim.claim)}** [{text(claim.where)}]{{.aside}}\n\n"
        f"{typeset(claim.evidence)} [Computed in {place} by `{claim.check}`.]{{.aside}}\n:::"
    )


def _exhibits(workflow: Workflow, records: Mapping[str, Any]) -> Iterator[str]:
    """The paper's tables and those that a reader has added are in the open, and our others folded."""
    layout, ours = workflow.layout, []
    yield "## Tables"
    for run in workflow.selected(of_paper=True):
        declared, others = run.notebook.outputs("tables"), []
        for name in (table["name"] for table in records[run.name]["tables"]):
            table = layout.table(name, "md").read_text("utf-8")
            latex = f"[LaTeX]({link(layout, layout.table(name, 'tex'))})."
            if re.fullmatch(r"table\d", name) or (declared and name not in declared):
                heading = re.sub(r"^table(\d)$", r"Table \1", name)
                yield from (f"### {text(heading)}", f"::: paper\n{table}:::", f"{_source(run)} {latex}")
            else:
                others += [f"#### {text(name)}", table, latex]
        if others:
            ours.append(folded(f"More from {text(run.name)}", *others, _source(run)))
    yield from ours
    yield "## Figures"
    yield "Each is also a PDF of the same name in `figures/`, at the width of a journal's column."
    for run in workflow.selected(of_paper=True):
        shown = [
            _picture(layout, layout.figure(run.name, figure["name"]), figure["caption"])
            for figure in records[run.name]["figures"]
        ]
        yield folded(text(run.name), *shown, _source(run))


def _origins(workflow: Workflow) -> Iterator[str]:
    yield "## Notebooks and settings {#notebooks}"
    for run in workflow.chapters:
        own = run.notebook.file.stem == OWN_DATA and run.parameters
        title = f"{OWN_DATA}: {run.parameters['name']}" if own else run.name
        settings = [
            f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in run.parameters.items()
        ]
        yield f"### [{text(title)}]({run.name}.html) {{#settings-{run.name}}}"
        yield folded("Settings", text("; ".join(settings) or "A generated example."))
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in PACKAGES)
    yield "## Provenance"
    yield f"Seed {workflow.config['seed']}. Commit {_commit()}."
    yield f"Python {python_version()}, paperlib {paperlib.__version__}, {versions}."


def _picture(layout: Layout, file: Path, caption: str) -> str:
    return f"[![{text(caption)}]({link(layout, file)})]({link(layout, file)})\n\n{typeset(caption)}"


def _source(run: Run) -> str:
    return f"Made by [{text(run.name)}]({run.name}.html) with [these settings](#settings-{run.name})."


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
