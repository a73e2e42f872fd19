"""What solvers need from any operator, be it an array, a sparse matrix or only its products."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from paperlib.arrays import Array, Operator, normalized
from paperlib.resources import require_memory


def adjoint_product(A: Operator, y: Array) -> Array:
    """A*y, with no copy of A."""
    if isinstance(A, LinearOperator):
        return A.rmatvec(y) if y.ndim == 1 else A.rmatmat(y)
    return (A.T @ y.conj()).conj()


def to_dense(A: Operator) -> Array:
    if isinstance(A, np.ndarray):
        return A
    rows, columns = A.shape
    require_memory(16.0 * rows * columns, f"A dense {rows} × {columns} matrix", "Use a smaller one.")
    if sparse.issparse(A):
        return A.toarray()
    if columns <= rows:
        return np.asarray(A @ np.eye(columns))
    return adjoint_product(A, np.eye(rows)).conj().T


def largest_eigenvalue(A: Operator, steps: int = 30) -> float:
    """‖A‖², a little from below, by the Lanczos process on A*A."""
    basis = np.random.default_rng(0).standard_normal((1, A.shape[1]))
    basis /= np.linalg.norm(basis)
    images = []
    for _ in range(min(steps, *A.shape) + 1):
        images.append(A @ basis[-1])
        fresh, _ = normalized(adjoint_product(A, images[-1]))
        size = np.linalg.norm(fresh)
        for _ in range(2):
            fresh = fresh - (basis @ fresh) @ basis
        if np.linalg.norm(fresh) <= 1e-10 * size:
            break
        basis = np.vstack([basis, fresh / np.linalg.norm(fresh)])
    stacked = np.array(images)
    return float(np.linalg.eigvalsh(stacked @ stacked.T)[-1])
