"""FISTA: the paper's solver. It takes any penalty, and needs only the products of A."""

from dataclasses import replace
from typing import Any

import numpy as np

from paperlib.arrays import FloatArray, squared_norm
from paperlib.operators.algebra import adjoint_product, largest_eigenvalue
from paperlib.regularizers import L1, L2, TV, Lp
from paperlib.solvers.certificate import Solution
from wellposed.regularizers.seminorm import Seminorm
from wellposed.solvers.convex.patience import Patience
from wellposed.solvers.convex.scaling import column_norms, divide_columns
from wellposed.solvers.convex.solver import Solver
from wellposed.solvers.plain import PlainProblem

CHECK_EVERY = 30
FEWEST_SWEEPS, MOST_SWEEPS, PROX_SHARE = 20, 320, 0.1
STRETCH, SHRINK = 1.02, 0.6  # of the step: after one that held, and after one that did not
NORM_MARGIN = 1.02  # the estimate of ‖A‖² is from below


class Fista(Solver):
    """Runs until certified, dropping the momentum when it points uphill (O'Donoghue and Candès).

    Where few entries move, A is far flatter than its norm says, so the step grows while it holds.
    """

    name = "FISTA"
    reference = "Beck and Teboulle, SIAM J. Imaging Sci. 2 (2009)"
    is_iterative = True

    def __init__(self, plain: PlainProblem, tolerance: float) -> None:
        super().__init__(plain, tolerance, plain.quickest_form())
        problem, penalty = self.problem, plain.penalty
        # Where the proximal map takes a weight per entry, each column gets a step that suits its size.
        scales = problem.scales if type(penalty) in (L1, L2, Lp, Seminorm) else None
        even = problem.A if scales is None else divide_columns(problem.A, scales)
        self.data_curvature: Any = 2 * NORM_MARGIN * largest_eigenvalue(even)
        # ‖Lx‖² has a cheap gradient and a costly proximal map, so it joins the smooth part.
        self.penalty_curvature: Any = 0.0
        if isinstance(penalty, Seminorm):
            charged = column_norms(penalty.L) > 0 if scales is not None else 1
            self.penalty_curvature = 2 * NORM_MARGIN * largest_eigenvalue(penalty.L) * charged
        if scales is not None:
            self.data_curvature = self.data_curvature * scales**2

    def solve(self, y: FloatArray, alpha: float, start: Solution | None) -> Solution:
        problem = self.problem
        A, penalty = problem.A, problem.penalty
        safe_step = 1 / (self.data_curvature + alpha * self.penalty_curvature)
        x, flow = (start.x, start.flow) if start else (problem.free.solution(y), None)
        sweeps = max(start.state // 2, FEWEST_SWEEPS) if start else FEWEST_SWEEPS
        extrapolated, t, stretch, check = x, 1.0, 1.0, CHECK_EVERY
        residual = last_residual = y - A @ x  # at `extrapolated`, and at x
        duals, patience = _Mean(), Patience(self.tolerance, self.most_iterations)
        count = 0
        while True:
            count += 1
            descent = 2 * adjoint_product(A, residual)
            while True:
                step = stretch * safe_step
                if isinstance(penalty, Seminorm):
                    updated = problem.clip(
                        extrapolated + step * (descent - alpha * penalty.subgradient(extrapolated))
                    )
                else:
                    updated, flow = self._prox(extrapolated + step * descent, step * alpha, flow, sweeps)
                move, new_residual = updated - extrapolated, y - A @ updated
                pull = move / step
                if stretch == 1 or 2 * squared_norm(new_residual - residual) <= move @ pull:
                    break
                stretch = max(SHRINK * stretch, 1.0)
            change, x = updated - x, updated
            if pull @ change < 0:
                t = 1.0
            previous, t = t, (1 + np.sqrt(1 + 4 * t**2)) / 2
            extrapolated = x + (previous - 1) / t * change
            residual = new_residual + (previous - 1) / t * (new_residual - last_residual)
            last_residual = new_residual
            if not isinstance(penalty, Seminorm | TV):  # their moves reach all entries
                stretch = min(STRETCH * stretch, A.shape[1])
            duals.add(residual, flow)
            if count == check:
                # The dual iterates oscillate, so their mean often certifies sooner than the last.
                last = problem.certify(y, alpha, x, flow, sweeps)
                mean = problem.certify(y, alpha, x, duals.flow, candidate=duals.residual)
                if patience.is_done(count, gap := min(last.gap, mean.gap)):
                    return replace(last, gap=gap)
                if self._prox_error(last, alpha) > PROX_SHARE * gap:
                    sweeps = min(2 * sweeps, MOST_SWEEPS)
                check, duals = count + max(CHECK_EVERY, count // 5), _Mean()

    def _prox(
        self, point: FloatArray, weight: float, flow: FloatArray | None, sweeps: int
    ) -> tuple[FloatArray, FloatArray | None]:
        """Clipping is right for a separable penalty."""
        penalty, lower, upper = self.problem.penalty, self.problem.lower, self.problem.upper
        if isinstance(penalty, TV):
            return penalty.prox_step(point, weight, lower, flow, sweeps, upper)
        x, flow = penalty.prox_step(point, weight, lower, flow, sweeps)
        return x if upper is None else np.minimum(x, upper), flow

    def _prox_error(self, solution: Solution, alpha: float) -> float:
        """The part of the gap that is due to an inexact proximal map."""
        if solution.flow is None:
            return 0.0
        penalty, x, value = self.problem.penalty, solution.x, solution.value
        slack = value - float(penalty.subgradient(x, solution.flow) @ x)
        return alpha * slack / (squared_norm(solution.residual) + alpha * value)


class _Mean:
    """The running mean of the residuals and of the flows."""

    def __init__(self) -> None:
        self.count = 0
        self.residual: Any = None
        self.flow: Any = None

    def add(self, residual: FloatArray, flow: FloatArray | None) -> None:
        self.count += 1
        if self.count == 1:
            self.residual, self.flow = residual, flow
            return
        self.residual = self.residual + (residual - self.residual) / self.count
        if flow is not None:
            self.flow = self.flow + (flow - self.flow) / self.count
