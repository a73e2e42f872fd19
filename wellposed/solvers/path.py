"""What the paths of linear and of convex solvers have in common."""

from typing import ClassVar, NamedTuple, Protocol, Self

from paperlib.arrays import Array, FloatArray
from wellposed.solvers.observation import Observation


class Answer(NamedTuple):
    """The solution at one α, its relative duality gap, and the name of the solver that found it.

    `steps` are the iterations or kept terms, for a method that counts them.
    """

    u: Array
    gap: float
    solver: str
    steps: int | None = None


class SolutionPath(Protocol):
    """Solutions along increasing α. Each array has an entry or a row for each α."""

    is_linear: ClassVar[bool]  # says which of a rule's two functionals applies

    @property
    def alphas(self) -> FloatArray: ...

    @property
    def is_default(self) -> bool:
        """Whether the grid is ours and not the user's."""

    @property
    def is_empty(self) -> bool:
        """Whether the data give the penalty nothing to work on, so that every α is the same."""

    @property
    def observed(self) -> Observation: ...

    @property
    def rho(self) -> FloatArray:
        """ρ = ‖Ax − y‖²."""

    @property
    def eta(self) -> FloatArray:
        """η = R(x)."""

    @property
    def solutions(self) -> Array: ...

    @property
    def second_solutions(self) -> Array:
        """The second iterates x^II."""

    @property
    def gaps(self) -> FloatArray:
        """The relative duality gaps; 0 for a direct solve."""

    @property
    def tolerance(self) -> float: ...

    @property
    def certified(self) -> Array:
        """Where the gap meets the tolerance."""

    @property
    def gaps_behind_values(self) -> FloatArray:
        """The gaps of the solves that a rule's values have used so far."""

    @property
    def has_derivative(self) -> bool:
        """Whether dη/dα is known exactly."""

    @property
    def picard(self) -> tuple[FloatArray, FloatArray] | None:
        """The singular values and the data's coefficients |uᵀy|, if the solver has them."""

    def at(self, alphas: FloatArray) -> Self:
        """The same problem at other α."""

    def informative_part(self) -> Self:
        """Of a default path, the range outside which most functionals just tend to zero."""

    def answer(self) -> Answer:
        """Of a path with one α."""
