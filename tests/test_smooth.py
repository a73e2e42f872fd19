"""`smooth`, from Python and from the command line."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import make_smoothing_spline

import wellposed
from wellposed.cli import main
from wellposed.curves.splines import Splines

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
DAYS = pd.date_range("2001-01-01", periods=400, freq="5D")
YEARS = np.arange(400) * 5 / 365.2425
SEASONAL = np.sin(2 * np.pi * YEARS) + 0.3 * np.cos(4 * np.pi * YEARS)


def samples(size, span=6.0, seed=0):
    random = np.random.default_rng(seed)
    t = random.uniform(0, span, size)
    return t, np.sin(t) + 0.1 * random.standard_normal(size)


def run(command):
    return main(command.split())


def rms(values):
    return np.sqrt(np.mean(values**2))


def test_at_a_given_alpha_it_is_scipys_smoothing_spline():
    t = np.linspace(0, 6, 150)
    y, new = wellposed.problems.add_noise(np.sin(t), 0.2), np.linspace(0, 6, 77)
    curve, spline = wellposed.smooth(t, y, alpha=3000), make_smoothing_spline(t, y, lam=3000 * (6 / 151) ** 3)
    for order, bound in enumerate((5e-4, 3e-3, 3e-2)):
        np.testing.assert_allclose(curve(new, order), spline(new, order), atol=bound)


@pytest.mark.parametrize("how", [{}, {"is_periodic": True}, {"is_logarithmic": True}])
def test_derivatives_are_those_of_the_values_inside_and_outside(how):
    splines, t = Splines(np.array([0, 0.3, 0.5, 1.1, 1.2, 1.7, 2]), **how), np.linspace(-3.01, 9.01, 41)
    x = np.random.default_rng(0).normal(size=splines.size)
    for order in (1, 2):
        quotient = (splines.design(t + 1e-6, order - 1) - splines.design(t - 1e-6, order - 1)) @ x / 2e-6
        np.testing.assert_allclose(splines.design(t, order) @ x, quotient, atol=1e-5)


@pytest.mark.parametrize(
    ("size", "span", "bound"), [(60, 6, 0.05), (1000, 6, 0.02), (3000, 900, 0.07), (30_000, 6, 0.005)]
)
def test_the_curve_is_near_the_truth_and_its_bands_hold(size, span, bound):
    t, y = samples(size, span)
    curve = wellposed.smooth(t, y)
    new = curve.positions(500)
    assert curve.status == "ok" and rms(curve(new) - np.sin(new)) < bound
    for order, truth in enumerate((np.sin(new), np.cos(new))):
        low, high = curve.band(new, 0.9, order)
        assert np.mean((low < truth) & (truth < high)) > 0.7 and np.median(high - low) < 20 * rms(
            curve(new, order) - truth
        )


def test_order_repeats_and_missing_values():
    t, y = samples(120)
    t, y[::9] = t.round(1), np.nan
    order = np.argsort(t, kind="stable")
    curve, ordered = wellposed.smooth(t, y), wellposed.smooth(t[order], y[order])
    np.testing.assert_allclose(curve.result.fit, ordered(t), atol=1e-9)
    np.testing.assert_array_equal(curve.result.y, y)


def test_bands_widen_in_a_gap_and_past_the_ends():
    t, y = samples(500, 20)
    curve = wellposed.smooth(t, np.where(abs(t - 10) < 2, np.nan, y))
    low, high = curve.band(new := np.array([5, 10, 21, 24.0]))
    assert (np.diff(high - low) > 0).all() and ((low < np.sin(new)) & (np.sin(new) < high))[1:].all()


@pytest.mark.parametrize("has_trend", [False, True])
def test_a_period_bridges_gaps_and_repeats_unless_there_is_a_trend(has_trend, tmp_path):
    truth = SEASONAL + has_trend * (YEARS + np.sin(YEARS))
    series = pd.Series(wellposed.problems.add_noise(SEASONAL, 0.15) - SEASONAL + truth, DAYS, name="level")
    series.iloc[150:190] = np.nan
    curve = wellposed.smooth(series, period="year")
    assert rms(curve(DAYS[150:190]) - truth[150:190]) < 0.1
    year = pd.Timedelta(days=365.2425)
    assert np.allclose(curve(DAYS + year), curve(DAYS)) != has_trend
    assert curve(DAYS[73], 1, per="year") == pytest.approx(2 * np.pi + has_trend * (1 + np.cos(1)), rel=0.2)
    assert curve(DAYS[73], 1, per=year) == pytest.approx(365.2425 * curve("2002-01-01", 1))
    curve.save(tmp_path / "curve.npz")
    for copy in (wellposed.load(tmp_path / "curve.npz"), pickle.loads(pickle.dumps(curve))):
        np.testing.assert_allclose(copy.band(DAYS, prediction=True), curve.band(DAYS, prediction=True))
        assert "365.24" in copy.describe() and copy.plot().axes[0].get_ylabel() == "level"


@pytest.mark.parametrize(
    "dated",
    [
        lambda k: (np.datetime64("1700") + k).astype("M8[ns]"),
        lambda k: k.astype("m8[ns]"),
        lambda k: pd.Timestamp("2020-01-01", tz="Asia/Tokyo") + pd.to_timedelta(k, "s"),
    ],
)
def test_dates_and_durations_give_the_curve_of_numbers(dated):
    k, y = 8 * np.arange(60), wellposed.problems.add_noise(np.sin(np.arange(60) / 9), 0.1)
    curve = wellposed.smooth(dated(k), y)
    np.testing.assert_allclose(curve(dated(k[:-1] + 3)), wellposed.smooth(k, y)(k[:-1] + 3), atol=2e-3)
    assert len(curve.plot().axes) == 3


def test_options_of_solve_apply():
    t, y = samples(150, 1.5)
    y[7] = 9
    curve = wellposed.smooth(t, y, loss="huber", constraints="increasing", bounds=(0.1, None))
    new = curve.positions(200)
    assert np.flatnonzero(curve.result.outliers).tolist() == [7]
    assert curve(new, 1).min() > -1e-7 and curve.band(new)[0].min() > 0.1 - 1e-9


def test_a_straight_line_is_no_doubt():
    t = np.arange(100.0)
    exact, noisy = wellposed.smooth(t, 2 * t), wellposed.smooth(t, wellposed.problems.add_noise(2 * t, 0.05))
    assert exact.status == noisy.status == "ok"
    np.testing.assert_allclose(exact.band(200), 400)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda t, y: wellposed.smooth(y), "one pandas Series"),
        (lambda t, y: wellposed.smooth(t, y[1:]), "one length"),
        (lambda t, y: wellposed.smooth(t > 3, y), "three different positions"),
        (lambda t, y: wellposed.smooth(np.where(t > 3, np.nan, t), y), r"t\[\d+\] is NaN"),
        (lambda t, y: wellposed.smooth(t, y, period="year"), "period must be a number"),
        (lambda t, y: wellposed.smooth(t, y, period=-1), "period"),
        (lambda t, y: wellposed.smooth(t, y, period=6, constraints="convex"), "not supported with period"),
        (lambda t, y: wellposed.smooth(t, y, L="auto"), "L is not supported with smooth"),
        (lambda t, y: wellposed.smooth(t, y)(DAYS), "must hold numbers"),
        (lambda t, y: wellposed.smooth(t, y)(t, 3), "0, 1 or 2"),
        (lambda t, y: wellposed.smooth(t, y).band(t, 0.9, 1, True), "no derivative"),
    ],
)
def test_refusals_name_their_cause(call, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        call(*samples(40))


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("t", [DAYS, YEARS], ids=["dates", "numbers"])
def test_the_command_finds_positions_and_values(t, index, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    y = wellposed.problems.add_noise(SEASONAL, 0.1)
    y[5] = np.nan
    pd.DataFrame({"when": t, "level": y}).to_csv("data.csv", index=index)
    assert run("smooth data.csv --out fit.csv --band 0.9 --json") == 0
    table, curve = pd.read_csv("fit.csv"), wellposed.smooth(t, y)
    assert json.loads(capsys.readouterr().out)["status"] == "ok" and [*table] == ["t", "y", "low", "high"]
    np.testing.assert_allclose(table.iloc[:, 1:].T, [curve(t), *curve.band(t)], atol=1e-5)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"level": SEASONAL, "year": YEARS}, "give --t-column and --y-column"),
        ({"year": YEARS, "level": np.nan}, "has numbers only in column 1 (year)"),
    ],
)
def test_the_command_takes_no_values_for_positions(columns, cause, tmp_path, capsys):
    pd.DataFrame(columns).to_csv(tmp_path / "data.csv", index=False)
    assert run(f"smooth {tmp_path / 'data.csv'}") == 2 and cause in capsys.readouterr().err


def test_the_command_picks_columns_draws_and_saves(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"sd": 0.1, "level": wellposed.problems.add_noise(SEASONAL, 0.1), "day": DAYS}).to_csv(
        "data.csv", index=False
    )
    assert run("smooth data.csv") == 2 and "--y-column from 1 (sd), 2 (level)" in capsys.readouterr().err
    assert (
        run("smooth data.csv --column level --sigma-column sd --period year --plot fit.png --out fit.npz")
        == 0
    )
    assert (
        rms(wellposed.load("fit.npz")(DAYS) - SEASONAL) < 0.03 and (tmp_path / "fit.png").stat().st_size > 1e4
    )
    assert run("smooth data.csv --y-column level --out data.csv") == 2


def test_a_grid_in_the_file_of_the_data_means_its_positions(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.savetxt("A.txt", np.eye(30))
    np.savetxt("log.csv", np.column_stack([np.arange(30), np.arange(30) ** 1.5]), "%g", ",")
    np.savetxt("y.csv", np.arange(30) ** 1.5)
    assert run("solve A.txt log.csv --grid log.csv --alpha 1 --constraints convex --out x.npz") == 0
    result = wellposed.load("x.npz")
    assert (result.grid[-1], result.y[4], result.settings["constraints"]) == (29, 8, ["convex"])
    assert run("solve A.txt y.csv --grid y.csv") == 2 and "no positions" in capsys.readouterr().err
    assert (
        run("solve A.txt y.csv --rule discrepancy") == 2
        and "--rule discrepancy needs" in capsys.readouterr().err
    )


def test_solve_tells_of_an_uneven_index_that_it_does_not_use():
    t, y = samples(60)
    series = pd.Series(y, t).sort_index()
    with pytest.warns(wellposed.ChoiceWarning, match="grid=y.index"):
        wellposed.solve(wellposed.Identity(60), series, L="second-difference")
    assert (
        "index"
        not in wellposed.solve(
            wellposed.Identity(60), series, L="second-difference", grid=series.index
        ).message
    )
