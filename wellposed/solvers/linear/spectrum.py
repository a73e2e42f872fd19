"""A spectrum with what the learned rule reads beside it."""

from dataclasses import dataclass

import numpy as np

from paperlib.arrays import FloatArray
from paperlib.solvers import spectrum as base
from wellposed.solvers.observation import Observation


@dataclass(frozen=True, eq=False)
class Spectrum(base.Spectrum):
    """With a penalty ‖Lx‖², the singular vectors have ‖Lv‖ = 1, and `lengths` are their ‖v‖²."""

    lengths: FloatArray | None = None
    observation: Observation | None = None

    @property
    def observed(self) -> Observation:
        """Without the data themselves, their coefficients stand in."""
        return self.observation or Observation(self.energies**0.5)

    def differs_only_in_data(self, other: "Spectrum") -> bool:
        """Whether both come from one factorization, taken equally far."""
        names = ("outside_count", "eigenvalues", "counts", "lengths")
        pairs = ((getattr(self, name), getattr(other, name)) for name in names)
        return all(own is theirs or np.array_equal(own, theirs) for own, theirs in pairs)

    @property
    def rows(self) -> float:
        return float(self.counts.sum() + self.outside_count)
