"""The solutions of a linear method at many α, held as filter factors."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from paperlib.arrays import Array, FloatArray
from paperlib.solvers.filters import Factors, Method
from paperlib.solvers.spectrum import Expansion, Spectrum


@dataclass(frozen=True)
class SpectralPath:
    """Each array has an entry or a row for each α. The norms are sums over the spectrum, with no solve."""

    is_linear: ClassVar[bool] = True
    expansion: Expansion
    method: Method
    alphas: FloatArray

    @property
    def spectrum(self) -> Spectrum:
        return self.expansion.spectrum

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
        """η = ‖x‖²."""
        return self.solution_product(self.squares.f)

    @cached_property
    def rho(self) -> FloatArray:
        """ρ = ‖Ax − y‖²."""
        return self.residual_product(self.squares.r)

    @cached_property
    def solutions(self) -> Array:
        return self._solve()

    @cached_property
    def second_steps(self) -> Array:
        """x^II − x."""
        return self.expansion.solve(lambda eigenvalues: self.method.second_step(eigenvalues, self.alphas))

    @property
    def second_solutions(self) -> Array:
        return self.solutions + self.second_steps

    def _solve(self) -> Array:
        return self.expansion.solve(lambda eigenvalues: self.method.factors(eigenvalues, self.alphas).f)
