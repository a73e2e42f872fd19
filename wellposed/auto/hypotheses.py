"""What the default rule believes about a path: where its best α may be, and how wrong x is there.

Hypothesis k says that α_k is the best, with the error e_k. Any other x is then expected to have

    J² = 1 + ‖x − x_k‖² / e_k².

The regret of x is the geometric mean of that J over the hypotheses, weighted by their probability. Where x
is mostly out of A's reach, the misfit on new data adds to it.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from paperlib.arrays import FloatArray
from wellposed.auto import network
from wellposed.auto.features import Evidence
from wellposed.auto.texture import texture
from wellposed.solvers.observation import Observation

NEGLIGIBLE = 1e-4
BAD = 3.0
PREDICTION = 1.2  # the most that the log misfit on new data weighs, beside the log error in x
NOISE_SCATTER = 0.15  # of the logarithm of a hypothesis's noise, with many data
CONTRADICTED = 0.01  # the weight that agrees with a given noise level, below which the data speak against it
ENOUGH_DATA = 40  # to speak against it at that weight; fewer say little of their own noise
SMOOTHEST = 0.4  # the scatter between neighbouring data, over what such noise alone would give them
CANCELLED = 1e-10  # of ‖x_k‖²; against a smaller squared error, the rounding of a distance would count


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """For each of these α: its probability of being the best, and ‖x − x†‖ and ‖noise‖ if it is.

    `risks` are the probabilities that each has a J above `BAD`. They are `told` if they rest on a noise
    level that the user gave.
    """

    alphas: FloatArray
    weights: FloatArray
    errors: FloatArray
    noises: FloatArray
    risks: FloatArray
    told: bool = False

    @classmethod
    def of_each(cls, name: str, alphas: FloatArray, evidence: Evidence) -> list["Hypotheses"]:
        """The evidence may have a first axis for several right-hand sides."""
        scores, errors, noises, odds = np.moveaxis(network.run(name, evidence.rows), -1, 0)
        members = np.exp(scores - scores.max(axis=-1, keepdims=True)) + 1e-100
        members /= members.sum(axis=-1, keepdims=True)
        shares = members / members.sum(axis=0)
        error_factors, noise_factors = np.exp(np.sum(shares * [errors, noises], axis=1).clip(-50, 50))
        parts = members.mean(axis=0), evidence.errors * error_factors, evidence.noises * noise_factors
        risks = np.mean(1 + np.tanh(odds / 2), axis=0) / 2
        return [cls(alphas, *one) for one in zip(*parts, risks, strict=True)]

    def given(self, seen: Observation) -> "Hypotheses":
        """Weighed by how well each agrees with the user's noise level, unless the data speak against it."""
        if seen.noise is None:
            return self
        variance = NOISE_SCATTER**2 + 1 / seen.y.size
        weights = self.weights * np.exp(-(np.log(self.noises / seen.noise + 1e-300) ** 2) / (2 * variance))
        say = min(seen.y.size / ENOUGH_DATA, 1)
        is_too_smooth = np.sqrt(texture(seen).scatter[0] * seen.y.size) < say * SMOOTHEST * seen.noise
        if weights.sum() < CONTRADICTED * say**4 or is_too_smooth:
            return self
        return replace(
            self, weights=weights / weights.sum(), noises=np.full_like(weights, seen.noise), told=True
        )

    @property
    def likely(self) -> slice:
        """All but the negligible ones at both ends."""
        kept = np.nonzero(self.weights > NEGLIGIBLE)[0]
        return slice(kept[0], kept[-1] + 1)

    def part(self, kept: slice) -> "Hypotheses":
        weights = self.weights[kept]
        others = self.errors[kept], self.noises[kept], self.risks[kept], self.told
        return Hypotheses(self.alphas[kept], weights / weights.sum(), *others)

    @cached_property
    def noise(self) -> float:
        return float(np.exp(self.weights @ np.log(self.noises)))

    def quantile(self, values: FloatArray, share: float = 0.5) -> float:
        """Of a positive value for each hypothesis."""
        weights = self.weights[order := values.argsort()]
        return float(np.exp(np.interp(share, weights.cumsum() - weights / 2, np.log(values[order]))))

    def squared_ratios(self, sizes: FloatArray, products: FloatArray, own: FloatArray) -> FloatArray:
        """J² of some x (rows) under each hypothesis, from ‖x‖², ⟨x, x_k⟩ and ‖x_k‖² with any origin."""
        ratios = -2 * products
        ratios += own
        ratios += sizes[:, None]
        ratios /= self.errors**2 + CANCELLED * own
        ratios += 1
        return np.maximum(ratios, 1, out=ratios)
