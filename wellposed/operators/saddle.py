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
        system = self.system
        of_x, of_z = system.places[: system.unknowns], system.places[system.unknowns :]
        right = np.zeros((len(system.places), *b.shape[1:]), order="F")
        right[of_z if lower else of_x] = b
        found = lapack.dgbtrs(self.lu, system.width, system.width, right, self.pivots, overwrite_b=True)[0]
        return found[of_x], found[of_z]

    def log_determinant(self) -> float:
        with np.errstate(divide="ignore"):
            return float(np.log(abs(self.lu[2 * self.system.width])).sum())


class Saddle:
    """For real, sparse G and L. Ask `is_banded` first."""

    def __init__(self, G: Operator, L: Operator) -> None:
        rows, self.unknowns = L.shape
        whole = sparse.csr_array(sparse.bmat([[G, L.T], [L, -sparse.eye(rows)]]))
        entries, charges = whole.tocoo(), abs(sparse.csr_array(L))
        middles = charges @ np.arange(self.unknowns) / (charges.sum(axis=1) + 1e-300)
        # The search may start in the middle of a signal, and then finds twice the width of its own order.
        orders = (
            np.argsort(np.append(np.arange(self.unknowns), middles), kind="stable"),
            reverse_cuthill_mckee(sparse.csr_matrix(whole), True),
        )
        self.places = min(
            map(np.argsort, orders), key=lambda one: abs(one[entries.row] - one[entries.col]).max()
        )
        row, column = self.places[entries.row], self.places[entries.col]
        self.width = int(abs(row - column).max())
        self.is_banded = self.width <= min(WIDEST, self.unknowns / 8)
        # LAPACK stores each column's band, below room for the fill that pivoting brings.
        slots = column * (3 * self.width + 1) + 2 * self.width + row - column
        block = (entries.row >= self.unknowns).astype(int) + (entries.col >= self.unknowns)
        order = np.argsort(slots)
        self._blocks = [
            (slots[kept], entries.data[kept]) for kept in (order[block[order] == k] for k in range(3))
        ]

    def factor(self, alpha: float, d: float = 1.0, ridges: FloatArray | None = None) -> Factor:
        """`ridges` are added to the diagonal of G."""
        shape = 3 * self.width + 1, len(self.places)
        require_memory(8.0 * shape[0] * shape[1], "A banded solve", "Use fewer unknowns.")
        band = np.zeros(shape[0] * shape[1])
        for (slots, values), scale in zip(self._blocks, (1.0, np.sqrt(alpha), d), strict=True):
            band[slots] = scale * values
        if ridges is not None:
            band[self.places[: self.unknowns] * shape[0] + 2 * self.width] += ridges
        lu, pivots, _ = lapack.dgbtrf(
            band.reshape(shape, order="F"), self.width, self.width, overwrite_ab=True
        )
        return Factor(self, lu, pivots)
