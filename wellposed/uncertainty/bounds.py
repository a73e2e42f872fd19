"""Bring draws within the bounds, by the move that their own distribution makes likeliest.

Clipping would add mass that the data rule out, and so shift every sum over x. The nearest allowed point in
the metric of the covariance leaves alone what the data determine (Everink, Dong and Andersen, SIAM/ASA J.
Uncertain. Quantif. 11, 2023). It also puts weight on the bound itself, where true entries often lie.
"""

import numpy as np

from paperlib.arrays import Array, FloatArray

# ADMM's coupling falls in stages, so that ever better determined directions are put right.
COUPLINGS, STEPS = (1e-2, 1e-4, 1e-6), 15
RELAXATION = 1.6
RESOLVED = 1e-3  # the least variance that the steps can be trusted to respect
FARTHEST = 3.0  # the mean square of a move, in deviations along each direction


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
