"""Total variation of signals, images and volumes."""

from collections.abc import Sequence
from functools import cached_property, reduce

import numpy as np
import scipy  # loads scipy.fft on first use, which keeps the start quick

from paperlib import checks
from paperlib.arrays import Array, FloatArray
from paperlib.operators.differences import difference
from paperlib.regularizers.base import Edges, Regularizer

REPAIR_ROUNDS = 8
ROUNDING = 1e-13  # of a flow of size 1; a repair would leave as much


class TV(Regularizer):
    """R(x) = ‖Dx‖₁ with forward differences D along each axis (Rudin, Osher and Fatemi, 1992).

    If `isotropic`, R sums the Euclidean length of each pixel's differences, and favours no direction.
    The flow p has an entry per difference, its `sizes` are at most 1, and Dᵀp is a subgradient. A
    `field` is the same as an array of x's shape for each axis, with 0 at that axis's end.

    Examples
    --------
    >>> import paperlib
    >>> image = [[0, 3], [4, 3]]
    >>> paperlib.TV((2, 2)).value(image), paperlib.TV((2, 2), isotropic=True).value(image)
    (8.0, 6.0)
    >>> paperlib.grid_path(paperlib.Identity(4), [0, 0, 4, 4], [4], penalty=paperlib.TV(4)).solutions.round(6)
    array([[1., 1., 3., 3.]])
    """

    name = "tv"

    def __init__(self, shape: int | Sequence[int], isotropic: bool = False) -> None:
        self.shape = checks.grid_shape(shape)
        self.is_line = sum(side > 1 for side in self.shape) <= 1
        self.isotropic = checks.flag(isotropic, "isotropic") and not self.is_line
        self.name = "isotropic-tv" if self.isotropic else "tv"
        self.D = difference(self.shape)
        self._divergence = self.D.T.tocsr()

    def value(self, x: FloatArray) -> float:
        jumps = self.D @ np.ravel(x)
        return float((self._lengths(jumps) if self.isotropic else np.abs(jumps)).sum())

    def prox(self, point: FloatArray, weight: float) -> FloatArray:
        flow = None
        for doublings in range(12):
            x, flow = self.prox_step(point, weight, None, flow, 50 * 2**doublings)
            if self.value(x) - flow @ (self.D @ x) <= 1e-13 * self.value(point):
                break
        return x

    def prox_step(
        self,
        point: FloatArray,
        weight: float,
        lower: FloatArray | None,
        flow: FloatArray | None,
        sweeps: int,
        upper: FloatArray | None = None,
    ) -> tuple[FloatArray, FloatArray]:
        """A few sweeps from the last flow: they get exact as the outer iteration settles. On a line
        the answer is exact at once."""
        from paperlib.compiled import call  # numba takes long to import
        from paperlib.regularizers.tv_line import prox_on_line

        floor, ceiling = (-np.inf if lower is None else lower), (np.inf if upper is None else upper)
        if self.is_line and np.min(floor) == np.max(floor) and np.min(ceiling) == np.max(ceiling):
            mean = point.mean()
            x = mean + weight * call(prox_on_line, (point - mean) / weight)
            return np.clip(x, floor, ceiling), np.clip(np.cumsum(x - point)[:-1] / weight, -1, 1)
        field = self.field(np.zeros(self.D.shape[0]) if flow is None else flow)
        x = self.improve(np.asarray(point, float), weight, field, field.copy(), 0, sweeps, floor, ceiling)
        return x, self.flow(field)

    def improve(
        self,
        point: Array,
        weight: float,
        field: Array,
        extrapolated: Array,
        done: int,
        sweeps: int,
        floor: FloatArray | float = -np.inf,
        ceiling: FloatArray | float = np.inf,
    ) -> Array:
        """`tv_sweeps.sweep`, for a flat point and for fields in their own shape."""
        from paperlib.compiled import call
        from paperlib.regularizers.tv_sweeps import sweep

        width = self.shape[-1]
        bounds = [one if np.ndim(one) else np.full(width, one, point.dtype) for one in (floor, ceiling)]
        rows = [np.reshape(array, (-1, width)) for array in (point, *bounds)]
        fields = [array.reshape(len(field), -1, width) for array in (field, extrapolated)]
        settings = np.array(self.shape), float(weight), self.isotropic, done, sweeps
        return call(sweep, *rows, *fields, *settings).ravel()

    def subgradient(self, x: FloatArray, flow: FloatArray | None = None) -> FloatArray:
        if flow is None:
            jumps = self.D @ x
            flow = jumps / np.where(jumps == 0, 1, self.sizes(jumps))
        return self._divergence @ flow

    def dual(self, slope: FloatArray, flow: FloatArray | None = None) -> tuple[float, float]:
        """Corrects the flow until Dᵀp = slope, which must sum to 0; then θ = 1 / its largest size."""
        rounds = 1 if flow is None else REPAIR_ROUNDS
        flow = np.zeros(self.D.shape[0]) if flow is None else flow
        largest, sizes = np.inf, self.sizes(flow)
        if abs(slope - self._divergence @ flow).max() < ROUNDING and sizes.max() < 1 + 1e-6:
            return 1 / max(1.0, sizes.max()), 0.0
        for _ in range(rounds):
            flow = flow / np.maximum(sizes, 1)
            mismatch = scipy.fft.dctn((slope - self._divergence @ flow).reshape(self.shape))
            mismatch.flat[0] = 0
            mismatch.ravel()[1:] /= self.laplacian.ravel()[1:]
            flow = flow + self.D @ scipy.fft.idctn(mismatch).ravel()
            sizes = self.sizes(flow)
            largest = min(largest, sizes.max())
            if largest < 1 + 1e-9:
                break
        return 1 / max(1.0, largest), 0.0

    def null_space(self, size: int) -> FloatArray:
        return np.full((size, 1), size**-0.5)

    def edges(self, size: int) -> Edges:
        ends = np.arange(size, dtype=np.int64).reshape(self.shape)
        before = [(slice(None),) * axis for axis in range(ends.ndim)]
        sides = ([ends[*axes, part].ravel() for axes in before] for part in (slice(1, None), slice(-1)))
        return Edges(*map(np.concatenate, sides))

    def sizes(self, flow: FloatArray) -> FloatArray:
        return self.flow([self._lengths(flow)] * len(self.shape)) if self.isotropic else np.abs(flow)

    def field(self, flow: FloatArray) -> FloatArray:
        field, start = np.zeros((len(self.shape), *self.shape)), 0
        for part in self._inner(field):
            part[...] = flow[start : start + part.size].reshape(part.shape)
            start += part.size
        return field

    def flow(self, field: Array | list[FloatArray]) -> FloatArray:
        return np.concatenate([part.ravel() for part in self._inner(field)], dtype=float)

    def _inner(self, field: FloatArray | list[FloatArray]) -> list[FloatArray]:
        return [part[(slice(None),) * axis + (slice(-1),)] for axis, part in enumerate(field)]

    def _lengths(self, flow: FloatArray) -> FloatArray:
        field = self.field(flow)
        return np.sqrt(np.einsum("a...,a...->...", field, field))

    @cached_property
    def laplacian(self) -> FloatArray:
        """The eigenvalues of DᵀD, which the DCT diagonalizes."""
        lines = [4 * np.sin(np.pi * np.arange(side) / (2 * side)) ** 2 for side in self.shape]
        return reduce(np.add.outer, lines)
