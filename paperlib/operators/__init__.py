"""Forward maps, and finite differences."""

from typing import TYPE_CHECKING

from paperlib.operators.diagonal import Diagonal, Identity
from paperlib.operators.differences import difference
from paperlib.operators.rays import ray_matrix

if TYPE_CHECKING:
    from paperlib.released import Convolution

__all__ = ["Convolution", "Diagonal", "Identity", "difference", "ray_matrix"]
