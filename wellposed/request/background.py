"""y ≈ Ax + Bc with c free: minimizing over c projects the columns of B out of A and y."""

from math import prod
from typing import Any

import numpy as np
from scipy import sparse

from paperlib import checks
from paperlib.arrays import EPS, Array, Operator
from paperlib.operators import Diagonal
from paperlib.operators.algebra import adjoint_product, to_dense
from wellposed.operators import Convolution
from wellposed.operators.algebra import Projected, has_quick_products
from wellposed.operators.structure import sparse_if_long
from wellposed.request.step import Step

BACKGROUNDS = ("constant", "linear")
ALIKE = 1e-10  # the sine of an angle at which two patterns count as the same


class Project(Step):
    """Removes the span of `columns`, whose orthonormal `basis` it keeps. The rows stay in place."""

    def __init__(self, columns: Array) -> None:
        rows, count = columns.shape
        if count >= rows:
            raise ValueError(f"background has {count} columns, which fit all {rows} data without x")
        sizes = np.abs(columns).max(axis=0)
        if not sizes.all():
            raise ValueError(f"column {np.argmin(sizes)} of background is zero wherever there are data")
        self.basis, values, right = np.linalg.svd(columns / sizes, full_matrices=False)
        if values[-1] <= rows * EPS * values[0]:
            raise ValueError("the columns of background depend on each other, so c is not unique; drop one")
        self._inverse = right.conj().T / values / sizes[:, None]

    def apply(self, data: Array) -> Array:
        rest = self.adjoint(self.adjoint(data))  # twice, as the background may dwarf the rest
        is_rounding = np.linalg.norm(rest, axis=0) <= 50 * EPS * np.linalg.norm(data, axis=0)
        return np.where(is_rounding, 0, rest)

    def adjoint(self, data: Array) -> Array:
        return data - self.basis @ adjoint_product(self.basis, data)

    def operator(self, A: Operator) -> Operator:
        has_spectrum = isinstance(A, Diagonal) or (isinstance(A, Convolution) and A.is_diagonalized)
        quick = A if has_spectrum else sparse_if_long(A)
        return Projected(quick, self.basis, self.apply) if has_quick_products(quick) else super().operator(A)

    def coefficients(self, data: Array) -> Array:
        return self._inverse @ adjoint_product(self.basis, data)

    def refuse_overlap(self, A: Operator, null_space: Array) -> None:
        """Nothing could tell x from c along a pattern that both make for free."""
        probe = A @ np.random.default_rng(0).standard_normal(A.shape[1])
        if not self.apply(probe).any():
            raise ValueError("background can fit whatever A can, so nothing is left for x")
        if not null_space.size:
            return
        images, values, _ = np.linalg.svd(A @ null_space, full_matrices=False)
        images = images[:, values > ALIKE * np.linalg.norm(probe) / np.sqrt(A.shape[1])]
        if np.linalg.svd(self.adjoint(images), compute_uv=False).min(initial=1) < ALIKE:
            raise checks.UnsuitablePenalty(
                "background holds a pattern, such as a constant, that Ax also makes at no cost in the "
                "penalty, so x is not unique; leave that pattern out of background"
            )


def background_columns(value: Any, shape: tuple[int, ...]) -> Array:
    """B for data of this shape. "linear" is a constant and the index along each axis."""
    rows = prod(shape)
    if isinstance(value, str):
        is_linear = checks.one_of(value, "background", BACKGROUNDS) == "linear"
        ramps = [index.ravel() for index in np.indices(shape) if index.any()] if is_linear else []
        return np.column_stack([np.ones(rows), *ramps])
    columns = checks.numbers(to_dense(value) if sparse.issparse(value) else value, "background")
    if columns.shape in (shape, (rows,)):
        return columns.reshape(rows, 1).copy()
    if columns.ndim == 2 and len(columns) == rows:
        return columns.copy()
    hint = "; its patterns go in columns, so transpose it" if columns.shape[1:] == (rows,) else ""
    if not columns.ndim:
        hint = "; give columns, 'constant' or 'linear', and subtract a known level from y"
    raise ValueError(f"background has shape {columns.shape}, but A has {rows} rows{hint}")
