"""The functionals for linear methods that need the fit's degrees of freedom."""

import numpy as np

from paperlib.arrays import FloatArray
from wellposed.solvers.linear.path import SpectralPath

ROBUSTNESS = 0.1  # the γ of Lukas, Inverse Problems 22 (2006)


def gcv(path: SpectralPath) -> FloatArray:
    """ρ / trace(I − influence matrix)²."""
    return path.rho / (path.factors.r @ path.spectrum.counts + path.spectrum.outside_count) ** 2


def robust_gcv(path: SpectralPath) -> FloatArray:
    """GCV · (γ + (1 − γ) · trace(influence matrix²) / m)."""
    influence = path.factors.f**2 @ path.spectrum.counts / path.spectrum.rows
    return gcv(path) * (ROBUSTNESS + (1 - ROBUSTNESS) * influence)


def aic(path: SpectralPath) -> FloatArray:
    """Akaike's criterion, with the trace of the influence matrix as the degrees of freedom."""
    return corrected_aic(path.rho, path.freedom, path.spectrum.rows)


def corrected_aic(rho: FloatArray, freedom: FloatArray, rows: float) -> FloatArray:
    """ρ · exp(2(df + 1) / (m − df − 2)), of Hurvich, Simonoff and Tsai, J. R. Stat. Soc. B 60 (1998)."""
    return np.where(freedom < rows - 2, rho * np.exp(2 * (freedom + 1) / (rows - freedom - 2)), np.nan)
