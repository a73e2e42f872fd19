"""Convolution of signals, images and volumes, by FFT or DCT."""

from collections.abc import Iterable, Sequence
from copy import copy
from math import prod
from typing import Any

import numpy as np
import scipy  # loads scipy.fft on first use, which keeps the start quick
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from paperlib import checks
from paperlib.arrays import EPS, Array
from wellposed.resources import workers

BOUNDARIES = ("periodic", "zero", "reflect", "free")


class Convolution(LinearOperator):
    """(Ax)[i] = Σ_j kernel[origin + i − j] · x[j], on up to three axes, flattened row by row.

    Parameters
    ----------
    kernel
        The impulse response, with as many dimensions as `shape`.
    shape
        The shape of Ax, and of x unless the boundary is free.
    boundary
        What lies past the frame. "periodic" wraps x around, "zero" takes it as 0, and "reflect"
        mirrors it: c b a | a b c. With "free" it is unknown too: x is larger by the kernel less one,
        and `x[A.frame]` is the part under the data. Fastest are "periodic", and "reflect" with a
        kernel that is symmetric along each axis.
    origin
        The index of the kernel's zero lag: the middle, `length // 2`, unless given. A causal
        impulse response has origin 0.

    Examples
    --------
    >>> import numpy as np, wellposed
    >>> A = wellposed.Convolution([1, 2, 1], 4, boundary="zero")
    >>> (A @ np.array([1, 0, 0, 1])).round(9)
    array([2., 1., 1., 2.])
    """

    def __init__(
        self,
        kernel: ArrayLike,
        shape: int | Sequence[int],
        boundary: str = "periodic",
        origin: int | Sequence[int] | None = None,
    ) -> None:
        taps = checks.numbers(kernel, "kernel")
        self.dims = self.dimsd = checks.grid_shape(shape)  # of x and of Ax, named as in PyLops
        self.boundary = checks.one_of(boundary, "boundary", BOUNDARIES)
        if taps.ndim > len(self.dims):
            taps = np.atleast_1d(taps.squeeze())
        if taps.ndim != len(self.dims):
            raise ValueError(f"kernel has shape {taps.shape}, which does not suit shape={shape}")
        if not checks.largest_entry(taps, "kernel"):
            raise ValueError("kernel is zero everywhere")
        lags = _lags(taps.shape, origin)
        self._taps, self._first_lag = taps.copy(), int(lags[0][0])
        self.is_real = not np.iscomplexobj(taps)
        self.by_cosines = boundary == "reflect" and _is_symmetric(taps, lags)
        self.fft_shape, self.frame = self.dims, tuple(slice(0, side) for side in self.dims)
        self._mirror: Any = None
        if boundary == "zero":
            self.fft_shape = _fast_shape(np.add(self.dims, [abs(lag).max() for lag in lags]))
        elif boundary != "periodic" and not self.by_cosines:
            margins = [(int(lag[-1]), int(-lag[0])) for lag in lags]
            scene = tuple(side + sum(margin) for side, margin in zip(self.dims, margins, strict=True))
            if boundary == "free":
                self.frame = tuple(slice(m[0], m[0] + n) for m, n in zip(margins, self.dims, strict=True))
                self.dims = scene
            else:
                self._mirror = _mirror(self.dims, margins)
            self.fft_shape, self._scene, lags = _fast_shape(scene), scene, [lag - lag[-1] for lag in lags]
        super().__init__(taps.dtype, (prod(self.dimsd), prod(self.dims)))
        if self.by_cosines:
            self.response = _cosine_response(taps, lags, self.dims)
        else:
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

        Examples
        --------
        >>> import numpy as np, wellposed
        >>> delay = wellposed.Convolution.from_response(np.fft.rfft([0, 1, 0, 0]), 4)
        >>> (delay @ np.array([1, 2, 3, 4])).round(9)
        array([4., 1., 2., 3.])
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
            operator.frame = tuple(slice(0, side) for side in dims)
        return operator

    def scaled(self, factor: float) -> "Convolution":
        twin = copy(self)
        twin.response, twin._taps = factor * self.response, factor * self._taps
        return twin

    def bands(self, most: int) -> sparse.csr_array | None:
        """The matrix of a signal's convolution, if its kernel has at most so many taps."""
        (rows, size), count = self.shape, len(self._taps)
        if len(self.dims) > 1 or count > min(most, rows):
            return None
        row = np.arange(rows).repeat(count)
        column = row - np.tile(np.arange(count) + self._first_lag, rows) + self.frame[0].start
        taps = np.tile(self._taps, rows) * (self.boundary != "zero" or (column >= 0) & (column < size))
        if self.boundary == "reflect":
            column = np.minimum(column % (2 * size), ~column % (2 * size))
        matrix = sparse.csr_array((taps, (row, column % size)), self.shape)
        matrix.eliminate_zeros()
        return matrix

    @property
    def is_diagonalized(self) -> bool:
        """Whether `response` holds the eigenvalues."""
        return self.boundary == "periodic" or self.by_cosines

    def transform(self, x: Array) -> Array:
        """What `response` multiplies: the orthonormal DCT, or the FFT, a real one if the kernel is real."""
        if self.by_cosines:
            return scipy.fft.dctn(x, norm="ortho", workers=workers(x.size))
        forward = scipy.fft.rfftn if self.is_real else scipy.fft.fftn
        return forward(x, self.fft_shape, workers=workers(x.size))

    def inverse_transform(self, bins: Array) -> Array:
        """It may overwrite `bins`."""
        options = {"overwrite_x": True, "workers": workers(prod(self.fft_shape))}
        if self.by_cosines:
            return scipy.fft.idctn(bins, norm="ortho", **options)
        return (scipy.fft.irfftn if self.is_real else scipy.fft.ifftn)(bins, self.fft_shape, **options)

    def _filter(self, response: Array, x: Array, sides: tuple[int, ...]) -> Array:
        if self.is_real and np.iscomplexobj(x):
            return self._filter(response, x.real, sides) + 1j * self._filter(response, x.imag, sides)
        bins = self.transform(np.asarray(x, np.result_type(x, self.dtype)))
        bins *= response
        return self.inverse_transform(bins)[tuple(map(slice, sides))].ravel()

    def _matvec(self, x: Array) -> Array:
        scene = x.reshape(self.dims) if self._mirror is None else (self._mirror @ x).reshape(self._scene)
        return self._filter(self.response, scene, self.dimsd)

    def _rmatvec(self, y: Array) -> Array:
        if self._mirror is None:
            return self._filter(self.response.conj(), y.reshape(self.dimsd), self.dims)
        return self._mirror.T @ self._filter(self.response.conj(), y.reshape(self.dimsd), self._scene)


def _fast_shape(sides: Iterable[int]) -> tuple[int, ...]:
    return tuple(scipy.fft.next_fast_len(int(side), real=True) for side in sides)


def _is_symmetric(taps: Array, lags: list[Array]) -> bool:
    """About the origin, along each axis on its own."""
    centred = np.pad(taps, [(max(lag[-1] + lag[0], 0), max(-lag[-1] - lag[0], 0)) for lag in lags])
    rounding = 16 * EPS * abs(taps).max()
    return all(abs(centred - np.flip(centred, axis)).max() <= rounding for axis in range(taps.ndim))


def _cosine_response(taps: Array, lags: list[Array], sides: tuple[int, ...]) -> Array:
    """A mirrored scene has twice the period (Ng, Chan and Tang, SIAM J. Sci. Comput. 21, 1999)."""
    for lag, side in zip(lags, sides, strict=True):  # each round moves its axis to the end
        half = np.zeros((side + 1, *taps.shape[1:]), taps.dtype)
        places = lag % (2 * side)
        np.add.at(half, places[places <= side], taps[places <= side])
        taps = scipy.fft.dct(np.moveaxis(half, 0, -1), 1)[..., :side]
    return np.ascontiguousarray(taps)


def _mirror(sides: tuple[int, ...], margins: list[tuple[int, int]]) -> sparse.csr_array:
    """The matrix that continues x past its frame."""
    sources = np.pad(np.arange(prod(sides)).reshape(sides), margins, "symmetric").ravel()
    return sparse.csr_array((np.ones(len(sources)), sources, np.arange(len(sources) + 1)))


def _lags(sides: tuple[int, ...], origin: int | Sequence[int] | None) -> list[Array]:
    zero_lag = np.floor_divide(sides, 2) if origin is None else np.atleast_1d(origin)
    if zero_lag.dtype.kind not in "iu" or zero_lag.shape not in ((1,), (len(sides),)):
        raise TypeError(f"origin must be an index into the kernel, not {origin!r}")
    if (zero_lag < 0).any() or (zero_lag >= sides).any():
        raise ValueError(f"origin={origin} lies outside the kernel, whose shape is {sides}")
    zero_lag = np.broadcast_to(zero_lag, len(sides))
    return [np.arange(side) - int(zero) for side, zero in zip(sides, zero_lag, strict=True)]
