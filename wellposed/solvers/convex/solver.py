"""A convex solver as a row of the plan needs it: it says what it supports, and how it behaves."""

from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar

from paperlib.arrays import FloatArray, Operator
from paperlib.solvers.certificate import ConvexSolver, Solution
from wellposed.solvers.convex.problem import ConvexProblem
from wellposed.solvers.plain import Needs, PlainProblem

LOOSE_TOLERANCE = 1e-3  # of an iterative solver, where no exact one could take over


class Solver(ConvexSolver):
    problem: ConvexProblem
    name: str
    reference: ClassVar[str] = ""  # what a methods section should cite
    is_iterative = False  # whether its cost grows as α falls, so that a path should be short
    is_general = False  # whether it takes constraints and sums of norms
    is_denoiser = False  # the problem's `is_denoising`
    has_derivative = False  # whether it has `penalty_slope`
    most_iterations = 30_000  # at one α
    quick_products: Operator | None = None  # of A, if the solver gains by never factorizing it
    fallback: Callable[[], "Solver"]  # the next one in the table, for a solver that may give up

    def __init__(self, plain: PlainProblem, tolerance: float, A: Operator | None = None) -> None:
        """`A` is the problem's operator in another form, such as dense, if the solver needs that."""
        parts = plain.A if A is None else A, plain.penalty, plain.lower, plain.upper, plain.precision
        self.problem, self.tolerance = ConvexProblem(*parts, plain.constraints), tolerance
        self.is_denoiser = plain.is_denoising

    @classmethod
    def supports(cls, plain: PlainProblem, needs: Needs) -> bool:
        """Whether it can solve this problem at all. `search/plan.py` says where it pays."""
        return True

    def finished(self, y: FloatArray, alpha: float, point: Solution) -> Solution:
        """A point of the path as the answer, which may have a tighter tolerance."""
        return point

    def penalty_slope(self, x: FloatArray, alpha: float) -> float:
        """−α dR/dα at the solution x."""
        raise NotImplementedError

    def signed(self, point: Solution) -> Solution:
        """With this solver's name, unless it has that of another."""
        return point if point.solver else replace(point, solver=self.name)
