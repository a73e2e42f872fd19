"""ℓ^p, and ℓ² within bounds, for a large matrix of high rank: Newton steps by conjugate gradients."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator, cg

from paperlib.arrays import Array, FloatArray
from paperlib.operators.algebra import to_dense
from paperlib.solvers.certificate import Solution
from wellposed.operators.algebra import from_products
from wellposed.operators.structure import MOSTLY_ZEROS, sparse_form
from wellposed.solvers.convex.scaling import column_norms, unusual_scales
from wellposed.solvers.convex.smooth import DualNewton
from wellposed.solvers.plain import Needs, PlainProblem

FORCING = 0.03  # the relative residual of a step
BLOCKED = 16  # multiply-adds of a factorization in the time of one in a product with a vector


class IterativeNewton(DualNewton):
    """Once the iterations at one α have cost a factorization, it makes one, which preconditions from
    then on. Where Newton's method fails, the `fallback` takes over for the rest of the path."""

    name = "Newton with conjugate gradients"
    aim = 0.1

    @classmethod
    def supports(cls, plain: PlainProblem, needs: Needs) -> bool:
        """Requires comparable column norms: there is no proximal term."""
        return super().supports(plain, needs) and unusual_scales(column_norms(to_dense(plain.A))) is None

    def _reduce(self) -> None:
        problem = self.problem
        rows, thin = len(problem.A), sparse_form(problem.A)
        self.A = problem.A if thin is None else thin
        self.quick_products = aslinearoperator(self.A)
        self.left, self.tied = sparse.csr_array(sparse.eye(rows)), np.empty(0, np.int64)
        entries = problem.A.size if thin is None else MOSTLY_ZEROS * thin.nnz
        self._factor_cost, self._product_cost = rows * (rows**2 / 3 + entries) / BLOCKED, entries + 1e5
        self._inverse: LinearOperator | None = None
        self._spent, self._accuracy = 0.0, FORCING

    def solve(self, y: FloatArray, alpha: float, start: Solution | None) -> Solution:
        handed_over = start.state if start and isinstance(start.state, Solution) else None
        if handed_over is None:
            self._spent, self._accuracy = 0.0, FORCING
            self._inverse = self._inverse if start else None
            with suppress(np.linalg.LinAlgError):
                if (point := super().solve(y, alpha, start)).gap <= self.tolerance:
                    return point
        point = self.fallback().signed(self.fallback().solve(y, alpha, handed_over))
        return replace(point, state=point)

    def penalty_slope(self, x: FloatArray, alpha: float) -> float:
        self._spent, self._accuracy = 0.0, 1e-10
        with suppress(np.linalg.LinAlgError):
            return super().penalty_slope(x, alpha)
        return np.nan

    def _solve_newton(self, compliance: FloatArray, alpha: float, b: FloatArray) -> Array:
        weights, transposed, shape = 2 / alpha * compliance, self.A.T, (len(b), len(b))
        cost = self._product_cost + (0 if self._inverse is None else len(b) ** 2)

        def product(v: FloatArray) -> FloatArray:
            self._spent += cost
            return v + self.A @ (weights * (transposed @ v))

        if (steps := int((self._factor_cost - self._spent) / cost)) > 0:
            hessian = from_products(shape, product, product)
            step, failed = cg(hessian, b, rtol=self._accuracy, maxiter=steps, M=self._inverse)
            if not failed:
                return step
        scaled = self.A * np.sqrt(weights)
        matrix = to_dense(scaled @ scaled.T)
        np.fill_diagonal(matrix, 1 + (1 + 1e-13) * matrix.diagonal())
        factor = np.linalg.cholesky(matrix).T

        def solve(v: FloatArray) -> FloatArray:
            half = linalg.solve_triangular(factor, v, "T", check_finite=False)
            return linalg.solve_triangular(factor, half, check_finite=False)

        self._inverse, self._spent = from_products(shape, solve, solve), 0.0
        return solve(b)
