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
from wellposed.uncertainty.tikhonov import Tikhonov

STRATA = 8  # equally likely places of the best α
NUDGE = 3.0  # a factor of α that shows where x is sensitive, however sure the rule is


class Outline(NamedTuple):
    """What the rule "auto" believes, in brief.

    Attributes
    ----------
    error, least_error
        The estimated error of the result, and of the solution at the best α.
    alphas
        The best α, and then others that may be the best.
    solutions
        A row for each of them. None for a linear path, which has not formed them.
    noise, noises
        The estimated norm of the noise, and equally likely factors by which it is off.
    """

    error: float
    least_error: float
    alphas: FloatArray
    solutions: Array | None
    noise: float
    noises: FloatArray

    @classmethod
    def of(cls, assessment: Assessment[Any], alpha: float, u: Array) -> "Outline":
        hypotheses, best = assessment.hypotheses, assessment.best
        likely = hypotheses.weights.cumsum().searchsorted((np.arange(STRATA) + 0.5) / STRATA)
        alphas = np.array([best, best / NUDGE, best * NUDGE, *hypotheses.alphas[likely]])
        error = assessment.error_of(u, alpha)
        return cls(
            error,
            error * min(assessment.error(best) / assessment.error(alpha), 1),
            alphas,
            None if assessment.path.is_linear else assessment.solutions(alphas),
            hypotheses.noise,
            hypotheses.noises[likely] / hypotheses.noise,
        )

    def part(self, index: int, count: int, share: float) -> "Outline":
        """Of one among several columns. Its share of the noise is in its result."""
        solutions = None if self.solutions is None else np.split(self.solutions, count, axis=1)[index]
        return self._replace(
            error=share * self.error, least_error=share * self.least_error, solutions=solutions
        )


@dataclass(frozen=True, eq=False)
class Origin:
    """The problem of one column and its solution. Until it is used it holds no factorization."""

    workspace: Workspace
    y: Array
    x: Array
    fit: Array
    alpha: float
    outline: Outline | None

    @property
    def task(self) -> Task:
        return self.workspace.task

    @property
    def u(self) -> Array:
        """The plain problem's solution."""
        return self.x if self.task.unknowns.x0 is None else self.x - self.task.unknowns.x0

    def study(self, purpose: str) -> tuple[Outline, Array, Tikhonov]:
        """The outline, the solutions at its α as columns, and Tikhonov's method that is most alike."""
        task, workspace = self.task, self.workspace
        if squared_norm(task.fit(self.x, self.y)[0] - self.fit) > 1e-12 * squared_norm(self.fit):
            raise ValueError(f"A has changed since the solve, so there is no {purpose}; solve again")
        outline = self.outline or Outline.of(self._assessed(task, purpose), self.alpha, self.u)
        alpha = outline.alphas[0]
        if not task.is_linear or task.numerics.method != "tikhonov":
            penalty = workspace.problem.nearest_linear().penalty
            alike = task.with_unknowns(penalty=penalty, bounds=(None, None)).with_numerics(
                method="tikhonov", solver="auto"
            )
            workspace, assessment = Workspace(alike, workspace.needs, False), self._assessed(alike, purpose)
            alpha = assessment.best
            if task.is_linear:  # another filter's α need not mean what the hypotheses' do
                outline = Outline.of(assessment, alpha, self.u)._replace(error=outline.error)
        solutions = outline.solutions
        if solutions is None:
            alphas, places = np.unique(outline.alphas, return_inverse=True)
            solutions = trace(workspace, self.y, Goal(alphas=alphas, is_fixed=True)).path.solutions[places]
        return outline, solutions.T, Tikhonov(workspace, alpha)

    def _assessed(self, task: Task, purpose: str) -> Assessment[Any]:
        goal = Goal(AUTO)
        assessment = trace(Workspace(task, goal.needs()), self.y, goal)
        if assessment.path.is_empty:
            raise ValueError(
                f"the data hold no signal from which to estimate an error, so there is no {purpose}"
            )
        return assessment


def unseen_size(tikhonov: Tikhonov, u: Array) -> float:
    """Where A is blind, an entry may differ from u by as much as u varies where A sees."""
    seeing = 1.001 - tikhonov.blindness
    level = np.average(u, weights=seeing) if tikhonov.smoothing else 0
    return float(np.sqrt(np.average(abs(u - level) ** 2, weights=seeing)))
