"""The default rule. It is this project's, not the paper's; docs/which-rule.md explains it.

`spectral` and `pathwise` gather evidence along α, `network` turns it into `readings`, and a `Judge`
rates any solution by those.
"""

import numpy as np

from paperlib.arrays import FloatArray
from paperlib.rules.auto import pathwise
from paperlib.rules.auto.base import Judge
from paperlib.rules.auto.convex import convex_judge
from paperlib.rules.auto.linear import LinearJudge, read_together
from paperlib.rules.auto.order import texture
from paperlib.solvers.convex.path import ConvexPath
from paperlib.solvers.linear.path import SpectralPath
from paperlib.solvers.linear.spectrum import Observation

__all__ = [
    "Judge",
    "Watch",
    "convex_judge",
    "judge",
    "loudest_noise",
    "may_lie_above",
    "read_together",
    "regret",
]

SETTLED, LOWEST_NODES = 0.04, 2  # the weight that may be left on so many of the smallest α
COLOUR = 8  # noise that is a little smooth at the finest scale can be far louder at coarse ones
PAUSES = (0.2, 0.6, 0.95)  # above each such weight, one more node passes unseen


def judge(path: SpectralPath | ConvexPath) -> Judge:
    return LinearJudge(path) if isinstance(path, SpectralPath) else convex_judge(path)


class Watch:
    """Follows one path as it is traced downwards. Where solves are cheap, it looks less often."""

    def __init__(self, is_cheap: bool) -> None:
        self.is_cheap, self.pause = is_cheap, 0

    def has_settled(self, path: ConvexPath) -> bool:
        """Whether the path has gone far enough past its best α."""
        if not pathwise.ends_at_a_node(path):
            return False
        self.pause -= 1
        if self.pause >= 0:
            return False
        unsettled = convex_judge(path).readings.weights[:LOWEST_NODES].sum()
        self.pause = self.is_cheap * int(np.searchsorted(PAUSES, unsettled))
        return bool(unsettled < SETTLED)


def may_lie_above(path: ConvexPath) -> bool:
    return bool(convex_judge(path).readings.weights[-1] > SETTLED)


def loudest_noise(seen: Observation) -> float:
    """The deviation of white noise that is likely as loud as the data's at every scale."""
    (scatter,), (whiteness,), _ = texture(seen)
    return float(scatter**0.5 / np.clip(whiteness, 0.1, 1) ** COLOUR)


def regret(path: SpectralPath | ConvexPath) -> FloatArray:
    """About the expected J."""
    values = judge(path).regret(path.alphas)
    return np.where(path.certified, values, np.nan) if isinstance(path, ConvexPath) else values
