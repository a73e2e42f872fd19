"""What only the compendium needs. docs/notebooks.md says what each folder is for."""

import sys

from paperlib.released import Aliases

# Release 1.3 had no folders here, and a notebook that a reader has edited still imports those names.
_FOLDERS = {
    "audit": "chance claims edits lp_norm measures observations plan published readings rules setups "
    "statements tables theory variants",
    "benchmark": "digits estimates realistic summaries",
    "report": "findings index pages plots release",
    "workflow": "chapter configuration jobs layout notebook",
}
_MOVED = {module: f"{folder}.{module}" for folder, modules in _FOLDERS.items() for module in modules.split()}


def _new_name(name: str) -> str | None:
    if name == f"{__name__}.plots.benchmark":
        return f"{__name__}.benchmark.plots"
    first, dot, rest = name.removeprefix(f"{__name__}.").partition(".")
    is_old = name.startswith(f"{__name__}.") and first in _MOVED
    return f"{__name__}.{_MOVED[first]}{dot}{rest}" if is_old else None


sys.meta_path.insert(0, Aliases(_new_name))
