"""Total variation of signals and images."""

from collections.abc import Sequence

import numpy as np
import scipy  # loads scipy.fft on first use, which keeps the start quick

from paperlib import checks
from paperlib.arrays import FloatArray
from paperlib.operators.differences import difference
from paperlib.regularizers.base import Edges, Regularizer

REPAIR_ROUNDS = 8


class TV(Regularizer):
    """R(x) = ‖Dx‖₁ with forward differences D along each axis: anisotropic total variation.

    Its flow p has an entry per difference, |p| ≤ 1, and Dᵀp is a subgradient.
    """

    name = "tv"

    def __init__(self, shape: int | Sequence[int]) -> None:
        self.shape = checks.grid_shape(shape)
        self._image = self.shape if len(self.shape) == 2 else (1, *self.shape)
        self.D = difference(self.shape)
        self._divergence = self.D.T.tocsr()
        down, across = (4 * np.sin(np.pi * np.arange(n) / (2 * n)) ** 2 for n in self._image)
        self._laplacian = np.add.outer(down, across)
        self._laplacian[0, 0] = np.inf

    def value(self, x: FloatArray) -> float:
        return float(np.abs(self.D @ np.ravel(x)).sum())

    def prox(self, point: FloatArray, weight: float) -> FloatArray:
        flow = np.zeros(self.D.shape[0])
        for doublings in range(12):
            x, flow = self._sweep(point, weight, None, flow, 50 * 2**doublings)
            jumps = self.D @ x
            if np.abs(jumps).sum() - flow @ jumps <= 1e-13 * self.value(point):
                break
        return x

    def prox_step(
        self,
        point: FloatArray,
        weight: float,
        lower: FloatArray | None,
        flow: FloatArray | None,
        sweeps: int,
    ) -> tuple[FloatArray, FloatArray]:
        """A few sweeps from the last flow: they get exact as the outer iteration settles. On a line
        the answer is exact at once."""
        start = np.zeros(self.D.shape[0]) if flow is None else flow
        return self._sweep(point, weight, lower, start, sweeps)

    def subgradient(self, x: FloatArray, flow: FloatArray | None = None) -> FloatArray:
        return self._divergence @ (np.sign(self.D @ x) if flow is None else flow)

    def dual(self, slope: FloatArray, flow: FloatArray | None = None) -> tuple[float, float]:
        """Corrects the flow until Dᵀp = slope, which must sum to 0; then θ = 1 / max |p|."""
        rounds = 1 if flow is None else REPAIR_ROUNDS
        flow = np.zeros(self.D.shape[0]) if flow is None else flow
        largest = np.inf
        for _ in range(rounds):
            flow = np.clip(flow, -1, 1)
            mismatch = scipy.fft.dctn((slope - self._divergence @ flow).reshape(self._image))
            flow = flow + self.D @ scipy.fft.idctn(mismatch / self._laplacian).ravel()
            largest = min(largest, np.abs(flow).max())
            if largest < 1 + 1e-9:
                break
        return 1 / max(1.0, largest), 0.0

    def null_space(self, size: int) -> FloatArray:
        return np.full((size, 1), size**-0.5)

    def edges(self, size: int) -> Edges:
        columns = self.D.indices.astype(np.int64)
        return Edges(columns[self.D.data > 0], columns[self.D.data < 0])

    def _sweep(
        self,
        point: FloatArray,
        weight: float,
        lower: FloatArray | None,
        flow: FloatArray,
        sweeps: int,
    ) -> tuple[FloatArray, FloatArray]:
        from paperlib.regularizers.tv_line import prox_on_line  # numba takes long to import
        from paperlib.regularizers.tv_sweeps import sweep

        rows, columns = self._image
        if min(rows, columns) == 1 and (lower is None or np.ptp(lower) == 0):
            mean = point.mean()
            x = mean + weight * prox_on_line((point - mean) / weight)
            flow = np.clip(np.cumsum(x - point)[:-1] / weight, -1, 1)
            return (x if lower is None else np.maximum(x, lower)), flow
        # A border of zeros stands for the differences that leave the image.
        down, across = np.zeros((rows + 1, columns)), np.zeros((rows, columns + 1))
        vertical = (rows - 1) * columns
        down[1:-1] = flow[:vertical].reshape(rows - 1, columns)
        across[:, 1:-1] = flow[vertical:].reshape(rows, columns - 1)
        floor = np.full(rows * columns, -np.inf) if lower is None else lower
        image = np.reshape(point, self._image) / weight
        x = sweep(image, floor.reshape(self._image) / weight, down, across, sweeps)
        flow = np.concatenate([down[1:-1].ravel(), across[:, 1:-1].ravel()])
        return np.where(x.ravel() <= floor / weight, floor, weight * x.ravel()), flow
