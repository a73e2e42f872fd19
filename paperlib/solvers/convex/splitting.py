"""ℓ¹ and TV with an A that a transform diagonalizes: Douglas-Rachford splitting, which is ADMM.

R(x) = ‖Kx‖₁ with K = I or D. For a length t, the state s = z/t + p holds a copy z of Kx and the flow p:

    p = s, shortened to size 1;   x = argmin ‖Ax − y‖² + αt/2 · ‖Kx/t − (s − 2p)‖²;   s += Kx/t − (s − p).

One transform finds that x, so neither a wide blur nor a large flat region slows the iteration.
"""

from abc import abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from paperlib.arrays import Array, FloatArray, squared_norm
from paperlib.operators import Convolution
from paperlib.solvers.convex.patience import Patience
from paperlib.solvers.convex.problem import ConvexProblem, Solution, Solver

RELAXATION = 1.9
ADJUST, SETTLE = 1.5, 100  # a factor of t, and the iterations before the first
WELL_POSED = 0.01  # the smallest eigenvalue of A*A, over the largest
SINGLE_PRECISION = 1e-4  # the tolerance from which it serves between the certificates


class Trial(NamedTuple):
    """What a certificate takes; and `slack`, the part of the excess that a shorter t would lessen."""

    x: FloatArray
    flow: FloatArray | None
    candidate: FloatArray | None
    slack: float


class Splitting(Solver):
    """A subclass is a K. Its iterate counts from a `level`, in units of t, to suit single precision."""

    is_iterative = True
    roughness: FloatArray | float  # the eigenvalues of KᵀK

    def __init__(self, problem: ConvexProblem, A: Convolution, tolerance: float) -> None:
        self.problem, self.A, self.tolerance = problem, A, tolerance
        self.curvatures = 2 * abs(A.response) ** 2
        self.is_well_posed = self.curvatures.min() > WELL_POSED * self.curvatures.max()

    @abstractmethod
    def first(self, y: FloatArray, alpha: float) -> Solution:
        """The solution for the largest α, with a t as its state."""

    @abstractmethod
    def level(self, y: FloatArray) -> float: ...

    @abstractmethod
    def state_of(self, start: Solution, y: FloatArray, alpha: float) -> Array: ...

    @abstractmethod
    def split(self, s: Array) -> tuple[Array, Array]:
        """z/t and p."""

    @abstractmethod
    def forward(self, x: Array) -> Array: ...

    @abstractmethod
    def backward(self, layers: Array) -> Array: ...

    @abstractmethod
    def trial(self, y: FloatArray, alpha: float, x: FloatArray, p: FloatArray, z: FloatArray) -> Trial:
        """From a step's x, the p that balances its gradient, and the latest z."""

    def flow(self, p: Array) -> FloatArray | None:
        """As a `Solution` keeps it."""
        return None

    def solve(self, y: FloatArray, alpha: float, start: Solution | None) -> Solution:
        problem, A, level = self.problem, self.A, self.level(y)
        if start is None:
            start = self.first(y, alpha)
            if start.gap <= self.tolerance:
                return start
        rest = y - level * A.response.flat[0].real
        pull, length = 2 * A.response.conj() * A.transform(rest.reshape(A.dims)), float(start.state)
        s = self.state_of(start, y, alpha).astype(np.float32 if self.tolerance >= SINGLE_PRECISION else float)
        count, span, patience = 0, self._span(0, 0), Patience(self.tolerance)
        while True:
            count += span
            # Ill-posed iterates circle, and their mean is better than the last.
            counted = 1 if self.is_well_posed else min(span, max(30, count // 5))
            scaled, balancing = self._advance(s, pull, alpha, length, span, counted)
            z, p = self.split(s.astype(float))
            trial = self.trial(y, alpha, level + length * scaled.ravel(), balancing, length * z)
            objective = squared_norm(y - problem.A @ trial.x) + alpha * problem.penalty.value(trial.x)
            slack = trial.slack / (objective or 1.0)
            if slack > self.tolerance and count < SETTLE:
                span = self._span(count, slack)
                continue
            point = problem.certify(y, alpha, trial.x, trial.flow, length, trial.candidate)
            span = self._span(count, point.gap)
            if patience.is_done(count, point.gap):
                return replace(point, flow=self.flow(p))
            # A short t brings Kx to z, and a long one makes the flow feasible.
            other = (point.gap - slack) * (10 if self.is_well_posed else 1)
            if not slack / 4 <= other <= 2 * slack:
                factor = ADJUST if other > slack else 1 / ADJUST
                s, length = (p + z / factor).astype(s.dtype), length * factor

    def _span(self, count: int, gap: float) -> int:
        """Until the next look, which costs some thirty steps. The gap falls about as 1 / count²."""
        growth = np.clip(np.sqrt(max(gap, 0) / self.tolerance) - 1, 0.15, 0.7)
        return max(int(growth * count), 10 if self.is_well_posed else 30)

    def _advance(
        self, s: Array, pull: Array, alpha: float, length: float, steps: int, counted: int
    ) -> tuple[FloatArray, FloatArray]:
        """Changes s. Gives x, and the p that balances its gradient: the means of the `counted` last steps."""
        A, stiffness = self.A, alpha / length
        total = self.curvatures + stiffness * self.roughness
        gains, offsets = np.where(self.roughness, stiffness / total, 0), pull / (total * length)
        kind = s.dtype if A.by_cosines else np.result_type(s.dtype, np.complex64)
        rounded, targets = (gains.astype(s.dtype), offsets.astype(kind)), np.zeros_like(s)

        def fitted(target: Array, gains: Array, offsets: Array) -> Array:
            bins = A.transform(self.backward(target))
            bins *= gains
            bins += offsets
            return A.inverse_transform(bins)

        for step in range(steps):
            z, p = self.split(s)
            target = np.subtract(z, p, out=p)
            if step >= steps - counted:
                targets += target
            change = self.forward(fitted(target, *rounded))
            change -= z
            change *= RELAXATION
            s += change
        # Once more in double precision, as the certificate divides the error of x by α.
        target = targets.astype(float) / counted
        x = fitted(target, gains, offsets)
        return x, self.forward(x) - target
