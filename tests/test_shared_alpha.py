"""One α for all columns is the α of the problem with a block for each."""

import numpy as np
import pytest
from scipy import linalg
from scipy.sparse.linalg import aslinearoperator

import wellposed
from paperlib import problems
from wellposed.problems import kernels, profiles

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
A = kernels.gaussian_blur(50, 40, 0.03)
X = np.column_stack([profiles.bumps(40), profiles.steps(40), profiles.tent(40)])
Y = A @ X + 0.01 * np.random.default_rng(0).standard_normal((50, 3))
OPTIONS = [{}, {"L": "first-difference"}, {"L": "auto"}, {"method": "landweber"}, {"nonnegative": True}]
OPTIONS += [
    {"penalty": "l1"},
    {"penalty": "tv"},
    {"penalty": wellposed.Lp(1.5)},
    {"background": "constant", "x0": 0.2},
]


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_each_column_is_solved_at_one_good_alpha(options):
    results = wellposed.solve(A, Y, shared_alpha=True, **options)
    assert np.ptp(results.alpha) == 0
    settled = options | {"L": results[0].settings["L"]}
    np.testing.assert_allclose(
        results.x, wellposed.solve(A, Y, alpha=results.alpha[0], **settled).x, atol=2e-3
    )
    path = wellposed.path(A, Y, shared_alpha=True, **settled)
    assert np.linalg.norm(results.x - X) < 1.6 * np.linalg.norm(path.solutions - X, axis=(1, 2)).min()
    assert results.band()[0].shape == X.shape


@pytest.mark.parametrize("options", [{}, {"penalty": "l1"}, {"nonnegative": True}], ids=str)
def test_every_classical_rule_sees_the_block_problem(options):
    grid, gapped = np.geomspace(1e-5, 1, 16), Y.copy()
    gapped[[3, 20], [0, 2]] = np.nan
    options = options | {"alphas": grid, "nan_policy": "omit"}
    pooled = wellposed.path(A, gapped, shared_alpha=True, **options)
    block = wellposed.path(linalg.block_diag(A, A, A), gapped.T.ravel(), **options)
    estimated = {"auto", "gcv", "aic"} if options.get("nonnegative") else {"auto"}
    for rule in set(pooled.rules) - estimated:
        np.testing.assert_allclose(
            pooled.values(rule), block.values(rule), rtol=1e-3, atol=1e-6, err_msg=rule
        )


def test_the_noise_is_that_of_each_column():
    results = wellposed.solve(A, Y, shared_alpha=True, rule="discrepancy", sigma=0.01)
    assert results.residual_norm == pytest.approx(0.01 * Y.size**0.5, rel=1e-2)
    levels = np.array([0.06, 0.09, 0.12])
    noise = levels * np.random.default_rng(0).standard_normal(Y.shape)
    found = [one.noise for one in wellposed.solve(A, A @ X[:, [0]] + noise, shared_alpha=True)]
    np.testing.assert_allclose(found, np.linalg.norm(noise, axis=0), rtol=0.3)


def test_products_alone_give_the_same():
    matrix = kernels.gaussian_blur(200, 200, 0.02)
    data = matrix @ np.repeat(X, 5, axis=0) + 0.01 * np.random.default_rng(0).standard_normal((200, 3))
    dense, free = (wellposed.solve(M, data, shared_alpha=True).x for M in (matrix, aslinearoperator(matrix)))
    assert np.linalg.norm(free - dense) < 0.03 * np.linalg.norm(dense)


def test_pooling_steadies_a_classical_rule():
    problem = problems.shaw(40)
    data = problem.y[:, None] + 0.02 * np.random.default_rng(0).standard_normal((40, 60))
    alone, pooled = (
        np.linalg.norm(
            wellposed.solve(problem.A, data, rule="gcv", shared_alpha=flag).x.T - problem.x, axis=1
        )
        for flag in (False, True)
    )
    assert pooled.max() < alone.max() / 1.5


def test_comparisons_print_and_plot():
    comparison = wellposed.compare(A, Y, shared_alpha=True, rules=["auto", "gcv"])
    assert "gcv" in repr(comparison) and comparison["gcv"].x.shape == X.shape and comparison.plot().axes
    with pytest.raises(ValueError, match="shared_alpha"):
        wellposed.path(A, Y)


def test_edges_that_do_not_wrap_are_noticed_in_any_column():
    blur, t = wellposed.Convolution(np.hanning(9), 80), np.linspace(0, 1, 80)
    data = np.column_stack([np.sin(2 * np.pi * t), t]) + 0.003 * np.random.default_rng(0).standard_normal(
        (80, 2)
    )
    assert "do not wrap" not in wellposed.solve(blur, data[:, 0]).message
    assert "do not wrap" in wellposed.solve(blur, data, shared_alpha=True)[0].message
