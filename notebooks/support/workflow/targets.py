"""What the Snakefile needs to know: the jobs, and the files that each reads and writes."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from hashlib import file_digest, sha256
from pathlib import Path
from typing import Any
from zlib import crc32

from paperlib.atomic import write_text

from . import digests
from .configuration import quick_settings, validate, with_scalars
from .digests import PRESENTATION, REPORT
from .jobs import Piece
from .layout import Layout
from .notebook import Notebook

PAPER = ("seed", "levels", "runs")
# notebook: its section of the configuration, and the top-level keys that it uses
NOTEBOOKS = {
    "01_theory": ("theory", PAPER),
    "02_tikhonov": ("tikhonov", PAPER),
    "03_l1": ("l1", PAPER),
    "04_lp": ("lp", PAPER),
    "05_tv": ("tv", PAPER),
    "06_benchmark": ("benchmark", ("seed", "levels")),
}
EXPERIMENTS = ("02_tikhonov", "03_l1", "04_lp", "05_tv")  # the notebooks of the paper's tables
WITH_COSTLY_RUNS = (*EXPERIMENTS, "06_benchmark")
OWN_DATA, OWN_RULES = "07_your_data", "own_rules"
ARTICLE = Path("article/article.md")
OF_TOOLBOX = ("06_benchmark", OWN_DATA)  # the other notebooks are the paper's


@dataclass(frozen=True)
class Run:
    """One execution of a notebook."""

    name: str
    notebook: Notebook
    parameters: dict[str, Any]
    pieces: int = 0
    files: list[str] = field(default_factory=list)

    @property
    def is_paper(self) -> bool:
        return self.notebook.file.stem not in OF_TOOLBOX

    def data_digests(self) -> list[str]:
        """Users' files are no inputs of the job, since Snakemake would expand braces in their names."""
        digests = []
        for name in self.files:
            with Path(name).open("rb") as stream:
                digests.append(file_digest(stream, "sha256").hexdigest()[:16])
        return digests


class Workflow:
    def __init__(self, config: Mapping[str, Any]) -> None:
        self.config = with_scalars(json.loads(json.dumps(config, default=str)))
        validate(self.config)
        self.layout = Layout(Path(config["output"]))
        self.numerical_code, self.notebook_code = map(digests.of_paper, (PRESENTATION, REPORT))
        self.numerical_toolbox, self.notebook_toolbox = map(digests.of_toolbox, (PRESENTATION, REPORT))
        self.all_code = digests.of_paper(())
        self.chapters = []
        pieces = self.config.get("pieces", max(self.config["runs"] // 2, 1))
        for name in NOTEBOOKS:
            notebook = _notebook(name)
            switches = {"verdicts": self.config.get("verdicts", True), "rules": self.config.get("rules")}
            taken = {
                k: v for k, v in switches.items() if v is not None and k in notebook.assigned("parameters")
            }
            parameters = _settings(self.config, name) | taken
            self.chapters.append(Run(name, notebook, parameters, pieces * (name in WITH_COSTLY_RUNS)))
        for dataset in self.config["datasets"]:
            name = f"07_{slug(dataset['name'])}"
            files = _input_files(dataset) if digests.has_toolbox() else []
            self.chapters.append(Run(name, _notebook(OWN_DATA), dataset | {"label": name}, 0, files))
        if not self.config["datasets"]:
            self.chapters.append(Run(OWN_DATA, _notebook(OWN_DATA), {}))

    def warnings(self) -> Iterator[str]:
        """About edits and settings that would have no effect."""
        quick = quick_settings()
        for run in (run for run in self.chapters if run.name in NOTEBOOKS):
            defaults, shipped = run.notebook.assigned("parameters"), quick and _settings(quick, run.name)
            for key, value in run.parameters.items():
                if key not in defaults:
                    yield f"{run.notebook.file} has no parameter {key}, so that setting has no effect on it."
                elif shipped and defaults[key] not in (value, shipped.get(key, defaults[key])):
                    yield (
                        f"{run.notebook.file}: you edited the parameter {key}, but the workflow takes "
                        f"{json.dumps(value)} from the configuration. Change it in config/."
                    )

    def last_words(self) -> Iterator[str]:
        """The warnings once more, and whether the results agree with the release's."""
        yield from self.warnings()
        if self.layout.comparison.exists():
            yield self.layout.comparison.read_text("utf-8").rstrip()

    def as_json(self) -> str:
        """The file with the configuration."""
        return self.filed(json.dumps(self.config))

    def filed(self, text: str) -> str:
        """A job's settings would outgrow a command line. Their file is named after its content."""
        file = self.layout.settings(sha256(text.encode()).hexdigest()[:16])
        if not file.exists():
            write_text(file, text)
        return str(file)

    def jobs(self, chapter: str, piece: str) -> str:
        """All that a piece depends on. As a parameter of its job, it makes a change repeat the job."""
        run = next(run for run in self.chapters if run.name == chapter)
        own = _notebook(OWN_RULES)
        code = run.notebook.code() + (own.code() if own.file.exists() else "") + self.numerical_code
        request = {
            "notebook": run.notebook.file.as_posix(),
            "parameters": {key: value for key, value in run.parameters.items() if key != "verdicts"},
            "number": int(piece),
            "pieces": run.pieces,
            "code": sha256(code.encode()).hexdigest()[:16],
            "toolbox": _toolbox_key(run, self.layout.piece(chapter, piece), self.numerical_toolbox),
        }
        return json.dumps(request)

    def pieces(self, run: Run) -> list[Piece]:
        names = {number: str(number) for number in range(run.pieces)}
        return [
            Piece(number, run.pieces, str(self.layout.piece(run.name, name)), self.jobs(run.name, name))
            for number, name in names.items()
        ]

    def request(self, run: Run) -> str:
        parameters = run.parameters | {"output": self.config["output"]}
        key = _toolbox_key(run, self.layout.notebook(run.name), self.notebook_toolbox)
        return self.filed(
            json.dumps([run.name, run.notebook.file.as_posix(), parameters, self.pieces(run), key])
        )

    def inputs(self, run: Run) -> list[str]:
        return [str(run.notebook.file), *(piece.file for piece in self.pieces(run))]

    def outputs(self, run: Run) -> list[str]:
        """Those that the notebook declares. The report finds any others in the notebook's record."""
        layout = self.layout
        paths = [layout.notebook(run.name), layout.record(run.name)]
        figures = [layout.figure(run.name, name) for name in run.notebook.outputs("figures")]
        paths += [figure.with_suffix(suffix) for figure in figures for suffix in (".png", ".pdf")]
        paths += [
            layout.table(name, kind) for name in run.notebook.outputs("tables") for kind in ("md", "tex")
        ]
        if run.name in EXPERIMENTS:
            paths.append(layout.runs(run.name))
        if run.notebook.file.stem == OWN_DATA:
            paths.append(layout.solution(run.name))
        return list(map(str, paths))

    def report_inputs(self, of_paper: bool | None = None) -> list[str]:
        """What the paper's notebooks make, or the toolbox's; by default both."""
        return [path for run in self.selected(of_paper) for path in self.outputs(run)]

    def report_outputs(self, of_paper: bool | None = None) -> list[str]:
        layout = self.layout
        paths = [layout.page(run.name) for run in self.selected(of_paper)]
        if of_paper is not False:
            paths += [
                *map(layout.result, ("tables.csv", "claims.csv", "agreement.csv")),
                layout.comparison,
                layout.page("index"),
            ]
            paths += [layout.overview, layout.overview.with_suffix(".pdf")]
        return list(map(str, paths))

    def selected(self, of_paper: bool | None) -> list[Run]:
        return [run for run in self.chapters if of_paper in (None, run.is_paper)]

    def everything(self, of_paper: bool | None = None) -> list[str]:
        """Naming the steps in between too makes a fresh clone rebuild what is committed."""
        return self.report_inputs(of_paper) + self.report_outputs(of_paper)


def slug(name: str) -> str:
    """Safe in a file name, and different for names that differ only in what is dropped."""
    words = "_".join(re.findall(r"[a-z0-9]+", name.lower()))[:40]
    return f"{words}_{crc32(name.encode(errors='replace')):08x}".lstrip("_")


def _toolbox_key(run: Run, output: Path, current: str) -> str:
    return digests.toolbox_key(output, current) if run.is_paper else current


def _input_files(dataset: Mapping[str, Any]) -> list[str]:
    from .. import own_data

    files = own_data.input_files(**dataset)
    for missing in (file for file in files if not Path(file).is_file()):
        raise ValueError(f"datasets: {dataset['name']!r}: there is no file {missing!r}")
    return files


def _notebook(name: str) -> Notebook:
    return Notebook(Path("notebooks") / f"{name}.ipynb")


def _settings(config: Mapping[str, Any], notebook: str) -> dict[str, Any]:
    section, shared = NOTEBOOKS[notebook]
    return {key: config[key] for key in shared} | config[section]
