"""The rules of the old notebooks, which name them all."""

from collections.abc import Sequence

from wellposed.legacy.support.audit.published import PAPER_RULES
from wellposed.legacy.support.audit.rules import further_rules


def compared(rules: Sequence[str], is_linear: bool) -> list[str]:
    """The paper's four, and then the others among `rules`."""
    others = further_rules(rules, dict.fromkeys(PAPER_RULES), is_linear)
    return [*PAPER_RULES, *(name for name in others if name in rules)]
