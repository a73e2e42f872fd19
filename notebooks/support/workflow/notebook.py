"""What the workflow reads from a notebook, by the tags of its cells."""

import ast
import linecache
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_notebook
from papermill.iorw import load_notebook_node
from papermill.parameterize import parameterize_notebook
from papermill.translators import PythonTranslator


@dataclass(frozen=True)
class Notebook:
    """The tags are `parameters`, `outputs` (the tables and figures that it promises) and `runs`, on the
    cell that calls `Chapter.gather`. Only the code up to that cell can change the costly runs."""

    file: Path

    @cached_property
    def cells(self) -> list[NotebookNode]:
        cells = [cell for cell in load_notebook_node(str(self.file)).cells if cell.cell_type == "code"]
        if sum("parameters" in cell.metadata.tags for cell in cells) > 1:
            raise ValueError(
                f"{self.file}: two cells are tagged 'parameters', and papermill sets only the first"
            )
        return cells

    @cached_property
    def definitions(self) -> list[NotebookNode]:
        """Up to the cell tagged `runs`, and all if there is none."""
        last = next(
            (k for k, cell in enumerate(self.cells, 1) if "runs" in cell.metadata.tags), len(self.cells)
        )
        return self.cells[:last]

    def assigned(self, tag: str) -> dict[str, Any]:
        """The variables of the cell with this tag. One that is not a literal has the value `...`."""
        found: dict[str, Any] = {}
        for cell in (cell for cell in self.cells if tag in cell.metadata.tags):
            for variable in PythonTranslator.inspect(cell):
                found[variable.name] = ...
                with suppress(ValueError, SyntaxError):
                    found[variable.name] = ast.literal_eval(variable.default)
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
        for cell in (cell for cell in self.definitions if "outputs" not in cell.metadata.tags):
            try:
                parts.append(ast.unparse(ast.parse(cell.source)))
            except SyntaxError:  # a magic
                parts.append(cell.source)
        return "\n".join(filter(None, parts))

    def run(
        self,
        parameters: Mapping[str, Any] | None = None,
        translate: Callable[[NotebookNode], str] = lambda cell: cell.source,
        names: dict[str, Any] | None = None,
    ) -> dict[str, Any]:
        """Run the definitions in this process, and return their variables."""
        names = {"__name__": "__main__"} if names is None else names
        notebook = new_notebook(cells=self.definitions, metadata={"papermill": {}})
        if parameters:
            notebook = parameterize_notebook(notebook, parameters, kernel_name="python3", language="python")
        for number, cell in enumerate(notebook.cells, 1):
            source, place = translate(cell), f"<{self.file.name}, code cell {number}>"
            linecache.cache[place] = len(source), None, source.splitlines(True), place  # for tracebacks
            exec(compile(source, place, "exec"), names)
        return names
