"""The errors of the data: standard deviations, or a covariance matrix."""

from typing import Any

import numpy as np
import scipy
from scipy import sparse

from paperlib import checks
from paperlib.arrays import EPS, Array, FloatArray, Operator
from paperlib.operators.algebra import to_dense
from wellposed.operators import Convolution
from wellposed.operators.algebra import is_small, scale_rows
from wellposed.operators.structure import sparse_if_long
from wellposed.request.step import Step

SYMMETRY_TOLERANCE = 1e-5  # of a correlation; loose enough for single precision


class Weigh(Step):
    """Divides each row by its standard deviation."""

    def __init__(self, deviations: FloatArray) -> None:
        self.weights = 1 / deviations

    def apply(self, data: Array) -> Array:
        return (self.weights * data.T).T

    def adjoint(self, data: Array) -> Array:
        return self.apply(data)

    def operator(self, A: Operator) -> Operator:
        is_uneven_blur = isinstance(A, Convolution) and np.ptp(self.weights)
        return scale_rows(sparse_if_long(A) if is_uneven_blur else A, self.weights)


class Whiten(Step):
    """Divides by the Cholesky factor: each row becomes what the rows before it cannot predict."""

    def __init__(self, covariance: FloatArray) -> None:
        deviations = np.sqrt(np.diag(covariance))
        correlation = covariance / np.outer(deviations, deviations)
        if np.abs(correlation - correlation.T).max() > SYMMETRY_TOLERANCE:
            raise ValueError("sigma is a square matrix, which stands for a covariance, but is not symmetric")
        try:
            factor = np.linalg.cholesky((correlation + correlation.T) / 2)
        except np.linalg.LinAlgError:
            factor = np.zeros_like(correlation)
        if np.diag(factor).min() ** 2 <= 10 * len(factor) * EPS:
            raise ValueError(
                "sigma, as a covariance matrix, is not positive definite; if it is singular, drop the "
                "data that follow from others, or add their uncorrelated variance to its diagonal"
            )
        self.factor = deviations[:, None] * factor

    def apply(self, data: Array) -> Array:
        return scipy.linalg.solve_triangular(self.factor, data, lower=True, check_finite=False)

    def adjoint(self, data: Array) -> Array:
        return scipy.linalg.solve_triangular(self.factor, data, "T", lower=True, check_finite=False)

    def operator(self, A: Operator) -> Operator:
        """The factor is dense, so no product stays quick."""
        return super().operator(to_dense(A) if is_small(A) else A)


def read_sigma(value: Any, rows: int) -> FloatArray:
    """A vector or a square matrix. Its entries wait for `check_sigma`, as missing rows may hold anything."""
    sigma = checks.real(checks.array(to_dense(value) if sparse.issparse(value) else value, "sigma"), "sigma")
    if rows > 1 and sigma.shape == (rows, rows):
        return sigma.copy()
    return checks.flat(sigma, "sigma", rows, "the number of rows of A").copy()


def infinite_rows(sigma: FloatArray | None) -> Array | None:
    if sigma is None:
        return None
    infinite = (sigma if sigma.ndim == 1 else np.diag(sigma)) == np.inf
    return infinite if infinite.any() else None


def check_sigma(sigma: FloatArray, used: Array) -> None:
    if sigma.ndim == 1:
        checks.positives(checks.finite(np.where(used, sigma, 1), "sigma"), "sigma")
        checks.largest_entry(sigma[used], "sigma")
        return
    checks.finite(np.where(np.outer(used, used), sigma, 1), "sigma")
    variances = np.where(used, np.diag(sigma), 1)
    if (variances <= 0).any():
        row = np.argmax(variances <= 0)
        raise ValueError(
            "sigma, as a covariance matrix, is not positive definite: "
            f"sigma[{row}, {row}] is {variances[row]:g}"
        )
    checks.largest_entry(np.sqrt(variances[used]), "sigma")


def weighting(sigma: FloatArray, used: Array) -> Step:
    return Weigh(sigma[used]) if sigma.ndim == 1 else Whiten(sigma[np.ix_(used, used)])
