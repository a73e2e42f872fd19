"""ℓ¹ and TV with a convolution: Douglas-Rachford splitting, which is ADMM.

R(x) = ‖Kx‖₁ with K = I or D. For a length t, the state s = z/t + p holds a copy z of Kx and the flow p:

    p = s, shortened to size 1;   x = argmin ‖Ax − y‖² + αt/2 · ‖Kx/t − (s − 2p)‖²;   s += Kx/t − (s − p).

One transform finds that x, so neither a wide blur nor a large flat region slows the iteration. It works on
the transform's grid, which for dark or free edges is larger than x and y: see `fits.py`.
"""

from abc import abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from paperlib.arrays import Array, FloatArray, squared_norm
from paperlib.solvers.certificate import Solution
from wellposed.operators import Convolution
from wellposed.solvers.convex.fits import RELAXATION, CroppedFit, Fit
from wellposed.solvers.convex.patience import Patience
from wellposed.solvers.convex.solver import Solver
from wellposed.solvers.plain import Needs, PlainProblem

ADJUST, SETTLE = 1.5, 100  # a factor of t, and the iterations before the first
WELL_POSED = 0.01  # the smallest eigenvalue of A*A, over the largest
SINGLE_PRECISION = 1e-4  # the tolerance from which it serves between the certificates
# With little noise R(x) is nearly all of the objective, and an x within the tolerance may still miss
# the data by more than the noise does. So the gap must also be small beside the misfit, if that
# can be had in so many iterations.
RESOLVED, FINEST, REFINING = 0.05, 1e-7, 600


class Step(NamedTuple):
    """An x with the residual v and the p that balance at it, and what the bounds bear of that."""

    x: FloatArray
    v: FloatArray
    p: FloatArray
    support: FloatArray | None


class Trial(NamedTuple):
    """What a certificate takes; and `slack`, the part of the excess that a shorter t would lessen."""

    x: FloatArray
    flow: FloatArray | None
    candidate: FloatArray
    slack: float


class Splitting(Solver):
    """Subclasses define K in R(x) = ‖Kx‖₁.

    The iterate counts from a `level`, in units of t, to suit single precision.
    """

    name = "ADMM"
    is_iterative = True
    roughness: FloatArray | float  # the eigenvalues of KᵀK
    grip = 2.5  # see `CroppedFit`
    box_gain = 1.0  # the last layer of Kx, which a box holds, is this multiple of x

    def __init__(self, plain: PlainProblem, tolerance: float) -> None:
        super().__init__(plain, tolerance)
        problem, A = self.problem, self.convolution(plain)
        assert A
        self.A = A
        self.curvatures, self.inside = 2 * abs(A.response) ** 2, tuple(map(slice, A.dims))
        self.is_well_posed = A.is_diagonalized and self.curvatures.min() > WELL_POSED * self.curvatures.max()
        self.box: FloatArray | None = None  # the lower and the upper bounds on the grid
        if problem.is_bounded or A.boundary == "zero":
            self.box = np.multiply.outer([-np.inf, np.inf], np.ones(A.fft_shape))
            if A.boundary == "zero":
                self.box[:] = 0
            for layer, bound, none in zip(self.box, (problem.lower, problem.upper), (-1, 1), strict=True):
                layer[self.inside] = none * np.inf if bound is None else bound.reshape(A.dims)

    @classmethod
    def supports(cls, plain: PlainProblem, needs: Needs) -> bool:
        return cls.convolution(plain) is not None

    @staticmethod
    @abstractmethod
    def convolution(plain: PlainProblem) -> Convolution | None:
        """A as a convolution, if it is one and the penalty is this K's."""

    @abstractmethod
    def first(self, y: FloatArray, alpha: float) -> Solution:
        """The solution for the largest α, with a t as its state."""

    @abstractmethod
    def level(self, y: FloatArray) -> float: ...

    @abstractmethod
    def flow_of(self, start: Solution, slope: FloatArray) -> Array:
        """The p of a solution, from its 2Aᵀ(y − Ax)/α on the grid."""

    @abstractmethod
    def split(self, s: Array, box: Array | None) -> tuple[Array, Array]:
        """z/t and p, for a box in the iterate's units."""

    @abstractmethod
    def forward(self, x: Array) -> Array: ...

    @abstractmethod
    def backward(self, layers: Array) -> Array: ...

    @abstractmethod
    def estimate(self, x: FloatArray, z: FloatArray) -> FloatArray:
        """The better guess of the solution, from a step's x and the latest z."""

    @abstractmethod
    def trial(self, alpha: float, x: FloatArray, v: FloatArray, p: FloatArray) -> Trial:
        """From the estimate, and a residual v and a p that balance each other."""

    def flow(self, p: Array) -> FloatArray | None:
        """As a `Solution` keeps it."""
        return None

    def prepare(self, stiffness: float) -> None:
        """For a solve that starts with this α/t."""

    def solve(self, y: FloatArray, alpha: float, start: Solution | None) -> Solution:
        problem, level = self.problem, self.level(y)
        if start is None:
            start = self.first(y, alpha)
            if start.gap <= self.tolerance:
                return start
        (s, fit), length = self._resumed(start, y, alpha, level), float(start.state)
        patience = Patience(aim := self.tolerance, self.most_iterations)
        s, count, span = s.astype(np.float32 if aim >= SINGLE_PRECISION else float), 0, self._span(0, 0)
        while True:
            s = s if aim >= SINGLE_PRECISION else s.astype(float, copy=False)
            count += span
            # Ill-posed iterates circle, and their mean is better than the last.
            counted = 1 if self.is_well_posed else min(span, max(30, count // 5))
            box = None if self.box is None else (self.box - level) * (self.box_gain / length)
            fit.tune(alpha / length, self.roughness, length, s.dtype)
            x, v, balancing, support = self._advance(s, fit, box, span, counted)
            z, p = self.split(s.astype(float), box)
            x = self._bounded(level + length * self.estimate(x, z), z, box)
            trial = self.trial(alpha, x, v, balancing)
            residual = y - problem.A @ trial.x
            objective = squared_norm(residual) + alpha * problem.penalty.value(trial.x)
            slack = (trial.slack + squared_norm(residual - trial.candidate)) / (objective or 1.0)
            share = squared_norm(residual) / (objective or 1.0) if count < REFINING else np.inf
            patience.tolerance = aim = min(self.tolerance, max(RESOLVED * share, FINEST))
            if slack > aim and count < SETTLE:
                span = self._span(count, slack / aim)
                continue
            point = problem.certify(y, alpha, trial.x, trial.flow, length, trial.candidate, support)
            span = self._span(count, point.gap / aim)
            if patience.is_done(count, point.gap):
                return replace(point, flow=self.flow(p))
            # A short t brings Kx to z, and a long one makes the flow feasible.
            other = (point.gap - slack) * (10 if self.is_well_posed else 1)
            if not slack / 4 <= other <= 2 * slack:
                factor = ADJUST if other > slack else 1 / ADJUST
                s, length = (p + z / factor).astype(s.dtype), length * factor

    def _resumed(self, start: Solution, y: FloatArray, alpha: float, level: float) -> tuple[Array, Fit]:
        A, length = self.A, float(start.state)
        self.prepare(alpha / length)
        margins = [(0, more) for more in np.subtract(A.fft_shape, A.dims)]
        x = np.pad(start.x.reshape(A.dims), margins, "constant" if A.boundary == "zero" else "edge") - level
        rest = (y - level * A.response.flat[0].real).reshape(A.dimsd)
        fit = Fit(A, rest) if A.is_diagonalized else CroppedFit(A, rest, x, self.grip**2 * alpha / length)
        residual = (y - A @ start.x).reshape(A.dimsd)
        slope = 2 / alpha * A.inverse_transform(A.response.conj() * A.transform(residual))
        return self.forward(x / length) + self.flow_of(start, slope), fit

    def _bounded(self, x: FloatArray, z: FloatArray, box: FloatArray | None) -> FloatArray:
        """Off the grid, and exactly at a bound where z is."""
        if box is not None and self.box is not None:
            boxed = z.reshape(-1, *x.shape)[-1]
            x = np.select([boxed <= box[0], boxed >= box[1]], list(self.box), x)
        return self.problem.clip(x[self.inside].ravel())

    def _span(self, count: int, excess: float) -> int:
        """Until the next look, which costs some thirty steps. The gap over its aim falls as 1 / count²."""
        growth = np.clip(np.sqrt(max(excess, 0)) - 1, 0.15, 0.7)
        return max(int(growth * count), 10 if self.is_well_posed else 30)

    def _advance(self, s: Array, fit: Fit, box: Array | None, steps: int, counted: int) -> Step:
        """Changes s, and gives the mean of the `counted` last steps."""
        targets, box = np.zeros_like(s), None if box is None else box.astype(s.dtype)
        has_layer = self.problem.is_bounded and s.ndim > len(self.inside)
        pressure = np.zeros_like(s[-1]) if has_layer else None
        for step in range(steps):
            (z, p), counts = self.split(s, box), step >= steps - counted
            if counts and pressure is not None:
                pressure += p[-1]
            target = np.subtract(z, p, out=p)
            if counts:
                targets += target
            change = self.forward(fit.step(self.backward(target), counts))
            change -= z
            change *= RELAXATION
            s += change
        # Once more in double precision, as the certificate divides the error of x by α.
        target = targets.astype(float) / counted
        x, v = fit.exactly(self.backward(target), counted)
        p = self.forward(x) - target
        if pressure is None:
            return Step(x, v, p, None)
        return Step(x, v, p, np.where(p[-1] * pressure > 0, -self.box_gain * p[-1], 0)[self.inside].ravel())
