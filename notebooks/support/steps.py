"""The commands that the Snakefile and the Makefile run: python -m notebooks.support.steps STEP ..."""

import io
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from paperlib.atomic import write_text

from .workflow import digests
from .workflow.jobs import Piece, PieceDone, announce
from .workflow.layout import Layout
from .workflow.notebook import Notebook


def piece(request: str, target: str) -> None:
    """Run a notebook's cells as far as its costly runs, of which it then does this piece's share."""
    from IPython.core.interactiveshell import InteractiveShell
    from traitlets.config import Config

    class Shell(InteractiveShell):
        def enable_gui(self, gui: Any = None) -> None:
            """For a cell with %matplotlib."""

    request = _text(request)
    asked = json.loads(request)
    source = Notebook(Path(asked["notebook"]))
    announce([Piece(asked["number"], asked["pieces"], target, request)], make=True)
    sys.path.insert(0, str(source.file.parent.absolute()))
    os.environ.update(MPLBACKEND="agg", TQDM_DISABLE="1")
    shell = Shell.instance(config=Config(HistoryManager={"enabled": False}))
    try:
        with redirect_stdout(io.StringIO()):
            source.run(asked["parameters"], lambda cell: shell.transform_cell(cell.source), shell.user_ns)
    except PieceDone:
        used = digests.of_toolbox(digests.PRESENTATION) if "wellposed" in sys.modules else None
        return digests.note_use(Path(target), asked["toolbox"], used)
    sys.exit(f"{source.file}: no cell up to the one tagged 'runs' calls chapter.gather")


def notebook(request: str) -> None:
    import papermill

    name, source, parameters, pieces, *key = json.loads(_text(request))
    layout = Layout(Path(parameters["output"]))
    announce([Piece(*fields) for fields in pieces], make=False)
    with _own_kernel(Path(source).parent):
        try:  # given a file to write, papermill would take braces in its path for parameters
            executed = papermill.execute_notebook(source, None, parameters, kernel_name="python3")
        except papermill.PapermillExecutionError as error:
            if error.ename in ("FileError", "UsageError"):
                sys.exit(f"{source}: {error.evalue}")
            raise
    write_text(layout.notebook(name), json.dumps(executed))
    if not layout.record(name).exists():
        sys.exit(f"{source} must end with chapter.close()")
    record = json.loads(layout.record(name).read_text("utf-8"))
    used = digests.of_toolbox(digests.REPORT) if record["uses_toolbox"] else None
    digests.note_use(layout.notebook(name), "".join(key), used)
    for kind in ("tables", "figures"):
        made = [entry["name"] for entry in record[kind]]
        for missing in (output for output in Notebook(Path(source)).outputs(kind) if output not in made):
            sys.exit(f"{source} lists {missing!r} among its {kind} in `outputs`, but no cell makes it")


def refresh(*notebooks: str) -> None:
    """Store the outputs of the quick defaults, which nbval compares, with no time stamps."""
    import nbclient
    import nbformat

    for name in notebooks:
        with _own_kernel(Path(name).parent):
            executed = nbclient.execute(nbformat.read(name, 4), record_timing=False)
        write_text(name, nbformat.writes(executed) + "\n")


def report(config: str, *parts: str) -> None:
    """The "paper"'s files and pages, or those of the "toolbox"; by default both."""
    from .report import publish
    from .workflow import Workflow

    for part in parts or ("paper", "toolbox"):
        getattr(publish, part)(Workflow(json.loads(_text(config))))


def article(config: str) -> None:
    from .report.article import build
    from .workflow import Workflow

    build(Workflow(json.loads(_text(config))))


def release(results: str) -> None:
    """Take these results as the release's, with which later rebuilds are compared."""
    from .report.release import keep

    keep(Path(results))


def _text(settings: str) -> str:
    """From their file. The Snakefiles of earlier releases pass them as they are."""
    return Path(settings).read_text("utf-8") if settings.endswith(".json") else settings


@contextmanager
def _own_kernel(notebooks: Path) -> Iterator[None]:
    """Makes `python3` this interpreter whatever else is installed, with no progress bars."""
    from ipykernel.kernelspec import write_kernel_spec

    with TemporaryDirectory() as folder:
        write_kernel_spec(Path(folder, "kernels", "python3"))
        for variable, first in {"JUPYTER_PATH": folder, "PYTHONPATH": str(notebooks.absolute())}.items():
            os.environ[variable] = os.pathsep.join(filter(None, [first, os.environ.get(variable)]))
        os.environ["TQDM_DISABLE"] = "1"
        yield


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
