"""A folder that an earlier `paperlib reproduce` laid out rebuilds with today's package."""

import ast
import re
import shutil
import subprocess
import sys
from pkgutil import resolve_name

import nbformat
import pandas as pd
import pytest

from support.workflow.notebook import Notebook
from wellposed.cli import reproduce

pytestmark = pytest.mark.xdist_group("folders")
REBUILT = []


def test_the_names_that_it_imports_exist(release):
    sources = re.findall(r"^from paperlib.*", (release / "Snakefile").read_text("utf-8"), re.MULTILINE)
    for notebook in release.glob("notebooks/*.ipynb"):
        sources += [cell.source for cell in nbformat.read(notebook, 4).cells if cell.cell_type == "code"]
    sources += [file.read_text("utf-8") for file in release.glob("notebooks/support/**/*.py")]
    nodes = list(ast.walk(ast.parse("\n".join(sources))))
    imports = [node for node in nodes if isinstance(node, ast.ImportFrom) and "paperlib" in str(node.module)]
    assert len(imports) > 20
    for node in imports:
        for alias in node.names:
            assert resolve_name(f"{node.module}.{alias.name}")


def snakemake(folder, target):
    command = [sys.executable, "-m", "snakemake", target, "--configfile", "config/quick.yaml"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]


def code_of(release):
    files = [release / "Snakefile", *sorted(release.glob("config/*.yaml"))]
    return [file.read_text("utf-8") for file in files] + [
        Notebook(file).code() for file in sorted(release.glob("notebooks/*.ipynb"))
    ]


@pytest.mark.parametrize("release", ["1.2"], indirect=True)
def test_an_edited_notebook_still_runs_after_the_rest_is_updated(release, tmp_path):
    shutil.copytree(release, tmp_path, ignore=shutil.ignore_patterns("paperlib"), dirs_exist_ok=True)
    notebook = tmp_path / "notebooks/04_lp.ipynb"
    text = notebook.read_text("utf-8").replace("# paperlib.RULES[", "paperlib.RULES[")
    notebook.write_text(text.replace("]  # add your own", r", \"reginska\"]"), "utf-8")
    assert "updated Snakefile from release" in " ".join(reproduce.prepare(tmp_path, update=True))
    snakemake(tmp_path, "notebook_04_lp")
    assert "| reginska |" in (tmp_path / "build/quick/results/tables/table5.md").read_text("utf-8")


@pytest.mark.parametrize("release", ["1.3"], indirect=True)
def test_an_edited_notebook_finds_the_modules_that_have_moved(release, tmp_path):
    shutil.copytree(release, tmp_path, ignore=shutil.ignore_patterns("paperlib"), dirs_exist_ok=True)
    notebook = tmp_path / "notebooks/04_lp.ipynb"
    notebook.write_text(notebook.read_text("utf-8").replace("p = 1.5  #", "p = 1.2  #"), "utf-8")
    assert "kept your notebooks/04_lp.ipynb, which you have edited" in reproduce.prepare(
        tmp_path, update=True
    )
    assert not (tmp_path / "notebooks/support/tables.py").exists()
    snakemake(tmp_path, "notebook_04_lp")
    assert "p = 1.2" in (tmp_path / "build/quick/results/tables/table5.md").read_text("utf-8")


@pytest.mark.parametrize("release", ["1.3"], indirect=True)
def test_an_edit_to_a_module_that_has_moved_is_not_lost(release, tmp_path):
    shutil.copytree(release, tmp_path, ignore=shutil.ignore_patterns("paperlib"), dirs_exist_ok=True)
    with (tmp_path / "notebooks/support/tables.py").open("a") as module:
        module.write("# mine\n")
    before = sorted(tmp_path.rglob("*"))
    (line,) = reproduce.prepare(tmp_path, update=True)
    assert "notebooks/support/tables.py" in line and sorted(tmp_path.rglob("*")) == before


def test_an_unknown_operator_is_refused():
    with pytest.raises(ValueError, match="operator"):
        resolve_name("paperlib.study.linear.experiment")("laplace", 10, 10)


def test_it_rebuilds(release, tmp_path, check_quick_cells):
    if (code := code_of(release)) in REBUILT:  # the notebooks of 1.1 and 1.2 differ only in their prose
        pytest.skip("a folder with the same code has been rebuilt")
    REBUILT.append(code)
    shutil.copytree(release, tmp_path, ignore=shutil.ignore_patterns("paperlib"), dirs_exist_ok=True)
    before = {name: name.read_bytes() for name in tmp_path.rglob("*") if name.is_file()}
    reproduce.prepare(tmp_path, update=False)
    assert before == {name: name.read_bytes() for name in before}
    snakemake(tmp_path, "all")
    results = tmp_path / "build/quick/results"
    check_quick_cells(tmp_path)
    assert len(pd.read_csv(results / "claims.csv")) >= 30
    assert len(list(results.glob("report/*.html"))) == 8
