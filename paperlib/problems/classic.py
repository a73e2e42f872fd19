"""Two integral equations of Regularization Tools (Hansen, Numer. Algorithms 6, 1994), by definition."""

import numpy as np
from scipy.linalg import toeplitz

from paperlib import checks
from paperlib.arrays import FloatArray
from paperlib.problems.problem import Problem


def midpoints(n: int, low: float = 0.0, high: float = 1.0) -> FloatArray:
    """The centres of n equal cells."""
    checks.count(n, "n")
    return low + (high - low) * (np.arange(n) + 0.5) / n


def heat(n: int) -> Problem:
    """Inverse heat conduction: the Volterra kernel k(u) = u^(−3/2) exp(−1/(4u)) / (2√π).

    Examples
    --------
    >>> import paperlib
    >>> paperlib.problems.heat(32).A.shape
    (32, 32)
    """
    checks.count(n, "n", least=2)
    u = midpoints(n)
    column = u**-1.5 * np.exp(-1 / (4 * u)) / (2 * np.sqrt(np.pi) * n)
    tau = 20 * np.arange(1, n + 1) / n
    x = np.select(
        [tau < 2, tau < 3, tau <= 10],
        [3 * tau**2 / 16, 0.75 + (tau - 2) * (3 - tau), 0.75 * np.exp(6 - 2 * tau)],
    )
    return Problem(toeplitz(column, np.zeros(n)), x)


def shaw(n: int) -> Problem:
    """Light through a slit: K = (cos s + cos t)² (sin u / u)² with u = π(sin s + sin t).

    Examples
    --------
    >>> import paperlib
    >>> paperlib.problems.shaw(32).A.shape
    (32, 32)
    """
    t = midpoints(n, -np.pi / 2, np.pi / 2)
    s = t[:, None]
    kernel = ((np.cos(s) + np.cos(t)) * np.sinc(np.sin(s) + np.sin(t))) ** 2
    x = 2 * np.exp(-6 * (t - 0.8) ** 2) + np.exp(-2 * (t + 0.5) ** 2)
    return Problem(kernel * np.pi / n, x)
