import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import wellposed
from paperlib import problems
from paperlib.plots.style import LOOKS

PROBLEM = problems.heat(30)
Y = problems.add_noise(PROBLEM.y, 0.02)


@pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"rule": "creso"},
        {"alpha": 1.0},
        {"y": 0 * Y},
        {"y": 1j * Y},
        {"penalty": "tv", "shape": (5, 6)},
    ],
)
def test_every_kind_of_result_draws_its_solution(arguments):
    result = wellposed.solve(**{"A": PROBLEM.A, "y": Y} | arguments)
    figure = result.plot()
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    panel = figure.axes[0]
    drawn = panel.images[0].get_array() if panel.images else panel.lines[0].get_ydata()
    np.testing.assert_allclose(np.abs(drawn), np.abs(result.image))
    plt.close(figure)


def test_a_comparison_has_a_panel_per_rule():
    comparison = wellposed.compare(PROBLEM.A, Y)
    figure = comparison.plot()
    assert [panel.get_title().split()[0] for panel in figure.axes[1:]] == list(comparison)
    plt.close(figure)


def test_no_two_rules_share_a_colour():
    assert len({colour for colour, _ in LOOKS.values()}) == len(LOOKS)


@pytest.mark.parametrize(
    ("axis", "scale"), [(np.geomspace(1e5, 0.1, 30), "log"), (np.arange(30.0) * 7 % 30, "linear")]
)
def test_both_parts_of_complex_data_go_against_the_users_axis(axis, scale):
    result = wellposed.solve((1 + 2j) * PROBLEM.A, (1 + 2j) * Y, real=True)
    _, fit, residual, *_ = result.plot(pd.Series(axis, name="f (Hz)")).axes
    wanted = [
        part(values) for values in (result.y, result.fit, result.residual) for part in (np.real, np.imag)
    ]
    for line, values in zip([*fit.lines, *residual.lines], wanted, strict=True):
        assert dict(line.get_xydata()) == dict(zip(axis, values, strict=True))
        assert (np.diff(line.get_xdata()) > 0).all()
    assert (fit.get_xscale(), residual.get_xscale(), fit.get_xlabel()) == (scale, scale, "f (Hz)")


def test_a_smoothed_series_is_drawn_over_its_dates():
    days = np.datetime64("2021-03-01") + np.arange(30) ** 2 // 9
    figure = wellposed.solve(wellposed.Identity(30), Y, L="second-difference", grid=days).plot()
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    for panel in figure.axes[:3]:
        np.testing.assert_array_equal(panel.lines[0].get_xdata(), days)


def test_only_data_that_span_decades_get_a_logarithmic_scale():
    for rate, scale in ((0.1, "linear"), (0.5, "log")):
        result = wellposed.solve(wellposed.Identity(30), np.exp(-rate * np.arange(30)), alpha=0.1)
        assert result.plot().axes[1].get_yscale() == scale


def test_an_axis_of_the_wrong_length_is_named():
    with pytest.raises(ValueError, match=r"axis has shape \(3,\)"):
        wellposed.solve(PROBLEM.A, Y, alpha=1).plot([1, 2, 3])
