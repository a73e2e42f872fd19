"""From a task to its paths: one for each column of y or one for all."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from paperlib.arrays import Array
from paperlib.rules import Rule
from paperlib.solvers.certificate import Solution
from wellposed.auto import ConvexAssessment, LinearAssessment
from wellposed.request.task import Task
from wellposed.rules import Choice, choose
from wellposed.search import linear
from wellposed.search.convex import ConvexSearch
from wellposed.search.goal import Goal
from wellposed.search.pooling import PooledWorkspace
from wellposed.search.workspace import Workspace
from wellposed.solvers.path import SolutionPath

ROUGH = 1e-3  # the duality gap that suffices for the shape of an error

Known = Mapping[float, Solution] | None


class Column(NamedTuple):
    """`for_band` has its task at a rough tolerance, and is idle until error bars are asked for."""

    number: int
    task: Task
    y: Array
    for_band: Workspace


class Run(NamedTuple):
    """A path with its assessment. Its data and solutions are those of its columns, end to end."""

    columns: list[Column]
    assessment: LinearAssessment | ConvexAssessment
    contest: "Contest | None" = None  # that it has won

    @property
    def path(self) -> SolutionPath:
        return self.assessment.path

    def choose(self, rule: Rule, noise: Any = None, refine: bool = True) -> Choice:
        """`noise` is as the user gave it."""
        return choose(self.assessment, rule, noise_level(self.columns, rule, noise), refine)


class Contest(NamedTuple):
    """The candidate penalties by name, best first, with their expected log errors; and why others are out."""

    runs: dict[str, Run]
    scores: dict[str, float]
    skipped: dict[str, str]

    @property
    def winner(self) -> str:
        return next(iter(self.runs))


def trace(
    workspace: Workspace, y: Array, goal: Goal, known: Known = None
) -> LinearAssessment | ConvexAssessment:
    """The assessment, with its `path`, for a column of the user's data."""
    if workspace.task.is_linear:
        return linear.trace(workspace, workspace.data(y), goal)
    return ConvexSearch(workspace, workspace.data(y), goal, known).run()


def noise_level(columns: list[Column], rule: Rule | None, noise: Any) -> float | None:
    """Of these columns together, if the rule is to be told."""
    if rule is None or not rule.needs_noise:
        return None
    return float(np.linalg.norm([column.task.noise_level(noise) for column in columns]))


def runs(task: Task, goal: Goal, known: Known = None) -> Iterator[Run]:
    """The columns share a factorization or a solver. The goal's noise is as the user gave it."""

    def goal_for(columns: list[Column]) -> Goal:
        return replace(goal, noise=noise_level(columns, goal.rule, goal.noise))

    pool: list[tuple[Column, Workspace]] = []
    for numbers, part in task.split():
        for_band = Workspace(
            part.with_numerics(tolerance=ROUGH), Goal(is_fixed=True).needs(task.is_shared), False
        )
        columns = [
            Column(number, part, y, for_band) for number, y in zip(numbers, part.data.columns.T, strict=True)
        ]
        workspace = Workspace(part, goal.needs(task.is_shared), not goal.is_fixed)
        if task.is_shared:
            pool += [(column, workspace) for column in columns]
        elif task.is_linear:
            assessments = linear.trace_each(workspace, part.data.columns.T, goal_for(columns[:1]))
            yield from (Run([column], one) for column, one in zip(columns, assessments, strict=True))
        else:
            yield from (Run([one], trace(workspace, one.y, goal_for([one]), known)) for one in columns)
    if pool:
        pool.sort(key=lambda member: member[0].number)
        columns, pooled = (
            [column for column, _ in pool],
            PooledWorkspace([workspace for _, workspace in pool]),
        )
        yield Run(columns, trace(pooled, task.data.columns.T, goal_for(columns), known))
