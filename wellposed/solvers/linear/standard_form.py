"""Reduce ‖Ax − y‖² + α‖Lx‖² to the case L = I (Eldén, BIT 22, 1982)."""

from dataclasses import replace

import numpy as np

from paperlib.arrays import EPS, Array, FloatArray, Operator, squared_norm
from paperlib.checks import UnsuitablePenalty
from paperlib.operators.algebra import adjoint_product, to_dense
from paperlib.solvers.spectrum import Filter
from paperlib.solvers.unpenalized import UnpenalizedFit
from wellposed.operators.algebra import from_products, is_complex, is_small
from wellposed.operators.smoothing import Smoothing
from wellposed.solvers.linear.expansion import Expansion

SAMPLED_LENGTHS = 24
DENSE_INVERSE = 500  # unknowns up to which one matrix product beats a product for each column


class StandardForm:
    """The problem for w with x = (a fit in the null space of L) + L⁺w."""

    def __init__(self, A: Operator, smoothing: Smoothing, precision: float = EPS) -> None:
        self.original = to_dense(A) if is_small(A) else A
        self.inverse = to_dense(smoothing.inverse) if A.shape[1] <= DENSE_INVERSE else smoothing.inverse
        self.free = UnpenalizedFit(self.original, smoothing.null_space, precision)
        self.rows = A.shape[0] - self.free.dimension
        if self.rows < 1:
            raise UnsuitablePenalty("L has a null space that fits any y, so alpha would have no effect")
        if is_small(A):
            product = adjoint_product(self.inverse, self.original.conj().T).conj().T
            self.A = self.free.remainder(product)
            if squared_norm(self.A) <= 1e-26 * squared_norm(product):
                raise UnsuitablePenalty("A sees only the null space of L, so alpha would have no effect")
        else:
            self.A = from_products(
                (A.shape[0], self.inverse.shape[1]),
                lambda w: self.free.remainder(A @ (self.inverse @ w)),
                lambda y: adjoint_product(self.inverse, adjoint_product(A, self.free.remainder(y))),
                complex if is_complex(A) or is_complex(self.inverse) else float,
            )

    def data(self, y: Array) -> Array:
        rest = self.free.remainder(y)
        return rest if squared_norm(rest) > 1e-28 * squared_norm(y) else np.zeros_like(rest)

    def restore(self, expansion: Expansion, y: Array) -> Expansion:
        def solve(factors: Filter) -> Array:
            return self._solutions(expansion.solve(factors), y)

        outside_count = max(self.rows - expansion.spectrum.counts.sum(), 0.0)
        spectrum = replace(expansion.spectrum, outside_count=outside_count, lengths=self._lengths(expansion))
        return replace(expansion, spectrum=spectrum, solve=solve, vectors=None)

    def _solutions(self, rows: Array, y: Array) -> Array:
        penalized = self.inverse @ rows.T
        return (penalized + self.free.solution(y[:, None] - self.original @ penalized)).T

    def _lengths(self, expansion: Expansion) -> FloatArray | None:
        """They vary slowly, so a sample serves."""
        if expansion.vectors is None:
            return None
        count = len(expansion.spectrum.eigenvalues)
        sample = np.unique(np.geomspace(1, count, SAMPLED_LENGTHS).round().astype(int)) - 1
        vectors = self._solutions(expansion.vectors(sample), np.zeros(self.original.shape[0]))
        return np.exp(np.interp(np.arange(count), sample, 2 * np.log(np.linalg.norm(vectors, axis=1))))
