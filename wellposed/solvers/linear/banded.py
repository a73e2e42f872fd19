"""Banded A and L: a spectrum from a few dozen banded solves, and x from one more.

The solutions at α spread over all decades, with their derivatives, span a space that holds the
solution at every α between them to about five digits (a rational Krylov space). Within it the
problem is small, and its generalized SVD is a quadrature rule for the data's energies. The
determinants of the same solves tell how many singular values each node stands for.

A background's few columns are solved for beside the data, and then eliminated.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import scipy

from paperlib.arrays import EPS, Array, FloatArray, Operator, squared_norm
from paperlib.resources import progress, require_memory
from paperlib.solvers.spectrum import Filter
from paperlib.solvers.unpenalized import UnpenalizedFit
from wellposed.operators.algebra import Projected, is_complex
from wellposed.solvers.linear.expansion import Expansion, TikhonovFilter
from wellposed.solvers.linear.factorization import Factorization
from wellposed.solvers.linear.spectrum import Spectrum
from wellposed.solvers.plain import Needs, PlainProblem

RATIO = 10 ** (2 / 3)  # between neighbouring α
LOWEST, HIGHEST = 1e-12, 1e27  # in units of ‖A‖²/‖L‖²; past them the solves lose their digits
DEPENDENT = 1e-9  # the share of a vector that must be new
COMPLETE, TAIL = 0.01, 0.003  # degrees of freedom left over; and their share, from which steps grow
TOLERANCE = 1e-6
NEWTON_STEPS = 30
QUICK_SVD = 3e8  # rows times columns squared
CHUNK = 4096  # rows


class Banded(Factorization):
    """Unless a rule needs counts, the spectrum is right only at the α of its `focus`."""

    name = "banded solves"

    @classmethod
    def supports(cls, problem: PlainProblem, needs: Needs) -> bool:
        is_plain = problem.method == "tikhonov" and problem.has_real_data and not is_complex(problem.A)
        return is_plain and problem.banded is not None and cls._free(problem).is_unique

    @staticmethod
    def _free(problem: PlainProblem) -> UnpenalizedFit:
        assert problem.smoothing
        return UnpenalizedFit(problem.A, problem.smoothing.null_space, problem.precision)

    def __init__(self, problem: PlainProblem, needs: Needs) -> None:
        super().__init__(problem, needs)
        assert problem.banded
        self.bands, self.L, self.system = A, L, _ = problem.banded
        is_projected = isinstance(problem.A, Projected)
        self.A = problem.A if is_projected else A
        self.background = problem.A.basis if is_projected else np.empty((A.shape[0], 0))
        self.free = free = self._free(problem)
        self.rows, self.charged = A.shape[0] - free.dimension, A.shape[1] - free.dimension
        self.rank = min(self.rows - self.background.shape[1], self.charged)  # at most
        charges = (L * L).sum(axis=0)
        self.unit = float((A * A).sum(axis=0).max() / np.median(charges[charges > 0]))

    def expand(self, y: FloatArray) -> Iterator[Expansion]:
        data = self.free.remainder(y)
        if squared_norm(data) <= 1e-28 * squared_norm(y) or not (self.bands.T @ data).any():
            spectrum = Spectrum(
                np.array([self.unit]), np.zeros(1), np.ones(1), squared_norm(data), self.rows - 1
            )
            fit = self.free.solution(y)
            yield Expansion(spectrum, lambda factors: np.tile(fit, (len(factors(spectrum.eigenvalues)), 1)))
        elif self.needs.counts:
            yield self._whole(y, data)
        else:
            yield replace(self._at(y, data, self.unit), focus=partial(self._at, y, data))

    def _at(self, y: FloatArray, data: FloatArray, alpha: float) -> Expansion:
        vectors, _ = self._visit(data, float(np.clip(alpha, LOWEST * self.unit, HIGHEST * self.unit)))
        return self._projected(y, data, vectors)

    def _visit(self, data: FloatArray, alpha: float) -> tuple[list[FloatArray], float]:
        """x and its derivative; and Σ log(1 + λ/α), but for a constant."""
        solve, log_determinant = self._solver(alpha)
        x = solve(data)
        return [solve(data - self.A @ x), x], log_determinant - self.charged * np.log(alpha)

    def _solver(self, alpha: float) -> tuple[Callable[[FloatArray], FloatArray], float]:
        """From data to the penalized part of x; and the log of the determinant of A*A + αL*L."""
        factor, A = self.system.factor(alpha), self.bands
        if not self.background.size:
            return lambda data: self._penalized(factor.solve(A.T @ data)[0]), factor.log_determinant()

        def solved(data: FloatArray) -> tuple[FloatArray, FloatArray]:
            """x, and a vector whose squared norm is the objective."""
            x, bends = factor.solve(A.T @ data)
            return x, np.concatenate([data - A @ x, bends])

        mimics, costs = solved(self.background)
        directions, triangle = scipy.linalg.qr(costs, mode="economic", check_finite=False)

        def solve(data: FloatArray) -> FloatArray:
            x, cost = solved(data)
            return self._penalized(x - mimics @ np.linalg.solve(triangle, directions.T @ cost))

        return solve, factor.log_determinant() + 2 * np.log(abs(triangle.diagonal())).sum()

    def _penalized(self, x: FloatArray) -> FloatArray:
        return x - self.free.solution(self.A @ x)

    def _whole(self, y: FloatArray, data: FloatArray) -> Expansion:
        unknowns = self.A.shape[1]
        require_memory(1200.0 * unknowns, f"Choosing alpha for {unknowns} unknowns", "Give alpha.")
        visits = {self.unit: self._visit(data, self.unit)}

        def freedom(old: float, new: float) -> float:
            """Visits the new α, and gives the mean of Σ λ/(λ + α) on the way there."""
            visits[new] = self._visit(data, new)
            bar.update()
            return float((visits[new][1] - visits[old][1]) / np.log(old / new))

        with progress("banded solves", " alphas") as bar:
            alpha = self.unit
            while freedom(alpha, alpha * RATIO) > 0.1 and alpha < HIGHEST * self.unit:
                alpha *= RATIO
            alpha, ratio, left = self.unit, RATIO, np.inf
            while alpha > LOWEST * self.unit and left > COMPLETE:
                old, alpha = (
                    alpha,
                    alpha / ratio if alpha / ratio > 2 * LOWEST * self.unit else LOWEST * self.unit,
                )
                left = self.rank - freedom(old, alpha)
                ratio = RATIO * (ratio if left < TAIL * self.rank else 1)
        alphas = np.array(sorted(visits))
        vectors, is_complete = [vector for alpha in alphas for vector in visits[alpha][0]], left <= COMPLETE
        # If the least α fits all that A can, a node below it is only rounding in A's null space.
        expansion = self._projected(y, data, vectors, least=is_complete * alphas[0])
        sums = np.array([visits[alpha][1] for alpha in alphas])
        counts = _counts(expansion.spectrum.eigenvalues, alphas, sums, self.rank, is_complete)
        counts *= self.rank / counts.sum() if is_complete else min(1.0, self.rank / counts.sum())
        outside = self.rows - (self.rank if is_complete else counts.sum())
        energy = expansion.spectrum.outside_energy if outside > self.background.shape[1] else 0.0
        spectrum = replace(expansion.spectrum, counts=counts, outside_energy=energy, outside_count=outside)
        gaps, is_final = np.zeros_like if is_complete else expansion.gaps, self.rows * unknowns**2 > QUICK_SVD
        return replace(expansion, spectrum=spectrum, gaps=gaps, is_final=is_final)

    def _projected(
        self, y: FloatArray, data: FloatArray, vectors: list[FloatArray], least: float = 0.0
    ) -> Expansion:
        """The `vectors` go from rough to smooth, which keeps the digits of small singular values."""
        images = _triangle(self.bands, vectors, self.background, data)
        bends = _triangle(self.L, vectors, np.empty((self.L.shape[0], 0)))
        kept: list[int] = []
        for k in range(len(vectors)):
            if abs(_upper(bends[:, [*kept, k]])[-1, -1]) > DEPENDENT * np.linalg.norm(bends[:, k]):
                kept.append(k)
        basis = np.zeros((len(vectors), len(kept)))  # of combinations with ‖Lv‖ = 1
        basis[kept] = scipy.linalg.solve_triangular(_upper(bends[:, kept]), np.eye(len(kept)))[:, ::-1]
        left, values, right = scipy.linalg.svd(images[:, :-1] @ basis, False, lapack_driver="gesvd")
        seen = values**2 > max(least, EPS * LOWEST * self.unit)
        left, values, mixtures = left[:, seen], values[seen], basis @ right[seen].T
        coefficients = left.T @ images[:, -1]
        outside = squared_norm(images[:, -1] - left @ coefficients)
        lengths = np.sum([np.sum((block @ mixtures) ** 2, axis=0) for block in _chunks(vectors)], axis=0)
        counts = np.ones(len(values))
        spectrum = Spectrum(
            values**2, coefficients**2, counts, outside, max(self.rows - len(values), 0), lengths
        )

        def solve(factors: Filter) -> Array:
            weights = (factors(values**2) * (coefficients / values)) @ mixtures.T
            rows = np.hstack([weights @ block.T for block in _chunks(vectors)])
            for k, alpha in enumerate(factors.alphas if isinstance(factors, TikhonovFilter) else ()):
                if LOWEST <= alpha / self.unit <= HIGHEST:
                    rows[k] = self._solver(alpha)[0](data)
            return rows + self.free.solution(y)

        return Expansion(
            spectrum, solve, None, lambda alphas: (alphas < LOWEST * self.unit).astype(float), TOLERANCE
        )


def _upper(matrix: FloatArray) -> FloatArray:
    return np.asarray(np.linalg.qr(matrix, "r"))


def _chunks(vectors: list[FloatArray]) -> Iterator[FloatArray]:
    for start in range(0, len(vectors[0]), CHUNK):
        yield np.array([vector[start : start + CHUNK] for vector in vectors]).T


def _triangle(M: Operator, vectors: list[FloatArray], removed: FloatArray, *extra: FloatArray) -> FloatArray:
    """The R of [MV, extra] without the span of the columns `removed`, a few rows at a time."""
    count = removed.shape[1]
    triangle = np.zeros((count + len(vectors) + len(extra),) * 2)
    for start in range(0, M.shape[0], CHUNK):
        part = slice(start, start + CHUNK)
        rows = M[part]
        reached = np.unique(rows.indices)
        images = rows[:, reached] @ np.array([vector[reached] for vector in vectors]).T
        block = np.column_stack([removed[part], images, *(column[part] for column in extra)])
        triangle = _upper(np.vstack([triangle, block]))
    return triangle[count:, count:]


def _counts(
    eigenvalues: FloatArray, alphas: FloatArray, sums: FloatArray, rank: int, is_complete: bool
) -> FloatArray:
    """Those that give the `sums` of log(1 + λ/α), and else are near to each node's share of the spectrum."""
    steps = np.diff(np.log(alphas))
    freedom, middles = -np.diff(sums) / steps, np.log(alphas[:-1]) + steps / 2
    logs = np.log(eigenvalues)
    borders = np.append((logs[1:] + logs[:-1]) / 2, -np.inf)
    above = np.exp(np.interp(borders, middles, np.log(np.maximum(freedom, 1e-3))))
    guess = np.maximum(np.diff(above, prepend=0), 1.0)
    filters = -np.diff(np.log1p(eigenvalues / alphas[:, None]), axis=0) / steps[:, None]
    if is_complete:
        filters, freedom = np.vstack([filters, np.ones(len(guess))]), np.append(freedom, rank)
    errors = np.minimum(3e-4 * abs(freedom) + 1e-2, 1e-3 * abs(rank - freedom) + 1e-7 * rank)
    system, wanted = filters * guess / errors[:, None], freedom / errors
    ratios = np.ones(len(guess))
    for _ in range(NEWTON_STEPS):  # on the misfit plus the relative entropy, which keeps them positive
        roots = np.sqrt(ratios)
        misfit = np.append(wanted - system @ ratios, -roots * np.log(ratios))
        triangle = _upper(np.column_stack([np.vstack([system * roots, np.eye(len(roots))]), misfit]))
        change = np.linalg.solve(triangle[:-1, :-1], triangle[:-1, -1]) / roots
        ratios *= 1 + change * min(1, 0.8 / max(-change.min(), 0.8))
        if abs(change).max() < 0.01:
            break
    return guess * ratios
