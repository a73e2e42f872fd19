"""What only the compendium needs. docs/paper/notebooks.md says what each folder is for."""

import sys

from paperlib.released import Aliases

# Release 1.3 had no folders here, and a notebook that a reader has edited still imports those names.
_FOLDERS = {
    "audit": "chance claims edits lp_norm measures observations plan published readings rules setups "
    "statements tables theory variants",
    "benchmark": "digits estimates summaries",
    "report": "findings pages plots release",
    "workflow": "chapter configuration jobs layout notebook",
}
_MOVED = {
    "plots.benchmark": f"{__name__}.benchmark.plots",
    "realistic.trials": f"{__name__}.benchmark.trials",
    "realistic": "wellposed.problems.realistic",
    **{old: f"{__name__}.{folder}.{old}" for folder, modules in _FOLDERS.items() for old in modules.split()},
}


def _new_name(name: str) -> str | None:
    for old, new in _MOVED.items():
        if f"{name}.".startswith(f"{__name__}.{old}."):
            return new + name.removeprefix(f"{__name__}.{old}")
    return None


sys.meta_path.insert(0, Aliases(_new_name))
