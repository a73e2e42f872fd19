"""Kinds of data on which a wrong answer is easy, and would look right."""

import numpy as np
import pytest

import wellposed
from paperlib import problems
from wellposed.problems import kernels, profiles
from wellposed.problems.realistic import instruments
from wellposed.solvers.levels import levels

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
norm = np.linalg.norm


def ratio(result, A, y, x, **options):
    return norm(result.x.ravel() - x) / norm(wellposed.path(A, y, **options).solutions - x, axis=1).min()


def survey(seed):
    """The field of sources at many depths, and one layer of sources to predict it at further stations."""
    random = np.random.default_rng(seed)
    stations, sources = random.random((260, 2)), random.random((600, 2))
    depths = 0.03 * 10 ** random.random(600)
    squares = np.sum((stations[:, None] - sources) ** 2, axis=2)
    field = (depths**2 / (squares + depths**2)) ** 1.5 @ random.standard_normal(600)
    y = problems.add_noise(field - field.mean(), 0.05, seed=random)
    A = (np.sum((stations[:, None] - stations[:200]) ** 2, axis=2) + 0.1**2) ** -0.5
    return A[:200], y[:200], A[200:], y[200:]


def test_where_x_is_out_of_reach_the_fit_predicts_new_data():
    ratios = []
    for A, y, elsewhere, held_out in map(survey, range(8)):
        best = norm(wellposed.path(A, y).solutions @ elsewhere.T - held_out, axis=1).min()
        ratios.append(norm(elsewhere @ wellposed.solve(A, y).x - held_out) / best)
    assert np.exp(np.log(ratios).mean()) < 1.15 and max(ratios) < 1.5


def test_an_x_that_the_data_hardly_determine_is_called_so():
    A = kernels.gaussian_blur(15, 200, 0.05)
    rough, smooth = (
        problems.add_noise(A @ x, 0.01) for x in (profiles.white(200), profiles.bumps(200, 0.15))
    )
    assert "hardly determine" in wellposed.solve(A, rough).message
    assert "hardly determine" not in wellposed.solve(A, smooth).message


def test_a_residual_far_above_the_noise_is_never_ok():
    """With white x nearly every α is as good as any other, so only the residual can refute one."""
    A, refuted = kernels.gaussian_blur(150, 150, 0.15), 0
    y = problems.add_noise(A @ profiles.white(150), 1e-3)
    path = wellposed.path(A, y)
    for alpha in path.alphas[::10]:
        result = path.choose(lambda path, alpha=alpha: np.log(path.alphas / alpha) ** 2 + 1)
        assert result.status != "ok" or result.residual_norm < max(3 * result.noise, 0.01 * norm(y))
        refuted += "times the noise" in result.message
    assert refuted


@pytest.mark.parametrize("digits", [None, 4])
@pytest.mark.parametrize("step", [1.0, 10 / 2048, 3e5])
def test_the_step_of_rounded_data_is_found(step, digits):
    y = 7.3 * step + step * np.round(30 * profiles.wave(900))
    assert levels(y if digits is None else y.round(digits)).step == pytest.approx(step, rel=0.02)


def test_other_ties_are_no_rounding():
    random = np.random.default_rng(0)
    for _ in range(50):
        values = random.standard_normal(random.integers(8, 300))
        assert not any(levels(y).step for y in (values, np.tile(values, 2), values.clip(max=0.5)))
    assert levels(np.arange(100.0).clip(max=79)) == (0, pytest.approx(0.2), 79, 0)


def test_a_staircase_is_told_from_other_rounded_data():
    ramp = np.arange(601) // 20 * 0.5
    assert levels(ramp).stair == pytest.approx(20)
    ragged = np.round(ramp + np.random.default_rng(0).standard_normal(601))
    assert levels(ragged).step == pytest.approx(1) and not levels(ragged).stair


@pytest.mark.parametrize("L", ["first-difference", "second-difference"])
def test_a_staircase_is_smoothed(L):
    for seed, (n, step) in enumerate([(450, 0.05), (1500, 0.2), (3000, 0.02)]):
        x = 20 + np.sin(np.linspace(0, 4, n) + seed)
        A, y = wellposed.Identity(n), step * np.round(x / step)
        result = wellposed.solve(A, y, L=L)
        assert result.status == "ok"
        assert ratio(result, A, y, x, L=L) < 2 and 1 / 3 < result.error / norm(result.x - x) < 3


def test_clipped_data_are_named_and_solved():
    A, x, ratios = kernels.gaussian_blur(120, 120, 0.02), profiles.bumps(120), []
    for seed in range(6):
        y = problems.add_noise(A @ x, 10 ** -(1.5 + seed / 4), seed=seed)
        clipped = y.clip(max=0.85 * y.max())
        result = wellposed.solve(A, clipped)
        assert "clipped" in result.message and "clipped" not in wellposed.solve(A, y).message
        ratios.append(ratio(result, A, clipped, x))
    assert np.exp(np.log(ratios).mean()) < 1.3


@pytest.mark.parametrize(("n", "memory"), [(200, 0.8), (650, 0.9)])
def test_spikes_on_a_baseline_leave_it_where_it_is(n, memory):
    A, random = np.tril(memory ** abs(np.subtract.outer(*[np.arange(n)] * 2))), np.random.default_rng(n)
    x = (random.random(n) < 0.03) * random.uniform(0.5, 1.5, n)
    y = A @ x + 5 + 0.1 * random.standard_normal(n)
    result = wellposed.solve(A, y, penalty="l1", nonnegative=True, background="constant")
    assert result.background[0] == pytest.approx(5, abs=0.15) and norm(result.x - x) < 0.3 * norm(x)


def test_the_error_counts_what_a_cannot_see():
    along, depth = (part.ravel() for part in np.meshgrid(np.linspace(-1, 1, 25), np.linspace(0.05, 0.8, 10)))
    A = depth / ((np.linspace(-1, 1, 70)[:, None] - along) ** 2 + depth**2)
    x = 1.0 * (np.hypot(along - 0.2, depth - 0.35) < 0.2)
    for seed, options in enumerate([{}, {"L": np.diag(depth**-0.5)}, {"L": np.diag(1 / depth)}]):
        result = wellposed.solve(A, problems.add_noise(A @ x, 0.02, seed=seed), shape=(10, 25), **options)
        assert 1 / 3 < result.error / norm(result.x.ravel() - x) < 3


def test_a_short_series_is_not_called_exact():
    ratios = []
    for seed, n in enumerate([16, 20, 24, 30, 36, 45] * 2):
        x = np.cos(np.linspace(0, n / 1.3, n) + seed)
        y = x + 0.1 * np.random.default_rng(seed).standard_normal(n)
        result = wellposed.solve(wellposed.Identity(n), y, L="second-difference")
        ratios += [result.error / norm(result.x - x)] * (result.status == "ok")
    assert len(ratios) > 5 and min(ratios) > 1 / 4


def test_an_exact_fit_gets_a_cautious_error_and_says_so():
    x = np.sin(np.linspace(0, 25, 30))
    for seed in range(4):
        y = x + 0.1 * np.random.default_rng(seed).standard_normal(30)
        result = wellposed.solve(wellposed.Identity(30), y, L="second-difference")
        assert result.residual_norm < 0.01 and "cautious guess" in result.message
        assert 0.6 < result.error / norm(result.x - x) < 2


def test_only_a_blur_is_told_that_its_scene_goes_on():
    dipolar = instruments.dipolar(np.linspace(0, 1, 200), np.linspace(0, 1, 81), 0)
    y = problems.add_noise(dipolar @ profiles.bumps(80, 0.05), 0.005)
    y[:2] *= 1.2  # the time zero of a trace is seldom right
    assert "scene" not in wellposed.solve(dipolar, y, nonnegative=True, L="second-difference").message
    wide = kernels.gaussian_blur(160, 160, 0.02)
    y = problems.add_noise(wide[30:-30] @ (2 + profiles.wave(160)), 1e-3)
    assert (
        "scene may go on"
        in wellposed.solve(wide[30:-30, 30:-30], y, nonnegative=True, L="second-difference").message
    )
