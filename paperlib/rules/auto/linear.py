"""The default rule for linear methods."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from paperlib.arrays import Array, FloatArray, dots, squared_norm
from paperlib.rules.auto import spectral
from paperlib.rules.auto.base import Judge
from paperlib.rules.auto.memory import remembered
from paperlib.rules.auto.readings import Readings
from paperlib.solvers.linear.filters import Method, Showalter, Tikhonov
from paperlib.solvers.linear.path import SpectralPath
from paperlib.solvers.linear.spectrum import Observation, Spectrum


@dataclass(eq=False)
class _Opinion:
    """Of one method on one spectrum; every path of theirs shares it."""

    readings: Readings
    reach: FloatArray
    centre: FloatArray  # the factors of the likeliest reading; counting from them keeps the digits
    points: FloatArray  # the readings' solutions, in the singular basis
    whole_grid: FloatArray | None = None  # J² along the method's own grid

    @classmethod
    def of(cls, readings: Readings, factors: FloatArray, spectrum: Spectrum) -> "_Opinion":
        likely, reach = readings.likely, spectral.reach(spectrum)
        centre = factors[readings.weights.argmax()]
        return cls(readings.part(likely), reach, centre, (factors[likely] - centre) * reach)

    def squared_ratios(self, factors: FloatArray) -> FloatArray:
        points = factors - self.centre
        points *= self.reach
        return self.readings.squared_ratios(dots(points, points), points @ self.points.T, self._sizes)

    @cached_property
    def _sizes(self) -> FloatArray:
        return dots(self.points, self.points)


@remembered
def _opinions(spectrum: Spectrum) -> dict[type[Method], _Opinion]:
    return {}


def read_together(paths: Sequence[SpectralPath]) -> None:
    """Those with the first one's eigenvalues, which is several times quicker than one by one."""
    kind, first = type(paths[0].method), paths[0].spectrum
    spectra = [path.spectrum for path in paths if first.differs_only_in_data(path.spectrum)]
    if not (spectra := [spectrum for spectrum in spectra if kind not in _opinions(spectrum)]):
        return
    method = (Tikhonov if kind is Tikhonov else Showalter)(first)
    alphas = spectral.grid(method)
    factors = method.factors(first.eigenvalues, alphas).f
    each = Readings.of_each("linear", alphas, spectral.evidence(method, alphas, spectra))
    for spectrum, readings in zip(spectra, each, strict=True):
        _opinions(spectrum)[kind] = _Opinion.of(readings, factors, spectrum)


class LinearJudge(Judge[SpectralPath]):
    """Showalter's method stands in for all but Tikhonov's: like them, it does not saturate as early."""

    @cached_property
    def _opinion(self) -> _Opinion:
        known, kind = _opinions(self.path.spectrum), type(self.path.method)
        if kind not in known:
            read_together([self.path])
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
        opinion, path = self._opinion, self.path
        if not (path.is_default and alphas is path.alphas):
            return opinion.squared_ratios(path.method.factors(path.spectrum.eigenvalues, alphas).f)
        if opinion.whole_grid is None:
            opinion.whole_grid = opinion.squared_ratios(path.factors.f)
        return opinion.whole_grid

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
