"""Choose the weights of a penalty's terms. α is left to the rule.

Weights are judged by how well their best α predicts the data: by GCV, with its charge on the degrees of
freedom squared. Plain GCV would favour fits that follow the noise. The search starts where all terms charge a
pilot solution alike, and scans one weight at a time.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from paperlib.arrays import Array, FloatArray
from paperlib.resources import progress
from wellposed.regularizers.seminorm import Seminorm
from wellposed.request.task import Task
from wellposed.rules import AUTO
from wellposed.search.goal import Goal
from wellposed.search.reweighting import reweighted
from wellposed.search.runs import runs
from wellposed.solvers.convex.path import ConvexPath
from wellposed.solvers.linear.path import SpectralPath

MOST_CHOSEN = 3
ROUGH = 3e-3  # the tolerance of a trial
CHARGE = 4  # the power of the residual's share of the degrees of freedom; GCV has 2
MOST_DECADES, MOST_STEPS = 8, 30  # of a weight from its start, and of α from its hint
STEP = 10**0.5  # of α
LEVEL, NEARLY, HOPELESS = 0.005, 0.1, 0.25  # differences of the log of the criterion
VANISHED = 1e-3  # the value of a term, over that for the pilot


class Trial(NamedTuple):
    """The log of the criterion at the best α for these weights, and each term's value there."""

    score: float
    weights: FloatArray
    alpha: float
    values: FloatArray


def prepared(task: Task) -> Iterator[tuple[int, Task]]:
    """With the deviations of its loss and the weights of its terms; and the number of its first column.

    Columns that choose their own weights become tasks of their own.
    """
    terms = task.unknowns.terms
    if terms is None or not terms.is_open.any():
        yield 0, reweighted(task)
        return
    if (count := terms.is_open.sum()) > MOST_CHOSEN:
        raise ValueError(f"up to {MOST_CHOSEN} weights can be chosen, not {count}; give the others")
    for number in range(1 if task.is_shared else task.data.columns.shape[1]):
        part = task if task.is_shared else task.with_data(columns=task.data.columns[:, [number]])
        pilot = reweighted(replace(part, unknowns=part.unknowns.unconfined(Seminorm(terms.norms.smoothing))))
        weights = _Search(replace(part, data=pilot.data), pilot).run()
        yield number, reweighted(part.with_weights(weights))


class _Search:
    """The `pilot` has the same data, and a quadratic penalty of all the terms' maps."""

    def __init__(self, task: Task, pilot: Task) -> None:
        assert task.unknowns.terms
        self.terms = task.unknowns.terms
        self.task = task if task.is_linear else task.with_numerics(tolerance=ROUGH)
        (run,) = runs(pilot, Goal(AUTO))
        self.pick = None if run.path.is_empty else run.path.at(np.array([run.assessment.best]))
        self.tried: dict[bytes, Trial] = {}

    def run(self) -> FloatArray:
        terms, pick = self.terms, self.pick
        if not isinstance(pick, SpectralPath):
            return terms.weights
        self.pilot = values = self._values(pick.solutions[0]) + 1e-300
        is_given = ~terms.is_open & (terms.weights > 0)
        level = np.exp(
            np.log(terms.weights * values, where=is_given, out=np.zeros(len(values))).sum() / is_given.sum()
        )
        weights = np.where(terms.is_open, level / values, terms.weights)
        alpha = (
            pick.rho[0] * pick.freedom[0] / max(pick.spectrum.rows - pick.freedom[0], 1) / (weights @ values)
        )
        chosen = np.flatnonzero(terms.is_open)
        with progress("weights of the terms", " trials") as self.bar:
            best = self._trial(weights, float(alpha))
            # With several weights, their ratio to the rest is a direction too.
            moves = [np.arange(len(weights)) == k for k in chosen] + [terms.is_open] * (len(chosen) > 1)
            for moved in moves:
                best = self._scanned(best, moved)
            for moved in moves[: len(chosen)]:
                near = (self._trial(best.weights * STEP ** (k * moved), best.alpha) for k in (-1.0, 1.0))
                best = min(best, *near, key=lambda trial: trial.score + LEVEL * (trial is not best))
        return best.weights

    def _scanned(self, start: Trial, moved: Array) -> Trial:
        """By decades to either side. A level stretch ends the scan, unless a vanished term may yet return."""
        best = start
        for factor in (10.0, 0.1):
            trial, drift, is_weakened = start, 1.0, moved ^ (factor > 1)
            for _ in range(MOST_DECADES):
                earlier, trial = (
                    trial,
                    self._trial(np.where(moved, factor, 1) * trial.weights, drift * trial.alpha),
                )
                drift = float(np.clip(trial.alpha / earlier.alpha, min(1, 1 / factor), max(1, 1 / factor)))
                best = trial if trial.score < best.score - LEVEL else best
                has_vanished = self._vanished(trial.values, trial.weights)
                is_idle = abs(trial.score - earlier.score) < LEVEL
                is_worse = trial.score > max(best.score + HOPELESS, earlier.score - LEVEL)
                if (is_idle or is_worse) and not (has_vanished & is_weakened).any():
                    break
        return best

    def _trial(self, weights: FloatArray, alpha: float) -> Trial:
        """α is a hint of the best one."""
        task, key = self.task.with_weights(weights), np.log10(weights + 1e-300).round(3).tobytes()
        if key not in self.tried:
            (run,) = runs(
                task, Goal(AUTO) if task.is_linear else Goal(alphas=np.array([alpha]), is_fixed=True)
            )
            path = run.assessment.path

            def has_vanished(one: ConvexPath) -> bool:
                return bool(self._vanished(self._values(one.solutions[0]), weights).any())

            score, best = _along(path) if isinstance(path, SpectralPath) else _downhill(path, has_vanished)
            self.tried[key] = Trial(score, weights, float(best.alphas[0]), self._values(best.solutions[0]))
            self.bar.update()
        return self.tried[key]

    def _vanished(self, values: FloatArray, weights: FloatArray) -> Array:
        return (values < VANISHED * self.pilot) & (weights > 0)

    def _values(self, u: FloatArray) -> FloatArray:
        """Of each term without its weight, summed over the columns that lie end to end."""
        values, columns = np.zeros(len(self.terms.weights)), u.reshape(-1, self.task.unknowns.size)
        values[self.terms.weights > 0] = [sum(map(norm.value, columns)) for norm in self.terms.norms.norms]
        return values


def _score(rho: FloatArray, freedom: FloatArray, rows: float) -> FloatArray:
    """A fit that leaves less than one degree of freedom says nothing."""
    left = rows - freedom
    return np.where(left >= 1, np.log(rho + 1e-300) - CHARGE * np.log(np.maximum(left, 1) / rows), np.inf)


def _along(path: SpectralPath) -> tuple[float, SpectralPath]:
    """The least score, and the path of that α."""
    scores = np.where(path.certified, _score(path.rho, path.freedom, path.spectrum.rows), np.inf)
    return float(scores.min()), path.at(path.alphas[[scores.argmin()]])


def _downhill(path: ConvexPath, has_vanished: Callable[[ConvexPath], bool]) -> tuple[float, ConvexPath]:
    """The same from a path of one α.

    It goes on to larger α while the fit uses up the data, and to smaller ones while a term may yet return.
    """

    def score_of(one: ConvexPath) -> float:
        return float(_score(one.rho, one.freedom, one.rows)[0]) if one.certified[0] else np.inf

    least, best = score_of(path), path
    for factor in (STEP, 1 / STEP):
        near = path
        for _ in range(MOST_STEPS):
            earlier, near = near, near.at(factor * near.alphas)
            score = score_of(near)
            if score < least - 1e-6:
                least, best = score, near
            elif not (np.isinf(least) if factor > 1 else score < least + NEARLY and has_vanished(earlier)):
                break
        if best is not path and not has_vanished(best):
            break
    return least, best
