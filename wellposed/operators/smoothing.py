"""The L of a penalty ‖Lx‖², with its null space and a way to undo it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, reduce
from math import prod
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, splu

from paperlib.arrays import EPS, Array, FloatArray, Operator
from paperlib.operators.algebra import to_dense
from paperlib.operators.differences import check_order
from paperlib.resources import require_memory
from wellposed.operators.algebra import STRUCTURED_FROM, from_products, is_small, rounding_levels
from wellposed.operators.differences import along_line, divisors, spaced_difference
from wellposed.operators.saddle import Saddle
from wellposed.operators.structure import MOSTLY_ZEROS, sparse_form

DIFFERENCES = {"first-difference": 1, "second-difference": 2}
LARGEST_NULL_SPACE, SPARE_ROWS = 256, 16
HIGHEST_RECOGNIZED = 8  # order of differences in a matrix


@dataclass(eq=False)
class Smoothing:
    """Every x is `null_space @ z + inverse @ w`, and the shortest such w has ‖w‖ = ‖Lx‖."""

    L: Operator
    null_space: Array
    inverse: Operator
    precision: float = EPS  # of the entries of L

    def __reduce__(self) -> tuple[Any, ...]:
        """The inverse may be a factorization, which does not pickle."""
        return of_matrix, (self.L, self.precision)


class Differences(Smoothing):
    """Its parts are made on demand, as a transform needs none of them."""

    def __init__(
        self, shape: tuple[int, ...], order: int, spacings: Sequence[FloatArray] | None = None
    ) -> None:
        check_order(shape, order)
        self.shape, self.order, self.spacings = shape, order, spacings
        self.is_even = all(np.allclose(steps, 1, rtol=1e-12, atol=0) for steps in spacings or ())

    def __reduce__(self) -> tuple[Any, ...]:
        return Differences, (self.shape, self.order, self.spacings)

    @cached_property
    def L(self) -> Operator:
        return spaced_difference(self.shape, self.order, self.spacings)

    @cached_property
    def null_space(self) -> Array:  # type: ignore[override]
        return _polynomials(self.shape, self.order, self.spacings)

    @cached_property
    def inverse(self) -> Operator:
        if prod(self.shape) > max(self.shape):
            return _by_axes(self.shape, self.order, self.spacings)
        spacing = max(self.spacings, key=len) if self.spacings else None
        return _by_summation(self.L, self.null_space, self.order, spacing)


def of_matrix(L: Operator, precision: float = EPS, shape: tuple[int, ...] = ()) -> Smoothing:
    """With the `shape` of x, a large L is recognized if it is a difference."""
    smoothing = _of_matrix(L, precision, shape)
    smoothing.precision = precision
    return smoothing


def of_stack(L: sparse.csr_array) -> Smoothing:
    """For several maps above each other. Together they are seldom too ill-conditioned for a sparse LU."""
    if L.shape[1] > STRUCTURED_FROM and MOSTLY_ZEROS * L.nnz < prod(L.shape):
        with suppress(ValueError):
            return _by_saddle(L) or _by_sparse_lu(L)
    return of_matrix(L)


def _of_matrix(L: Operator, precision: float, shape: tuple[int, ...]) -> Smoothing:
    entries = sparse_form(L) if L.shape[1] > STRUCTURED_FROM else None
    if entries is not None:
        for order in range(1, min(HIGHEST_RECOGNIZED + 1, max(shape, default=0))):
            rows = sum(prod(shape) // side * max(side - order, 0) for side in shape)
            if rows == L.shape[0] and not (entries != (named := Differences(shape, order)).L).nnz:
                return named
        # Rounded entries can hide a null space, unless there are too few rows for that.
        if (precision <= EPS or L.shape[0] < L.shape[1]) and (banded := _by_saddle(entries)):
            return banded
    if is_small(L):
        return _by_svd(to_dense(L), precision)
    if sparse.issparse(L):
        return _by_sparse_lu(L)
    if max(L.shape) <= 4200:
        return _by_svd(to_dense(L), precision)
    raise ValueError(
        f"L is an operator of shape {L.shape}, too large to invert from its products; "
        f"give L as a sparse matrix or as one of {', '.join(map(repr, DIFFERENCES))}"
    )


def _by_svd(L: Array, precision: float) -> Smoothing:
    rows, columns = L.shape
    require_memory(48.0 * columns * max(L.shape), "The SVD of L", "Give L as a sparse matrix.")
    left, values, right = np.linalg.svd(L, full_matrices=rows < columns)
    floor = np.maximum(
        values[0] * EPS * max(L.shape), rounding_levels(L, left, right[: len(values)], precision)
    )
    charged, vectors = np.flatnonzero(values > floor), right.conj().T
    return Smoothing(L, np.delete(vectors, charged, axis=1), vectors[:, charged] / values[charged])


def _polynomials(shape: tuple[int, ...], order: int, spacings: Sequence[FloatArray] | None) -> FloatArray:
    """Orthonormal columns that span those of a degree below `order` along each axis."""
    bases = []
    for k, side in enumerate(shape):
        positions = np.append(0, np.cumsum(spacings[k])) if spacings else np.arange(side)
        centred = 2 * positions / (positions[-1] or 1) - 1
        bases.append(np.linalg.qr(np.vander(centred, min(order, side)))[0])
    return reduce(np.kron, bases)


def _by_summation(L: Operator, polynomials: FloatArray, order: int, spacing: FloatArray | None) -> Operator:
    rounds = divisors(order, spacing)

    def integrate(w: Array) -> Array:
        """A vector, or each column of a block."""
        for divisor in rounds[::-1]:
            sums = np.cumsum(w if spacing is None else (divisor * w.T).T, axis=0)
            w = np.concatenate([np.zeros((1, *w.shape[1:])), sums])
        return w - polynomials @ (polynomials.T @ w)

    def integrate_backwards(x: Array) -> Array:
        x = x - polynomials @ (polynomials.T @ x)
        for divisor in rounds:
            x = np.cumsum(x[:0:-1], axis=0)[::-1]
            x = x if spacing is None else (divisor * x.T).T
        return x

    return LinearOperator(
        L.shape[::-1], integrate, integrate_backwards, integrate, float, integrate_backwards
    )


def _by_axes(shape: tuple[int, ...], order: int, spacings: Sequence[FloatArray] | None) -> Operator:
    """L*L is a Kronecker sum, so the singular vectors along each axis diagonalize it."""
    bases, squares = [], []
    for k, side in enumerate(shape):
        padded = np.zeros((side, side))
        padded[: max(side - order, 0)] = along_line(side, order, spacings[k] if spacings else None).toarray()
        _, values, right = np.linalg.svd(padded)
        values[max(side - order, 0) :] = 0
        bases.append(right)
        squares.append(values**2)
    eigenvalues = reduce(np.add.outer, squares)
    kept = eigenvalues > 0
    roots = np.sqrt(eigenvalues[kept])

    def transformed(values: Array, matrices: list[FloatArray]) -> Array:
        values = (matrices[0] @ values.reshape(shape[0], -1)).reshape(shape)
        return (matrices[1] @ values if len(shape) == 3 else values) @ matrices[-1].T

    def synthesize(w: Array) -> Array:
        coefficients = np.zeros(shape, w.dtype)
        coefficients[kept] = w / roots
        return transformed(coefficients, [basis.T for basis in bases]).ravel()

    def analyze(x: Array) -> Array:
        return transformed(x, bases)[kept] / roots

    return from_products((kept.size, len(roots)), synthesize, analyze)


def _by_saddle(L: sparse.csr_array) -> Smoothing | None:
    """For a banded L that is nearly square. Singular values count down to rounding, not to its root."""
    sizes = abs(L).sum(axis=1)
    L, sizes = L[sizes > 0], sizes[sizes > 0]
    rows, columns = L.shape
    if abs(rows - columns) > SPARE_ROWS:
        return None
    even, shift = sparse.csr_array(sparse.diags(1 / sizes) @ L), 16 * EPS
    system = Saddle(shift * sparse.eye(columns), even)
    if not system.is_banded:
        return None
    factor = system.factor(1.0, shift)

    def null_space(M: Operator, is_left: bool) -> Array | None:
        """By inverse iteration."""
        surplus = max(M.shape[1] - M.shape[0], 0)  # so many are certain, whatever rounding makes of them
        width = surplus + 2
        while width <= 4 * SPARE_ROWS:
            block = np.random.default_rng(0).standard_normal((M.shape[1], width))
            for _ in range(3):
                block = np.linalg.qr(factor.solve(block, is_left)[is_left])[0]
            _, values, right = np.linalg.svd(M @ block, full_matrices=False)
            if values[0] > shift:
                return block @ right[(values <= shift) | (np.arange(width) >= width - surplus)].T
            width *= 2
        return None

    free = null_space(even, False)
    if free is None:
        return None
    unreached = np.empty((rows, 0)) if rows + free.shape[1] == columns else null_space(even.T, True)
    if unreached is None:
        return None
    unreached = np.linalg.qr(unreached / sizes[:, None])[0]

    def forward(w: Array) -> Array:
        if np.iscomplexobj(w):
            return forward(w.real) + 1j * forward(w.imag)
        x = factor.solve((w - unreached @ (unreached.T @ w)) / sizes, True)[0]
        return x - free @ (free.T @ x)

    def backward(x: Array) -> Array:
        if np.iscomplexobj(x):
            return backward(x.real) + 1j * backward(x.imag)
        w = factor.solve(x - free @ (free.T @ x))[1] / sizes
        return w - unreached @ (unreached.T @ w)

    return Smoothing(L, free, from_products((columns, rows), forward, backward))


def _by_sparse_lu(L: Operator) -> Smoothing:
    """L⁺ = (L*L)⁺L*, with the null space found by inverse iteration."""
    adjoint = L.conj().T
    gram = sparse.csc_array(adjoint @ L)
    shift = 16 * EPS * abs(gram).sum(axis=0).max()
    factor = splu(sparse.csc_matrix(gram + shift * sparse.eye(L.shape[1])), "MMD_AT_PLUS_A")
    width = 8
    while True:
        block = np.random.default_rng(0).standard_normal((L.shape[1], width))
        for _ in range(4):
            block = np.linalg.qr(factor.solve(block))[0]
        _, values, right = np.linalg.svd(L @ block, full_matrices=False)
        is_null = values**2 < 1e-3 * shift
        if not is_null.all() or width >= LARGEST_NULL_SPACE:
            break
        width *= 2
    if is_null.all() or values[~is_null].min() ** 2 < 1e3 * shift:
        raise ValueError(
            f"L of shape {L.shape} is too ill-conditioned, or its null space too large, to be "
            f"inverted as a sparse matrix; try one of {', '.join(map(repr, DIFFERENCES))}"
        )
    null_space = block @ right[is_null].conj().T

    def solve(x: Array) -> Array:
        if np.iscomplexobj(x) and not np.iscomplexobj(null_space):
            return solve(x.real) + 1j * solve(x.imag)
        x = x - null_space @ (null_space.conj().T @ x)
        z = factor.solve(x)
        z += shift * factor.solve(z)  # takes the shift out again, to first order
        return z - null_space @ (null_space.conj().T @ z)

    inverse = from_products(L.shape[::-1], lambda w: solve(adjoint @ w), lambda x: L @ solve(x), L.dtype)
    return Smoothing(L, null_space, inverse)
