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
WIDE = 3  # columns for each row
FAINT_ROW = 1e-4  # its norm over √α
PROXIMAL_RATIO = 1e5  # the curvature of the misfit over that of the proximal term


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
        inverse_curvature = _inverse_curvature(self.problem, self.penalty, x)
        gains = inverse_curvature / (1 + 2 / alpha * self.entries**2 * inverse_curvature)
        return float(gains @ self.penalty.subgradient(x) ** 2)


class DualNewton(Solver):
    """Newton's method for the residual v, with x = ∇R*(2Aᵀv/α).

    R has infinite curvature at 0, but R* is smooth. The SVD cuts v down to the rank of A.

    The entry of an outsized column would follow v too wildly. A proximal term keeps it near a centre,
    which moves up to it whenever v has settled: the proximal point method.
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
        A = problem.A / scales
        if WIDE * len(A) < A.shape[1]:  # any rotation is exact, and this one sorts the rows at little cost
            self.left = np.linalg.eigh(A @ A.T)[1][:, ::-1].copy()
            self.A = self.left.T @ problem.A
        else:
            triplets = Triplets.of(A)
            self.left, self.A = triplets.left, triplets.values[:, None] * triplets.right * scales
        self.tied, self.row_norms = np.flatnonzero(scales > 1), np.linalg.norm(self.A, axis=1)

    def solve(self, y: FloatArray, alpha: float, start: Solution | None) -> Solution:
        data, tied = self.left.T @ y, self.tied
        weights = self._proximal_weights(alpha)
        centre = start.x[tied] if start else np.zeros(len(tied))

        def proximal_term(x: FloatArray) -> float:
            return float(weights @ (x[tied] - centre) ** 2) if tied.size else 0.0

        def primal(v: FloatArray) -> tuple[FloatArray, float]:
            """The x that belongs to v, and minus half the dual objective."""
            slope = 2 / alpha * (v @ self.A)
            with np.errstate(over="ignore", invalid="ignore"):  # the line search steps back
                x = self.penalty.dual_gradient(slope)
                if tied.size:
                    x[tied] = self.penalty.prox(centre + slope[tied] / weights, 1 / weights)
                x = self.problem.clip(x)
                conjugate = slope @ x - self.penalty.value(x) - proximal_term(x) / 2
                return x, float(v @ v / 2 - v @ data + alpha / 2 * conjugate)

        def certified(v: FloatArray, x: FloatArray) -> Solution:
            candidate = y - self.left @ (data - v) if tied.size else None
            return self.problem.certify(y, alpha, x, state=v / alpha, candidate=candidate)

        v = alpha * start.state if start else np.zeros_like(data)  # the same x as before
        x, cost = primal(v)
        best = certified(v, x)
        for _ in range(MOST_NEWTON_STEPS):
            descent = data - v - self.A @ x
            step = self._solve_newton(self._damped_inverse_curvature(x, alpha), alpha, descent)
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
                stalled and (not proximal_term(x) or best.gap <= self.tolerance)
            ):
                break
            if tied.size and decrease <= alpha * proximal_term(x) + 1e-14 * abs(cost):
                centre = x[tied]
                x, cost = primal(v)
        return best

    def penalty_slope(self, x: FloatArray, alpha: float) -> float:
        """As for `Separable`, by the Woodbury identity."""
        slope, inverse_curvature = self.penalty.subgradient(x), self._damped_inverse_curvature(x, alpha)
        moved = inverse_curvature * slope
        image = self.A @ moved
        return float(slope @ moved - 2 / alpha * image @ self._solve_newton(inverse_curvature, alpha, image))

    def _proximal_weights(self, alpha: float) -> FloatArray:
        return 2 / alpha * self.problem.norms[self.tied] ** 2 / PROXIMAL_RATIO

    def _damped_inverse_curvature(self, x: FloatArray, alpha: float) -> FloatArray:
        inverse_curvature = _inverse_curvature(self.problem, self.penalty, x)
        if self.tied.size:
            inverse_curvature[self.tied] /= 1 + self._proximal_weights(alpha) * inverse_curvature[self.tied]
        return inverse_curvature

    def _solve_newton(self, inverse_curvature: FloatArray, alpha: float, b: FloatArray) -> Array:
        """Entries at a bound add nothing to the Hessian, and rows far below √α only their 1."""
        free = np.flatnonzero(inverse_curvature)
        roots = np.sqrt(2 / alpha * inverse_curvature[free])
        rank = np.flatnonzero(self.row_norms * roots.max(initial=0) > FAINT_ROW).max(initial=-1) + 1
        scaled = self.A[:rank, free] * roots
        hessian = scaled @ scaled.T
        diagonal = np.diag_indices_from(hessian)
        hessian[diagonal] = 1 + (1 + 1e-13) * hessian[diagonal]
        # Not SciPy's solver: two BLAS thread pools fight for the cores.
        return np.append(np.linalg.solve(hessian, b[:rank]), b[rank:])


def _inverse_curvature(problem: ConvexProblem, penalty: Lp, x: FloatArray) -> FloatArray:
    """The inverse of R's curvature in each entry, and 0 at a bound."""
    curvature = penalty.dual_curvature(x)
    return curvature * ~problem.held(x) if problem.is_bounded else curvature
