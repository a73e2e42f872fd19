"""What a result keeps so that its uncertainty can be worked out when it is asked for."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from paperlib.arrays import Array, FloatArray, squared_norm
from wellposed.auto import Assessment
from wellposed.request.task import Task
from wellposed.rules import AUTO
from wellposed.search.goal import Goal
from wellposed.search.runs import trace
from wellposed.search.workspace import Workspace
from wellposed.solvers.convex.scaling import column_norms

FAINT = 0.1  # the norm of a column, over that of the larger ones, below which its entry is hardly seen
LEAST_SEEN = 0.05
NEAR = 1.5  # a factor of α within which a solution stands for the best


class Outline(NamedTuple):
    """What the rule "auto" believes, in brief.

    Attributes
    ----------
    error, least_error
        The estimated error of the result, and of the solution at the best α.
    alpha, solution
        The best α, and its solution if a convex path has formed that.
    noise
        The estimated norm of the noise.
    knows_noise
        Whether that is the level that the user gave.
    is_determined
        Whether the data determine x, so that the best α is none at all.
    """

    error: float
    least_error: float
    alpha: float
    solution: Array | None
    noise: float
    knows_noise: bool = False
    is_determined: bool = False

    @classmethod
    def of(cls, assessment: Assessment[Any], alpha: float, u: Array) -> "Outline":
        best, error = assessment.best, assessment.error_of(u, alpha)
        hypotheses, (least_error, least_noise) = assessment.hypotheses, assessment.floors
        return cls(
            max(error, least_error),
            max(error * min(assessment.error(best) / assessment.error(alpha), 1), least_error),
            best,
            None if assessment.path.is_linear else assessment.solutions(np.array([best]))[0],
            hypotheses.noise if hypotheses.told else max(hypotheses.noise, least_noise),
            hypotheses.told,
        )

    def part(self, index: int, count: int, error_share: float, noise_share: float) -> "Outline":
        """Of one among several columns."""
        return self._replace(
            error=error_share * self.error,
            least_error=error_share * self.least_error,
            solution=None if self.solution is None else np.split(self.solution, count)[index],
            noise=noise_share * self.noise,
        )


class Anchor(NamedTuple):
    """The answer of the rule "auto" to the plain problem: its solution, its α, and what it estimates.

    Its `error` says little of entries that A does not see, as in a gap. `seen` weighs each entry by that.
    """

    u: Array
    alpha: float
    error: float
    noise: float
    knows_noise: bool
    is_determined: bool
    seen: FloatArray

    def share_of_error(self, factor: Array) -> float:
        """The size of errors with the covariance FF*, where they are seen, over the estimated one."""
        return float(np.sqrt(self.seen @ np.sum(abs(factor) ** 2, axis=1))) / self.error + 1e-300


@dataclass(frozen=True, eq=False)
class Origin:
    """The problem of one column and its solution. It holds no factorization.

    `other_errors` are factors of further errors that the caller knows of, in x and in the background.
    If x `is_smooth`, it has no detail but what the penalty expects, which matters for its differences.
    """

    workspace: Workspace
    y: Array
    x: Array
    fit: Array
    alpha: float
    outline: Outline | None
    other_errors: tuple[Array, Array | None] | None = None
    is_smooth: bool = False

    @property
    def task(self) -> Task:
        return self.workspace.task

    @property
    def u(self) -> Array:
        """The plain problem's solution."""
        return self.x if self.task.unknowns.x0 is None else self.x - self.task.unknowns.x0

    def anchor(self) -> Anchor:
        task = self.task
        if squared_norm(task.fit(self.x, self.y)[0] - self.fit) > 1e-12 * squared_norm(self.fit):
            raise ValueError("A has changed since the solve, so there are no error bars; solve again")
        outline, is_tikhonov = self.outline, task.numerics.method == "tikhonov"
        if outline is None or not is_tikhonov:  # another filter's α need not mean what the hypotheses' do
            task = task.with_numerics(method="tikhonov")
            assessment = assessed(task, self.y)
            outline = Outline.of(
                assessment, assessment.best, assessment.solutions(np.array([assessment.best]))[0]
            )
        u = self.u if is_tikhonov and 1 / NEAR < self.alpha / outline.alpha < NEAR else outline.solution
        if u is None:
            goal = Goal(alphas=np.array([outline.alpha]), is_fixed=True)
            u = trace(Workspace(task, goal.needs(), False), self.y, goal).path.solutions[0]
        norms = column_norms(task.weighted)
        seen = np.clip((norms / (FAINT * np.quantile(norms[norms > 0], 0.75))) ** 2, LEAST_SEEN, 1)
        error, noise = (max(size, 1e-150) for size in (outline.least_error, outline.noise))
        return Anchor(u, outline.alpha, error, noise, outline.knows_noise, outline.is_determined, seen)


def assessed(task: Task, y: Array) -> Assessment[Any]:
    """As the rule "auto" sees this column."""
    goal = Goal(AUTO)
    assessment = trace(Workspace(task, goal.needs()), y, goal)
    if assessment.path.is_empty:
        raise ValueError(
            "the data hold no signal from which to estimate an error, so there are no error bars"
        )
    return assessment
