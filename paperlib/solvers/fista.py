"""The paper's solver: FISTA as first published, from x = 0 and for a fixed number of steps."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from paperlib import checks
from paperlib.arrays import FloatArray
from paperlib.operators.algebra import largest_eigenvalue, to_dense
from paperlib.regularizers import L1, TV, Lp, Regularizer


def plain_fista(A: Any, penalty: Regularizer, steps: int) -> Callable[[FloatArray, FloatArray], FloatArray]:
    """A `solver` for `experiment`: FISTA with the step 1/‖A‖², stopped after `steps` and not certified.

    x ← prox(z + Aᵀ(y − Az)/‖A‖²), and then z ← x + (t − 1)/t₊ · (x − previous x) with t₊ = (1 + √(1 + 4t²))/2
    (Beck and Teboulle, SIAM J. Imaging Sci. 2, 2009). All α advance together, as the columns of a block.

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
    step_size = 1 / largest_eigenvalue(matrix, steps=100)
    forward, backward = map(kernels.in_fours, (matrix, sparse.csr_array(matrix.T)))

    def solve(data: FloatArray, alphas: FloatArray) -> FloatArray:
        columns, prox = np.ascontiguousarray(data.T), _block_prox(penalty, step_size * alphas / 2)
        x, extrapolated = np.zeros((2, matrix.shape[1], len(alphas)))
        t = 1.0
        for _ in range(steps):
            residual = columns.copy()
            kernels.add_product(*forward, -1.0, extrapolated, residual)
            kernels.add_product(*backward, step_size, residual, extrapolated)
            previous_x, x = x, prox(extrapolated)
            previous_t, t = t, (1 + np.sqrt(1 + 4 * t**2)) / 2
            kernels.extrapolate(x.ravel(), previous_x.ravel(), (previous_t - 1) / t, extrapolated.ravel())
        return x.T

    return solve


def _block_prox(penalty: Regularizer, weights: FloatArray) -> Callable[[FloatArray], FloatArray]:
    """The proximal map of each column of a block, with a weight for each."""
    from paperlib.solvers import fista_kernels as kernels

    if type(penalty) is L1 and penalty.weights is None:
        return lambda block: kernels.shrink(block, weights)
    if type(penalty) is Lp:
        return lambda block: penalty.prox(block, weights)
    if type(penalty) is TV and len(penalty.shape) == 1:
        return lambda block: kernels.on_lines(block, weights)
    if type(penalty) is TV and len(penalty.shape) == 2 and not penalty.isotropic:
        fields = np.zeros((len(weights), 2, *penalty.shape))
        return lambda block: kernels.on_images(block, weights, fields)
    return lambda block: np.column_stack(list(map(penalty.prox, block.T.copy(), weights)))
