"""The degrees of freedom of a fit with a smooth penalty: the trace of ∂(Ax)/∂y."""

import numpy as np
import scipy

from paperlib.arrays import FloatArray, squared_norm
from paperlib.operators import Diagonal
from paperlib.operators.algebra import to_dense
from paperlib.regularizers import Lp
from paperlib.solvers.certificate import Solution
from wellposed.regularizers.seminorm import Seminorm
from wellposed.solvers.convex.solver import Solver

MOST_FACTORED = 500  # unknowns
NUDGE = 0.3  # of the residual; far less would drown in an iterative solver's error


def smooth_freedom(solver: Solver, y: FloatArray, alpha: float, point: Solution) -> float:
    """Only the entries of x that are off their bounds can follow the data."""
    A, penalty, free = solver.problem.A, solver.problem.penalty, ~solver.problem.held(point.x)
    if not free.any():
        return 0.0
    if isinstance(penalty, Lp) and isinstance(A, Diagonal):
        gains = 2 * (A.entries**2 * penalty.dual_curvature(point.x))[free]
        return float(np.sum(gains / (gains + alpha)))
    if not (isinstance(A, np.ndarray) and free.sum() <= MOST_FACTORED and isinstance(penalty, Lp | Seminorm)):
        return _by_nudging(solver, y, alpha, point)
    if isinstance(penalty, Lp):
        fit, charge = (A * np.sqrt(2 * penalty.dual_curvature(point.x)))[:, free], np.eye(free.sum())
    else:
        fit, charge = A[:, free], to_dense(penalty.L)[:, free]
    triangle = np.linalg.qr(np.vstack([fit, np.sqrt(alpha) * charge]), "r")
    return squared_norm(scipy.linalg.solve_triangular(triangle, fit.T, "T", check_finite=False))


def _by_nudging(solver: Solver, y: FloatArray, alpha: float, point: Solution) -> float:
    """One more solve with random signs added (Ramani, Blu and Unser, IEEE Trans. Image Process. 17, 2008)."""
    signs = np.random.default_rng(0).choice([-1.0, 1.0], len(y))
    step = NUDGE * np.sqrt(np.mean(point.residual**2)) or 1.0
    nudged = solver.solve(y + step * signs, alpha, point)
    return float(len(y) - signs @ (nudged.residual - point.residual) / step)
