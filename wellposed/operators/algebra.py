"""Operators from products; the type, size and rounding of an operator; and weights on its rows."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from paperlib.arrays import Array, FloatArray, Operator
from paperlib.operators.algebra import adjoint_product, to_dense
from paperlib.operators.diagonal import Diagonal
from wellposed.operators.convolution import Convolution
from wellposed.operators.kronecker import Kronecker

# Up to here an exact factorization takes seconds and beats iterating.
SMALL_MATRIX_ENTRIES = 2100**2
# With no more rows or columns than this, reading them off takes fewer products than iterating.
SMALL_OPERATOR_SIDE = 128
STRUCTURED_FROM = 200  # unknowns; up to here a dense factorization is as quick as any


def from_products(
    shape: tuple[int, int],
    forward: Callable[[Array], Array],
    backward: Callable[[Array], Array],
    dtype: np.dtype | type = float,
) -> LinearOperator:
    """An operator from two functions that only ever get flat vectors."""
    return LinearOperator(shape, lambda x: forward(x.ravel()), lambda y: backward(y.ravel()), dtype=dtype)


class Mapped(LinearOperator):
    """MA, for a map M of the data that takes vectors and columns. It is as quick as A, and as small."""

    def __init__(self, A: Operator, apply: Callable[[Array], Array], back: Callable[[Array], Array]) -> None:
        sample = apply(np.zeros(A.shape[0], A.dtype))
        super().__init__(sample.dtype, (len(sample), A.shape[1]))
        self.inner, self.apply, self.back = A, apply, back

    def _matmat(self, x: Array) -> Array:
        return self.apply(self.inner @ x)

    def _matvec(self, x: Array) -> Array:
        return self._matmat(x.ravel())

    def _rmatmat(self, data: Array) -> Array:
        if is_complex(self):
            return adjoint_product(self.inner, self.back(data))
        if np.iscomplexobj(data):
            return self._rmatmat(data.real) + 1j * self._rmatmat(data.imag)
        return adjoint_product(self.inner, self.back(data)).real

    def _rmatvec(self, data: Array) -> Array:
        return self._rmatmat(data.ravel())


class Projected(Mapped):
    """A, less what lies in the span of the orthonormal `basis`."""

    def __init__(self, A: Operator, basis: Array, apply: Callable[[Array], Array]) -> None:
        super().__init__(A, apply, apply)
        self.basis = basis


def has_quick_products(A: Operator) -> bool:
    """Whether A is sparse or structured, and large enough for that to tell."""
    return not isinstance(A, np.ndarray) and min(A.shape) > STRUCTURED_FROM


def is_complex(A: Operator) -> bool:
    return np.dtype(A.dtype).kind == "c"


def is_small(A: Operator) -> bool:
    """Whether A is best treated as a dense matrix."""
    if isinstance(A, np.ndarray):
        return True
    if A.shape[0] * A.shape[1] > SMALL_MATRIX_ENTRIES:
        return False
    if isinstance(A, Mapped) and is_small(A.inner):
        return True
    entries_known = sparse.issparse(A) or isinstance(A, Convolution | Diagonal | Kronecker)
    return entries_known or min(A.shape) <= SMALL_OPERATOR_SIDE


def rounding_levels(matrix: Array, left: Array, right: Array, precision: float) -> FloatArray:
    """For each pair of singular vectors, the singular value that rounding the entries could fake.

    Each entry is rounded on its own scale, so small rows and columns keep their small values.
    """
    squares = abs(matrix) ** 2
    by_rows, by_columns = squares.sum(axis=1) @ abs(left) ** 2, abs(right) ** 2 @ squares.sum(axis=0)
    return 2 * precision * np.sqrt(np.minimum(by_rows, by_columns))


def scale_rows(A: Operator, weights: FloatArray) -> Operator:
    """diag(weights) · A, keeping whatever structure survives."""
    if isinstance(A, np.ndarray):
        return weights[:, None] * A
    if sparse.issparse(A):
        return sparse.csr_array(sparse.diags(weights) @ A)
    if isinstance(A, Diagonal):
        return Diagonal(weights * A.entries)
    if isinstance(A, Convolution | Kronecker) and np.ptp(weights) == 0:
        return A.scaled(weights[0])

    def weigh(data: Array) -> Array:
        return (weights * data.T).T

    return weigh(to_dense(A)) if is_small(A) and not has_quick_products(A) else Mapped(A, weigh, weigh)
