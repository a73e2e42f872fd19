"""Minimize any loss plus αR(x) at one α, by least-squares solves that differ only in their data.

This is Douglas-Rachford splitting (Eckstein and Bertsekas, Math. Program. 55, 1992), with Anderson's
acceleration. Every penalty, bound and solver thus serves every loss, and a factorization is made once.
"""

from typing import NamedTuple

import numpy as np

from paperlib.arrays import EPS, Array, FloatArray, squared_norm
from paperlib.solvers.certificate import Solution
from wellposed.losses.base import Prox
from wellposed.request.task import Task
from wellposed.search import linear
from wellposed.search.goal import Goal
from wellposed.search.workspace import Workspace

RELAXATION = 1.6  # 2 would end in one step if the loss were least squares, but may never end otherwise
MEMORY = 12  # earlier steps from which the next is extrapolated
TOLERANCE = 1e-6  # of a linear problem, as for the convex solvers
AIM, ITERATIVE_AIM = 1e-7, 0.1  # times the tolerance; after an exact solve, further steps are cheap
MOST_STEPS, MOST_ITERATIVE_STEPS = 250, 50


class Minimum(NamedTuple):
    """The solution u of the plain problem, with Ax + Bc, c and R(u).

    The `gap` is the larger of the last solve's, and of the squared distance that the splitting has left
    between the fit and the loss's proximal point, over the objective. u solves least squares for `data`.
    """

    u: Array
    fit: Array
    background: Array | None
    penalty: float
    gap: float
    is_certified: bool
    data: Array
    stiffness: FloatArray | float


class Splitting:
    """For a task with one column. It starts each convex solve from the one before."""

    def __init__(self, task: Task) -> None:
        self.task, self.workspace = task, Workspace(task, Goal(is_fixed=True).needs(), counts_rows=False)
        self.sigma = np.ones(len(task.data.columns)) if task.data.sigma is None else task.data.sigma
        solver = None if task.is_linear else self.workspace.solver
        self.is_iterative = bool(solver and solver.is_iterative)
        self.tolerance = solver.tolerance if solver else task.numerics.tolerance or TOLERANCE
        self._latest: Solution | None = None

    def minimize(self, alpha: float, prox: Prox, start: Array, rough: float | None = None) -> Minimum:
        """`start` is data in the user's units. With `rough`, that gap suffices."""
        task, sigma = self.task, self.sigma
        aim = rough or self.tolerance * (ITERATIVE_AIM if self.is_iterative else AIM)
        data, anderson, objective, least = np.nan_to_num(start / sigma), _Anderson(), 0.0, np.inf
        for step in range(MOST_ITERATIVE_STEPS if self.is_iterative or rough else MOST_STEPS):
            u, penalty, gap = self._solved(alpha, data * sigma)
            fit, background = task.fit(task.unknowns.user_solution(u), data * sigma)
            nearest, stiffness = prox(2 * fit / sigma - data)
            mismatch = np.where(task.data.used, nearest - fit / sigma, 0)
            stiffness = np.where(task.data.used, stiffness, 1.0)
            if not step:  # later the data run away, if no x can fit them
                misfit = squared_norm((data - fit / sigma)[task.data.used]) + EPS * squared_norm(
                    data[task.data.used]
                )
                objective = misfit + alpha * penalty + 1e-300
            left = squared_norm(stiffness * mismatch) / objective
            if left < least or not step:
                least, gap = left, max(gap, left)
                best = Minimum(
                    u, fit, background, penalty, gap, gap <= self.tolerance, data * sigma, stiffness
                )
            if left <= aim:
                break
            data = anderson.next(data, RELAXATION * mismatch)
        return best

    def _solved(self, alpha: float, y: Array) -> tuple[Array, float, float]:
        """u, R(u) and the duality gap."""
        data = self.workspace.data(y)
        if self.task.is_linear:
            path = linear.trace(self.workspace, data, Goal(alphas=np.array([alpha]), is_fixed=True)).path
            return path.solutions[0], float(path.eta[0]), float(path.gaps[0])
        self._latest = point = self.workspace.solver.solve(data, alpha, self._latest)
        return point.x, point.value, point.gap


class _Anderson:
    """Extrapolates z ← z + step(z). The plain step never lengthens the next, so it is the fallback."""

    def __init__(self) -> None:
        self.targets: list[Array] = []
        self.steps: list[Array] = []

    def next(self, point: Array, step: Array) -> Array:
        if len(self.steps) > 1 and squared_norm(step) > squared_norm(self.steps[-1]):
            plain, self.targets, self.steps = self.targets[-1], [], []
            return plain
        self.targets, self.steps = [*self.targets[-MEMORY:], point + step], [*self.steps[-MEMORY:], step]
        if len(self.steps) == 1:
            return self.targets[-1]
        changes = np.diff(self.steps, axis=0)
        gram = (changes.conj() @ changes.T).real
        # The ridge bounds the leap where the steps hardly change, as they do while a loss is linear.
        gram += 1e-8 * (np.trace(gram) + squared_norm(step)) * np.eye(len(gram))
        shares = np.linalg.solve(gram, (changes.conj() @ step).real)
        return self.targets[-1] - shares @ np.diff(self.targets, axis=0)
