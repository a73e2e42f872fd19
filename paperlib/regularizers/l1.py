"""The ℓ¹ penalty."""

import numpy as np

from paperlib.arrays import FloatArray
from paperlib.regularizers.base import Edges, Regularizer


class L1(Regularizer):
    """R(x) = Σ |x_i|."""

    name = "l1"

    def value(self, x: FloatArray) -> float:
        return float(np.abs(x).sum())

    def prox(self, point: FloatArray, weight: float | FloatArray) -> FloatArray:
        return point - np.minimum(np.maximum(point, -weight), weight)

    def subgradient(self, x: FloatArray, flow: FloatArray | None = None) -> FloatArray:
        return np.sign(x)

    def dual(self, slope: FloatArray, flow: FloatArray | None = None) -> tuple[float, float]:
        return 1 / max(1.0, np.abs(slope).max()), 0.0

    def edges(self, size: int) -> Edges:
        return Edges(np.arange(size, dtype=np.int64), np.full(size, size, dtype=np.int64))
