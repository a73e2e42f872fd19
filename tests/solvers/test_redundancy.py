"""Rows that add no information, and digits that the input does not have."""

import numpy as np
import pytest
from scipy import signal, sparse

import wellposed
from paperlib import problems
from wellposed.auto.pathwise import Nodes
from wellposed.problems import kernels, profiles
from wellposed.solvers.redundancy import classify

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
EYE = np.eye(60)
MATRICES = {
    "heat": problems.heat(60).A,
    "shaw": problems.shaw(60).A,
    "tall": kernels.gaussian_blur(60, 30, 0.04),
    "wide": kernels.correlated_design(60, 90, 0.9),
}
OPTIONS = [{}, {"L": "first-difference"}, {"penalty": "l1"}, {"penalty": "tv"}, {"nonnegative": True}]


def data(A, seed=0):
    return problems.add_noise(A @ profiles.bumps(A.shape[1]), 0.02, seed=seed)


def interpolation(count):
    return np.array([np.interp(np.linspace(0, 59, count), np.arange(60), row) for row in EYE]).T


def assert_same_picks(changed, plain):
    for rule, result in plain.items():
        if rule != "discrepancy":
            assert np.linalg.norm(changed[rule].x - result.x) < 1e-3 * np.linalg.norm(result.x), rule


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("name", ["heat", "tall"])
def test_copies_zeros_and_huge_sigmas_change_no_rules_answer(name, options):
    A = MATRICES[name]
    y = data(A)
    plain = wellposed.compare(A, y, **options)
    for rows in (np.vstack([EYE, EYE]), np.repeat(EYE, 3, axis=0), np.insert(EYE, [0, 7, 7, 60], 0, axis=0)):
        assert_same_picks(wellposed.compare(rows @ A, rows @ y, **options), plain)
    missing = np.random.default_rng(0).random(60) < 0.3
    masked = wellposed.compare(A, y * ~missing, sigma=np.where(missing, 1e8, 1), **options)
    assert_same_picks(masked, wellposed.compare(A[~missing], y[~missing], **options))


def test_copies_change_no_evidence_of_a_convex_path():
    """Equal picks alone would hide a feature that moves but does not tip the choice."""
    A = MATRICES["heat"]
    judges = [
        wellposed.path(rows @ A, rows @ data(A), penalty="l1")._run.assessment.judge
        for rows in (EYE, np.repeat(EYE, 3, axis=0))
    ]
    plain, copied = (judge.evidence(Nodes.of(judge.path), True).rows for judge in judges)
    np.testing.assert_allclose(copied, plain, atol=1e-3)


@pytest.mark.parametrize("count", [100, 180])
@pytest.mark.parametrize("name", MATRICES)
def test_interpolated_rows_count_as_the_rows_that_they_came_from(name, count):
    A, rows = MATRICES[name], interpolation(count)
    assert count - classify(rows @ A, rows @ data(A)[:, None]).silent == pytest.approx(60, abs=2)


@pytest.mark.parametrize("rule", ["auto", "gcv", "aic"])
@pytest.mark.parametrize("rows", [interpolation(180), signal.resample(EYE, 150)], ids=["lines", "fourier"])
def test_resampled_data_give_about_the_same_error(rows, rule):
    A, x = kernels.gaussian_blur(60, 60, 0.025), profiles.bumps(60)
    for seed in range(6):
        y = data(A, seed)
        errors = [np.linalg.norm(wellposed.solve(M @ A, M @ y, rule=rule).x - x) for M in (rows, EYE)]
        assert errors[0] < 3 * errors[1]


@pytest.mark.parametrize("name", MATRICES)
def test_independent_rows_all_count(name):
    A = MATRICES[name]
    twice = np.vstack([A, A])
    for matrix in (A, sparse.csr_array(A), twice):
        assert classify(matrix, data(matrix)[:, None]).silent == 0
    centred = (EYE - 1 / 60) @ np.column_stack([A, data(A)])
    assert classify(centred[:, :-1], centred[:, -1:]).silent == 1


def test_repeated_measurements_that_agree_by_chance_count():
    groups = np.repeat(np.eye(4), 50, axis=0)
    counts = np.random.default_rng(0).poisson(groups @ [3, 5, 8, 4])
    assert classify(groups, 1.0 * counts[:, None]).silent == 0


def test_a_coarse_instrument_beside_a_precise_one_counts():
    A, random = MATRICES["heat"], np.random.default_rng(0)
    sigma = np.where(np.arange(60) < 30, 1e-7, 1e-3)
    y = A @ profiles.bumps(60) + sigma * random.standard_normal(60)
    assert not classify(A / sigma[:, None], (y / sigma)[:, None]).faint[30:].any()


@pytest.mark.parametrize("options", [{"L": "first-difference"}, {"L": "second-difference"}], ids=str)
def test_single_precision_does_not_hide_a_null_space_shared_with_l(options):
    A = MATRICES["tall"] - MATRICES["tall"].mean(axis=1, keepdims=True)
    y = data(A)
    single, double = (wellposed.solve(M, y, **options).x for M in (A.astype(np.float32), A))
    assert np.linalg.norm(single - double) < 0.05 * np.linalg.norm(double)


@pytest.mark.parametrize(
    "options", [{"penalty": "tv"}, {"L": "first-difference", "nonnegative": True}], ids=str
)
def test_a_convex_problem_in_single_precision_is_refused_like_the_exact_one(options):
    A = MATRICES["tall"] - MATRICES["tall"].mean(axis=1, keepdims=True)
    with pytest.raises(ValueError, match="not unique"):
        wellposed.solve(A.astype(np.float32), data(A), **options)


def test_single_precision_keeps_the_rank_and_the_null_space_of_l():
    random = np.random.default_rng(0)
    A = random.standard_normal((60, 12)) @ random.standard_normal((12, 40))
    assert len(wellposed.solve(A.astype(np.float32), data(A)).picard.singular_values) == 12
    graded = np.diag(np.geomspace(1, 1e-12, 40)).astype(np.float32)
    assert len(wellposed.solve(graded, data(graded)).picard.singular_values) == 40
    L = random.standard_normal((50, 39)) @ np.diff(np.eye(40), axis=0)
    single, double = (
        wellposed.solve(np.eye(40), np.ones(40), L=M, alpha=1e16).x for M in (L.astype(np.float32), L)
    )
    np.testing.assert_allclose(single, double, atol=1e-4)
