"""The paths of many draws, which share one factorization or solver."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any, cast

import numpy as np

from paperlib.arrays import Array, FloatArray
from paperlib.experiments.own_solver import OwnPath, OwnSolver
from paperlib.request import inputs
from paperlib.request.arguments import make_task
from paperlib.request.task import Task
from paperlib.result import ChoiceWarning, Path, Result
from paperlib.rules import Rule, evaluate
from paperlib.search.contest import winners
from paperlib.search.goal import Goal
from paperlib.search.reweighting import reweighted

PLAIN_OPTIONS = ("penalty", "shape")  # all that an own solver can be expected to honour


def exact_data(A: Any, x: Array) -> Array:
    """Ax, as an image if A says that it is one."""
    operator = inputs.operator(A)
    if operator.shape[1] != x.size:
        raise ValueError(f"x has {x.size} entries, but A has {operator.shape[1]} columns")
    y = np.asarray(operator @ x.ravel())
    return y.reshape(getattr(A, "dimsd", -1) if x.ndim > 1 else -1)


def checked_task(A: Any, y: Array, options: Mapping[str, Any]) -> Task:
    """Refuses a wrong option before any run."""
    for name in options:
        if name not in (make_task.__kwdefaults__ or {}) or name == "shared_alpha":
            raise TypeError(f"experiment() does not take the argument {name!r}")
    task = make_task(A, y, **options)
    if task.columns.shape[1] != 1:
        raise ValueError(f"y must be the exact data of one x, but it has {task.columns.shape[1]} columns")
    return task


class LibraryPath:
    """A path of `paperlib.path`, with what an experiment asks of it."""

    def __init__(self, path: Path) -> None:
        self._path, self.for_rules = path, path._traced
        self.alphas, self.solutions, self.certified = path.alphas, path.solutions, path.certified

    def noise_norm(self, noise: Array) -> float:
        """In the units in which the discrepancy principle measures the residual."""
        return float(np.linalg.norm(self._path._column_task.plain_rows(noise.ravel())))

    def values(self, rule: Rule, noise: float | None) -> FloatArray:
        """NaN wherever a solve that the rule has used is uncertified."""
        traced = self.for_rules
        values = evaluate(self._path._run.assessment, rule, noise)
        return np.where(traced.gaps_behind_values <= traced.tolerance, values, np.nan)

    def choose(self, rule: str | Rule, noise: float | None) -> Result:
        with warnings.catch_warnings(action="ignore", category=ChoiceWarning):
            return cast(Result, self._path.choose(rule, noise))


def library_paths(
    A: Any, draws: Array, alphas: FloatArray | None, options: Mapping[str, Any], will_assess: bool
) -> Iterator[LibraryPath]:
    """`draws` has a flat y in each row, or is a single y of any shape."""
    data = draws[0] if len(draws) == 1 else draws.reshape(len(draws), -1).T
    task = reweighted(make_task(A, data, **options))
    return (
        LibraryPath(Path(task, run, alphas).completed())
        for run in winners(task, Goal(alphas=alphas, will_assess=will_assess))
    )


def own_paths(task: Task, solver: OwnSolver, draws: Array, alphas: FloatArray) -> Iterator[OwnPath]:
    return (OwnPath(task.A, task.penalty, solver, y.ravel(), alphas) for y in draws)
