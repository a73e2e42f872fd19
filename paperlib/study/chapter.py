"""A notebook's link to the workflow: it gathers runs, and shows and files what is made of them."""

import io
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import Image, display
from matplotlib.figure import Figure

from paperlib.atomic import replacing, write_text
from paperlib.resources import progress
from paperlib.study import formats
from paperlib.study.claims import Claim
from paperlib.study.jobs import Job, Plan, describe, run_piece
from paperlib.study.layout import Layout


class Chapter:
    """With `output=None`, as in Jupyter, everything is computed here and nothing is written.

    The workflow finds a notebook's outputs by looking for `chapter.figure("name"` and
    `chapter.table("name"`, so names are spelled out.
    """

    def __init__(self, name: str, output: str | None = None) -> None:
        self.name = name
        self.layout = None if output is None else Layout(Path(output))
        self.record: dict[str, list[Any]] = {"figures": [], "tables": [], "claims": [], "cells": []}

    def gather(self, plan: Plan) -> pd.DataFrame:
        """The runs of a plan: from the workflow's jobs where they have run, else made now."""
        pieces = []
        with progress(self.name, " pieces", len(plan)) as bar:
            for name, jobs in plan.items():
                stored = self.layout and self.layout.piece(self.name, name)
                fresh = not (stored and _holds(stored, jobs))
                pieces.append(run_piece(jobs) if fresh else pd.read_csv(stored, float_precision="round_trip"))
                bar.update()
        return pd.concat(pieces, ignore_index=True)

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        buffer = io.BytesIO()
        figure.savefig(buffer, format="png", dpi=110 if self.layout else 80, metadata={"Software": None})
        plt.close(figure)
        display(Image(buffer.getvalue(), alt=caption))
        if self.layout:
            with replacing(self.layout.figure(self.name, name)) as scratch:
                scratch.write_bytes(buffer.getvalue())
        self.record["figures"].append({"name": name, "caption": caption})

    def table(self, name: str, table: pd.DataFrame, caption: str) -> None:
        show(table)
        if self.layout:
            write_text(self.layout.table(name, "md"), formats.markdown(table, caption))
            write_text(self.layout.table(name, "tex"), formats.latex(table, caption))
        self.record["tables"].append({"name": name, "caption": caption})

    def claims(self, claims: list[Claim]) -> None:
        self.record["claims"] += map(asdict, claims)
        show(pd.DataFrame(map(asdict, claims), columns=["verdict", "claim", "evidence"]))

    def cells(self, cells: pd.DataFrame) -> None:
        """Hand in this notebook's rows of results/tables.csv."""
        self.record["cells"] += json.loads(cells.to_json(orient="records"))

    def close(self) -> None:
        if self.layout:
            write_text(self.layout.record(self.name), json.dumps(self.record, ensure_ascii=False))


def show(table: pd.DataFrame) -> None:
    """Whole, rounded and without its index. nbval compares this text."""
    text = formats.as_text(table)
    with pd.option_context("display.max_colwidth", None):
        page = text.to_html(index=False, border=0, justify="left")
    display({"text/html": page, "text/plain": formats.markdown(table)}, raw=True)


def _holds(stored: Path, jobs: list[Job]) -> bool:
    """Whether the stored piece was made by these very jobs."""
    recipe = stored.with_suffix(".json")
    return stored.exists() and recipe.exists() and recipe.read_text("utf-8") == describe(jobs)
