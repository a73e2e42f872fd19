"""The rules that an experiment compares, by the names that its table gives them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from paperlib.arrays import FloatArray
from paperlib.experiments.paths import Paths
from paperlib.rules.registry import Rule, as_rule, checked_values

Functional: TypeAlias = Callable[[Any], Any]
GivenRules: TypeAlias = Mapping[str, str | Rule | Functional] | Sequence[str] | str | None


def checked_rules(
    rules: GivenRules, paths: Paths, has_own_solver: bool
) -> dict[str, tuple[str | Rule, Rule]]:
    """By label: the rule's name if it has one, and a `Rule` whose functionals check what they return."""

    def applies(rule: Rule) -> bool:
        is_linear = paths.is_linear and not has_own_solver
        return rule.applies(paths.method, is_linear) and (not has_own_solver or rule.needs_only_solutions)

    usable = [name for name, rule in paths.rules.items() if applies(rule)]
    if rules is None:
        rules = [name for name in paths.usual_rules if name in usable]
    if not isinstance(rules, Mapping):
        names: list[Any] = [rules] if isinstance(rules, str) or callable(rules) else list(rules)
        if not all(isinstance(name, str) for name in names):
            raise TypeError("rules must be a list of names, or a dict such as {'mine': function}")
        rules = {name: name for name in names}
    if not rules:
        raise ValueError("rules is empty")
    found: dict[str, tuple[str | Rule, Rule]] = {}
    for label, given in rules.items():
        if isinstance(given, str):
            found[str(label)] = given, (rule := paths.rule(given))
        elif isinstance(rule := as_rule(given), Rule):
            linear, convex = (part and _guarded(label, part) for part in (rule.linear, rule.convex))
            found[str(label)] = (rule := replace(rule, linear=linear, convex=convex)), rule
        else:
            raise TypeError(f"rules[{label!r}] must be a name, a function or a Rule, not {given!r}")
        if not applies(rule):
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
