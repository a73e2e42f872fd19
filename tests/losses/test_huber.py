"""loss="huber" against least squares that is told which samples are wild."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wellposed
from wellposed.problems import kernels

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
T = np.linspace(0, 1, 100)
A, X = kernels.gaussian_blur(100, 100, 0.04), 1 + np.sin(7 * T) + (T > 0.6)
NOISE = 0.02 * np.random.default_rng(0).standard_normal(100)
CLEAN, WILD = A @ X + NOISE, np.isin(np.arange(100), [9, 30, 31, 58, 85])
Y = CLEAN + WILD * np.geomspace(0.3, 30, 100)
OPTIONS = [
    {},
    {"L": "auto"},
    {"penalty": "tv"},
    {"nonnegative": True, "sigma": 1 + T / 3},
    {"background": "linear", "method": "cgls"},
    {"alpha": 0.01, "x0": 1},
]


@pytest.mark.parametrize("options", OPTIONS, ids=lambda options: " ".join(options))
def test_the_answer_is_that_without_the_wild_samples(options):
    result = wellposed.solve(A, Y, loss="huber", **options)
    np.testing.assert_array_equal(result.outliers, WILD)
    np.testing.assert_allclose(result.x, wellposed.solve(A, np.ma.array(Y, mask=WILD), **options).x)
    np.testing.assert_array_equal(result.y, Y)


@pytest.mark.parametrize(
    "options", [{"penalty": "tv"}, {"penalty": "auto"}, {"L": "second-difference"}], ids=str
)
def test_a_denoiser_takes_no_outlier_for_signal(options):
    x = np.sin(7 * T) if "L" in options else 1.0 * (abs(T - 0.45) < 0.25)
    result = wellposed.solve(wellposed.Identity(100), x + Y - A @ X, loss="huber", **options)
    np.testing.assert_array_equal(result.outliers, WILD)


@settings(max_examples=8)
@given(st.floats(0, 8), st.floats(-20, 20))
def test_neither_their_size_nor_the_units_matter(decades, log_unit):
    y = 10**log_unit * (CLEAN - WILD * 10**decades)
    np.testing.assert_array_equal(wellposed.solve(A, y, L="first-difference", loss="huber").outliers, WILD)


@pytest.mark.parametrize(
    ("matrix", "x", "noise"),
    [
        (A, X, NOISE),
        (A, X, NOISE * np.where(abs(T - 0.5) < 0.15, 5, 1)),
        (kernels.gaussian_blur(100, 100, 0.012), np.exp(-(((T - 0.3) / 0.04) ** 2)), NOISE / 20),
        (A, X, 0 * NOISE),
    ],
    ids=["even noise", "a loud stretch", "a narrow peak", "no noise"],
)
def test_sound_data_lose_no_row_and_get_no_advice(matrix, x, noise):
    plain, robust = (wellposed.solve(matrix, matrix @ x + noise, loss=loss) for loss in ("linear", "huber"))
    assert not robust.outliers.any() and plain.outliers is None and "huber" not in plain.message
    np.testing.assert_array_equal(robust.x, plain.x)


def test_least_squares_suggests_it():
    assert "loss='huber'" in wellposed.solve(A, Y).message


def test_every_call_makes_the_same_choice():
    alpha = wellposed.solve(A, Y, loss="huber").alpha
    assert wellposed.path(A, Y, loss="huber").choose().alpha == pytest.approx(alpha)
    assert wellposed.compare(A, Y, loss="huber")["auto"].alpha == pytest.approx(alpha)
    study = wellposed.experiment(
        A, X, levels=1, runs=1, kind=lambda y, _: Y - y, relative=False, loss="huber"
    )
    assert study.runs["alpha"][0] == pytest.approx(alpha)


@pytest.mark.parametrize("shared", [False, True])
def test_each_column_has_its_own_and_gaps_are_none(shared, tmp_path):
    columns = np.ma.array(np.c_[Y, CLEAN], mask=np.c_[T > 0.97, T < 0])
    wellposed.solve(A, columns, loss="huber", shared_alpha=shared).save(tmp_path / "result.npz")
    first, second = wellposed.load(tmp_path / "result.npz")
    np.testing.assert_array_equal([first.outliers, second.outliers], [WILD, 0 * WILD])
    assert (first.alpha == second.alpha) == shared and first.residual_norm < np.linalg.norm(NOISE)
    assert "9, 30, 31, 58, 85" in repr(first) and "5 of the data as outliers" in first.describe()


@pytest.mark.parametrize("real", [False, True])
def test_complex_data(real):
    y = (1 + 1j) * (A @ X) + NOISE + 1j * (NOISE[::-1] + WILD)
    np.testing.assert_array_equal(wellposed.solve((1 + 1j) * A, y, real=real, loss="huber").outliers, WILD)


def test_hot_pixels():
    random, blur = (
        np.random.default_rng(0),
        wellposed.Convolution(np.outer(*[np.hanning(7)] * 2), (30, 30), "reflect"),
    )
    hot = random.random((30, 30)) < 0.02
    y = (blur @ np.outer(X[:90:3], X[10::3]).ravel()).reshape(30, 30) + 0.1 * random.standard_normal((30, 30))
    np.testing.assert_array_equal(wellposed.solve(blur, y + 20 * hot, loss="huber").outliers, hot)


def test_a_covariance_is_refused():
    with pytest.raises(ValueError, match="covariance matrix as sigma is not supported with loss='huber'"):
        wellposed.solve(A, Y, sigma=np.eye(100), loss="huber")


@pytest.mark.parametrize("options", [{}, {"penalty": "tv"}])
def test_every_fifth_datum_may_be_wild(options):
    wild = np.arange(100) % 5 == 1
    assert (wellposed.solve(A, CLEAN + 2 * wild, loss="huber", **options).outliers == wild).all()


@pytest.mark.parametrize("options", [{"penalty": "tv"}, {"penalty": "auto", "background": "constant"}])
def test_the_bias_of_tv_hides_no_outlier_among_few_data(options):
    blur, wild = kernels.gaussian_blur(36, 24, 0.06), np.isin(np.arange(36), [7, 20])
    exact = blur @ (np.sin(np.linspace(0, 6, 24)) ** 2)
    y = exact + exact.max() * (NOISE[:36] / 2 + 0.6 * wild)
    assert (wellposed.solve(blur, y, loss="huber", **options).outliers == wild).all()


def test_the_tip_of_a_narrow_line_may_be_signal():
    pixel = np.arange(400)
    x = 900 / (1 + ((pixel - 180) / 2.7) ** 2)
    y = x + 8 * np.random.default_rng(0).standard_normal(400) + 1500 * (pixel == 60)
    result = wellposed.solve(wellposed.Identity(400), y, L="second-difference", loss="huber")
    assert result.status == "ambiguous" and "narrow line" in result.message
    assert np.flatnonzero(result.alternative.outliers).tolist() == [60]
    assert result.alternative.x[180] == pytest.approx(900, rel=0.1)


@pytest.mark.parametrize("signs", [[1], [-1, 1]], ids=str)
def test_a_third_of_the_data_may_be_wild(signs):
    u, t = (np.arange(50) + 0.5) / 50, (np.arange(100)[:, None] + 0.5) / 100
    matrix, x = np.exp(-(((t - u) / 0.085) ** 2)) / 2, np.exp(-(((u - 0.3) / 0.1) ** 2)) + (u > 0.6) / 2
    for seed in range(3):
        random = np.random.default_rng(seed)
        y, is_wild = matrix @ x + 0.03 * random.standard_normal(100), random.permutation(100) < 33
        result = wellposed.solve(matrix, y + 3 * is_wild * random.choice(signs, 100), loss="huber")
        assert result.outliers[is_wild].all() and result.outliers[~is_wild].sum() <= 2


def test_a_loud_third_of_a_series_is_not_taken_for_wild_data():
    t = np.linspace(0, 1, 300)
    y = np.sin(6 * t) + np.where(t > 0.67, 0.3, 0.01) * np.random.default_rng(0).standard_normal(300)
    assert (
        wellposed.solve(wellposed.Identity(300), y, L="second-difference", loss="huber").outliers.sum() < 10
    )
