"""The figures of the theory notebook."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from paperlib.experiments.paths import GridPath
from paperlib.plots.style import GREY, INK, legend, look, mark, panels, styled


@styled
def curvature_terms(path: GridPath) -> Figure:
    figure, (bounded, whole) = panels(1, 2)
    zeta = np.geomspace(1e-2, 1e2, 300)
    bounded.semilogx(zeta, zeta**2 / (1 + zeta**2) ** 1.5, color=INK, label="c₁(ζ)")
    bounded.semilogx(zeta, zeta * (1 + zeta) / (1 + zeta**2) ** 1.5, "--", color=INK, label="c₂(ζ)")
    bounded.set(title="The two factors are bounded", xlabel="ζ")
    curves = {
        "l-curve": -path.values("l-curve"),
        "simple-l-ratio": 0.5 / path.values("simple-l-ratio") ** 2,
    }
    for (rule, values), label in zip(curves.items(), ("curvature γ", "η / (α|η′|)"), strict=True):
        whole.semilogx(path.alphas, values, color=look(rule)["color"], label=label)
    whole.set(title="γ peaks where η / (α|η′|) is large", xlabel="α")
    legend(figure)
    return figure


@styled
def examples(curves: Mapping[str, pd.DataFrame]) -> Figure:
    """Per example: the true error and each functional, by α, with the functional's minimum."""
    figure, axes = panels(1, len(curves), sharey=True)
    for panel, (title, table) in zip(axes, curves.items(), strict=True):
        panel.loglog(table.index, table["error"], ":", color=INK, label="true error")
        for rule in table.columns.drop("error"):
            panel.loglog(table.index, table[rule], color=look(rule)["color"])
            mark(panel, rule, table[rule].idxmin(), table[rule].min())
        panel.set(title=title, xlabel="α")
    legend(figure)
    return figure


@styled
def rates(slopes: pd.DataFrame) -> Figure:
    figure, (axes,) = panels(1, 1, height=3.8)
    mu = np.linspace(slopes.mu.min(), slopes.mu.max(), 200)
    capped = np.minimum(mu, 0.5)
    axes.plot(mu, 2 * mu / (2 * mu + 1), color=GREY, label="optimal order")
    axes.plot(mu, 2 * capped / (2 * capped + 1), "--", color=GREY, label="Theorems 2 and 3")
    for rule, rows in slopes.groupby("rule", sort=False):
        style = {"color": INK, "marker": "_", "ms": 14} if rule == "best α" else look(str(rule))
        bars = rows.high - rows.slope
        axes.errorbar(rows.mu, rows.slope, bars, ls="", mfc="none", label=rule, **style)
    axes.set(xlabel="smoothness μ", ylabel="slope of log error against log δ")
    legend(figure, 3)
    return figure
