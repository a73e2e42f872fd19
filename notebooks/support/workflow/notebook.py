"""What the workflow reads from a notebook, by the tags of its cells."""

import ast
import json
import linecache
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple


class Cell(NamedTuple):
    source: str
    tags: list[str]


@dataclass(frozen=True)
class Notebook:
    """The tags are `parameters`, `outputs` (the tables and figures that it promises) and `runs`, on the
    cell that calls `Chapter.gather`. Only the code up to that cell can change the costly runs."""

    file: Path

    @cached_property
    def cells(self) -> list[Cell]:
        cells = [
            cell for cell in json.loads(self.file.read_text("utf-8"))["cells"] if cell["cell_type"] == "code"
        ]
        return [Cell("".join(cell["source"]), cell["metadata"].get("tags", [])) for cell in cells]

    @cached_property
    def definitions(self) -> list[Cell]:
        """Up to the cell tagged `runs`, and all if there is none."""
        last = next((k for k, cell in enumerate(self.cells, 1) if "runs" in cell.tags), len(self.cells))
        return self.cells[:last]

    def assigned(self, tag: str) -> dict[str, Any]:
        """The variables of the cells with this tag. One that is not a literal has the value `...`."""
        found: dict[str, Any] = {}
        for cell in (cell for cell in self.cells if tag in cell.tags):
            for line in ast.parse(cell.source).body:
                if isinstance(line, ast.Assign) and isinstance(name := line.targets[0], ast.Name):
                    found[name.id] = ...
                    with suppress(ValueError):
                        found[name.id] = ast.literal_eval(line.value)
        return found

    def outputs(self, kind: str) -> list[str]:
        """The names of its "tables" or "figures". Notebooks of releases 1.0 to 1.2 declare none."""
        declared = self.assigned("outputs").get("outputs", {})
        if not isinstance(declared, dict):
            raise ValueError(f"{self.file}: outputs must be written out, as a dict of lists of names")
        return declared.get(kind, [])

    def code(self) -> str:
        """Of the definitions, without comments and layout."""
        parts = []
        for cell in (cell for cell in self.definitions if "outputs" not in cell.tags):
            try:
                parts.append(ast.unparse(ast.parse(cell.source)))
            except SyntaxError:  # a magic
                parts.append(cell.source)
        return "\n".join(filter(None, parts))

    def run(
        self,
        parameters: Mapping[str, Any] | None = None,
        translate: Callable[[Cell], str] = lambda cell: cell.source,
        names: dict[str, Any] | None = None,
    ) -> dict[str, Any]:
        """Run the definitions in this process, and return their variables."""
        names = {"__name__": "__main__"} if names is None else names
        for number, cell in enumerate(self.definitions, 1):
            source, place = translate(cell), f"<{self.file.name}, code cell {number}>"
            linecache.cache[place] = len(source), None, source.splitlines(True), place  # for tracebacks
            exec(compile(source, place, "exec"), names)
            if "parameters" in cell.tags:
                names.update(parameters or {})
        return names
