"""The rules' functionals for linear methods. Each is least at the α that it picks.

η = ‖x‖², ρ = ‖Ax − y‖², ζ = ρ/(αη), and x^II is the second iterate. The filter factors are f and
r = 1 − f. Sections are those of Kindermann and Raik's paper, which discusses all of these rules.
"""

import numpy as np

from paperlib.arrays import FloatArray
from paperlib.rules.corner import discrete_curvature
from paperlib.solvers.filters import Tikhonov
from paperlib.solvers.spectral_path import SpectralPath


def simple_l(path: SpectralPath) -> FloatArray:
    """ψ² = ⟨x, x^II − x⟩ = Σ f²r·|uᵀy|²/λ, which for Tikhonov is −α η′(α) / 2 (section 1)."""
    return np.sqrt(np.abs(path.solution_product(path.factors.f * path.second_step)))


def simple_l_ratio(path: SpectralPath) -> FloatArray:
    """ψ = ψ_SL / ‖x‖ (section 1)."""
    return simple_l(path) / np.sqrt(path.eta)


def simple_l_step(path: SpectralPath) -> FloatArray:
    """ψ² = ⟨Ax, y − Ax⟩: how fast η grows with time, for Landweber and Showalter (section 2.4)."""
    return np.sqrt(path.spectrum.energies @ (path.factors.f * path.factors.r).T)


def quasi_optimality(path: SpectralPath) -> FloatArray:
    """ψ = ‖x^II − x‖, which for Tikhonov is ‖α ∂x/∂α‖ (Tikhonov and Glasko, 1965)."""
    return np.sqrt(path.solution_product(path.second_step**2))


def hanke_raus(path: SpectralPath) -> FloatArray:
    """ψ² = ⟨y − Ax, y − Ax^II⟩ / α (Hanke and Raus, 1996)."""
    r = path.factors.r
    return np.sqrt(np.abs(path.residual_product(r * (r - path.second_step))) / path.alphas)


def residual_norm(path: SpectralPath) -> FloatArray:
    """‖Ax − y‖."""
    return np.sqrt(path.rho)


def heuristic_discrepancy(path: SpectralPath) -> FloatArray:
    """ψ = ‖Ax − y‖ / √α (Hanke and Raus, 1996)."""
    return residual_norm(path) / np.sqrt(path.alphas)


def curvature(path: SpectralPath) -> FloatArray:
    """Of (log ρ, log η), for Tikhonov: γ = (ζ² η / (α|η′|) − ζ(1 + ζ)) / (1 + ζ²)^(3/2) (Lemma 1)."""
    zeta = _zeta(path)
    return (zeta**2 / (2 * simple_l_ratio(path) ** 2) - zeta * (1 + zeta)) / (1 + zeta**2) ** 1.5


def l_curve(path: SpectralPath) -> FloatArray:
    """Minus the curvature: exact for Tikhonov, else from the points of the curve (Hansen, 1992)."""
    exact = type(path.method) is Tikhonov
    return -(curvature(path) if exact else discrete_curvature(path.rho, path.eta))


def v_curve(path: SpectralPath) -> FloatArray:
    """The speed of (log ρ, log η) in log α: 2ψ_SLR² · √(1/ζ² + 1) (Frasso and Eilers, 2015)."""
    return 2 * simple_l_ratio(path) ** 2 * np.sqrt(1 / _zeta(path) ** 2 + 1)


def creso(path: SpectralPath) -> FloatArray:
    """−C = −(η + 2αη′) = 4ψ_SL² − η (Colli Franzone and others, 1985)."""
    return 4 * simple_l(path) ** 2 - path.eta


def brs(path: SpectralPath) -> FloatArray:
    """ρ / (α‖x‖), of Brezinski, Rodriguez and Seatzu (2008)."""
    return path.rho / (path.alphas * np.sqrt(path.eta))


def _zeta(path: SpectralPath) -> FloatArray:
    return path.rho / (path.alphas * path.eta)
