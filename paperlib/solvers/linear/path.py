"""The solutions of a linear method at many α, held as filter factors."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from paperlib.arrays import Array, FloatArray
from paperlib.resources import require_memory
from paperlib.solvers.linear.expansion import Expansion, TikhonovFilter
from paperlib.solvers.linear.filters import METHODS, Factors, Method, Tikhonov
from paperlib.solvers.linear.spectrum import Spectrum

DEEP = 1e-14
RANGE_POINTS = 200


@dataclass(frozen=True)
class SpectralPath:
    """`alphas` increase. `is_default` marks a grid that spans all that the method can do."""

    expansion: Expansion
    method: Method
    alphas: FloatArray
    is_default: bool = False

    @classmethod
    def of(
        cls, expansion: Expansion, method: str = "tikhonov", alphas: FloatArray | None = None
    ) -> "SpectralPath":
        filters = METHODS[method](expansion.spectrum)
        grid = filters.grid() if alphas is None else alphas
        entries = len(expansion.spectrum.eigenvalues)
        require_memory(48.0 * len(grid) * entries, f"A path of {len(grid)} alphas", "Use fewer alphas.")
        return cls(expansion, filters, grid, alphas is None)

    def for_data(self, expansion: Expansion) -> "SpectralPath":
        """For another right-hand side with the same eigenvalues, which can share the factors."""
        twin = replace(self, expansion=expansion, method=type(self.method)(expansion.spectrum))
        vars(twin).update(factors=self.factors, squares=self.squares)
        return twin

    def at(self, alphas: FloatArray) -> "SpectralPath":
        return SpectralPath(self.expansion, self.method, alphas)

    @property
    def spectrum(self) -> Spectrum:
        return self.expansion.spectrum

    @property
    def is_empty(self) -> bool:
        """Whether the data give the penalty nothing to work on, so that every α is the same."""
        return bool(self.spectrum.energies.sum() <= 1e-28 * self.spectrum.outside_energy)

    @cached_property
    def factors(self) -> Factors:
        return self.method.factors(self.spectrum.eigenvalues, self.alphas)

    @cached_property
    def squares(self) -> Factors:
        return self.factors.squared

    @cached_property
    def second_step(self) -> FloatArray:
        """The filter factors of x^II − x."""
        return self.method.second_step(self.spectrum.eigenvalues, self.alphas)

    def solution_product(self, factor_products: FloatArray) -> FloatArray:
        """⟨x, x̃⟩ for two filtered solutions, from the products of their factors."""
        return (self.spectrum.energies / self.spectrum.eigenvalues) @ factor_products.T

    def residual_product(self, factor_products: FloatArray) -> FloatArray:
        """⟨y − Ax, y − Ax̃⟩, from the products of their residual factors."""
        return self.spectrum.energies @ factor_products.T + self.spectrum.outside_energy

    @cached_property
    def eta(self) -> FloatArray:
        """η = ‖x‖², or ‖Lx‖²."""
        return self.solution_product(self.squares.f) + self.expansion.unseen_penalty

    @cached_property
    def rho(self) -> FloatArray:
        """ρ = ‖Ax − y‖²."""
        return self.residual_product(self.squares.r)

    @property
    def gaps(self) -> FloatArray:
        return self.expansion.gaps(self.alphas)

    @cached_property
    def solutions(self) -> Array:
        if type(self.method) is Tikhonov:
            return self.expansion.solve(TikhonovFilter(self.alphas))
        return self.expansion.solve(lambda eigenvalues: self.method.factors(eigenvalues, self.alphas).f)

    @property
    def second_steps(self) -> Array:
        """x^II − x."""

        def step(eigenvalues: FloatArray) -> FloatArray:
            return self.method.second_step(eigenvalues, self.alphas)

        return self.expansion.solve(step)

    def within_spectrum(self) -> "SpectralPath":
        """The paper's range [σ_min², ‖A‖²]; outside it most functionals just tend to zero.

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
