"""For the notebooks of releases 1.0 to 1.2; see `paperlib.study`."""

from wellposed.legacy.support.benchmark.plots import performance_profile

__all__ = ["performance_profile"]
