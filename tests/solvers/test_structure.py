"""Each method that structure selects, against dense matrices or cvxpy."""

import cvxpy as cp
import numpy as np
import pytest
from scipy import interpolate, optimize, sparse
from scipy.sparse.linalg import aslinearoperator

import wellposed
from paperlib import TV, Identity, Lp, difference, problems
from paperlib.operators import algebra
from wellposed import Convolution
from wellposed.operators import algebra as own_algebra
from wellposed.operators import smoothing, structure
from wellposed.search import plan
from wellposed.solvers import plain
from wellposed.solvers.convex.iterative_newton import IterativeNewton
from wellposed.solvers.linear.expansion import Expansion
from wellposed.solvers.linear.free_ends import FreeEnds
from wellposed.solvers.linear.path import SpectralPath

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
NAMES = {1: "first-difference", 2: "second-difference"}


def noise(shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def bell(axes):
    return np.exp(-np.sum((np.indices((5,) * axes) - 2) ** 2, axis=0) / 2)


def stacked_solution(A, L, y, alpha):
    A, L = algebra.to_dense(A), algebra.to_dense(L)
    data = np.append(y, np.zeros(len(L)))
    return np.linalg.lstsq(np.vstack([A, alpha**0.5 * L]), data, rcond=None)[0]


@pytest.fixture
def small_counts(monkeypatch):
    """Lets small problems take the quick methods; gives `solve` without them."""

    def set_limit(size):
        for module in (plan, own_algebra, smoothing, structure):
            monkeypatch.setattr(module, "STRUCTURED_FROM", size)
        monkeypatch.setattr(plan, "NEWTON_FROM", size)

    def by_svd(*arguments, call=wellposed.solve, **options):
        set_limit(10**6)
        result = call(*arguments, **options)
        set_limit(20)
        return result

    set_limit(20)
    return by_svd


@pytest.fixture
def no_general_method(small_counts, monkeypatch):
    monkeypatch.setattr(plain, "StandardForm", lambda *_: pytest.fail("the structure was missed"))


@pytest.mark.parametrize("shape", [(90,), (9, 12), (4, 5, 6)])
@pytest.mark.parametrize("boundary", ["periodic", "reflect"])
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("alpha", [1e-3, 300.0])
def test_differences_stop_at_the_frame(no_general_method, shape, boundary, order, alpha):
    kernel = bell(len(shape)) + (boundary == "periodic") * 0.1 * noise((5,) * len(shape))
    A, L = Convolution(kernel, shape, boundary), difference(shape, order)
    y = np.cumsum(noise(A.shape[0]))
    expected = stacked_solution(A, L, y, alpha)
    for given in (NAMES[order], L):
        found = wellposed.solve(A, y, L=given, alpha=alpha)
        assert np.linalg.norm(found.x - expected) < 1e-5 * np.linalg.norm(expected)
        assert found.curve.residual_norms[0] == pytest.approx(np.linalg.norm(A @ expected - y), rel=1e-3)
        assert found.curve.penalties[0] == pytest.approx(np.sum((L @ expected) ** 2), rel=1e-3)


@pytest.mark.parametrize("boundary", ["periodic", "reflect"])
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("level", [0.003, 0.05])
def test_auto_is_not_misled_by_a_slope_across_the_frame(small_counts, boundary, order, level):
    i, j = np.indices((18, 20)) / 20
    x, A = 3 * i + j + 0.3 * np.sin(5 * i * j), Convolution(bell(2), (18, 20), boundary)
    y = problems.add_noise(A @ x.ravel(), level)
    quick, exact = (solve(A, y, L=NAMES[order]) for solve in (wellposed.solve, small_counts))
    # The two spectra differ, and on so small an image the picks can be a decade apart.
    # The bound allows for that: the worst of these cases has 1.37.
    assert np.linalg.norm(quick.image - x) < 1.4 * np.linalg.norm(exact.image - x)


def test_a_mirror_gives_the_spectrum_of_the_svd(small_counts):
    A, y = Convolution(bell(2), (9, 12), "reflect"), np.cumsum(noise(108))
    for method in ("tikhonov", "showalter"):
        options = {"L": NAMES[1], "alphas": [1e-3, 1.0, 50.0], "method": method}
        quick, exact = wellposed.path(A, y, **options), small_counts(A, y, call=wellposed.path, **options)
        np.testing.assert_allclose(quick.second_solutions, exact.second_solutions, atol=1e-8)
        np.testing.assert_allclose(quick.values("gcv"), exact.values("gcv"))


def banded_problems():
    size = 200
    grid = np.arange(size) + np.random.default_rng(0).uniform(-0.4, 0.4, size)
    blur = sparse.diags([0.2, 0.5, 0.3], [-1, 0, 1], (size, size))
    second = difference(size, 2)
    return {
        "even": (Identity(size), {"L": NAMES[2]}),
        "uneven": (Identity(size), {"L": NAMES[2], "grid": grid}),
        "weighted": (Identity(size), {"L": NAMES[1], "sigma": 1 + grid / 50 + 0.1}),
        "blurred": (blur, {"L": 2 * second}),
        "wide": (sparse.csr_array(blur)[::2], {"L": second}),
        "tall": (sparse.vstack([blur, sparse.eye(size)]), {"L": second}),
        "singular-L": (blur, {"L": difference(size).T @ difference(size)}),
        "regular-L": (blur, {"L": sparse.diags([1.0, -2, 1], [-1, 0, 1], (size, size))}),
    }


@pytest.mark.parametrize("name", banded_problems())
def test_banded_problems_have_the_path_of_the_svd(small_counts, name):
    A, options = banded_problems()[name]
    y = problems.add_noise(A @ np.sin(np.linspace(0, 9, 200) ** 1.3), 0.1)
    grid = {"alphas": np.geomspace(1e-2, 1e7, 14)}
    quick = wellposed.path(A, y, **grid, **options)
    exact = small_counts(A, y, call=wellposed.path, **grid, **options)
    assert len(quick._traced.spectrum.eigenvalues) < 70 < len(exact._traced.spectrum.eigenvalues)
    np.testing.assert_allclose(quick.solutions, exact.solutions, atol=1e-8)
    np.testing.assert_allclose(quick.residual_norms, exact.residual_norms, rtol=1e-4)
    for rule, accuracy in {"gcv": 5e-3, "simple-l": 1e-3}.items():
        np.testing.assert_allclose(quick.values(rule), exact.values(rule), rtol=accuracy)
    one, other = (solve(A, y, **options) for solve in (wellposed.solve, small_counts))
    assert np.linalg.norm(one.x - other.x) < 0.2 * other.error  # which moves J by 2 %
    fixed = wellposed.solve(A, y, alpha=exact.alphas[5], **options)
    assert fixed.curve.penalties[0] == pytest.approx(exact.penalties[5])


def test_a_long_signal_with_gaps_is_smoothed_like_a_spline(no_general_method):
    grid = np.sort(np.random.default_rng(0).uniform(0, 3000, 3000))
    x = np.sin(grid / 300)
    y = np.where(np.arange(3000) % 7 == 3, np.nan, x + 0.2 * noise(3000))
    found = wellposed.solve(Identity(3000), y, L=NAMES[2], grid=grid, nan_policy="omit")
    used = ~np.isnan(y)
    spline = interpolate.make_smoothing_spline(grid[used], y[used], lam=found.alpha)
    np.testing.assert_allclose(found.x, spline(grid), atol=5e-3)
    assert found.status == "ok" and np.linalg.norm(found.x - x) < 0.04 * np.linalg.norm(x)


def test_an_alpha_beyond_the_normal_equations_keeps_its_digits():
    """A sine is an eigenvector of the square second difference."""
    size = 30_000
    L, angle = sparse.diags([1.0, -2, 1], [-1, 0, 1], (size, size)), np.pi / (size + 1)
    y, alpha = np.sin(angle * np.arange(1, size + 1)), (2 * np.sin(angle / 2)) ** -4
    np.testing.assert_allclose(wellposed.solve(sparse.eye(size), y, L=L, alpha=alpha).x, y / 2, atol=1e-6)


@pytest.mark.parametrize("A", [Identity(120), Convolution(bell(1), 120)])
def test_what_the_quick_methods_cannot_do_goes_to_the_general_one(small_counts, A):
    y, L = noise(120) + 1j * noise(120, 1), difference(120, 2)
    np.testing.assert_allclose(wellposed.solve(A, y, L=L, alpha=2.0).x, stacked_solution(A, L, y, 2.0))
    tiny = wellposed.solve(A, y.real, L=L, alpha=1e-15)
    assert tiny.status == "ok"
    np.testing.assert_allclose(tiny.fit, y.real, atol=1e-5)


@pytest.mark.parametrize("A", [Identity(120), Convolution(bell(1), 120, "reflect"), Identity((10, 12))])
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("level", [0, 3])
def test_flat_data_hold_no_signal(no_general_method, A, order, level):
    found = wellposed.solve(A, np.full(120, level), L=NAMES[order])
    assert found.status == "no-signal"
    np.testing.assert_allclose(found.fit, level, atol=1e-9)


@pytest.mark.parametrize("name", ["blurred", "singular-L", "regular-L"])
def test_a_banded_L_is_inverted(small_counts, name):
    L = sparse.csr_array(sparse.diags(np.linspace(1, 3, 198 if name == "blurred" else 200)))
    L = L @ banded_problems()[name][1]["L"]
    found, expected = smoothing._by_saddle(sparse.csr_array(L)), np.linalg.pinv(L.toarray(), 1e-12)
    np.testing.assert_allclose(found.inverse @ np.eye(L.shape[0]), expected, atol=1e-5)
    np.testing.assert_allclose(found.inverse.H @ np.eye(200), expected.T, atol=1e-5)
    assert found.null_space.shape[1] == 200 - np.linalg.matrix_rank(L.toarray())


@pytest.mark.parametrize("shape", [(4, 5), (3, 3, 2)])
@pytest.mark.parametrize("wrap", [np.asarray, aslinearoperator])
def test_isotropic_tv_within_bounds_matches_cvxpy(shape, wrap):
    size = np.prod(shape)
    A, y, upper = noise((25, size)), 3 * noise(25, 1), np.linspace(0.1, 1, size)
    index, x = np.arange(size).reshape(shape), cp.Variable(size)
    following = [np.take(index, [*range(1, n), n - 1], axis).ravel() for axis, n in enumerate(shape)]
    variation = cp.sum(cp.norm(cp.vstack([x[after] - x for after in following]), axis=0))
    cp.Problem(cp.Minimize(cp.sum_squares(A @ x - y) + 4 * variation), [x >= -0.2, x <= upper]).solve(
        "CLARABEL"
    )
    found = wellposed.solve(wrap(A), y, penalty=TV(shape, True), alpha=4.0, bounds=(-0.2, upper), tol=1e-8)
    np.testing.assert_allclose(found.x, x.value, atol=1e-3)


@pytest.mark.parametrize("L", [None, NAMES[1]])
def test_a_sparse_matrix_is_iterated_on_only_while_that_is_quick(small_counts, L):
    A = sparse.csr_array(algebra.to_dense(Convolution(bell(2), (20, 20), "zero"))[:, noise(400).argsort()])
    y = problems.add_noise(A @ np.cumsum(noise(400)), 0.02)
    for alpha, iterates in [(30.0, True), (1e-7, False)]:
        found, dense = (wellposed.solve(M, y, L=L, alpha=alpha) for M in (A, A.toarray()))
        assert (len(found.picard.coefficients) < 100) == iterates
        assert np.linalg.norm(found.x - dense.x) < 1e-5 * np.linalg.norm(dense.x)


def test_channels_share_an_alpha_without_the_general_method(no_general_method):
    i, j = np.indices((18, 20)) / 20
    A, x = Convolution(bell(2), (18, 20)), np.column_stack([(k * i + np.sin(5 * j)).ravel() for k in (1, 3)])
    y = A @ x + 0.05 * noise(x.shape)
    found = wellposed.solve(A, y, L=NAMES[2], shared_alpha=True)
    tried = [
        stacked_solution(A, difference((18, 20), 2), y[:, 1], a)
        for a in found.alpha[0] * 4.0 ** np.arange(-2, 3)
    ]
    np.testing.assert_allclose(found.x[:, 1], tried[2], atol=1e-5)
    errors = np.linalg.norm(tried - x[:, 1], axis=1)
    assert errors[2] < 1.5 * errors.min()


@pytest.mark.parametrize("boundary", ["periodic", "reflect"])
def test_threads_change_no_bit(monkeypatch, boundary):
    A, x = Convolution(bell(3), (20, 21, 22), boundary), noise(20 * 21 * 22)
    alone = A @ x
    monkeypatch.setattr("wellposed.operators.convolution.workers", lambda entries: 2)
    np.testing.assert_array_equal(A @ x, alone)


@pytest.mark.parametrize("density", [0.05, 1])
def test_newton_without_an_svd_matches_nnls_and_newton_with_one(small_counts, density):
    A = sparse.random(150, 140, density, random_state=0).toarray()
    y, alphas = problems.add_noise(A @ np.maximum(noise(140), 0), 0.05), np.geomspace(1e-5, 10, 7)
    path = wellposed.path(A, y, alphas=alphas, nonnegative=True)
    assert isinstance(path._traced.solver, IterativeNewton) and path.certified.all()
    for alpha, x in zip(alphas, path.solutions, strict=True):
        stacked = np.vstack([A, alpha**0.5 * np.eye(140)]), np.append(y, np.zeros(140))
        np.testing.assert_allclose(x, optimize.nnls(*stacked)[0], atol=1e-3)
    options = {"alphas": alphas, "penalty": Lp(1.5)}
    quick, exact = wellposed.path(A, y, **options), small_counts(A, y, call=wellposed.path, **options)
    np.testing.assert_allclose(quick.solutions, exact.solutions, atol=1e-3)
    np.testing.assert_allclose(*(one.values("simple-l-derivative") for one in (quick, exact)), rtol=1e-2)


@pytest.mark.parametrize("shape", [(90,), (9, 12)], ids=str)
@pytest.mark.parametrize("boundary", ["periodic", "reflect"])
@pytest.mark.parametrize("order", [0, 1, 2])
def test_a_background_keeps_the_transform(shape, boundary, order, no_general_method):
    A = Convolution(bell(len(shape)), shape, boundary)
    y, B = noise(A.shape[0]), noise((A.shape[0], 2), 1)
    result = wellposed.solve(A, y, L=NAMES.get(order), background=B, alpha=0.3)
    L = algebra.to_dense(difference(shape, order)) if order else np.eye(len(y))
    exact = stacked_solution(np.hstack([algebra.to_dense(A), B]), np.pad(L, [(0, 0), (0, 2)]), y, 0.3)
    assert result.provenance["solver"] == "known spectrum with edge correction"
    np.testing.assert_allclose(np.append(result.x, result.background), exact, atol=1e-6)


def test_a_background_keeps_the_bands_within_bounds(no_general_method):
    t = np.linspace(0, 1, 120)
    B, L = np.column_stack([np.sin(70 * t), np.cos(70 * t)]), np.diff(np.eye(120), 2, axis=0)
    y = np.sin(9 * t) + B @ [1, 2] + 0.1 * noise(120)
    result = wellposed.solve(Identity(120), y, L=NAMES[2], background=B, nonnegative=True, alpha=30.0)
    stacked = np.block([[np.eye(120), B], [30**0.5 * L, np.zeros((118, 2))]])
    lower = np.append(np.zeros(120), [-np.inf] * 2)
    exact = optimize.lsq_linear(stacked, np.pad(y, (0, 118)), (lower, np.inf), "bvls").x
    assert result.provenance["solver"] == "interior point"
    np.testing.assert_allclose(np.append(result.x, result.background), exact, atol=1e-5)


@pytest.mark.parametrize("kernel", [[1.0], [1, 4, 6, 4, 1], [1] * 9], ids=str)
def test_the_spectrum_with_free_ends_is_that_of_the_svd(small_counts, kernel):
    """The signal is steep at its ends, where a mirror would make a kink."""
    A, t = Convolution(np.array(kernel) / sum(kernel), 500, "reflect"), np.linspace(0, 1, 500)
    y, alphas = A @ (np.exp(3 * t) + np.sin(60 * t**2)) + 0.01 * noise(500), np.geomspace(1e-2, 1e9, 12)
    exact = small_counts(call=lambda: wellposed.path(A, y, L=NAMES[2], alphas=alphas)._traced)
    quick = SpectralPath.of(Expansion(FreeEnds(A).spectrum(y), None), alphas=alphas)
    np.testing.assert_allclose(quick.rho, exact.rho, rtol=0.02)
    np.testing.assert_allclose(quick.freedom, exact.freedom, rtol=0.02)
    for name, count in (("eigenvalues", 20), ("lengths", 5)):  # the SVD interpolates later lengths
        np.testing.assert_allclose(
            *(getattr(one.spectrum, name)[:count] for one in (quick, exact)), rtol=1e-3
        )
