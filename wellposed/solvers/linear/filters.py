"""The filters beyond the paper's."""

from functools import cached_property

import numpy as np

from paperlib.arrays import EPS, Array, FloatArray
from paperlib.solvers.filters import Factors, Landweber, Method, Showalter, Tikhonov

MOST_CGLS_STEPS = 500


class IteratedTikhonov(Tikhonov):
    """r = (α / (λ + α))²: the second iterate."""

    name = "iterated-tikhonov"

    def factors(self, eigenvalues: FloatArray, alphas: FloatArray) -> Factors:
        f, r = super().factors(eigenvalues, alphas)
        return Factors(f * (1 + r), r * r)


class TruncatedSvd(Method):
    """f = 1 where λ ≥ α, else 0."""

    name = "tsvd"
    is_continuous = False
    TIE = 1 - 1e-9  # equal singular values stay together

    def factors(self, eigenvalues: FloatArray, alphas: FloatArray) -> Factors:
        kept = (eigenvalues >= self.TIE * alphas[:, None]).astype(float)
        return Factors(kept, 1 - kept)

    def second_step(self, eigenvalues: FloatArray, alphas: FloatArray) -> FloatArray:
        """The terms down to half the threshold σ; a single term is too often small by chance."""
        known = self.spectrum.eigenvalues
        following = np.max(self.factors(known, alphas).r * known, axis=1)
        lower = np.minimum(alphas / 4, following)
        return self.factors(eigenvalues, lower).f - self.factors(eigenvalues, alphas).f

    def grid(self) -> FloatArray:
        eigenvalues = self.spectrum.eigenvalues
        distinct = eigenvalues[np.append(eigenvalues[1:] < self.TIE * eigenvalues[:-1], True)]
        return distinct[np.unique(np.geomspace(1, len(distinct), 1000).round().astype(int)) - 1][::-1]

    def steps(self, alphas: FloatArray) -> Array:
        return self.factors(self.spectrum.eigenvalues, alphas).f @ self.spectrum.counts


class Cgls(Method):
    """k = ‖A‖/√α steps of conjugate gradients on the normal equations, as in exact arithmetic.

    Its filter depends on the data, and exists only at the spectrum's own eigenvalues.
    """

    name = "cgls"
    is_continuous = False

    def factors(self, eigenvalues: FloatArray, alphas: FloatArray) -> Factors:
        f = self._history[self.steps(alphas).astype(int) - 1]
        if not np.array_equal(eigenvalues, self.spectrum.eigenvalues):
            f = f[:, self._entries_of(eigenvalues)]
        return Factors(f, 1 - f)

    def second_step(self, eigenvalues: FloatArray, alphas: FloatArray) -> FloatArray:
        """From step k to step 2k; undefined where the iteration has ended by then."""
        change = self.factors(eigenvalues, alphas / 4).f - self.factors(eigenvalues, alphas).f
        change[2 * self.steps(alphas) > len(self._history)] = np.nan
        return change

    def grid(self) -> FloatArray:
        return self.top / np.arange(len(self._history), 0, -1) ** 2

    def steps(self, alphas: FloatArray) -> Array:
        return np.clip(np.round(np.sqrt(self.top / alphas)), 1, len(self._history))

    def _entries_of(self, eigenvalues: FloatArray) -> Array:
        known = self.spectrum.eigenvalues
        return np.minimum(np.searchsorted(-known, -eigenvalues), len(known) - 1)

    @cached_property
    def _history(self) -> FloatArray:
        values = np.sqrt(self.spectrum.eigenvalues / self.top)
        energies = self.spectrum.energies
        data = np.sqrt(np.maximum(energies / (energies.max() or 1), EPS**2))
        most = min(len(values), max(MOST_CGLS_STEPS * 4000 // max(len(values), 4000), 50))
        gradients, fits = np.empty((2, most, len(values)))
        residual, gradient = data, values * data
        direction = gradient
        for k in range(most):
            size = gradient @ gradient
            gradients[k] = gradient / np.sqrt(size)
            image = values * direction
            residual = residual - size / (image @ image) * image
            fits[k] = data - residual
            gradient = values * residual
            for _ in range(2):
                gradient = gradient - (gradients[: k + 1] @ gradient) @ gradients[: k + 1]
            if np.linalg.norm(gradient) <= 16 * EPS * np.linalg.norm(residual) + EPS**2:
                break
            direction = gradient + (gradient @ gradient) / size * direction
        return fits[: k + 1] / data


METHODS: dict[str, type[Method]] = {
    method.name: method for method in (Tikhonov, IteratedTikhonov, Showalter, Landweber, TruncatedSvd, Cgls)
}
