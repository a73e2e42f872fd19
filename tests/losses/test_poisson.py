"""loss="poisson" against CVXPY, and against weights from the counts themselves."""

import pickle

import cvxpy as cp
import numpy as np
import pytest

import wellposed
from wellposed.problems import kernels

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
T = np.linspace(0, 1, 40)
A = kernels.gaussian_blur(60, 40, 0.04)
X = 9 * np.exp(-(((T - 0.3) / 0.08) ** 2)) + 4.0 * (abs(T - 0.75) < 0.1)
Y = np.random.default_rng(0).poisson(A @ X)
PENALTIES = {
    "l2": ({}, cp.sum_squares),
    "bounded": ({"bounds": (0, 6), "x0": 1.0}, lambda x: cp.sum_squares(x - 1)),
    "smooth": ({"L": "second-difference"}, lambda x: cp.sum_squares(cp.diff(x, 2))),
    "tv": ({"penalty": "tv"}, cp.tv),
    "l1": ({"penalty": "l1", "nonnegative": True}, cp.norm1),
    "lp": ({"penalty": wellposed.Lp(1.5)}, lambda x: cp.sum(cp.power(cp.abs(x), 1.5))),
    "background": ({"background": "constant", "nonnegative": True}, cp.sum_squares),
}


def by_cvxpy(name, alpha, rows=slice(None)):
    """The expected counts."""
    (options, penalty), x, y = PENALTIES[name], cp.Variable(len(T)), Y[rows]
    mean = A @ x + (cp.Variable() if "background" in options else 0)
    deviance = 2 * (cp.sum(mean[rows]) - y[y > 0] @ cp.log(mean[rows][y > 0]))
    limits = [x >= 0] if options.get("nonnegative") else [x >= 0, x <= 6] if "bounds" in options else []
    cp.Problem(cp.Minimize(deviance + alpha * penalty(x)), [mean[rows] >= 0, *limits]).solve(cp.CLARABEL)
    return mean.value


@pytest.mark.parametrize("name", PENALTIES)
@pytest.mark.parametrize("alpha", [0.03, 3])
def test_a_given_alpha_gives_the_minimum_of_the_deviance(name, alpha):
    assert np.sum(Y == 0) > 15
    result = wellposed.solve(A, Y, loss="poisson", alpha=alpha, **PENALTIES[name][0])
    assert result.status == "ok"
    np.testing.assert_allclose(result.fit, by_cvxpy(name, alpha), atol=3e-3)


@pytest.mark.parametrize(
    "options", [{}, {"nonnegative": True}, {"penalty": "l1", "nonnegative": True}], ids=str
)
def test_a_stray_count_pulls_as_hard_where_almost_none_is_expected(options):
    """Scaling a row changes the deviance only by its linear term."""
    gains, y = np.where(np.arange(len(Y)) == 33, 1e-7, 1), np.where(np.arange(len(Y)) == 33, 1, Y)
    x, penalty = (
        cp.Variable(len(T), nonneg=bool(options)),
        cp.norm1 if "penalty" in options else cp.sum_squares,
    )
    deviance = 2 * (gains @ A @ x - y[y > 0] @ cp.log(A[y > 0] @ x))
    cp.Problem(cp.Minimize(deviance + 0.3 * penalty(x)), [A @ x >= 0]).solve(cp.CLARABEL)
    result = wellposed.solve(gains[:, None] * A, y, loss="poisson", alpha=0.3, **options)
    assert result.status == "ok"
    np.testing.assert_allclose(A @ result.x, A @ x.value, atol=3e-3)


def test_missing_counts_are_left_out():
    rows = np.arange(len(Y)) % 5 > 0
    result = wellposed.solve(A, np.ma.array(Y, mask=~rows), loss="poisson", alpha=0.3, penalty="tv")
    np.testing.assert_allclose(result.fit[rows], by_cvxpy("tv", 0.3, rows)[rows], atol=3e-3)


def test_a_path_holds_minima_in_the_users_order():
    path = wellposed.path(A, Y, loss="poisson", alphas=[3, 0.03, 0.3])
    fits = np.array([by_cvxpy("l2", alpha) for alpha in path.alphas])
    np.testing.assert_allclose(path.solutions @ A.T, fits, atol=3e-3)
    np.testing.assert_allclose(path.penalties, np.sum(path.solutions**2, axis=1))
    assert path.certified.all()


@pytest.mark.parametrize("name", ["smooth", "l2", "l1"])
def test_every_call_makes_the_same_choice_and_minimizes_there(name):
    options = PENALTIES[name][0] | {"loss": "poisson"}
    result, path = (
        wellposed.solve(A, Y, **options),
        pickle.loads(pickle.dumps(wellposed.path(A, Y, **options))),
    )
    compared = wellposed.compare(A, Y, rules=["auto", "discrepancy"], **options)
    assert [path.choose().alpha, compared["auto"].alpha] == pytest.approx([result.alpha] * 2)
    for one in (result, compared["discrepancy"]):
        np.testing.assert_allclose(one.fit, by_cvxpy(name, one.alpha), atol=3e-3)
    low, high = result.band()
    assert (low <= result.x).all() and (low < high).all() and "Poisson" in result.describe()


def test_it_beats_weights_from_a_few_counts():
    truth, errors = 3 + 2 * np.sin(6 * T), []
    counts = np.random.default_rng(1).poisson(np.tile(A @ truth / A.sum(axis=1).max(), (8, 1)))
    for y in counts:
        ways = {"loss": "poisson"}, {"sigma": np.sqrt(np.maximum(y, 1))}
        fits = [wellposed.solve(A, y, L="second-difference", **way).fit for way in ways]
        errors.append([np.linalg.norm(fit - A @ truth / A.sum(axis=1).max()) for fit in fits])
    assert np.mean(errors, axis=0) @ [1, -0.8] < 0


def test_a_rate_over_an_exposure_of_four_decades_is_near_the_best_or_doubted():
    t = np.linspace(0, 1, 70)
    rate, exposure = 1e-3 * np.exp(6 * t), 3e4 * 10 ** (-4 * t**5)
    options = {"L": "second-difference", "loss": "poisson", "nonnegative": True}
    for seed in range(3):
        counts = np.random.default_rng(seed).poisson(exposure * rate)
        found = wellposed.solve(np.diag(exposure), counts, **options)
        if found.status != "ambiguous":
            path = wellposed.path(np.diag(exposure), counts, alphas=np.logspace(3, 9, 7), **options)
            assert np.linalg.norm(found.x - rate) < 3 * np.linalg.norm(path.solutions - rate, axis=1).min()


def test_an_experiment_takes_counts():
    def counting(y, random):
        return random.poisson(y) - y

    study = wellposed.experiment(
        A, X + 1, levels=1, runs=2, kind=counting, relative=False, loss="poisson", rules="auto"
    )
    assert study.runs["J"].max() < 2


def test_a_model_that_cannot_give_the_counts_is_not_ok():
    assert wellposed.solve([[1.0], [-1.0]], [2, 3], loss="poisson", alpha=1).status == "unconverged"
    assert wellposed.solve(A, 0 * Y, loss="poisson").status == "no-signal"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y": np.r_[1, 2, -3, Y[3:]]}, r"y\[2\] is -3.*never negative"),
        ({"y": 1j * Y}, "y is complex"),
        ({"sigma": 1}, "sigma is not supported with loss='poisson'"),
        ({"method": "cgls"}, "method='cgls' is not supported with loss='poisson'"),
        ({"A": A * (np.arange(60) != 18)[:, None]}, "row 18 of A is zero"),
        ({"loss": "poison"}, "Did you mean 'poisson'"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        wellposed.solve(**{"A": A, "y": Y, "loss": "poisson"} | options)


@pytest.mark.parametrize("unit", [0.37, 1e-9])
def test_data_that_cannot_be_counts_get_a_warning(unit):
    blur = wellposed.problems.gravity(40).A
    counts = np.random.default_rng(0).poisson(blur @ np.full(40, 20.0))
    with pytest.warns(wellposed.ChoiceWarning, match="cannot be the counts"):
        wellposed.solve(blur, unit * counts, loss="poisson")
    assert "counts" not in wellposed.solve(blur, counts.astype("f4"), loss="poisson").message
