"""Gather the notebooks' records into results/*.csv and a static report, by pandoc."""

import json
import shutil
import subprocess
from importlib import metadata, resources
from pathlib import Path
from platform import python_version
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import pypandoc

from paperlib.atomic import replacing
from paperlib.study import formats, tables
from paperlib.study.claims import CORRECTED, HOLDS, NOT_REPRODUCED, VERDICTS
from paperlib.study.formats import markdown_text as text
from paperlib.study.workflow import OWN_DATA, Run, Workflow

PACKAGES = ("paperlib", "numpy", "scipy", "numba", "pandas", "matplotlib", "snakemake", "papermill")
HEADINGS = {
    CORRECTED: "Misprinted: wrong as printed, right once corrected",
    NOT_REPRODUCED: "Not reproduced with our settings",
    HOLDS: "Holds",
}
INTRODUCTION = r"""
S. Kindermann and K. Raik propose to choose the $\alpha$ of $\|Ax-y\|^2+\alpha R(x)$ as the minimizer
of $\psi_{SL}(\alpha)^2=-\tfrac12\alpha\,\eta'(\alpha)$, where $\eta=\|x_\alpha\|^2$. They judge a rule
by $J$, the error at its $\alpha$ over the least error at any $\alpha$. Every verdict below is computed,
and links to the notebook that computes it.

A statement on the experiments that is not reproduced need not be wrong. The paper gives no sizes,
grids or seeds, so ours may differ from the authors'.
"""


def publish(workflow: Workflow) -> None:
    layout, runs = workflow.layout, workflow.chapters
    records = {run.name: json.loads(layout.record(run.name).read_text("utf-8")) for run in runs}
    claims = pd.DataFrame(
        claim | {"notebook": name} for name, record in records.items() for claim in record["claims"]
    )
    cells = pd.DataFrame(cell for record in records.values() for cell in record["cells"])
    _write_csv(layout.result("claims.csv"), claims)
    _write_csv(layout.result("tables.csv"), cells.assign(published=cells.published.map("{:.2f}".format)))
    with TemporaryDirectory() as scratch:
        site = Path(scratch)
        (site / "media").mkdir()
        (site / "report.css").write_bytes((resources.files("paperlib.study") / "report.css").read_bytes())
        (site / "back.html").write_text('<p><a href="index.html">Back to the report</a></p>')
        for run in runs:
            for name in run.named("figure"):
                shutil.copy(layout.figure(run.name, name), site / "media")
            options = ["--extract-media=media", "--include-before-body=back.html"]
            notebook = layout.notebook(run.name).read_text("utf-8")
            _pandoc(notebook, "ipynb+tex_math_dollars+pipe_tables", site, run.name, *options)
        (site / "back.html").unlink()
        _pandoc(_index(workflow, records, claims, cells), "markdown-smart", site, "index")
        _install(site, layout.result("report"))


def _index(workflow: Workflow, records: dict[str, Any], claims: pd.DataFrame, cells: pd.DataFrame) -> str:
    counts = claims.verdict.value_counts()
    close = tables.is_close(cells.reproduced, cells.published)
    parts = [
        "# A simplified L-curve method as error estimator: what holds",
        "[Verdicts](#verdicts) · [Tables](#tables) · [Figures](#figures) · "
        "[Notebooks and settings](#notebooks) · [Provenance](#provenance)",
        INTRODUCTION,
        "## Verdicts",
        f"Of {len(claims)} claims, **{counts.get(HOLDS, 0)} hold**, **{counts.get(CORRECTED, 0)} hold "
        f"after a correction** and **{counts.get(NOT_REPRODUCED, 0)} are not reproduced**. Of the "
        f"{len(cells)} published numbers, {close.sum()} recur within a factor 2.",
        formats.markdown(
            pd.crosstab(claims.notebook, claims.verdict).reindex(columns=VERDICTS, fill_value=0).reset_index()
        ),
    ]
    for verdict, heading in HEADINGS.items():
        parts.append(f"### {heading}")
        parts.append("\n".join(_claim(claim) for claim in claims[claims.verdict == verdict].itertuples()))
    layout = workflow.layout
    made = [(run, table["name"]) for run in workflow.chapters for table in records[run.name]["tables"]]
    parts.append("## Tables")
    for run, name in sorted(made, key=lambda pair: not pair[1].startswith("table")):
        parts += [f"### {text(_heading(name))}", layout.table(name, "md").read_text("utf-8"), _source(run)]
    parts.append("## Figures")
    for run in workflow.chapters:
        for figure in records[run.name]["figures"]:
            file = f"media/{layout.figure(run.name, figure['name']).name}"
            parts.append(f"[![{text(figure['caption'])}]({file})]({file})")
            parts.append(f"{text(figure['caption'])} {_source(run)}")
    parts.append("## Notebooks and settings {#notebooks}")
    for run in workflow.chapters:
        own = run.notebook.stem == OWN_DATA and run.parameters
        title = f"{OWN_DATA}: {run.parameters['name']}" if own else run.name
        parts.append(f"### [{text(title)}]({run.name}.html) {{#settings-{run.name}}}")
        settings = [
            f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in run.parameters.items()
        ]
        parts.append(text("; ".join(settings) or "A generated example."))
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in PACKAGES)
    parts.append("## Provenance")
    parts.append(
        f"Seed {workflow.config['seed']}. Commit {_commit()}. Python {python_version()}, {versions}."
    )
    return "\n\n".join(parts)


def _heading(name: str) -> str:
    return name.replace("table", "table ").replace("-", " ").capitalize()


def _claim(claim: Any) -> str:
    return (
        f"- **{text(claim.claim)}** ({text(claim.where)}). [{text(claim.evidence)}]{{.evidence}} "
        f"[{text(claim.notebook)}]({claim.notebook}.html), `{claim.check}`"
    )


def _source(run: Run) -> str:
    return f"Made by [{text(run.name)}]({run.name}.html) with [these settings](#settings-{run.name})."


def _commit() -> str:
    def git(*words: str) -> str:
        return subprocess.run(["git", *words], capture_output=True, text=True, check=True).stdout.strip()

    try:
        git("ls-files", "--error-unmatch", "Snakefile")
        changed = git("status", "--porcelain", "--", "paperlib", "notebooks", "config", "Snakefile")
        return git("rev-parse", "HEAD") + (" with local changes" if changed else "")
    except (OSError, subprocess.CalledProcessError):
        return "unknown: this folder is not a git checkout"


def _pandoc(source: str, reader: str, site: Path, name: str, *options: str) -> None:
    """Formulas become MathML, which browsers draw with no script and no network."""
    title = "A simplified L-curve method: report" if name == "index" else name
    command = [
        pypandoc.get_pandoc_path(), f"--from={reader}", "--standalone", "--mathml", "--css=report.css",
        f"--metadata=pagetitle:{title}", "--metadata=lang:en", "--columns=9999", f"--output={name}.html",
    ]  # fmt: skip
    subprocess.run([*command, *options], input=source.encode(), cwd=site, check=True)


def _install(site: Path, target: Path) -> None:
    """The index comes last, so that it never links to a page that is not there yet."""
    files = [path.relative_to(site) for path in site.rglob("*") if path.is_file()]
    for name in sorted(files, key=lambda name: name.name == "index.html"):
        with replacing(target / name) as scratch:
            shutil.copyfile(site / name, scratch)
    for old in [*target.glob("media/*.png"), *target.glob("07_*.html")]:
        if old.relative_to(target) not in files:
            old.unlink()


def _write_csv(target: Path, table: pd.DataFrame) -> None:
    with replacing(target) as scratch:
        table.to_csv(scratch, index=False, float_format="%.5g", lineterminator="\n")
