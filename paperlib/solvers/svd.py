"""The singular value decomposition, in which the linear methods are filters."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import linalg, sparse

from paperlib.arrays import EPS, Array, FloatArray, squared_norm
from paperlib.operators.algebra import adjoint_product
from paperlib.resources import require_memory
from paperlib.solvers.spectrum import Expansion, Filter, Spectrum


@dataclass(frozen=True)
class Triplets:
    """A = left · diag(values) · right, without the singular values that are rounding errors."""

    left: Any
    values: FloatArray
    right: Any

    @classmethod
    def of(cls, matrix: Array, largest_rank: int | None = None) -> Self:
        rows, columns = matrix.shape
        require_memory(
            matrix.itemsize * (3.0 * rows * columns + 5.0 * min(rows, columns) ** 2),
            f"The SVD of this {rows} × {columns} matrix",
            "Pass scipy.sparse.linalg.aslinearoperator(A) to solve from products alone.",
        )
        try:
            left, values, right = np.linalg.svd(matrix, full_matrices=False)
        except np.linalg.LinAlgError:  # divide and conquer fails on rare matrices
            left, values, right = linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")
        rank = np.count_nonzero(values[:largest_rank] > values[0] * EPS * max(matrix.shape))
        return cls(left[:, :rank], values[:rank], right[:rank])

    @classmethod
    def of_diagonal(cls, entries: FloatArray) -> Self:
        """The singular vectors are unit vectors, and small entries keep all their digits."""
        order = np.argsort(-abs(entries), kind="stable")[: np.sum(abs(entries) > EPS**2 * abs(entries).max())]
        right = sparse.eye_array(len(entries), format="csr")[order]
        return cls(right.T * np.sign(entries[order]), abs(entries[order]), right)

    def expand(self, y: Array) -> Expansion:
        coefficients, rank = adjoint_product(self.left, y), len(self.values)
        outside = squared_norm(y - self.left @ coefficients) if rank < len(y) else 0.0
        spectrum = Spectrum(self.values**2, abs(coefficients) ** 2, np.ones(rank), outside, len(y) - rank)

        def solve(factors: Filter) -> Array:
            return ((factors(spectrum.eigenvalues) * (coefficients.conj() / self.values)) @ self.right).conj()

        return Expansion(spectrum, solve)
