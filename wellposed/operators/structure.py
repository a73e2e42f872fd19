"""Recognize the structure that a fast method needs, in whatever form an operator came."""

from math import prod

import numpy as np
from scipy import sparse

from paperlib.arrays import Array, FloatArray, Operator, squared_norm
from paperlib.checks import LARGEST_SCALE, SMALLEST_SCALE
from paperlib.operators.diagonal import Diagonal
from wellposed.operators.algebra import STRUCTURED_FROM, is_small
from wellposed.operators.convolution import Convolution
from wellposed.operators.saddle import WIDEST, Saddle

SAME = 1e-12  # the relative difference of two products that is rounding
MOST_TAPS_IN_ALL = 5_000_000  # of a signal's convolution; the bands of a longer one take too much memory
MOSTLY_ZEROS = 8  # dense multiply-adds in the time that one sparse entry takes


def sparse_form(A: Operator) -> sparse.csr_array | None:
    """Of a real matrix whose products are quicker that way."""
    if np.dtype(A.dtype).kind == "c":
        return None
    if isinstance(A, Diagonal):
        return sparse.csr_array(sparse.diags(A.entries))
    if isinstance(A, Convolution):
        return A.bands(min(WIDEST // 2, MOST_TAPS_IN_ALL // A.shape[0]))
    is_thin = isinstance(A, np.ndarray) and MOSTLY_ZEROS * np.count_nonzero(A) < A.size
    return sparse.csr_array(A) if is_thin or sparse.issparse(A) else None


def sparse_if_long(A: Operator) -> Operator:
    """The form in which the most structure survives a change to the rows."""
    rows = sparse_form(A) if A.shape[1] > STRUCTURED_FROM else None
    return A if rows is None else rows


def banded_form(A: Operator, L: Operator) -> tuple[sparse.csr_array, sparse.csr_array, Saddle] | None:
    """Both as sparse matrices, and the system of A*A + αL*L, if that is long and banded."""
    rows = sparse_form(A)
    if rows is None or rows.shape[0] <= STRUCTURED_FROM or np.diff(rows.indptr).max() > WIDEST:
        return None
    if (charges := sparse_form(L)) is None:
        return None
    system = Saddle(rows.T @ rows, charges)
    return (rows, charges, system) if system.is_banded else None


def diagonal_entries(A: Operator) -> Array | None:
    """Of a `Diagonal`, or of a sparse matrix that is one."""
    if isinstance(A, Diagonal):
        return A.entries
    if sparse.issparse(A) and A.shape[0] == A.shape[1] >= A.nnz == np.count_nonzero(A.diagonal()):
        return A.diagonal()
    return None


def diagonalized(A: Operator, shape: tuple[int, ...]) -> Convolution | None:
    """A as a convolution on this shape whose eigenvalues are known, if it is one."""
    if isinstance(A, Convolution):
        return A if A.is_diagonalized and A.dims == shape else None
    entries = diagonal_entries(A)
    if entries is None or len(entries) != prod(shape) or (entries != entries[0]).any():
        return None
    gain = abs(entries[0])  # after sigma, it may be past the range that a kernel is allowed
    return Convolution(np.full((1,) * len(shape), entries[0] / gain), shape, "reflect").scaled(gain)


def as_convolution(A: Operator, shape: tuple[int, ...]) -> Convolution | None:
    """A as a periodic or mirrored convolution with known eigenvalues, or as a part of a periodic one.

    Bare real products may be one too: their response to a pulse is tried on a random x.
    """
    if isinstance(A, Convolution) and A.boundary in ("zero", "free"):
        return A if A.dims == shape else None
    if isinstance(A, Convolution | Diagonal) or is_small(A) or A.shape != (prod(shape),) * 2:
        return diagonalized(A, shape)
    middle, pulse = tuple(side // 2 for side in shape), np.zeros(shape)
    pulse[middle] = 1
    kernel, probe = (A @ pulse.ravel()).reshape(shape), np.random.default_rng(0).standard_normal(pulse.size)
    if not SMALLEST_SCALE < (peak := abs(kernel).max()) < LARGEST_SCALE:
        return None
    support = np.argwhere((abs(kernel) > SAME / 100 * peak) | (pulse > 0))
    first, last, image = support.min(axis=0), support.max(axis=0), A @ probe
    for boundary in ("periodic", "reflect", "zero"):
        taps, origin = (
            (kernel[*map(slice, first, last + 1)], middle - first) if boundary == "zero" else (kernel, None)
        )
        blur = Convolution(taps, shape, boundary, origin)
        is_same = squared_norm(blur @ probe - image) <= SAME**2 * squared_norm(image)
        if is_same and (blur.is_diagonalized or boundary == "zero"):
            return blur
    return None


def difference_eigenvalues(A: Convolution, order: int = 1) -> FloatArray:
    """Of L*L on the bins of A's transform, for differences that go on past the frame as A's scene does."""
    total = np.zeros(())
    for side, bins in zip(A.fft_shape, A.response.shape, strict=True):
        angles = np.pi * np.arange(bins) / (2 * side if A.by_cosines else side)
        total = np.add.outer(total, (2 * np.sin(angles)) ** (2 * order))
    return total
