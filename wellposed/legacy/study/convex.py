"""A name that the notebooks of release 1.0 import."""

from wellposed.legacy.support.audit.published import PAPER_RULES

CONVEX_RULES = (*PAPER_RULES, "simple-l-grid")
