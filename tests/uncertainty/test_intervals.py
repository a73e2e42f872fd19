"""Draws and intervals, against the truth and against closed forms."""

import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.sparse.linalg import aslinearoperator

import wellposed
from paperlib import problems
from wellposed.problems import kernels, profiles
from wellposed.uncertainty import bounds, mixture, tikhonov

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
N = 60
A, X = kernels.gaussian_blur(N, N, 0.03), profiles.bumps(N)
Y = problems.add_noise(A @ X, 0.02)
WINDOWS = np.kron(np.eye(6), np.ones(N // 6))


def held(limits, truth):
    return np.mean((limits[0] <= truth) & (truth <= limits[1]))


def width(result, w=WINDOWS, **options):
    low, high = result.interval(w, **options)
    return high - low


@pytest.mark.parametrize(
    "options",
    [{}, {"L": "second-difference"}, {"method": "cgls"}, {"nonnegative": True}, {"penalty": "tv"}],
    ids=str,
)
def test_intervals_hold_sums_and_are_not_much_wider_than_their_errors(options):
    random, hits, ratios = np.random.default_rng(1), [], []
    for matrix in (A, problems.heat(N).A, kernels.abel(N, N)):
        for x in (X, profiles.steps(N) + 0.1):
            for level, kind in ((3e-3, "white"), (0.03, "autoregressive")):
                y = problems.add_noise(matrix @ x, level, kind=kind, seed=random)
                result = wellposed.solve(matrix, y, **options)
                low, high = result.interval(WINDOWS, count=200)
                hits.append(held((low, high), WINDOWS @ x))
                ratios += list((high - low) / 2 / abs(WINDOWS @ (result.x - x)))
    assert np.mean(hits) > 0.82 and np.median(ratios) < 7


def test_with_nothing_to_regularize_they_are_about_those_of_least_squares():
    random = np.random.default_rng(0)
    design = random.standard_normal((400, 5))
    y = design @ np.arange(1, 6) + 7 + 0.1 * random.standard_normal(400)
    whole = np.column_stack([design, np.ones(400)])
    classical = 2 * 1.645 * 0.1 * np.sqrt(np.diag(np.linalg.inv(whole.T @ whole)))
    result = wellposed.solve(design, y, background="constant", noise_model="white")
    ratios = np.append(width(result, np.eye(5)), np.subtract(*result.background_interval()[::-1])) / classical
    assert ratios.min() > 0.8 and ratios.max() < 3


def test_correlated_noise_widens_a_sum_and_loud_rows_widen_their_own():
    random, x = np.random.default_rng(2), np.sin(np.linspace(0, 3, 400))
    white, halves = 0.1 * random.standard_normal(402), np.kron(np.eye(2), np.ones(200))
    noises = (
        white[2:],
        (white[2:] + white[1:-1] + white[:-2]) / 3**0.5,
        white[2:] * (halves[0] + halves[1] / 5),
    )
    plain, correlated, uneven = (
        width(wellposed.solve(np.eye(400), x + noise, L="second-difference", alpha=1e5), halves, count=8000)
        for noise in noises
    )
    assert (correlated > 1.3 * plain).all() and uneven[0] > 2 * uneven[1]


def test_the_total_of_a_long_series_is_about_as_sure_as_its_noise_allows():
    y = (np.arange(2000) > 700) + 0.1 * np.random.default_rng(0).standard_normal(2000)
    result = wellposed.solve(wellposed.Identity(2000), y, penalty="tv")
    assert 0.8 < width(result, np.ones(2000)) / (2 * 1.645 * 0.1 * 2000**0.5) < 3.5


def test_a_level_of_x_that_a_blur_cannot_tell_from_the_background_stays_open():
    blur = wellposed.Convolution(np.array([1.0, 2, 1]), N)
    result = wellposed.solve(blur, problems.add_noise(blur @ X, 0.01) + 5, background="constant")
    assert abs(result.background[0] - 5) > 0.5 and held(result.background_interval(), 5)


def test_a_sum_where_data_are_missing_is_far_less_sure():
    gap = abs(np.arange(N) - 34.5) < 9
    result = wellposed.solve(A, np.where(gap, np.nan, problems.add_noise(A @ X, 0.002)), nan_policy="omit")
    assert width(result)[3] > 10 * width(result)[0] and held(result.interval(WINDOWS[3]), WINDOWS[3] @ X)


@pytest.mark.parametrize("options", [{}, {"x0": 0.1, "L": "first-difference"}, {"penalty": "tv"}], ids=str)
def test_draws_keep_to_the_bounds_and_to_their_fit_better_than_if_clipped(options, monkeypatch):
    confine, ratios = bounds.Confinement.__call__, []

    def watched(confinement, draws, *limits):
        inside = confine(confinement, draws, *limits)
        moved, if_clipped = (np.linalg.norm(A @ (one - draws)) for one in (inside, draws.clip(*limits)))
        ratios.append(moved / if_clipped)
        return inside

    monkeypatch.setattr(bounds.Confinement, "__call__", watched)
    x = np.clip(X - 0.2 * X.max(), 0, 0.5 * X.max())
    y = problems.add_noise(A @ x, 0.005)
    result = wellposed.solve(A, y, bounds=(0, x.max()), **options)
    draws = result.draws(200)
    assert draws.min() == 0 and draws.max() == x.max()
    assert ratios and max(ratios) < 1
    assert np.median(np.linalg.norm(draws @ A.T - y, axis=1)) < 3 * np.linalg.norm(A @ x - y)


def test_the_total_of_a_decay_is_held_although_its_fastest_rates_are_unseen():
    times, random, hits, widths = np.geomspace(1e-4, 10, 50), np.random.default_rng(0), [], []
    matrix = np.exp(-np.linspace(2e-4, 0.8, 200)[:, None] / times)
    for centre in np.geomspace(0.01, 0.1, 10):
        x = np.exp(-2 * np.log(times / centre) ** 2)
        result = wellposed.solve(matrix, matrix @ x + random.normal(0, 0.01, 200), nonnegative=True)
        low, high = result.interval(np.ones(50), count=200)
        hits.append(low <= x.sum() <= high)
        widths.append((high - low) / x.sum())
    assert sum(hits) >= 7 and np.median(widths) < 0.15


def test_confinement_fits_as_well_as_nonnegative_least_squares():
    draws = X[:, None] - 0.1 + np.random.default_rng(0).standard_normal((N, 4))
    for matrix, has_matrix, tolerance in [(A, True, 0.05), (A[::3], True, 0.05), (A, False, 0.25)]:
        inside = bounds.Confinement(matrix, has_matrix)(draws, np.zeros((N, 1)), np.full((N, 1), np.inf))
        least = [optimize.nnls(matrix, matrix @ draw)[1] for draw in draws.T]
        np.testing.assert_allclose(np.linalg.norm(matrix @ (inside - draws), axis=0), least, rtol=tolerance)


def test_every_form_of_w_gives_the_quantiles_of_the_draws():
    result = wellposed.solve(A, Y)
    expected = np.quantile(result.draws() @ WINDOWS.T, [0.05, 0.95], axis=0)
    for w in (
        WINDOWS,
        WINDOWS > 0,
        sparse.csr_array(WINDOWS),
        aslinearoperator(WINDOWS),
        lambda x: WINDOWS @ x,
    ):
        np.testing.assert_allclose(result.interval(w), expected, atol=0.02 * np.ptp(expected, axis=0).max())
    assert all(isinstance(limit, float) for limit in result.interval(WINDOWS[0]))
    assert (width(result, level=0.5) < width(result)).all()
    assert (result.draws(5, seed=1) == result.draws(5, seed=1)).all()
    assert (result.draws(5, seed=1) != result.draws(5, seed=2)).all()


def test_units_a_guess_and_sigma_carry_over():
    plain = wellposed.solve(A, Y)
    sigma = np.geomspace(1, 100, N)
    moved = wellposed.solve(sigma[:, None] * 7e9 * A, sigma * 21 * (Y + A.sum(axis=1)), x0=3e-9, sigma=sigma)
    np.testing.assert_allclose(moved.draws(20), 3e-9 * (plain.draws(20) + 1), atol=1e-11)


def test_a_path_a_comparison_and_a_given_alpha_agree_with_solve():
    chosen = wellposed.solve(A, Y)
    others = [wellposed.path(A, Y).choose(), wellposed.solve(A, Y, alpha=chosen.alpha)]
    for other in [*others, wellposed.compare(A, Y, rules=["auto"])["auto"]]:
        np.testing.assert_allclose(width(other), width(chosen), rtol=0.05)
    poor = wellposed.solve(A, Y, alpha=1e3 * chosen.alpha)
    assert (
        held(poor.interval(WINDOWS), WINDOWS @ X) > 0.8
        and held(poor.interval(WINDOWS), WINDOWS @ poor.x) == 1
    )


def test_draws_come_from_each_candidate_by_its_expected_error():
    """The stand-in rival is the solution for other data, so that its draws can be told apart."""
    winner, rival = wellposed.solve(A, Y), wellposed.solve(A, -Y)
    for ratio, share in [(1, 0.5), (1.2, 1 / (1 + 1.2**6)), (3, 0)]:
        candidates = {"winner": replace(winner, score=0.0), "rival": replace(rival, score=np.log(ratio))}
        draws = replace(winner, score=0.0, candidates=candidates).draws()
        assert np.mean(draws.sum(axis=1) < 0) == pytest.approx(share, abs=0.05)
        assert np.mean(draws[:200].sum(axis=1) < 0) == pytest.approx(share, abs=0.1)


@pytest.mark.parametrize("options", [{"L": "auto"}, {"penalty": "auto"}, {"loss": "huber"}], ids=str)
def test_chosen_penalties_and_losses_have_intervals_also_on_a_pickled_path(options):
    y = Y + 10 * (np.arange(N) == 7) * ("loss" in options)
    for result in (
        wellposed.solve(A, y, **options),
        pickle.loads(pickle.dumps(wellposed.path(A, y, **options))).choose(),
    ):
        assert held(result.interval(WINDOWS), WINDOWS @ X) > 0.6 and width(result).max() < 0.2 * X.sum()


@pytest.mark.parametrize("shared_alpha", [False, True])
@pytest.mark.parametrize("options", [{}, {"nonnegative": True}], ids=str)
def test_each_column_has_its_own(shared_alpha, options):
    both = wellposed.solve(
        A, np.outer(Y, [1, 10]), background="constant", shared_alpha=shared_alpha, **options
    )
    assert both.draws(3).shape == (3, N, 2) and both.background_interval(count=100)[0].shape == (1, 2)
    widths = width(both, count=200)
    np.testing.assert_allclose(widths[:, 1], 10 * widths[:, 0], rtol=0.1)


def test_a_complex_x_has_limits_for_both_parts():
    noise = np.random.default_rng(0).standard_normal((N, 2)) @ [1, 1j] * 0.01 * Y.max()
    truth = X * np.exp(1j * np.linspace(0, 3, N))
    result = wellposed.solve(1j * A, 1j * A @ truth + noise)
    low, high = result.interval(WINDOWS)
    for part in (np.real, np.imag):
        assert held((part(low), part(high)), part(WINDOWS @ truth)) > 0.6
    assert 0.5 < (high - low).real.mean() / (high - low).imag.mean() < 2


def test_repeated_positions_share_their_draws():
    t = np.repeat(np.arange(N // 2), 2)
    draws = wellposed.solve(np.eye(N), Y, L="first-difference", grid=t).draws(4)
    assert draws.shape == (4, N) and (draws[:, ::2] == draws[:, 1::2]).all()


@pytest.mark.parametrize("options", [{}, {"L": "first-difference"}, {"nonnegative": True}], ids=str)
def test_products_alone_give_about_what_the_matrix_does(options, monkeypatch):
    image = np.outer(X[::5], X[::4])
    blur = wellposed.Convolution(np.outer([1, 2, 1], [1, 2, 1]), image.shape)
    result = wellposed.solve(
        blur, problems.add_noise(blur @ image.ravel(), 0.02).reshape(image.shape), **options
    )
    masks = np.array([image > np.quantile(image, share) for share in (0.3, 0.6, 0.9)])
    with_matrix = width(result, masks, count=200)
    monkeypatch.setattr(tikhonov, "LARGEST_INVERSE", 0)
    monkeypatch.setattr(mixture, "BATCH_ENTRIES", 70 * image.size)
    np.testing.assert_allclose(width(result, masks, count=200), with_matrix, rtol=0.4)
    assert result.draws(2).shape == (2, *image.shape)


def test_what_has_no_interval_says_why(tmp_path):
    result = wellposed.solve(A, Y, nonnegative=True)
    result.save(tmp_path / "result.npz")
    for again in (wellposed.load(tmp_path / "result.npz"), pickle.loads(pickle.dumps(result))):
        with pytest.raises(ValueError, match="need A"):
            again.draws()
    refusals = {
        "x has 60 entries": lambda: result.interval(np.ones(59)),
        r"w\[3\]": lambda: result.interval(np.where(np.arange(N) == 3, np.nan, 1)),
        "level must": lambda: result.interval(X, 90),
        "count=10000": lambda: result.interval(X, 0.999),
        "count must": lambda: result.draws(0),
        "no background": result.background_interval,
        "not a number": lambda: result.interval(lambda x: np.sqrt(x.sum() - result.x.sum()), count=100),
        "no signal": wellposed.solve(A, 0 * Y).draws,
    }
    for words, call in refusals.items():
        with pytest.raises(ValueError, match=words):
            call()
    changing = wellposed.solve(matrix := A.copy(), Y)
    matrix *= 2
    with pytest.raises(ValueError, match="A has changed"):
        changing.draws()


def test_the_example_of_the_docs_runs(root):
    (code,) = re.findall(r"```python\n(.*?)```", (root / "docs/intervals.md").read_text("utf-8"), re.DOTALL)
    exec(code, names := {})
    assert names["low"][0] < 0.2 < names["high"][0]
