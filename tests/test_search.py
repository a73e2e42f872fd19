"""Which solver runs, and how far its path goes."""

import gc
import weakref
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.sparse.linalg import aslinearoperator

import wellposed
from paperlib import problems
from wellposed.problems import kernels, profiles
from wellposed.solvers.convex.fista import Fista
from wellposed.solvers.convex.homotopy import Homotopy

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
A = kernels.gaussian_blur(144, 144, 0.008)
Y = problems.add_noise(A @ np.maximum(profiles.steps(144), 0), 0.03)


@pytest.mark.parametrize("name", ["auto", "discrepancy", "l-curve"])
@pytest.mark.parametrize("options", [{"method": "showalter"}, {"penalty": "tv"}], ids=str)
def test_a_rule_works_the_same_under_another_name(monkeypatch, name, options):
    monkeypatch.setitem(wellposed.RULES, "other", wellposed.RULES[name])
    options = options | {"noise": 0.03 * np.linalg.norm(Y) if name == "discrepancy" else None}
    one, other = (wellposed.solve(aslinearoperator(A), Y, rule=rule, **options) for rule in (name, "other"))
    assert (one.alpha, one.status, one.provenance) == (other.alpha, other.status, other.provenance)
    np.testing.assert_array_equal(one.curve.alphas, other.curve.alphas)


@pytest.mark.parametrize("options", [{}, {"penalty": "l1"}, {"nonnegative": True}], ids=str)
def test_a_rule_of_your_own_can_build_on_auto(options):
    path, auto = wellposed.path(A, Y, **options), wellposed.RULES["auto"]
    own = wellposed.rules.Rule(auto.linear, auto.convex)
    np.testing.assert_array_equal(path.values(own), path.values("auto"))


@pytest.mark.parametrize(("solver", "options"), [(Fista, {"solver": "fista", "tol": 1e-3}), (Homotopy, {})])
@pytest.mark.parametrize("fault", ["gap", "nan", "exception"])
def test_a_failure_at_one_alpha_does_not_end_the_search(monkeypatch, solver, options, fault):
    y = problems.add_noise(A @ problems.sparse_solution(144, 6), 0.03)
    whole, solve = wellposed.solve(A, y, penalty="l1", **options), solver.solve
    hole = whole.curve.alphas[-3]
    assert hole > 10 * whole.alpha

    def failing(self, y, alpha, start):
        point = solve(self, y, alpha, start)
        if alpha == hole and fault == "exception":
            raise np.linalg.LinAlgError
        broken = (
            replace(point, gap=1.0) if fault == "gap" else self.problem.certify(y, alpha, np.nan * point.x)
        )
        return broken if alpha == hole else point

    monkeypatch.setattr(solver, "solve", failing)
    found = wellposed.solve(A, y, penalty="l1", **options)
    assert found.status == "ok" and hole not in found.curve.alphas
    assert found.alpha == pytest.approx(whole.alpha, rel=0.6)


def test_the_tolerance_that_the_advice_names_is_enough(monkeypatch):
    solve = Fista.solve
    monkeypatch.setattr(Fista, "solve", lambda *given: replace(solve(*given), gap=0.0034))
    found = wellposed.solve(aslinearoperator(A), Y, penalty="tv", alphas=np.geomspace(0.01, 100, 9))
    tol = float(found.message.split("tol=")[1].split()[0])
    assert found.status == "unconverged"
    assert (
        wellposed.solve(aslinearoperator(A), Y, penalty="tv", alphas=found.curve.alphas, tol=tol).status
        == "ok"
    )


@pytest.mark.parametrize(
    ("wrap", "options"),
    [
        (np.asarray, {"penalty": "l1"}),
        (np.asarray, {"penalty": "tv"}),
        (np.asarray, {"penalty": wellposed.Lp(1.1)}),
        (np.asarray, {"nonnegative": True}),
        (np.asarray, {"penalty": "l1", "solver": "fista", "tol": 1e-2}),
        (
            lambda matrix: wellposed.Diagonal(np.full(36, matrix.max())),
            {"penalty": "isotropic-tv", "shape": (6, 6)},
        ),
    ],
)
def test_sigma_may_take_A_and_y_past_the_range_of_each(wrap, options):
    matrix = kernels.gaussian_blur(36, 36, 0.03)
    matrix, y = matrix / matrix.max(), problems.add_noise(matrix @ np.maximum(profiles.steps(36), 0), 0.02)
    plain = wellposed.solve(wrap(matrix), y, **options)
    for gain, size in product((1e-49, 1e49), repeat=2):
        found = wellposed.solve(wrap(gain * matrix), size * y, sigma=1 / gain, **options)
        assert found.status == plain.status
        np.testing.assert_allclose(found.x * gain / size, plain.x, atol=0.01)


@pytest.mark.parametrize("options", [{"penalty": "l1"}, {"nonnegative": True}], ids=str)
def test_a_solver_is_freed_with_its_path_and_not_by_the_garbage_collector(options):
    gc.disable()
    try:
        solver = weakref.ref(wellposed.path(A, Y, **options)._traced.solver)
        assert solver() is None
    finally:
        gc.enable()
