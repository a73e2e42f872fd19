"""Dense matrices: the SVD, whole or in part."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from paperlib.arrays import EPS, Array, squared_norm
from paperlib.operators.algebra import adjoint_product, to_dense
from paperlib.solvers import svd as base
from paperlib.solvers.spectrum import Filter
from wellposed.operators.algebra import is_small, rounding_levels
from wellposed.solvers.linear.expansion import Expansion
from wellposed.solvers.linear.factorization import StandardFormFactorization
from wellposed.solvers.linear.spectrum import Spectrum
from wellposed.solvers.plain import Needs, PlainProblem

SKETCH_SHARE = 1 / 8  # a sketch up to this share of the rank wastes little if it fails
SKETCH_TOLERANCE = 1e-5
FIRST_BLOCK, PROBES = 32, 4


@dataclass(frozen=True)
class Triplets(base.Triplets):
    """A = left · diag(values) · right + E, with ‖E‖_F² near `remainder`."""

    remainder: float = 0.0

    def above_rounding(self, matrix: Array, precision: float) -> "Triplets":
        if precision <= EPS:
            return self
        kept = self.values > rounding_levels(matrix, self.left, self.right, precision)
        return replace(self, left=self.left[:, kept], values=self.values[kept], right=self.right[kept])


class Svd(StandardFormFactorization):
    """The whole SVD."""

    name = "SVD"

    @classmethod
    def supports(cls, problem: PlainProblem, needs: Needs) -> bool:
        return is_small(cls.operator(problem))

    def __init__(self, problem: PlainProblem, needs: Needs) -> None:
        super().__init__(problem, needs)
        self.A = to_dense(self.A)

    def expand_standard(self, y: Array) -> Iterator[Expansion]:
        yield self._expansion(self._whole, y)

    @cached_property
    def _whole(self) -> Triplets:
        return Triplets.of(self.A, self.rows).above_rounding(self.A, self.precision)

    def _expansion(self, triplets: Triplets, y: Array) -> Expansion:
        left, values, right = triplets.left, triplets.values, triplets.right
        plain = triplets.expand(y)
        spectrum, solve = Spectrum(**vars(plain.spectrum)), plain.solve

        def vectors(entries: Array) -> Array:
            return right[entries].conj()

        if not triplets.remainder:
            return Expansion(spectrum, solve, vectors)

        def solve_with_remainder(factors: Filter) -> Array:
            """Adds the first-order effect of E, which leaves an error of order ‖E‖²/α."""
            missed = adjoint_product(self.A, y - left @ adjoint_product(left, y))
            inside = right @ missed
            gains = factors(values**2) / values**2
            rest = missed - adjoint_product(right, inside)
            return solve(factors) + (gains * inside) @ right.conj() + gains[:, -1:] * rest

        return Expansion(
            spectrum,
            solve_with_remainder,
            vectors,
            lambda alphas: triplets.remainder / alphas,
            SKETCH_TOLERANCE,
        )


class RandomizedSvd(Svd):
    """Factorizes A as far as its right-hand sides ask, and keeps the work for the next one."""

    name = "randomized SVD"
    reference = "Halko, Martinsson and Tropp, SIAM Review 53 (2011)"

    @classmethod
    def supports(cls, problem: PlainProblem, needs: Needs) -> bool:
        """The filter of CGLS depends on every single coefficient."""
        return problem.method != "cgls" and super().supports(problem, needs)

    def __init__(self, problem: PlainProblem, needs: Needs) -> None:
        super().__init__(problem, needs)
        self._sketches: list[Triplets] = []
        self._unmade = sketches(self.A)

    def expand_standard(self, y: Array) -> Iterator[Expansion]:
        for triplets in self._sketches:
            yield self._expansion(triplets, y)
        for triplets in self._unmade:
            self._sketches.append(triplets.above_rounding(self.A, self.precision))
            yield self._expansion(self._sketches[-1], y)


def sketches(A: Array) -> Iterator[Triplets]:
    """Randomized partial SVDs of growing rank, once they have caught nearly all of A.

    The seed is fixed, so results repeat.
    """
    rows, columns = A.shape
    random = np.random.default_rng(0)
    basis, projected = np.empty((rows, 0), A.dtype), np.empty((0, columns), A.dtype)
    probes = A @ random.standard_normal((columns, PROBES))
    total = squared_norm(probes) / PROBES
    width = FIRST_BLOCK
    while basis.shape[1] + width <= SKETCH_SHARE * min(A.shape):
        block = A @ random.standard_normal((columns, width))
        for _ in range(2 if basis.size else 1):
            block = np.linalg.qr(block - basis @ adjoint_product(basis, block))[0]
        basis = np.hstack([basis, block])
        projected = np.vstack([projected, block.conj().T @ A])
        probes = probes - block @ adjoint_product(block, probes)
        remainder = squared_norm(probes) / PROBES
        if remainder < 1e-2 * SKETCH_TOLERANCE * total:
            small = Triplets.of(projected.T)  # LAPACK is quicker on the tall one
            complete = remainder <= (EPS * max(A.shape) * small.values[0]) ** 2
            left = basis @ small.right.T
            yield Triplets(left, small.values, small.left.T, 0.0 if complete else remainder)
        width = max(FIRST_BLOCK, basis.shape[1] // 2)
