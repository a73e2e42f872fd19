"""What the search may ask of a loss, and what it offers in return."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Protocol, TypeAlias

from paperlib.arrays import Array, FloatArray
from paperlib.regularizers import Regularizer

# From v to the fit p that minimizes loss(p) + ‖p − v‖², both in units of sigma; and to the loss's stiffness
# there: the root of its curvature over that of least squares, or 1 if that is more.
Prox: TypeAlias = Callable[[Array], tuple[Array, FloatArray | float]]


class Pilot(Protocol):
    """A least-squares fit with the current weights, at the α of the rule "auto".

    Its arrays have the shape of the data, are in units of the user's sigma, and are NaN where y is missing.
    """

    @property
    def y(self) -> Array: ...

    @property
    def fit(self) -> Array: ...

    @property
    def leverages(self) -> FloatArray:
        """Roughly the diagonal of the influence matrix, with the user's weights."""

    @property
    def freedom(self) -> float:
        """The degrees of freedom of the fit, for each datum."""

    @property
    def is_users(self) -> bool:
        """Whether the user asked for this penalty."""

    @property
    def penalty(self) -> Regularizer: ...

    def with_alpha_times(self, factor: float) -> "Pilot": ...

    def refit(self, prox: Prox, start: Array) -> Array:
        """Roughly the fit at the same α with another loss. `start` is data whose fit is near it."""


class Loss(ABC):
    """It gives each datum a standard deviation, in units of the user's sigma; an outlier's is infinite."""

    name: str
    reference: str  # what a methods section should cite
    most_rounds: int  # of pilot fits
    is_least_squares: bool  # whether least squares with the final deviations is the answer itself
    reads_residuals = False  # whether the pilot's bias could mislead it
    knows_noise = False  # whether the deviations are the true ones, with no common factor left

    @abstractmethod
    def check(self, y: Array, sigma: FloatArray | None) -> None:
        """Refuses the data and errors that it cannot take."""

    @abstractmethod
    def first_deviations(self, y: Array) -> FloatArray:
        """From the data alone, in their shape."""

    @abstractmethod
    def next_deviations(self, pilots: Sequence[Pilot], deviations: FloatArray) -> FloatArray:
        """From a fit with these for each penalty that was tried, best first."""

    def reconsidered(
        self, pilot: Pilot, deviations: FloatArray, refit: Callable[[FloatArray], Sequence[Pilot]]
    ) -> FloatArray:
        """The deviations on which the rounds have settled, or better ones if those are a trap."""
        return deviations

    def caution(self, y: Array, freedom: Callable[[], float]) -> str:
        """For the result's message, given a way to find the degrees of freedom of its fit for each datum."""
        return ""

    def prox(self, y: Array, deviations: FloatArray) -> Prox:
        """Of a loss that is not least squares in the end."""
        raise NotImplementedError
