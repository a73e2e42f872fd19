"""What the learned rule makes of a path: the best α, the error, the noise, and any doubt."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Generic, Self, TypeVar

import numpy as np

from paperlib.arrays import Array, FloatArray
from wellposed.auto.hypotheses import PREDICTION, Hypotheses
from wellposed.solvers.path import SolutionPath

# An α is plausible if hypotheses of this total weight put it this near the best.
PLAUSIBLE_WEIGHT, NEARLY_BEST = 0.1, 1.02
BEYOND = 0.6  # the weight on an end of the grid from which the best α counts as past it
WILD = 10.0  # the regret, over the least, from which another rule's pick is implausible
EXACT_FIT = 0.03  # the residual over the noise
CAUTIOUS = 0.85  # the quantile of the hypotheses that is the error of such a fit
PURE_NOISE = 0.75  # the share of ‖y‖² from which there is no signal

P = TypeVar("P", bound=SolutionPath, covariant=True)


@dataclass(frozen=True, eq=False)
class Survey:
    """At each searched α (rows): ‖Ax − y‖², and J² under each hypothesis."""

    hypotheses: Hypotheses
    alphas: FloatArray
    rho: FloatArray
    ratios: FloatArray

    @cached_property
    def least(self) -> FloatArray:
        return self.ratios.min(axis=0)

    @cached_property
    def log_regrets(self) -> FloatArray:
        return self.log_regrets_of(self.rho, self.ratios)

    def log_regrets_of(self, rho: FloatArray, ratios: FloatArray) -> FloatArray:
        """Where x is mostly out of A's reach, every α has about the same error, and the misfit counts too.

        The change in the residual's norm stands in for ‖A(x − x_k)‖, which it bounds from below.
        """
        hypotheses = self.hypotheses
        own = np.interp(np.log(hypotheses.alphas), np.log(self.alphas), self.rho)
        misses = (np.sqrt(rho)[:, None] - np.sqrt(own)) / hypotheses.noises
        out_of_reach = 1 / self.ratios[-1]  # the least error over that at the largest α, squared
        return (np.log(ratios) + PREDICTION * out_of_reach * np.log1p(misses**2)) @ hypotheses.weights / 2


class Assessment(ABC, Generic[P]):
    """It is made once for a path and passed along with it. Each part is worked out on first use."""

    doubtful_risk: ClassVar[float]  # each kind's own is where 4 % of the good picks get a doubt

    def __init__(self, path: P, judge: Self | None = None) -> None:
        self.path: P = path
        self._judge = judge
        self._known_ratios: dict[float, FloatArray] = {}

    @property
    def judge(self) -> Self:
        """The assessment on which the rule "auto" chooses: that of the path that was traced for it alone."""
        return self._judge or self

    @property
    @abstractmethod
    def hypotheses(self) -> Hypotheses: ...

    @property
    @abstractmethod
    def data_energy(self) -> float:
        """‖y‖², with what the null space of the penalty fits."""

    @property
    def beyond_grid(self) -> int | None:
        """0 or −1 if the best α probably lies past that end of all that the hypotheses cover."""
        return next(
            (end for end in ((-1,) if self.floor else (0, -1)) if self.hypotheses.weights[end] > BEYOND), None
        )

    @property
    def floor(self) -> float | None:
        """An α below which there is nothing to gain, so that it is a pick like any other and no boundary."""
        return None

    @property
    def is_cut_short(self) -> bool:
        """Whether the best α may well be among the small ones at which the solver failed."""
        return False

    @abstractmethod
    def squared_ratios(self, alphas: FloatArray) -> FloatArray:
        """J² at each of these α (rows) under each hypothesis."""

    @abstractmethod
    def rho_at(self, alphas: FloatArray) -> FloatArray:
        """‖Ax − y‖²."""

    @abstractmethod
    def solutions(self, alphas: FloatArray) -> Array: ...

    @property
    def best(self) -> float:
        """The α of least regret among those searched."""
        return float(self.searched[self._survey.log_regrets.argmin()])

    @property
    def searched(self) -> FloatArray:
        """The α from which a range or a second answer may come."""
        return self.path.alphas

    def regret(self, alphas: FloatArray) -> FloatArray:
        """About the expected J, and a charge for the misfit."""
        return np.exp(self._survey.log_regrets_of(self.rho_at(alphas), self.squared_ratios(alphas)))

    @property
    def curve(self) -> FloatArray:
        """The regret at each α of the path: the values of the rule "auto"."""
        return self.regret(self.path.alphas)

    def error_of(self, u: Array, alpha: float) -> float:
        """The `error` of the solution u at this α; on the safe side where nothing measures the noise."""
        return self.error(alpha, CAUTIOUS if self.fits_exactly(alpha) else 0.5)

    def error(self, alpha: float, share: float = 0.5) -> float:
        """An estimate of ‖x − x†‖: a quantile of the hypotheses, since their mean can suit none of them."""
        return self.hypotheses.quantile(np.sqrt(self._ratios_at(alpha)) * self.hypotheses.errors, share)

    @property
    def floors(self) -> tuple[float, float]:
        """The least error and the least noise that are credible, whatever the hypotheses say."""
        return 0.0, 0.0

    def fits_exactly(self, alpha: float) -> bool:
        """Whether the residual is far below the noise, and so cannot measure it."""
        rho = np.interp(np.log(alpha), np.log(self.path.alphas), self.path.rho)
        return bool(rho < (EXACT_FIT * self.hypotheses.noise) ** 2)

    def noise_at(self, alpha: float) -> float:
        """‖noise‖, if this α is the best."""
        return float(np.interp(np.log(alpha), np.log(self.hypotheses.alphas), self.hypotheses.noises))

    @property
    def has_signal(self) -> bool:
        return self.hypotheses.quantile(self.hypotheses.noises) ** 2 < PURE_NOISE * self.data_energy

    @cached_property
    def alpha_range(self) -> tuple[float, float]:
        """The α that the data cannot tell from the best; the one of least regret is among them."""
        ratios, least, log_regrets = self._survey.ratios, self._survey.least, self._survey.log_regrets
        inside = (ratios <= NEARLY_BEST**2 * least) @ self.hypotheses.weights >= PLAUSIBLE_WEIGHT
        inside[log_regrets.argmin()] = True
        return _span(self.searched, inside)

    def risk(self, alpha: float) -> float:
        """The probability that J is above `BAD`, as it is for the hypothesis with the nearest x."""
        distances = (self._ratios_at(alpha) - 1) * self.hypotheses.errors**2
        return float(self.hypotheses.risks[distances.argmin()])

    def rival(self, alpha: float) -> float | None:
        """If this α is in doubt: the pick of the hypotheses that it would fail worst."""
        if self.risk(alpha) < self.doubtful_risk:
            return None
        ratios, least = self._survey.ratios, self._survey.least
        weights = self.hypotheses.weights * np.log(self._ratios_at(alpha) / least) ** 4
        below = self.hypotheses.alphas < alpha
        side = below if weights[below].sum() > weights[~below].sum() else ~below
        return float(self.searched[np.argmin(np.log(ratios) @ (weights * side))])

    def is_implausible(self, alpha: float) -> bool:
        return bool(np.log(self.regret(np.array([alpha]))[0] / WILD) > self._survey.log_regrets.min())

    def _ratios_at(self, alpha: float) -> FloatArray:
        if alpha not in self._known_ratios:
            self._known_ratios[alpha] = self.squared_ratios(np.array([alpha]))[0]
        return self._known_ratios[alpha]

    @cached_property
    def _survey(self) -> Survey:
        alphas = self.searched
        return Survey(self.hypotheses, alphas, self.rho_at(alphas), self.squared_ratios(alphas))


def _span(alphas: FloatArray, inside: Array) -> tuple[float, float]:
    """Out to halfway to the next grid points."""
    first, last = int(inside.argmax()), len(inside) - 1 - int(inside[::-1].argmax())
    below, above = alphas[max(first - 1, 0)], alphas[min(last + 1, len(alphas) - 1)]
    low, high = alphas[[first, last]]
    return float(low * np.sqrt(below / low)), float(high * np.sqrt(above / high))
