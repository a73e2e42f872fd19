"""The default rule against the true error, on problems of its own kind and of others."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from scipy.optimize import nnls

import wellposed
from paperlib import problems
from wellposed import auto
from wellposed.auto.hypotheses import PREDICTION
from wellposed.problems import kernels, profiles
from wellposed.problems.realistic import instruments, scenes
from wellposed.solvers.linear.expansion import Expansion
from wellposed.solvers.linear.path import SpectralPath
from wellposed.solvers.linear.spectrum import Spectrum

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
RANKS = np.arange(1.0, 201)


def judged(A, y, x, **options):
    """The result, and its J."""
    result, path = wellposed.solve(A, y, **options), wellposed.path(A, y, **options)
    return result, np.linalg.norm(result.x.ravel() - x) / np.linalg.norm(path.solutions - x, axis=1).min()


def diagonal_alpha(values, y):
    return wellposed.solve(wellposed.Diagonal(values), y).alpha


@pytest.fixture(scope="module")
def trials():
    """One row per case: J, whether the range holds the best α, its decades, and the noise's ratio."""
    random, rows = np.random.default_rng(0), []
    for name in ["heat", "phillips", "gravity", "blur-spikes", "nmr-peaks", "sensor-pulse"]:
        problem = problems.BENCHMARK[name].build()
        left = np.linalg.svd(problem.A)[0]
        for kind in problems.NOISE_KINDS:
            for level in [1e-3, 1e-2, 0.2]:
                y = problems.add_noise(problem.y, level, kind=kind, seed=random, basis=left)
                path = wellposed.path(problem.A, y)
                result, errors = path.choose(), np.linalg.norm(path.solutions - problem.x, axis=1)
                low, high = result.alpha_range
                J, best = np.linalg.norm(result.x - problem.x) / errors.min(), path.alphas[errors.argmin()]
                rows.append(
                    (
                        J,
                        low <= best <= high,
                        np.log10(high / low),
                        result.noise / np.linalg.norm(y - problem.y),
                    )
                )
    return dict(zip(["J", "covered", "decades", "noise"], np.transpose(rows), strict=True))


def test_choice_is_nearly_the_best(trials):
    assert np.exp(np.log(trials["J"]).mean()) < 1.15
    assert trials["J"].max() < 10


def test_range_is_narrow_and_usually_holds_the_best_alpha(trials):
    assert trials["covered"].mean() > 0.85
    assert np.median(trials["decades"]) < 2.5


def test_noise_is_estimated(trials):
    assert np.median(np.abs(np.log(trials["noise"]))) < 0.15


@pytest.mark.parametrize("decay", [0.6, 1.5])
def test_the_curve_follows_the_true_ratio(decay):
    """With the slower decay much of x is out of reach, and the misfit on new data counts too."""
    values = 1 / np.arange(1.0, 2001)
    x = np.random.default_rng(1).standard_normal(len(values)) * values**decay
    y = problems.add_noise(values * x, 1e-2)
    path = wellposed.path(wellposed.Diagonal(values), y)
    errors = np.linalg.norm(path.solutions - x, axis=1)
    misfits = np.hypot(
        1, np.linalg.norm(values * (path.solutions - x), axis=1) / np.linalg.norm(y - values * x)
    )
    costs = errors * misfits ** (PREDICTION * (errors.min() / errors[-1]) ** 2)
    np.testing.assert_allclose(np.log(path.values("auto") / (costs / costs.min())), 0, atol=np.log(2))


@st.composite
def spectra(draw):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    n = draw(st.sampled_from([1, 2, 3, 10, 300]))
    eigenvalues = np.sort(10 ** -random.uniform(0, draw(st.sampled_from([0, 1, 8, 60])), n))[::-1]
    counts = 10 ** random.uniform(-1, 6, n) if draw(st.booleans()) else np.ones(n)
    energies = 10 ** -random.uniform(0, draw(st.sampled_from([1, 40])), n) * (random.random(n) < 0.8)
    energies[random.integers(n)] = 1.0
    return (
        eigenvalues,
        energies,
        counts,
        *draw(st.sampled_from([(0.0, 0.0), (0.0, 7.0), (1e-6, 0.5), (3.0, 1e6)])),
    )


@given(spectra(), st.sampled_from([1e-24, 1e24]), st.sampled_from([1e-24, 1e24]))
def test_any_spectrum_gives_a_valid_answer_that_ignores_units(parts, gain, power):
    eigenvalues, energies, counts, outside, outside_count = parts
    first, second = (
        SpectralPath.of(
            Expansion(Spectrum(a * eigenvalues, b * energies, counts, b * outside, outside_count), None)
        )
        for a, b in [(1, 1), (gain, power)]
    )
    regret = auto.regret(first)
    assert np.isfinite(regret).all() and (regret >= 1).all()
    low, high = auto.assess(first).alpha_range
    assert low <= first.alphas[regret.argmin()] <= high
    np.testing.assert_allclose(auto.regret(second), regret, rtol=1e-4)
    assert auto.assess(second).hypotheses.noise == pytest.approx(
        auto.assess(first).hypotheses.noise * power**0.5, rel=1e-4
    )


def test_a_value_does_not_depend_on_the_rest_of_the_grid():
    A, y = wellposed.Diagonal(RANKS**-2), problems.add_noise(RANKS**-3, 1e-2)
    alone, among = (wellposed.path(A, y, alphas=grid).values("auto")[0] for grid in ([1e-4], [1e-4, 1, 1e-9]))
    assert alone == pytest.approx(among)


def test_the_choice_moves_without_jumps():
    y = problems.add_noise(RANKS**-3, 1e-3)
    alphas = [diagonal_alpha(RANKS**-s, y) for s in np.linspace(1.8, 2.2, 81)]
    assert np.abs(np.diff(np.log(alphas))).max() < 0.2


@pytest.mark.parametrize("y", [[2.0], [1.0, -3.0], np.cos(RANKS), np.maximum(20 - RANKS, 3)])
def test_equal_singular_values_are_hardly_regularized(y):
    assert diagonal_alpha(np.ones(len(y)), y) < 0.03


def test_rows_outside_the_range_measure_the_noise():
    random = np.random.default_rng(0)
    A = kernels.random_matrix(500, np.ones(100))
    result = wellposed.solve(A, A @ (3**0.5 * random.standard_normal(100)) + random.standard_normal(500))
    assert result.noise == pytest.approx(np.sqrt(500), rel=0.15)
    squared_error = (3 * result.alpha**2 + 1) / (1 + result.alpha) ** 2  # per entry; least at α = 1/3
    assert squared_error < 1.07**2 * 3 / 4


@pytest.mark.parametrize("level", [0, 1e-10])
@pytest.mark.parametrize("x", [1 / RANKS, np.cos(RANKS), 1.0 * (RANKS % 2), 1.0 * (RANKS == 1)])
def test_exact_data_give_the_solution_back(x, level):
    found = wellposed.solve(wellposed.Diagonal(1 / RANKS), problems.add_noise(x / RANKS, level)).x
    assert np.linalg.norm(found - x) < 0.01 * np.linalg.norm(x)


def test_noise_alone_is_told_from_a_faint_signal():
    A = wellposed.Diagonal(RANKS**-2)
    for seed in range(5):
        assert wellposed.solve(A, np.random.default_rng(seed).standard_normal(200)).status == "no-signal"
        assert wellposed.solve(A, problems.add_noise(RANKS**-3, 0.5, seed=seed)).status != "no-signal"


@pytest.mark.parametrize("level", [1e-4, 1e-2])
def test_edges_that_do_not_wrap_are_not_taken_for_signal(level):
    scene, line = scenes.photo("astronaut")[100:244, 200:344], np.exp(-(np.arange(-8, 9) ** 2) / 8)
    kernel = np.outer(line, line) / line.sum() ** 2
    y = problems.add_noise(signal.fftconvolve(scene, kernel, "valid").ravel(), level).reshape(128, 128)
    result, J = judged(wellposed.Convolution(kernel, y.shape), y, scene[8:-8, 8:-8].ravel())
    assert J < 1.3
    assert "points at A" in result.message
    with pytest.warns(wellposed.ChoiceWarning, match="boundary='reflect' or boundary='free'"):
        wellposed.solve(wellposed.Convolution(kernel, y.shape), y, alpha=1)


@pytest.mark.parametrize("kernel", [[1.0], [1, 18, 1], np.hanning(9), 0.5 ** np.arange(12)], ids=len)
@pytest.mark.parametrize("level", [0, 0.05])
def test_data_that_do_wrap_get_no_warning_even_if_x_jumps_there(kernel, level):
    blur = wellposed.Convolution(kernel, 100)
    y = problems.add_noise(blur @ np.linspace(0, 1, 100), level)
    assert "wrap" not in wellposed.solve(blur, y, alpha=1).message


def test_a_right_model_gets_no_note():
    for name in ["heat", "blur-steps", "blur-image", "abel-shells", "nmr-peaks"]:
        problem = problems.BENCHMARK[name].build()
        for level in [1e-3, 0.05]:
            assert "residual" not in wellposed.solve(problem.A, problems.add_noise(problem.y, level)).message


@pytest.mark.parametrize("name", ["motion-steps", "abel-shells"])
def test_the_tail_of_a_clean_signal_is_not_taken_for_noise(name):
    problem = problems.BENCHMARK[name].build()
    for seed in range(4):
        assert judged(problem.A, problems.add_noise(problem.y, 1e-4, seed=seed), problem.x)[1] < 2


def test_a_bound_lets_a_narrow_peak_stay_narrow():
    t, tau = np.geomspace(1e-6, 1, 200), np.geomspace(1e-6, 0.1, 80)
    A, x = np.exp(-t[:, None] / tau), np.exp(-(np.log10(tau / 3e-4) ** 2) / 0.02)
    L, ratios = np.diff(np.eye(80), 2, axis=0), []
    for seed in range(3):
        y = problems.add_noise(A @ x, 0.015, seed=seed)
        stacked = (
            nnls(np.vstack([A, a**0.5 * L]), np.r_[y, np.zeros(78)], maxiter=9999)[0]
            for a in np.logspace(-6, 2, 17)
        )
        found = wellposed.solve(A, y, L="second-difference", nonnegative=True).x
        ratios.append(np.linalg.norm(found - x) / min(np.linalg.norm(one - x) for one in stacked))
    assert np.median(ratios) < 2.5


@pytest.mark.parametrize("rule", ["auto", "gcv", "aic"])
@pytest.mark.parametrize(("m", "n"), [(500, 20), (50, 200)])
def test_a_centred_lasso_finds_its_few_terms(m, n, rule):
    x, ratios = np.r_[3, -2, 2, np.zeros(n - 3)], []
    for seed in range(5):
        random = np.random.default_rng(seed)
        A = random.standard_normal((m, n))
        y = A @ x + 0.5 * random.standard_normal(m)
        A, y = A - A.mean(axis=0), y - y.mean()
        result, best = wellposed.solve(A, y, penalty="l1", rule=rule), wellposed.path(A, y, penalty="l1")
        ratios.append(np.linalg.norm(result.x - x) / np.linalg.norm(best.solutions - x, axis=1).min())
        if rule == "auto":
            assert result.status == "ok" and np.count_nonzero(result.x) < 0.8 * min(n, m)
    assert np.median(ratios) < (1.3 if rule == "auto" else 2)


@pytest.mark.parametrize("L", [None, "second-difference"])
def test_a_noisy_dipolar_trace_has_signal(L):
    A, x = instruments.dipolar(np.linspace(0, 1, 200), np.linspace(0, 1, 81), 0), profiles.bumps(80, 0.05)
    for seed in range(5):
        y = A @ x + 0.05 * (A @ x).max() * np.random.default_rng(seed).standard_normal(200)
        result, J = judged(A, y, x, L=L, nonnegative=True)
        assert result.status != "no-signal" and J < 3


@pytest.mark.parametrize("options", [{"penalty": "l1"}, {"penalty": "tv"}, {"nonnegative": True}], ids=str)
@pytest.mark.parametrize("rule", ["auto", "l-curve", "simple-l"])
def test_a_grid_that_misses_the_right_alpha_is_never_ok(options, rule):
    A = kernels.gaussian_blur(60, 60, 0.025)
    x = problems.sparse_solution(60, 4) if options.get("penalty") == "l1" else profiles.steps(60)
    y = problems.add_noise(A @ x, 0.02)
    right = wellposed.solve(A, y, **options).alpha
    for low, high in [(1e-7, 1e-4), (1e-6, 1e-3), (1e2, 1e4)]:
        result = wellposed.solve(A, y, rule=rule, alphas=right * np.geomspace(low, high, 15), **options)
        assert result.status != "ok", (low, high)
    assert wellposed.solve(A, y, alphas=right * np.geomspace(1e-2, 1e2, 15), **options).status == "ok"


@pytest.fixture(scope="module")
def undecided():
    """Mild operators, where rough signal and correlated noise look alike."""
    random, found = np.random.default_rng(0), []
    for name in ["motion-spikes", "sensor-pulse", "abel-shells", "derivative-half"]:
        problem = problems.BENCHMARK[name].build()
        for level in np.geomspace(1e-3, 0.2, 25):
            y = problems.add_noise(problem.y, level, kind="autoregressive", seed=random)
            found.append((problem, y, wellposed.solve(problem.A, y)))
    return [case for case in found if case[2].status == "ambiguous"]


def test_two_answers_are_both_given(undecided):
    assert undecided
    for problem, y, result in undecided:
        other = result.alternative
        assert abs(np.log(other.alpha / result.alpha)) > 1 and other.alternative is None
        np.testing.assert_allclose(other.x, wellposed.solve(problem.A, y, alpha=other.alpha).x, atol=1e-9)
        for part in (f"{result.alpha:.2g}", f"{other.alpha:.2g}", "noise_model='white'", "discrepancy"):
            assert part in result.message


def test_knowing_that_the_noise_is_white_settles_doubts_at_no_cost():
    random, rows = np.random.default_rng(0), []
    for problem in (one.build() for one in problems.BENCHMARK.values() if not one.held_out):
        y = np.column_stack(
            [problems.add_noise(problem.y, level, seed=random) for level in np.geomspace(1e-3, 0.2, 25)]
        )
        for pair in zip(
            *(wellposed.solve(problem.A, y, noise_model=model) for model in ("auto", "white")), strict=True
        ):
            rows.append(
                [[one.status == "ambiguous", np.log(np.linalg.norm(one.x - problem.x))] for one in pair]
            )
    (doubts, error), (doubts_if_told, error_if_told) = np.mean(rows, axis=0)
    assert doubts_if_told < 0.7 * doubts and error_if_told < error + 0.01


@pytest.mark.parametrize("isotropic", [False, True])
def test_a_photograph_is_denoised_with_nearly_the_best_weight(isotropic):
    x = scenes.photo("coins")[60:156, 120:216]
    y = x + 0.06 * np.random.default_rng(0).standard_normal(x.shape)
    A, penalty = wellposed.Identity(x.shape), wellposed.TV(x.shape, isotropic)
    others = wellposed.path(A, y, penalty=penalty, alphas=np.geomspace(0.02, 0.3, 9)).solutions
    assert (
        np.linalg.norm(wellposed.solve(A, y, penalty=penalty).x - x)
        < 1.1 * np.linalg.norm(others - x.ravel(), axis=1).min()
    )


@pytest.mark.parametrize("name", ["heat", "shaw", "blur-steps", "regression-wide"])
def test_the_pick_is_the_least_regret_between_the_grid_points(name):
    problem = problems.BENCHMARK[name].build()
    y = problems.add_noise(problem.y, 0.02)
    alpha = wellposed.solve(problem.A, y).alpha
    fine = wellposed.path(problem.A, y, alphas=alpha * np.geomspace(0.8, 1.25, 901))
    assert fine.alphas[fine.values("auto").argmin()] == pytest.approx(alpha, rel=2e-3)
