"""J of every run of an experiment, against the noise level."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from paperlib.plots.style import looks


def draw_runs(axes: Axes, runs: Mapping[str, Any], rules: Sequence[str], relative: bool = True) -> None:
    """Every run as a dot, and each rule's medians as a line."""
    level, rule, J = (np.asarray(runs[name]) for name in ("level", "rule", "J"))
    levels = np.unique(level)
    for order, (name, style) in enumerate(looks(rules).items()):
        shift = (order - (len(rules) - 1) / 2) * min(0.15, 0.8 / len(rules))
        own = rule == name
        places = np.searchsorted(levels, level[own])
        axes.plot(places + shift, J[own], ".", color=style["color"], alpha=0.35, ms=4, mew=0)
        medians = [np.median(J[own][places == place]) for place in np.unique(places)]
        axes.plot(np.unique(places) + shift, medians, **style)
    axes.set_xticks(range(len(levels)), [f"{(100 if relative else 1) * value:g}" for value in levels])
    axes.set_xlabel("noise level (%)" if relative else "noise level")
    ratio_axis(axes, "y")


def ratio_axis(axes: Axes, which: str) -> None:
    """A logarithmic axis with plain numbers on it."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    largest = axis.get_data_interval()[1]
    steps = (1, 1.2, 1.5, 2, 3) if largest < 3 else (1, 2, 5) if largest < 100 else (1,)
    axis.set_major_locator(LogLocator(subs=np.arange(1, 1.3, 0.02).tolist() if largest < 1.2 else steps))
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(NullFormatter())
