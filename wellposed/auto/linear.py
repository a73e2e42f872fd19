"""The assessment of a linear method's path."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from paperlib.arrays import EPS, Array, FloatArray, squared_norm
from paperlib.solvers.filters import Factors, Showalter, Tikhonov
from wellposed.arrays import dots
from wellposed.auto import spectral
from wellposed.auto.assessment import Assessment, Survey
from wellposed.auto.hypotheses import Hypotheses
from wellposed.auto.texture import texture
from wellposed.solvers.linear.path import SpectralPath
from wellposed.solvers.linear.spectrum import Spectrum

NEGLIGIBLE, FAINT = 1e-10, 0.1
CHANCE = 10.0  # over √rows: three standard errors of the texture's scatter
LARGEST_HIDDEN = 2.0  # the squared norm of a part of x, over the least that gives such data


@dataclass(frozen=True, eq=False)
class _Candidates:
    """The likely hypotheses, with their solutions in the singular vectors.

    To keep the digits, solutions are measured from the truncated SVD that is nearest the likeliest one: by
    what they lose of its `kept` terms, and by what they have of the others.
    """

    hypotheses: Hypotheses
    kept: int
    weights: FloatArray  # the squared size of each term
    points: FloatArray  # a column for each solution, times those weights
    sizes: FloatArray

    @classmethod
    def of(cls, hypotheses: Hypotheses, factors: Factors, spectrum: Spectrum) -> "_Candidates":
        likely, weights = hypotheses.likely, spectral.reach(spectrum) ** 2
        kept = int(np.count_nonzero(factors.f[hypotheses.weights.argmax()] > 0.5))
        offsets = np.concatenate([factors.r[likely, :kept], factors.f[likely, kept:]], axis=1)
        points = offsets * weights
        return cls(hypotheses.part(likely), kept, weights, points.T, dots(offsets, points))

    def squared_ratios(self, factors: Factors, squares: Factors) -> FloatArray:
        def applied(parts: Factors, values: FloatArray) -> FloatArray:
            k = self.kept
            return parts.r[:, :k] @ values[:k] + parts.f[:, k:] @ values[k:]

        sizes, products = applied(squares, self.weights), applied(factors, self.points)
        return self.hypotheses.squared_ratios(sizes, products, self.sizes)


def _candidates_of(paths: Sequence[SpectralPath]) -> list[_Candidates]:
    """Showalter's method stands in for all but Tikhonov's: like them, it does not saturate as early."""
    spectra = [path.spectrum for path in paths]
    method = (Tikhonov if type(paths[0].method) is Tikhonov else Showalter)(spectra[0])
    alphas = spectral.grid(method)
    factors = method.factors(spectra[0].eigenvalues, alphas)
    each = Hypotheses.of_each("linear", alphas, spectral.evidence(method, alphas, spectra))
    pairs = zip(each, spectra, strict=True)
    return [_Candidates.of(one.given(spectrum.observed), factors, spectrum) for one, spectrum in pairs]


class LinearAssessment(Assessment[SpectralPath]):
    """It rests on the spectrum alone, so it covers every α, whatever the path's grid."""

    doubtful_risk = 0.06

    @staticmethod
    def work_out_together(assessments: Sequence["LinearAssessment"]) -> None:
        """Those with the first one's eigenvalues, which is several times quicker than one by one."""
        first = assessments[0].path.spectrum
        alike = [one for one in assessments if first.differs_only_in_data(one.path.spectrum)]
        if alike := [one for one in alike if "_candidates" not in vars(one)]:
            for one, candidates in zip(alike, _candidates_of([one.path for one in alike]), strict=True):
                one._candidates = candidates

    @cached_property
    def _candidates(self) -> _Candidates:
        return _candidates_of([self.path])[0]

    @property
    def hypotheses(self) -> Hypotheses:
        return self._candidates.hypotheses

    @property
    def tikhonov(self) -> "LinearAssessment":
        """That of the same data along a default grid; with a user's grid, by Tikhonov's method."""
        return self if self.path.is_default else LinearAssessment(SpectralPath.of(self.path.expansion))

    @property
    def data_energy(self) -> float:
        spectrum = self.path.spectrum
        return max(
            squared_norm(spectrum.observed.as_measured),
            float(spectrum.energies.sum() + spectrum.outside_energy),
        )

    @property
    def beyond_grid(self) -> None:
        return None

    @cached_property
    def _gains(self) -> FloatArray:
        """How well A sees each direction, at best 1. What is left out is at most as visible as the last."""
        spectrum = self.path.spectrum
        gains = spectrum.eigenvalues / (1.0 if spectrum.lengths is None else spectrum.lengths)
        return gains / gains.max()

    @cached_property
    def is_complete(self) -> bool:
        """Whether what a partial factorization has left out can change the solution at no α."""
        expansion = self.path.expansion
        return expansion.is_exact or expansion.gaps(self.searched).max() < NEGLIGIBLE or self._gains[-1] < EPS

    @cached_property
    def may_hide_signal(self) -> bool:
        """Whether A sees what is left out nearly as well as what the best α keeps, as it can with an L."""
        if self.is_complete:
            return False
        kept = int(np.sum(self.path.spectrum.eigenvalues > self.best))
        return bool(self._gains[-1] > FAINT * self._gains[max(kept - 1, 0)])

    @cached_property
    def is_cut_short(self) -> bool:
        """Whether what is left out is louder than white noise can be, by what an ordinary x could add."""
        spectrum = self.path.spectrum
        if not self.may_hide_signal or spectrum.outside_count < 1:
            return False
        white = spectrum.outside_count * texture(spectrum.observed).scatter[0]
        excess = spectrum.outside_energy - (1 + CHANCE / spectrum.rows**0.5) * white
        return bool(0 < excess < LARGEST_HIDDEN * self.data_energy * self._gains[-1])

    @cached_property
    def searched(self) -> FloatArray:
        return self.path.alphas if self.path.is_default else self.path.method.grid()

    def squared_ratios(self, alphas: FloatArray) -> FloatArray:
        factors = self.path.method.factors(self.path.spectrum.eigenvalues, alphas)
        return self._candidates.squared_ratios(factors, factors.squared)

    @cached_property
    def _survey(self) -> Survey:
        path = self.path if self.path.is_default else self.path.at(self.searched)
        return Survey(
            self.hypotheses,
            path.alphas,
            path.rho,
            self._candidates.squared_ratios(path.factors, path.squares),
        )

    @property
    def curve(self) -> FloatArray:
        return np.exp(self._survey.log_regrets) if self.path.is_default else super().curve

    def rho_at(self, alphas: FloatArray) -> FloatArray:
        return self.path.at(alphas).rho

    def solutions(self, alphas: FloatArray) -> Array:
        return self.path.at(alphas).solutions

    @cached_property
    def error_of_pick(self) -> float:
        return self.error(self.pick.alphas[0])

    @cached_property
    def pick(self) -> SpectralPath:
        """The best α of the whole range, from between the grid's points, so that it moves smoothly."""
        shares = np.exp(400 * (self._survey.log_regrets.min() - self._survey.log_regrets))
        return self.path.at(np.exp([shares @ np.log(self.searched) / shares.sum()]))
