"""Releases 1.0 to 1.3 were one package. This module passes their names on to the toolbox, on first use.

No other module of `paperlib` knows the toolbox, and nothing that the paper needs comes through here.
"""

import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from types import ModuleType
from typing import TYPE_CHECKING, Any

from paperlib.experiments import run_experiment
from paperlib.rules import RULES_IN_PAPER

if TYPE_CHECKING:
    from wellposed import RULES, ChoiceWarning, Comparison, Convolution, Path, Result, Results
    from wellposed import Study, compare, experiment, load, path, solve
    from wellposed.files import (
        FileError,
        FileNote,
        ReadOptions,
        read_array,
        read_matrix,
        read_positions,
        read_vector,
    )
    from wellposed.problems import (
        BENCHMARK,
        BenchmarkProblem,
        baart,
        deriv2,
        foxgood,
        gravity,
        phillips,
        wing,
    )
    from wellposed.rules import AUTO, Choice, choose, evaluate, rules_for

WITHOUT_TOOLBOX = {"RULES": RULES_IN_PAPER, "experiment": run_experiment}  # where that cannot be imported


class Aliases:
    """An import hook that makes an old name of a module the same object as its new one, and not a copy."""

    def __init__(self, new_name: Callable[[str], str | None]) -> None:
        self.new_name = new_name

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        new, loader = self.new_name(name), self
        return ModuleSpec(name, loader, loader_state=new) if new and find_spec(new) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(vars(module)["__spec__"].loader_state)

    def get_code(self, name: str) -> Any:
        """For `python -m`."""
        spec: Any = find_spec(self.new_name(name) or name)
        return spec.loader.get_code(spec.name)


def install() -> None:
    """Modules that are no longer here, and names that a module no longer has, come from the toolbox."""
    sys.meta_path.insert(0, Aliases(_new_name))
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] == "paperlib":
            vars(module)["__getattr__"] = partial(_attribute, name)


def _is_here(name: str) -> bool:
    """A folder that an upgrade has left with nothing but caches is no module."""
    parent = sys.modules[name.rpartition(".")[0]]
    spec = parent.__name__.startswith("paperlib") and PathFinder.find_spec(
        name, vars(parent).get("__path__", [])
    )
    return bool(spec and spec.origin)


def _new_name(name: str) -> str | None:
    if not name.startswith("paperlib.") or _is_here(name):
        return None
    return import_module("wellposed.legacy").new_name(name)


def _attribute(module: str, name: str) -> Any:
    if name.startswith("__") or _is_here(f"{module}.{name}"):
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    try:
        legacy = import_module("wellposed.legacy")
    except ImportError as error:
        if name in WITHOUT_TOOLBOX:
            return WITHOUT_TOOLBOX[name]
        raise AttributeError(
            f"{module}.{name} is not the paper's, and the toolbox is missing: {error}"
        ) from error
    return legacy.attribute(module, name)
