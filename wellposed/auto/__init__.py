"""The learned rule. It is this project's, not the paper's; docs/toolbox/learned-rule.md explains it.

`spectral` and `pathwise` gather evidence along α, `network` turns it into `hypotheses` about the best α,
and an `Assessment` rates any solution by those.
"""

from typing import Any

from paperlib.arrays import FloatArray
from wellposed.auto.assessment import Assessment
from wellposed.auto.convex import ConvexAssessment
from wellposed.auto.linear import LinearAssessment

__all__ = ["Assessment", "ConvexAssessment", "LinearAssessment", "assess", "regret"]


def assess(path: Any) -> LinearAssessment | ConvexAssessment:
    """For a path that comes without its assessment; the search gives both together."""
    if path.is_linear:
        return LinearAssessment(path)
    return ConvexAssessment(path, judge=path.for_auto and ConvexAssessment(path.for_auto))


def regret(path: Any) -> FloatArray:
    """About the expected J at each α; more for a poor fit, if x is mostly out of A's reach."""
    return assess(path).curve
