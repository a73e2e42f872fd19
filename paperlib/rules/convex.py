"""The rules' functionals for convex penalties. NaN marks an α that a rule must not pick.

That is where a solve is uncertified, and where a functional is zero for a trivial reason: the
Bregman functionals where R(x) = 0, and quasi-optimality where x^II has the support and signs of x.
"""

import numpy as np

from paperlib.arrays import EPS, FloatArray
from paperlib.rules.corner import discrete_curvature
from paperlib.solvers.convex_path import ConvexPath

# Relative to R, what rounding leaves of an exact zero. Smooth penalties have none to find.
POLYHEDRAL_ZERO, SMOOTH_ZERO = 1e-9, 1e-14


def simple_l(path: ConvexPath) -> FloatArray:
    """ψ = R(x^II) − R(x), with the second Bregman iterate x^II (section 2.4 of the paper)."""
    return nonzero(path, np.abs(path.second.eta - path.eta), path.second)


def simple_l_ratio(path: ConvexPath) -> FloatArray:
    """ψ = (R(x^II) − R(x)) / R(x) (section 2.4)."""
    return simple_l(path) / path.eta


def simple_l_grid(path: ConvexPath) -> FloatArray:
    """ψ = R(x at the next smaller α) − R(x), per unit of log α (section 2.4)."""
    slopes = np.abs(np.diff(path.eta)) / np.diff(np.log(path.alphas))
    return nonzero(path, np.append(np.nan, np.where(path.certified[:-1], slopes, np.nan)))


def quasi_optimality(path: ConvexPath) -> FloatArray:
    """ψ = R(x^II) − R(x) − ⟨ξ, x^II − x⟩ with ξ = 2Aᵀ(y − Ax)/α: the Bregman distance (section 3.2.1)."""
    pairing = 2 * (path.rho - path.residual_product) / path.alphas
    distance = path.second.eta - path.eta - pairing
    rounding = 1e3 * EPS * np.linalg.norm(path.y) * np.sqrt(path.rho) / path.alphas
    return nonzero(path, np.where(distance > rounding, distance, np.nan), path.second)


def hanke_raus(path: ConvexPath) -> FloatArray:
    """ψ² = ⟨y − Ax, y − Ax^II⟩ / α (Hanke and Raus, 1996)."""
    return usable(path, np.sqrt(np.abs(path.residual_product) / path.alphas), path.second)


def residual_norm(path: ConvexPath) -> FloatArray:
    """‖Ax − y‖."""
    return np.where(path.certified, np.sqrt(path.rho), np.nan)


def heuristic_discrepancy(path: ConvexPath) -> FloatArray:
    """ψ = ‖Ax − y‖ / √α (Hanke and Raus, 1996)."""
    return residual_norm(path) / np.sqrt(path.alphas)


def l_curve(path: ConvexPath) -> FloatArray:
    """Minus the curvature of (log ρ, log R); the paper reads this corner by eye (section 3.2.1)."""
    return -discrete_curvature(path.rho, usable(path, path.eta))


def usable(path: ConvexPath, values: FloatArray, second: ConvexPath | None = None) -> FloatArray:
    """NaN where a solve is uncertified or R(x) has vanished."""
    certified = path.certified & (second or path).certified
    return np.where(certified & (path.eta > 1e-12 * path.eta.max()), values, np.nan)


def nonzero(path: ConvexPath, values: FloatArray, second: ConvexPath | None = None) -> FloatArray:
    zero = (POLYHEDRAL_ZERO if path.is_polyhedral else SMOOTH_ZERO) * path.eta
    return usable(path, np.where(values > zero, values, np.nan), second)
