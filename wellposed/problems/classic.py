"""The integral equations of P. C. Hansen's Regularization Tools that the paper does not use."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import toeplitz

from paperlib import checks
from paperlib.arrays import FloatArray
from paperlib.problems.classic import midpoints
from paperlib.problems.problem import Problem


def gravity(n: int) -> Problem:
    """Gravity surveying: K = d (d² + (s − t)²)^(−3/2) for a mass at depth d = ¼.

    Examples
    --------
    >>> import wellposed
    >>> wellposed.problems.gravity(32).A.shape
    (32, 32)
    """
    t = midpoints(n)
    depth = 0.25
    kernel = depth * (depth**2 + (t[:, None] - t) ** 2) ** -1.5
    return Problem(kernel / n, np.sin(np.pi * t) + np.sin(2 * np.pi * t) / 2)


def foxgood(n: int) -> Problem:
    """Fox and Goodwin's equation: K = √(s² + t²), with solution t.

    Examples
    --------
    >>> import wellposed
    >>> wellposed.problems.foxgood(32).A.shape
    (32, 32)
    """
    t = midpoints(n)
    return Problem(np.hypot(t[:, None], t) / n, t)


def wing(n: int) -> Problem:
    """Wing's equation: K = t exp(−st²), with a solution that jumps at ⅓ and ⅔.

    Examples
    --------
    >>> import wellposed
    >>> wellposed.problems.wing(32).A.shape
    (32, 32)
    """
    checks.count(n, "n", least=3)
    t = midpoints(n)
    x = ((t > 1 / 3) & (t < 2 / 3)) / np.sqrt(n)
    return Problem(t * np.exp(-t[:, None] * t**2) / n, x)


def deriv2(n: int) -> Problem:
    """The second derivative: Green's function K = min(s, t)(max(s, t) − 1), with solution t.

    Examples
    --------
    >>> import wellposed
    >>> wellposed.problems.deriv2(32).A.shape
    (32, 32)
    """
    t = midpoints(n)
    kernel = np.minimum.outer(t, t) * (np.maximum.outer(t, t) - 1)
    # K is bilinear off the diagonal; on it the kink adds h/6 to a cell's mean.
    return Problem((kernel + np.eye(n) / (6 * n)) / n, t / np.sqrt(n))


def phillips(n: int) -> Problem:
    """Phillips' equation: K = φ(s − t) and solution φ, where φ(u) = 1 + cos(πu/3) on |u| < 3.

    Examples
    --------
    >>> import wellposed
    >>> wellposed.problems.phillips(32).A.shape
    (32, 32)
    """
    checks.count(n, "n")
    h, frequency = 12 / n, np.pi / 3

    def integral(u: FloatArray) -> FloatArray:
        inner = u.clip(-3, 3)
        return inner + np.sin(frequency * inner) / frequency

    def second_integral(u: FloatArray) -> FloatArray:
        inner = u.clip(-3, 3)
        return inner**2 / 2 - np.cos(frequency * inner) / frequency**2 + 3 * np.abs(u - inner)

    lags = h * np.arange(-1.0, n + 1)
    column = np.where(lags[:-2] < 3, np.diff(second_integral(lags), 2) / h, 0.0)
    return Problem(toeplitz(column), _box_coefficients(integral, n, -6, 6))


def baart(n: int) -> Problem:
    """Baart's equation: K = exp(s cos t) on [0, π/2] × [0, π], with solution sin t.

    Examples
    --------
    >>> import wellposed
    >>> wellposed.problems.baart(32).A.shape
    (32, 32)
    """
    s, t = midpoints(n, 0, np.pi / 2)[:, None], midpoints(n, 0, np.pi)
    height, width = np.pi / (2 * n), np.pi / n

    def mean_over_s(t: FloatArray) -> FloatArray:
        half = np.cos(t) * height / 2  # never exactly zero in floating point
        return np.exp(s * np.cos(t)) * np.sinh(half) / half

    simpson = (mean_over_s(t - width / 2) + 4 * mean_over_s(t) + mean_over_s(t + width / 2)) / 6
    x = _box_coefficients(lambda t: -np.cos(t), n, 0, np.pi)
    return Problem(np.sqrt(height * width) * simpson, x)


def _box_coefficients(
    antiderivative: Callable[[FloatArray], FloatArray], n: int, low: float, high: float
) -> FloatArray:
    """A function's coefficients in n orthonormal box functions."""
    return np.diff(antiderivative(np.linspace(low, high, n + 1))) / np.sqrt((high - low) / n)
