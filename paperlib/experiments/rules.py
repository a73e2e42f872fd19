"""The rules that an experiment compares, by the names that its table gives them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from paperlib import checks
from paperlib.arrays import FloatArray
from paperlib.rules import RULES, Rule, rules_for
from paperlib.rules.registry import checked_values, rule_of

Functional: TypeAlias = Callable[[Any], Any]
GivenRules: TypeAlias = Mapping[str, str | Rule | Functional] | Sequence[str] | str | None

USUAL = ("auto", "simple-l", "simple-l-ratio", "quasi-optimality", "l-curve")


def checked_rules(
    rules: GivenRules, method: str, is_linear: bool, has_own_solver: bool
) -> dict[str, str | Rule]:
    """Each is a name in `RULES`, or a `Rule` whose functionals check what they return."""
    usable = rules_for(method, is_linear, noise=True)
    usable = [name for name in usable if not has_own_solver or RULES[name].needs_only_solutions]
    if rules is None:
        return {name: name for name in USUAL if name in usable}
    if not isinstance(rules, Mapping):
        names: list[Any] = [rules] if isinstance(rules, str) or callable(rules) else list(rules)
        if not all(isinstance(name, str) for name in names):
            raise TypeError("rules must be a list of names, or a dict such as {'mine': function}")
        rules = {name: name for name in names}
    if not rules:
        raise ValueError("rules is empty")
    found: dict[str, str | Rule] = {}
    for label, rule in rules.items():
        if isinstance(rule, str):
            found[str(label)], applies = rule, checks.one_of(rule, "rules", RULES) in usable
        elif isinstance(rule, Rule) or callable(rule):
            own = rule_of(rule)
            linear, convex = (part and _guarded(label, part) for part in (own.linear, own.convex))
            found[str(label)] = replace(own, linear=linear, convex=convex)
            applies = own.applies(method, is_linear) and (not has_own_solver or own.needs_only_solutions)
        else:
            raise TypeError(f"rules[{label!r}] must be a name, a function or a Rule, not {rule!r}")
        if not applies:
            raise ValueError(
                f"rules: {label!r} does not apply to this penalty, method or solver; "
                f"those that do are {', '.join(usable)}"
            )
    return found


def _guarded(label: str, functional: Functional) -> Functional:
    def checked(path: Any) -> FloatArray:
        try:
            values = functional(path)
        except Exception as error:
            error.add_note(f"This happened in the rule {label!r}.")
            raise
        return checked_values(values, path.alphas, f"the rule {label!r}")

    return checked
