"""Pointwise error bars: `auto` says how large the error is, and the problem says where it lies."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy

from paperlib.arrays import EPS, Array, FloatArray, squared_norm
from paperlib.auto import Assessment
from paperlib.operators.algebra import is_small, to_dense
from paperlib.regularizers.seminorm import Seminorm
from paperlib.rules import AUTO
from paperlib.search import linear
from paperlib.search.goal import Goal
from paperlib.search.runs import trace
from paperlib.search.workspace import Workspace

QUANTILES = (0.05, 0.3, 0.7, 0.95)  # of where the best α may be
NUDGE = 3.0  # a factor of α that shows where x is sensitive, however sure the rule is
LARGEST_INVERSE, DRAWS = 1500, 6
# The variance's shares: even, as the posterior's, as x swings with α, and that swing smoothed.
SHARES = (0.08, 0.3, 0.27, 0.35)
WIDENING = 1.15  # the error is a median, and a band must hold its level on average


class Outline(NamedTuple):
    """The estimated error, some other α that may be right, and the mean square of how x differs there.

    A linear path has not formed those solutions, so its `swing` waits until a band is asked for.
    """

    error: float
    alphas: FloatArray
    swing: FloatArray | None

    @classmethod
    def of(cls, assessment: Assessment[Any], alpha: float, u: Array) -> "Outline":
        hypotheses = assessment.hypotheses
        likely = hypotheses.alphas[hypotheses.weights.cumsum().searchsorted(QUANTILES)]
        alphas = np.array(sorted({*likely.tolist(), alpha / NUDGE, alpha * NUDGE}))
        return cls(assessment.error_of(u, alpha), alphas, assessment.swing(alphas, u))

    def part(self, index: int, count: int, share: float) -> "Outline":
        """Of one among several columns."""
        swing = None if self.swing is None else self.swing.reshape(count, -1)[index]
        return Outline(share * self.error, self.alphas, swing)


@dataclass(frozen=True, eq=False)
class Spread:
    """Called, it gives the scale of each entry's error. Until then it holds no factorization."""

    workspace: Workspace
    y: Array
    x: Array
    fit: Array
    alpha: float
    outline: Outline | None

    def __call__(self) -> FloatArray:
        error, parts = self.parts()
        return self.workspace.task.per_entry(WIDENING * error * np.sqrt(np.dot(SHARES, parts) / len(self.x)))

    def parts(self) -> tuple[float, FloatArray]:
        workspace, y = self.workspace, self.y
        task = workspace.task
        if squared_norm(task.fit(self.x, y)[0] - self.fit) > 1e-12 * squared_norm(self.fit):
            raise ValueError("A has changed since the solve, so there is no band; solve again")
        u = self.x if task.x0 is None else self.x - task.x0
        error, alphas, swing = self.outline or _outline_by_auto(workspace, y, self.alpha, u)
        if swing is None:
            swing = _swing(trace(workspace, y, Goal(alphas=alphas, is_fixed=True)).path.solutions, u)
        shape = task.shape or u.shape
        posterior = _posterior(workspace, self.alpha, shape) if task.penalty.is_quadratic else swing
        parts = np.array([np.ones(len(u)), posterior, swing, _smoothed(swing, shape)]) + 1e-300
        return error, parts / parts.mean(axis=1, keepdims=True)


def _outline_by_auto(workspace: Workspace, y: Array, alpha: float, u: Array) -> Outline:
    """For an α that the user gave."""
    goal = Goal(AUTO)
    assessment = trace(Workspace(workspace.task, goal.needs()), y, goal)
    if assessment.path.is_empty:
        raise ValueError("the data hold no signal from which to estimate an error, so there is no band")
    return Outline.of(assessment, alpha, u)


def _swing(others: Array, u: Array) -> FloatArray:
    return np.mean(abs(others - u) ** 2, axis=0)


def _smoothed(values: FloatArray, shape: tuple[int, ...]) -> FloatArray:
    widths = np.clip(np.divide(shape, 40), 1, 3 if len(shape) > 1 else 10)
    return scipy.ndimage.gaussian_filter(values.reshape(shape), widths).ravel()


def _posterior(workspace: Workspace, alpha: float, shape: tuple[int, ...]) -> FloatArray:
    """The diagonal of (A*A + αL*L)⁻¹, up to a factor: large where the data tell little."""
    A, penalty = workspace.task.weighted, workspace.task.penalty
    rows, unknowns = A.shape
    smoothing = penalty.smoothing if isinstance(penalty, Seminorm) else None
    if is_small(A) and unknowns <= LARGEST_INVERSE:
        A, L = to_dense(A), np.eye(unknowns) if smoothing is None else to_dense(smoothing.L)
        normal = A.conj().T @ A + alpha * (L.conj().T @ L)
        scales = np.diag(normal).real + 1e-300
        normal = normal / np.sqrt(scales) / np.sqrt(scales)[:, None] + unknowns * EPS * np.eye(unknowns)
        return abs(np.diag(np.linalg.inv(normal))) / scales
    # Tikhonov's error for a truth drawn from the prior, and noise to match, is a posterior draw.
    random, errors = np.random.default_rng(0), []
    for _ in range(DRAWS):
        truth = random.standard_normal(unknowns if smoothing is None else smoothing.inverse.shape[1])
        truth = truth if smoothing is None else smoothing.inverse @ truth
        data = A @ truth + alpha**0.5 * random.standard_normal(rows)
        errors.append(
            linear.trace(workspace, data, Goal(alphas=np.array([alpha]), is_fixed=True)).path.solutions[0]
            - truth
        )
    return _smoothed(_swing(np.array(errors), np.zeros(1)), shape)
