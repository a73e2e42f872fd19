"""One noise draw: what each rule picks on its path, and how good that is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from paperlib.arrays import Array, FloatArray
from paperlib.experiments.paths import GridPath
from paperlib.rules import Rule


class Pick(NamedTuple):
    alpha: float
    x: Array
    error: float
    status: str


@dataclass(frozen=True, eq=False)
class Trial:
    """One noise draw of an experiment, as its `observe` function gets it.

    Attributes
    ----------
    level, run, y
        Which draw it is, and its noisy data.
    path
        What the rules saw: `alphas`, `solutions`, `rho`, `eta` and so on.
    alphas, errors
        The error at each α; NaN where the solve is uncertified.
    picks
        By rule: its `alpha`, `x`, `error` and `status`.
    values
        By rule, with `on_grid`: its functional at each α.
    results
        By rule, without `on_grid`: its `Result`.

    Examples
    --------
    >>> from paperlib import problems, run_experiment
    >>> heat, observe = problems.heat(30), lambda trial, rule: {"least": trial.least_error}
    >>> study = run_experiment(heat.A, heat.x, alphas=[1e-4, 1e-2], on_grid=True, observe=observe)
    >>> bool(study.runs["least"].min() > 0)
    True
    """

    level: float
    run: int
    y: Array
    path: Any
    alphas: FloatArray
    errors: FloatArray
    picks: dict[str, Pick] = field(default_factory=dict)
    values: dict[str, FloatArray] = field(default_factory=dict)
    results: dict[str, Any] = field(default_factory=dict)

    @property
    def least_error(self) -> float:
        """On the grid, or at a pick between its points."""
        return float(min(np.fmin.reduce(self.errors), *(pick.error for pick in self.picks.values())))

    def J(self, rule: str) -> float:
        error, least = self.picks[rule].error, self.least_error
        return 1.0 if error == least else error / least if least else np.inf


@dataclass(frozen=True)
class Scorer:
    """Knows the true solution, which it keeps from the rules."""

    truth: Array
    error: Callable[..., Any] | None
    rules: Mapping[str, tuple[str | Rule, Rule]]  # as given, and as a `Rule`

    def trial(self, level: float, run: int, y: Array, noise: Array, grid: GridPath) -> Trial:
        errors = self.errors(grid.solutions)
        trusted = grid.certified | ~grid.certified.any()
        trial = Trial(level, run, y, grid.path, grid.alphas, np.where(trusted, errors, np.nan))
        for label, (given, rule) in self.rules.items():
            told = grid.noise_norm(noise) if rule.needs_noise else None
            if (result := grid.refined(given, told)) is not None:
                error = float(self.errors(result.x.reshape(1, -1))[0])
                trial.results[label] = result
                trial.picks[label] = Pick(result.alpha, result.x, error, result.status)
                continue
            trial.values[label] = rule.eligible(grid.alphas, grid.values(rule, told))
            index, status = rule.place(trial.values[label])
            status = status if grid.certified[index] else "unconverged"
            trial.picks[label] = Pick(float(grid.alphas[index]), grid.solutions[index], errors[index], status)
        return trial

    def errors(self, solutions: Array) -> FloatArray:
        """Of flat solutions, one in each row."""
        if self.error is None:
            return np.linalg.norm(solutions - self.truth.ravel(), axis=1)
        found = np.array([self.error(x.reshape(self.truth.shape), self.truth) for x in solutions])
        if found.ndim != 1 or found.dtype.kind not in "iuf":
            raise ValueError(f"error must return one real number, not {found[0]!r}")
        if not (found >= 0).all():
            raise ValueError(f"error must return a number ≥ 0, not {found[~(found >= 0)][0]}")
        return found.astype(float)
