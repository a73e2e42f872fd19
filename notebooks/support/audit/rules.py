"""The rules that a notebook compares beyond those of its own cells."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import paperlib

from ..workflow.jobs import is_in_workflow
from ..workflow.notebook import Notebook

OWN_RULES = Path(__file__).parents[2] / "own_rules.ipynb"


def further_rules(names: Sequence[str], defined: Mapping[str, Any], is_linear: bool | None) -> dict[str, Any]:
    """Those of `own_rules.ipynb`, and then the named ones that are not yet `defined`.

    A `Rule` with no functional for this kind of path is left out; None stands for both kinds.
    The configuration gives every notebook
    the same names, so under the workflow each takes those that it can use, and the report checks the rest.
    """
    own = Notebook(OWN_RULES).run()["own_rules"] if OWN_RULES.exists() else {}
    found = {label: rule for label, rule in own.items() if _applies(rule, is_linear)}
    for label in (label for label in own if label not in found):
        print(f"The rule {label!r} has no functional for the paths of this notebook, and is left out.")
    for name in (name for name in names if name not in defined and name not in own):
        if _named(name) and _applies(name, is_linear):
            found[name] = name
        elif not is_in_workflow():
            cause = "does not apply to this penalty" if _named(name) else "is defined nowhere"
            raise ValueError(f"rules: {name!r} {cause}; see own_rules.ipynb")
    return found


def _named(name: str) -> paperlib.Rule | None:
    """Only a name that the paper lacks brings in the toolbox."""
    return paperlib.RULES_IN_PAPER.get(name) or paperlib.RULES.get(name)


def _applies(rule: Any, is_linear: bool | None) -> bool:
    known = _named(rule) if isinstance(rule, str) else rule
    return (
        is_linear is None
        or not isinstance(known, paperlib.rules.Rule)
        or known.applies("tikhonov", is_linear)
    )
