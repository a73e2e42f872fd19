"""Draws and intervals, against the truth and against closed forms."""

import pickle
import re

import numpy as np
import pytest
from scipy import optimize, sparse, stats
from scipy.sparse.linalg import aslinearoperator

import wellposed
from paperlib import problems
from wellposed.problems import kernels, profiles
from wellposed.result import record
from wellposed.uncertainty import bounds, evidence, model, noise, reduction, simulation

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


@pytest.mark.parametrize("rows", [12, 400])
@pytest.mark.parametrize("is_absolute", [False, True])
def test_where_the_data_determine_x_they_are_those_of_least_squares(rows, is_absolute):
    random = np.random.default_rng(0)
    design, sigma = random.standard_normal((rows, 5)), random.uniform(0.05, 0.2, rows)
    y = design @ np.arange(1, 6) + 7 + sigma * random.standard_normal(rows)
    whole = np.column_stack([design, np.ones(rows)])
    best, covariance = optimize.curve_fit(
        lambda _, *x: whole @ x, None, y, np.ones(6), sigma, is_absolute, jac=lambda *_: whole
    )
    quantile = stats.norm.ppf(0.95) if is_absolute else stats.t.ppf(0.95, rows - 6)
    result = wellposed.solve(design, y, background="constant", sigma=sigma, absolute_sigma=is_absolute)
    found = np.hstack([result.interval(np.eye(5)), result.background_interval()])
    assert result.status == "ok"
    np.testing.assert_allclose(
        found - best, quantile * np.outer([-1, 1], np.diag(covariance) ** 0.5), rtol=1e-4
    )


def test_one_model_has_the_likelihood_and_the_posterior_of_the_textbook():
    random = np.random.default_rng(0)
    matrix, root, y = (
        random.standard_normal((7, 12)),
        random.standard_normal((12, 15)),
        random.standard_normal(7),
    )
    one = evidence.Model(reduction.Reduced(matrix, y, 0.0, 0.0, False, np.empty((0, 0))), root, 7, 0.3)
    logs = []
    for k in (20, 24, 28):
        prior = 0.3 / one.alphas[k] * root @ root.T
        of_data = matrix @ prior @ matrix.T + 0.3 * np.eye(7)
        gain, factor = prior @ matrix.T @ np.linalg.inv(of_data), one.factor(np.eye(31)[k])
        np.testing.assert_allclose(one.means[k], gain @ y, atol=1e-9)
        np.testing.assert_allclose(factor @ factor.T, prior - gain @ matrix @ prior, atol=1e-9)
        logs.append(stats.multivariate_normal(cov=of_data).logpdf(y) - one.log_likelihoods[k])
    assert np.ptp(logs) < 1e-8


def test_a_noise_model_whitens_what_it_simulates():
    random = np.random.default_rng(0)
    one = noise.Noise((4, 5), random.uniform(0.5, 2, 20), 0.7)
    lines = [0.7 ** abs(np.subtract.outer(*[np.arange(side)] * 2)) for side in one.shape]
    covariance = np.kron(*lines) * np.outer(one.loudness, one.loudness)
    whitening = one.whitened(np.eye(20))
    np.testing.assert_allclose(whitening @ covariance @ whitening.T, np.eye(20), atol=1e-12)
    np.testing.assert_allclose(np.cov(one.whitened(one.simulated(20_000, random))), np.eye(20), atol=0.05)
    assert one.log_determinant == pytest.approx(np.linalg.slogdet(covariance)[1])


@pytest.mark.parametrize("rows", [6, 10])
@pytest.mark.parametrize("options", [{}, {"nonnegative": True}], ids=str)
def test_a_handful_of_data_leave_wide_intervals(rows, options):
    matrix, hits = kernels.gaussian_blur(rows, N, 0.08), []
    for seed, x in enumerate([X, profiles.steps(N), profiles.tent(N)] * 3):
        result = wellposed.solve(matrix, problems.add_noise(matrix @ x, 0.03, seed=seed), **options)
        hits.append(held(result.interval(WINDOWS, count=200), WINDOWS @ x))
        assert result.error > np.linalg.norm(result.x - x) / 5
    assert np.mean(hits) > 0.75


def test_a_given_noise_level_settles_the_choice_and_a_wrong_one_is_a_doubt():
    matrix = kernels.gaussian_blur(8, N, 0.08)
    sigma = 0.03 * matrix @ X + 0.01
    for seed in range(5):
        y = matrix @ X + sigma * np.random.default_rng(seed).standard_normal(8)
        result = wellposed.solve(matrix, y, sigma=sigma, absolute_sigma=True)
        assert result.noise == pytest.approx(8**0.5) and np.sum((result.residual / sigma) ** 2) < 32
    level = np.std(Y - A @ X)
    for options in ({}, {"nonnegative": True}):
        assert wellposed.solve(A, Y, sigma=level, absolute_sigma=True, **options).status == "ok"
        for factor in (0.1, 10):
            wrong = wellposed.solve(A, Y, sigma=factor * level, absolute_sigma=True, **options)
            assert wrong.status == "implausible" and "contradicts absolute_sigma" in wrong.message
    with pytest.raises(ValueError, match="needs sigma"):
        wellposed.solve(A, Y, absolute_sigma=True)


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
def test_draws_keep_to_the_bounds_and_to_their_fit(options):
    x = np.clip(X - 0.2 * X.max(), 0, 0.5 * X.max())
    y = problems.add_noise(A @ x, 0.005)
    draws = wellposed.solve(A, y, bounds=(0, x.max()), **options).draws(200)
    assert draws.min() == 0 and draws.max() == x.max()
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


def test_a_projection_is_near_that_of_nonnegative_least_squares():
    whitening = np.vstack([A / np.linalg.norm(A, 2), 0.05 * np.eye(N)])
    factor = np.linalg.cholesky(np.linalg.inv(whitening.T @ whitening)) / 50
    draws = X + np.random.default_rng(0).standard_normal((4, N)) @ factor.T
    inside = bounds.Projection(factor)(draws, np.zeros_like(draws), np.full_like(draws, np.inf))
    least = [optimize.nnls(whitening, whitening @ draw)[1] for draw in draws]
    found, clipped = (np.linalg.norm((one - draws) @ whitening.T, axis=1) for one in (inside, draws.clip(0)))
    assert inside.min() == 0 and (found < 1.05 * np.array(least)).all() and (found < 0.7 * clipped).all()


def test_every_form_of_w_gives_the_quantiles_of_the_draws():
    result = wellposed.solve(A, Y)
    expected = np.quantile(result.draws(40_000) @ WINDOWS.T, [0.05, 0.95], axis=0)
    for w in (
        WINDOWS,
        WINDOWS > 0,
        sparse.csr_array(WINDOWS),
        aslinearoperator(WINDOWS),
        lambda x: WINDOWS @ x,
    ):
        np.testing.assert_allclose(
            result.interval(w, count=40_000), expected, atol=0.02 * np.ptp(expected, axis=0).max()
        )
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


@pytest.mark.parametrize("options", [{}, {"nonnegative": True}, {"penalty": "tv"}], ids=str)
def test_the_band_is_the_interval_of_each_entry(options):
    result = wellposed.solve(A, Y, **options)
    for level in (0.68, 0.9):
        limits = np.array(result.interval(np.eye(N), level))
        np.testing.assert_allclose(result.band(level), limits, atol=0.02 * np.ptp(limits, axis=0).max())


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
def test_simulation_holds_sums_and_needs_only_products(options, monkeypatch):
    monkeypatch.setattr(model, "MOST_UNKNOWNS", 0)
    image = np.outer(X[::5], X[::4])
    blur = wellposed.Convolution(np.outer([1, 2, 1], [1, 2, 1]), image.shape)
    y = problems.add_noise(blur @ image.ravel(), 0.02).reshape(image.shape)
    masks = np.array([image > np.quantile(image, share) for share in (0.3, 0.6, 0.9)])
    with_matrix = width(wellposed.solve(blur, y, **options), masks, count=200)
    monkeypatch.setattr(simulation, "LARGEST_INVERSE", 0)
    result = wellposed.solve(blur, y, **options)
    np.testing.assert_allclose(width(result, masks, count=200), with_matrix, rtol=0.4)
    assert held(result.interval(masks), np.sum(masks * image, axis=(1, 2))) > 0.6
    assert result.draws(2).shape == (2, *image.shape)


KEPT = {
    "plain": (A, Y, {"background": "linear"}),
    "bounded": (A, Y, {"background": "constant", "nonnegative": True}),
    "complex": (1j * A, Y + 1j, {"background": "constant"}),
    "replicates": (
        np.eye(N),
        Y,
        {"L": "first-difference", "grid": np.arange(N) // 2, "background": (-1.0) ** np.arange(N)},
    ),
}


@pytest.mark.parametrize("name", KEPT)
def test_a_saved_or_pickled_result_gives_the_same_without_a(tmp_path, name):
    matrix, y, options = KEPT[name]
    result = wellposed.solve(matrix, y, **options)
    result.save(tmp_path / "result.npz")
    for again in (wellposed.load(tmp_path / "result.npz"), pickle.loads(pickle.dumps(result))):
        np.testing.assert_allclose(again.interval(WINDOWS), result.interval(WINDOWS), rtol=1e-5)
        np.testing.assert_allclose(again.background_interval(), result.background_interval(), rtol=1e-5)
        np.testing.assert_allclose(again.draws(3), result.draws(3), atol=1e-5)


def test_past_the_limit_only_the_band_is_kept_and_a_warning_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(record, "MOST_KEPT", 100)
    result = wellposed.solve(A, Y, nonnegative=True)
    with pytest.warns(UserWarning, match="too large to store"):
        result.save(tmp_path / "result.npz")
    with pytest.warns(UserWarning, match="too large to store"):
        copy = pickle.loads(pickle.dumps(result))
    for again in (wellposed.load(tmp_path / "result.npz"), copy):
        np.testing.assert_array_equal(again.band(0.7), result.band(0.7))
        with pytest.raises(ValueError, match="stored without its posterior"):
            again.draws()


def test_what_has_no_interval_says_why():
    result = wellposed.solve(A, Y, nonnegative=True)
    for call in (result.draws, lambda count: result.interval(X, count=count)):
        with pytest.raises(MemoryError, match="draws"):
            call(10**13)
    refusals = {
        "x has 60 entries": lambda: result.interval(np.ones(59)),
        r"w\[3\]": lambda: result.interval(np.where(np.arange(N) == 3, np.nan, 1)),
        "level must": lambda: result.interval(X, 90),
        "count=10000": lambda: result.interval(X, 0.999),
        "count must": lambda: result.draws(0),
        "no background": result.background_interval,
        "not a number": lambda: result.interval(lambda x: np.sqrt(x[20] - result.x[20]), count=100),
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
    (code,) = re.findall(
        r"```python\n(.*?)```", (root / "docs/toolbox/intervals.md").read_text("utf-8"), re.DOTALL
    )
    exec(code, names := {})
    assert names["low"][0] < 0.2 < names["high"][0]


def test_no_draw_drops_what_the_data_need():
    """No single entry of a noisy decay is clearly above zero, and yet their sum is."""
    times = np.geomspace(1e-4, 10, 100)
    matrix, x = (
        np.exp(-np.linspace(2e-4, 0.8, 100)[:, None] / times),
        np.exp(-(np.log(times / 0.02) ** 2) / 8),
    )
    result = wellposed.solve(matrix, problems.add_noise(matrix @ x, 0.2), nonnegative=True)
    assert result.draws().sum(axis=1).min() > 0.3 * x.sum()
