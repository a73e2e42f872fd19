import pickle

import numpy as np
import pylops
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import wellposed
from paperlib import problems
from wellposed.problems import kernels, profiles

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
A = kernels.gaussian_blur(144, 144, 0.008)
Y = problems.add_noise(A @ profiles.steps(144), 0.03)
CASES = {
    "plain": (A, Y, {}),
    "grid": (A, Y, {"alphas": [1, 1e-3, 1e-1, 1e-2, 1e-4], "method": "showalter"}),
    "steps": (A, np.r_[np.nan, Y[1:]], {"nan_policy": "omit", "sigma": 2, "background": "linear", "x0": 1}),
    "chosen L": (A, Y, {"L": "auto"}),
    "matrix L": (A, Y, {"L": sparse.eye(144) + sparse.eye(144, k=1) / 2}),
    "operator L": (A, Y, {"L": pylops.FirstDerivative(144)}),
    "convolution": (wellposed.Convolution([1, 3, 1], 144), Y, {"L": "first-difference"}),
    "pylops": (pylops.MatrixMult(A), Y, {}),
    "lambdas": (LinearOperator(A.shape, lambda x: A @ x, lambda y: A.T @ y), Y, {}),
    "homotopy": (A, Y, {"penalty": "tv", "alphas": np.geomspace(1e-2, 10, 9)}),
    "newton": (A[::4, ::4], Y[::4], {"penalty": wellposed.Lp(1.5), "nonnegative": True}),
    "iterative": (aslinearoperator(A), Y, {"penalty": "tv", "shape": (12, 12), "alphas": [0.1, 0.3, 1, 3]}),
    "shared": (A[::4, ::4], Y.reshape(36, 4), {"penalty": "l1", "shared_alpha": True}),
}


def copied(path):
    return pickle.loads(pickle.dumps(path))


@pytest.mark.parametrize("name", CASES)
def test_a_copy_does_all_that_the_path_does(name):
    operator, y, options = CASES[name]
    path = wellposed.path(operator, y, **options)
    copy = copied(copied(path))
    for part in ("alphas", "gaps", "certified", "penalties", "solutions", "second_solutions"):
        np.testing.assert_allclose(getattr(copy, part), getattr(path, part), 1e-6, 1e-9, err_msg=part)
    assert copy.rules == path.rules
    for rule in ("auto", "quasi-optimality"):
        np.testing.assert_allclose(copy.values(rule), path.values(rule), 1e-3)
        found, wanted = copy.choose(rule), path.choose(rule)
        np.testing.assert_allclose(found.x, wanted.x, atol=1e-6)
        assert (found.status, found.provenance) == (wanted.status, wanted.provenance)


def test_a_copy_does_not_solve_a_convex_path_again(monkeypatch):
    path = wellposed.path(A, Y, penalty="l1")
    monkeypatch.setattr(type(path._traced.solver), "solve", lambda *_: pytest.fail("it solved"))
    assert copied(path).choose().alpha == path.choose().alpha


def test_without_its_operator_a_copy_keeps_the_solutions_and_the_default_choice():
    gains = np.linspace(0.1, 1, 3000)
    operator = LinearOperator((3000, 3000), lambda x: gains * x, lambda y: gains * y)
    path = wellposed.path(operator, problems.add_noise(gains, 0.1), alphas=[0.01, 0.1, 1])
    copy = copied(copied(path))
    np.testing.assert_array_equal(copy.solutions, path.solutions)
    np.testing.assert_array_equal(copy.choose().x, path.choose().x)
    with pytest.raises(ValueError, match="does not pickle"):
        copy.choose("gcv")


def test_a_copy_with_a_changed_matrix_is_refused():
    matrix = A.copy()
    path = wellposed.path(matrix, Y)
    matrix *= 2
    with pytest.raises(ValueError, match="A changed"):
        copied(path).choose()
