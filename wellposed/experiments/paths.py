"""The toolbox's paths for an experiment. The draws of a batch share one factorization or solver."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from paperlib import checks
from paperlib.arrays import Array, FloatArray
from paperlib.experiments.paths import GridPath, Paths
from wellposed.request import inputs
from wellposed.request.arguments import OPTION_NAMES, make_task
from wellposed.result import ChoiceWarning, Path, Result
from wellposed.rules import RULES, Rule, evaluate
from wellposed.search.balance import prepared
from wellposed.search.contest import winners
from wellposed.search.goal import Goal


class ToolboxPath(GridPath):
    """A path of `wellposed.path`."""

    def __init__(self, path: Path, on_grid: bool) -> None:
        self._public, self.path, self._on_grid = path, path._traced, on_grid
        self.alphas, self.solutions, self.certified = path.alphas, path.solutions, path.certified

    def values(self, rule: Any, noise: float | None = None) -> FloatArray:
        return self._where_certified(evaluate(self._public._run.assessment, rule, noise))

    def noise_norm(self, noise: Array) -> float:
        """In the units in which the discrepancy principle measures the residual."""
        return float(np.linalg.norm(self._public._column_task.plain_rows(noise.ravel())))

    def refined(self, rule: str | Rule, noise: float | None) -> Result | None:
        with warnings.catch_warnings(action="ignore", category=ChoiceWarning):
            return None if self._on_grid else cast(Result, self._public.choose(rule, noise))


class ToolboxPaths(Paths):
    """For any A, option and rule of `wellposed.path`."""

    rules, usual_rules = RULES, ("auto", *Paths.usual_rules)

    def __init__(self, A: Any, alphas: FloatArray | None, on_grid: bool, options: Mapping[str, Any]) -> None:
        for name in options:
            if name not in OPTION_NAMES or name == "shared_alpha":
                raise TypeError(f"experiment() does not take the argument {name!r}")
        self._given, self._grid, self._on_grid, self._options = A, alphas, on_grid, dict(options)
        self.alphas = np.empty(0) if alphas is None else alphas

    def rule(self, name: str) -> Rule:
        return RULES[checks.one_of(name, "rules", RULES)]

    def exact_data(self, x: Array, y: ArrayLike | None) -> Array:
        """As an image if A says that Ax is one. It refuses a wrong option before any run."""
        operator, options = inputs.operator(self._given), self._options
        if operator.shape[1] != x.size:
            raise ValueError(f"x has {x.size} entries, but A has {operator.shape[1]} columns")
        if x.ndim > 1 and options.get("shape") is None:
            options["shape"] = x.shape
        shape = getattr(self._given, "dimsd", -1) if x.ndim > 1 else -1
        exact = np.asarray(operator @ x.ravel()).reshape(shape) if y is None else checks.array(y, "y")
        if np.isnan(exact).any() and np.ma.is_masked(y):
            options["nan_policy"] = "omit"
        task = make_task(self._given, exact, **options)
        if (count := task.data.columns.shape[1]) != 1:
            raise ValueError(f"y must be the exact data of one x, but it has {count} columns")
        task.refuse_grid(self._grid)
        self.A, self.penalty, self.method, self.is_linear = (
            task.A,
            task.unknowns.penalty,
            task.numerics.method,
            task.is_linear,
        )
        return exact

    def of(self, draws: Array, rules: list[Rule]) -> Iterator[GridPath]:
        data = draws[0] if len(draws) == 1 else draws.reshape(len(draws), -1).T
        will_assess = not self._on_grid or any(rule.needs_assessment for rule in rules)
        for _, task in prepared(make_task(self._given, data, **self._options)):
            for run in winners(task, Goal(alphas=self._grid, will_assess=will_assess)):
                yield ToolboxPath(Path(task, run, self._grid).completed(), self._on_grid)
