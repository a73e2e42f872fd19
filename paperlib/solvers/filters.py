"""Regularization methods as filters: x = Σ f(λ) · (uᵀy / σ) · v, and r = 1 − f.

See Engl, Hanke and Neubauer, Regularization of Inverse Problems (1996), and section 2.4 of the paper.
"""

from typing import NamedTuple

import numpy as np

from paperlib.arrays import EPS, Array, FloatArray, log_grid
from paperlib.solvers.spectrum import Spectrum

POINTS_PER_DECADE = 8
# In units of the extreme eigenvalues: past these ends the solution no longer changes, or is 0.
BELOW_SPECTRUM, ABOVE_SPECTRUM, SMALLEST_ALPHA = 1e-10, 1e3, 1e-28


class Factors(NamedTuple):
    """One row per α. Both are kept because 1 − f loses all digits of a small r."""

    f: FloatArray
    r: FloatArray

    @property
    def squared(self) -> "Factors":
        return Factors(self.f * self.f, self.r * self.r)


class Method:
    """A family of filters, set up for one spectrum."""

    name: str
    is_continuous = True

    def __init__(self, spectrum: Spectrum) -> None:
        self.spectrum = spectrum
        self.top = float(spectrum.eigenvalues[0])
        self.bottom = max(BELOW_SPECTRUM * spectrum.eigenvalues[-1], SMALLEST_ALPHA * self.top)

    def factors(self, eigenvalues: FloatArray, alphas: FloatArray) -> Factors:
        raise NotImplementedError

    def second_step(self, eigenvalues: FloatArray, alphas: FloatArray) -> FloatArray:
        """What the second iterate adds to f: the method applied to its own residual."""
        f, r = self.factors(eigenvalues, alphas)
        return f * r

    def grid(self) -> FloatArray:
        return log_grid(self.bottom, ABOVE_SPECTRUM * self.top, POINTS_PER_DECADE)

    def steps(self, alphas: FloatArray) -> Array | None:
        """The number of iterations or kept terms, for a method that has one."""
        return None


class Tikhonov(Method):
    """f = λ / (λ + α)."""

    name = "tikhonov"

    def factors(self, eigenvalues: FloatArray, alphas: FloatArray) -> Factors:
        total = eigenvalues + alphas[:, None]
        return Factors(eigenvalues / total, alphas[:, None] / total)


class Showalter(Method):
    """r = exp(−λ/α): asymptotic regularization, stopped at time 1/α."""

    name = "showalter"

    def factors(self, eigenvalues: FloatArray, alphas: FloatArray) -> Factors:
        return _from_exponent(-eigenvalues / alphas[:, None])


class Landweber(Method):
    """r = (1 − λ/‖A‖²)^k, after k = ‖A‖²/α steps of length 1/‖A‖²."""

    name = "landweber"
    is_continuous = False

    def factors(self, eigenvalues: FloatArray, alphas: FloatArray) -> Factors:
        one_step = np.log1p(-np.minimum(eigenvalues / self.top, 1 - EPS))
        return _from_exponent(self.steps(alphas)[:, None] * one_step)

    def grid(self) -> FloatArray:
        return self.top / np.unique(self.steps(log_grid(self.bottom, self.top, 20)))[::-1]

    def steps(self, alphas: FloatArray) -> Array:
        return np.maximum(np.round(self.top / alphas), 1)


def _from_exponent(log_r: FloatArray) -> Factors:
    return Factors(-np.expm1(log_r), np.exp(log_r))


METHODS: dict[str, type[Method]] = {method.name: method for method in (Tikhonov, Showalter, Landweber)}
