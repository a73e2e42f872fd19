"""For the notebooks of releases 1.0 to 1.2; see `paperlib.study`."""

from wellposed.legacy.support.report.plots.theory import curvature_terms, examples, rates

__all__ = ["curvature_terms", "examples", "rates"]
