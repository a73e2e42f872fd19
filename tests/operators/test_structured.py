import numpy as np
import pytest
from scipy import ndimage
from scipy.sparse.linalg import aslinearoperator

from paperlib import Diagonal, difference
from paperlib.operators import algebra
from wellposed import Convolution
from wellposed.operators import smoothing

random = np.random.default_rng(0)


@pytest.mark.parametrize(("boundary", "mode"), [("periodic", "wrap"), ("zero", "constant")])
@pytest.mark.parametrize(("shape", "taps"), [((20,), (5,)), ((21,), (4,)), ((6,), (9,)), ((8, 11), (3, 4))])
@pytest.mark.parametrize("unit", [0, 1j])
def test_convolution_matches_ndimage_and_its_adjoint(shape, taps, boundary, mode, unit):
    kernel = random.standard_normal(taps) + unit * random.standard_normal(taps)
    x = random.standard_normal(shape)
    A = Convolution(kernel, shape, boundary)
    expected = ndimage.convolve(x, kernel.real, mode=mode)
    expected = expected + 1j * ndimage.convolve(x, kernel.imag, mode=mode)
    np.testing.assert_allclose(A @ x.ravel(), expected.ravel(), atol=1e-12)
    identity = np.eye(x.size)
    np.testing.assert_allclose(A.H @ identity, (A @ identity).conj().T, atol=1e-12)


def test_a_causal_kernel_has_origin_zero():
    kernel, x = random.standard_normal(4), random.standard_normal(12)
    A = Convolution(kernel, 12, "zero", origin=0)
    np.testing.assert_allclose(A @ x, np.convolve(x, kernel)[:12], atol=1e-12)


@pytest.mark.parametrize("length", [16, 15, 10, 7])
@pytest.mark.parametrize("transform", [np.fft.rfft, np.fft.fft])
def test_a_frequency_response_acts_on_the_padded_signal(length, transform):
    kernel, x = random.standard_normal(16), random.standard_normal(length)
    A = Convolution.from_response(transform(kernel), length, fft_shape=16)
    expected = np.fft.irfft(np.fft.rfft(kernel) * np.fft.rfft(x, 16))[:length]
    np.testing.assert_allclose(A @ x, expected, atol=1e-12)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Convolution([0, 0], 5), "kernel is zero"),
        (lambda: Convolution([1, np.nan], 5), r"kernel\[1\] is NaN"),
        (lambda: Convolution(np.ones((2, 2)), 5), "kernel has shape"),
        (lambda: Convolution([1, 2], 5, origin=2), "origin"),
        (lambda: Convolution([1, 2], 5, "nearest"), "boundary"),
        (lambda: Convolution.from_response(np.ones(7), 20), "fft_shape"),
        (lambda: Diagonal(np.eye(2)), "entries"),
        (lambda: difference(2, 2), "too short"),
    ],
)
def test_bad_operators_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("order", [1, 2])
def test_differences_match_numpy(order):
    image = random.standard_normal((5, 7))
    expected = np.concatenate([np.diff(image, order, axis).ravel() for axis in (0, 1)])
    np.testing.assert_allclose(difference((5, 7), order) @ image.ravel(), expected)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("shape", [(30,), (6, 9), (1, 12), (2, 8), (3, 4, 5)])
@pytest.mark.parametrize("way", ["built-in", "svd", "sparse"])
def test_smoothing_inverts_L_and_knows_its_null_space(shape, order, way):
    L = difference(shape, order)
    found = {
        "built-in": lambda: smoothing.Differences(shape, order),
        "svd": lambda: smoothing.of_matrix(L),
        "sparse": lambda: smoothing._by_sparse_lu(L),
    }[way]()
    inverse, gram = algebra.to_dense(found.inverse), (L.T @ L).toarray()
    np.testing.assert_allclose(inverse @ inverse.T, np.linalg.pinv(gram, 1e-10), atol=1e-5)
    assert found.null_space.shape[1] == len(gram) - np.linalg.matrix_rank(gram)
    np.testing.assert_allclose(L @ found.null_space, 0, atol=1e-9)


def test_largest_eigenvalue():
    A = random.standard_normal((200, 150))
    estimate = algebra.largest_eigenvalue(aslinearoperator(A))
    assert estimate == pytest.approx(np.linalg.norm(A, 2) ** 2, rel=5e-3)
