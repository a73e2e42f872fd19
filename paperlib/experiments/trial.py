"""One noise draw: what each rule picks on its path, and how good that is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from paperlib.arrays import Array, FloatArray
from paperlib.experiments.own_solver import OwnPath
from paperlib.experiments.paths import LibraryPath
from paperlib.result import Result
from paperlib.rules import Rule
from paperlib.rules.registry import rule_of
from paperlib.rules.selection import interior_minimum, without_collapse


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
    >>> from paperlib import experiment, problems
    >>> heat = problems.heat(30)
    >>> study = experiment(heat.A, heat.x, runs=1, observe=lambda trial, rule: {"least": trial.least_error})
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
    results: dict[str, Result] = field(default_factory=dict)

    @property
    def least_error(self) -> float:
        """On the grid, or at a pick between its points."""
        return float(min(np.fmin.reduce(self.errors), *(pick.error for pick in self.picks.values())))

    def J(self, rule: str) -> float:
        error, least = self.picks[rule].error, self.least_error
        return 1.0 if error == least else error / least if least else np.inf


@dataclass(frozen=True)
class Judge:
    """Knows the true solution, which it keeps from the rules."""

    truth: Array
    error: Callable[..., Any] | None
    rules: Mapping[str, str | Rule]
    on_grid: bool

    def trial(self, level: float, run: int, y: Array, noise: Array, path: LibraryPath | OwnPath) -> Trial:
        errors = self.errors(path.solutions)
        trusted = path.certified | ~path.certified.any()
        trial = Trial(level, run, y, path.for_rules, path.alphas, np.where(trusted, errors, np.nan))
        for label, given in self.rules.items():
            rule = rule_of(given)
            told = path.noise_norm(noise) if rule.needs_noise else None
            if isinstance(path, LibraryPath) and not self.on_grid:
                result = trial.results[label] = path.choose(given, told)
                error = float(self.errors(result.x.reshape(1, -1))[0])
                trial.picks[label] = Pick(result.alpha, result.x, error, result.status)
                continue
            values = path.values(rule, told)
            trial.values[label] = without_collapse(path.alphas, values) if rule.can_collapse else values
            index, status = (rule.select or interior_minimum)(trial.values[label])
            status = status if path.certified[index] else "unconverged"
            trial.picks[label] = Pick(float(path.alphas[index]), path.solutions[index], errors[index], status)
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
