"""Search for α as on a large problem, and then give the answer the certificate of a small one."""

from copy import copy

from paperlib.arrays import FloatArray
from paperlib.solvers.certificate import Solution
from wellposed.operators import Convolution
from wellposed.solvers.convex.solver import Solver

# Iterations for one α, for each million entries of A: about what an exact solver would cost.
BUDGET = 700
CROPPED = 3  # the cost of an iteration, where no transform diagonalizes A


class Scout(Solver):
    """Has an iterative solver with a loose tolerance, which gives up where an exact one would be quicker."""

    is_iterative = is_scout = True

    def __init__(self, rough: Solver, strict: float) -> None:
        self.problem, self.tolerance, self.is_denoiser = rough.problem, rough.tolerance, rough.is_denoiser
        self.name, self.rough, self.fine = rough.name, rough, copy(rough)
        A = rough.problem.A
        cost = CROPPED if isinstance(A, Convolution) and not A.is_diagonalized else 1
        rough.most_iterations = round(BUDGET / cost * A.shape[0] * A.shape[1] / 1e6)
        self.fine.tolerance, self.fine.most_iterations = strict, 3 * rough.most_iterations

    def solve(self, y: FloatArray, alpha: float, start: Solution | None) -> Solution:
        return self.rough.solve(y, alpha, start)

    def finished(self, y: FloatArray, alpha: float, point: Solution) -> Solution:
        if point.gap > self.fine.tolerance:
            point = self.fine.solve(y, alpha, point)
        if point.gap <= self.fine.tolerance:
            return point
        exact = self.rough.fallback()
        return min(point, exact.signed(exact.solve(y, alpha, None)), key=lambda one: one.gap)
