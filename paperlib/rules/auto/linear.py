"""The default rule for linear methods."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from paperlib.arrays import Array, FloatArray, squared_norm
from paperlib.rules.auto import spectral
from paperlib.rules.auto.base import Judge
from paperlib.rules.auto.readings import Readings
from paperlib.solvers.linear.filters import Method, Showalter, Tikhonov
from paperlib.solvers.linear.path import SpectralPath
from paperlib.solvers.linear.spectrum import Observation, Spectrum


@dataclass(eq=False)
class _Opinion:
    """Of one method on one spectrum; every path of theirs shares it."""

    readings: Readings
    points: FloatArray  # the readings' solutions, in the singular basis
    whole_grid: FloatArray | None = None  # J² along the method's own grid


_known: WeakKeyDictionary[Spectrum, dict[type[Method], _Opinion]] = WeakKeyDictionary()


class LinearJudge(Judge[SpectralPath]):
    """Showalter's method stands in for all but Tikhonov's: like them, it does not saturate as early."""

    @cached_property
    def _opinion(self) -> _Opinion:
        spectrum, kind = self.path.spectrum, type(self.path.method)
        known = _known.setdefault(spectrum, {})
        if kind not in known:
            method = (Tikhonov if kind is Tikhonov else Showalter)(spectrum)
            alphas = spectral.grid(method)
            readings = Readings.of_each("linear", alphas, spectral.evidence(method, alphas, [spectrum]))[0].likely()
            points = method.factors(spectrum.eigenvalues, readings.alphas).f * spectral.reach(spectrum)
            known[kind] = _Opinion(readings, points)
        return known[kind]

    @property
    def readings(self) -> Readings:
        return self._opinion.readings

    @property
    def observation(self) -> Observation:
        return self.path.spectrum.observed

    @property
    def data_energy(self) -> float:
        spectrum = self.path.spectrum
        return max(
            squared_norm(spectrum.observed.y), float(spectrum.energies.sum() + spectrum.outside_energy)
        )

    @property
    def beyond_grid(self) -> None:
        """The readings cover every α, whatever the path's grid."""

    @cached_property
    def searched(self) -> FloatArray:
        return self.path.alphas if self.path.is_default else self.path.method.grid()

    def squared_ratios(self, alphas: FloatArray) -> FloatArray:
        opinion, spectrum = self._opinion, self.path.spectrum
        is_whole = self.path.is_default and alphas is self.path.alphas
        if is_whole and opinion.whole_grid is not None:
            return opinion.whole_grid
        points = self.path.method.factors(spectrum.eigenvalues, alphas).f * spectral.reach(spectrum)
        ratios = opinion.readings.squared_ratios(points, opinion.points)
        if is_whole:
            opinion.whole_grid = ratios
        return ratios

    def solutions(self, alphas: FloatArray) -> Array:
        return self.path.at(alphas).solutions

    @cached_property
    def error_of_pick(self) -> float:
        return self.error(self.pick.alphas[0])

    @cached_property
    def pick(self) -> SpectralPath:
        """The best α of the whole range, from between the grid's points, so that it moves smoothly."""
        shares = np.exp(400 * (self._log_regrets.min() - self._log_regrets))
        return self.path.at(np.exp([shares @ np.log(self.searched) / shares.sum()]))
