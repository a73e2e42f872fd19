"""Table 5, from notebook 04."""

from collections.abc import Sequence
from typing import Any

from wellposed.legacy.study import definitions
from wellposed.legacy.study.experiment import Experiment


def experiment(size: int, s: float, mu: float, margin: float, points: int, **settings: Any) -> Experiment:
    build = definitions("04_lp", {})["diagonal_problem"]
    return Experiment("lp-diagonal", build(size, s, mu, margin, points, **settings))


def plan(
    seed: int,
    levels: Any,
    runs: int,
    repeats: int,
    mus: Any,
    variants: Any,
    rules: Sequence[str] = (),
    **settings: Any,
) -> Any:
    return definitions("04_lp", locals() | settings)["plan"]
