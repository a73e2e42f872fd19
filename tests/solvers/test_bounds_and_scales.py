import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import wellposed
from paperlib import L1, TV, Lp, difference
from wellposed.search.plan import plan
from wellposed.solvers.convex.problem import ConvexProblem
from wellposed.solvers.plain import PlainProblem

RANDOM = np.random.default_rng(0)
A, Y = RANDOM.standard_normal((30, 20)), 3 * RANDOM.standard_normal(30)
WEIGHTS = np.r_[0, 0, RANDOM.uniform(0.1, 5, 18)]
PENALTIES = {
    "l1": ({"penalty": L1()}, cp.norm1),
    "weighted": ({"penalty": L1(WEIGHTS)}, lambda x: WEIGHTS @ cp.abs(x)),
    "tv-1d": ({"penalty": TV(20)}, lambda x: cp.norm1(cp.diff(x))),
    "tv-2d": ({"penalty": TV((4, 5))}, lambda x: cp.norm1(difference((4, 5)) @ x)),
    "l1.5": ({"penalty": Lp(1.5)}, lambda x: cp.sum(cp.abs(x) ** 1.5)),
    "l2": ({"penalty": Lp(2)}, cp.sum_squares),
    "smooth": ({"L": "first-difference"}, lambda x: cp.sum_squares(cp.diff(x))),
}
LOWER = RANDOM.choice([-np.inf, -0.3, 0, 0.2], 20)
BOUNDS = {
    "box": (-0.2, 0.3),
    "above-zero": (0.1, 0.5),
    "upper": (-np.inf, 0.0),
    "each": (LOWER, np.maximum(LOWER, -0.1) + RANDOM.choice([0, 0.4, np.inf], 20)),
}


def reference(matrix, alpha, penalty, bounds, units=1.0):
    """cvxpy solves for units · x, which is well scaled."""
    z = cp.Variable(20)
    x = cp.multiply(z, 1 / units)
    lower, upper = (np.clip(side * units, -1e3, 1e3) for side in bounds)
    objective = cp.sum_squares(matrix / units @ z - Y) + alpha * penalty(x)
    least = cp.Problem(cp.Minimize(objective), [z >= lower, z <= upper]).solve("CLARABEL")
    return x.value, least


@pytest.mark.parametrize("name", PENALTIES)
@pytest.mark.parametrize("kind", BOUNDS)
def test_bounded_solutions_match_cvxpy(name, kind):
    (options, penalty), bounds, alphas = PENALTIES[name], BOUNDS[kind], [0.3, 10.0]
    wanted = [reference(A, alpha, penalty, bounds)[0] for alpha in alphas]
    for solver in ("auto", "fista"):
        path = wellposed.path(A, Y, alphas=alphas, bounds=bounds, solver=solver, tol=1e-9, **options)
        assert path.certified.all()
        np.testing.assert_allclose(path.solutions, wanted, atol=1e-3)
        assert (bounds[0] <= path.solutions).all() and (path.solutions <= bounds[1]).all()


@pytest.mark.parametrize("name", ["weighted", "tv-2d", "l1.5"])
@pytest.mark.parametrize("size", [1, 1e9])
def test_the_gap_bounds_the_true_excess(name, size):
    (options, expression), units = PENALTIES[name], np.where(np.arange(20) == 5, size, 1.0)
    bounds = tuple(side / units for side in BOUNDS["each"])
    best, least = reference(A * units, 2.0, expression, bounds, units)
    problem, random = ConvexProblem(A * units, options["penalty"], *bounds), np.random.default_rng(1)
    for distance in (1e-3, 1e-1, 1.0):
        x = problem.clip(best + distance * random.standard_normal(20) / units)
        objective = np.sum((problem.A @ x - Y) ** 2) + 2 * problem.penalty.value(x)
        assert problem.certify(Y, 2.0, x).gap >= (objective - least) / objective > 0


@pytest.mark.parametrize("name", ["weighted", "tv-1d"])
def test_regions_count_the_degrees_of_freedom(name):
    """They are the divergence of the fit."""
    solver = plan(PlainProblem(A, PENALTIES[name][0]["penalty"], np.full(20, -0.4), np.full(20, 0.3))).solver
    point = solver.solve(Y, 3.0, None)
    moved = [A @ (solver.solve(Y + 1e-5 * step, 3.0, point).x - point.x) for step in np.eye(30)]
    assert (regions := solver.problem.count_regions(point)) == pytest.approx(np.trace(moved) / 1e-5, abs=0.01)
    assert (point.x == 0.3).any() and regions > 2


@given(st.integers(0, 10**6), st.sampled_from(["l1", "weighted", "tv", "l2"]))
def test_the_homotopy_survives_ties_among_bounds(seed, name):
    random = np.random.default_rng(seed)
    matrix = random.integers(0, 2, (random.integers(3, 20), 12)) + 0.0
    matrix[0, 0], y = 1, random.integers(-2, 5, len(matrix))
    lower = random.choice([-np.inf, -1, 0, 1], 12)
    upper = np.maximum(lower, -1) + random.choice([0, 1, 2, np.inf], 12)
    penalty = L1(np.r_[0, random.integers(1, 3, 11)]) if name == "weighted" else name
    options = {"penalty": penalty, "shape": (3, 4), "bounds": (lower, upper)}
    assert wellposed.path(matrix, y, alphas=np.geomspace(1e-3, 50, 12), **options).gaps.max() < 1e-6


@pytest.mark.parametrize("name", PENALTIES)
@pytest.mark.parametrize("nonnegative", [False, True])
@pytest.mark.parametrize("size", [1e5, 1e10])
def test_large_columns_break_no_solver(name, nonnegative, size):
    options, penalty = PENALTIES[name]
    if name in ("l2", "smooth") and not nonnegative:
        options = options | {"bounds": (None, 1e3)}
    units = np.where(np.isin(np.arange(20), [1, 7, 13]), size, 1.0)
    least = reference(A * units, 2.0, penalty, (0 if nonnegative else -np.inf, np.inf), units)[1]
    for solver in ["auto"] + ["fista"] * ("tv" not in name):
        given = {"alphas": [2.0, 20.0], "nonnegative": nonnegative, "solver": solver}
        path = wellposed.path(A * units, Y, **given, **options)
        assert path.certified.all(), solver
        assert path.residual_norms[0] ** 2 + 2 * path.penalties[0] == pytest.approx(least, rel=2e-6)


@pytest.mark.parametrize("unit", [1e-14, 1e-6, 1, 1e5])
def test_an_unpenalized_column_may_have_any_unit(unit):
    """An impedance spectrum up to 1 MHz, whose column for the inductance is 10⁶ times the rest."""
    omega, tau = 2 * np.pi * np.logspace(-2, 6, 41), np.logspace(-7, 2, 46)
    kernel = np.column_stack([np.ones(41), 1j * omega, 1 / (1 + 1j * np.outer(omega, tau))])
    matrix = np.vstack([kernel.real, kernel.imag])
    y = matrix @ np.r_[10, 1e-6, np.exp(-(np.log(tau / 0.01) ** 2))] + 0.05 * np.sin(np.arange(82) ** 2)
    L, units = np.c_[np.zeros((45, 2)), np.diff(np.eye(46), axis=0)], np.r_[1, unit, np.ones(46)]
    path = wellposed.path(matrix * units, y, L=L, nonnegative=True, alphas=[1e-4, 1e-2, 1])
    assert path.certified.all()
    for alpha, x in zip(path.alphas, path.solutions, strict=True):
        wanted = optimize.nnls(np.vstack([matrix, alpha**0.5 * L]), np.r_[y, np.zeros(45)], maxiter=9999)[0]
        np.testing.assert_allclose(x * units, wanted, rtol=1e-4, atol=1e-9)


def test_a_penalty_of_the_users_own_takes_an_upper_bound():
    class Own(Lp):
        def prox_step(self, point, weight, lower, flow, sweeps):
            return np.maximum(self.prox(point, float(weight)), lower), None

    x = wellposed.solve(A, Y, penalty=Own(1.5), bounds=BOUNDS["box"], alpha=2, solver="fista", tol=1e-9).x
    np.testing.assert_allclose(x, reference(A, 2, PENALTIES["l1.5"][1], BOUNDS["box"])[0], atol=1e-3)


@pytest.mark.parametrize(("size", "weight"), [(1e6, 1), (1e10, 1), (1, 1e-8)])
def test_the_default_range_reaches_the_ordinary_columns(size, weight):
    units, weights = np.r_[size, np.ones(19)], np.r_[weight, np.ones(19)]
    path = wellposed.path(A * units, Y, penalty=L1(weights))
    assert not path.solutions[-1, 1:].any()
    np.testing.assert_allclose(path.solutions[0] * units, np.linalg.lstsq(A, Y)[0], atol=1e-2)
