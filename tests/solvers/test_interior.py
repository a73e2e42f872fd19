"""Bounds with an L, on long signals and on images."""

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

import wellposed
from paperlib import Identity, difference, problems
from paperlib.operators import algebra
from wellposed import Convolution
from wellposed.solvers.convex.interior.solver import InteriorPoint

SIZE = 600
WAVE = np.maximum(np.sin(np.linspace(0, 20, SIZE)), 0)
TAPS = np.array([0.1, 0.5, 0.3, 0.1])


@pytest.mark.parametrize("boundary", ["periodic", "zero", "reflect", "free"])
@pytest.mark.parametrize("origin", [None, 0, 3])
def test_the_bands_of_a_convolution_are_its_matrix(boundary, origin):
    A = Convolution(TAPS, 9, boundary, origin).scaled(2)
    np.testing.assert_allclose(A.bands(4).toarray(), algebra.to_dense(A), atol=1e-14)
    assert A.bands(3) is None


@pytest.mark.parametrize("A", [Identity(SIZE), Convolution(TAPS, SIZE)], ids=["identity", "blur"])
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(
    ("lower", "upper", "unit"), [(0, np.inf, 1), (np.where(WAVE > 0.5, 0.6, -np.inf), 0.9, 1e-20)]
)
def test_it_matches_cvxpy(A, order, lower, upper, unit):
    y, L, x = problems.add_noise(A @ WAVE, 0.2), difference(SIZE, order), cp.Variable(SIZE)
    path = wellposed.path(A, unit * y, L=L, bounds=(unit * lower, unit * upper), alphas=[1e-2, 10, 1e4])
    assert isinstance(path._traced.solver, InteriorPoint) and path.gaps.max() <= 1e-6
    assert (path.solutions[0] == unit * lower).any()
    for alpha, found in zip(path.alphas, path.solutions, strict=True):
        objective = cp.sum_squares(sparse.csr_array(algebra.to_dense(A).round(12)) @ x - y)
        objective += alpha * cp.sum_squares(L @ x)
        cp.Problem(cp.Minimize(objective), [x >= np.maximum(lower, -9), x <= min(upper, 9)]).solve("CLARABEL")
        np.testing.assert_allclose(found / unit, x.value, atol=1e-3)


def test_a_stiff_penalty_is_certified():
    t = np.linspace(0, 1, 20_000)
    y = problems.add_noise(t**2 - 0.1, 0.3)
    found = wellposed.solve(Identity(len(t)), y, L="second-difference", nonnegative=True, alpha=1e13)
    assert found.gap < 1e-6 and 0 <= found.x.min() < 1e-6


@pytest.mark.parametrize("shape", [(2500,), (50, 50)])
@pytest.mark.parametrize("L", ["second-difference", "auto"])
def test_a_bound_that_holds_helps_on_large_problems_too(shape, L):
    x = np.maximum(np.prod(np.sin(9 * np.indices(shape) / shape[0]), axis=0), 0)
    A, y = Identity(shape), problems.add_noise(x.ravel(), 0.3).reshape(shape)
    bounded, free = (wellposed.solve(A, y, L=L, nonnegative=flag) for flag in (True, False))
    assert bounded.status == "ok" and bounded.settings["L"] == "second-difference"
    assert np.linalg.norm(bounded.x - x) < 1.1 * np.linalg.norm(free.x - x)


def test_the_discrepancy_principle_reaches_far_above_the_best_alpha():
    y = problems.add_noise(WAVE, 0.001)
    options = {"L": "second-difference", "nonnegative": True, "rule": "discrepancy", "noise": 3.0}
    assert wellposed.solve(Identity(SIZE), y, **options).residual_norm == pytest.approx(3, rel=0.01)
