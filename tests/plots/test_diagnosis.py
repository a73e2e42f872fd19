import io

import matplotlib.pyplot as plt
import numpy as np
import pytest

import paperlib
from paperlib import problems
from paperlib.plots.style import LOOKS

PROBLEM = problems.heat(30)
Y = problems.add_noise(PROBLEM.y, 0.02)


@pytest.mark.filterwarnings("ignore::paperlib.ChoiceWarning")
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
    result = paperlib.solve(**{"A": PROBLEM.A, "y": Y} | arguments)
    figure = result.plot()
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    panel = figure.axes[0]
    drawn = panel.images[0].get_array() if panel.images else panel.lines[0].get_ydata()
    np.testing.assert_allclose(np.abs(drawn), np.abs(result.image))
    plt.close(figure)


def test_a_comparison_has_a_panel_per_rule():
    comparison = paperlib.compare(PROBLEM.A, Y)
    figure = comparison.plot()
    assert [panel.get_title().split()[0] for panel in figure.axes[1:]] == list(comparison)
    plt.close(figure)


def test_no_two_rules_share_a_colour():
    assert len({colour for colour, _ in LOOKS.values()}) == len(LOOKS)
