"""The paper's homotopy as a row of the plan, and its active-set method applied to bounded ℓ²."""

import numpy as np
from scipy import sparse

from paperlib.arrays import FloatArray
from paperlib.operators.algebra import to_dense
from paperlib.regularizers import TV
from paperlib.regularizers.base import Edges
from paperlib.solvers.certificate import Solution
from paperlib.solvers.homotopy import solver as base
from paperlib.solvers.homotopy.active_set import ActiveSetTracker
from paperlib.solvers.homotopy.graph import Vertex
from paperlib.solvers.homotopy.solver import NO_ROWS, until_certified, with_ridge
from wellposed.regularizers.seminorm import Seminorm
from wellposed.solvers.convex.problem import ConvexProblem
from wellposed.solvers.convex.scaling import unusual_scales
from wellposed.solvers.convex.solver import Solver
from wellposed.solvers.plain import Needs, PlainProblem

NO_EDGES = Edges(np.empty(0, np.int64), np.empty(0, np.int64))


class Homotopy(base.Homotopy, Solver):
    problem: ConvexProblem
    name = "homotopy"
    reference = "Osborne, Presnell and Turlach, IMA J. Numer. Anal. 20 (2000)"

    @classmethod
    def supports(cls, plain: PlainProblem, needs: Needs) -> bool:
        is_isotropic = isinstance(plain.penalty, TV) and plain.penalty.isotropic
        return plain.has_matrix and not is_isotropic and plain.penalty.edges(plain.unknowns) is not None

    def __init__(self, plain: PlainProblem, tolerance: float) -> None:
        Solver.__init__(self, plain, tolerance, to_dense(plain.A))
        base.Homotopy.__init__(self, self.problem, tolerance)


class BoundedRidge(Solver):
    """ℓ² within bounds: bounded least squares with AᵀA + αLᵀL."""

    name = "active-set least squares"

    @classmethod
    def supports(cls, plain: PlainProblem, needs: Needs) -> bool:
        return plain.has_matrix and plain.penalty.is_quadratic and plain.is_bounded

    def __init__(self, plain: PlainProblem, tolerance: float) -> None:
        super().__init__(plain, tolerance, to_dense(plain.A))
        problem = self.problem
        self.tracker = ActiveSetTracker(problem, NO_EDGES, np.empty(0))
        self.gram = problem.A.T @ problem.A
        penalty, size = problem.penalty, len(self.gram)
        L = penalty.L if isinstance(penalty, Seminorm) else sparse.eye(size)
        self.penalty_gram = to_dense(L.T @ L)
        self._pull_of_bounds = np.abs(self.gram @ problem.clip(np.zeros(size)))

    def solve(self, y: FloatArray, alpha: float, start: Solution | None) -> Solution:
        A, penalty, tracker = self.problem.A, self.problem.penalty, self.tracker
        # The flows are multipliers. In this unit the ones that matter are far above rounding.
        pulls = np.abs(A.T @ y) + self._pull_of_bounds
        unit = (
            1e-6 * float((pulls if self.problem.scales is None else pulls / self.problem.scales).max()) or 1.0
        )
        if start:
            (x, flow, in_forest), old_unit = start.state
            vertex = Vertex(x * (old_unit / unit), flow * (old_unit / unit), in_forest.copy())
        else:
            vertex = tracker.origin(unit)
        gram = self.gram + alpha * self.penalty_gram
        regions = tracker.regions(vertex, *with_ridge(gram, unusual_scales(np.sqrt(np.diag(gram)))), NO_ROWS)

        def move(has_failed: bool) -> Solution:
            x = unit * vertex.x[: tracker.size]
            gradient = A.T @ (y - A @ x) - alpha / 2 * penalty.subgradient(x)
            tracker.restore_optimality(vertex, regions, gradient / unit)
            x = tracker.solution(vertex, regions, unit)
            return self.problem.certify(y, alpha, x, state=(vertex, unit))

        return until_certified(move, self.tolerance)
