"""The paper's rules and further ones, and a choice that is refined between the points of a grid."""

from paperlib.rules import Rule
from wellposed.rules.choice import Choice, choose, evaluate
from wellposed.rules.registry import AUTO, RULES, rules_for

__all__ = ["AUTO", "RULES", "Choice", "Rule", "choose", "evaluate", "rules_for"]
