"""Data expanded in the singular vectors of A, however these were found."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from paperlib.arrays import Array, FloatArray
from paperlib.solvers import spectrum as base
from wellposed.solvers.linear.spectrum import Spectrum


@dataclass(frozen=True)
class TikhonovFilter:
    """A filter that tells its α, so that a direct solve can take its place."""

    alphas: FloatArray

    def __call__(self, eigenvalues: FloatArray) -> FloatArray:
        total = eigenvalues + self.alphas[:, None]
        return np.divide(eigenvalues, total, out=total)


@dataclass(frozen=True)
class Expansion(base.Expansion):
    """One that may be partial, or stand in for the true one.

    Attributes
    ----------
    vectors
        Takes some entries of the spectrum, and gives their right singular vectors as rows.
    gaps
        For a partial factorization, the relative duality gap of its Tikhonov solution at each α.
    tolerance
        The gap up to which an α counts as resolved, unless the user says otherwise.
    suits, focus
        For a spectrum that only stands in for the true one. Both take an α; the first says whether it
        is near enough there for `auto`, and the second gives an expansion that is right there.
    unseen_penalty
        The part of ‖Lx‖² that such a spectrum leaves out.
    is_final
        Whether it is as fine as is worth having, for any α well within those that it resolves.
    solver
        The name of the factorization that it comes from.
    """

    spectrum: Spectrum
    vectors: Callable[[Array], Array] | None = None
    gaps: Callable[[FloatArray], FloatArray] = np.zeros_like
    tolerance: float = 0.0
    suits: Callable[[float], bool] | None = None
    focus: Callable[[float], "Expansion"] | None = None
    unseen_penalty: float = 0.0
    solver: str = ""
    is_final: bool = False

    @property
    def is_exact(self) -> bool:
        return self.tolerance == 0
