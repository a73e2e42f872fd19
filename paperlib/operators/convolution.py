"""Convolution of signals and images, by FFT."""

from collections.abc import Sequence
from copy import copy
from math import prod

import numpy as np
import scipy  # loads scipy.fft on first use, which keeps the start quick
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from paperlib import checks
from paperlib.arrays import Array

BOUNDARIES = ("periodic", "zero")


class Convolution(LinearOperator):
    """(Ax)[i] = Σ_j kernel[origin + i − j] · x[j], on signals or images flattened row by row.

    Parameters
    ----------
    kernel
        The impulse response, with as many dimensions as `shape`.
    shape
        The shape of x and of Ax.
    boundary
        "periodic" wraps x around, and makes the spectrum known exactly. "zero" takes x as 0
        outside.
    origin
        The index of the kernel's zero lag: the middle, `length // 2`, unless given. A causal
        impulse response has origin 0.
    """

    def __init__(
        self,
        kernel: ArrayLike,
        shape: int | Sequence[int],
        boundary: str = "periodic",
        origin: int | Sequence[int] | None = None,
    ) -> None:
        taps = checks.numbers(kernel, "kernel")
        self.dims = self.dimsd = checks.grid_shape(shape)  # named as in PyLops
        self.boundary = checks.one_of(boundary, "boundary", BOUNDARIES)
        if taps.ndim > len(self.dims):
            taps = np.atleast_1d(taps.squeeze())
        if taps.ndim != len(self.dims):
            raise ValueError(f"kernel has shape {taps.shape}, which does not suit shape={shape}")
        if not checks.largest_entry(taps, "kernel"):
            raise ValueError("kernel is zero everywhere")
        lags = _lags(taps.shape, origin)
        self.fft_shape = self.dims
        if boundary == "zero":
            self.fft_shape = tuple(
                scipy.fft.next_fast_len(side + int(abs(lag).max()), real=True)
                for side, lag in zip(self.dims, lags, strict=True)
            )
        super().__init__(taps.dtype, (prod(self.dims),) * 2)
        self.is_real = not np.iscomplexobj(taps)
        wrapped = np.zeros(self.fft_shape, taps.dtype)
        places = [lag % side for lag, side in zip(lags, self.fft_shape, strict=True)]
        np.add.at(wrapped, np.ix_(*places), taps)
        self.response = self.transform(wrapped)

    @classmethod
    def from_response(
        cls,
        response: ArrayLike,
        shape: int | Sequence[int],
        fft_shape: int | Sequence[int] | None = None,
    ) -> "Convolution":
        """The convolution with a frequency response on the bins of `rfftn` or of `fftn`.

        It is periodic, unless `fft_shape`, the size of the transform that the response belongs
        to, is larger than `shape`: then x is padded with zeros and Ax is cut back to `shape`.
        """
        bins = checks.numbers(response, "response")
        dims = checks.grid_shape(shape)
        grid = dims if fft_shape is None else checks.grid_shape(fft_shape, "fft_shape")
        if len(grid) != len(dims) or np.less(grid, dims).any():
            raise ValueError(f"fft_shape={grid} must be at least as large as shape={dims}")
        half = (*grid[:-1], grid[-1] // 2 + 1)
        if bins.shape == grid:
            kernel = scipy.fft.ifftn(bins)
            if abs(kernel.imag).max() <= 1e-13 * abs(kernel.real).max():
                kernel = kernel.real
        elif bins.shape == half:
            kernel = scipy.fft.irfftn(bins, grid)
        else:
            raise ValueError(
                f"response has shape {bins.shape}, but a transform of shape {grid} has {half} "
                f"bins (real) or {grid} (complex); for a padded transform give fft_shape"
            )
        operator = cls(kernel, grid, origin=0)
        if grid != dims:
            operator.dims = operator.dimsd = dims
            operator.shape, operator.boundary = (prod(dims),) * 2, "zero"
        return operator

    def scaled(self, factor: float) -> "Convolution":
        twin = copy(self)
        twin.response = factor * self.response
        return twin

    def transform(self, x: Array) -> Array:
        """The FFT that `response` multiplies: the real one if the kernel is real."""
        return (scipy.fft.rfftn if self.is_real else scipy.fft.fftn)(x, self.fft_shape)

    def inverse_transform(self, bins: Array) -> Array:
        padded = (scipy.fft.irfftn if self.is_real else scipy.fft.ifftn)(bins, self.fft_shape)
        return padded[tuple(map(slice, self.dims))].ravel()

    def _filter(self, response: Array, x: Array) -> Array:
        if self.is_real and np.iscomplexobj(x):
            return self._filter(response, x.real) + 1j * self._filter(response, x.imag)
        return self.inverse_transform(response * self.transform(x.reshape(self.dims)))

    def _matvec(self, x: Array) -> Array:
        return self._filter(self.response, x)

    def _rmatvec(self, y: Array) -> Array:
        return self._filter(self.response.conj(), y)


def _lags(sides: tuple[int, ...], origin: int | Sequence[int] | None) -> list[Array]:
    zero_lag = np.floor_divide(sides, 2) if origin is None else np.atleast_1d(origin)
    if zero_lag.dtype.kind not in "iu" or zero_lag.shape not in ((1,), (len(sides),)):
        raise TypeError(f"origin must be an index into the kernel, not {origin!r}")
    if (zero_lag < 0).any() or (zero_lag >= sides).any():
        raise ValueError(f"origin={origin} lies outside the kernel, whose shape is {sides}")
    zero_lag = np.broadcast_to(zero_lag, len(sides))
    return [np.arange(side) - int(zero) for side, zero in zip(sides, zero_lag, strict=True)]
