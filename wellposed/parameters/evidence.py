"""How likely the data are for given parameters, when x is integrated out.

With the prior exp(−α‖Lx‖² / 2σ²), and σ at its best, −2 log of that likelihood is but for a constant

    m log(‖Ax − y‖² + α‖Lx‖²) + log det(AᵀA + αLᵀL) − r log α,

at the minimizing x. Here r is the rank of L, and m counts the data that its null space leaves. The first term
alone favours the sharpest kernel; the determinant charges for all that a sharper one could fit as well.
Bounds and constraints enter the first term only. For a penalty with corners, L is its quadratic stand-in at that
x, so the determinant charges for each spike or edge that x needs.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from paperlib.arrays import EPS, Array, FloatArray, Operator, squared_norm
from paperlib.operators.algebra import to_dense
from wellposed.auto import ConvexAssessment
from wellposed.operators.algebra import Projected, is_small
from wellposed.parameters.model import Model
from wellposed.regularizers.norms import SumOfNorms, as_sum, has_norms
from wellposed.request.task import Task
from wellposed.rules import AUTO
from wellposed.search import linear
from wellposed.search.balance import prepared
from wellposed.search.contest import winners
from wellposed.search.goal import Goal
from wellposed.search.runs import trace
from wellposed.search.workspace import Workspace
from wellposed.uncertainty.noise import STRONGEST, correlation

DENSE_UP_TO = 600  # unknowns, for an A that has some structure


class Column(NamedTuple):
    """Of the data, and the α at which the search starts. `norms` is the penalty, if that has corners."""

    task: Task
    y: Array
    alpha: float
    norms: SumOfNorms | None = None


class Solved(NamedTuple):
    """One column. `terms` has the residual and then √α Lx, and `rows` is m."""

    x: Array
    background: Array | None
    residual: Array
    terms: FloatArray
    rows: float
    volume: float


class Point(NamedTuple):
    """`theta` has the parameters, and last the log of a factor on the columns' α."""

    theta: FloatArray
    columns: list[Solved]

    @property
    def misfit(self) -> float:
        """The first term."""
        return sum(one.rows * float(np.log(squared_norm(one.terms))) for one in self.columns)

    @property
    def deviance(self) -> float:
        return self.misfit + sum(one.volume for one in self.columns)

    @property
    def rows(self) -> float:
        return sum(one.rows for one in self.columns)

    def as_residuals(self, level: float, with_volume: bool = True) -> FloatArray:
        """A vector whose squared norm is m exp((deviance − level) / m), so that least squares applies."""
        parts = [one.terms * np.sqrt(one.rows / squared_norm(one.terms)) for one in self.columns]
        excess = (self.deviance if with_volume else self.misfit) - level
        return np.concatenate(parts) * np.exp(np.clip(excess / (2 * self.rows), -100, 100))

    @property
    def inflation(self) -> float:
        """The factor on a variance for the correlation of neighbouring residuals."""
        seen = np.mean([correlation(one.residual, one.residual.ndim) for one in self.columns])
        return float((1 + (rho := np.clip(seen, 0, STRONGEST))) / (1 - rho))


@dataclass(frozen=True, eq=False)
class Evidence:
    model: Model
    columns: list[Column]

    @classmethod
    def of(cls, model: Model, task: Task, may_be_sharp: bool) -> "Evidence":
        """What `solve` chooses besides α, such as L or the outliers, is settled for this task and then kept.

        Unless it `may_be_sharp` and is small, a penalty with corners gives way to the nearest quadratic one.
        """
        columns = []
        for _, part in prepared(task.with_numerics(method="tikhonov")):
            for run in winners(part, Goal(AUTO)):
                if run.path.is_empty:
                    raise ValueError(
                        "at p0, y holds nothing that the penalty charges for, so it cannot tell p"
                    )
                first, judge = run.columns[0], run.assessment
                penalty, alpha, norms = first.task.unknowns.penalty, judge.best, None
                if isinstance(judge, ConvexAssessment) and not penalty.is_quadratic:
                    if may_be_sharp and has_norms(penalty) and _is_dense(first.task.weighted):
                        norms = as_sum(penalty, task.unknowns.size)
                    else:
                        penalty, alpha = first.for_band.problem.nearest_linear().penalty, judge.tikhonov.best
                for one in run.columns:
                    alone = one.task.with_data(columns=one.y[:, None]).with_numerics(solver="auto")
                    columns.append(Column(alone.with_unknowns(penalty=penalty), one.y, alpha, norms))
        return cls(model, columns)

    @property
    def is_sharp(self) -> bool:
        return any(one.norms for one in self.columns)

    def at(self, theta: FloatArray) -> Point:
        A, factor = self.model.in_place_of(self.columns[0].task, theta[:-1]), float(np.exp(theta[-1]))
        each = (one._replace(task=replace(one.task, A=A), alpha=factor * one.alpha) for one in self.columns)
        return Point(theta.copy(), list(map(_solved, each)))

    def log_gain(self, p: FloatArray, point: Point) -> float:
        """How much more A(p) makes of that point's x than its own A does, as the log of a ratio of squares."""
        task, x = self.columns[0].task, point.columns[0].x
        new, old = (squared_norm(self.model.in_place_of(task, one) @ x) for one in (p, point.theta[:-1]))
        return float(np.log((new + 1e-300) / (old + 1e-300)))


def _is_dense(A: Operator) -> bool:
    return is_small(A) and A.shape[1] <= DENSE_UP_TO


def _solved(column: Column) -> Solved:
    task, y, alpha, norms = column
    goal = Goal(alphas=np.array([alpha]), is_fixed=True)
    workspace = Workspace(task, goal.needs(), counts_rows=False)
    u, problem = trace(workspace, y, goal).path.solutions[0], workspace.problem
    L = norms.quadratic_at(u) if norms else problem.smoothing.L if problem.smoothing else sparse.eye(len(u))
    data, free = workspace.data(y), problem.penalty.null_space(len(u))
    residual = data - problem.A @ u
    floor = [100 * EPS * np.linalg.norm(data) + 1e-150]
    terms = np.concatenate([residual, alpha**0.5 * (L @ u), floor])
    parts = 1 + np.iscomplexobj(terms)
    rows = len(data) - free.shape[1] - (0 if task.data.background is None else task.data.background.shape[1])
    x = task.unknowns.user_solution(u)
    background = None if task.data.background is None else task.fit(x, y)[1]
    if norms:  # L changes with x, so its own determinant is no constant
        own = alpha**0.5 * L.toarray()
        volume = _log_determinant(own, to_dense(problem.A)) - _log_determinant(own, free.T)
    else:
        volume = parts * _volume(workspace, data, L, free, alpha)
    return Solved(
        x, background, residual.reshape(task.data_shape or -1), terms.view(float), parts * rows, volume
    )


def _volume(workspace: Workspace, data: Array, L: Operator, free: Array, alpha: float) -> float:
    """log det(AᵀA + αLᵀL) − r log α, but for a constant."""
    problem = workspace.problem.nearest_linear()
    A, size = problem.A, problem.unknowns
    of_alpha = (size - free.shape[1]) * np.log(alpha)
    if problem.banded and not isinstance(A, Projected):
        return float(problem.banded[2].factor(alpha).log_determinant() - of_alpha)
    if _is_dense(A):
        return float(_log_determinant(alpha**0.5 * to_dense(L), to_dense(A)) - of_alpha)
    task = replace(workspace.task, unknowns=workspace.task.unknowns.unconfined(problem.penalty))
    spectrum = linear.trace(Workspace(task, Goal(AUTO).needs(), False), data, Goal(AUTO)).path.spectrum
    of_free = 2 * np.log(np.linalg.svd(A @ free, compute_uv=False)).sum() if free.size else 0.0
    return float(spectrum.counts @ np.log1p(spectrum.eigenvalues / alpha) + of_free)


def _log_determinant(*blocks: Array) -> float:
    """Of MᵀM, for these blocks above each other as M."""
    return float(2 * np.log(abs(np.diag(np.linalg.qr(np.vstack(blocks), "r"))) + 1e-150).sum())
