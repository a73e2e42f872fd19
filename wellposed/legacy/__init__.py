"""Where the modules and names of releases 1.0 to 1.3 are now. Only `paperlib.released` imports this.

Programs, pickles and laid-out folders still use the old ones. Most modules kept their place under the new
package; the others are listed here.
"""

import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from paperlib.released import Aliases

_STUDY = Path(__file__).with_name("study")
_HOMOTOPY = ("graph", "pivoting", "cholesky")
_OLD_PLOTS = ("benchmark", "experiments", "readings", "theory")
MOVED = {
    "paperlib.cli.images": "wellposed.files.images",
    "paperlib.experiments.fista": "paperlib.solvers.fista",
    **{f"paperlib.solvers.convex.{name}": f"paperlib.solvers.homotopy.{name}" for name in _HOMOTOPY},
    "paperlib.solvers.convex.follower": "paperlib.solvers.homotopy.active_set",
    **{f"paperlib.plots.{name}": f"wellposed.legacy.plots.{name}" for name in _OLD_PLOTS},
    "paperlib.study": "wellposed.legacy.study",
    "paperlib": "wellposed",
}


def new_name(old: str) -> str:
    """Of a module. Those of `paperlib.study` that have no stand-in here are in `notebooks/support`."""
    start = next(start for start in MOVED if f"{old}.".startswith(f"{start}."))
    rest = old.removeprefix(start)
    if start == "paperlib.study" and rest and not (_STUDY / f"{rest.split('.')[1]}.py").exists():
        return f"wellposed.legacy.support{rest}"
    return MOVED[start] + rest


def attribute(module: str, name: str) -> Any:
    """What a module of `paperlib` had by this name: a name of its twin in the toolbox, or a submodule."""
    with suppress(AttributeError, ModuleNotFoundError):
        return getattr(import_module(new_name(module)), name)
    with suppress(ModuleNotFoundError):
        return import_module(f"{module}.{name}")
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def _moved_from_its_parent(name: str) -> str | None:
    """`from paperlib.cli import images` asks for that module under the new name of its old parent."""
    parents = {"wellposed.legacy.study.": "paperlib.study.", "wellposed.": "paperlib."}
    start = next(filter(name.startswith, parents), None)
    moved = start and new_name(parents[start] + name.removeprefix(start))
    return moved if moved != name else None


sys.meta_path.append(Aliases(_moved_from_its_parent))
