"""The data as they were measured, which hold clues to the noise that no spectrum shows."""

from dataclasses import dataclass, field
from functools import cached_property

from paperlib.arrays import Array
from wellposed.solvers.levels import Levels, levels, noiseless_share


@dataclass(frozen=True, eq=False)
class Observation:
    """The data in their own order and shape, without the rows that follow from others.

    Attributes
    ----------
    y
        Without what the null space of the penalty fits, which must not move α.
    is_white
        Whether the user vouches for white noise.
    silent
        The number of directions in the data that can hold no noise.
    is_stack
        Whether the first axis of y counts right-hand sides.
    own
        Picks these rows from all.
    gain
        The factor on them that makes up for the copies that were left out.
    unknowns
        Their number, over that of the data.
    measured
        y with that fit, if there is one.
    noise
        The expected norm of the noise, if the user has given its level.
    """

    y: Array
    is_white: bool = False
    silent: int = 0
    is_stack: bool = False
    own: Array | slice = field(default_factory=lambda: slice(None))
    gain: float = 1.0
    unknowns: float = 1.0
    measured: Array | None = None
    noise: float | None = None

    @property
    def as_measured(self) -> Array:
        return self.y if self.measured is None else self.measured

    @cached_property
    def levels(self) -> Levels:
        return levels(self.as_measured)

    @cached_property
    def noiseless(self) -> float:
        """The share of an image in regions that hold no noise, such as padding, black bars or saturation.

        The networks have met such stretches in signals, and read those as they are.
        """
        return noiseless_share(self.as_measured) if self.y.ndim - self.is_stack > 1 else 0.0
