"""A loss as least squares: choose α, fit, let the loss weigh the data anew, and repeat.

The weights come from the rule "auto" whichever rule or α the user asks for, so all calls share them.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from math import prod

import numpy as np
import scipy

from paperlib.arrays import Array, FloatArray
from paperlib.operators.algebra import to_dense
from paperlib.regularizers import L2, Regularizer
from paperlib.resources import progress
from wellposed.losses.base import Prox
from wellposed.request.background import Project
from wellposed.request.penalty import candidates_of
from wellposed.request.task import Task
from wellposed.rules import AUTO
from wellposed.search.contest import winners
from wellposed.search.goal import Goal
from wellposed.search.runs import Column, Run
from wellposed.search.splitting import Minimum, Splitting
from wellposed.solvers.convex.path import ConvexPath
from wellposed.solvers.linear.path import SpectralPath
from wellposed.solvers.path import SolutionPath

ROUGH = 1e-4  # the gap that suffices to tell outliers
MOST_RESTARTS, STIFF = 6, 5.0  # of the splitting; and the stiffness from which one takes new weights
MOST_ENTRIES = 400**2  # of A; beyond, all rows count as having the same leverage


def reweighted(task: Task) -> Task:
    """With the deviations that its loss finds for each column, if it has a loss."""
    if task.data.loss is None or task.data.deviations is not None:
        return task
    count, found = task.data.columns.shape[1], []
    with progress(f"weights for loss={task.data.loss.name!r}", " columns", count) as bar:
        for number in range(count):
            found.append(
                _settled(
                    task.with_data(columns=task.data.columns[:, [number]]).with_numerics(method="tikhonov")
                )
            )
            bar.update()
    return task.with_data(deviations=np.column_stack(found))


def minima(column: Column, alphas: FloatArray) -> list[Minimum]:
    """Of the loss itself at these increasing α, for one that is not least squares in the end."""
    task = column.task
    assert task.data.loss
    splitting, data, found = Splitting(task), column.y, []
    with progress(f"loss={task.data.loss.name!r}", " alphas", len(alphas)) as bar:
        for alpha in alphas[::-1]:
            for _ in range(MOST_RESTARTS):
                prox = task.data.loss.prox(column.y, splitting.sigma)
                minimum = splitting.minimize(float(alpha), prox, data)
                data = minimum.data
                if minimum.is_certified:
                    break
                if (
                    np.max(minimum.stiffness) > STIFF
                ):  # weights nearer the loss's curvature, with the same pull
                    data = minimum.fit + (data - minimum.fit) / minimum.stiffness**2
                    splitting = Splitting(task.with_data(sigma=splitting.sigma / minimum.stiffness))
            found.append(minimum)
            bar.update()
    return found[::-1]


def freedom_per_datum(path: SolutionPath) -> float:
    """The degrees of freedom of the fit, on a path of one α."""
    if isinstance(path, SpectralPath):
        return float(path.freedom[0] / path.spectrum.rows)
    assert isinstance(path, ConvexPath)
    return path.freedom_at(0) / path.rows


def _settled(task: Task) -> FloatArray:
    """The deviations for a task with one column."""
    loss = task.data.loss
    assert loss
    y = (
        task.data.columns[:, 0] if task.data.sigma is None else task.data.columns[:, 0] / task.data.sigma
    ).reshape(task.data.row_shape)
    # ‖x‖² leaves the most bias in the residual, so differences join it once it has found an outlier.
    is_plain = isinstance(task.unknowns.penalty, L2) and not task.unknowns.candidates
    later = (
        task.with_unknowns(candidates=candidates_of("l2", "auto"))
        if is_plain and loss.reads_residuals
        else task
    )

    @cache
    def splitting(name: str | None) -> Splitting:
        return Splitting(task.with_candidate(name) if name else task)

    def pilot(name: str | None, run: Run) -> _Pilot:
        name = None if is_plain and name == "identity" else name
        chosen = run.path.at(np.array([run.assessment.best]))
        least = splitting(name).is_iterative * run.path.alphas[0]
        return _Pilot(run.columns[0], splitting(name), chosen, y, least, is_users=name is None)

    def pilots(deviations: FloatArray, is_first: bool = True) -> list[_Pilot]:
        """Best first, and none if there is nothing to fit."""
        weighted = (task if is_first else later).with_data(deviations=deviations.reshape(-1, 1))
        (run,) = winners(weighted, Goal(AUTO))
        each = run.contest.runs.items() if run.contest else [(None, run)]
        return [] if run.path.is_empty else [pilot(name, one) for name, one in each]

    tried = [loss.first_deviations(y)]
    if loss.reads_residuals and (task.unknowns.candidates or not task.unknowns.penalty.is_quadratic):
        tried = [_settled(_plain(task)).reshape(y.shape)]  # TV and ℓ¹ can hide outliers in their bias
    for count in range(loss.most_rounds):
        if not (fits := pilots(tried[-1], is_first=not count)):
            return tried[-1].ravel()
        deviations = loss.next_deviations(fits, tried[-1])
        if repeated := [k for k, earlier in enumerate(tried) if np.array_equal(deviations, earlier)]:
            # In a cycle, a datum gets the benefit of the doubt.
            deviations = np.min(tried[repeated[0] :], axis=0)
            break
        tried.append(deviations)
    return loss.reconsidered(fits[0], deviations, pilots).ravel()


def _plain(task: Task) -> Task:
    """With the penalty ‖x‖², and neither bounds nor constraints."""
    return replace(task, unknowns=task.unknowns.unconfined(L2())).with_numerics(solver="auto")


@dataclass(frozen=True, eq=False)
class _Pilot:
    """A `losses.base.Pilot`. The `splitting` has the column's penalty, with the user's own weights."""

    column: Column
    splitting: Splitting
    path: SolutionPath  # of one α
    y: Array
    least_alpha: float  # an iterative solver would take long below its path
    is_users: bool

    @property
    def alpha(self) -> float:
        return float(self.path.alphas[0])

    @property
    def penalty(self) -> Regularizer:
        return self.column.task.unknowns.penalty

    def with_alpha_times(self, factor: float) -> "_Pilot":
        return replace(self, path=self.path.at(np.maximum(factor * self.path.alphas, self.least_alpha)))

    @cached_property
    def fit(self) -> Array:
        task = self.column.task
        return self._shaped(task.fit(task.unknowns.user_solution(self.path.solutions[0]), self.column.y)[0])

    @cached_property
    def freedom(self) -> float:
        return freedom_per_datum(self.path)

    def refit(self, prox: Prox, start: Array) -> Array:
        def flat_prox(point: Array) -> tuple[Array, FloatArray | float]:
            nearest, stiffness = prox(point.reshape(self.y.shape))
            return nearest.ravel(), stiffness

        data = start.ravel() * self.splitting.sigma
        return self._shaped(self.splitting.minimize(self.alpha, flat_prox, data, ROUGH).fit)

    @cached_property
    def leverages(self) -> FloatArray:
        """Those of the nearest quadratic penalty, at as many degrees of freedom."""
        task, problem = self.splitting.task, self.splitting.workspace.problem
        if prod(problem.A.shape) > MOST_ENTRIES:
            return np.full(self.y.shape, self.freedom)
        form = problem.nearest_linear().standard_form
        left, values, _ = np.linalg.svd(to_dense(form.A if form else problem.A), full_matrices=False)
        free = [step.basis for step in task.steps if isinstance(step, Project)]
        basis = np.hstack([left, *free, *([form.free.basis] if form else [])])
        factors = np.ones(basis.shape[1])
        factors[: len(values)] = _filter(values, self.freedom * (len(left) - len(factors) + len(values)))
        leverages = np.zeros(self.y.size)
        # With real=True, a datum has two rows.
        leverages[task.data.used] = (abs(basis) ** 2 @ factors).reshape(-1, task.data.used.sum()).mean(axis=0)
        return leverages.reshape(self.y.shape)

    def _shaped(self, fit: Array) -> Array:
        return np.where(np.isnan(self.y), np.nan, (fit / self.splitting.sigma).reshape(self.y.shape))


def _filter(singular_values: FloatArray, freedom: float) -> FloatArray:
    """Tikhonov's factors that sum to this."""
    logs = 2 * np.log(singular_values / singular_values[0] + 1e-14)
    log_alphas = np.linspace(10, -60, 281)
    sums = scipy.special.expit(logs - log_alphas[:, None]).sum(axis=1)
    return np.asarray(scipy.special.expit(logs - np.interp(freedom, sums, log_alphas)))
