"""The ℓ^p penalties, 1 < p ≤ 2."""

import numpy as np

from paperlib import checks
from paperlib.arrays import FloatArray
from paperlib.regularizers.base import Regularizer


class Lp(Regularizer):
    """R(x) = Σ |x_i|^p, the p-th power of the norm (section 3.3 of the paper).

    Examples
    --------
    >>> import paperlib
    >>> paperlib.Lp(1.5).value([4.0, -1.0])
    9.0
    >>> paperlib.Lp(1.5).prox([7.0], weight=1)  # x + 1.5√x = 7
    array([4.])
    """

    def __init__(self, p: float) -> None:
        self.p = checks.positive(p, "p")
        if not 1 < self.p <= 2:
            raise ValueError(f"p must satisfy 1 < p ≤ 2, not p={p}; for p = 1 use penalty='l1'")
        self.name = f"l{self.p:.12g}"
        self.is_quadratic = self.p == 2

    def value(self, x: FloatArray) -> float:
        return float((np.abs(x) ** self.p).sum())

    def prox(self, point: FloatArray, weight: float | FloatArray) -> FloatArray:
        """Solves t + weight · p · t^(p − 1) = |point| for each entry."""
        size, factor = np.abs(point), weight * self.p
        if self.p == 2:
            return point / (1 + factor)
        if self.p == 1.5:  # a quadratic in √t, in the form that does not cancel
            return np.sign(point) * (2 * size / (factor + np.sqrt(factor**2 + 4 * size))) ** 2
        # In s = t^(p − 1) the equation is convex, so Newton's method descends from above.
        power = 1 / (self.p - 1)
        s = np.minimum(size / factor, size ** (self.p - 1))
        for _ in range(100):
            step = (s**power + factor * s - size) / (power * s ** (power - 1) + factor)
            s = np.maximum(s - step, 0)
            if (step <= 1e-15 * s).all():
                break
        return np.sign(point) * s**power

    def subgradient(self, x: FloatArray, flow: FloatArray | None = None) -> FloatArray:
        return self.p * np.sign(x) * np.abs(x) ** (self.p - 1)

    def dual(self, slope: FloatArray, flow: FloatArray | None = None) -> tuple[float, float]:
        with np.errstate(over="ignore"):
            return 1.0, float(slope @ self.dual_gradient(slope)) * (1 - 1 / self.p)

    def dual_gradient(self, slope: FloatArray) -> FloatArray:
        """∇R*: the x at which R has this slope."""
        return np.sign(slope) * (np.abs(slope) / self.p) ** (1 / (self.p - 1))

    def dual_curvature(self, x: FloatArray) -> FloatArray:
        """The diagonal of ∇²R* at the slope of x: the inverse of ∇²R(x), and always finite."""
        return np.abs(x) ** (2 - self.p) / (self.p * (self.p - 1))


class L2(Lp):
    """R(x) = ‖x‖²: Tikhonov regularization (section 1 of the paper).

    Examples
    --------
    >>> import paperlib
    >>> paperlib.L2().value([3.0, 4.0])
    25.0
    """

    def __init__(self) -> None:
        super().__init__(2)
