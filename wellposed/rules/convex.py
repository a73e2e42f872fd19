"""The functionals for convex penalties that need more of a solver than its solutions."""

import numpy as np

from paperlib.arrays import FloatArray
from paperlib.rules.convex import nonzero
from wellposed.rules.linear import corrected_aic
from wellposed.solvers.convex.path import FILLED, ConvexPath


def simple_l_derivative(path: ConvexPath) -> FloatArray:
    """ψ = −α dR(x)/dα, for a smooth R."""
    if not path.has_derivative:
        raise ValueError(
            "rule='simple-l-derivative' needs a penalty Lp(p) with p < 2, and a matrix or a "
            "Diagonal; use 'simple-l' or 'simple-l-grid'"
        )
    slopes = map(path.solver.penalty_slope, path.solutions, path.alphas)
    return nonzero(path, np.fromiter(slopes, float))


def gcv(path: ConvexPath) -> FloatArray:
    """ρ / (m − df)², with the degrees of freedom df of the active set."""
    return _unfilled(path, path.rho / (path.rows - path.freedom) ** 2)


def aic(path: ConvexPath) -> FloatArray:
    """As for linear methods."""
    return _unfilled(path, corrected_aic(path.rho, path.freedom, path.rows))


def _unfilled(path: ConvexPath, values: FloatArray) -> FloatArray:
    return np.where(path.certified & (path.freedom < FILLED * path.rows), values, np.nan)
