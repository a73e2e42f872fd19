"""Tables 1 to 3, from notebook 02."""

from collections.abc import Sequence
from typing import Any

from paperlib import checks
from wellposed.legacy.study import definitions
from wellposed.legacy.study.experiment import Experiment


def experiment(operator: str, size: int, points: int, floor: float = 0.0, **settings: Any) -> Experiment:
    checks.one_of(operator, "operator", ("diagonal", "tomo", "heat"))
    build = definitions("02_tikhonov", {})[f"{operator}_problem"]
    settings = {"mu": 0.5} | settings if operator == "diagonal" else settings
    return Experiment(f"tikhonov-{operator}", build(size, points, floor=floor, **settings))


def plan(
    seed: int,
    levels: Any,
    runs: int,
    repeats: int,
    points: int,
    mus: Any,
    diagonal: Any,
    tomo: Any,
    heat: Any,
    rules: Sequence[str] = (),
) -> Any:
    return definitions("02_tikhonov", locals())["plan"]
