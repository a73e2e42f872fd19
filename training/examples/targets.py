"""What the networks for α should say, from the true errors along a path."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from paperlib.arrays import FloatArray, Operator
from wellposed.auto.features import Evidence
from wellposed.auto.hypotheses import BAD, PREDICTION

SOFTNESS = 0.02  # an α whose cost is this much above the least has 1/e of the best one's weight
EXACT = 1e-8  # of ‖x‖; no smaller error counts


class Example(NamedTuple):
    """A row of each for every α, or for every penalty."""

    evidence: FloatArray
    targets: FloatArray


class Truth(NamedTuple):
    """Along a path: ‖x − x†‖, the weight of each α as the best, and ‖noise‖."""

    errors: FloatArray
    weights: FloatArray
    noise: float

    @classmethod
    def along(cls, solutions: FloatArray, x: FloatArray, A: Operator, y: FloatArray) -> "Truth":
        """Where most of x is out of reach, every α has the same error, and the misfit on new data decides.

        Weights also go by the distance that x moves, so that a long plateau earns nothing.
        """
        misses = solutions - x
        errors = np.hypot(np.linalg.norm(misses, axis=1), EXACT * np.linalg.norm(x))
        noise = float(np.hypot(np.linalg.norm(y - A @ x), 1e-10 * np.linalg.norm(y)))
        costs, out_of_reach = np.log(errors), errors.min() / errors[-1]
        if out_of_reach > 0.1:  # below, its weight is next to nothing
            misfits = np.hypot(np.linalg.norm(A @ misses.T, axis=0), noise)
            costs += PREDICTION * out_of_reach**2 * np.log(misfits)
        moves = np.linalg.norm(np.gradient(solutions, axis=0), axis=1) / errors.min()
        weights = np.exp((costs.min() - costs) / SOFTNESS) * (np.minimum(moves, 0.5) + 0.003)
        return cls(errors, weights / weights.sum(), noise)

    def example(self, evidence: Evidence, least: float) -> Example:
        """The targets: the weight, the corrections of log error and log noise, and whether J is bad."""
        corrections = np.log([self.errors / evidence.errors, self.noise / evidence.noises])
        is_bad = (1 + np.tanh(4 * np.log(self.errors / (BAD * least)))) / 2
        return Example(evidence.rows, np.column_stack([self.weights, *corrections, is_bad]))


def vouches(random: Generator, noise: FloatArray, A: Operator) -> bool:
    """Now and then the user knows that the noise is white, if it is."""
    if random.random() > 0.2 or not noise.any():
        return False
    if abs(noise[1:] @ noise[:-1]) > min(2.5 / len(noise) ** 0.5, 0.3) * (noise @ noise):
        return False
    probe = random.normal(size=(len(noise), 4))
    return bool(
        np.sum((A.T @ noise) ** 2) / (noise @ noise) < 3 * np.sum((A.T @ probe) ** 2) / np.sum(probe**2)
    )
