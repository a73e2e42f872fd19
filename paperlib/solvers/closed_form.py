"""The penalty ℓ^p with a diagonal operator, which needs no iteration."""

from typing import cast

import numpy as np

from paperlib.arrays import FloatArray
from paperlib.regularizers import Lp
from paperlib.solvers.certificate import ConvexProblem, ConvexSolver, Solution


class Separable(ConvexSolver):
    """For A = diag(σ), x_i is the proximal map of α|·|^p/(2σ_i²) at y_i/σ_i (section 3.3 of the paper)."""

    def __init__(self, problem: ConvexProblem, tolerance: float) -> None:
        self.problem, self.tolerance = problem, tolerance
        self.penalty, self.entries = cast(Lp, problem.penalty), problem.A.entries

    def solve(self, y: FloatArray, alpha: float, start: Solution | None) -> Solution:
        seen = np.abs(self.entries) > 1e-60 * np.abs(self.entries).max()
        entries = self.entries[seen]
        x = np.zeros_like(y)
        x[seen] = self.penalty.prox(y[seen] / entries, alpha / (2 * entries**2))
        return self.problem.certify(y, alpha, self.problem.clip(x))
