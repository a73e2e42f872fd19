"""The real workflow at its quick size, in a folder where a reader has followed the docs' four recipes."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
import yaml
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from pypdf import PdfReader
from snakemake.utils import update_config

import paperlib
import wellposed
from paperlib.plots.style import LOOKS, OWN_LOOKS
from support.audit.published import published
from support.report import article, publish
from support.workflow import digests
from support.workflow.notebook import Notebook
from support.workflow.targets import NOTEBOOKS, Workflow
from wellposed.cli.reproduce import lay_out

pytestmark = pytest.mark.xdist_group("workflow")
NAME = "<b>Run</b> $(touch hacked) {7} 'é' & | 50% *x*"
FILE = "my {data}; $HOME.csv"
SNAKEMAKE = [
    sys.executable,
    "-m",
    "snakemake",
    "all",
    "--configfile",
    "config/quick.yaml",
    "own.yaml",
]


def snakemake(folder, *words):
    environment = os.environ | {"JUPYTER_PATH": str(folder / "jupyter")}
    done = subprocess.run([*SNAKEMAKE, *words], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout + done.stderr


def planned(folder, *words):
    """The rules that a run would execute, with their counts."""
    counts = re.findall(r"^(\w+) +(\d+)$", snakemake(folder, "--dry-run", *words), re.MULTILINE)
    return {rule: int(count) for rule, count in counts if rule not in ("all", "total")}


def quick_config(root):
    config, quick = (yaml.safe_load((root / "config" / f"{n}.yaml").read_text()) for n in ("config", "quick"))
    update_config(config, quick)
    return config


def edit(file, before, after):
    notebook = nbformat.read(file, 4)
    (cell,) = (cell for cell in notebook.cells if before in cell.source)
    cell.source = cell.source.replace(before, after)
    nbformat.write(notebook, file)


def follow_the_recipes(root, folder):
    """Each is a diff of one cell, under the name of its notebook."""
    page = (root / "docs/paper/notebooks.md").read_text("utf-8")
    recipes = re.findall(r"```diff\n@@ ([\w.]+).*\n((?:.*\n)*?)```", page)
    assert len(recipes) == 4
    for name, diff in recipes:
        sides = (
            "\n".join(line[1:] for line in diff.splitlines() if line[0] in signs) for signs in (" -", " +")
        )
        edit(folder / "notebooks" / name, *sides)


def table_in(folder, name):
    caption, _, header, _, *rows = (
        (folder / f"build/quick/results/tables/{name}.md").read_text("utf-8").splitlines()
    )
    return caption, header, rows


@pytest.fixture(scope="module")
def built(root, tmp_path_factory):
    """A first run is killed while it works; a second one finishes, beside a `python3` kernel that fails."""
    folder = tmp_path_factory.mktemp("a compendium") / "{draft}"
    lay_out(folder)
    follow_the_recipes(root, folder)
    kernel = folder / "jupyter/kernels/python3/kernel.json"
    kernel.parent.mkdir(parents=True)
    kernel.write_text(json.dumps({"argv": ["false"], "display_name": "another", "language": "python"}))
    problem = wellposed.problems.shaw(30)
    np.savetxt(folder / "A.csv", problem.A)
    np.savetxt(folder / FILE, np.column_stack([problem.y, wellposed.problems.add_noise(problem.y, 0.01)]))
    dataset = {
        "name": NAME,
        "A": "A.csv",
        "y": FILE,
        "options": {"y-column": 2, "nonnegative": True},
    }
    (folder / "own.yaml").write_text(yaml.safe_dump({"datasets": [dataset], "verdicts": True}))
    with subprocess.Popen(SNAKEMAKE, cwd=folder, start_new_session=True, stderr=subprocess.DEVNULL) as first:
        while len(list(folder.glob("build/quick/build/pieces/*/*.json"))) < 2 and first.poll() is None:
            time.sleep(0.2)
        assert first.poll() is None, snakemake(folder)
        os.killpg(first.pid, signal.SIGKILL)
    assert not (folder / "build/quick/results/tables.csv").exists()
    snakemake(folder)
    return folder


def test_it_writes_every_cell_and_claim_where_the_quick_run_belongs(root, built):
    results = built / "build/quick/results"
    cells, claims = (pd.read_csv(results / name) for name in ("tables.csv", "claims.csv"))
    theirs = published()
    theirs.loc[theirs.table.isin([4, 5]), "published"] = np.nan
    pd.testing.assert_frame_equal(cells.iloc[:, :6], theirs)
    assert (cells.reproduced >= 1).all()
    assert set(cells.table[cells.paper_solver.notna()]) == {4, 6}
    full = pd.read_csv(root / "results/claims.csv")
    theory = claims[claims.notebook == "01_theory"]
    assert theory.verdict.tolist() == full.verdict[full.notebook == "01_theory"].tolist()
    assert set(claims.notebook) == {"01_theory", "02_tikhonov", "05_tv"}
    assert not (built / "results").exists() and not (built / "figures").exists()


@pytest.mark.parametrize(
    ("notebook", "number", "parts"),
    [("04_lp", 5, "the penalty and the error measure"), ("03_l1", 4, "the noise")],
)
def test_another_exponent_or_noise_changes_the_table(root, built, notebook, number, parts):
    caption, _, rows = table_in(built, f"table{number}")
    assert f"not the paper's experiment, as it differs in {parts}" in caption
    texts = [
        out.data["text/plain"]
        for cell in nbformat.read(root / f"notebooks/{notebook}.ipynb", 4).cells
        for out in cell.get("outputs", [])
        if "data" in out
    ]
    usual = next(text for text in texts if "/ published" in text)
    medians = [re.findall(r"([\d.]+) \\\[", "\n".join(lines)) for lines in (usual.splitlines()[4:], rows)]
    assert medians[0] != [median for k, median in enumerate(medians[1]) if k % 5 < 4]
    assert 4 * len(medians[1]) == 5 * len(medians[0])
    assert (
        table_in(built, f"misses-{notebook[3:]}")[2] == table_in(built, f"settings-{notebook[3:]}")[2] == []
    )
    assert f"Table {number} gets no verdict" in (built / "build/quick/results/report/index.html").read_text(
        "utf-8"
    )


def test_the_article_claims_no_agreement_for_an_edited_table(built):
    results = built / "build/quick/results"
    pages = [" ".join(page.extract_text().split()) for page in PdfReader(results / "article.pdf").pages]
    assert all(f"We claim no agreement for table {number}. Edited" in pages[0] for number in (4, 5))
    assert not re.search(r"able [45] has \d", " ".join(pages)) and re.search(
        r"able 6 has \d", " ".join(pages)
    )
    assert pd.read_csv(results / "agreement.csv").within_2.isna().tolist() == [
        k in (4, 5) for k in range(1, 7)
    ]


@pytest.mark.parametrize(
    ("sentence", "message"), [("{{ found.cels }}", "article.md.*cels"), ("漢", "cannot typeset '漢'")]
)
def test_a_fault_in_the_articles_text_is_named(root, built, monkeypatch, tmp_path, sentence, message):
    shutil.copytree(built / "article", tmp_path / "article")
    (tmp_path / "article/article.md").write_text(sentence, "utf-8")
    monkeypatch.chdir(built)
    monkeypatch.setattr(article, "ARTICLE", tmp_path / "article/article.md")
    with pytest.raises(SystemExit, match=message):
        article.build(Workflow(quick_config(root)))


def test_a_new_problem_gets_its_own_table_in_the_report(built):
    caption, header, rows = table_in(built, "laplace")
    assert caption.endswith("The paper has no such table.") and header.startswith("| noise | simple-l |")
    assert [row.split("|")[1].strip() for row in rows] == ["small", "medium", "large", "50%"]
    assert '<h3 id="laplace">' in (built / "build/quick/results/report/index.html").read_text("utf-8")
    assert "/ published" in table_in(built, "table1")[0]


def test_a_new_rule_joins_every_table_of_rules(built):
    paper = [*(f"table{number}" for number in range(1, 7)), "table4-fista", "table6-fista", "table5-bregman"]
    for name in [*paper, "steeper-decay", "fista", "fista-tv", "laplace"]:
        _, header, rows = table_in(built, name)
        assert header.endswith("| reginska |"), name
        assert all(float(row.split("|")[-2].split()[0]) >= 1 for row in rows)
    for name in (
        "realistic",
        "realistic-held-out",
        "rules",
        "rules-held-out",
        "rules-by-noise",
        "rules-by-setting",
    ):
        (row,) = (row for row in table_in(built, name)[2] if row.startswith("| reginska |"))
        assert "|  |" not in row
    colour = OWN_LOOKS[0][0]
    assert colour not in dict(LOOKS.values())
    for name in ("02_tikhonov_spread-tools", "05_tv_picks", "06_benchmark_profile-realistic"):
        pixels = imread(built / f"build/quick/figures/{name}.png")[..., :3]
        assert np.all(np.abs(pixels - to_rgb(colour)) < 0.01, axis=-1).sum() > 100


def test_every_figure_is_also_a_pdf_of_one_column_with_truetype_fonts(built):
    figures = list(built.glob("build/quick/figures/*.png"))
    assert len(figures) == 33
    for figure in figures:
        document = figure.with_suffix(".pdf").read_bytes()
        assert b"/FontFile2" in document and b"/Type3" not in document
        assert b"/MediaBox [ 0 0 252 " in document


def test_a_rebuild_changes_no_file_and_stores_each_figure_once(built):
    def contents():
        files = [
            path for part in ("results", "figures") for path in (built / "build/quick" / part).rglob("*.*")
        ]
        return {path: path.read_bytes() for path in files}

    before = contents()
    next(built.glob("build/quick/build/notebooks/07_*.ipynb")).unlink()
    words = snakemake(built)
    assert "notebook 07" in words
    assert "This build differs from the release in" in words
    assert "“The numbers of table 5 recur”: no verdict, released as" in words
    assert [path for path, content in contents().items() if content != before[path]] == []
    pictures = [content for path, content in before.items() if path.suffix == ".png"]
    assert len(pictures) > 20 and not list(built.glob("build/quick/results/**/*.png"))


def test_the_report_needs_nothing_from_outside(built):
    report = built / "build/quick/results/report"
    for page in report.glob("*.html"):
        for link in re.findall(r'(?:src|href)="([^"#]+)', page.read_text("utf-8")):
            assert (report / link).is_file(), (page.name, link)
    assert "<math" in (report / "01_theory.html").read_text("utf-8")


def test_a_data_set_gets_a_page_and_its_name_stays_text(built):
    results = built / "build/quick/results"
    (page,) = results.glob("report/07_*.html")
    for text in (page.read_text("utf-8"), (results / "report/index.html").read_text("utf-8")):
        assert "&lt;b&gt;Run&lt;/b&gt; $(touch hacked) {7}" in text
        assert "<b>Run" not in text
    assert not list(built.rglob("hacked"))
    assert wellposed.load(next(results.glob("data/*.npz"))).settings["nonnegative"]


def test_only_what_changed_runs_again(built):
    assert planned(built) == {}
    assert planned(built, "--config", "tv={points: 23}") == {
        "piece": 1,
        "notebook_05_tv": 1,
        "gather": 1,
        "toolbox_pages": 1,
        "article": 1,
    }
    notebook = built / "notebooks/04_lp.ipynb"
    edit(notebook, "## One path", "## A path")
    edit(notebook, "first=30", "first=20")
    edit(notebook, "def noise(y, random):", "def noise(y, random):  # a comment")
    assert planned(built) == {"notebook_04_lp": 1, "gather": 1, "toolbox_pages": 1, "article": 1}
    edit(notebook, "** -0.6", "** -0.5")
    assert planned(built) == {"piece": 1, "notebook_04_lp": 1, "gather": 1, "toolbox_pages": 1, "article": 1}
    edit(built / "notebooks/own_rules.ipynb", "path.rho * path.eta", "path.rho * path.eta**2")
    with (built / FILE).open("a") as data:
        data.write("# changed\n")
    jobs = planned(built)
    assert jobs["piece"] == 5 and any(rule.startswith("notebook_07") for rule in jobs)


def test_an_edited_parameter_that_the_configuration_replaces_is_named(root, tmp_path, monkeypatch):
    lay_out(tmp_path)
    monkeypatch.chdir(tmp_path)
    assert list(Workflow(yaml.safe_load((root / "config/config.yaml").read_text("utf-8"))).warnings()) == []
    edit(tmp_path / "notebooks/04_lp.ipynb", "size = 200", "size = 300")
    edit(tmp_path / "notebooks/04_lp.ipynb", "p = 1.5  #", "p = 1.2  #")
    (warning,) = Workflow(quick_config(root)).warnings()
    assert "you edited the parameter size, but the workflow takes 200" in warning


def test_settings_reach_a_job_in_a_file_and_may_be_spelt_as_in_yaml(root, tmp_path, monkeypatch):
    monkeypatch.chdir(root)
    plan = Workflow(quick_config(root) | {"output": str(tmp_path), "pieces": "200", "verdicts": "false"})
    _, _, parameters, pieces, _ = json.loads(Path(plan.request(plan.chapters[1])).read_text("utf-8"))
    assert parameters["verdicts"] is False and len(pieces) == 200


def notebook_of(file, *sources):
    cells = [nbformat.v4.new_code_cell(source, metadata={"tags": ["parameters"]}) for source in sources]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), file)
    return Notebook(file)


def test_parameters_are_those_that_papermill_sees(tmp_path):
    file = tmp_path / "one.ipynb"
    found = notebook_of(file, "%matplotlib inline\nruns: int = 3  # few\nmus = [\n    1,\n]").assigned(
        "parameters"
    )
    assert found == {"runs": 3, "mus": [1]}
    assert notebook_of(file, "runs = 3").run({"runs": 10})["runs"] == 10
    with pytest.raises(ValueError, match="two cells are tagged 'parameters'"):
        notebook_of(file, "runs = 3", "size = 200").run({"size": 1000})


def test_a_configured_rule_that_no_notebook_took_is_refused(root, monkeypatch):
    monkeypatch.chdir(root)
    plan = Workflow(quick_config(root) | {"rules": ["creso", "reginska"]})
    assert [run.parameters.get("rules") for run in plan.chapters[:6]] == [None] + [["creso", "reginska"]] * 5
    monkeypatch.setattr(publish, "records_of", lambda *_: {"02_tikhonov": {"rules": ["simple-l", "creso"]}})
    with pytest.raises(SystemExit, match="no notebook defines or can use 'reginska'"):
        publish.toolbox(plan)


def test_a_change_to_a_package_reruns_what_depends_on_it(root, tmp_path, monkeypatch):
    for package in ("paperlib", "wellposed"):
        shutil.copytree(root / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(paperlib, "__file__", str(tmp_path / "paperlib/__init__.py"))
    monkeypatch.chdir(root)

    def requests():
        plan = Workflow(quick_config(root) | {"output": str(tmp_path)})
        costly = {f"{run.name[:2]} runs": plan.jobs(run.name, "0") for run in plan.chapters if run.pieces}
        return costly | {run.name[:2]: plan.request(run) + plan.notebook_code for run in plan.chapters}

    def after_changing(name):
        before = requests()
        (tmp_path / name).parent.mkdir(exist_ok=True)
        with (tmp_path / name).open("a") as source:
            source.write("\n")
        return {job for job, request in requests().items() if request != before[job]}

    assert after_changing("paperlib/rules/linear.py") == requests().keys()
    assert after_changing("paperlib/plots/style.py") == {f"0{number}" for number in range(1, 8)}
    assert after_changing("paperlib/rules/.ipynb_checkpoints/linear-checkpoint.py") == set()
    assert after_changing("wellposed/auto/weights/linear.npz") == {"06 runs", "06", "07"}
    assert after_changing("wellposed/files/text.py") == {"06", "07"}

    piece = tmp_path / "build/pieces/04_lp/0.csv"  # as if an edit had made its runs use the toolbox
    digests.note_use(piece, "", digests.of_toolbox(digests.PRESENTATION))
    assert after_changing("wellposed/api.py") == {"04 runs", "04", "06 runs", "06", "07"}
    asked = requests()
    digests.note_use(piece, json.loads(asked["04 runs"])["toolbox"], digests.of_toolbox(digests.PRESENTATION))
    assert requests() == asked


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"run": 3}, "unknown key 'run'; did you mean 'runs'"),
        ({"l1": {"variants": [{"sise": 9}]}}, "l1.variants.0.sise"),
        ({"tv": {"tolerance": "tight"}}, "tv.tolerance.*number"),
        ({"datasets": [{"name": "a", "A": "no.csv", "y": "y"}]}, "no file 'no.csv'"),
        ({"levels": [2]}, "levels.0"),
        ({"benchmark": {"problems": ["haet"]}}, "Did you mean 'heat'"),
        ({"datasets": [{"name": "a", "y": "y.csv"}]}, "one of A and kernel"),
        (
            {"datasets": [{"name": "a", "A": "A", "y": "y", "options": {"colour": 1}}]},
            "'a'.*--colour",
        ),
    ],
)
def test_a_wrong_setting_is_named(root, monkeypatch, change, message):
    monkeypatch.chdir(root)
    config = quick_config(root)
    update_config(config, change)
    with pytest.raises(ValueError, match=message):
        Workflow(config)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebooks_defaults_are_the_quick_configuration(root, monkeypatch, name):
    monkeypatch.chdir(root)
    run = next(run for run in Workflow(quick_config(root)).chapters if run.name == name)
    defaults = run.notebook.assigned("parameters")
    assert {key: defaults[key] for key in run.parameters} == run.parameters


def test_nbval_turns_red_for_a_wrong_formula(root, tmp_path):
    shutil.copytree(root / "paperlib", tmp_path / "paperlib", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(root / "notebooks/07_your_data.ipynb", tmp_path)
    shutil.copytree(root / "notebooks/support", tmp_path / "support")
    rules = tmp_path / "paperlib/rules/linear.py"
    right = rules.read_text("utf-8")
    rules.write_text(right.replace("path.factors.f * path.second_step", "path.second_step"), "utf-8")
    assert rules.read_text("utf-8") != right
    command = [
        sys.executable,
        "-m",
        "pytest",
        "--nbval",
        "--nbval-current-env",
        "07_your_data.ipynb",
    ]
    command += ["--nbval-sanitize-with", str(root / "notebooks/sanitize.cfg")]
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert "1 failed" in done.stdout
    assert "simple-l" in done.stdout
