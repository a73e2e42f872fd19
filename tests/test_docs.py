"""The docs' examples run, and their numbers are those in results/."""

import re
import runpy
import shlex
import tomllib

import pandas as pd
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import wellposed
from support import own_data
from support.report import findings
from wellposed.cli import main

PAGES = [
    "README.md",
    "docs/toolbox/your-problem.md",
    "docs/architecture.md",
    "docs/toolbox/files.md",
    "docs/toolbox/experiments.md",
]
PAGES += ["docs/toolbox/models.md", "docs/toolbox/interface.md", "docs/toolbox/which-rule.md"]


def blocks(path, language):
    return re.findall(rf"```{language}\n(.*?)```", path.read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", PAGES)
@pytest.mark.filterwarnings("error::wellposed.ChoiceWarning", "ignore::wellposed.files.FileNote")
def test_examples_run(root, with_files, page):
    code, names = blocks(root / page, "python"), {}
    assert code
    for block in code:
        exec(block, names)
    for line in "".join(blocks(root / page, "sh")).splitlines():
        if line.startswith("wellposed "):
            assert main(shlex.split(line, comments=True)[1:]) == 0, line


def test_the_example_data_sets_are_valid(root):
    (block,) = blocks(root / "docs/toolbox/your-problem.md", "yaml")
    for dataset in yaml.safe_load(block)["datasets"]:
        assert dataset["y"] in own_data.input_files(**dataset)


def test_links_lead_somewhere(root):
    for page in [root / "README.md", *root.glob("docs/**/*.md")]:
        for link, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / link if link else page
            assert target.exists(), (page.name, link)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w\- ]", "", one).replace(" ", "-") for one in headings], (
                    page.name
                )


def test_the_reference_is_that_of_the_docstrings(root):
    generator = runpy.run_path(root / "docs/make_reference.py")
    assert generator["PAGE"].read_text("utf-8") == generator["page"](), "run python docs/make_reference.py"


def test_the_readme_has_the_numbers_of_the_results(root):
    readme = " ".join((root / "README.md").read_text("utf-8").split())
    claims, found = (pd.read_csv(root / "results" / name) for name in ("claims.csv", "agreement.csv"))
    assert f"Of {len(claims)} statements, {findings.tally(claims.verdict)}." in readme
    recurring = found.large_recurring.astype(str) + " of " + found.large.astype(str)
    order = found.rank_correlation.map("{:.2f}".format).str.replace("-", "−")
    for row in (found.within_2, found.within_2_by_guessing_1, recurring, order, found.verdict):
        assert f"| {' | '.join(map(str, row))} |" in readme


@pytest.mark.parametrize(
    ("page", "table", "columns"),
    [
        ("README.md", "realistic-held-out", (2, 3, 4, 5)),
        ("docs/toolbox/which-rule.md", "realistic", (2, 3, 4, 5)),
        ("docs/toolbox/which-rule.md", "rules", (2, 3, 5)),
    ],
)
def test_quoted_benchmark_rows_are_current(root, page, table, columns):
    def cells(path):
        lines = path.read_text("utf-8").splitlines()
        return [[cell.strip(" `") for cell in line.strip("|").split("|")] for line in lines]

    measured = {row[0]: row for row in cells(root / f"results/tables/{table}.md")}
    quoted = [row for row in cells(root / page) if row[0] in wellposed.RULES and len(row) == 1 + len(columns)]
    assert quoted
    for rule, *numbers in quoted:
        for number, column in zip(numbers, columns, strict=True):
            # A rebuild on another processor can move one pick, and with it a last digit.
            last_digit = 10.0 ** -len(max(number, measured[rule][column], key=len).partition(".")[2])
            assert float(number) == pytest.approx(float(measured[rule][column]), abs=1.01 * last_digit)


def test_the_environments_are_in_step(root):
    project = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]
    python, _, by_pip = yaml.safe_load((root / "environment.yml").read_text("utf-8"))["dependencies"]
    assert python.startswith(f"python{project['requires-python']}")
    assert by_pip["pip"] == ["--constraint requirements.lock", "--editable .[compendium]"]
    pins = list(map(Requirement, (root / "requirements.lock").read_text("utf-8").splitlines()))
    extras = project["optional-dependencies"]
    for needed in map(Requirement, project["dependencies"] + extras["compendium"] + extras["dev"]):
        same = [pin for pin in pins if pin.name == canonicalize_name(needed.name)]
        if needed.marker:  # a cap for Intel Macs, which holds only for their pins
            intel_mac = {"sys_platform": "darwin", "platform_machine": "x86_64"}
            assert needed.marker.evaluate(intel_mac)
            same = [pin for pin in same if not pin.marker or pin.marker.evaluate(intel_mac)]
        versions = [str(pin.specifier)[2:] for pin in same]
        assert versions and all(version in needed.specifier for version in versions), needed
