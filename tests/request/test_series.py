"""Series as people have them: replicates, dates, and differences of any order."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.interpolate import make_smoothing_spline
from scipy.sparse.linalg import aslinearoperator, spsolve

import wellposed
from wellposed.files import FileError, ReadOptions, read_positions

random = np.random.default_rng(0)
PLACES, COUNTS = np.cumsum(random.uniform(0.5, 1.5, 30)), random.integers(1, 5, 30)
GRID = np.repeat(PLACES, COUNTS)
COPIES = 1.0 * (GRID[:, None] == PLACES)
Y = np.sin(GRID / 4) + 0.1 * random.standard_normal(len(GRID))
IDENTITY = wellposed.Identity(len(GRID))
DAYS = np.sort(random.choice(400, len(GRID), replace=False))
DATES = pd.DatetimeIndex(np.datetime64("2020-01-01") + DAYS)


def test_replicates_give_the_smoothing_spline_of_their_weighted_means():
    result = wellposed.solve(IDENTITY, Y, L="second-difference", grid=GRID, alpha=20)
    spline = make_smoothing_spline(PLACES, Y @ COPIES / COUNTS, COUNTS, 20 * np.diff(PLACES).mean() ** 3)
    np.testing.assert_allclose(result.x, spline(GRID), atol=5e-3)
    assert len(np.unique(result.x)) == len(PLACES)


@pytest.mark.parametrize("wrap", [np.asarray, sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize("options", [{"L": "auto"}, {"penalty": "tv", "bounds": (-0.5, None), "x0": 0.1}])
def test_replicates_are_one_unknown_in_every_call(wrap, options, tmp_path):
    A = np.tril(np.ones((len(GRID),) * 2)) / 9 + np.eye(len(GRID))
    y = wellposed.problems.add_noise(A @ np.sin(GRID / 4), 0.02)
    tied = wellposed.path(wrap(A), y, grid=GRID, **options)
    summed = wellposed.path(A @ COPIES, y, grid=PLACES, **options)
    np.testing.assert_allclose(
        pickle.loads(pickle.dumps(tied)).solutions, summed.solutions @ COPIES.T, atol=1e-6
    )
    tied.choose().save(tmp_path / "result.npz")
    loaded = wellposed.load(tmp_path / "result.npz")
    np.testing.assert_allclose(loaded.band(), np.array(summed.choose().band()) @ COPIES.T, atol=1e-5)
    np.testing.assert_array_equal(loaded.grid, GRID)


@pytest.mark.parametrize(
    "grid",
    [
        DATES,
        DATES.to_numpy().astype("M8[D]"),
        pd.Series(DATES.tz_localize("Asia/Tokyo")),
        list(DATES.date),
        DATES.to_period("D"),
        DATES - DATES[0],
    ],
)
def test_dates_count_as_their_distances(grid, tmp_path):
    dated, counted = (
        wellposed.solve(IDENTITY, Y, L="second-difference", grid=g, alpha=9) for g in (grid, DAYS)
    )
    np.testing.assert_allclose(dated.x, counted.x, atol=1e-9)
    dated.save(tmp_path / "result.npz")
    assert wellposed.load(tmp_path / "result.npz").grid.dtype.kind in "Mm"


@pytest.mark.filterwarnings("ignore::wellposed.files.FileNote")
@pytest.mark.parametrize(
    ("name", "columns"), [("a.csv", ["y", "day"]), ("a.xlsx", ["day", "y"]), ("a.csv", ["day"])]
)
def test_dates_are_read_from_a_table(name, columns, tmp_path):
    table, file = pd.DataFrame({"day": DATES, "y": Y})[columns], tmp_path / name
    (table.to_csv if name.endswith("csv") else table.to_excel)(file, index=False)
    np.testing.assert_array_equal(read_positions(file, ReadOptions(column="day")), DATES.to_numpy())


def test_dates_that_could_be_read_two_ways_are_refused(tmp_path):
    (tmp_path / "a.csv").write_text("01/02/2020,0.5\n01/03/2020,0.7\n")
    with pytest.raises(FileError, match=r"line 1, column 1.*2020-01-31"):
        read_positions(tmp_path / "a.csv", ReadOptions(column=1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"grid": DATES.where(np.arange(len(DAYS)) != 3)}, r"grid\[3\] is NaT"),
        ({"grid": 0 * GRID}, "same position for every entry"),
        ({"grid": GRID, "bounds": (DAYS, DAYS)}, "no value for the entries of x at the position"),
    ],
)
def test_bad_positions_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        wellposed.solve(IDENTITY, Y, **options)


@pytest.mark.parametrize("shape", [(40,), (700,), (24, 25)])
@pytest.mark.parametrize("order", [3, 5])
def test_higher_differences_match_the_normal_equations(shape, order):
    y, L = random.standard_normal(shape), wellposed.difference(shape, order)
    expected = np.concatenate([np.diff(y, order, axis).ravel() for axis in range(y.ndim)])
    np.testing.assert_allclose(L @ y.ravel(), expected, atol=1e-12)
    x = spsolve(sparse.csc_array(sparse.eye(y.size) + 3 * L.T @ L), y.ravel())
    np.testing.assert_allclose(
        wellposed.solve(wellposed.Identity(shape), y, L=L, alpha=3).x.ravel(), x, atol=1e-6
    )


@pytest.mark.parametrize("order", [0, 1.5, 9])
def test_an_order_that_makes_no_sense_is_named(order):
    with pytest.raises((ValueError, TypeError), match="order"):
        wellposed.difference(9, order)
