"""ℓ¹ and TV for convolutions and for denoising, against cvxpy and the homotopy."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from scipy import ndimage
from scipy.sparse.linalg import LinearOperator

import wellposed
from paperlib import TV, Identity, problems
from paperlib.operators import algebra
from wellposed import Convolution
from wellposed.search import plan
from wellposed.solvers.convex import inexact
from wellposed.solvers.convex.splitting import Splitting
from wellposed.solvers.plain import PlainProblem

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")


def noise(shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def bell(axes, side=5):
    return np.exp(-np.sum((np.indices((side,) * axes) - side // 2) ** 2, axis=0) / 2)


@pytest.fixture
def nothing_is_small(monkeypatch):
    monkeypatch.setattr(PlainProblem, "has_matrix", False)


@pytest.mark.parametrize("shape", [(7, 9), (3, 4, 5)])
@pytest.mark.parametrize("isotropic", [False, True])
@pytest.mark.parametrize("boundary", ["periodic", "reflect", "zero", "free", None])
@pytest.mark.parametrize(
    ("tolerance", "unit", "is_bounded"), [(1e-3, 1e30, False), (1e-3, 1e-30, True), (1e-6, 1.0, False)]
)
def test_splitting_keeps_the_gap_that_it_certifies(
    nothing_is_small, shape, isotropic, boundary, tolerance, unit, is_bounded
):
    kernel = bell(len(shape), 3) + (boundary != "reflect") * 0.1 * noise((3,) * len(shape))
    A = Convolution(kernel, shape, boundary) if boundary else Identity(shape)
    size, y = A.shape[1], A @ np.full(A.shape[1], 100.0) + 3 * noise(A.shape[0])
    penalty, index, x = TV(A.dims, isotropic), np.arange(size).reshape(A.dims), cp.Variable(size)
    following = [np.take(index, [*range(1, n), n - 1], axis).ravel() for axis, n in enumerate(A.dims)]
    variation = cp.sum(cp.norm(cp.vstack([x[after] - x for after in following]), 2 if isotropic else 1, 0))
    lower, upper = 99.5, np.linspace(100, 101, size)
    bounds = {"bounds": (unit * lower, unit * upper)} if is_bounded else {}
    path = wellposed.path(A, unit * y, penalty=penalty, alphas=[unit, 5 * unit], tol=tolerance, **bounds)
    assert isinstance(path._traced.solver, Splitting) and path.certified.all()
    assert not is_bounded or (path.solutions.min() == unit * lower and (path.solutions <= unit * upper).all())
    for alpha, found, gap in zip((1, 5), path.solutions, path.gaps, strict=True):
        objective = cp.sum_squares(algebra.to_dense(A) @ x - y) + alpha * variation
        least = cp.Problem(cp.Minimize(objective), is_bounded * [x >= lower, x <= upper]).solve("CLARABEL")
        x.value = found / unit
        assert objective.value - least <= (gap + 1e-7) * objective.value


@pytest.mark.parametrize("boundary", ["periodic", "reflect", "zero", "free"])
@pytest.mark.parametrize("bounds", [None, (0, np.inf), (-0.2, 0.3), (0.01, 0.5)])
def test_splitting_finds_the_spikes_of_the_homotopy(request, boundary, bounds):
    A = Convolution(bell(2), (10, 12), boundary)
    y = problems.add_noise(A @ problems.sparse_solution(A.shape[1], 8), 0.05)
    options = {"penalty": "l1", "bounds": bounds, "alphas": [0.03, 0.3, 3, 1e3], "tol": 1e-9}
    exact = wellposed.path(A, y, **options)
    request.getfixturevalue("nothing_is_small")
    quick = wellposed.path(A, y, **options)
    assert isinstance(quick._traced.solver, Splitting) and quick.certified.all()
    np.testing.assert_allclose(quick.second_solutions, exact.second_solutions, atol=1e-4)
    np.testing.assert_array_equal(quick.solutions == 0, exact.solutions == 0)


def test_the_error_of_spikes_falls_with_the_noise():
    """A gap of 1e-3 alone would stop it near 1e-3."""
    A, x = Convolution(bell(2), (50, 50)), problems.sparse_solution(2500, 20)
    found = wellposed.solve(A, problems.add_noise(A @ x, 1e-6), penalty="l1")
    assert np.linalg.norm(found.x - x) < 1e-5 * np.linalg.norm(x)


def test_spikes_in_an_image_need_no_shape():
    blur = Convolution(bell(2), (14, 14), "zero")
    bare = LinearOperator(blur.shape, blur.matvec, blur.rmatvec)
    assert isinstance(wellposed.path(bare, noise(196), penalty="l1", alphas=[1.0])._traced.solver, Splitting)


@pytest.mark.parametrize("options", [{"penalty": "tv"}, {"penalty": "l1"}, {"nonnegative": True}])
@pytest.mark.parametrize("budget", [700, 1])
def test_an_inexact_search_gives_the_answer_of_the_matrix(monkeypatch, options, budget):
    monkeypatch.setattr(inexact, "BUDGET", budget)
    A, x = Convolution(bell(2), (24, 24)), np.kron(noise((8, 8)) > 1, np.ones((3, 3))).ravel()
    y, options = problems.add_noise(A @ x, 0.05), options | {"shape": (24, 24)}
    found, matrix = wellposed.solve(A, y, **options), algebra.to_dense(A)
    assert found.gap <= (1e-5 if options.get("penalty") == "tv" else 1e-6)
    there, whole = (
        wellposed.solve(matrix, y, alpha=found.alpha, **options),
        wellposed.solve(matrix, y, **options),
    )
    assert np.linalg.norm(found.x - there.x) < 0.05 * np.linalg.norm(there.x - x)
    assert np.linalg.norm(found.x - x) < 1.15 * np.linalg.norm(whole.x - x)
    if budget == 1 and "penalty" in options:  # with x ≥ 0, FISTA is done before it first looks at its budget
        assert found.provenance["solver"] == whole.provenance["solver"]


def test_a_path_that_its_solver_cuts_short_is_doubted(monkeypatch):
    A, x = Convolution(bell(2), (48, 48)), np.kron(noise((8, 8)), np.ones((6, 6)))
    y = problems.add_noise(A @ x.ravel(), 0.01).reshape(48, 48)
    whole, solve = wellposed.solve(A, y, penalty="tv"), Splitting.solve
    assert whole.status == "ok"
    for least in whole.alpha * np.array([2.5, 10]):

        def failing(self, y, alpha, start, least=least):
            point = solve(self, y, alpha, start)
            return point if alpha > least else replace(point, gap=1.0)

        monkeypatch.setattr(Splitting, "solve", failing)
        assert wellposed.solve(A, y, penalty="tv").status != "ok"


@pytest.mark.parametrize("isotropic", [False, True])
def test_auto_denoises_an_image(isotropic):
    x = np.kron(noise((4, 4)), np.ones((12, 12)))
    y = x + 0.3 * noise(x.shape, 1)
    options = {"penalty": TV(x.shape, isotropic)}
    found = wellposed.solve(Identity(x.shape), y, **options)
    tried = wellposed.path(Identity(x.shape), y, alphas=np.geomspace(0.2, 5, 8), **options).solutions
    least = np.linalg.norm(tried - x.ravel(), axis=1).min()
    assert found.status == "ok" and np.linalg.norm(found.x - x) < 1.5 * least < 0.6 * np.linalg.norm(y - x)


@pytest.mark.parametrize("shape", [(12, 14), (5, 6, 7)])
@pytest.mark.parametrize("isotropic", [False, True])
@pytest.mark.parametrize("gain", [1.0, -1e20])
def test_gradient_projection_alone_certifies_what_admm_finds(monkeypatch, shape, isotropic, gain):
    monkeypatch.setattr(plan, "SPLITTING_FROM", 0)
    A, y = wellposed.Diagonal(np.full(np.prod(shape), gain)), 1e4 + noise(shape).ravel()
    options = {"penalty": TV(shape, isotropic), "alphas": abs(gain) * np.array([0.1, 1, 3])}
    exact = wellposed.path(A, y, tol=1e-8, **options)
    monkeypatch.setattr(Splitting, "solve", lambda *_: pytest.fail("it fell back on ADMM"))
    quick = wellposed.path(A, y, tol=1e-3, **options)
    found, least = (path.residual_norms**2 + path.alphas * path.penalties for path in (quick, exact))
    assert quick.certified.all() and (found - least <= quick.gaps * found).all()


@pytest.mark.parametrize("width", [0, 0.5, 0.6, 0.8, 1.2])
def test_skipping_the_largest_alphas_costs_nothing_even_if_the_noise_is_smooth(width):
    x = np.kron([[0.0, 3], [3, 1]], np.ones((32, 32)))
    y = x + 0.5 * ndimage.gaussian_filter(noise(x.shape), width)
    found, whole = (call(Identity(x.shape), y, penalty="tv") for call in (wellposed.solve, wellposed.path))
    assert (width or found.curve.alphas[-1] < whole.alphas[-1]) and found.status != "boundary"
    assert np.linalg.norm(found.x - x) < 1.2 * np.linalg.norm(whole.choose().x - x)


@pytest.mark.parametrize("penalty", ["l1", "tv"])
@pytest.mark.parametrize("boundary", ["periodic", "reflect", "zero"])
@pytest.mark.parametrize("skew", [0, 0.3])
def test_bare_products_are_known_for_a_convolution_if_they_are_one(penalty, boundary, skew):
    blur = Convolution(bell(2) + skew * np.tri(5), (12, 13), boundary)
    y = problems.add_noise(blur @ problems.sparse_solution(156, 8), 0.05)
    options = {"penalty": penalty, "shape": (12, 13), "alphas": [0.3, 3]}
    bare = wellposed.path(LinearOperator(blur.shape, blur.matvec, blur.rmatvec), y, tol=1e-6, **options)
    assert isinstance(bare._traced.solver, Splitting) == (boundary != "reflect" or not skew)
    np.testing.assert_allclose(bare.solutions, wellposed.path(blur, y, **options).solutions, atol=3e-3)


@pytest.mark.parametrize("budget", [700, 1])
def test_columns_can_share_an_alpha_in_an_inexact_search(monkeypatch, budget):
    monkeypatch.setattr(inexact, "BUDGET", budget)
    A, x = Convolution(bell(2), (24, 24)), problems.sparse_solution(576, 6)
    y = (A @ x)[:, None] + 0.02 * noise((576, 2))
    found = wellposed.solve(A, y, penalty="l1", shared_alpha=True)
    there = wellposed.solve(algebra.to_dense(A), y, penalty="l1", alpha=found.alpha[0])
    assert found[0].gap <= 1e-6 and np.linalg.norm(found.x - there.x) < 1e-3 * np.linalg.norm(x)
