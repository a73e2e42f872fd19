"""The paper's solver: FISTA as first published, from x = 0 and for a fixed number of steps."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from paperlib import checks
from paperlib.arrays import FloatArray
from paperlib.operators.algebra import largest_eigenvalue, to_dense
from paperlib.regularizers import L1, TV, Regularizer


def plain_fista(A: Any, penalty: Regularizer, steps: int) -> Callable[[FloatArray, FloatArray], FloatArray]:
    """A `solver` for `experiment`: FISTA with the step 1/‖A‖², stopped after `steps` and not certified.

    A. Beck and M. Teboulle, SIAM J. Imaging Sci. 2 (2009). All α advance together, so that a step
    is two products of a sparse matrix with a block.

    >>> import numpy as np
    >>> from paperlib import L1
    >>> solve = plain_fista(np.eye(2), L1(), steps=5)
    >>> solve(np.array([[3.0, 0.5]]), np.array([2.0])).round(6)
    array([[2., 0.]])
    """
    from paperlib.solvers import fista_kernels as kernels  # numba is slow to import

    checks.count(steps, "steps")
    if not isinstance(penalty, Regularizer):
        raise TypeError(f"penalty must be an object such as L1() or TV(shape), not {penalty!r}")
    matrix = sparse.csr_array(A if sparse.issparse(A) or isinstance(A, np.ndarray) else to_dense(A)) * 1.0
    checks.real(matrix.data, "A")
    length = 1 / largest_eigenvalue(matrix, steps=100)
    forward, backward = map(kernels.in_fours, (matrix, sparse.csr_array(matrix.T)))

    def solve(data: FloatArray, alphas: FloatArray) -> FloatArray:
        columns, prox = np.ascontiguousarray(data.T), _block_prox(penalty, length * alphas / 2)
        x, ahead = np.zeros((2, matrix.shape[1], len(alphas)))
        speed = 1.0
        for _ in range(steps):
            residual = columns.copy()
            kernels.add_product(*forward, -1.0, ahead, residual)
            kernels.add_product(*backward, length, residual, ahead)
            previous_x, x = x, prox(ahead)
            previous, speed = speed, (1 + np.sqrt(1 + 4 * speed**2)) / 2
            kernels.extrapolate(x.ravel(), previous_x.ravel(), (previous - 1) / speed, ahead.ravel())
        return x.T

    return solve


def _block_prox(penalty: Regularizer, weights: FloatArray) -> Callable[[FloatArray], FloatArray]:
    """The proximal map of each column of a block, with a weight for each."""
    from paperlib.solvers import fista_kernels as kernels

    if type(penalty) is L1 and penalty.weights is None:
        return lambda block: kernels.shrink(block, weights)
    if type(penalty) is TV and len(penalty.shape) == 1:
        return lambda block: kernels.on_lines(block, weights)
    if type(penalty) is TV and len(penalty.shape) == 2 and not penalty.isotropic:
        fields = np.zeros((len(weights), 2, *penalty.shape))
        return lambda block: kernels.on_images(block, weights, fields)
    return lambda block: np.column_stack(list(map(penalty.prox, block.T.copy(), weights)))
