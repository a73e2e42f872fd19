"""A rule maps a path to one value per α, and picks from these. It never sees the true solution."""

from typing import TYPE_CHECKING

from paperlib.rules.registry import RULES_IN_PAPER, Rule

if TYPE_CHECKING:
    from paperlib.released import AUTO, RULES, Choice, choose, evaluate, rules_for

__all__ = ["AUTO", "RULES", "RULES_IN_PAPER", "Choice", "Rule", "choose", "evaluate", "rules_for"]
