"""TV with any A: the primal-dual iteration, and the interior-point method for small isotropic problems."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator
from skimage.data import shepp_logan_phantom
from skimage.transform import resize

import wellposed
from paperlib import TV, problems
from paperlib.problems.tomography import phantom
from wellposed.problems import kernels
from wellposed.solvers.convex import majorant
from wellposed.solvers.convex.interior.solver import InteriorPoint
from wellposed.solvers.convex.primal_dual import PrimalDual
from wellposed.solvers.plain import PlainProblem

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")


def objective_and_least(A, y, alpha, penalty, found, lower=None, upper=None):
    shape, x = penalty.shape, cp.Variable(A.shape[1])
    index = np.arange(x.size).reshape(shape)
    following = [np.take(index, [*range(1, n), n - 1], axis).ravel() for axis, n in enumerate(shape)]
    jumps = cp.vstack([x[after] - x for after in following])
    objective = cp.sum_squares(A @ x - y) + alpha * cp.sum(cp.norm(jumps, 1 + penalty.isotropic, 0))
    limits = [side * x >= side * bound for side, bound in ((1, lower), (-1, upper)) if bound is not None]
    least = cp.Problem(cp.Minimize(objective), limits).solve("CLARABEL")
    x.value = found
    return objective.value, least


@given(
    st.integers(0, 10**6),
    st.sampled_from([(5, 6), (3, 4, 3), (1, 4, 5)]),
    st.sampled_from([(PrimalDual, False), (PrimalDual, True), (InteriorPoint, True)]),
    st.sampled_from([(), (0,), (1,), (0, 1)]),
    st.sampled_from([1e-30, 1, 1e30]),
)
def test_the_gap_is_reached_and_is_true(seed, shape, kind, sides, unit):
    random, size, penalty = np.random.default_rng(seed), np.prod(shape), TV(shape, kind[1])
    rows = random.integers(8, 50)
    A = random.standard_normal((rows, size)) * 10 ** random.uniform(-0.5, 0.5, (rows, 1))
    y, box = 3 * random.standard_normal(rows), (random.uniform(-0.5, 0, size), random.uniform(0.1, 1, size))
    bounds = [bound if side in sides else None for side, bound in enumerate(box)]
    solver = kind[0](PlainProblem(A, penalty, *(None if one is None else unit * one for one in bounds)), 1e-5)
    point = None
    for alpha in (1e3, 3.0, 0.3):
        point = solver.solve(unit * y, unit * alpha, point)
        assert point.gap <= 1e-5 and np.array_equal(solver.problem.clip(point.x), point.x)
    ours, least = objective_and_least(A, y, 0.3, penalty, point.x / unit, *bounds)
    assert ours - least <= (point.gap + 1e-7) * ours


@pytest.mark.parametrize("kind", ["beams", "blur", "mask", "random"])
def test_the_majorant_is_a_bound(kind):
    random = np.random.default_rng(0)
    A = {
        "beams": kernels.parallel_beams(12, 7, 120),
        "blur": kernels.image_blur(12, 0.1) * random.uniform(0.01, 1, (144, 1)),
        "mask": np.eye(144)[::3],
        "random": random.standard_normal((50, 144)) * np.geomspace(1, 30, 144),
    }[kind]
    weights = majorant.row_weights(aslinearoperator(A))
    in_cosines = np.array([majorant.cosines(row, (12, 12)).ravel() for row in np.sqrt(weights)[:, None] * A])
    assert 0.9 < np.linalg.norm(in_cosines / majorant.majorant(A, weights, (12, 12)).ravel() ** 0.5, 2) <= 1


@pytest.mark.parametrize("variant", ["gaps", "sigma", "background", "fixed pixels"])
def test_options_on_an_operator_give_the_answer_of_the_matrix(variant):
    A, index = kernels.parallel_beams(14, 14, 180), np.arange(196)
    y = problems.add_noise(A @ phantom(14).ravel(), 0.02)
    rows = np.arange(len(y))
    options = {"penalty": "tv", "shape": (14, 14), "alpha": 0.3, "nonnegative": True, "tol": 1e-7} | {
        "gaps": {"sigma": np.where(rows % 9, 1, np.inf)},
        "sigma": {"sigma": 1.0 + rows % 7, "x0": 0.5},
        "background": {"background": np.cos(rows)},
        "fixed pixels": {"bounds": (None, np.where(index % 14, np.inf, 0))},
    }[variant]
    found, exact = (wellposed.solve(M, y, **options) for M in (aslinearoperator(A), A))
    assert (found.provenance["solver"], exact.provenance["solver"]) == (PrimalDual.name, "homotopy")
    assert found.status == "ok"
    np.testing.assert_allclose(found.x, exact.x, atol=2e-3)


@pytest.mark.parametrize("nonnegative", [False, True])
def test_few_views_of_a_phantom_give_a_certified_and_good_image(nonnegative):
    A, x = sparse.csr_array(kernels.parallel_beams(64, 20, 180)), phantom(64).ravel()
    y = problems.add_noise(A @ x, 0.01)
    found = wellposed.solve(A, y, penalty="tv", shape=(64, 64), nonnegative=nonnegative)
    assert (found.status, found.provenance["solver"]) == ("ok", PrimalDual.name) and found.gap <= 1e-3
    assert np.linalg.norm(found.x - x) < 0.3 * np.linalg.norm(wellposed.solve(A, y).x - x)


@pytest.mark.parametrize(
    ("isotropic", "wrap"), [(True, aslinearoperator), (False, aslinearoperator), (False, np.asarray)]
)
def test_auto_does_not_follow_a_fit_that_has_used_up_the_data(isotropic, wrap):
    A, x = kernels.parallel_beams(32, 11, 180), resize(shepp_logan_phantom(), (32, 32), order=0).ravel()
    y, penalty = problems.add_noise(A @ x, 0.01), TV((32, 32), isotropic)
    found = wellposed.solve(wrap(A), y, penalty=penalty)
    path = wellposed.path(wrap(A), y, penalty=penalty, alphas=found.alpha * np.geomspace(1e-3, 1e2, 11))
    least = np.linalg.norm(path.solutions - x, axis=1).min()
    for result in (found, path.choose()):
        assert result.status == "ok" and np.linalg.norm(result.x - x) < 1.1 * least


def test_flat_regions_number_as_in_the_exact_solution():
    """`auto` and GCV rest on that count, most of all where it nears the number of data."""
    A = np.random.default_rng(0).standard_normal((160, 400))
    y, options = problems.add_noise(A @ phantom(20).ravel(), 0.02), {"penalty": "tv", "shape": (20, 20)}
    paths = (
        wellposed.path(M, y, alphas=np.geomspace(0.1, 100, 7), **options) for M in (aslinearoperator(A), A)
    )
    np.testing.assert_allclose(*(path._traced.freedom for path in paths), rtol=0.08)


def test_isotropic_tv_is_certified_where_a_huge_alpha_presses_x_flat_on_a_bound():
    A = kernels.parallel_beams(12, 8, 180)
    found = wellposed.solve(A, A @ phantom(12).ravel(), penalty=TV((12, 12), True), alpha=1e10, bounds=(2, 3))
    assert found.status == "ok"
    np.testing.assert_allclose(found.x, 2, atol=1e-6)


def test_small_isotropic_tv_is_certified_however_ill_conditioned_A_is():
    A = kernels.gaussian_blur(18, 18, 0.11)
    y = problems.add_noise(A @ (1.0 * (abs(np.arange(18) - 9) < 4)), 0.01)
    path = wellposed.path(
        A, y, penalty=TV((6, 3), True), nonnegative=True, alphas=np.geomspace(1e-7, 1e3, 11)
    )
    assert path.certified.all() and (path.solutions[0] == 0).any()
    assert path.choose("gcv").provenance["solver"] == InteriorPoint.name
