"""`paperlib.study`, for folders that releases 1.0 to 1.2 laid out. Nothing new imports this.

Most modules that their notebooks and Snakefile import are now in `notebooks/support`, and are found there.
The few here give the old calls the experiments that today's notebooks define.
"""

import json
from collections.abc import Mapping
from typing import Any

from wellposed.cli.reproduce import origin

NOTEBOOKS = origin() / "notebooks"


def definitions(notebook: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The variables of a packaged notebook, just before its costly runs."""
    from wellposed.legacy.support.workflow.notebook import Notebook

    def translated(cell: Any) -> str:
        return (
            ""
            if "runs" in cell.metadata.tags
            else cell.source.replace("from support", "from wellposed.legacy.support")
        )

    settings = json.loads(json.dumps(parameters, default=list))  # papermill passes only plain values
    return Notebook(NOTEBOOKS / f"{notebook}.ipynb").run(settings, translated)
