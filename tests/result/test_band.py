"""Bands against the true error."""

import pickle

import numpy as np
import pytest
from scipy.sparse.linalg import aslinearoperator

import wellposed
from paperlib import problems
from support.benchmark import estimates
from wellposed.problems import kernels, profiles
from wellposed.result import record

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
A, X = kernels.gaussian_blur(80, 80, 0.02), profiles.bumps(80)
Y = problems.add_noise(A @ X, 0.02)
OPTIONS = [
    {},
    {"L": "first-difference"},
    {"L": "second-difference"},
    {"method": "tsvd"},
    {"nonnegative": True},
    {"bounds": (0, 1.2), "L": "first-difference"},
    {"penalty": "tv"},
]


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_the_error_is_estimated_and_the_band_holds_the_truth(options):
    random, rows = np.random.default_rng(1), []
    for matrix in (A, problems.heat(80).A, kernels.abel(80, 80)):
        for x in (X / X.max(), profiles.steps(80) / profiles.steps(80).max()):
            for level in (2e-3, 1e-2, 0.05):
                y = problems.add_noise(matrix @ x, level, seed=random)
                rows.append(estimates.accuracy(wellposed.solve(matrix, y, **options), x))
    ratio, held, width = (np.array([row[name] for row in rows]) for name in ("estimate", "held", "width"))
    assert np.mean(abs(np.log(ratio)) < np.log(3)) > 0.75
    assert held.mean() > 0.8 and np.median(width) < 3


def test_bands_nest_and_keep_to_the_bounds():
    result = wellposed.solve(A, Y, bounds=(0, 0.9 * X.max()))
    (low, high), (lower, higher) = result.band(0.5), result.band(0.99)
    assert (np.diff([np.zeros(80), lower, low, result.x, high, higher], axis=0) >= 0).all()
    assert higher.max() == 0.9 * X.max() and (higher - lower > high - low).any()


def test_the_band_is_wider_where_data_are_missing():
    gap = abs(np.arange(80) - 60) < 10
    result = wellposed.solve(np.eye(80), np.where(gap, np.nan, Y), nan_policy="omit", L="second-difference")
    width = np.subtract(*result.band()[::-1])
    assert width[60] > 2 * np.median(width[~gap])


@pytest.mark.parametrize("options", [{}, {"L": "first-difference"}, {"penalty": "tv"}], ids=str)
def test_the_band_is_widest_at_depths_that_a_gravity_profile_cannot_see(options):
    east, depth = (axis.ravel() for axis in np.meshgrid(np.linspace(-24, 24, 21), np.linspace(0.75, 17, 9)))
    matrix = depth / ((np.linspace(-25, 25, 61)[:, None] - east) ** 2 + depth**2)
    exact = matrix @ ((abs(east) < 6) & (abs(depth - 5) < 2.5))
    y = np.column_stack([problems.add_noise(exact, 0.02, seed=seed) for seed in range(3)])
    bands = [one.band() for one in wellposed.solve(matrix, y, shape=(9, 21), **options)]
    by_depth = np.diff(bands, axis=1).reshape(3, 9, 21).mean(axis=(0, 2))
    assert by_depth.argmax() >= 6 and by_depth[-1] > 1.2 * by_depth[:2].mean()


def test_the_band_holds_the_truth_in_a_long_gap():
    t, shares = np.linspace(0, 1, 180), []
    for seed in range(6):
        random, gap = np.random.default_rng(seed), abs(t - 0.5) < 0.25
        x = np.sin(11 * t + seed) + 0.4 * np.sin(23 * t + 2 * seed)
        y = np.where(gap, np.nan, x + 0.1 * random.standard_normal(180))
        low, high = wellposed.solve(np.eye(180), y, L="second-difference", nan_policy="omit").band()
        shares.append(np.mean(((low <= x) & (x <= high))[gap]))
    assert np.mean(shares) > 0.75


def test_units_and_a_guess_carry_over():
    plain, moved = wellposed.solve(A, Y), wellposed.solve(7 * A, 21 * (Y + A @ np.ones(80)), x0=3)
    assert moved.error == pytest.approx(3 * plain.error, rel=1e-3)
    np.testing.assert_allclose(moved.band(), 3 * (np.array(plain.band()) + 1), rtol=1e-3)


@pytest.mark.parametrize("options", [{}, {"nonnegative": True}], ids=str)
def test_a_poor_alpha_of_the_users_gets_a_wide_band(options):
    chosen = wellposed.solve(A, Y, **options)
    same, smooth = (wellposed.solve(A, Y, alpha=factor * chosen.alpha, **options) for factor in (1, 1e3))
    np.testing.assert_allclose(same.band(), chosen.band(), atol=1e-3)
    low, high = smooth.band()
    assert smooth.error is None and np.mean((low <= X) & (high >= X)) > 0.8


def test_nothing_is_done_until_it_is_asked_for_and_then_only_once(monkeypatch):
    calls, find = [], record.posterior_of
    monkeypatch.setattr(record, "posterior_of", lambda origin: calls.append(1) or find(origin))
    result = wellposed.solve(A, Y)
    assert result.spread is None and "estimated error" in repr(result) and not calls
    result.band(), result.draws(3), result.interval(X)
    assert len(calls) == 1


@pytest.mark.parametrize("options", [{}, {"nonnegative": True}], ids=str)
def test_a_band_is_saved_pickled_and_drawn(tmp_path, options):
    result = wellposed.solve(aslinearoperator(A), Y, **options)
    result.save(tmp_path / "result.npz")
    for again in (wellposed.load(tmp_path / "result.npz"), pickle.loads(pickle.dumps(result))):
        assert again.error == result.error
        np.testing.assert_array_equal(again.band(0.7), result.band(0.7))
    drawn = result.plot().axes[0].collections[0].get_paths()[0].vertices[:, 1]
    assert (drawn.min(), drawn.max()) == (result.band()[0].min(), result.band()[1].max())


def test_images_columns_and_complex_data_keep_their_shapes():
    blur = wellposed.Convolution(np.outer([1, 2, 1], [1, 2, 1]), (8, 10))
    image = wellposed.solve(blur, Y.reshape(8, 10))
    assert image.band()[0].shape == (8, 10) and any("Width" in one.get_title() for one in image.plot().axes)
    both = wellposed.solve(A, np.column_stack([Y, 2 * Y]))
    np.testing.assert_allclose(both.band()[1], np.outer(both[0].band()[1], [1, 2]), rtol=1e-5)
    turned = wellposed.solve(A, 1j * Y)
    low, high = turned.band()
    assert (low.imag < high.imag).all() and np.mean((low.imag < X) & (high.imag > X)) > 0.8


def test_what_has_no_band_says_why(root):
    for level in (0, 90, "wide"):
        with pytest.raises((ValueError, TypeError), match="level"):
            wellposed.solve(A, Y).band(level)
    with pytest.raises(ValueError, match="stored without a band"):
        wellposed.load(root / "tests" / "data" / "result-v1.npz").band()
    with pytest.raises(ValueError, match="no signal"):
        wellposed.solve(A, 0 * Y).band()
    matrix = A.copy()
    result = wellposed.solve(matrix, Y)
    matrix *= 2
    with pytest.raises(ValueError, match="A has changed"):
        result.band()
