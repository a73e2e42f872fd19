"""Data that are missing: masked, NaN with nan_policy="omit", or with an infinite sigma."""

from typing import Any

import numpy as np
from scipy import sparse

from paperlib import checks
from paperlib.arrays import Array, Operator
from wellposed.operators.structure import sparse_if_long
from wellposed.request.step import Step

NAN_POLICIES = ("raise", "omit")


class Omit(Step):
    """Keeps the rows that are `used`."""

    def __init__(self, used: Array) -> None:
        self.used = used

    def apply(self, data: Array) -> Array:
        return data[self.used]

    def adjoint(self, data: Array) -> Array:
        filled = np.zeros((len(self.used), *data.shape[1:]), data.dtype)
        filled[self.used] = data
        return filled

    def operator(self, A: Operator) -> Operator:
        A = A if isinstance(A, np.ndarray) else sparse_if_long(A)
        kept = A[np.flatnonzero(self.used)] if sparse.issparse(A) else super().operator(A)
        if not (kept @ np.random.default_rng(0).standard_normal(A.shape[1])).any():
            raise ValueError("A is zero in every row where y is not missing")
        return kept


def marked(columns: Array, y: Any, ignored: Array | None, omit: bool) -> Array:
    """A copy of the `columns` of the user's `y`, with NaN where a datum is missing and nowhere else."""
    if ignored is None and np.isfinite(columns).all():
        checks.largest_entry(columns, "y")
        return columns.copy()
    missing = np.isnan(columns) & omit
    if np.ma.is_masked(y):
        missing |= np.ma.getmaskarray(y).reshape(columns.shape)
    if ignored is not None:
        missing[ignored] = True
    present = np.where(missing, 0, columns)
    checks.finite(present.reshape(np.shape(y)), "y", "; to leave such data out, pass nan_policy='omit'")
    checks.largest_entry(present, "y")
    if (empty := missing.all(axis=0)).any():
        name = "y" if columns.shape[1] == 1 else f"column {np.argmax(empty)} of y"
        raise ValueError(f"{name} has no data: every entry is missing, or has an infinite sigma")
    return np.where(missing, np.nan, columns)
