"""The quadratic penalty with a smoothing operator."""

import numpy as np
from scipy.sparse.linalg import cg

from paperlib.arrays import FloatArray, Operator, squared_norm
from paperlib.operators.algebra import adjoint_product
from paperlib.regularizers.base import Regularizer
from wellposed.operators.algebra import from_products
from wellposed.operators.smoothing import Smoothing


class Seminorm(Regularizer):
    """R(x) = ‖Lx‖²."""

    name = "l2"
    is_quadratic = True

    def __init__(self, smoothing: Smoothing) -> None:
        self.smoothing = smoothing

    @property
    def L(self) -> Operator:
        return self.smoothing.L

    def value(self, x: FloatArray) -> float:
        return squared_norm(self.L @ x)

    def prox(self, point: FloatArray, weight: float) -> FloatArray:
        def product(x: FloatArray) -> FloatArray:
            return x + weight * self.subgradient(x)

        system = from_products((len(point), len(point)), product, product)
        return np.asarray(cg(system, point, rtol=1e-12)[0])

    def subgradient(self, x: FloatArray, flow: FloatArray | None = None) -> FloatArray:
        return 2 * adjoint_product(self.L, self.L @ x)

    def dual(self, slope: FloatArray, flow: FloatArray | None = None) -> tuple[float, float]:
        return 1.0, squared_norm(adjoint_product(self.smoothing.inverse, slope)) / 4

    def null_space(self, size: int) -> FloatArray:
        return self.smoothing.null_space
