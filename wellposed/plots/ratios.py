"""The figure of a `Study`."""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from paperlib.plots.ratios import draw_runs
from paperlib.plots.style import COLUMN_WIDTH, legend, panels, styled


@styled
def study_figure(runs: Mapping[str, Any], relative: bool) -> Figure:
    rules = list(dict.fromkeys(runs["rule"]))
    figure, (axes,) = panels(1, 1)
    figure.set_size_inches(COLUMN_WIDTH, 2.6 + 0.1 * len(rules))
    draw_runs(axes, runs, rules, relative)
    axes.set_ylabel("J = error / least error")
    legend(figure, columns=2 if max(map(len, rules)) < 20 else 1)
    return figure
