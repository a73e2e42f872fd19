"""Diagonal operators."""

from collections.abc import Sequence
from math import prod

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from paperlib import checks
from paperlib.arrays import Array


class Diagonal(LinearOperator):
    """x ↦ entries · x. Its spectrum is known, so nothing is factorized.

    Examples
    --------
    >>> import paperlib
    >>> paperlib.Diagonal([1, 2]) @ [3, 4]
    array([3., 8.])
    """

    def __init__(self, entries: ArrayLike) -> None:
        self.entries = checks.numbers(entries, "entries").copy()
        if self.entries.ndim != 1:
            raise ValueError(f"entries must be a vector, not of shape {self.entries.shape}")
        super().__init__(self.entries.dtype, (len(self.entries),) * 2)

    def _matmat(self, x: Array) -> Array:
        return self.entries[:, None] * x

    def _rmatmat(self, y: Array) -> Array:
        return np.conj(self.entries)[:, None] * y

    def _rmatvec(self, y: Array) -> Array:
        return np.conj(self.entries) * y.ravel()


class Identity(Diagonal):
    """x ↦ x, for denoising and smoothing a signal, an image or a volume of this shape.

    Examples
    --------
    >>> import paperlib
    >>> paperlib.Identity((2, 3)).shape
    (6, 6)
    """

    def __init__(self, shape: int | Sequence[int]) -> None:
        self.dims = self.dimsd = checks.grid_shape(shape)
        super().__init__(np.ones(prod(self.dims)))
