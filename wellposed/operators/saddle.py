"""Solve with G + αL*L for banded G and L, in linear time and without forming L*L.

Smoothing a million points takes an α near 1e18, which would round G away. The larger system

    [G     √α Lᵀ] [x]   [b]
    [√α L  −d I ] [z] = [w]

has only the square root of that condition number, and is banded once x and z take turns.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee

from paperlib.arrays import Array, FloatArray, Operator
from paperlib.resources import require_memory

WIDEST = 100  # diagonals to either side; past this, iterating is quicker


@dataclass(frozen=True)
class Factor:
    system: "Saddle"
    lu: FloatArray
    pivots: Array

    def solve(self, b: FloatArray, lower: bool = False) -> tuple[FloatArray, FloatArray]:
        """x and z, for vectors or columns. With `lower`, the right side is w and not b."""
        return self.solve_both(None, b) if lower else self.solve_both(b, None)

    def solve_both(self, b: FloatArray | None, w: FloatArray | None) -> tuple[FloatArray, FloatArray]:
        """The same for both right sides; None stands for 0."""
        system = self.system
        of_x, of_z = system.places[: system.unknowns], system.places[system.unknowns :]
        given = [(places, side) for places, side in ((of_x, b), (of_z, w)) if side is not None]
        right = np.zeros((len(system.places), *given[0][1].shape[1:]), order="F")
        for places, side in given:
            right[places] = side
        found = lapack.dgbtrs(self.lu, system.width, system.width, right, self.pivots, overwrite_b=True)[0]
        return found[of_x], found[of_z]

    def log_determinant(self) -> float:
        with np.errstate(divide="ignore"):
            return float(np.log(abs(self.lu[2 * self.system.width])).sum())


class Saddle:
    """For real, sparse G and L. Ask `is_banded` first."""

    def __init__(self, G: Operator, L: Operator) -> None:
        (rows, size), G, L = L.shape, sparse.coo_array(G), sparse.csr_array(L)
        L.sum_duplicates()  # or SciPy would reorder its entries later
        self.unknowns, self._G, self._L = size, G.data, L.data
        of_L, of_z = size + np.repeat(np.arange(rows), np.diff(L.indptr)), size + np.arange(rows)
        row = np.concatenate([G.row, of_L, L.indices, of_z])
        column = np.concatenate([G.col, L.indices, of_L, of_z])
        pattern = sparse.csr_matrix((np.ones(len(row)), (row, column)), (size + rows,) * 2)
        middles = abs(L) @ np.arange(size) / (abs(L).sum(axis=1) + 1e-300)
        # The search may start in the middle of a signal, and then finds twice the width of its own order.
        orders = (
            np.argsort(np.append(np.arange(size), middles), kind="stable"),
            reverse_cuthill_mckee(pattern, True),
        )
        self.places = min(map(np.argsort, orders), key=lambda one: abs(one[row] - one[column]).max())
        row, column = self.places[row], self.places[column]
        self.width = int(abs(row - column).max())
        self.is_banded = self.width <= min(WIDEST, size / 8)
        # LAPACK stores each column's band, below room for the fill that pivoting brings.
        slots = column * (3 * self.width + 1) + 2 * self.width + row - column
        self._slots = np.split(slots, np.cumsum([G.nnz, L.nnz, L.nnz]))

    def factor(self, alpha: float, d: float = 1.0) -> Factor:
        return self.factor_with(np.sqrt(alpha) * self._L, d=d)

    def factor_with(
        self, entries: FloatArray, diagonal: FloatArray | None = None, gain: float = 1.0, d: float = 1.0
    ) -> Factor:
        """With these `entries` in place of those of √α L, and with gain · G plus a `diagonal`."""
        shape = 3 * self.width + 1, len(self.places)
        require_memory(8.0 * shape[0] * shape[1], "A banded solve", "Use fewer unknowns.")
        band = np.zeros(shape[0] * shape[1])
        blocks: list[FloatArray | float] = [gain * self._G, entries, entries, -d]
        for slots, values in zip(self._slots, blocks, strict=True):
            band[slots] = values
        if diagonal is not None:
            band[self.places[: self.unknowns] * shape[0] + 2 * self.width] += diagonal
        lu, pivots, _ = lapack.dgbtrf(
            band.reshape(shape, order="F"), self.width, self.width, overwrite_ab=True
        )
        return Factor(self, lu, pivots)
