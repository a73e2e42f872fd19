"""Operators known by their products: one Golub-Kahan process serves every α.

After k steps AV = UB with B bidiagonal. The SVD of B is a Gauss-Radau quadrature rule for the
data's spectral measure (Golub and Meurant, Matrices, Moments and Quadrature, 2010), so every rule
is computed from it as from a full SVD. The same process on a random vector tells how many singular
values each node stands for.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from paperlib.arrays import EPS, Array, FloatArray, Operator, squared_norm
from paperlib.operators.algebra import adjoint_product
from paperlib.resources import progress, require_memory
from paperlib.solvers.spectrum import Filter
from wellposed.operators.algebra import from_products
from wellposed.resources import available_memory
from wellposed.solvers.linear.expansion import Expansion
from wellposed.solvers.linear.factorization import StandardFormFactorization
from wellposed.solvers.linear.spectrum import Spectrum
from wellposed.solvers.plain import Needs, PlainProblem

# The loose one leaves x far closer to its limit than the noise does. While steps are few, do better.
TOLERANCE, EARLY_TOLERANCE, EARLY_STEPS = 1e-3, 1e-10, 100
FIRST_STEPS, GROWTH, MOST_STEPS = 20, 1.1, 2000
TRAFFIC = 5e11  # bytes that reorthogonalization may read in all: about half a minute
FEWEST_STEPS = 150
BRIEF = 0.2  # steps for each row or column, up to which iterating costs far less than the SVD
PROBE_BYTES = 3e8  # the probe keeps only its first vectors, which hold the triplets that converge first


@dataclass(frozen=True)
class Quadrature:
    """The SVD of B. The vectors of length k + 1 end with the node at zero."""

    values: FloatArray
    coefficients: FloatArray
    leaks: FloatArray  # ‖A*u − σv‖ of each Ritz triplet, with its sign
    right: FloatArray

    def boundaries(self) -> FloatArray:
        """Where one node's share of the spectrum ends and the next one's begins."""
        return (self.values + np.append(self.values[1:], 0)) / 2


class GolubKahan:
    def __init__(self, A: Operator, start: Array, stored_steps: int) -> None:
        self.A = A
        self.size = np.linalg.norm(start)
        self.left = start / self.size
        self.right = adjoint_product(A, self.left)
        self.diagonal = [float(np.linalg.norm(self.right))]
        self.subdiagonal: list[float] = []
        # Rows that are never written take no memory.
        self.basis = np.empty((stored_steps, A.shape[1]), self.right.dtype)
        self.exhausted = self.diagonal[0] == 0

    @property
    def steps(self) -> int:
        return len(self.subdiagonal)

    def step(self) -> None:
        right = self.right / self.diagonal[-1]
        if self.steps < len(self.basis):
            self.basis[self.steps] = right
        left = self.A @ right - self.diagonal[-1] * self.left
        self.subdiagonal.append(float(np.linalg.norm(left)))
        negligible = 64 * EPS * max(self.diagonal + self.subdiagonal)
        if self.subdiagonal[-1] > negligible:
            self.left = left / self.subdiagonal[-1]
            self.right = adjoint_product(self.A, self.left) - self.subdiagonal[-1] * right
            known = self.basis[: self.steps]
            for _ in range(2):
                before = np.linalg.norm(self.right)
                self.right = self.right - (known @ self.right.conj()).conj() @ known
                if np.linalg.norm(self.right) > 0.7 * before:
                    break
        else:
            self.right = np.zeros_like(right)
        self.diagonal.append(float(np.linalg.norm(self.right)))
        if not np.isfinite(self.diagonal[-1] + self.subdiagonal[-1]):
            raise ValueError("A returned NaN or infinity for a finite vector")
        self.exhausted = self.diagonal[-1] <= negligible

    def quadrature(self) -> Quadrature:
        k = self.steps
        B = np.eye(k + 1, k) * self.diagonal[:k] + np.eye(k + 1, k, -1) * self.subdiagonal
        left, values, right = np.linalg.svd(B)
        values = np.maximum(values, EPS * values[0])
        return Quadrature(values, self.size * left[0], self.diagonal[k] * left[k], right)


class Krylov(StandardFormFactorization):
    """The probe runs only where a rule needs counts."""

    name = "Golub-Kahan"
    reference = "Golub and Meurant, Matrices, Moments and Quadrature (2010)"

    @classmethod
    def supports(cls, problem: PlainProblem, needs: Needs) -> bool:
        return problem.method != "tsvd"

    def __init__(self, problem: PlainProblem, needs: Needs) -> None:
        super().__init__(problem, needs)
        A = self.A
        vector_bytes = np.dtype(A.dtype).itemsize * A.shape[1]
        require_memory(
            2 * FEWEST_STEPS * vector_bytes,
            f"A Krylov basis for {A.shape[1]} unknowns",
            "Use fewer unknowns, or a periodic wellposed.Convolution, which needs no basis.",
        )
        affordable = max(np.sqrt(TRAFFIC / vector_bytes), FEWEST_STEPS)
        storable = available_memory() / (2 * vector_bytes)
        self.most_steps = int(min(MOST_STEPS, *A.shape, affordable, storable))
        self.probe = None
        if needs.counts:
            signs = np.random.default_rng(0).choice([-1.0, 1.0], A.shape[0])
            self.probe = GolubKahan(A, signs, int(min(self.most_steps, PROBE_BYTES / vector_bytes)))

    def expand_standard(self, y: Array) -> Iterator[Expansion]:
        process = GolubKahan(self.A, y, self.most_steps) if y.any() else None
        if process is None or process.exhausted:
            yield self._nothing_in_range(y)
            return
        target = FIRST_STEPS
        with progress("Golub-Kahan", " steps") as bar:
            while not process.exhausted and process.steps < self.most_steps:
                while not process.exhausted and process.steps < min(target, self.most_steps):
                    process.step()
                    if self.probe and not self.probe.exhausted and self.probe.steps < process.steps:
                        self.probe.step()
                    bar.update()
                yield self._expansion(process)
                target = max(target + FIRST_STEPS // 2, int(GROWTH * target))

    def _nothing_in_range(self, y: Array) -> Expansion:
        probe = np.random.default_rng(0).standard_normal(self.A.shape[1])
        scale = np.array([squared_norm(self.A @ probe) / squared_norm(probe)])
        spectrum = Spectrum(scale, np.zeros(1), np.ones(1), squared_norm(y), self.rows - 1)
        return Expansion(spectrum, lambda factors: np.zeros((len(factors(scale)), len(probe))))

    def _expansion(self, process: GolubKahan) -> Expansion:
        nodes = process.quadrature()
        basis = process.basis[: process.steps]
        eigenvalues, coefficients = nodes.values**2, nodes.coefficients[:-1]
        outside = float(nodes.coefficients[-1] ** 2)
        counts = self._counts(nodes)
        spectrum = Spectrum(eigenvalues, coefficients**2, counts, outside, max(self.rows - counts.sum(), 0.0))

        def solve(factors: Filter) -> Array:
            return (factors(eigenvalues) * (coefficients / nodes.values)) @ nodes.right @ basis

        def gaps(alphas: FloatArray) -> FloatArray:
            """‖A*r − αx‖² / α, over the objective."""
            damping = alphas[:, None] / (np.append(eigenvalues, 0) + alphas[:, None])
            gradient = damping @ (nodes.coefficients * nodes.leaks)
            return (gradient / np.sqrt(alphas)) ** 2 / (damping @ nodes.coefficients**2)

        def vectors(entries: Array) -> Array:
            return nodes.right[entries] @ basis

        if process.exhausted:
            return Expansion(spectrum, solve, vectors)
        early = process.steps < min(EARLY_STEPS, self.most_steps)
        return Expansion(spectrum, solve, vectors, gaps, EARLY_TOLERANCE if early else TOLERANCE)

    def _counts(self, nodes: Quadrature) -> FloatArray:
        if self.probe is None or not self.probe.steps:
            return np.ones(len(nodes.values))
        probe = self.probe.quadrature()
        above = np.interp(
            -np.log(nodes.boundaries()),
            -np.log(probe.boundaries()),
            np.cumsum(probe.coefficients[:-1] ** 2),
        )
        # A converged node is one singular value, unless the probe finds too many for that.
        rank = np.arange(1, len(above) + 1)
        spacing = -np.diff(np.append(nodes.values, 0))
        single = np.logical_and.accumulate(abs(nodes.leaks[:-1]) < 0.1 * spacing)
        if (above > rank + 4 * np.sqrt(2 * rank) + 4)[single].any():
            single[:] = False
        counts = np.where(single, 1.0, np.maximum(np.diff(above, prepend=0), 1.0))
        is_onto = self.rows - above[-1] < 0.5
        return counts * (self.rows / counts.sum() if is_onto else min(1.0, self.rows / counts.sum()))


class BriefKrylov(Krylov):
    """For a matrix with quick products: steps to full accuracy, until an SVD would be quicker."""

    name = "Golub-Kahan to full accuracy"

    @classmethod
    def supports(cls, problem: PlainProblem, needs: Needs) -> bool:
        """Its counts are estimates, and it cannot tell singular values from the rounding of A."""
        is_plain = problem.method == "tikhonov" and problem.precision <= EPS and problem.has_real_data
        return is_plain and not needs.exact_spectrum

    def __init__(self, problem: PlainProblem, needs: Needs) -> None:
        A = problem.A  # as bare products, so that its standard form is no dense matrix
        products = from_products(A.shape, lambda x: A @ x, partial(adjoint_product, A), A.dtype)
        super().__init__(replace(problem, A=products), needs)

    def expand(self, y: Array) -> Iterator[Expansion]:
        for expansion in super().expand(y):
            yield expansion if expansion.is_exact else replace(expansion, tolerance=EARLY_TOLERANCE)
            if len(expansion.spectrum.eigenvalues) > BRIEF * min(self.problem.A.shape):
                return
