"""What a solver may ask of a penalty."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from paperlib.arrays import FloatArray


class Edges(NamedTuple):
    """R(x) = Σ |x[head] − x[tail]|, where the index n stands for the number 0.

    For `L1`, each term also has its weight. Isotropic TV joins the terms that share a tail.
    """

    head: NDArray[np.int64]
    tail: NDArray[np.int64]


class Regularizer(ABC):
    """A convex penalty R on flat, real vectors.

    A `flow` is the dual variable of a penalty that has no closed-form proximal map or dual. A
    solver carries it from call to call without looking inside.

    Examples
    --------
    >>> import paperlib
    >>> class Ridge(paperlib.Regularizer):
    ...     def value(self, x): return float(x @ x)
    ...     def prox(self, point, weight): return point / (1 + 2 * weight)
    ...     def subgradient(self, x, flow=None): return 2 * x
    ...     def dual(self, slope, flow=None): return 1.0, float(slope @ slope) / 4
    >>> Ridge().prox(4.0, weight=0.5)
    2.0
    """

    name = "custom"
    is_quadratic = False

    @abstractmethod
    def value(self, x: FloatArray) -> float:
        """R(x)."""

    @abstractmethod
    def prox(self, point: FloatArray, weight: float) -> FloatArray:
        """The minimizer of ‖x − point‖²/2 + weight · R(x)."""

    @abstractmethod
    def subgradient(self, x: FloatArray, flow: FloatArray | None = None) -> FloatArray:
        """An element of ∂R(x)."""

    @abstractmethod
    def dual(self, slope: FloatArray, flow: FloatArray | None = None) -> tuple[float, float]:
        """A factor θ ≤ 1 for which the conjugate R*(θ · slope) is finite, and that value."""

    def prox_step(
        self,
        point: FloatArray,
        weight: float,
        lower: FloatArray | None,
        flow: FloatArray | None,
        sweeps: int,
    ) -> tuple[FloatArray, FloatArray | None]:
        """The proximal map within x ≥ lower, and the new flow. Right for any separable R."""
        x = self.prox(point, weight)
        return (x if lower is None else np.maximum(x, lower)), None

    def null_space(self, size: int) -> FloatArray:
        """Orthonormal columns along which R is constant."""
        return np.empty((size, 0))

    def edges(self, size: int) -> Edges | None:
        """R as a sum over the edges of a graph, if it is one."""
        return None

    def sizes(self, flow: FloatArray) -> FloatArray:
        """For each edge, the size of the flow that must not exceed 1."""
        return np.abs(flow)

    def __repr__(self) -> str:
        return self.name
