"""The benchmark, from notebook 06."""

from typing import Any

from wellposed.legacy.study import definitions
from wellposed.legacy.support.benchmark.summaries import (
    calibration,
    geometric_means,
    medians_by_level,
    summary,
)

__all__ = ["CONVEX", "calibration", "geometric_means", "medians_by_level", "plan", "summary"]

CONVEX = ("l1", "tv", "l1.5", "nonnegative")


def plan(
    seed: int, levels: Any, kinds: Any, draws: int, problems: Any, convex_problems: Any, realistic: int = 0
) -> Any:
    """Release 1.0's notebook has no `realistic`, and expects only the exact models."""
    names = definitions("06_benchmark", locals())
    return [job for job in names["jobs"] if realistic or job.func is names["exact_runs"]]
