"""The data expanded in the singular vectors of A: all that a rule may know about a linear problem."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from paperlib.arrays import Array, FloatArray

Filter: TypeAlias = Callable[[FloatArray], FloatArray]  # from eigenvalues to a row of factors for each α


@dataclass(frozen=True, eq=False)
class Spectrum:
    """How the data's energy is spread over the singular values of A, in the user's units.

    An entry is one singular triplet, or a band of nearly equal ones.

    Attributes
    ----------
    eigenvalues
        λ = σ², positive and decreasing.
    energies
        |uᵀy|², summed over the entry's left singular vectors u.
    counts
        How many singular values each entry stands for; fractional where it is an estimate.
    outside_energy, outside_count
        The squared norm and the dimension of the rest of y: the part outside the range of A,
        and the part at singular values too small to have been resolved.
    """

    eigenvalues: FloatArray
    energies: FloatArray
    counts: FloatArray
    outside_energy: float
    outside_count: float


@dataclass(frozen=True)
class Expansion:
    """A spectrum, and the function that turns a filter into solutions, one in each row."""

    spectrum: Spectrum
    solve: Callable[[Filter], Array]
