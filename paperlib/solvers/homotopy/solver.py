"""Exact solutions for ℓ¹ and TV, each reached from the one before."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from paperlib.arrays import FloatArray, squared_norm
from paperlib.regularizers import L1
from paperlib.solvers.certificate import ConvexProblem, ConvexSolver, Solution
from paperlib.solvers.homotopy.active_set import ActiveSetTracker
from paperlib.solvers.homotopy.graph import SPARSE_COST, Regions, SparseRows, Vertex

RIDGE = 1e-14  # keeps the factor regular; later moves take its effect out again
LARGE_OFFSET = 10.0  # its part of y over the rest
MOST_MOVES = 6
NO_ROWS = SparseRows(np.zeros(1, np.int64), np.empty(0, np.uint32), np.empty(0))


class Homotopy(ConvexSolver):
    """Minimizes ‖Ax − y‖² + α Σ w_e |x_i − x_j| over the edges e = (i, j) of a graph, within any bounds.

    The solution is piecewise linear in α and y (Osborne, Presnell and Turlach, IMA J. Numer. Anal. 20, 2000).
    R is 1-homogeneous, so u = 2x/α minimizes ‖Au − 2y/α‖²/2 + R(u): α only scales data and bounds.
    """

    prefers_latest = True  # it keeps that one's factorization

    def __init__(self, problem: ConvexProblem, tolerance: float) -> None:
        self.problem, self.tolerance, edges = problem, tolerance, problem.edges
        assert edges
        given = problem.penalty.weights if isinstance(problem.penalty, L1) else None
        weights = np.ones(len(edges.head)) if given is None else given[edges.head]
        self.least_weight = float(weights.min())  # the unit of the flows
        self.tracker = ActiveSetTracker(problem, edges, weights / self.least_weight)
        self.gram, self.ridges = with_ridge(problem.A.T @ problem.A, problem.scales)
        self.rows = _sparse_rows(problem.A, self.ridges)
        self._live: tuple[Solution, Regions] | None = None

    def solve(self, y: FloatArray, alpha: float, start: Solution | None) -> Solution:
        A, tracker, unit = self.problem.A, self.tracker, self.least_weight * alpha / 2
        y, offset = self._without_offset(y)
        if start:
            (x, flow, in_forest), old_unit = start.state
            # With every bound at 0, u can stay, and the move then follows the path itself.
            vertex = Vertex(
                x * (old_unit / unit if len(tracker.levels) > 1 else 1), flow.copy(), in_forest.copy()
            )
        else:
            vertex = tracker.origin(unit)
        if self._live and self._live[0] is start:
            regions = self._live[1]
        else:
            regions = tracker.regions(vertex, self.gram, self.ridges, self.rows)
        self._live = None

        def move(has_failed: bool) -> Solution:
            nonlocal regions
            if has_failed and self.problem.scales is not None:  # a large column leaves its rounding in sums
                regions = tracker.regions(vertex, self.gram, self.ridges, self.rows)
            tracker.restore_optimality(vertex, regions, A.T @ (y / unit - A @ vertex.x[: tracker.size]))
            x = tracker.solution(vertex, regions, unit)
            found = self.problem.certify(y, alpha, x, tracker.penalty_flow(vertex), (vertex, unit))
            return found if offset is None else replace(found, x=x + offset)

        self._live = until_certified(move, self.tolerance), regions
        return self._live[0]

    def _without_offset(self, y: FloatArray) -> tuple[FloatArray, FloatArray | None]:
        """A large part of x that the penalty leaves free would cost the digits that small α need."""
        free = self.problem.free
        if free.dimension and not self.problem.is_bounded:
            rest = free.remainder(y)
            if squared_norm(y) > LARGE_OFFSET**2 * squared_norm(rest):
                return rest, free.solution(y)
        return y, None


def until_certified(move: Callable[[bool], Solution], tolerance: float) -> Solution:
    """Each further move is a cheap step of iterative refinement, so we aim well below the tolerance."""
    solution = move(False)
    for _ in range(MOST_MOVES - 1):
        if solution.gap <= 1e-3 * tolerance:
            break
        solution = move(solution.gap > tolerance)
    return solution


def with_ridge(gram: FloatArray, scales: FloatArray | None) -> tuple[FloatArray, FloatArray]:
    """Each entry's ridge goes with its own column, so that a large column does not swamp the small ones."""
    scales = np.ones(len(gram)) if scales is None else scales
    ridges = RIDGE * float((np.abs(gram) @ (1 / scales) / scales).max()) * scales**2
    gram[np.diag_indices_from(gram)] += ridges
    return np.ascontiguousarray(gram), ridges


def _sparse_rows(A: FloatArray, ridges: FloatArray) -> SparseRows:
    if SPARSE_COST * np.count_nonzero(A) >= A.shape[1] ** 2:
        return NO_ROWS
    beyond_least = sparse.csr_array(sparse.diags(np.sqrt(ridges - ridges.min())))
    rows = sparse.csr_array(
        sparse.vstack([sparse.csr_array(A), beyond_least[np.flatnonzero(ridges > ridges.min())]])
    )
    return SparseRows(rows.indptr.astype(np.int64), rows.indices.astype(np.uint32), rows.data)
