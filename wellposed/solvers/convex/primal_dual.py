"""TV with any A and any bounds: Chambolle and Pock's primal-dual iteration, with a preconditioner.

The objective over α is ‖Ax − y‖²/α + ‖Dx‖₁ within bounds. Each of the three parts has a dual variable and a
step size: u and σ₀W for the data, the flow p and σ₁ for TV, b and σ₂ for the bounds. One iteration is

    x′ = x − M⁻¹(Aᵀu + Dᵀp + b),   M = σ₀C + σ₁DᵀD + σ₂I,

and then a proximal step for each dual variable at 2x′ − x. C is a bound on AᵀWA that the cosine transform
diagonalizes, as it does DᵀD. So a step costs two products and two transforms, and neither large flat regions
nor the decay of A's spectrum slow it much. For a circulant C this is the splitting of Ryu, Ko and Won
(arXiv:1810.13100).
"""

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
from scipy import sparse

from paperlib.arrays import FloatArray, squared_norm
from paperlib.operators.algebra import adjoint_product
from paperlib.regularizers import TV
from paperlib.solvers.certificate import Solution
from wellposed.regularizers.tv_fields import gradient, gradient_adjoint, onto_dual_ball
from wellposed.solvers.convex.majorant import cosines, from_cosines, majorant, row_weights
from wellposed.solvers.convex.patience import Patience
from wellposed.solvers.convex.solver import Solver
from wellposed.solvers.plain import Needs, PlainProblem

RELAXATION = 1.9
SHORTEST_SPAN, SPAN_SHARE = 30, 0.2  # iterations between two certificates, which cost about twelve
COUNTED = 0.5  # the last part of a span, whose mean is certified
LARGEST_CHANGE = 3.0  # of a step size, after a span
NEARLY_FULL = 15  # tolerances; with this, flat regions number within a few percent of the exact solution's
BALANCE = 5.0  # the part of the gap that is due to an infeasible flow, over the rest, at which steps are best
# With little noise the misfit is a small part of the objective, so the gap alone says little about it.
RESOLVED, RESOLVING = 0.05, 600  # the excess over the misfit, and the iterations for which we insist on it


class Iterate(NamedTuple):
    """x and b have the shape of the image, and p a layer of that shape for each axis."""

    x: FloatArray
    u: FloatArray
    p: FloatArray
    b: FloatArray


class PrimalDual(Solver):
    """A solution's state is its u and b, and the step sizes that it ended with."""

    name = "preconditioned primal-dual"
    reference = "Chambolle and Pock, J. Math. Imaging Vis. 40 (2011)"
    is_iterative = True

    @classmethod
    def supports(cls, plain: PlainProblem, needs: Needs) -> bool:
        """With an approximate adjoint it stalls sooner than FISTA."""
        return isinstance(plain.penalty, TV) and plain.has_exact_adjoint

    def __init__(self, plain: PlainProblem, tolerance: float) -> None:
        super().__init__(plain, tolerance, A := plain.quickest_form())
        self.penalty = cast(TV, plain.penalty)
        self.shape, self.weights = self.penalty.shape, row_weights(A)
        self.majorant = majorant(A, self.weights, self.shape)
        self._transposed = A.T if sparse.issparse(A) else None  # SciPy would make it anew for each product

    def solve(self, y: FloatArray, alpha: float, start: Solution | None) -> Solution:
        start = start or self._flat(y, alpha)
        assert start.flow is not None
        u, b, steps = start.state
        before = Iterate(start.x.reshape(self.shape), u, self.penalty.field(start.flow), b)
        iterate, count = Iterate(*(part.copy() for part in before)), 0
        patience = Patience(self.tolerance, self.most_iterations)
        while True:
            span = max(SHORTEST_SPAN, int(SPAN_SHARE * count))
            count += span
            # The iterates circle, so their mean is better than the last. But only that has exact zeros.
            mean, last = self._advance(y, alpha, iterate, steps, span)
            mean = mean._replace(b=mean.b * (mean.b * last.b > 0))
            point, excess = self._certified(y, alpha, mean)
            misfit = squared_norm(point.residual)
            primal = excess / (misfit + alpha * point.value or 1.0)
            is_resolved = excess <= RESOLVED * misfit or count >= RESOLVING
            if patience.is_done(count, point.gap) and (is_resolved or point.gap > self.tolerance):
                return replace(point, flow=self._rounded(last.p), state=(mean.u, mean.b, steps))
            steps, before = self._adapted(steps, before, mean, primal, point.gap - primal), mean

    def _rounded(self, field: FloatArray) -> FloatArray:
        """As a flow. One edge that is not quite full would join two flat regions in their count."""
        sizes = self.penalty.sizes(flow := self.penalty.flow(field))
        return flow / np.where(sizes > 1 - min(NEARLY_FULL * self.tolerance, 0.05), sizes, 1)

    def _flat(self, y: FloatArray, alpha: float) -> Solution:
        """The solution for the largest α, with steps that suit the size of a first gradient step."""
        problem = self.problem
        descent = adjoint_product(problem.A, problem.free.remainder(y))
        descent /= abs(descent).max() or 1.0
        image = problem.A @ descent
        size = descent.std() * abs(image @ problem.free.remainder(y)) / (squared_norm(image) or 1.0)
        x = problem.clip(problem.free.solution(y))
        steps = 2 / (size or abs(x).max() or 1.0) / np.array([self.majorant.mean(), 1, 1])
        state = np.zeros(len(y)), np.zeros(self.shape), steps
        return problem.certify(y, alpha, x, np.zeros(self.penalty.D.shape[0]), state)

    def _advance(
        self, y: FloatArray, alpha: float, iterate: Iterate, steps: FloatArray, span: int
    ) -> tuple[Iterate, Iterate]:
        """Changes the iterate. Gives the mean of the points that the steps aimed at, and the last of them."""
        problem, penalty, (x, u, p, b) = self.problem, self.penalty, iterate
        for_data, for_flow, for_bounds = steps[0] * self.weights, steps[1], steps[2] * problem.is_bounded
        gains = 1 / (steps[0] * self.majorant + for_flow * penalty.laplacian + for_bounds)
        damping = 1 / (1 + alpha / 2 * for_data)
        sums = Iterate(*map(np.zeros_like, iterate))
        counted = int(COUNTED * span)
        for left in range(span, 0, -1):
            pull = gradient_adjoint(p)
            pull += self._backward(u).reshape(self.shape)
            if problem.is_bounded:
                pull += b
            bins = cosines(pull, self.shape)
            bins *= gains
            move = from_cosines(bins)
            new_x = x - move
            ahead = new_x - move
            new_u = damping * (u + for_data * (problem.A @ ahead.ravel() - y))
            new_p = gradient(for_flow * ahead, penalty.shape)
            new_p += p
            new_b = b
            if problem.is_bounded:
                pressed = (ahead + b / for_bounds).ravel()
                new_b = for_bounds * (pressed - problem.clip(pressed)).reshape(self.shape)
            new = Iterate(new_x, new_u, onto_dual_ball(new_p, penalty.isotropic), new_b)
            for part, aim, total in list(zip(iterate, new, sums, strict=True))[: 3 + problem.is_bounded]:
                if left <= counted:
                    total += aim
                part -= aim
                part *= 1 - RELAXATION
                part += aim
        return Iterate(*(total / counted for total in sums)), new

    def _backward(self, u: FloatArray) -> FloatArray:
        return adjoint_product(self.problem.A, u) if self._transposed is None else self._transposed @ u

    def _certified(self, y: FloatArray, alpha: float, mean: Iterate) -> tuple[Solution, float]:
        """With the part of its excess that is not due to an infeasible flow."""
        problem, flow, candidate = self.problem, self.penalty.flow(mean.p), -alpha / 2 * mean.u
        x = mean.x.ravel()
        if problem.is_bounded:  # onto the bounds that it presses on
            x = problem.clip(np.where(mean.b.ravel(), np.copysign(np.inf, mean.b.ravel()), x))
        point = problem.certify(y, alpha, x, flow, candidate=candidate)
        slack = alpha * (point.value - float(self.penalty.subgradient(x, flow) @ x))
        return point, max(slack, 0.0) + squared_norm(point.residual - candidate)

    def _adapted(
        self, steps: FloatArray, old: Iterate, new: Iterate, primal: float, dual: float
    ) -> FloatArray:
        """Towards the steps at which each dual variable has moved as far as x, in their norms.

        Longer ones lessen the `primal` part of the gap, and shorter ones the `dual` part.
        """
        moves = Iterate(*(after - before for before, after in zip(old, new, strict=True)))
        squares = cosines(moves.x, self.shape) ** 2
        of_x = np.array(
            [np.vdot(squares, self.majorant), np.vdot(squares, self.penalty.laplacian), squares.sum()]
        )
        of_duals = np.array([squared_norm(part) for part in (moves.u / self.weights**0.5, moves.p, moves.b)])
        bias = np.clip((BALANCE * (primal + 1e-12) / max(dual, 1e-12)) ** 0.4, 0.1, 3)
        with np.errstate(all="ignore"):  # what has not moved keeps its step
            factors = np.sqrt(bias * np.sqrt(of_duals) / np.sqrt(of_x) / steps)
        factors[~np.isfinite(factors) | (factors == 0)] = 1
        return steps * np.clip(factors, 1 / LARGEST_CHANGE, LARGEST_CHANGE)
