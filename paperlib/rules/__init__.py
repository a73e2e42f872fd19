"""Path -> one value per α -> a choice. A rule never solves, and never sees the true solution."""

from paperlib.rules.choice import Choice, choose
from paperlib.rules.registry import RULES, Rule, rules_for

__all__ = ["RULES", "Choice", "Rule", "choose", "rules_for"]
