"""Constraints and sums of penalties as a user meets them: the choice, the error bars, and the refusals."""

import pickle

import numpy as np
import pytest
import sum_cases
from scipy.optimize import Bounds, LinearConstraint
from scipy.stats import gmean

import wellposed
from wellposed import Term

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
N = 50
T = np.linspace(0, 1, N)
A = np.exp(-((np.subtract.outer(T, T) / 0.07) ** 2))
RISING, PEAK = np.tanh(10 * T - 4) + 1, np.exp(-(((T - 0.4) / 0.1) ** 2)) / 8.685
ONES = LinearConstraint(np.ones(N), 1, 1)


def noisy(x, seed=0):
    return wellposed.problems.add_noise(A @ x, 0.05, seed=seed)


@pytest.mark.parametrize(
    ("truths", "constraints"),
    [
        ([RISING], "increasing"),
        ([(T - 0.3) ** 2], "convex"),
        ([x / x.sum() for x in (PEAK, RISING, np.exp(-4 * T), np.exp(-(((T - 0.5) / 0.3) ** 2)))], ONES),
    ],
)
def test_a_true_constraint_does_not_raise_the_error_on_average(truths, constraints):
    x = np.repeat(truths, 8 // len(truths), axis=0)
    y = np.column_stack([noisy(one, seed) for seed, one in enumerate(x)])
    held, free = (wellposed.solve(A, y, constraints=one).x.T - x for one in (constraints, None))
    assert np.linalg.norm(held) < 1.05 * np.linalg.norm(free)


def test_shapes_go_by_the_positions():
    grid = np.geomspace(100, 1, 20)  # falling, and uneven
    line = wellposed.solve(
        np.eye(20), 3 * grid, constraints=["increasing", "convex", "concave"], grid=grid, alpha=1e-9
    )
    np.testing.assert_allclose(line.x, 3 * grid, rtol=1e-5)


@pytest.mark.parametrize(
    ("x", "options", "breach"),
    [
        (RISING, {"constraints": "increasing", "nonnegative": True}, lambda x: -np.diff(x, prepend=0).min()),
        (-((T - 0.3) ** 2), {"constraints": "concave", "x0": 1.0}, lambda x: np.diff(x, 2).max()),
        (
            PEAK / PEAK.sum(),
            {"constraints": ONES, "nonnegative": True},
            lambda x: abs(abs(x).sum(axis=-1) - 1).max(),
        ),
    ],
)
def test_draws_obey_the_constraints_also_after_saving(x, options, breach, tmp_path):
    result = wellposed.solve(A, noisy(x), **options)
    result.save(tmp_path / "result.npz")
    for one in (result, wellposed.load(tmp_path / "result.npz"), pickle.loads(pickle.dumps(result))):
        draws = one.draws(60, seed=1)
        assert breach(draws) < 1e-7 and draws.std(axis=0).mean() > 0.1 * one.error / N**0.5
        np.testing.assert_allclose(one.band(), result.band(), atol=1e-6)
    others = (wellposed.solve(A, noisy(x, seed), **options).band() for seed in (1, 2))
    assert np.mean([(low - 1e-4 <= x) & (x <= high + 1e-4) for low, high in (result.band(), *others)]) > 0.75


def test_a_known_sum_has_no_doubt_and_a_long_signal_has_draws():
    total = wellposed.solve(A, noisy(PEAK / PEAK.sum()), constraints=ONES).interval(np.ones(N))
    np.testing.assert_allclose(total, 1)
    y = wellposed.problems.add_noise(np.linspace(0, 1, 1100) ** 3, 0.1)
    long = wellposed.solve(wellposed.Identity(1100), y, L="second-difference", constraints="increasing")
    assert np.diff(long.draws(3)).min() > -1e-8


@pytest.mark.parametrize("loss", ["huber", "poisson"])
def test_losses_combine_with_constraints_and_terms(loss):
    y = np.random.default_rng(0).poisson(30 * A @ RISING + 1).astype(float)
    y[20] += 900 * (loss == "huber")
    terms = [Term("tv", weight=1), Term("l2", L="second-difference", weight=0.3)]
    found = wellposed.solve(
        A, y, loss=loss, constraints="increasing", nonnegative=True, penalty=terms, tol=1e-4
    )
    assert np.diff(found.x).min() > -1e-6 and np.linalg.norm(found.x - 30 * RISING) < 0.15 * np.linalg.norm(
        30 * RISING
    )
    assert found.outliers[20] == (loss == "huber")


def error_over_a_grids_best(family, seed):
    case = sum_cases.draw(family, seed)
    found = wellposed.solve(case.A, case.y, penalty=case.terms, **case.options)
    errors = []
    for factor in (0.001, 0.03, 30, 1000):
        weights = found.weights * np.append(np.ones(len(case.terms) - 1), factor)
        terms = [Term(one.penalty, one.L, weight) for one, weight in zip(case.terms, weights, strict=True)]
        path = wellposed.path(
            case.A, case.y, penalty=terms, alphas=found.alpha * np.logspace(-2, 2, 9), tol=0.01
        )
        errors.append(np.linalg.norm(path.solutions - case.x, axis=1).min())
    assert found.weights[0] == 1
    return np.linalg.norm(found.x - case.x) / min(errors)


@pytest.mark.parametrize(
    "family", [sum_cases.peaks_on_a_baseline, sum_cases.each_axis, sum_cases.three_squares]
)
def test_chosen_weights_come_near_the_best_of_a_grid(family):
    assert gmean([error_over_a_grids_best(family, seed) for seed in (50, 51)]) < 1.4


def test_the_search_for_weights_leaves_a_stretch_where_the_peaks_have_vanished():
    assert error_over_a_grids_best(sum_cases.peaks_on_a_baseline, 107) < 1.4


def test_weights_are_kept_told_and_reproduce_the_answer(tmp_path):
    terms, y = [Term("l2", L="second-difference"), Term("l1", weight=0.3), Term("tv", weight=0)], noisy(PEAK)
    found = wellposed.solve(A, y, penalty=terms)
    assert found.weights[1:].tolist() == [0.3, 0] and "chose the weight of term 1" in found.describe()
    again = [Term(one.penalty, one.L, weight) for one, weight in zip(terms, found.weights, strict=True)]
    np.testing.assert_allclose(wellposed.solve(A, y, penalty=again, alpha=found.alpha).x, found.x, atol=1e-5)
    assert wellposed.solve(A, y, penalty=terms, alpha=1).weights.tolist() == [1, 0.3, 0]
    found.save(tmp_path / "result.npz")
    assert wellposed.load(tmp_path / "result.npz").weights.tolist() == found.weights.tolist()
    assert found.plot().axes[0].collections  # the band


def test_columns_choose_their_own_weights_or_share_them():
    y, terms = np.column_stack([noisy(PEAK), noisy(RISING)]), [Term("l2"), Term("l2", L="second-difference")]
    apart, shared = (wellposed.solve(A, y, penalty=terms, shared_alpha=flag) for flag in (False, True))
    np.testing.assert_allclose(apart[1].x, wellposed.solve(A, y[:, 1], penalty=terms).x)
    assert apart.weights[1, 0] != apart.weights[1, 1] and shared.weights[1, 0] == shared.weights[1, 1]


def test_every_rule_chooses_on_a_pickled_path_of_a_trend():
    x = abs(T - 0.4)
    path = pickle.loads(pickle.dumps(wellposed.path(A, noisy(x), penalty="l1", L="second-difference")))
    errors = {rule: np.linalg.norm(path.choose(rule).x - x) for rule in path.rules}
    assert (
        max(errors["auto"], errors["gcv"]) < 0.1 * np.linalg.norm(x) and np.isfinite([*errors.values()]).all()
    )


def test_a_trend_on_an_uneven_grid_charges_its_change_of_slope():
    grid = np.cumsum(np.random.default_rng(0).uniform(0.1, 1, 300))
    y = abs(grid - grid[150])
    path = wellposed.path(
        wellposed.Identity(300), y, penalty="l1", L="second-difference", grid=grid, alphas=[1e-3]
    )
    assert path.certified.all() and path.penalties[0] == pytest.approx(2 * np.diff(grid).mean(), rel=1e-3)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"constraints": ONES, "bounds": (1, 2)}, "bounds and constraints are infeasible"),
        (
            {"constraints": ["convex", "increasing", LinearConstraint(np.eye(N)[0] - np.eye(N)[9], 1e-9)]},
            r"^the constraint 'increasing' and constraints\[2\] are inf",
        ),
        (
            {"constraints": LinearConstraint(-np.ones(N), 1), "nonnegative": True},
            "nonnegative=True and constraints",
        ),
        ({"constraints": LinearConstraint(np.zeros(N), 1, 2)}, "row 0 is zero"),
        ({"constraints": LinearConstraint(np.ones(3), 1, 1)}, "3 columns, but A has 50"),
        ({"constraints": LinearConstraint(np.ones(N), np.nan)}, "constraints.lb"),
        ({"constraints": "rising"}, "increasing"),
        ({"constraints": Bounds(0, 1)}, "go in bounds"),
        ({"constraints": "convex", "penalty": wellposed.Lp(1.5)}, "l1.5.* not supported with constraints"),
        ({"constraints": "convex", "method": "tsvd"}, "tsvd.* not supported with constraints"),
        ({"constraints": "convex", "solver": "fista"}, "fista.* not supported with constraints"),
        ({"penalty": [Term()], "L": "first-difference"}, "give each Term its own"),
        ({"penalty": [Term(weight=0)]}, "all zero"),
        ({"penalty": []}, "at least one"),
        ({"penalty": [Term()] * 5}, "up to 3 weights"),
        ({"penalty": [Term(), Term(L=np.eye(3))]}, r"penalty\[1\].L has 3 columns"),
        ({"penalty": Term("l1", groups=[0, 1])}, "2 labels"),
        ({"penalty": "l1", "L": "auto"}, "L='auto' is not supported"),
    ],
)
def test_refusals_name_their_cause(options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        wellposed.solve(A, noisy(PEAK), **options)


def test_a_large_operator_is_refused_by_name():
    blur = wellposed.Convolution(np.ones((3, 3)), (90, 90))
    with pytest.raises(ValueError, match=r"constraints.* need a matrix"):
        wellposed.solve(blur, np.ones((90, 90)), constraints="convex", alpha=1)
