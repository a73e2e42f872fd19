"""For the notebooks of releases 1.0 to 1.2; see `paperlib.study`."""

from wellposed.legacy.support.report.plots.readings import agreement

__all__ = ["agreement"]
