"""Trace a convex path from large α down, as far as the rule needs and no further."""

from bisect import bisect_left
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from paperlib.arrays import FloatArray, log_grid, squared_norm
from paperlib.operators.algebra import largest_eigenvalue
from paperlib.regularizers import TV
from paperlib.solvers.certificate import Solution
from wellposed.auto import pathwise
from wellposed.auto.convex import ConvexAssessment, DataClues
from wellposed.rules import AUTO
from wellposed.search import linear
from wellposed.search.goal import Goal
from wellposed.search.workspace import Workspace
from wellposed.solvers.convex.path import ConvexPath

POINTS_PER_DECADE, ITERATIVE_POINTS_PER_DECADE = 5, 2.5
MOST_DECADES, MOST_SKIPPED_DECADES = 16, 3
POLYHEDRAL_DECADES = 8  # ℓ¹ and TV go further only if the assessment has not found its α by then
# A sum's path starts at this share of the largest squared residual, or at this multiple of the noise's if
# that is less, but at no less than this share.
NEARLY_ALL, FAR_ABOVE_NOISE, LEAST_MISFIT = 0.9, 100.0, 1e-3
STRIDE = 8  # points of the grid
ABOVE_TOP = 1 + 1e-6  # at the top itself, rounding decides whether x is 0
SAME_ALPHA = 1 + 1e-9
STIFFEST = 100  # times the best α without the bounds; for a rule that is not the assessment, its square
NEAR_END = 1e3  # a factor of α
MOST_FAILURES = 2  # in a row; then the α beyond are taken to be harder still
SETTLED, LOWEST_NODES = 0.04, 2  # the probability that may be left on so many of the smallest α
CHEAP_UNKNOWNS = 300  # up to here, an exact solve costs less than an assessment
# There we skip assessments while the best α is probably still below the grid: one for each of these
# probabilities that is exceeded.
SKIPS = (0.2, 0.6, 0.95)


class ConvexSearch:
    """For one right-hand side. Solutions that are `known`, by their α, are not found again."""

    def __init__(
        self,
        workspace: Workspace,
        data: FloatArray,
        goal: Goal,
        known: Mapping[float, Solution] | None = None,
    ) -> None:
        self.workspace, self.goal, self.known, self.solver = workspace, goal, known, workspace.solver
        observation = workspace.observation(data)
        tikhonov = cache(lambda: linear.trace(workspace, data, Goal()).path)
        self.empty = ConvexPath(
            self.solver, data, np.empty(0), [], tikhonov, goal.alphas is None, observation
        )
        self.clues = DataClues(observation, tikhonov)
        self._latest, self._skips = ConvexAssessment(self.empty, self.clues), 0
        self._judge: ConvexAssessment | None = None

    def run(self) -> ConvexAssessment:
        """The assessment, with its `path`."""
        if self.goal.alphas is not None:
            return self.assess(self.empty.descended(self.goal.alphas, known=self.known))
        if not self.goal.is_assessed:
            self._judge = self._search_for_auto()
        per_decade = ITERATIVE_POINTS_PER_DECADE if self.solver.is_iterative else POINTS_PER_DECADE
        path = self.trace(per_decade, self._is_enough, self.goal.is_assessed and self.is_slow_when_flat)
        if self._judge:
            return ConvexAssessment(replace(path, for_auto=self._judge.path), self.clues, self._judge)
        return self.assess(path)

    def _search_for_auto(self) -> ConvexAssessment:
        """As `solve` runs it, so that "auto" picks the same α on any path. Its solutions serve again."""
        workspace = self.workspace.for_auto
        is_alike = workspace is self.workspace
        judge = ConvexSearch(workspace, self.empty.y, Goal(AUTO), self.known if is_alike else None).run()
        if judge.path.solver is self.solver:
            self.known = judge.path.by_alpha() | dict(self.known or {})
        self.clues = judge.clues
        return judge

    def assess(self, path: ConvexPath) -> ConvexAssessment:
        if self._latest.path is not path:
            self._latest = ConvexAssessment(path, self.clues)
        return self._latest

    @property
    def is_slow_when_flat(self) -> bool:
        """Whether the largest α cost the most."""
        return self.solver.is_iterative and isinstance(self.workspace.task.unknowns.penalty, TV)

    def trace(self, per_decade: float, is_enough: Callable[[ConvexPath], bool], skip: bool) -> ConvexPath:
        """On a grid of our own: down from the start, and then up while the rule wants to see more."""
        grid, count = self.grid(per_decade, skip)
        path = self.empty.descended(grid[:count], is_enough, self.known)
        for alpha in grid[count:]:
            if not path.certified[-MOST_FAILURES:].any() or not self._wants_larger(path):
                break
            path = path.extended(alpha, self.known)
        return path

    def grid(self, per_decade: float, skip: bool) -> tuple[FloatArray, int]:
        """All the α up to where x has all but vanished, and how many of them lie at or below the start.

        With `skip`, the start is where the noise has vanished. It is lower too for an iterative solver with
        an L, which large α make too stiff.
        """
        problem, y = self.solver.problem, self.empty.y
        if not (top := ABOVE_TOP * problem.largest_alpha(y)):
            return np.array([largest_eigenvalue(self.workspace.problem.A)]), 1
        if problem.penalty.is_quadratic:
            top = 100 * self.clues.tikhonov.path.method.top
        if problem.is_sum:
            return self._from_the_first_misfit(top, per_decade)
        grid = log_grid(top / 10**MOST_DECADES, top, per_decade)
        if self.solver.is_iterative and self.workspace.problem.smoothing:
            start = self.clues.tikhonov.best * (STIFFEST if self.goal.is_assessed else STIFFEST**2)
            return grid, max(int(np.searchsorted(grid, start)), 1)
        if skip:
            noise = np.random.default_rng(0).standard_normal(len(y)) * self.clues.loudest_noise()
            start = max(problem.largest_alpha(noise), top / 10**MOST_SKIPPED_DECADES)
            return grid, int(np.searchsorted(grid, 1.2 * start))
        return grid, len(grid)

    def _from_the_first_misfit(self, top: float, per_decade: float) -> tuple[FloatArray, int]:
        """For a `top` that may be far too large. Bisection finds where the residual has left the noise."""
        grid, y = log_grid(top / 10 ** (2 * MOST_DECADES), top, per_decade), self.empty.y
        self.known = known = dict(self.known or {})

        def rho(alpha: float) -> float:
            known[alpha] = known.get(alpha) or self.solver.solve(y, alpha, None)
            return squared_norm(known[alpha].residual)

        whole = rho(top)
        wanted = min(
            NEARLY_ALL * whole,
            max(FAR_ABOVE_NOISE * len(y) * self.clues.loudest_noise() ** 2, LEAST_MISFIT * whole),
        )
        start = len(grid) - 1
        while start and rho(grid[lower := max(start - STRIDE, 0)]) >= wanted:
            start = lower
        start = bisect_left(grid, wanted, max(start - STRIDE + 1, 0), start, key=rho)
        first = max(start - round(MOST_DECADES * per_decade), 0)
        return grid[first:], start - first + 1

    def _wants_larger(self, path: ConvexPath) -> bool:
        rule, noise = self.goal.rule, self.goal.noise
        if self.goal.span:
            return bool(path.alphas[-1] < self.goal.span[1] / SAME_ALPHA)
        if rule and rule.matches_noise and path.rho[-1] < (noise or 0) ** 2:
            return True
        if self._judge:
            return bool(path.alphas[-1] < self._judge.path.alphas[-1] / SAME_ALPHA)
        return bool(self.assess(path).hypotheses.weights[-1] > SETTLED)

    def _is_enough(self, path: ConvexPath) -> bool:
        rule, noise, certified = self.goal.rule, self.goal.noise, path.certified
        if self.goal.span:
            return bool(path.alphas[0] < SAME_ALPHA * self.goal.span[0])
        if certified.any() and not certified[:MOST_FAILURES].any():
            return True
        if rule and rule.matches_noise and noise:
            return bool(path.rho[0] < noise**2 and self._has_settled(path))
        if self._nears_rounding(path) or (rule and not rule.beyond_spectrum and path.is_saturated):
            return True
        is_long = path.is_polyhedral and path.alphas[-1] > 0.99 * 10**POLYHEDRAL_DECADES * path.alphas[0]
        return (self.goal.is_assessed or self.solver.is_iterative or is_long) and self._has_settled(path)

    def _nears_rounding(self, path: ConvexPath) -> bool:
        """Whether rounding would decide which further solves are certified, and so where the path ends."""
        alpha = path.alphas[0]
        if alpha > path.alphas[-1] / 10**POLYHEDRAL_DECADES:
            return False
        if self.solver.problem.rounding_gap(path.y, alpha, path.points[0]) <= path.tolerance:
            return False
        # Where "auto" wants an α this small, as for exact data, each further certified solve is a gain.
        return not self.goal.is_assessed or ConvexAssessment(path, self.clues).best > NEAR_END * alpha

    def _has_settled(self, path: ConvexPath) -> bool:
        """Whether the path has gone far enough past its best α."""
        if path.filled_at is not None:
            return True
        if self._judge:
            return bool(path.alphas[0] < SAME_ALPHA * self._judge.path.alphas[0])
        if not pathwise.ends_at_a_node(path):
            return False
        self._skips -= 1
        if self._skips >= 0:
            return False
        unsettled = self.assess(path).hypotheses.weights[:LOWEST_NODES].sum()
        is_cheap = not self.solver.is_iterative and self.workspace.problem.unknowns <= CHEAP_UNKNOWNS
        self._skips = is_cheap * int(np.searchsorted(SKIPS, unsettled))
        return bool(unsettled < SETTLED)
