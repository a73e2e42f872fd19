import numpy as np
import pylops
import pytest
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator, lsqr

import wellposed
from paperlib import Diagonal, difference, problems
from wellposed import Convolution
from wellposed.problems import kernels, profiles
from wellposed.solvers.linear import svd


def draw(shape, unit=0, seed=0):
    random = np.random.default_rng(seed)
    return random.standard_normal(shape) + unit * random.standard_normal(shape)


def landweber(A, y, steps, step_length=1.0):
    """The iterates from x = 0, which is the first."""
    iterates = [np.zeros(A.shape[1])]
    for _ in range(steps):
        iterates.append(iterates[-1] + step_length * A.T @ (y - A @ iterates[-1]))
    return np.array(iterates)


def normal_equations(A, y, alpha, L=None):
    L = np.eye(A.shape[1]) if L is None else L
    return np.linalg.solve(A.conj().T @ A + alpha * L.conj().T @ L, A.conj().T @ y)


def distance(x, reference):
    return np.linalg.norm(x - reference) / np.linalg.norm(reference)


@pytest.mark.parametrize("shape", [(30, 20), (20, 30), (150, 140)])
@pytest.mark.parametrize(("matrix_unit", "data_unit"), [(0, 0), (0, 1j), (1j, 1j)])
@pytest.mark.parametrize("wrap", [np.asarray, sparse.csc_matrix, aslinearoperator])
@pytest.mark.parametrize("order", [0, 1, 2])
def test_general_form_matches_the_normal_equations(shape, matrix_unit, data_unit, wrap, order):
    A, y = draw(shape, matrix_unit), draw(shape[0], data_unit, 1)
    x0, sigma = draw(shape[1], seed=2), np.linspace(0.5, 2, shape[0])
    L = difference(shape[1], order).toarray() if order else None
    expected = x0 + normal_equations(A / sigma[:, None], (y - A @ x0) / sigma, 30.0, L)
    named = [None, "first-difference", "second-difference"][order]
    for given in (L, named):
        result = wellposed.solve(wrap(A), y, alpha=30.0, L=given, x0=x0, sigma=sigma)
        assert distance(result.x, expected) < 1e-5


def test_what_neither_A_nor_L_sees_is_left_out():
    A, y, L = draw((25, 15)), draw(25, seed=1), difference(15, 2).toarray()
    A -= A.mean(axis=1, keepdims=True)
    shortest = np.linalg.pinv(np.vstack([A, 2 * L]), 1e-10) @ np.append(y, np.zeros(13))
    assert distance(wellposed.solve(A, y, L="second-difference", alpha=4).x, shortest) < 1e-10


def test_each_filter_matches_its_definition():
    A, y = draw((25, 15)), draw(25, seed=1)
    gram, top = A.T @ A, np.linalg.norm(A, 2) ** 2

    def solved(method, alpha):
        return wellposed.solve(A, y, method=method, alpha=alpha)

    first = normal_equations(A, y, 5.0)
    assert (
        distance(solved("iterated-tikhonov", 5.0).x, first + normal_equations(A, y - A @ first, 5.0)) < 1e-12
    )
    flow = (np.eye(15) - linalg.expm(-gram / 5)) @ np.linalg.solve(gram, A.T @ y)
    assert distance(solved("showalter", 5.0).x, flow) < 1e-10
    assert distance(solved("landweber", top / 7).x, landweber(A, y, 7, 1 / top)[-1]) < 1e-12
    assert distance(solved("tsvd", 20.0).x, np.linalg.pinv(A, np.sqrt(20 / top)) @ y) < 1e-12
    assert distance(solved("cgls", top / 16).x, lsqr(A, y, atol=0, btol=0, iter_lim=4)[0]) < 1e-10
    assert (solved("landweber", top / 7).steps, solved("cgls", top / 16).steps) == (7, 4)


def test_landweber_functionals_match_the_filter_forms():
    problem = problems.heat(40).normalized()
    y = problems.add_noise(problem.y, 0.01)
    iterates = landweber(problem.A, y, 60)
    xs, doubled, fits = iterates[1:31], iterates[2::2], iterates[1:31] @ problem.A.T
    path = wellposed.path(problem.A, y, method="landweber", alphas=1 / np.arange(1, 31))
    np.testing.assert_allclose(path.values("simple-l") ** 2, np.sum(xs * (doubled - xs), axis=1))
    np.testing.assert_allclose(path.values("simple-l-step") ** 2, np.sum(fits * (y - fits), axis=1))


@pytest.mark.parametrize("unit", [0, 1j])
@pytest.mark.parametrize(
    "make",
    [
        problems.gravity,
        lambda n: problems.Problem(kernels.gaussian_blur(n, n, 0.06), profiles.steps(n)),
    ],
)
def test_a_partial_svd_gives_the_answer_of_the_whole(monkeypatch, make, unit):
    problem = make(820)
    A = problem.A * np.exp(unit * np.arange(820) / 200)
    y = A @ problem.x + problems.add_noise(problem.y, 0.01) - problem.y
    with monkeypatch.context() as patch:
        patch.setattr(svd.Svd, "_whole", None)  # fails if it is used
        partial = wellposed.solve(A, y)
    monkeypatch.setattr("wellposed.search.plan.SKETCH_FROM", 10**6)
    assert partial.alpha == pytest.approx(wellposed.solve(A, y).alpha, rel=0.05)
    assert distance(partial.x, normal_equations(A, y, partial.alpha)) < 1e-6


@pytest.mark.parametrize("rule", ["auto", "simple-l", "quasi-optimality", "l-curve"])
@pytest.mark.parametrize("make", [problems.shaw, problems.heat, problems.deriv2])
def test_krylov_chooses_as_the_svd_does(make, rule):
    problem = make(200)
    y = problems.add_noise(problem.y, 0.01)
    free, dense = (wellposed.solve(A, y, rule=rule) for A in (aslinearoperator(problem.A), problem.A))
    assert free.alpha == pytest.approx(dense.alpha, rel=0.5 if rule == "auto" else 0.01)
    assert distance(free.x, normal_equations(problem.A, y, free.alpha)) < 1e-4


def blur(side, boundary="periodic"):
    line = np.exp(-(np.arange(-8, 9) ** 2) / 8)
    return Convolution(np.outer(line, line) / line.sum() ** 2, (side, side), boundary)


def test_deblurring_from_products_alone_is_near_the_best():
    A, x, products = blur(96), problems.tomography.phantom(96).ravel(), []
    counted = LinearOperator(
        A.shape,
        lambda v: products.append(1) or A @ v,
        lambda v: products.append(1) or A.H @ v,
        dtype=float,
    )
    y = problems.add_noise(A @ x, 0.02)
    result = wellposed.solve(counted, y)
    best = np.linalg.norm(wellposed.path(A, y, alphas=np.logspace(-6, 0, 40)).solutions - x, axis=1).min()
    assert result.status == "ok"
    assert len(products) <= 1000
    assert np.linalg.norm(result.x - x) <= 1.3 * best


@pytest.mark.parametrize("shape", [(40,), (41,), (6, 8), (5, 7)])
@pytest.mark.parametrize(("kernel_unit", "data_unit"), [(0, 0), (0, 1j), (1j, 1j)])
def test_the_fourier_spectrum_gives_what_the_svd_does(shape, kernel_unit, data_unit):
    A = Convolution(draw((3,) * len(shape), kernel_unit), shape)
    y, alphas = draw(A.shape[0], data_unit, 1), [1e-2, 1.0]
    fast, slow = (wellposed.path(B, y, alphas=alphas, sigma=2.0) for B in (A, A @ np.eye(len(y))))
    np.testing.assert_allclose(fast.solutions, slow.solutions, atol=1e-10)
    for rule in ("gcv", "simple-l", "l-curve"):
        np.testing.assert_allclose(fast.values(rule), slow.values(rule), rtol=1e-8)


def test_bands_keep_the_sums_of_a_large_spectrum():
    values = np.arange(1.0, 20001) ** -1
    y, alpha = draw(20000) * values, 1e-5
    path = wellposed.path(Diagonal(values), y, alphas=[alpha])
    exact = np.sum(alpha * values**2 / (alpha + values**2) ** 3 * y**2)
    assert path.values("simple-l")[0] ** 2 == pytest.approx(exact, rel=1e-3)
    np.testing.assert_allclose(path.solutions[0], values * y / (values**2 + alpha))


def test_an_image_goes_in_and_an_image_comes_out():
    A, x = blur(32), problems.tomography.phantom(32)
    y = problems.add_noise(A @ x.ravel(), 0.02)
    result = wellposed.solve(A, y.reshape(32, 32))
    np.testing.assert_array_equal(result.x, wellposed.solve(A, y).x.reshape(32, 32))


def test_smoothing_a_long_signal_settles():
    x = profiles.bumps(60_000)
    result = wellposed.solve(sparse.eye(len(x)), problems.add_noise(x, 0.1), L="second-difference")
    assert result.status == "ok"
    assert distance(result.x, x) < 0.005


def test_pylops_operators_and_large_sparse_matrices():
    operator = pylops.signalprocessing.Convolve1D(300, h=np.hanning(15), offset=7)
    y = problems.add_noise(operator @ profiles.steps(300), 0.02)
    result = wellposed.solve(operator, y)
    assert distance(result.x, normal_equations(operator.todense(), y, result.alpha)) < 5e-3
    band = sparse.diags([1.0, 2.0, 1.0], [-1, 0, 1], (100_000, 100_000))
    data = draw(100_000)
    x = wellposed.solve(band, data, alpha=1.0).x
    assert distance(band.T @ (band @ x) + x, band.T @ data) < 1e-5


@pytest.mark.parametrize("wrong", [lambda A: A, lambda A: 1.01 * A.T, lambda A: -A.T])
def test_a_wrong_adjoint_is_named(wrong):
    A = problems.heat(50).A
    with pytest.raises(ValueError, match="adjoint of A is wrong"):
        wellposed.solve(LinearOperator(A.shape, A.dot, wrong(A).dot), np.ones(50))


def test_a_missing_adjoint_is_named():
    with pytest.raises(TypeError, match="no adjoint"):
        wellposed.solve(LinearOperator((5, 5), lambda v: v), np.ones(5))
