"""The linear system of a Newton step, as a dense, a banded or a sparse matrix.

    (AᵀA + αLᵀL + MᵀM) x − Eᵀν = b + √α Lᵀw,    Ex = e.

The entries of M change from step to step, and its pattern does not. The part of w stands apart, or a large α
would round b away. What would spoil the pattern goes into a border, and is eliminated by a Schur complement:
the rows of E, long rows of M, and the columns that a background takes out of A.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import splu

from paperlib.arrays import EPS, Array, FloatArray, Operator
from paperlib.operators.algebra import to_dense
from paperlib.resources import require_memory
from wellposed.operators.algebra import STRUCTURED_FROM, Projected
from wellposed.operators.saddle import Saddle
from wellposed.operators.structure import MOSTLY_ZEROS
from wellposed.solvers.plain import PlainProblem

LONG_ROW = 24  # entries
FEWEST_DIGITS = 1e-12  # a pivot of Cholesky's over its diagonal entry, below which QR takes over
SPARSE_FROM, MOST_NEIGHBOURS = 600, 30  # unknowns, and entries in a row of the whole matrix
MOST_DENSE = 5000


class Core(NamedTuple):
    """The matrix without its border, factorized. `solve` takes b and w, or columns b alone."""

    solve: Callable[[FloatArray, FloatArray | None], FloatArray]
    log_determinant: Callable[[], float]


class Factor:
    """Each row u of the `border` adds uuᵀ / c to the core, for its compliance c. The last are those of E."""

    def __init__(self, core: Core, border: FloatArray, compliances: FloatArray) -> None:
        self.core, self.border = core, border
        if len(border):
            self._responses = core.solve(border.T, None)
            self._schur = np.diag(compliances) + border @ self._responses
            sizes = np.sqrt(abs(compliances) + abs(np.sum(border.T * self._responses, axis=0)))
            outer = np.outer(sizes, sizes)
            self._inverse = np.linalg.pinv(self._schur / outer, 10 * EPS, hermitian=True) / outer

    def solve(self, b: FloatArray, w: FloatArray, e: FloatArray) -> tuple[FloatArray, FloatArray]:
        """x and ν."""
        x = self.core.solve(b, w)
        if not len(self.border):
            return x, e
        others = len(self.border) - len(e)
        forces = self._inverse @ (np.append(np.zeros(others), e) - self.border @ x)
        return x + self._responses @ forces, forces[others:]

    def log_determinant(self) -> float:
        """On the null space of E, and but for the compliances."""
        if not len(self.border):
            return self.core.log_determinant()
        sizes = np.sqrt(abs(self._schur.diagonal())) + 1e-300
        values = abs(np.linalg.eigvalsh(self._schur / np.outer(sizes, sizes))) + 1e-12
        return self.core.log_determinant() + float(np.log(values).sum() + 2 * np.log(sizes).sum())


class System(ABC):
    """M has the pattern of `rows`. The `removed` columns U make the first matrix AᵀA − UUᵀ."""

    def __init__(
        self,
        A: Operator,
        L: sparse.csr_array,
        rows: sparse.csr_array,
        is_long: Array,
        E: sparse.csr_array,
        removed: FloatArray,
    ) -> None:
        self.A, self.L, self.size, lengths = A, L, L.shape[1], np.diff(rows.indptr)
        count = int(is_long.sum()) + E.shape[0]
        require_memory(32.0 * count * self.size, f"Keeping to {count} equalities or long rows", "Use fewer.")
        self._E, self._removed, is_inner = E.toarray(), removed, (lengths > 1) & ~is_long
        self._single, self._long, self._inner = (
            np.flatnonzero(np.repeat(kind, lengths)) for kind in (lengths == 1, is_long, is_inner)
        )
        self._single_columns = rows.indices[self._single]
        self._long_rows, self.M = rows[np.flatnonzero(is_long)], rows[np.flatnonzero(is_inner)]

    def factor(self, alpha: float, entries: FloatArray, gain: float) -> Factor:
        """For these `entries` of M, and with AᵀA times the `gain`."""
        self.M.data, self._long_rows.data = entries[self._inner], entries[self._long]
        diagonal = np.bincount(self._single_columns, entries[self._single] ** 2, self.size).astype(float)
        parts = gain**0.5 * self._removed.T, self._long_rows.toarray(), self._E
        compliances = np.repeat([-1.0, 1.0, 0.0], [len(part) for part in parts])
        return Factor(self._core(alpha, diagonal, gain), np.vstack(parts), compliances)

    @abstractmethod
    def _core(self, alpha: float, diagonal: FloatArray, gain: float) -> Core:
        """The rows of M that have one entry are in the `diagonal`."""


class Dense(System):
    """By Cholesky's method; by QR where the matrix is so stiff that forming it loses its digits."""

    @cached_property
    def _grams(self) -> tuple[FloatArray, FloatArray]:
        return self.A.T @ self.A, (self.L.T @ self.L).toarray()

    @cached_property
    def _triangle(self) -> FloatArray:
        return np.asarray(np.linalg.qr(self.A, "r"))

    def _core(self, alpha: float, diagonal: FloatArray, gain: float) -> Core:
        matrix = gain * self._grams[0]
        if self.L.shape[0]:
            matrix += alpha * self._grams[1]
        if self.M.nnz:
            is_thin = self.size > STRUCTURED_FROM / 2 and MOSTLY_ZEROS * self.M.nnz < np.prod(self.M.shape)
            M = self.M if is_thin else self.M.toarray()
            matrix += to_dense(M.T @ M)
        matrix.ravel()[:: self.size + 1] += diagonal
        sizes = matrix.diagonal().copy()
        R, failed = lapack.dpotrf(matrix.T, overwrite_a=True, clean=False)
        if failed or (R.diagonal() ** 2 < FEWEST_DIGITS * sizes).any():
            parts = self.M.toarray(), alpha**0.5 * self.L.toarray(), gain**0.5 * self._triangle
            roots = np.sqrt(diagonal + EPS**2 * sizes)
            R = lapack.dtpqrt(0, min(32, self.size), np.diag(roots), np.vstack(parts))[0]

        def solve(b: FloatArray, w: FloatArray | None) -> FloatArray:
            return lapack.dpotrs(R, b if w is None or not w.size else b + alpha**0.5 * (w @ self.L))[0]

        return Core(solve, lambda: 2 * float(np.log(abs(R.diagonal())).sum()))


class Sparse(System):
    """By a `Saddle` if that is banded, and else by a sparse LU of the matrix itself."""

    gram: sparse.csr_array

    @cached_property
    def saddle(self) -> Saddle:
        pattern = sparse.csr_array((np.ones(self.M.nnz), self.M.indices, self.M.indptr), self.M.shape)
        return Saddle(self.gram, sparse.vstack([self.L, pattern], "csr"))

    @property
    def pays(self) -> bool:
        if self.saddle.is_banded:
            return True
        entries = self.gram.nnz + sum(np.sum(np.diff(one.indptr) ** 2) for one in (self.L, self.M))
        return bool(self.size > SPARSE_FROM and entries <= 2 * MOST_NEIGHBOURS * self.size)

    def _core(self, alpha: float, diagonal: FloatArray, gain: float) -> Core:
        if not self.saddle.is_banded:
            return self._by_lu(alpha, diagonal, gain)
        entries = np.concatenate([alpha**0.5 * self.L.data, self.M.data])
        factor, padding = self.saddle.factor_with(entries, diagonal, gain), np.zeros(self.M.shape[0])

        def solve(b: FloatArray, w: FloatArray | None) -> FloatArray:
            return factor.solve_both(b, None if w is None else np.concatenate([w, padding]))[0]

        return Core(solve, factor.log_determinant)

    def _by_lu(self, alpha: float, diagonal: FloatArray, gain: float) -> Core:
        matrix = gain * self.gram + alpha * (self.L.T @ self.L) + self.M.T @ self.M
        matrix = matrix + sparse.diags(diagonal + 10 * EPS * matrix.diagonal())
        try:
            lu = splu(sparse.csc_matrix(matrix), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
        except RuntimeError as error:
            raise np.linalg.LinAlgError(error) from error
        return Core(
            lambda b, w: lu.solve(b if w is None else b + alpha**0.5 * (w @ self.L)),
            lambda: float(np.log(abs(lu.U.diagonal())).sum()),
        )


def system_for(
    plain: PlainProblem, L: sparse.csr_array, rows: sparse.csr_array, inequalities: int, E: sparse.csr_array
) -> System:
    """The first so many `rows` are inequalities, each of which can go into the border alone."""
    size, lengths = plain.unknowns, np.diff(rows.indptr)
    if size > STRUCTURED_FROM and (A := plain.sparse_rows) is not None:
        is_long = (lengths > LONG_ROW) & (np.arange(len(lengths)) < inequalities)
        is_projected = isinstance(plain.A, Projected)
        removed = A.T @ plain.A.basis if is_projected else np.empty((size, 0))
        system = Sparse(plain.A if is_projected else A, L, rows, is_long, E, removed)
        system.gram = sparse.csr_array(A.T @ A)
        if is_long.sum() < size / 4 and system.pays:
            return system
    if not plain.has_matrix or size > MOST_DENSE:
        raise ValueError(
            f"constraints, sums of penalties and L with 'l1' need a matrix A of up to {MOST_DENSE} columns, "
            f"a very sparse one, or a short Convolution of a signal; this A of shape {plain.A.shape} is none"
        )
    return Dense(to_dense(plain.A), L, rows, np.zeros(len(lengths), bool), E, np.empty((size, 0)))
