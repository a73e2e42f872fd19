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
    """Each dot is the share held at the nominal level of its line. Left of it, limits claim too much."""
    if trials.empty:
        return note("These cases were not run.")
    families = trials.groupby("family", sort=False)
    names = [plain(str(name)) + " *" * bool(group.held_out.any()) for name, group in families]
    figure, axes = panels(1, 2, height=4.6, sharey=True)
    for panel, number in zip(axes, ("entries", "sums"), strict=True):
        for k, (level, marker) in enumerate(zip(NOMINAL, "os^D", strict=True)):
            panel.axvline(level, color=f"C{k}", lw=0.8)
            held = families[f"{number} {level}"].mean()
            panel.plot(held, range(len(names)), marker, ms=4, color=f"C{k}", label=f"nominal {level}")
        panel.set_yticks(range(len(names)), names, fontsize=7)
        panel.set(xlabel=f"share of the {number} held", xlim=(0.2, 1.02), ylim=(len(names), -1))
    legend(figure)
    return figure
