"""Constraints and sums of norms at given weights, against CVXPY."""

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint

import wellposed
from paperlib.operators.algebra import to_dense
from wellposed import Term
from wellposed.solvers.convex.interior import systems

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")


def random_model(seed, n):
    """A, y, the options of `solve`, and a function from CVXPY's x to its objective and constraints."""
    random, t = np.random.default_rng(seed), np.linspace(0, 1, n)

    def maybe(chance=0.3):
        return random.random() < chance

    def one_of(*choices):
        return choices[random.integers(len(choices))]

    blur = sparse.diags([0.25, 0.5, 0.25], [-1, 0, 1], (n, n))
    A = (
        one_of(blur, sparse.eye(n))
        if n > 200
        else one_of(blur.toarray(), random.normal(size=(n // 2 + 5, n)))
    )
    y = A @ (np.tanh(9 * t - 4) + 1.2) + 0.1 * random.normal(size=A.shape[0])
    grid = np.cumsum(random.uniform(0.5, 2, n)) if maybe() else np.arange(n)
    D1, D2, groups = wellposed.difference(n), wellposed.difference(n, 2), np.arange(n) // 4
    known = [
        ({"penalty": "l2"}, cp.sum_squares),
        ({"penalty": "l2", "L": D2}, lambda u: cp.sum_squares(D2 @ u)),
        ({"penalty": "l1"}, cp.norm1),
        ({"penalty": "tv"}, lambda u: cp.norm1(D1 @ u)),
        ({"penalty": "l1", "L": D2}, lambda u: cp.norm1(D2 @ u)),
        ({"penalty": "l1", "groups": groups}, lambda u: cp.sum(cp.norm(u.reshape((-1, 4), "C"), axis=1))),
    ]
    picked = [
        (*known[k], 10 ** random.uniform(-1, 1)) for k in random.choice(6, random.integers(1, 4), False)
    ]
    options = {"penalty": [Term(**how, weight=weight) for how, _, weight in picked], "grid": grid}
    shapes = one_of([], [], ["increasing"], ["concave"], ["increasing", "convex"], ["decreasing"])
    C = np.vstack([np.ones(n), t, np.eye(n)[3] - np.eye(n)[9]])[: one_of(0, 1, 3)]
    low, high = np.array([[1.2 * n, -np.inf, -3], [1.2 * n, 0.8 * n, 0]])[:, : len(C)]
    options["constraints"] = shapes + [LinearConstraint(C, low, high)] * bool(len(C))
    bounds, x0 = one_of(None, None, (0.3, 2.1), (0, 50)), one_of(None, None, np.cos(3 * t))
    sigma = np.exp(random.uniform(-1, 1, len(y))) if maybe() else np.ones(len(y))
    B = np.sin(np.arange(len(y)))[:, None] if maybe() else None
    options |= {"bounds": bounds, "x0": x0, "sigma": sigma, "background": B}

    def stated(x, c, alpha):
        u, slopes = x if x0 is None else x - x0, cp.multiply(1 / np.diff(grid), cp.diff(x))
        misfit = cp.sum_squares(cp.multiply(1 / sigma, A @ x - y + (0 if B is None else B @ c)))
        signs = {
            "increasing": slopes,
            "decreasing": -slopes,
            "convex": cp.diff(slopes),
            "concave": -cp.diff(slopes),
        }
        limits = [signs[name] >= 0 for name in shapes] + ([x >= bounds[0], x <= bounds[1]] if bounds else [])
        limits += [C @ x >= np.maximum(low, -1e4), C @ x <= high] if len(C) else []
        return misfit + alpha * sum(weight * R(u) for _, R, weight in picked), limits

    return A, y, options, stated, 10 ** random.uniform(-2, 2)


def check(seed, n):
    A, y, options, stated, alpha = random_model(seed, n)
    x, c = cp.Variable(n), cp.Variable(1)
    objective, limits = stated(x, c, alpha)
    least = cp.Problem(cp.Minimize(objective), limits).solve("CLARABEL")
    found = wellposed.solve(A, y, alpha=alpha, **options)
    x.value, c.value = found.x, np.zeros(1) if found.background is None else found.background
    assert found.status == "ok" and found.gap <= 1e-5
    assert max((limit.violation().max() for limit in limits), default=0) < 1e-7
    assert objective.value - least <= (found.gap + 1e-7) * objective.value  # so the certificate is true


@pytest.mark.parametrize(("seed", "n"), [(k, 40) for k in range(24)] + [(k, 400) for k in range(24, 36)])
def test_random_models_reach_the_minimum_of_cvxpy(seed, n):
    check(seed, n)


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_units_only_scale_the_answer(unit):
    problem = wellposed.problems.heat(40)
    y = wellposed.problems.add_noise(problem.y, 0.02)

    def solved(unit):
        total = LinearConstraint(np.ones(40), unit * problem.x.sum(), unit * problem.x.sum())
        return (
            wellposed.solve(problem.A, unit * y, penalty=[Term("tv"), Term("l2")], constraints=total).x / unit
        )

    np.testing.assert_allclose(solved(unit), solved(1), atol=1e-3)


def test_the_certificate_sees_a_wrong_answer_and_a_broken_constraint():
    y = np.array([1.0, 3, 2, 4])
    path = wellposed.path(wellposed.Identity(4), y, constraints="increasing", alphas=[1e-9])._traced
    np.testing.assert_allclose(path.solutions[0], [1, 2.5, 2.5, 4], atol=1e-6)
    certify = path.solver.problem.certify
    assert certify(y, 1e-9, y, multipliers=np.zeros(3)).gap == np.inf
    assert certify(y, 1e-9, np.array([1, 2.4, 2.6, 4]), multipliers=np.array([0, 1e9, 0])).gap > 0.2


@pytest.mark.parametrize("alpha", [1e-2, 1e2, 1e4])
def test_the_three_systems_give_one_answer_and_one_count_of_freedom(alpha, monkeypatch):
    x = np.abs(np.linspace(-1, 2, 700))
    y, found = wellposed.problems.add_noise(x, 0.05), []
    options = {
        "penalty": "l1",
        "L": "second-difference",
        "constraints": LinearConstraint(np.ones(700), 500, 500),
    }
    for patch in [
        (systems, "LONG_ROW", 24),
        (systems.Saddle, "__init__", _unbanded),
        (systems, "STRUCTURED_FROM", 999),
    ]:
        with monkeypatch.context() as context:
            if alpha > 1 and patch[2] is _unbanded:  # a sparse LU is for images, which are never so stiff
                continue
            context.setattr(*patch)
            found.append(wellposed.path(wellposed.Identity(700), y, alphas=[alpha], **options)._traced)
    for path in found:
        kinks = np.sum(abs(np.diff(path.solutions[0], 2)) > 1e-6)
        assert path.certified.all() and path.points[0].freedom == pytest.approx(kinks + 1, rel=0.05, abs=0.6)
        np.testing.assert_allclose(path.solutions, found[0].solutions, atol=1e-4)


def _unbanded(self, G, L):
    self.is_banded = False


def test_zeros_of_the_elastic_net_and_of_groups_are_exact():
    y = np.array([3.0, 4, 0.3, -0.4, 5, 0.1])
    net = wellposed.solve(np.eye(6), y, penalty=[Term("l1", weight=2), Term("l2", weight=1)], alpha=1).x
    np.testing.assert_allclose(net, [1, 1.5, 0, 0, 2, 0], rtol=1e-6)
    grouped = wellposed.solve(np.eye(6), y, penalty=Term("l1", groups=list("aabbcd")), alpha=2).x
    np.testing.assert_allclose(grouped, [2.4, 3.2, 0, 0, 4, 0], rtol=1e-4)


def test_an_image_with_two_terms_and_a_shape_matches_cvxpy():
    shape, random = (26, 28), np.random.default_rng(0)
    y = np.add.outer(np.arange(26) > 9, np.arange(28) / 20) + 0.2 * random.normal(size=shape)
    terms = [Term("isotropic-tv", weight=1), Term("l1", weight=0.1)]
    found = wellposed.solve(wellposed.Identity(shape), y, penalty=terms, constraints="increasing", alpha=0.2)
    X = cp.Variable(shape)
    down, across = (
        cp.vstack([cp.diff(X, axis=0), np.zeros((1, 28))]),
        cp.hstack([cp.diff(X, axis=1), np.zeros((26, 1))]),
    )
    tv = cp.sum(cp.norm(cp.vstack([down.flatten("C"), across.flatten("C")]), axis=0))
    objective = cp.sum_squares(X - y) + 0.2 * (tv + 0.1 * cp.sum(cp.abs(X)))
    cp.Problem(cp.Minimize(objective), [down >= 0, across >= 0]).solve("CLARABEL")
    np.testing.assert_allclose(found.x, X.value, atol=1e-3)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"nonnegative": True},
        {"penalty": "l1"},
        {"L": "first-difference"},
        {"nonnegative": True, "gaps": True},
        {"constraints": "convex", "sigma": 2.0},
    ],
)
def test_a_kronecker_product_gives_the_answer_of_its_matrix(options):
    random, options = np.random.default_rng(0), dict(options)
    K1, K2 = (
        np.exp(-np.outer(np.linspace(0, 3, m), np.geomspace(0.1, 30, n))) for m, n in ((5, 7), (60, 30))
    )
    Y = K1 @ random.random((7, 30)) ** 4 @ K2.T + 0.05 * random.normal(size=(5, 60))
    if options.pop("gaps", False):
        Y[random.random(Y.shape) < 0.2], options["nan_policy"] = np.nan, "omit"
    A = wellposed.Kronecker(K1, K2)
    np.testing.assert_allclose(to_dense(A), np.kron(K1, K2), atol=1e-14)
    found, plain = (
        wellposed.solve(A, Y, **options),
        wellposed.solve(np.kron(K1, K2), Y.ravel(), shape=(7, 30), **options),
    )
    assert found.image.shape == (7, 30) and found.noise == pytest.approx(plain.noise, rel=0.05)
    same = wellposed.solve(np.kron(K1, K2), Y.ravel(), shape=(7, 30), alpha=found.alpha, **options)
    np.testing.assert_allclose(found.fit.ravel(), same.fit, atol=1e-3)


def test_a_wide_matrix_within_bounds_matches_cvxpy():
    A = np.exp(-np.outer(np.linspace(0, 3, 30), np.geomspace(0.1, 30, 700)))
    y, x = wellposed.problems.add_noise(A @ np.exp(-(np.linspace(-9, 9, 700) ** 2)), 0.01), cp.Variable(700)
    found = wellposed.solve(A, y, bounds=(0, 0.5), alpha=0.1)
    cp.Problem(cp.Minimize(cp.sum_squares(A @ x - y) + 0.1 * cp.sum_squares(x)), [x >= 0, x <= 0.5]).solve(
        "CLARABEL"
    )
    assert found.provenance["solver"] == "Newton"
    np.testing.assert_allclose(found.x, x.value, atol=1e-3)


def test_complex_kernels_match_the_normal_equations():
    K1, K2, Y = (
        np.random.default_rng(k).normal(size=(*shape, 2)) @ [1, 1j]
        for k, shape in enumerate([(5, 3), (2, 4), (5, 2)])
    )
    A = np.kron(K1, K2)
    exact = np.linalg.solve(A.conj().T @ A + 0.3 * np.eye(12), A.conj().T @ Y.ravel())
    np.testing.assert_allclose(wellposed.solve(wellposed.Kronecker(K1, K2), Y, alpha=0.3).x.ravel(), exact)
