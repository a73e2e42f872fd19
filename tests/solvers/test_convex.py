import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import io, optimize
from scipy.sparse.linalg import aslinearoperator

import wellposed
from paperlib import L1, TV, Lp, difference, problems
from wellposed.problems import kernels, profiles
from wellposed.solvers.convex.problem import ConvexProblem
from wellposed.solvers.convex.solver import Solver

SETTINGS = {
    "l1": ({"penalty": "l1"}, cp.norm1),
    "tv-1d": ({"penalty": "tv"}, lambda x: cp.norm1(cp.diff(x))),
    "tv-2d": ({"penalty": "tv", "shape": (5, 6)}, lambda x: cp.norm1(difference((5, 6)) @ x)),
    "l1.5": ({"penalty": Lp(1.5)}, lambda x: cp.sum(cp.abs(x) ** 1.5)),
    "l1.2": ({"penalty": Lp(1.2)}, lambda x: cp.sum(cp.abs(x) ** 1.2)),
    "l2": ({}, cp.sum_squares),
    "smooth": ({"L": "second-difference"}, lambda x: cp.sum_squares(cp.diff(x, 2))),
}


def reference(A, y, alpha, expression, nonnegative=False, x0=0.0):
    x = cp.Variable(A.shape[1])
    objective = cp.sum_squares(A @ x - y) + alpha * expression(x - x0)
    least = cp.Problem(cp.Minimize(objective), [x >= 0] * nonnegative).solve("CLARABEL")
    return x.value, least


@pytest.mark.parametrize("name", SETTINGS)
@pytest.mark.parametrize("rows", [18, 45])
@pytest.mark.parametrize(("nonnegative", "guess"), [(False, 0), (True, 0), (True, 0.5)])
def test_solutions_match_cvxpy(name, rows, nonnegative, guess):
    options, expression = SETTINGS[name]
    random = np.random.default_rng(1)
    A, y = random.standard_normal((rows, 30)), 3 * random.standard_normal(rows)
    x0 = guess * random.standard_normal(30)
    alphas = [3.0, 0.3, 20.0]
    path = wellposed.path(A, y, alphas=alphas, nonnegative=nonnegative, x0=x0, **options)
    assert path.certified.all()
    for k, alpha in enumerate(alphas):
        x, least = reference(A, y, alpha, expression, nonnegative, x0)
        ours = path.residual_norms[k] ** 2 + alpha * path.penalties[k]
        assert ours == pytest.approx(least, rel=2e-5)
        np.testing.assert_allclose(path.solutions[k], x, atol=1e-2)
        assert not nonnegative or path.solutions[k].min() >= 0


@pytest.mark.parametrize("name", ["l1", "tv-2d", "l1.5"])
def test_fista_and_the_second_iterate_match_cvxpy(name):
    options, expression = SETTINGS[name]
    random = np.random.default_rng(2)
    A, y = random.standard_normal((40, 30)), random.standard_normal(40)
    first = reference(A, y, 2.0, expression)[0]
    second = reference(A, 2 * y - A @ first, 2.0, expression)[0]
    for solver in ("auto", "fista"):
        path = wellposed.path(A, y, alphas=[2.0], solver=solver, tol=1e-9, **options)
        np.testing.assert_allclose(path.solutions[0], first, atol=1e-3)
        np.testing.assert_allclose(path.second_solutions[0], second, atol=1e-3)


@pytest.mark.parametrize("name", ["l1", "tv-2d", "l1.5"])
@pytest.mark.parametrize("nonnegative", [False, True])
def test_the_gap_bounds_the_true_excess(name, nonnegative):
    penalty = {"l1": L1(), "tv-2d": TV((5, 6)), "l1.5": Lp(1.5)}[name]
    random = np.random.default_rng(3)
    A, y = random.standard_normal((40, 30)), random.standard_normal(40)
    best, least = reference(A, y, 2.0, SETTINGS[name][1], nonnegative)
    problem = ConvexProblem(A, penalty, np.zeros(30) if nonnegative else None)
    for size in (1e-3, 1e-1, 1.0):
        x = best + size * random.standard_normal(30)
        x = np.maximum(x, 0) if nonnegative else x
        objective = np.sum((A @ x - y) ** 2) + 2 * penalty.value(x)
        assert problem.certify(y, 2.0, x).gap >= (objective - least) / objective > 0


@given(st.integers(0, 10**6), st.sampled_from(["l1", "tv"]), st.booleans())
def test_the_homotopy_survives_ties(seed, penalty, nonnegative):
    """Small whole numbers give repeated columns, zero columns and events at the same α."""
    random = np.random.default_rng(seed)
    A = random.integers(0, 2, (random.integers(3, 20), 12)) + 0.0
    A[0, 0], y = 1, random.integers(-2, 5, len(A))
    options = {"penalty": penalty, "shape": (3, 4), "nonnegative": nonnegative}
    assert wellposed.path(A, y, alphas=np.geomspace(1e-3, 50, 12), **options).gaps.max() < 1e-6


@pytest.mark.parametrize(("penalty", "tolerance"), [("l1", 1e-6), ("tv", 1e-5)])
def test_paths_on_the_reference_matrix_are_certified(shared, penalty, tolerance):
    data = io.loadmat(shared / "reference" / "tomo_25.mat")
    x = data["x"].ravel() if penalty == "tv" else problems.sparse_solution(625, 30)
    y = problems.add_noise(data["A"] @ x, 0.01)
    alphas = 2 * np.abs(data["A"].T @ y).max() * np.logspace(-6, 0, 40)
    path = wellposed.path(data["A"], y, penalty=penalty, shape=(25, 25), alphas=alphas)
    assert path.gaps.max() <= tolerance


def test_nonnegative_tikhonov_matches_nnls_on_an_ill_posed_problem():
    problem = problems.shaw(60)
    y = problems.add_noise(problem.y, 0.05)
    result = wellposed.solve(problem.A, y, nonnegative=True, alpha=1e-6)
    stacked = np.vstack([problem.A, 1e-3 * np.eye(60)]), np.append(y, np.zeros(60))
    np.testing.assert_allclose(result.x, optimize.nnls(*stacked, maxiter=5000)[0], atol=1e-6)


@pytest.mark.parametrize("p", [1.5, 1.3])
def test_the_diagonal_closed_form_matches_newton(p):
    problem = problems.diagonal(30)
    y, options = problems.add_noise(problem.y, 0.01), {"penalty": Lp(p), "alphas": [1e-5, 1e-2]}
    closed = wellposed.path(wellposed.Diagonal(np.diag(problem.A)), y, **options)
    newton = wellposed.path(problem.A, y, **options)
    np.testing.assert_allclose(closed.solutions, newton.solutions, atol=1e-7)
    slopes = [path.values("simple-l-derivative") for path in (closed, newton)]
    np.testing.assert_allclose(*slopes, rtol=1e-5)


@pytest.mark.parametrize("options", [{"penalty": "l1"}, {"penalty": "tv"}, {"nonnegative": True}])
def test_without_a_matrix_auto_does_as_well_as_with_one(options):
    A = kernels.gaussian_blur(160, 160, 0.008)
    x = abs(problems.sparse_solution(160, 6)) if options.get("penalty") == "l1" else profiles.steps(160)
    x = np.maximum(x, 0)
    y = problems.add_noise(A @ x, 0.03)
    free, dense = (wellposed.solve(operator, y, **options) for operator in (aslinearoperator(A), A))
    assert (free.status, dense.status) == ("ok", "ok")
    assert np.linalg.norm(free.x - x) < 1.5 * np.linalg.norm(dense.x - x)


def test_compressed_sensing_from_products_alone():
    A, x = np.random.default_rng(0).standard_normal((200, 700)), problems.sparse_solution(700, 12)
    result = wellposed.solve(aslinearoperator(A), problems.add_noise(A @ x, 0.01), penalty="l1")
    assert result.status == "ok"
    assert np.linalg.norm(result.x - x) < 0.02 * np.linalg.norm(x)


def test_an_uncertified_solve_is_flagged_and_not_chosen(monkeypatch):
    monkeypatch.setattr(Solver, "most_iterations", 200)
    problem = problems.heat(40).normalized()
    y = problems.add_noise(problem.y, 0.05)
    with pytest.warns(wellposed.ChoiceWarning, match="unconverged"):
        path = wellposed.path(problem.A, y, penalty="l1", solver="fista", alphas=np.logspace(-9, -0.5, 18))
    assert 0 < path.certified.sum() < 18
    assert np.isnan(path.values("simple-l")[~path.certified]).all()
    with pytest.warns(wellposed.ChoiceWarning, match="unconverged"):
        result = path.choose("heuristic-discrepancy")
    assert result.status == "unconverged"
    assert result.alpha in path.alphas[path.certified]
