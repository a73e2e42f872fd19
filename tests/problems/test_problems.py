import numpy as np
import pytest
from scipy.io import loadmat

from paperlib import problems

CLASSIC = ["baart", "deriv2", "foxgood", "gravity", "heat", "phillips", "shaw", "wing"]


@pytest.mark.parametrize("name", CLASSIC)
def test_classic_problem_matches_the_toolbox(shared, name):
    reference = loadmat(shared / "reference" / f"{name}_100.mat")
    problem = getattr(problems, name)(100)
    assert np.abs(problem.A - reference["A"]).max() < 1e-10 * np.abs(reference["A"]).max()
    np.testing.assert_allclose(problem.x, reference["x"].ravel(), atol=1e-12)


@pytest.mark.parametrize("n", [51, 200])
def test_galerkin_data_approach_the_analytic_right_hand_sides(n):
    t = (np.arange(n) + 0.5) / n
    np.testing.assert_allclose(problems.deriv2(n).y * np.sqrt(n), (t**3 - t) / 6, atol=1 / n**2)
    s = t * np.pi / 2
    baart = problems.baart(n).y / np.sqrt(np.pi / (2 * n))
    np.testing.assert_allclose(baart, 2 * np.sinh(s) / s, atol=5 / n**2)
    u = np.abs(12 * t - 6)
    phillips = (6 - u) * (1 + np.cos(np.pi * u / 3) / 2) + 9 / (2 * np.pi) * np.sin(np.pi * u / 3)
    np.testing.assert_allclose(problems.phillips(n).y / np.sqrt(12 / n), phillips, atol=200 / n**2)


@pytest.mark.parametrize("N", [16, 25])
def test_tomography_has_the_statistics_of_the_toolbox(shared, N):
    reference = loadmat(shared / "reference" / f"tomo_{N}.mat")
    problem = problems.tomo(N)

    def statistics(A):
        singular = np.linalg.svd(A, compute_uv=False)
        return [(A > 0).mean(), A.sum(axis=1).mean(), *singular[[0, 10, N * N // 2]]]

    expected = statistics(reference["A"].toarray())
    np.testing.assert_allclose(statistics(problem.A), expected, rtol=0.08)
    assert np.mean(problem.x.reshape(problem.shape) == reference["x"].reshape(N, N).T) > 0.85


def test_tomography_depends_on_the_seed_alone():
    assert np.array_equal(problems.tomo(6, seed=1).A, problems.tomo(6, seed=1).A)
    assert not np.array_equal(problems.tomo(6, seed=1).A, problems.tomo(6, seed=2).A)


def test_diagonal_problem_by_hand():
    problem = problems.diagonal(3, s=1, mu=0.5, margin=1)
    np.testing.assert_allclose(problem.y, [-1, 1 / 8, -1 / 27])


def test_sparse_solution_has_the_requested_support():
    assert np.count_nonzero(problems.sparse_solution(40, 7, seed=3)) == 7


@pytest.mark.parametrize("problem", [problems.tomo(5), problems.Problem(-3 * np.eye(2), np.ones(2))])
def test_normalized_problem_has_unit_norms(problem):
    unit = problem.normalized()
    np.testing.assert_allclose([np.linalg.norm(unit.A, 2), np.linalg.norm(unit.x)], 1)
    np.testing.assert_allclose(unit.y, unit.A @ unit.x)
    assert unit.shape == problem.shape


@pytest.mark.parametrize(
    ("call", "error", "name"),
    [
        (lambda: problems.shaw(0), ValueError, "n"),
        (lambda: problems.heat(10.5), TypeError, "n"),
        (lambda: problems.tomo(1), ValueError, "N"),
        (lambda: problems.tomo(4, seed="a"), TypeError, "seed"),
        (lambda: problems.diagonal(5, mu=-1), ValueError, "mu"),
        (lambda: problems.sparse_solution(5, 6), ValueError, "nonzeros"),
        (lambda: problems.Problem(np.eye(2), np.ones(3)), ValueError, "x"),
        (lambda: problems.Problem(np.eye(2), np.ones(2), shape=(2, 2)), ValueError, "shape"),
    ],
)
def test_bad_argument_is_named(call, error, name):
    with pytest.raises(error, match=f"^{name} "):
        call()
