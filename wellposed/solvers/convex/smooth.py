"""The ℓ^p penalties: a closed form for diagonal operators, Newton's method for matrices."""

from typing import cast

import numpy as np

from paperlib.arrays import Array, FloatArray
from paperlib.operators import Diagonal
from paperlib.operators.algebra import to_dense
from paperlib.regularizers import Lp
from paperlib.solvers import closed_form
from paperlib.solvers.certificate import Solution
from wellposed.solvers.convex.problem import ConvexProblem
from wellposed.solvers.convex.solver import Solver
from wellposed.solvers.linear.svd import Triplets
from wellposed.solvers.plain import Needs, PlainProblem

MOST_NEWTON_STEPS = 200
NEARLY_THERE = 1e-5  # before a step gains this little, a certificate is not worth its time
GIVE = 1e5  # how much softer than the data a spring is


class Separable(closed_form.Separable, Solver):
    problem: ConvexProblem
    name = "closed form"
    has_derivative = True

    @classmethod
    def supports(cls, plain: PlainProblem, needs: Needs) -> bool:
        return isinstance(plain.A, Diagonal) and isinstance(plain.penalty, Lp)

    def __init__(self, plain: PlainProblem, tolerance: float) -> None:
        Solver.__init__(self, plain, tolerance)
        closed_form.Separable.__init__(self, self.problem, tolerance)

    def penalty_slope(self, x: FloatArray, alpha: float) -> float:
        """−α dR/dα = α ξᵀ(2AᵀA + α∇²R)⁻¹ξ with ξ = ∇R(x), by the implicit function theorem."""
        compliance = _compliance(self.problem, self.penalty, x)
        gains = compliance / (1 + 2 / alpha * self.entries**2 * compliance)
        return float(gains @ self.penalty.subgradient(x) ** 2)


class DualNewton(Solver):
    """Newton's method for the residual v, with x = ∇R*(2Aᵀv/α).

    R has infinite curvature at 0, but R* is smooth. The SVD cuts v down to the rank of A.

    The entry of an outsized column would follow v too wildly. A spring ties it to an anchor, which
    moves up to it whenever v has settled: the proximal point method.
    """

    name = "Newton"
    has_derivative = True
    aim = 1e-7  # of the tolerance: the last steps are nearly free

    @classmethod
    def supports(cls, plain: PlainProblem, needs: Needs) -> bool:
        return plain.has_matrix and isinstance(plain.penalty, Lp)

    def __init__(self, plain: PlainProblem, tolerance: float) -> None:
        super().__init__(plain, tolerance, to_dense(plain.A))
        self.penalty = cast(Lp, plain.penalty)
        self._reduce()

    def _reduce(self) -> None:
        """Writes the problem's A as `left` @ `A`, with orthonormal columns in `left`."""
        problem = self.problem
        scales = np.ones(problem.A.shape[1]) if problem.scales is None else problem.scales
        triplets = Triplets.of(problem.A / scales)
        self.left, self.A = triplets.left, triplets.values[:, None] * triplets.right * scales
        self.tied = np.flatnonzero(scales > 1)

    def solve(self, y: FloatArray, alpha: float, start: Solution | None) -> Solution:
        data, tied = self.left.T @ y, self.tied
        springs = self._springs(alpha)
        anchor = start.x[tied] if start else np.zeros(len(tied))

        def stretch(x: FloatArray) -> float:
            return float(springs @ (x[tied] - anchor) ** 2) if tied.size else 0.0

        def primal(v: FloatArray) -> tuple[FloatArray, float]:
            """The x that belongs to v, and minus half the dual objective."""
            slope = 2 / alpha * (v @ self.A)
            with np.errstate(over="ignore", invalid="ignore"):  # the line search steps back
                x = self.penalty.dual_gradient(slope)
                if tied.size:
                    x[tied] = self.penalty.prox(anchor + slope[tied] / springs, 1 / springs)
                x = self.problem.clip(x)
                conjugate = slope @ x - self.penalty.value(x) - stretch(x) / 2
                return x, float(v @ v / 2 - v @ data + alpha / 2 * conjugate)

        def certified(v: FloatArray, x: FloatArray) -> Solution:
            candidate = y - self.left @ (data - v) if tied.size else None
            return self.problem.certify(y, alpha, x, state=v / alpha, candidate=candidate)

        v = alpha * start.state if start else np.zeros_like(data)  # the same x as before
        x, cost = primal(v)
        best = certified(v, x)
        for _ in range(MOST_NEWTON_STEPS):
            descent = data - v - self.A @ x
            step = self._solve_newton(self._tied_compliance(x, alpha), alpha, descent)
            decrease = float(descent @ step)
            for length in 0.5 ** np.arange(200):
                x, new_cost = primal(v + length * step)
                if new_cost <= cost - 1e-4 * length * decrease + 1e-14 * abs(cost):
                    break
            v, cost = v + length * step, new_cost
            solution = certified(v, x) if decrease <= NEARLY_THERE * abs(cost) else best
            stalled = decrease <= 1e-14 * abs(cost) and solution.gap >= best.gap / 2
            best = solution if solution.gap < best.gap else best
            if best.gap <= self.aim * self.tolerance or (
                stalled and (not stretch(x) or best.gap <= self.tolerance)
            ):
                break
            if tied.size and decrease <= alpha * stretch(x) + 1e-14 * abs(cost):
                anchor = x[tied]
                x, cost = primal(v)
        return best

    def penalty_slope(self, x: FloatArray, alpha: float) -> float:
        """As for `Separable`, by the Woodbury identity."""
        slope, compliance = self.penalty.subgradient(x), self._tied_compliance(x, alpha)
        moved = compliance * slope
        image = self.A @ moved
        return float(slope @ moved - 2 / alpha * image @ self._solve_newton(compliance, alpha, image))

    def _springs(self, alpha: float) -> FloatArray:
        return 2 / alpha * self.problem.norms[self.tied] ** 2 / GIVE

    def _tied_compliance(self, x: FloatArray, alpha: float) -> FloatArray:
        compliance = _compliance(self.problem, self.penalty, x)
        if self.tied.size:
            compliance[self.tied] /= 1 + self._springs(alpha) * compliance[self.tied]
        return compliance

    def _solve_newton(self, compliance: FloatArray, alpha: float, b: FloatArray) -> Array:
        scaled = self.A * np.sqrt(2 / alpha * compliance)
        hessian = scaled @ scaled.T
        diagonal = np.diag_indices_from(hessian)
        hessian[diagonal] = 1 + (1 + 1e-13) * hessian[diagonal]
        return np.linalg.solve(hessian, b)  # not SciPy's: two BLAS thread pools fight for the cores


def _compliance(problem: ConvexProblem, penalty: Lp, x: FloatArray) -> FloatArray:
    """How far each entry gives way to a change of slope; not at all at its bound."""
    curvature = penalty.dual_curvature(x)
    return curvature * ~problem.held(x) if problem.is_bounded else curvature
