"""The other reading of the paper's ℓ^p penalty: the norm ‖x‖_p, and not its p-th power."""

import numpy as np

import paperlib
from paperlib.arrays import FloatArray

BISECTIONS, DEPTH = 56, 60.0  # of log ‖x‖, which then has all its digits


class LpNorm(paperlib.Regularizer):
    """R(x) = ‖x‖_p."""

    def __init__(self, p: float) -> None:
        self.p, self.power, self.name = p, paperlib.Lp(p), f"l{p:g}-norm"

    def value(self, x: FloatArray) -> float:
        return float(np.linalg.norm(x, self.p))

    def prox(self, point: FloatArray, weight: float | FloatArray) -> FloatArray:
        """Of each row: that of the p-th power, with the weight that gives both the same gradient."""

        def solution(log_norm: FloatArray) -> FloatArray:
            return self.power.prox(point, weight / (self.p * np.exp((self.p - 1) * log_norm)))

        def norms(rows: FloatArray, order: float = self.p) -> FloatArray:
            return np.linalg.norm(rows, order, axis=-1, keepdims=True)

        log_norm = np.log(norms(point))
        for step in DEPTH / 2 ** np.arange(1.0, BISECTIONS + 1):
            lower = log_norm - step
            log_norm = np.where(norms(solution(lower)) < np.exp(lower), lower, log_norm)
        vanishes = norms(point / weight, self.p / (self.p - 1)) <= 1
        return np.where(vanishes, 0.0, solution(log_norm))

    def subgradient(self, x: FloatArray, flow: FloatArray | None = None) -> FloatArray:
        return self.power.subgradient(x) / (self.p * self.value(x) ** (self.p - 1) or 1)

    def dual(self, slope: FloatArray, flow: FloatArray | None = None) -> tuple[float, float]:
        return 1 / max(1.0, float(np.linalg.norm(slope, self.p / (self.p - 1)))), 0.0
