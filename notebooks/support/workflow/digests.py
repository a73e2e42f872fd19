"""Digests of the code that a job depends on. As a job's parameter, one repeats the job when it changes."""

import json
from hashlib import sha256
from importlib import import_module
from pathlib import Path

import paperlib
from paperlib.atomic import write_text

SUPPORT = Path(__file__).parents[1]
FOR_TOOLBOX = ("benchmark/", "own_data.py")  # of this folder
# In a package or here. A change to these repeats only the report; and one to the next, no costly run.
REPORT = (
    "report/article", "report/findings", "report/index", "report/pages", "report/publish", "report/release",
    "report/report.css", "compendium/",
)  # fmt: skip
PRESENTATION = (
    *REPORT, "report/", "plots/", "files/", "cli/", "legacy/", "result/storage.py", "conditions.py",
    "experiments/latex.py", "benchmark/plots.py", "own_data.py", "audit/theory/", "audit/tables.py",
    "audit/statements.py", "audit/observations.py", "audit/published.csv", "audit/readings.py",
    "audit/claims.py", "audit/agreement.py",
)  # fmt: skip


def has_toolbox() -> bool:
    try:
        import_module("wellposed")
    except ImportError:
        return False
    return True


def of_paper(left_out: tuple[str, ...]) -> str:
    return _digest(
        _sources(Path(paperlib.__file__).parent, left_out), _sources(SUPPORT, left_out + FOR_TOOLBOX)
    )


def of_toolbox(left_out: tuple[str, ...]) -> str:
    package = Path(paperlib.__file__).parents[1] / "wellposed"
    return _digest(_sources(package, left_out), _sources(SUPPORT, left_out, FOR_TOOLBOX))


def toolbox_key(output: Path, current: str) -> str:
    """For a job of the paper's, which uses the toolbox only if an edit or a setting calls for it.

    The key changes when the toolbox has changed since the job last used it, and only then.
    """
    note = output.with_suffix(".toolbox")
    key, used = json.loads(note.read_text("utf-8")) if note.exists() else ("", None)
    return key if used in (None, current) else current


def note_use(output: Path, key: str, used: str | None) -> None:
    """After a job that ran with this key, and with the toolbox of this digest or without it."""
    write_text(output.with_suffix(".toolbox"), json.dumps([key, used]))


def _sources(folder: Path, left_out: tuple[str, ...], only: tuple[str, ...] = ("",)) -> list[Path]:
    """Editors keep their copies in hidden files and folders."""
    names = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*.*")}
    return [
        path
        for name, path in sorted(names.items())
        if path.suffix in (".py", ".csv", ".css", ".md", ".npz") and "/." not in f"/{name}"
        if name.startswith(only) and not name.startswith(left_out)
    ]


def _digest(*groups: list[Path]) -> str:
    return sha256(b"".join(path.read_bytes() for group in groups for path in group)).hexdigest()[:16]
