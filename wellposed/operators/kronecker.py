"""Two kernels, one along each axis of an image."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from paperlib import checks
from paperlib.arrays import Array, FloatArray
from paperlib.operators.algebra import to_dense
from wellposed import foreign


class Kronecker(LinearOperator):
    """Y = K1 X K2ᵀ, as for a T₁–T₂ map. It acts as `numpy.kron(K1, K2)` does, which it never forms.

    X and Y are flattened row by row. `solve` takes Y in its own shape, and returns X in its own.

    Examples
    --------
    >>> import wellposed
    >>> A = wellposed.Kronecker([[1, 0], [1, 1]], [[2]])
    >>> A @ [1, 3], A.dims
    (array([2., 8.]), (2, 1))
    """

    def __init__(self, K1: Any, K2: Any) -> None:
        self.K1, self.K2 = _kernel(K1, "K1"), _kernel(K2, "K2")
        self.precision = max(map(foreign.precision, (K1, K2)))
        self.dimsd, self.dims = zip(self.K1.shape, self.K2.shape, strict=True)
        shape = self.dimsd[0] * self.dimsd[1], self.dims[0] * self.dims[1]
        super().__init__(np.result_type(self.K1, self.K2), shape)

    def _matvec(self, x: Array) -> Array:
        return np.linalg.multi_dot([self.K1, x.reshape(self.dims), self.K2.T]).ravel()

    def _rmatvec(self, y: Array) -> Array:
        return np.linalg.multi_dot([self.K1.conj().T, y.reshape(self.dimsd), self.K2.conj()]).ravel()

    def scaled(self, factor: float) -> "Kronecker":
        other = Kronecker(self.K1, self.K2)
        other.precision = self.precision
        other.K1 = factor * self.K1  # after sigma, it may be past the range that a kernel is allowed
        return other

    @cached_property
    def svd(self) -> tuple["Kronecker", FloatArray, "Kronecker"]:
        """U, σ and V with A = U diag(σ) V*. σ has an axis for each kernel, and so is not in order."""
        (U1, s1, V1), (U2, s2, V2) = (np.linalg.svd(K, full_matrices=False) for K in (self.K1, self.K2))
        return Kronecker(U1, U2), np.outer(s1, s2), Kronecker(V1.conj().T, V2.conj().T)

    def columns(self, indices: Array) -> Array:
        first, second = np.divmod(indices, self.dims[1])
        return (self.K1[:, None, first] * self.K2[:, second]).reshape(self.shape[0], -1)


def _kernel(value: Any, name: str) -> Array:
    kernel = checks.numbers(
        to_dense(value) if sparse.issparse(value) or hasattr(value, "matvec") else value, name
    )
    if kernel.ndim != 2:
        raise ValueError(f"{name} must be a matrix, not of shape {kernel.shape}")
    if not checks.largest_entry(kernel, name):
        raise ValueError(f"{name} is zero everywhere")
    return kernel.copy()
