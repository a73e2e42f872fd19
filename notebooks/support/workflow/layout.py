"""Where the workflow's files go."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Layout:
    """`figures/` and `results/` are for readers; `build/` holds the steps in between."""

    root: Path

    def piece(self, chapter: str, name: str) -> Path:
        return self.root / "build" / "pieces" / chapter / f"{name}.csv"

    def settings(self, name: str) -> Path:
        return self.root / "build" / "settings" / f"{name}.json"

    def notebook(self, chapter: str) -> Path:
        return self.root / "build" / "notebooks" / f"{chapter}.ipynb"

    def record(self, chapter: str) -> Path:
        return self.notebook(chapter).with_suffix(".json")

    def runs(self, chapter: str) -> Path:
        return self.notebook(chapter).with_suffix(".csv")

    def figure(self, chapter: str, name: str) -> Path:
        return self.root / "figures" / f"{chapter}_{name}.png"

    @property
    def comparison(self) -> Path:
        return self.result("comparison.txt")

    @property
    def overview(self) -> Path:
        return self.figure("report", "cells")

    def table(self, name: str, suffix: str) -> Path:
        return self.root / "results" / "tables" / f"{name}.{suffix}"

    def result(self, name: str) -> Path:
        return self.root / "results" / name

    def solution(self, chapter: str) -> Path:
        return self.result("data") / f"{chapter}.npz"

    def page(self, name: str) -> Path:
        return self.result("report") / f"{name}.html"
