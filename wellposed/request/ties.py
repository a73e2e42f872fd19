"""Entries of x at one position, as with replicated measurements, are one unknown."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from paperlib import checks
from paperlib.arrays import Array, FloatArray, Operator
from paperlib.operators.algebra import to_dense
from paperlib.regularizers import L1, TV
from wellposed.operators.algebra import is_small
from wellposed.operators.structure import sparse_form
from wellposed.request import inputs


@dataclass(frozen=True, eq=False)
class Ties:
    """The user's x is `unknowns[index]`. The methods restate the user's arguments for those unknowns."""

    index: Array

    @classmethod
    def of(cls, axes: tuple[Array, ...] | None) -> "Ties | None":
        """None unless a position repeats. The positions are in order."""
        if axes is None or (is_new := axes[0][1:] != axes[0][:-1]).all():
            return None
        return cls(np.append(0, np.cumsum(is_new)))

    @cached_property
    def firsts(self) -> Array:
        """The first entry of x at each position."""
        return np.flatnonzero(np.diff(self.index, prepend=-1))

    def operator(self, A: Operator) -> Operator:
        """With the columns of each position summed."""
        size = len(self.index)
        copies = sparse.csr_array((np.ones(size), (np.arange(size), self.index)))
        if not isinstance(A, np.ndarray) and (entries := sparse_form(A)) is not None:
            return sparse.csr_array(entries @ copies)
        return to_dense(A) @ copies if is_small(A) else aslinearoperator(A) @ aslinearoperator(copies)

    def mean(self, values: Array) -> Array:
        return np.add.reduceat(values, self.firsts) / np.bincount(self.index)

    def bounds(
        self, lower: FloatArray | None, upper: FloatArray | None
    ) -> tuple[FloatArray | None, FloatArray | None]:
        """The tightest at each position."""
        lower = None if lower is None else np.maximum.reduceat(lower, self.firsts)
        upper = None if upper is None else np.minimum.reduceat(upper, self.firsts)
        if lower is not None and upper is not None and (lower > upper).any():
            entry = self.firsts[np.argmax(lower > upper)]
            raise ValueError(f"bounds leave no value for the entries of x at the position grid[{entry}]")
        return lower, upper

    def penalty(self, penalty: Any) -> Any:
        if isinstance(penalty, L1) and penalty.weights is not None:
            given = checks.flat(penalty.weights, "weights", len(self.index), "the number of columns of A")
            return L1(self.mean(given))
        return "tv" if isinstance(penalty, TV) and penalty.shape == self.index.shape else penalty

    def smoothing(self, L: Any) -> Any:
        """A matrix may have a column for each entry of x, or for each position."""
        if L is None or isinstance(L, str):
            return L
        matrix = inputs.operator(L, "L")
        return self.operator(matrix) if matrix.shape[1] == len(self.index) else L
