"""The ℓ¹ penalty."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from paperlib import checks
from paperlib.arrays import FloatArray
from paperlib.regularizers.base import Edges, Regularizer
from paperlib.resources import require_memory


class L1(Regularizer):
    """R(x) = Σ w_i |x_i| (section 3.2.1 of the paper). A weight is 1 by default; 0 leaves an entry free.

    Examples
    --------
    >>> import paperlib
    >>> penalty = paperlib.L1(weights=[0, 1, 4])
    >>> paperlib.grid_path(paperlib.Identity(3), [3, 3, 3], [2], penalty=penalty).solutions.round(6)
    array([[3., 2., 0.]])
    """

    name = "l1"
    weights: FloatArray | None = None
    given_weights: Any = None  # with their labels, if they have any

    def __init__(self, weights: ArrayLike | None = None) -> None:
        if weights is None:
            return
        checked = checks.positives(checks.numbers(weights, "weights"), "weights", or_zero=True)
        if not checked.ndim:
            raise ValueError("weights must have one entry for each unknown; a common factor belongs in alpha")
        if not checks.largest_entry(checked, "weights"):
            raise ValueError("weights are all zero, so alpha would have no effect")
        self.weights, self.given_weights = checked.flatten(), weights

    def value(self, x: FloatArray) -> float:
        return float(np.abs(x).sum() if self.weights is None else self.weights @ np.abs(x).ravel())

    def prox(self, point: FloatArray, weight: float | FloatArray) -> FloatArray:
        threshold = self._weighted(weight)
        return point - np.minimum(np.maximum(point, -threshold), threshold)

    def subgradient(self, x: FloatArray, flow: FloatArray | None = None) -> FloatArray:
        return self._weighted(np.sign(x))

    def dual(self, slope: FloatArray, flow: FloatArray | None = None) -> tuple[float, float]:
        """The slope must vanish where the weights do."""
        if self.weights is not None:
            slope = slope[self.weights > 0] / self.weights[self.weights > 0]
        return 1 / max(1.0, np.abs(slope).max()), 0.0

    def null_space(self, size: int) -> FloatArray:
        if self.weights is None:
            return super().null_space(size)
        free = np.flatnonzero(self.weights == 0)
        require_memory(
            40.0 * size * len(free), f"Leaving {len(free)} entries free", "Give them small weights."
        )
        return (np.arange(size)[:, None] == free).astype(float)

    def edges(self, size: int) -> Edges:
        charged = np.arange(size) if self.weights is None else np.flatnonzero(self.weights)
        return Edges(charged.astype(np.int64), np.full(len(charged), size, dtype=np.int64))

    def _weighted(self, values: Any) -> Any:
        return values if self.weights is None else self.weights * values
