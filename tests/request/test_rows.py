"""Missing data, covariances, backgrounds and a real x, alone and together."""

import itertools
import warnings
from dataclasses import asdict

import cvxpy as cp
import numpy as np
import pandas as pd
import pylops
import pytest
from scipy import linalg, sparse
from scipy.sparse.linalg import aslinearoperator

import wellposed
from paperlib import Lp, problems
from paperlib.operators import algebra
from wellposed import ChoiceWarning
from wellposed.request.arguments import make_task

PROBLEM = problems.heat(40)
A, Y = PROBLEM.A, problems.add_noise(PROBLEM.y, 0.02)
GAPS = np.arange(40) % 4 == 1
PENALTIES = {
    "l2": ({}, cp.sum_squares),
    "smooth": ({"L": "second-difference"}, lambda u: cp.sum_squares(cp.diff(u, 2))),
    "l1": ({"penalty": "l1"}, cp.norm1),
    "tv-box": ({"penalty": "tv", "bounds": (-0.2, 0.3)}, lambda u: cp.norm1(cp.diff(u))),
    "l1.5": ({"penalty": Lp(1.5)}, lambda u: cp.sum(cp.abs(u) ** 1.5)),
}
pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")


def covariance(size):
    deviations = np.linspace(0.5, 2, size)
    return linalg.toeplitz(0.6 ** np.arange(size)) * np.outer(deviations, deviations)


@pytest.mark.parametrize("name", PENALTIES)
@pytest.mark.parametrize("chosen", [*itertools.combinations("mcbr", 1), "mc", "br", "mcbr"], ids="".join)
def test_options_alone_and_together_match_cvxpy(name, chosen, monkeypatch):
    """m: missing rows, c: a covariance, b: a background, r: complex data and a real x."""
    random, (options, penalty) = np.random.default_rng(0), PENALTIES[name]

    def draw(*shape):
        return random.standard_normal(shape) + (1j * random.standard_normal(shape) if "r" in chosen else 0)

    matrix, y, B, x0 = draw(40, 12), 3 * draw(40), draw(40, 2), 0.1 * random.standard_normal(12)
    used = ~GAPS if "m" in chosen else np.ones(40, bool)
    C = covariance(40) if "c" in chosen else np.eye(40)
    x, c = cp.Variable(12), cp.Variable(2)
    fit = matrix @ x + (B @ c if "b" in chosen else 0)
    misfit = linalg.inv(linalg.sqrtm(C[used][:, used])) @ (fit - y)[used]
    parts = [cp.real(misfit), cp.imag(misfit)] if "r" in chosen else [misfit]
    objective = sum(map(cp.sum_squares, parts)) + 2 * penalty(x - x0)
    least = cp.Problem(cp.Minimize(objective), [x >= -0.2, x <= 0.3] * ("bounds" in options)).solve(
        "CLARABEL"
    )

    options = options | {"x0": x0, "nan_policy": "omit", "real": "r" in chosen, "tol": 1e-9}
    options |= {"sigma": C if "c" in chosen else None, "background": B if "b" in chosen else None}
    data = np.where(used, y, np.nan)
    path = wellposed.path(matrix, data, alphas=[2.0], **options)
    assert path.residual_norms[0] ** 2 + 2 * path.penalties[0] == pytest.approx(least, rel=1e-6)
    results = [wellposed.solve(matrix, data, alpha=2.0, **options)]
    monkeypatch.setattr(algebra, "SMALL_MATRIX_ENTRIES", 0)
    for form in (sparse.csr_array, aslinearoperator):
        results.append(wellposed.solve(form(matrix), data, alpha=2.0, **options))
    for result in results:
        assert result.status == "ok" and np.isrealobj(result.x)
        np.testing.assert_allclose(result.x, x.value, atol=5e-4)
        np.testing.assert_allclose(result.fit, fit.value, atol=5e-3)
        if "b" in chosen:
            np.testing.assert_allclose(result.background, c.value, atol=5e-4)


@pytest.mark.parametrize("options", [{}, {"penalty": "tv"}, {"nonnegative": True}], ids=str)
def test_every_way_to_say_missing_equals_dropping_the_rows(options):
    dropped = wellposed.compare(A[~GAPS], Y[~GAPS], sigma=1e-3, **options)
    holes, junk = np.where(GAPS, np.nan, Y), np.where(GAPS, 1e99, Y)
    for way in (
        {"y": holes, "nan_policy": "omit", "sigma": np.where(GAPS, np.nan, 1e-3)},
        {"y": pd.Series(holes).astype("Float64").astype(object), "nan_policy": "omit", "sigma": 1e-3},
        {"y": np.ma.array(junk, mask=GAPS), "sigma": 1e-3},
        {"y": holes, "sigma": np.where(GAPS, np.inf, 1e-3)},
        {"y": junk, "sigma": np.diag(np.where(GAPS, np.inf, 1e-6))},
    ):
        rules = ["auto", "discrepancy"]
        for rule, result in wellposed.compare(A, rules=rules, **way, **options).items():
            np.testing.assert_allclose(result.x, dropped[rule].x, atol=1e-6)
            np.testing.assert_allclose(result.fit, A @ result.x)
            assert result.residual_norm == pytest.approx(dropped[rule].residual_norm, rel=1e-5)
            assert np.array_equal(np.isnan(result.y), GAPS) and "nan" not in str(result)


def test_each_column_can_miss_its_own_rows():
    data = np.column_stack([np.where(GAPS, np.nan, Y), Y, np.where(GAPS, np.nan, 2 * Y)])
    options = {"nan_policy": "omit", "sigma": 2e-3, "rule": "discrepancy", "background": "constant"}
    together = wellposed.solve(A, data, **options)
    for k, y in enumerate(data.T):
        alone = wellposed.solve(A, y, **options)
        np.testing.assert_allclose(together.x[:, k], alone.x)
        np.testing.assert_allclose(together.background[:, k], alone.background)
        assert alone.settings["noise"] == together[k].settings["noise"] == np.sqrt(np.isfinite(y).sum())


@pytest.mark.parametrize("options", [{}, {"penalty": "l1"}, {"nonnegative": True}], ids=str)
def test_a_background_counts_at_any_scale(options):
    ramp = np.arange(40.0)
    plain = wellposed.solve(A, Y, background="linear", **options)
    raised = wellposed.solve(
        A, Y - 1e5 + 3 * ramp, background=np.c_[1e-12 + 0 * ramp, 1e12 * ramp], **options
    )
    assert raised.status == plain.status
    np.testing.assert_allclose(raised.x, plain.x, atol=1e-4)
    np.testing.assert_allclose(raised.background * [1e-12, 1e12] - [-1e5, 3], plain.background, atol=1e-5)


def test_data_that_are_all_background_hold_no_signal():
    result = wellposed.solve(A, 7 - 0.1 * np.arange(40), background="linear")
    assert result.status == "no-signal" and not result.x.any()
    np.testing.assert_allclose(result.background, [7, -0.1])


def test_the_plain_problem_says_what_its_rows_are():
    blur, image = wellposed.Convolution(np.ones((3, 3)), (5, 8)), Y.reshape(5, 8)
    task = make_task(blur, image, background="linear")
    assert task.data_shape == make_task(blur, Y).data_shape == (5, 8)
    assert task.rows.silent == 3
    np.testing.assert_allclose(task.data.background.T @ task.weighted, 0, atol=1e-11)
    gapped = make_task(blur, np.ma.array(image, mask=GAPS))
    assert gapped.data_shape is None and gapped.rows.silent == 0


@pytest.mark.parametrize("size", [30, 300])
def test_operators_that_are_linear_only_for_a_real_x(size):
    random = np.random.default_rng(0)
    matrix = random.standard_normal((size // 2, size)) + 1j * random.standard_normal((size // 2, size))
    for operator in (
        pylops.MatrixMult(matrix, dtype=complex).toreal(forw=False, adj=True),
        pylops.signalprocessing.FFT(size, real=True),
    ):
        dense = np.column_stack([operator @ column for column in np.eye(size)])
        y = [1, 1j] @ random.standard_normal((2, len(dense)))
        normal = (dense.conj().T @ dense).real + 5 * np.eye(size)
        result = wellposed.solve(operator, y, alpha=5, real=True)
        np.testing.assert_allclose(result.x, np.linalg.solve(normal, (dense.conj().T @ y).real), atol=1e-5)
        with pytest.raises(ValueError, match="pass real=True"):
            wellposed.solve(operator, y)
    unconjugated = algebra.from_products(matrix.shape, matrix.dot, matrix.T.dot, complex)
    with pytest.raises(ValueError, match="adjoint of A is wrong"):
        wellposed.solve(unconjugated, matrix[:, 0], real=True)


def test_many_doubtful_columns_give_one_warning():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ChoiceWarning)
        wellposed.solve(A, np.column_stack([*np.zeros((5, 40)), Y]))
    (warning,) = caught
    assert str(warning.message).startswith("column 0 of y: no-signal")
    assert "of 6 columns" in str(warning.message) and "5 no-signal" in str(warning.message)
    assert warning.filename == __file__


@pytest.mark.parametrize("grid", [np.geomspace(1, 1e4, 40), (np.arange(5), np.geomspace(1, 1e4, 8))])
def test_what_is_new_is_saved_and_drawn(tmp_path, grid):
    result = wellposed.solve(A, np.ma.array(Y, mask=GAPS), background="linear", grid=grid, alpha=1e-4)
    result.save(tmp_path / "result.npz")
    loaded = wellposed.load(tmp_path / "result.npz")
    np.testing.assert_equal(asdict(loaded), asdict(result))
    np.testing.assert_equal(loaded.grid, grid)
    panel = loaded.plot().axes[0]
    low, high = panel.get_xlim()
    assert panel.get_xscale() == "log" and 0.3 < low < 1 and 1e4 < high < 3e4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": np.where(GAPS, np.nan, Y)}, r"y\[1\] is NaN.*nan_policy='omit'"),
        ({"y": np.where(GAPS, np.inf, Y), "nan_policy": "omit"}, r"y\[1\] is infinite"),
        ({"y": np.c_[Y, np.nan * Y], "nan_policy": "omit"}, "column 1 of y has no data"),
        ({"nan_policy": "propagate"}, "nan_policy"),
        ({"sigma": np.inf}, "y has no data"),
        ({"sigma": np.where(GAPS, np.nan, 1), "nan_policy": "omit"}, r"sigma\[1\] is NaN"),
        ({"A": A * GAPS[:, None], "sigma": np.where(GAPS, np.inf, 1)}, "A is zero in every row"),
        ({"sigma": np.ones((40, 40))}, "not positive definite"),
        ({"sigma": np.eye(40) - 1 / 40}, "not positive definite"),
        ({"sigma": -np.eye(40)}, "not positive definite"),
        ({"sigma": np.tril(covariance(40))}, "not symmetric"),
        ({"background": "constnat"}, "Did you mean 'constant'"),
        ({"background": np.ones((2, 40))}, "transpose"),
        ({"background": 3.0}, "subtract a known level"),
        ({"background": np.ones((40, 2))}, "depend on each other"),
        ({"background": np.eye(40)}, "fit all 40 data"),
        ({"background": np.zeros(40)}, "background is zero"),
        ({"A": A[:, :2], "background": A[:, :3]}, "nothing is left for x"),
        ({"A": np.eye(40), "background": "constant", "L": "first-difference"}, "x is not unique"),
        ({"background": 1j * Y, "penalty": "l1"}, "complex background.*real=True"),
        ({"x0": 1j, "real": True}, "complex x0 is not supported with real=True"),
        ({"real": "yes"}, "real must be"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        wellposed.solve(**{"A": A, "y": Y} | arguments)
