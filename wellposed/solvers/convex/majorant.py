"""An upper bound on AᵀWA that the cosine transform diagonalizes, from the products of A alone.

Projections and blurs are nearly the same at every place, so such a bound is close. For any other A it is
still a bound, and at worst a multiple of the identity.
"""

import numpy as np
import scipy
from scipy import sparse

from paperlib.arrays import FloatArray, Operator
from paperlib.operators.algebra import adjoint_product, largest_eigenvalue
from wellposed.operators.algebra import from_products
from wellposed.resources import workers

PROBES = 16
SMOOTHING = 1.5  # bins; averaging neighbours stands in for more probes
FLOOR = 1e-6  # of the largest eigenvalue
MARGIN = 1.03  # the Lanczos estimate is from below
ALIKE = 2.0  # a row whose square is within this factor of the median needs no weight
LARGEST_WEIGHT = 1e4


def cosines(x: FloatArray, shape: tuple[int, ...]) -> FloatArray:
    return scipy.fft.dctn(x.reshape(shape), norm="ortho", workers=workers(x.size))


def from_cosines(bins: FloatArray) -> FloatArray:
    """It may overwrite `bins`."""
    return scipy.fft.idctn(bins, norm="ortho", overwrite_x=True, workers=workers(bins.size))


def row_weights(A: Operator) -> FloatArray:
    """A diagonal W that brings the rows of A to about one size, as after `sigma` they are not."""
    if isinstance(A, np.ndarray) or sparse.issparse(A):
        squares = (A * A).sum(axis=1)
    else:
        random = np.random.default_rng(0)
        squares = sum((A @ random.choice([-1.0, 1.0], A.shape[1])) ** 2 for _ in range(2 * PROBES))
    ratios = np.maximum(squares / np.median(squares[squares > 0]), 1 / LARGEST_WEIGHT)
    return np.clip(ratios, 1 / ALIKE, ALIKE) / ratios


def majorant(A: Operator, weights: FloatArray, shape: tuple[int, ...]) -> FloatArray:
    """The eigenvalues of a C ≥ AᵀWA, on the bins of `cosines`."""
    random, roots = np.random.default_rng(0), np.sqrt(weights)

    def scaled(eigenvalues: FloatArray) -> Operator:
        """W^½ A C^−½."""
        gains = eigenvalues**-0.5
        return from_products(
            A.shape,
            lambda bins: roots * (A @ from_cosines(gains * bins.reshape(shape)).ravel()),
            lambda y: (gains * cosines(adjoint_product(A, roots * y), shape)).ravel(),
        )

    def mean_square(samples: list[FloatArray]) -> FloatArray:
        means = scipy.ndimage.gaussian_filter(
            np.mean(np.square(samples), 0).reshape(shape), SMOOTHING, mode="nearest"
        )
        return means + FLOOR * means.max()

    B = scaled(np.ones(shape))
    diagonal = mean_square([B.rmatvec(random.choice([-1.0, 1.0], A.shape[0])) for _ in range(PROBES)])
    # A bin that is coupled to many others needs more than its diagonal entry: the norm of its row.
    B = scaled(diagonal)
    diagonal *= np.sqrt(
        mean_square([B.rmatvec(B @ random.standard_normal(A.shape[1])) for _ in range(PROBES // 2)])
    )
    return MARGIN * largest_eigenvalue(scaled(diagonal)) * diagonal
