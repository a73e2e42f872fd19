"""‖Lx‖² within bounds, for a banded A and L: Mehrotra's interior-point method.

Some twenty banded solves reach any α, however long the signal is and however stiff the penalty.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from paperlib.arrays import FloatArray, squared_norm
from paperlib.operators.algebra import adjoint_product
from paperlib.solvers.certificate import Solution
from wellposed.operators.algebra import Projected
from wellposed.operators.saddle import Factor
from wellposed.solvers.convex.solver import Solver
from wellposed.solvers.plain import Needs, PlainProblem

AIM = 1e-10  # of the gap, so that x shows which entries are at a bound
MOST_STEPS, STAY_INSIDE = 80, 0.995


class InteriorPoint(Solver):
    """Each finite bound has a `slack`, side · (x − bound), and a `multiplier`. Both stay positive."""

    name = "interior point"
    reference = "Mehrotra, SIAM J. Optim. 2 (1992)"
    is_iterative = True

    @classmethod
    def supports(cls, plain: PlainProblem, needs: Needs) -> bool:
        return plain.has_interior and plain.banded is not None

    def __init__(self, plain: PlainProblem, tolerance: float) -> None:
        assert plain.banded
        A, self.L, self.system = plain.banded
        is_projected = isinstance(plain.A, Projected)
        super().__init__(plain, tolerance, None if is_projected else A)
        self.mimics = A.T @ plain.A.basis if is_projected else np.empty((A.shape[1], 0))
        problem, self.box = self.problem, self.problem.box
        rows, self.entries = np.nonzero(np.isfinite(self.box))
        self.sides, self.bounds = 1 - 2 * rows, self.box[rows, self.entries]
        self.curvature = float(np.mean(problem.norms**2))

    def solve(self, y: FloatArray, alpha: float, start: Solution | None) -> Solution:
        problem = self.problem
        x = problem.clip(problem.free.solution(y) if start is None else start.x)
        scale = np.sqrt(np.mean((y - problem.A @ x) ** 2) / self.curvature)
        if not scale:
            return problem.certify(y, alpha, x)
        margin = np.minimum(scale, (self.box[1] - self.box[0]) / 4)
        x = np.clip(x, self.box[0] + margin, self.box[1] - margin)
        slack = np.maximum(self.sides * (x[self.entries] - self.bounds), margin[self.entries])
        multiplier, imbalance = np.full(len(slack), self.curvature * scale), 1.0
        for _ in range(MOST_STEPS):
            residual, bends = y - problem.A @ x, alpha**0.5 * (self.L @ x)
            objective = squared_norm(residual) + squared_norm(bends)
            if max(2 * slack @ multiplier / objective, imbalance) < AIM:
                break
            factor = self.system.factor(alpha, ridges=self._summed(multiplier / slack))
            # The penalty's gradient enters by its root, or a large α would round the rest away.
            free = factor.solve(adjoint_product(problem.A, residual))[0] - factor.solve(bends, lower=True)[0]
            corrected = self._for_background(factor)
            free = corrected(free)
            moves, reach = self._moves(free, slack, multiplier, 0.0)
            ahead = np.prod([slack, multiplier] + min(reach, 1) * moves, axis=0).mean()
            centre = ahead * (ahead / np.mean(slack * multiplier)) ** 2 - np.prod(moves, axis=0)
            change = free + corrected(factor.solve(self._summed(self.sides * centre / slack))[0])
            moves, reach = self._moves(change, slack, multiplier, centre)
            step = min(STAY_INSIDE * reach, 1)
            x, (slack, multiplier) = x + step * change, [slack, multiplier] + step * moves
            imbalance *= 1 - step
        return self._certified(y, alpha, x, slack, multiplier)

    def _for_background(self, factor: Factor) -> Callable[[FloatArray], FloatArray]:
        """Turns a banded solve into one with the background projected out, by Woodbury's identity."""
        if not self.mimics.size:
            return lambda x: x
        responses = factor.solve(self.mimics)[0]
        inverse = np.linalg.pinv(np.eye(responses.shape[1]) - self.mimics.T @ responses, hermitian=True)
        return lambda x: x + responses @ (inverse @ (x @ self.mimics))

    def _moves(
        self, change: FloatArray, slack: FloatArray, multiplier: FloatArray, centre: FloatArray | float
    ) -> tuple[FloatArray, float]:
        """Of both, for a change of x that aims at their product `centre`; and the longest feasible step."""
        widening = self.sides * change[self.entries]
        moves = np.array([widening, (centre - multiplier * widening) / slack - multiplier])
        return moves, 1 / max(np.max(-moves / [slack, multiplier]), 1e-9)

    def _summed(self, values: FloatArray) -> FloatArray:
        return np.bincount(self.entries, values, self.box.shape[1]).astype(float)

    def _certified(
        self, y: FloatArray, alpha: float, x: FloatArray, slack: FloatArray, multiplier: FloatArray
    ) -> Solution:
        """Entries go onto the bounds that they press on, unless the penalty is too stiff for that."""
        problem, support, near = self.problem, 2 / alpha * self._summed(self.sides * multiplier), x.copy()
        held = slack * (self.curvature + alpha) < multiplier
        near[self.entries[held]] = self.bounds[held]
        certify = partial(problem.certify, y, alpha, candidate=y - problem.A @ x, support=support)
        point = certify(problem.clip(near))
        return point if point.gap <= self.tolerance else certify(problem.clip(x))
