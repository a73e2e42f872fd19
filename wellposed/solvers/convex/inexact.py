"""Search for α by inexact iterations, as on a large problem, and certify the answer as on a small one."""

from copy import copy
from dataclasses import replace

from paperlib.arrays import FloatArray
from paperlib.regularizers import TV
from paperlib.solvers.certificate import Solution
from wellposed.operators import Convolution
from wellposed.solvers.convex.denoising import TvDenoising
from wellposed.solvers.convex.fista import Fista
from wellposed.solvers.convex.primal_dual import PrimalDual
from wellposed.solvers.convex.solver import LOOSE_TOLERANCE, Solver
from wellposed.solvers.convex.splittings import L1Splitting, TvSplitting
from wellposed.solvers.plain import Needs, PlainProblem

# Iterations for one α, for each million entries of A: about what an exact solver would cost.
BUDGET = 700
CROPPED = 3  # the cost of an iteration, where no transform diagonalizes A


class InexactSearch(Solver):
    """From the α at which iterating costs more than an exact solver, the `fallback` goes on."""

    name = "inexact search"
    is_iterative = True

    @classmethod
    def supports(cls, plain: PlainProblem, needs: Needs) -> bool:
        return plain.has_matrix and not needs.exact_path and not plain.tolerance

    def __init__(self, plain: PlainProblem, tolerance: float) -> None:
        is_image = isinstance(plain.penalty, TV) and not plain.penalty.is_line
        kinds: list[type[Solver]] = [TvDenoising, TvSplitting, L1Splitting, *[PrimalDual] * is_image, Fista]
        kind = next(kind for kind in kinds if kind.supports(plain, Needs()))
        self.rough = rough = kind(plain, LOOSE_TOLERANCE)
        self.problem, self.tolerance, self.is_denoiser = rough.problem, rough.tolerance, rough.is_denoiser
        A = rough.problem.A
        cost = CROPPED if isinstance(A, Convolution) and not A.is_diagonalized else 1
        rough.most_iterations = round(BUDGET / cost * A.shape[0] * A.shape[1] / 1e6)
        self.fine = copy(rough)
        self.fine.tolerance, self.fine.most_iterations = tolerance, 3 * rough.most_iterations

    def solve(self, y: FloatArray, alpha: float, start: Solution | None) -> Solution:
        return self._by(self.rough, y, alpha, start)

    def finished(self, y: FloatArray, alpha: float, point: Solution) -> Solution:
        if point.gap <= self.fine.tolerance:
            return point
        return min(point, self._by(self.fine, y, alpha, point), key=lambda one: one.gap)

    def _by(self, iterative: Solver, y: FloatArray, alpha: float, start: Solution | None) -> Solution:
        handed_over = start.state if start and isinstance(start.state, Solution) else None
        if handed_over is None and (point := iterative.solve(y, alpha, start)).gap <= iterative.tolerance:
            return iterative.signed(point)
        point = self.fallback().signed(self.fallback().solve(y, alpha, handed_over))
        return replace(point, state=point)
