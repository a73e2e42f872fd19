"""Bring draws within the bounds, by the move that their own distribution makes likeliest.

Clipping would add mass that the data rule out, and so shift every sum over x. The nearest allowed point in
the metric of the covariance leaves alone what the data determine (Everink, Dong and Andersen, SIAM/ASA J.
Uncertain. Quantif. 11, 2023). It also puts weight on the bound itself, where true entries often lie.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from paperlib.arrays import Array, FloatArray

# ADMM's coupling falls in stages, so that ever better determined directions are put right.
COUPLINGS, STEPS = (1e-2, 1e-4, 1e-6), 15
RELAXATION = 1.6
RESOLVED = 1e-3  # the least variance that the steps can be trusted to respect
HOLDING, REACH = 0.4, 2.5  # the share of the draws that hold entries at a bound, and from how far at most
SAMPLE_REACH = 0.6  # a share of that
FARTHEST = 3.0  # the mean square of a move, in deviations along each direction


@dataclass(frozen=True, eq=False)
class Box:
    """The two rows of `bounds`, for draws of `centre` + `factor` z. Those of a sample are only clipped."""

    centre: FloatArray
    factor: FloatArray
    bounds: FloatArray
    is_sample: bool

    def confined(self, draws: FloatArray, random: Generator) -> FloatArray:
        """Errors at a bound can only lead away from it, yet the truth often lies on it.

        So some draws hold there all entries that are within a random number of deviations of it, unless the
        data cannot do without them. A sample cannot tell that, so it holds only the nearest.
        """
        (lower, upper), (nearest, distances) = self.bounds, self._nearest_bounds
        is_holding, reach = random.random(len(draws)) < HOLDING, random.uniform(0, REACH, (len(draws), 1))
        is_held = is_holding[:, None] & (distances <= reach * (SAMPLE_REACH if self.is_sample else 1))
        held = np.where(is_held, nearest, lower), np.where(is_held, nearest, upper)
        if self.is_sample:
            return draws.clip(*held)
        inside = self._projection(draws, *held)
        failed = is_holding & ~self._projection.is_plausible(inside - draws)
        inside[failed] = self._projection(draws[failed], lower, upper)
        return inside

    @cached_property
    def _nearest_bounds(self) -> tuple[FloatArray, FloatArray]:
        """And the distances of the centre from them, in deviations."""
        below, above = self.centre - self.bounds[0], self.bounds[1] - self.centre
        deviations = np.linalg.norm(self.factor, axis=1) + 1e-300
        return np.where(below < above, self.bounds[0], self.bounds[1]), np.minimum(below, above) / deviations

    @cached_property
    def _projection(self) -> "Projection":
        return Projection(self.factor)


class Projection:
    """For the covariance FFᵀ. Each entry is measured in its own standard deviations."""

    def __init__(self, factor: FloatArray) -> None:
        self.scales = np.linalg.norm(factor, axis=1) + 1e-300
        scaled = factor / self.scales[:, None]
        values, vectors = np.linalg.eigh(scaled @ scaled.T)
        values, vectors = np.maximum(values, 0).astype(np.float32), vectors.astype(np.float32)
        self.whitening = vectors / np.sqrt(values + RESOLVED)
        self.resolvents = [
            (vectors * (RELAXATION * values / (values + one))) @ vectors.T for one in COUPLINGS
        ]

    def __call__(self, draws: FloatArray, lower: FloatArray, upper: FloatArray) -> FloatArray:
        """Each draw is a row, and may have its own bounds."""
        inside = draws.clip(lower, upper)
        rows = np.flatnonzero((inside != draws).any(axis=1))
        lower, upper = (np.broadcast_to(bound, draws.shape)[rows] for bound in (lower, upper))
        least, most = (
            np.clip((bound - draws[rows]) / self.scales, -1e6, 1e6).astype(np.float32)
            for bound in (lower, upper)
        )
        moves, dual = np.zeros_like(least).clip(least, most), np.zeros_like(least)
        for resolvent in self.resolvents:
            for _ in range(STEPS):
                dual += (moves - dual) @ resolvent + (1 - RELAXATION) * moves
                np.minimum(np.maximum(dual, least, out=moves), most, out=moves)
                dual -= moves
            dual *= 0.1
        moved = (draws[rows] + moves * self.scales).clip(lower, upper)
        inside[rows] = np.where(moves == least, lower, np.where(moves == most, upper, moved))
        return inside

    def is_plausible(self, moves: FloatArray) -> Array:
        """For each row, whether it is about as likely as a draw."""
        return np.mean((moves / self.scales @ self.whitening) ** 2, axis=1) < FARTHEST
