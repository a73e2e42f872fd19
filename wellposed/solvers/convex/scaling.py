"""The sizes of the columns of A, which rounding and step lengths must respect one by one."""

import numpy as np

from paperlib.arrays import FloatArray, Operator
from paperlib.operators import Diagonal
from paperlib.operators.algebra import adjoint_product
from wellposed.operators.algebra import from_products

ORDINARY = 30.0  # a column within this factor of the median needs no scale of its own
UNSEEN = 1e-14  # a column this far below the largest may be rounding alone
PROBES = 8


def column_norms(A: Operator) -> FloatArray:
    """Without a dense matrix, estimates from products with random signs."""
    if isinstance(A, np.ndarray):
        return np.linalg.norm(A, axis=0)
    if isinstance(A, Diagonal):
        return abs(A.entries)
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (PROBES, A.shape[0]))
    return np.sqrt(sum(abs(adjoint_product(A, probe)) ** 2 for probe in signs) / PROBES)


def unusual_scales(norms: FloatArray) -> FloatArray | None:
    """Each norm over the median, but 1 for an ordinary column; None if all are ordinary."""
    seen = norms > UNSEEN * norms.max()
    if not seen.any() or norms.max() <= ORDINARY * norms[seen].min():
        return None
    scales = norms / np.sort(norms[seen])[(seen.sum() - 1) // 2]
    unusual = seen & ((scales > ORDINARY) | (scales < 1 / ORDINARY))
    return np.where(unusual, scales, 1.0) if unusual.any() else None


def divide_columns(A: Operator, scales: FloatArray) -> Operator:
    if isinstance(A, np.ndarray):
        return A / scales
    return from_products(A.shape, lambda x: A @ (x / scales), lambda y: adjoint_product(A, y) / scales)
