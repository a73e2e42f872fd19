import copy
import gc
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import wellposed
from paperlib import problems
from wellposed import ChoiceWarning
from wellposed.solvers.convex.path import ConvexPath
from wellposed.solvers.linear import svd
from wellposed.solvers.linear.path import SpectralPath

PROBLEM = problems.heat(40)
A, Y = PROBLEM.A, problems.add_noise(PROBLEM.y, 0.02)
KINDS = [
    {},
    *({"method": name} for name in ("landweber", "showalter", "tsvd", "cgls")),
    *({"penalty": name} for name in ("l1", "tv", wellposed.Lp(1.5))),
    {"nonnegative": True},
    {"L": "first-difference"},
]
quiet = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")


@pytest.mark.parametrize(
    "convert",
    [
        lambda v: v.tolist(),
        lambda v: v.astype(np.int32),
        lambda v: v.astype(np.float32),
        lambda v: v.astype(object),
        lambda v: pd.DataFrame(v),
        lambda v: pd.DataFrame(v).astype("Int64"),
        lambda v: sparse.coo_matrix(v) if v.ndim == 2 else pd.Series(v),
        lambda v: np.asfortranarray(v) if v.ndim == 2 else v[None, :],
    ],
)
def test_containers_give_the_same_answer(convert):
    whole_A, whole_y = np.round(1e4 * A), np.round(1e4 * Y)
    result = wellposed.solve(convert(whole_A), convert(whole_y))
    np.testing.assert_allclose(result.x, wellposed.solve(whole_A, whole_y).x, rtol=1e-7)


@quiet
@pytest.mark.parametrize("options", KINDS, ids=str)
def test_inputs_are_neither_changed_nor_kept(options):
    arrays = {"A": A.copy(), "y": Y.copy(), "x0": np.zeros(40), "sigma": np.ones(40)}
    before = copy.deepcopy(arrays)
    result = wellposed.solve(**arrays, **options)
    np.testing.assert_equal(arrays, before)
    assert not np.shares_memory(result.y, arrays["y"])


@quiet
@pytest.mark.parametrize("options", KINDS, ids=str)
@pytest.mark.parametrize(("a", "b"), [(1e12, 1), (1e-12, 1), (1, 1e12), (1e12, 1e-12)])
def test_units_scale_the_answer_and_nothing_else(options, a, b):
    plain, scaled = wellposed.compare(A, Y, **options), wellposed.compare(a * A, b * Y, **options)
    degree = {"l1": 1, "tv": 1, "l1.5": 1.5}.get(str(options.get("penalty")), 2)
    for rule, result in plain.items():
        assert scaled[rule].status == result.status, rule
        assert scaled[rule].alpha == pytest.approx(result.alpha * b**2 * (a / b) ** degree, rel=1e-4), rule
        assert np.linalg.norm(scaled[rule].x * a / b - result.x) <= 1e-4 * np.linalg.norm(result.x), rule


@given(
    st.integers(1, 12),
    st.integers(1, 12),
    st.integers(1, 12),
    st.integers(0, 999),
    st.sampled_from(KINDS),
)
def test_any_small_problem_gets_a_finite_answer_and_a_warning_for_any_doubt(m, n, rank, seed, options):
    random = np.random.default_rng(seed)
    differenced = "L" in options or options.get("penalty") == "tv"
    m, n, rank = (max(size, 3 if differenced else 1) for size in (m, n, rank))
    matrix = random.standard_normal((m, rank)) @ random.standard_normal((rank, n))
    y = random.standard_normal(m)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ChoiceWarning)
        result = wellposed.solve(matrix, y, **options)
    assert (result.status != "ok") == bool(caught)
    assert 0 < result.alpha < np.inf
    for answer in wellposed.compare(matrix, y, **options).values():
        assert answer.residual_norm <= np.linalg.norm(y) * (1 + 1e-6)


@pytest.mark.parametrize("options", KINDS, ids=str)
@pytest.mark.parametrize("operator", [A, aslinearoperator(problems.heat(150).A)], ids=["dense", "free"])
def test_zero_data_give_zero(options, operator):
    if options.get("method") == "tsvd" and operator is not A:
        options = {}
    with pytest.warns(ChoiceWarning, match="no-signal"):
        result = wellposed.solve(operator, np.zeros(operator.shape[0]), **options)
    assert not result.x.any()


@quiet
@pytest.mark.parametrize(
    ("make", "error"), [(problems.deriv2, 1e-4), (problems.shaw, 0.01), (problems.gravity, 0.01)]
)
def test_noise_free_data_are_hardly_regularized(make, error):
    problem = make(60)
    x = wellposed.solve(problem.A, problem.y).x
    assert np.linalg.norm(x - problem.x) < error * np.linalg.norm(problem.x)


@quiet
@pytest.mark.parametrize("penalty", ["l1", "tv"])
def test_pure_noise_is_called_that_with_any_penalty(penalty):
    noise = np.random.default_rng(0).standard_normal((40, 20))
    assert wellposed.solve(A, noise, penalty=penalty).statuses.count("no-signal") >= 15


@quiet
def test_pure_noise_is_called_that_and_not_amplified():
    noise = np.random.default_rng(0).standard_normal((40, 20))
    results = wellposed.solve(A, noise)
    assert results.statuses.count("no-signal") >= 15
    assert np.median(np.linalg.norm(results.x, axis=0)) < np.sqrt(40) / np.linalg.norm(A, 2)


@quiet
def test_rank_deficient_and_tiny_problems():
    twice, once = wellposed.solve(np.hstack([A, A]), Y), wellposed.solve(A, Y)
    np.testing.assert_allclose(
        2 * twice.x, np.tile(wellposed.solve(A, Y, alpha=twice.alpha / 2).x, 2), atol=1e-9
    )
    assert np.linalg.norm(2 * twice.x[:40] - once.x) < 0.2 * once.error
    assert wellposed.solve([[2.0]], [6.0]).x == pytest.approx([3], rel=0.05)
    assert wellposed.solve(np.ones((50, 1)), problems.add_noise(np.full(50, 3.0), 0.01)).x == pytest.approx(
        [3], rel=0.01
    )


@pytest.mark.parametrize("rule", ["auto", "simple-l", "l-curve", "gcv"])
def test_an_optimum_at_the_end_of_the_grid_is_flagged(rule):
    with pytest.warns(ChoiceWarning, match="boundary.*widen alphas"):
        result = wellposed.solve(A, Y, rule=rule, alphas=np.geomspace(2e-4, 1e-3, 5) * 1e3)
    assert result.status == "boundary"


def test_a_wild_pick_of_another_rule_is_flagged():
    problem = problems.shaw(60)
    y = problems.add_noise(problem.y, 0.01)
    overfitted = wellposed.solve(problem.A, y, alpha=1e-14)
    with pytest.warns(ChoiceWarning, match="implausible"):
        wellposed.solve(problem.A, y, rule="discrepancy", noise=overfitted.residual_norm)


def poisoned(array, index, value):
    array = np.array(array)
    array[index] = value
    return array


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"A": poisoned(A, (3, 4), np.nan)}, r"A\[3, 4\] is NaN"),
        ({"A": sparse.csr_array(poisoned(A, (3, 2), np.inf))}, r"A\[3, 2\] is infinite"),
        ({"y": poisoned(Y, 7, np.inf)}, r"y\[7\] is infinite"),
        ({"x0": np.ma.masked_equal(poisoned(Y, 2, 9), 9)}, r"x0\[2\] is masked"),
        ({"y": [*Y[:-1], None]}, r"y\[39\] is None"),
        ({"y": ["1"] * 40}, "y must hold numbers"),
        ({"y": Y[:-1]}, r"y has shape \(39,\), but A has 40 rows"),
        ({"y": np.ones((3, 40))}, "transpose y"),
        ({"A": np.zeros((40, 40))}, "A is zero"),
        ({"A": np.empty((0, 3))}, "A is empty"),
        ({"A": Y}, "A must be a matrix"),
        ({"A": [[1, 2], [3]]}, "A has rows of different lengths"),
        ({"A": 1e200 * A}, "A has entries of size"),
        *(({"alpha": bad}, "alpha must be") for bad in (0, -1, np.nan, np.inf, "1", True, [1, 2])),
        ({"alphas": [1, 0]}, r"alphas\[1\] is 0"),
        ({"alphas": []}, "alphas is empty"),
        ({"alpha": 1, "alphas": [1, 2]}, "combined with alphas"),
        ({"alpha": 1, "rule": "gcv"}, "combined with rule"),
        ({"rule": "simpel-l"}, "Did you mean 'simple-l'"),
        ({"rule": "discrepancy"}, "needs noise"),
        ({"noise": 0.1}, "noise is used only"),
        ({"rule": "brs", "penalty": "l1"}, "rule='brs' is not supported with penalty='l1'"),
        ({"rule": "simple-l", "method": "tsvd"}, "not supported with method='tsvd'"),
        ({"method": "cgls", "nonnegative": True}, "method='cgls' is not supported with nonneg"),
        ({"L": np.eye(40), "penalty": "tv"}, "L is not supported"),
        ({"L": np.eye(39)}, "L has 39 columns"),
        ({"y": 1j * Y, "penalty": "l1"}, "complex y is not supported"),
        ({"sigma": poisoned(np.ones(40), 5, 0)}, r"sigma\[5\] is 0"),
        ({"x0": np.ones(3)}, "x0 has 3 entries"),
        ({"shape": (6, 6), "penalty": "tv"}, "shape=.*36 entries"),
        ({"nonnegative": "no"}, "nonnegative must be"),
        ({"solver": "fista"}, "solver='fista' is not supported"),
        ({"A": A - A.mean(axis=1, keepdims=True), "penalty": "tv"}, "not unique"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        wellposed.solve(**{"A": A, "y": Y} | arguments)


@pytest.mark.parametrize(
    "options", [{}, {"L": "second-difference"}, {"method": "tsvd"}, {"rule": "gcv"}], ids=str
)
@pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
def test_a_column_gets_the_same_answer_in_any_company(options):
    levels = np.geomspace(1e-5, 3, 29)
    data = np.column_stack(
        [*(level * problems.add_noise(PROBLEM.y, level) for level in levels), 0 * PROBLEM.y]
    )
    for together, y in zip(wellposed.solve(A, data, **options), data.T, strict=True):
        alone = wellposed.solve(A, y, **options)
        assert (together.status, together.message) == (alone.status, alone.message)
        for name in ("alpha", "error", "noise", "alpha_range") if y.any() else ():
            assert getattr(together, name) == pytest.approx(getattr(alone, name), rel=1e-5), name


def test_many_right_hand_sides_share_one_factorization(monkeypatch):
    data = np.column_stack([problems.add_noise(PROBLEM.y, level) for level in (0.001, 0.01, 0.1)])
    alone = [wellposed.solve(A, y) for y in data.T]
    calls, original = [], svd.Triplets.of
    monkeypatch.setattr(svd.Triplets, "of", lambda *given: calls.append(1) or original(*given))
    together = wellposed.solve(A, data)
    assert len(calls) == 1
    np.testing.assert_allclose(together.alpha, [result.alpha for result in alone], rtol=1e-8)
    np.testing.assert_allclose(together.x[:, 1], alone[1].x, rtol=1e-6)


@pytest.mark.parametrize("penalty", ["l2", "l1"])
def test_a_path_keeps_the_order_of_its_grid(penalty):
    grid = [1e-3, 1e-6, 1e-4, 1e-3]
    path = wellposed.path(A, Y, alphas=grid, penalty=penalty)
    assert list(path.alphas) == grid
    for alpha, x in zip(grid, path.solutions, strict=True):
        np.testing.assert_allclose(x, wellposed.solve(A, Y, alpha=alpha, penalty=penalty).x, atol=1e-7)


def test_sigma_sets_the_noise_for_the_discrepancy_principle():
    sigma = np.linalg.norm(Y - PROBLEM.y) / np.sqrt(40)
    result = wellposed.solve(A, Y, sigma=sigma, rule="discrepancy")
    assert result.residual_norm == pytest.approx(sigma * np.sqrt(40), rel=1e-4)


def test_the_result_describes_itself():
    result = wellposed.solve(A, Y)
    assert result.alpha_range[0] < result.alpha < result.alpha_range[1]
    assert result.noise == pytest.approx(np.linalg.norm(Y - PROBLEM.y), rel=0.5)
    assert f"{result.alpha:.3g}" in str(result)
    result.settings["penalty"] = "<script>"
    assert "&lt;script&gt;" in result._repr_html_()


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory with RLIMIT_AS")
@pytest.mark.parametrize(
    ("call", "alternative"),
    [
        ("wellposed.solve(np.eye(5000), np.ones(5000), method='cgls')", "aslinearoperator"),
        ("wellposed.solve(sparse.eye(10**6, k=1), np.ones(10**6))", "Convolution"),
    ],
)
def test_work_that_cannot_fit_is_refused(call, alternative):
    script = (
        "import resource, psutil, wellposed, numpy as np\nfrom scipy import sparse\n"
        "cap = psutil.Process().memory_info().vms + 700_000_000\n"
        f"resource.setrlimit(resource.RLIMIT_AS, (cap, cap))\n{call}"
    )
    error = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert "needs about" in error.splitlines()[-1]
    assert alternative in error.splitlines()[-1]


@pytest.mark.parametrize("options", [{}, {"L": "auto"}, {"nonnegative": True}, {"penalty": "tv"}], ids=str)
def test_a_result_keeps_no_path_alive(options):
    """Not even until the next collection of cycles: a path can take gigabytes."""

    def paths():
        return sum(isinstance(one, SpectralPath | ConvexPath) for one in gc.get_objects())

    problem = problems.heat(30)
    gc.collect()
    gc.disable()
    try:
        before = paths()
        result = wellposed.solve(problem.A, problems.add_noise(problem.y, 0.01), **options)
        assert result.error and paths() == before
    finally:
        gc.enable()
