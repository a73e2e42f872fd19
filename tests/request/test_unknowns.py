"""What a user says about x: its labels, its grid and its bounds."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import wellposed
from paperlib import L1, problems
from wellposed.request.arguments import make_task

PROBLEM = problems.heat(20)
A, Y = PROBLEM.A, problems.add_noise(PROBLEM.y, 0.02)
ROWS, COLUMNS = ([f"{letter}{k}" for k in range(20)] for letter in "rc")
FRAME = pd.DataFrame(A, ROWS, COLUMNS)
UNEVEN = np.cumsum(np.random.default_rng(0).uniform(0.1, 2, 20))
LABELLED = {
    "y": lambda sort: {"y": sort(pd.Series(Y, ROWS))},
    "sigma": lambda sort: {"sigma": sort(pd.DataFrame(np.eye(20), ROWS, ROWS)).T},
    "background": lambda sort: {"background": sort(pd.DataFrame(UNEVEN, ROWS))},
    "x0": lambda sort: {"x0": sort(pd.Series(UNEVEN, COLUMNS))},
    r"bounds\[1\]": lambda sort: {"bounds": (0, sort(pd.Series(UNEVEN, COLUMNS)))},
    "weights": lambda sort: {"penalty": L1(sort(pd.Series(UNEVEN, COLUMNS)))},
    "L": lambda sort: {"L": sort(pd.DataFrame(np.eye(20), COLUMNS)).T},
}


@pytest.mark.parametrize("name", LABELLED)
def test_labels_in_another_order_are_refused(name):
    given = {"A": FRAME, "y": Y, "alpha": 1e-3}
    assert wellposed.solve(**given | LABELLED[name](lambda part: part)).status == "ok"
    with pytest.raises(ValueError, match=rf"another order.*{name}\.reindex"):
        wellposed.solve(**given | LABELLED[name](lambda part: part.sort_index()))


@pytest.mark.parametrize(
    ("rows", "index"),
    [(None, np.arange(20)[::-1]), (ROWS, None), (ROWS, COLUMNS), (range(1, 21), range(2, 22))],
)
def test_labels_that_say_nothing_against_the_order_pass(rows, index):
    result = wellposed.solve(pd.DataFrame(A, rows), pd.Series(Y, index), alpha=1e-3)
    np.testing.assert_allclose(result.x, wellposed.solve(A, Y, alpha=1e-3).x)


def test_labels_are_compared_without_any_on_the_matrix():
    with pytest.raises(ValueError, match=r"sigma\.index has the labels of y\.index"):
        wellposed.solve(A, pd.Series(Y, ROWS), sigma=pd.Series(UNEVEN, ROWS).sort_index())


@pytest.mark.parametrize("L", ["first-difference", "second-difference"])
@pytest.mark.parametrize("grid", [np.linspace(5, -3, 20), np.geomspace(1e-6, 1e2, 20)])
def test_a_grid_that_is_even_on_its_axis_changes_nothing(L, grid):
    on_grid, plain = (wellposed.solve(A, Y, L=L, alpha=1e-3, grid=given) for given in (grid, None))
    np.testing.assert_allclose(on_grid.x, plain.x, atol=1e-9)


def test_differences_on_a_grid_integrate_the_derivative():
    t = np.sort(np.append(np.random.default_rng(0).random(398) ** 2, [0, 1]))
    for order, L in enumerate(["first-difference", "second-difference"], 1):
        penalty = make_task(np.eye(400), t, L=L, grid=t).unknowns.penalty
        integral = np.pi ** (2 * order) / 2  # of the squared derivative of sin πt
        assert penalty.value(np.sin(np.pi * t)) * 399 ** (2 * order - 1) == pytest.approx(integral, rel=0.01)


@pytest.mark.parametrize("L", ["first-difference", "second-difference"])
@pytest.mark.parametrize("grid", [UNEVEN, (UNEVEN[:4], 3 * UNEVEN[4:9])])
@pytest.mark.parametrize("lower", [-np.inf, 0.1])
def test_solutions_on_a_grid_match_the_stacked_problem(L, grid, lower):
    matrix = make_task(A, Y, L=L, grid=grid).unknowns.penalty.L.toarray()
    stacked = np.vstack([A, 0.03 * matrix]), np.append(Y, np.zeros(len(matrix)))
    result = wellposed.solve(A, Y, L=L, grid=grid, alpha=0.03**2, bounds=(lower, None))
    assert result.status == "ok"
    np.testing.assert_allclose(result.x, optimize.lsq_linear(*stacked, (lower, np.inf), "bvls").x, atol=1e-7)


def test_a_slope_costs_the_same_along_either_side_of_oblong_cells():
    rows, columns = np.arange(5.0), 10 * np.arange(5.0)
    penalty = make_task(np.eye(25), np.ones(25), L="first-difference", grid=(rows, columns)).unknowns.penalty
    down, across = np.meshgrid(rows, columns, indexing="ij")
    assert penalty.value(down.ravel()) == pytest.approx(penalty.value(across.ravel()))


def test_bounds_come_in_scipys_forms_and_hold_exactly():
    wanted = wellposed.solve(A, Y, bounds=(0, 0.3), x0=UNEVEN / 7, alpha=1e-4).x
    assert (wanted.min(), wanted.max()) == (0, 0.3)
    for way in (
        {"bounds": optimize.Bounds(0, 0.3)},
        {"bounds": np.array([[0] * 20, [0.3] * 20])},
        {"bounds": (None, 0.3), "nonnegative": True},
    ):
        np.testing.assert_array_equal(wellposed.solve(A, Y, x0=UNEVEN / 7, alpha=1e-4, **way).x, wanted)
    assert make_task(A, Y, bounds=(-np.inf, np.finfo(float).max)).is_linear


def test_an_impedance_spectrum_needs_no_work_by_hand(shared):
    data = pd.read_csv(shared / "measured" / "impedance" / "1ZARC.csv")
    omega, tau = 2 * np.pi * data.Freq.to_numpy(), np.geomspace(1e-7, 1e2, 91)
    kernel = np.log(tau[1] / tau[0]) / (1 + 1j * np.outer(omega, tau))
    result = wellposed.solve(
        kernel, data.Real + 1j * data.Imag, real=True, background=np.c_[omega**0, 1j * omega],
        nonnegative=True, L="first-difference", grid=tau, alpha=0.1,
    )  # fmt: skip
    truth = 25 / np.pi * np.sin(0.2 * np.pi) / (np.cosh(0.8 * np.log(tau / 0.1)) - np.cos(0.2 * np.pi))
    assert result.status == "ok"
    assert np.linalg.norm(result.x - truth) < 0.2 * np.linalg.norm(truth)
    assert result.background[0] == pytest.approx(10, rel=0.05)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bounds": (1, 0)}, r"no value for x\[0\]"),
        ({"bounds": (-2, -1), "nonnegative": True}, "bounds and nonnegative=True leave no value"),
        ({"bounds": [(0, 1)] * 20}, "bounds must be a pair"),
        ({"bounds": (np.nan, 1)}, r"bounds\[0\] is NaN"),
        ({"bounds": (0, np.ones(3))}, r"bounds\[1\] has 3 entries"),
        ({"bounds": (0, 1), "method": "cgls"}, "not supported with bounds"),
        ({"penalty": L1([1, 2])}, "weights has 2 entries"),
        ({"grid": UNEVEN[:5]}, "grid has shape"),
        ({"grid": np.r_[UNEVEN[:19], 0]}, r"does not at grid\[19\]"),
        ({"grid": UNEVEN, "shape": (4, 5)}, "grid must be 2 vectors"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        wellposed.solve(A, Y, **arguments)


@pytest.mark.parametrize(("weights", "message"), [([1, -1], "must be ≥ 0"), ([0, 0], "all zero"), (2, "one")])
def test_bad_weights_are_named(weights, message):
    with pytest.raises(ValueError, match=message):
        L1(weights=weights)
