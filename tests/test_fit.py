"""`fit`: the parameters of A, their intervals, and the doubt where the data cannot tell."""

import numpy as np
import pytest
from scipy.optimize import curve_fit

import wellposed
from wellposed.parameters.evidence import Column, Evidence
from wellposed.parameters.model import Model
from wellposed.request.arguments import make_task

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
T = np.arange(70)
LAGS = np.subtract.outer(T, T)
SPIKES = np.isin(T, [12, 30, 38, 55]) * (1 + T / 50)


def blur(p):
    return np.exp(-((LAGS / p[0]) ** 2) / 2) / p[0]


def noisy(y, level=0.01):
    return wellposed.problems.add_noise(y, level)


@pytest.mark.parametrize("kind", ["dense", "banded", "spectrum"])
def test_the_deviance_is_that_of_a_gaussian(kind):
    size, random = {"dense": 30, "banded": 250, "spectrum": 620}[kind], np.random.default_rng(0)

    def model(p):
        return wellposed.Convolution([p[0], 1, p[0]], size, "zero" if kind == "banded" else "periodic")

    y, L = (
        random.normal(size=size),
        None if kind == "spectrum" else wellposed.difference(size) - np.eye(size - 1, size) / 2,
    )
    L = None if L is None else np.vstack([L, np.eye(size)[-1]])
    evidence = Evidence(Model(model, [0.3], None), [Column(make_task(model([0.3]), y, L=L), y, 1.0)])

    def direct(p, alpha):
        B = model([p]) @ (np.eye(size) if L is None else np.linalg.inv(L))
        covariance = np.eye(size) + B @ B.T / alpha
        return size * np.log(y @ np.linalg.solve(covariance, y)) + np.linalg.slogdet(covariance)[1]

    ours = [evidence.at(np.array([p, np.log(alpha)])).deviance for p, alpha in ((0.1, 0.5), (0.4, 3))]
    assert ours[0] - ours[1] == pytest.approx(direct(0.1, 0.5) - direct(0.4, 3), abs=1e-6)


def test_a_determined_model_agrees_with_curve_fit_and_widens_the_interval_of_x():
    t = np.linspace(0, 3, 200)
    y = noisy(2 * np.exp(-1.3 * t) + 0.5, 0.05)
    found = wellposed.fit(lambda p: np.exp(-p * t[:, None]), y, 0.5, background="constant")
    best, covariance = curve_fit(lambda t, rate, a, c: a * np.exp(-rate * t) + c, t, y)
    np.testing.assert_allclose([*found.parameters, *found.x, *found.background], best, rtol=0.01)
    pairs = found.parameter_interval(), found.interval([1]), found.background_interval()
    widths = [np.ptp(pair) for pair in pairs]
    np.testing.assert_allclose(widths, 2 * 1.645 * np.sqrt(np.diag(covariance)), rtol=0.35)


def test_spikes_tell_the_width_and_the_result_is_whole(tmp_path):
    found = wellposed.fit(blur, noisy(blur([2.5]) @ SPIKES), [4], p_bounds=(0.5, 8), penalty="l1")
    assert found.status == "ok" and found.parameters[0] == pytest.approx(2.5, rel=0.03)
    found.save(tmp_path / "fit.npz")
    loaded = wellposed.load(tmp_path / "fit.npz")
    np.testing.assert_array_equal(loaded.parameter_interval(0.99), found.parameter_interval(0.99))
    assert "p[0] = 2." in loaded.describe() and "p = 2." in loaded.plot().get_suptitle()


def test_a_smooth_x_cannot_tell_the_width_and_says_so():
    x = np.exp(-(((T - 25) / 6) ** 2)) + 0.7 * np.exp(-(((T - 45) / 9) ** 2))
    with pytest.warns(wellposed.ChoiceWarning, match=r"cannot tell p\[0\]"):
        found = wellposed.fit(blur, noisy(blur([2.5]) @ x), [4], p_bounds=(0.5, 8))
    (low,), (high,) = found.parameter_interval()
    assert found.status == "ambiguous" and low < 2.5 < high and found.alternative.parameters[0] == 0.5
    low, high = found.band()
    assert np.mean((low <= x) & (x <= high)) > 0.8


def test_columns_share_the_parameters_and_wild_samples_are_left_out():
    t = np.linspace(-1, 1, 90)

    def model(p):
        return np.exp(-abs(t - p[0])[:, None] * np.geomspace(1, 20, 12))

    y = noisy((model([0.13]) @ np.eye(12)[:, [3, 8]]).ravel()).reshape(-1, 2)
    y[10, 0] += 3
    found = wellposed.fit(model, y, [0.0], nonnegative=True, loss="huber")
    low, high = found.parameter_interval(0.99)
    assert low[0] < 0.13 < high[0] < low[0] + 0.01 and found[0].outliers[10]


def test_a_parameter_that_presses_on_its_bound_is_a_doubt():
    found = wellposed.fit(blur, noisy(blur([2.5]) @ SPIKES), [4], p_bounds=(3, 8), penalty="l1")
    assert found.status != "ok" and "p[0] = 3 is at its bound" in found.message


def fails(p):
    if p[0] < 3.5:
        raise ZeroDivisionError("too narrow")
    return blur(p)


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        (fails, {}, r"model 'fails' at p = \[[\d.]+\] raised ZeroDivisionError.*give p_bounds"),
        (lambda p: blur(p) * np.sqrt(3 - p), {}, r"at p = \[4\] returned no usable A: .*NaN"),
        (lambda p: blur(p)[:, : 70 - (p[0] != 4)], {}, r"shape \(70, 69\), and at p0"),
        (blur, {"p_bounds": (5, 6)}, r"p0\[0\] = 4 must lie"),
        (blur, {"p_bounds": 3}, "p_bounds must be a pair"),
        (np.eye(70), {}, "must be a function"),
    ],
)
def test_refusals_name_the_model_and_its_p(model, options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        wellposed.fit(model, noisy(blur([2.5]) @ SPIKES), [4], **options)
