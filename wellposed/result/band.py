"""Pointwise error bars: `auto` says how large the error is, and the problem says where it lies."""

import numpy as np

from paperlib.arrays import FloatArray, squared_norm
from wellposed.uncertainty import fields
from wellposed.uncertainty.origin import Origin, Outline, unseen_size

__all__ = ["Outline", "Spread"]

# The variance's shares: even, as the posterior's, as x swings with α, and that swing smoothed.
SHARES = (0.08, 0.3, 0.27, 0.35)
WIDENING = 1.15  # the error is a median, and a band must hold its level on average
WIDEST = 3.0  # the variance where A is blind, at least, over that in the worst places that it sees
MOST_UNSEEN = 1.5  # the norm of the error there, over the estimated one
LEAST_SEEN = 0.5  # the share of the estimated variance that stays with the rest


class Spread(Origin):
    """Called, it gives the scale of each entry's error."""

    def __call__(self) -> FloatArray:
        outline, solutions, tikhonov = self.study("band")
        swing = fields.power(solutions[:, 1:] - self.u[:, None])
        posterior = tikhonov.posterior if self.task.unknowns.penalty.is_quadratic else swing
        parts = np.array([np.ones(len(swing)), posterior, swing, fields.smoothed(swing, tikhonov.shape)])
        parts += 1e-300
        seen = np.dot(SHARES, parts / parts.sum(axis=1, keepdims=True))
        shares = _with_unseen(
            seen, tikhonov.blindness, unseen_size(tikhonov, solutions[:, 0]) / outline.error
        )
        return self.task.unknowns.per_entry(WIDENING * outline.error * np.sqrt(shares))


def _with_unseen(seen: FloatArray, blindness: FloatArray, size: float) -> FloatArray:
    """Shares of the estimated error's square. Where A is blind, the error may have this `size`.

    It is no smaller there than in the worst places that A sees, as x does not even swing there.
    """
    needed = min(size**2 * squared_norm(blindness), MOST_UNSEEN**2)
    level = max(needed / (squared_norm(blindness) + 1e-300), WIDEST * np.quantile(seen, 0.95))
    shares = seen + level * blindness**2
    return shares * max(1, LEAST_SEEN + needed) / shares.sum()
