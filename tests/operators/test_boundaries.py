import numpy as np
import pytest
from scipy import ndimage, signal

import wellposed
from paperlib import Identity, difference
from wellposed import Convolution

random = np.random.default_rng(0)
SIZES = [((20,), (5,)), ((21,), (4,)), ((8, 11), (3, 4)), ((4, 5, 6), (3, 1, 5)), ((1, 9), (3, 3))]


def matrix_of(function, shape):
    return np.array([function(unit.reshape(shape)).ravel() for unit in np.eye(np.prod(shape))]).T


def symmetric(kernel):
    for axis in range(kernel.ndim):
        kernel = kernel + np.flip(kernel, axis)
    return kernel


def assert_is(A, matrix):
    np.testing.assert_allclose(A @ np.eye(A.shape[1]), matrix, atol=1e-12)
    np.testing.assert_allclose(A.H @ np.eye(A.shape[0]), matrix.conj().T, atol=1e-12)


@pytest.mark.parametrize(("shape", "taps"), SIZES)
@pytest.mark.parametrize("form", [np.asarray, symmetric])
@pytest.mark.parametrize("unit", [0, 1j])
@pytest.mark.parametrize(("boundary", "mode"), [("reflect", "reflect"), ("periodic", "wrap")])
def test_a_boundary_is_that_of_ndimage(shape, taps, form, unit, boundary, mode):
    kernel = form(random.standard_normal(taps) + unit * random.standard_normal(taps))
    A = Convolution(kernel, shape, boundary)
    assert_is(A, matrix_of(lambda x: ndimage.convolve(x, kernel, mode=mode), shape))
    assert A.by_cosines == (boundary == "reflect" and form is symmetric and all(n % 2 for n in taps))


@pytest.mark.parametrize(
    ("kernel", "origin"),
    [([1, 2, 1], 0), ([0, 1, 2, 1], None), ([1, 2, 1, 0, 0], 1), (np.hamming(31), None), (np.arange(30), 4)],
)
def test_a_mirror_suits_any_origin_and_kernels_longer_than_x(kernel, origin):
    zero = len(kernel) // 2 if origin is None else origin
    margins = len(kernel) - 1 - zero, zero
    expected = matrix_of(lambda x: np.convolve(np.pad(x, margins, "symmetric"), kernel, "valid"), (6,))
    assert_is(Convolution(kernel, 6, "reflect", origin), expected)


def test_a_diagonal_streak_is_not_symmetric_enough_for_cosines():
    A = Convolution(np.eye(3), (5, 6), "reflect")
    assert_is(A, matrix_of(lambda x: ndimage.convolve(x, np.eye(3)), (5, 6)))


@pytest.mark.parametrize(("shape", "taps"), SIZES)
def test_a_free_boundary_is_the_valid_part(shape, taps):
    kernel, scene = random.standard_normal(taps), tuple(np.add(shape, taps) - 1)
    A = Convolution(kernel, shape, "free")
    assert (A.dims, A.dimsd) == (scene, shape)
    assert_is(A, matrix_of(lambda x: signal.convolve(x, kernel, "valid"), scene))
    x = random.standard_normal(scene)
    np.testing.assert_allclose(A @ x.ravel(), ndimage.convolve(x, kernel)[A.frame].ravel(), atol=1e-12)


@pytest.mark.parametrize("boundary", ["reflect", "free"])
@pytest.mark.parametrize("form", [np.asarray, symmetric])
@pytest.mark.parametrize("L", [None, "first-difference"])
def test_solutions_solve_the_normal_equations(boundary, form, L):
    A, y = Convolution(form(random.random((3, 5))), (9, 8), boundary), random.standard_normal((9, 8))
    dense = A @ np.eye(A.shape[1])
    charge = difference(A.dims).toarray() if L else np.eye(A.shape[1])
    expected = np.linalg.solve(dense.T @ dense + 0.3 * charge.T @ charge, dense.T @ y.ravel())
    x = wellposed.solve(A, y, alpha=0.3, L=L, sigma=1.0).x
    np.testing.assert_allclose(x, expected.reshape(A.dims), atol=1e-9)


def test_the_identity_brings_its_shape():
    y = random.standard_normal((4, 6))
    np.testing.assert_allclose(wellposed.solve(Identity(y.shape), y, alpha=3.0).x, y / 4)


@pytest.mark.parametrize("order", [1, 2])
def test_differences_of_a_volume_match_numpy(order):
    volume = random.standard_normal((4, 2, 5))
    expected = np.concatenate([np.diff(volume, order, axis).ravel() for axis in range(3)])
    np.testing.assert_allclose(difference(volume.shape, order) @ volume.ravel(), expected)
