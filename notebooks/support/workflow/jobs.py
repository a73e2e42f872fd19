"""A notebook's costly runs, shared out among pieces that can run anywhere and in any order.

The workflow runs the notebook's cells once for each piece, as far as `Chapter.gather`, and once more in
full. The environment tells the notebook which of these it is in.
"""

import atexit
import json
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import NamedTuple, TypeAlias

import pandas as pd

from paperlib.atomic import replacing, write_text
from paperlib.experiments import random_stream as stream

__all__ = ["Job", "Piece", "PieceDone", "announce", "gathered", "is_in_workflow", "stream"]

Job: TypeAlias = Callable[[], pd.DataFrame]
VARIABLE = "PAPERLIB_PIECES"
LABELS = ("experiment", "variant", "rule", "edits")


class Piece(NamedTuple):
    """One of `pieces` in all, which take the jobs in turn. `recipe` names all that its runs depend on."""

    number: int
    pieces: int
    file: str
    recipe: str

    def run(self, jobs: Sequence[Job]) -> pd.DataFrame:
        from tqdm import tqdm  # it reads TQDM_DISABLE when it is imported

        numbers = range(self.number, len(jobs), self.pieces)
        return _joined([jobs[k]().assign(job=k) for k in tqdm(numbers, unit=" jobs", delay=3, leave=False)])

    def store(self, runs: pd.DataFrame) -> None:
        write_runs(Path(self.file), runs)
        write_text(Path(self.file).with_suffix(".json"), self.recipe)

    @property
    def is_stored(self) -> bool:
        recipe = Path(self.file).with_suffix(".json")
        return Path(self.file).exists() and recipe.exists() and recipe.read_text("utf-8") == self.recipe


class PieceDone(SystemExit):
    """Ends a notebook that was run for one piece."""


def announce(pieces: Sequence[Piece], make: bool) -> None:
    """Tell the notebook that will run next to make these pieces and stop, or to read them."""
    with NamedTemporaryFile("w", suffix=".json", delete=False) as file:  # too long for the environment
        json.dump({"pieces": pieces, "make": make}, file)
    atexit.register(os.remove, file.name)
    os.environ[VARIABLE] = file.name


def is_in_workflow() -> bool:
    return VARIABLE in os.environ


def gathered(jobs: Iterable[Job], from_pieces: bool) -> pd.DataFrame:
    """The tables of all jobs, in their order."""
    listed = list(jobs)
    task = json.loads(Path(os.environ[VARIABLE]).read_text()) if from_pieces and is_in_workflow() else {}
    pieces = [Piece(*fields) for fields in task.get("pieces", [])] or [Piece(0, 1, "", "")]
    if task.get("make"):
        for piece in pieces:
            piece.store(piece.run(listed))
        raise PieceDone
    parts = [read_runs(Path(p.file)) if p.file and p.is_stored else p.run(listed) for p in pieces]
    return _joined(parts).sort_values("job", kind="stable").drop(columns="job").reset_index(drop=True)


def _joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """An empty table would change the types of the columns."""
    return pd.concat([table for table in tables if len(table)] or [pd.DataFrame({"job": []})])


def write_runs(file: Path, runs: pd.DataFrame) -> None:
    with replacing(file) as scratch:
        runs.to_csv(scratch, index=False)


def read_runs(file: Path) -> pd.DataFrame:
    options = {"keep_default_na": False, "na_values": [""]}
    return pd.read_csv(file, dtype=dict.fromkeys(LABELS, str), low_memory=False, **options)
