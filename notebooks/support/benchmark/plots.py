"""The figures of the benchmark of rules."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from paperlib.plots.ratios import ratio_axis
from paperlib.plots.style import LOOKS, legend, looks, panels, plain, styled

from ..report.plots.experiments import note
from .estimates import NOMINAL

# The default, the paper's rule with its two rivals, the most used one, and one that is told the noise
FEW = ("auto", "simple-l", "quasi-optimality", "l-curve", "gcv", "discrepancy")


@styled
def performance_profile(trials: pd.DataFrame, by: str) -> Figure:
    """The share of cases in which J is at most τ, for a few of our rules and all of a reader's."""
    groups = list(trials.groupby(by, sort=False))
    if not groups:
        return note("These cases were not run.")
    columns = len(groups) if len(groups) < 4 else 2
    figure, axes = panels(-(-len(groups) // columns), columns, height=3.0, sharey=True)
    styles = looks([*FEW, *(rule for rule in trials.rule.unique() if rule not in LOOKS)])
    taus = np.geomspace(1, 30, 120)
    for panel, (name, group) in zip(axes, groups, strict=False):
        for rule, style in styles.items():
            if len(J := np.sort(group.J[group.rule == rule])):
                line = {"lw": 2.4 if rule == "auto" else 1.2, "ls": "--" if rule == "discrepancy" else "-"}
                panel.plot(
                    taus, np.searchsorted(J, taus, "right") / len(J), markevery=20, ms=4, **line, **style
                )
        panel.set(title=plain(str(name)), xlabel="τ", ylabel="share of cases with J ≤ τ", ylim=(0, 1.02))
        ratio_axis(panel, "x")
    legend(figure)
    return figure


@styled
def coverage_by_family(trials: pd.DataFrame) -> Figure:
    """Real against nominal coverage. Below the diagonal, error bars claim too much."""
    groups = list(trials.groupby("family", sort=False))
    if not groups:
        return note("These cases were not run.")
    rows, columns = -(-len(groups) // 4), min(len(groups), 4)
    figure, axes = panels(rows, columns, height=1.5, sharex=True, sharey=True)
    for panel, (name, group) in zip(axes, groups, strict=False):
        panel.plot([0, 1], [0, 1], color="0.6", lw=0.8)
        for number, marker in (("entries", "o"), ("sums", "s")):
            held = [group[f"{number} {level}"].mean() for level in NOMINAL]
            panel.plot(NOMINAL, held, marker=marker, ms=3, lw=1.2, label=number)
        panel.set_title(plain(str(name)) + " *" * bool(group.held_out.any()), fontsize=8)
    figure.supxlabel("nominal level (*: held out)", fontsize=9)
    figure.supylabel("share held", fontsize=9)
    axes[0].legend(loc="lower right", fontsize=7, frameon=False)
    return figure
