"""The path of a linear method, with what a search asks of it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from paperlib.arrays import Array, FloatArray
from paperlib.resources import require_memory
from paperlib.solvers import spectral_path as base
from paperlib.solvers.filters import Tikhonov
from wellposed.solvers.linear.expansion import Expansion, TikhonovFilter
from wellposed.solvers.linear.filters import METHODS
from wellposed.solvers.linear.krylov import TOLERANCE
from wellposed.solvers.linear.spectrum import Spectrum
from wellposed.solvers.observation import Observation
from wellposed.solvers.path import Answer

DEEP = 1e-14
RANGE_POINTS = 200


@dataclass(frozen=True)
class SpectralPath(base.SpectralPath):
    """A `SolutionPath` that costs next to nothing at any α. A default grid spans all that α can do."""

    expansion: Expansion
    is_default: bool = False
    tolerance: float = TOLERANCE

    @classmethod
    def of(
        cls,
        expansion: Expansion,
        method: str = "tikhonov",
        alphas: FloatArray | None = None,
        tolerance: float | None = None,
    ) -> "SpectralPath":
        filters = METHODS[method](expansion.spectrum)
        grid = filters.grid() if alphas is None else alphas
        entries = len(expansion.spectrum.eigenvalues)
        require_memory(48.0 * len(grid) * entries, f"A path of {len(grid)} alphas", "Use fewer alphas.")
        return cls(expansion, filters, grid, alphas is None, tolerance or TOLERANCE)

    def for_data(self, expansion: Expansion) -> "SpectralPath":
        """For another right-hand side with the same eigenvalues, which can share the factors."""
        twin = replace(self, expansion=expansion, method=type(self.method)(expansion.spectrum))
        vars(twin).update(factors=self.factors, squares=self.squares)
        return twin

    def at(self, alphas: FloatArray) -> "SpectralPath":
        return SpectralPath(self.expansion, self.method, alphas, False, self.tolerance)

    @property
    def spectrum(self) -> Spectrum:
        return self.expansion.spectrum

    @property
    def observed(self) -> Observation:
        return self.spectrum.observed

    @property
    def is_empty(self) -> bool:
        return bool(self.spectrum.energies.sum() <= 1e-28 * self.spectrum.outside_energy)

    @cached_property
    def eta(self) -> FloatArray:
        """η = ‖x‖², or ‖Lx‖²."""
        return self.solution_product(self.squares.f) + self.expansion.unseen_penalty

    @property
    def freedom(self) -> FloatArray:
        """The degrees of freedom of the fit, without those of the penalty's null space."""
        return self.factors.f @ self.spectrum.counts

    @property
    def gaps(self) -> FloatArray:
        return self.expansion.gaps(self.alphas)

    @property
    def certified(self) -> Array:
        return self.gaps <= self.tolerance

    @property
    def gaps_behind_values(self) -> FloatArray:
        """The values come from the spectrum, and from no solve."""
        return np.zeros(len(self.alphas))

    @property
    def has_derivative(self) -> bool:
        return self.method.is_continuous

    @property
    def picard(self) -> tuple[FloatArray, FloatArray]:
        spectrum = self.spectrum
        return np.sqrt(spectrum.eigenvalues), np.sqrt(spectrum.energies / spectrum.counts)

    def _solve(self) -> Array:
        if type(self.method) is Tikhonov:
            return self.expansion.solve(TikhonovFilter(self.alphas))
        return super()._solve()

    def answer(self) -> Answer:
        counts = self.method.steps(self.alphas)
        steps = None if counts is None else round(float(counts[0]))
        return Answer(self.solutions[0], float(self.gaps[0]), self.expansion.solver, steps)

    def informative_part(self) -> "SpectralPath":
        return self._within_spectrum

    @cached_property
    def _within_spectrum(self) -> "SpectralPath":
        """The paper's range [σ_min², ‖A‖²], whose factors all classical rules share.

        It goes below `DEEP` · ‖A‖² only as far as the data are accurate enough to call for it.
        """
        low, high = self.spectrum.eigenvalues[[-1, 0]]
        deep = np.searchsorted(self.alphas, DEEP * high * (1 - 1e-9))
        misfit = self.rho[deep] / (self.spectrum.energies.sum() + self.spectrum.outside_energy)
        low = max(low, self.alphas[0], high * min(DEEP, 1e-6 * misfit))
        if not self.method.is_continuous:
            return self.at(self.alphas[self.alphas >= low * (1 - 1e-9)])
        if high < low * (1 + 1e-9):
            return self.at(np.array([high]))
        return self.at(np.geomspace(low, high, RANGE_POINTS))
