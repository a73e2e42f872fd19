"""Tables 4 and 6, from notebooks 03 and 05. Only the first has `nonzeros`."""

from collections.abc import Sequence
from typing import Any

from wellposed.legacy.study import definitions
from wellposed.legacy.study.experiment import Experiment


def experiment(
    size: int,
    alpha_range: Any,
    points: int,
    nonzeros: int | None = None,
    dimensions: int | None = None,
    solution: str = "spikes",
) -> Experiment:
    if nonzeros is None:
        build = definitions("05_tv", {})["phantom_tomography"]
        return Experiment("tv-tomo", build(size, dimensions, alpha_range, points))
    build = definitions("03_l1", {})["sparse_tomography"]
    return Experiment("l1-tomo", build(size, nonzeros, alpha_range, points, solution))


def plan(
    seed: int,
    levels: Any,
    runs: int,
    variants: Any,
    paper_solver: Any = None,
    rules: Sequence[str] = (),
    **settings: Any,
) -> Any:
    return definitions("03_l1" if "nonzeros" in settings else "05_tv", locals() | settings)["plan"]
