"""Operators from products; the type, size and rounding of an operator; and weights on its rows."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from paperlib.arrays import Array, FloatArray, Operator
from paperlib.operators.algebra import adjoint_product, to_dense
from paperlib.operators.diagonal import Diagonal
from wellposed.operators.convolution import Convolution

# Up to here an exact factorization takes seconds and beats iterating.
SMALL_MATRIX_ENTRIES = 2100**2
# With no more rows or columns than this, reading them off takes fewer products than iterating.
SMALL_OPERATOR_SIDE = 128


def from_products(
    shape: tuple[int, int],
    forward: Callable[[Array], Array],
    backward: Callable[[Array], Array],
    dtype: np.dtype | type = float,
) -> LinearOperator:
    """An operator from two functions that only ever get flat vectors."""
    return LinearOperator(shape, lambda x: forward(x.ravel()), lambda y: backward(y.ravel()), dtype=dtype)


def is_complex(A: Operator) -> bool:
    return np.dtype(A.dtype).kind == "c"


def is_small(A: Operator) -> bool:
    """Whether A is best treated as a dense matrix."""
    if isinstance(A, np.ndarray):
        return True
    if A.shape[0] * A.shape[1] > SMALL_MATRIX_ENTRIES:
        return False
    entries_known = sparse.issparse(A) or isinstance(A, Convolution | Diagonal)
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
    if isinstance(A, Convolution) and np.ptp(weights) == 0:
        return A.scaled(weights[0])
    if is_small(A):
        return weights[:, None] * to_dense(A)
    return from_products(
        A.shape, lambda x: weights * (A @ x), lambda y: adjoint_product(A, weights * y), A.dtype
    )
