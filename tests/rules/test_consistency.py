"""What must not move the α of "auto", as seeded properties."""

import pickle

import numpy as np
import pytest
from scipy import sparse

import wellposed
from paperlib import problems
from wellposed.problems import kernels

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
SETTINGS = {
    "tikhonov": {},
    "landweber": {"method": "landweber"},
    "first differences": {"L": "first-difference"},
    "second differences": {"L": "second-difference"},
    "l1": {"penalty": "l1"},
    "tv": {"penalty": "tv"},
    "l1.5": {"penalty": wellposed.Lp(1.5)},
    "box": {"bounds": (-2.0, 2.0)},
    "any L": {"L": "auto"},
}
SEEDS = range(6)


def drawn(seed):
    """A, and noisy data of spikes or steps."""
    random = np.random.default_rng(seed)
    n = int(random.integers(30, 70))
    A = [
        kernels.gaussian_blur(n, n, random.uniform(1, 3) / n),
        problems.heat(n + n % 2).A[:n, :n],
        kernels.correlated_design(2 * n, n, 0.8, seed),
    ][seed % 3]
    x = np.zeros(n)
    x[random.choice(n, 4, replace=False)] = random.uniform(0.5, 1, 4) * [1, 1, 1, -1]
    return A, problems.add_noise(A @ (x if seed % 2 else x.cumsum()), 10 ** random.uniform(-3, -1), seed=seed)


def noisy_image(side, seed=0):
    t = np.linspace(0, 1, side)
    image = np.add.outer(t > 0.4, t**2)
    return image + 0.1 * (image + 0.5) * np.random.default_rng(seed).standard_normal(image.shape)


@pytest.mark.parametrize("setting", SETTINGS)
def test_the_sign_and_the_units_of_y_do_not_matter(setting):
    options = SETTINGS[setting]
    for seed in SEEDS:
        A, y = drawn(seed)
        factor = -(10.0 ** (3 * seed - 8))
        scaled = options | ({"bounds": (2 * factor, -2 * factor)} if "bounds" in options else {})
        plain, other = wellposed.solve(A, y, **options), wellposed.solve(A, factor * y, **scaled)
        np.testing.assert_allclose(other.x / factor, plain.x, atol=1e-3 * abs(plain.x).max())
        assert (other.status, other.error / -factor) == (plain.status, pytest.approx(plain.error, rel=1e-2))


@pytest.mark.parametrize("setting", ["first differences", "second differences", "tv"])
def test_adding_what_the_penalty_leaves_free_only_shifts_x(setting):
    for seed in SEEDS:
        A, y = drawn(seed)
        free = 10.0**seed * (1 + np.linspace(0, 3, A.shape[1]) * (setting == "second differences"))
        plain, other = (wellposed.solve(A, data, **SETTINGS[setting]) for data in (y, y + A @ free))
        assert other.alpha == pytest.approx(plain.alpha, rel=1e-2)
        assert other.error == pytest.approx(plain.error, rel=1e-2)


@pytest.mark.parametrize(
    "options", [{"penalty": "tv"}, {"penalty": "isotropic-tv"}, {"L": "first-difference"}], ids=str
)
def test_an_image_may_be_inverted_and_brightened(options):
    y = noisy_image(40)
    plain, other = (wellposed.solve(wellposed.Identity(y.shape), data, **options) for data in (y, 300 - y))
    assert other.alpha == pytest.approx(plain.alpha, rel=1e-2)


def assert_one_choice(A, y, **options):
    solved, path = wellposed.solve(A, y, **options), wellposed.path(A, y, **options)
    compared = wellposed.compare(A, y, rules=["auto"], **options)["auto"]
    for other in (path.choose(), compared, pickle.loads(pickle.dumps(path)).choose()):
        assert (other.alpha, other.status) == (pytest.approx(solved.alpha, rel=1e-6), solved.status)
        assert other.error == pytest.approx(solved.error, rel=1e-4)


@pytest.mark.parametrize("options", [*SETTINGS.values(), {"nonnegative": True, "L": "auto"}], ids=str)
def test_solve_path_and_compare_agree(options):
    for seed in SEEDS[:4]:
        assert_one_choice(*drawn(seed), **options)


def test_they_agree_where_solve_takes_a_quicker_solver():
    blur = wellposed.Convolution(np.outer(np.hanning(5), np.hanning(5)), (24, 24), "zero")
    y = problems.add_noise(blur @ noisy_image(24).ravel(), 0.02)
    assert_one_choice(blur, y)
    assert_one_choice(wellposed.Identity((24, 24)), noisy_image(24), L="second-difference")
    A = sparse.csr_array(np.tril(np.triu(kernels.gaussian_blur(520, 520, 0.003), -6), 6))
    assert_one_choice(A, problems.add_noise(A @ problems.sparse_solution(520, 12), 0.05), penalty="l1")


def test_they_agree_for_pooled_columns():
    (A, y), (_, other) = drawn(0), drawn(0)
    data = np.column_stack([y, problems.add_noise(other, 0.01)])
    solved = wellposed.solve(A, data, penalty="tv", shared_alpha=True)
    assert wellposed.path(A, data, penalty="tv", shared_alpha=True).choose()[0].alpha == solved[0].alpha
