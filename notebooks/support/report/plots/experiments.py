"""The figures of the paper's experiments."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from paperlib.arrays import Array, FloatArray
from paperlib.experiments import Trial
from paperlib.plots.ratios import draw_runs, ratio_axis
from paperlib.plots.style import GREY, INK, legend, look, looks, panels, plain, show, styled

NOT_THE_PAPERS = "Nothing to compare with the paper:\nthe experiment was edited or left out."


@styled
def picks(trial: Trial) -> Figure:
    """The L-curve, the functionals and the true error, with each rule's pick on all three."""
    figure, (l_curve, functionals, truth) = panels(1, 3, height=3.3)
    alphas, norms, eta = trial.alphas, np.sqrt(trial.path.rho), trial.path.eta
    places = {rule: np.abs(np.log(alphas / pick.alpha)).argmin() for rule, pick in trial.picks.items()}
    on_curve = (
        (norms > 0) & (eta > 1e-4 * eta[max(places.values())]) & (alphas > alphas[min(places.values())] / 1e4)
    )
    l_curve.loglog(norms[on_curve], eta[on_curve], color=GREY)
    truth.loglog(alphas, trial.errors, color=INK)
    for order, (rule, style) in enumerate(looks(trial.picks).items()):
        k, values = places[rule], trial.values[rule]
        hollow: dict[str, Any] = {"ls": "", "mfc": "none", "mew": 1.6, "ms": max(12 - 1.5 * order, 5)} | style
        l_curve.plot(norms[k], eta[k], **hollow)
        truth.plot(alphas[k], trial.errors[k], **hollow)
        if rule != "l-curve" and (values > 0).any():
            functionals.loglog(alphas, values, ".-", ms=2, color=style["color"])
            functionals.plot(alphas[k], values[k], **hollow)
    functionals.loglog(alphas, trial.errors, color=INK, ls=":", label="true error")
    l_curve.set(title="L-curve", xlabel="‖Ax − y‖", ylabel="R(x)")
    functionals.set(title="Functionals and the true error", xlabel="α")
    truth.set(title="True error at each pick", xlabel="α")
    for axes in (l_curve, truth):
        axes.tick_params(which="minor", labelleft=False, labelbottom=False)
    legend(figure)
    return figure


@styled
def reconstructions(truth: Array, trial: Trial, first: int | None = None) -> Figure:
    """An image is taken to be listed by columns. Of a signal, only the `first` entries are drawn."""
    figure, axes = panels(1, len(trial.picks) + 1, height=2.1, sharey=True)
    limits = {"vmin": truth.min(), "vmax": truth.max()}
    drawn = {"true solution": (truth, INK)}
    for rule, style in looks(trial.picks).items():
        drawn[f"{plain(rule)}\nerror {trial.picks[rule].error:.3g}"] = trial.picks[rule].x, style["color"]
    for panel, (title, (x, colour)) in zip(axes, drawn.items(), strict=True):
        if truth.ndim == 2:
            picture = panel.imshow(x.reshape(truth.shape).T, **limits)
            panel.set(title=title, xticks=[], yticks=[])
        else:
            panel.plot(truth[:first], color=GREY, lw=0.8)
            show(panel, x[:first], title, color=colour, lw=1)
    if truth.ndim == 2:
        figure.colorbar(picture, ax=axes, shrink=0.8)
    return figure


@styled
def spread(trials: pd.DataFrame, rules: Iterable[str], by: str = "experiment") -> Figure:
    """Every run as a dot and the medians as a line, per noise level."""
    groups = list(trials.groupby(by, sort=False))
    if not groups:
        return note("These experiments were not run.")
    figure, axes = panels(1, len(groups), height=3.2, sharey=True)
    for panel, (name, group) in zip(axes, groups, strict=True):
        draw_runs(panel, group, [rule for rule in dict.fromkeys(rules) if (trials.rule == rule).any()])
        title = f"μ = {name:g}" if by == "mu" else plain(str(name))
        panel.set_title(title + ", edited" * bool((group.edits != "").any()))
    axes[0].set_ylabel("J = error / least error")
    legend(figure)
    return figure


@styled
def against_published(cells: pd.DataFrame) -> Figure:
    """Each cell with its interval; the band is a factor 2 either way."""
    groups = list(cells.dropna(subset="published").groupby("table"))
    if not groups:
        return note(NOT_THE_PAPERS)
    figure, axes = panels(1, len(groups))
    figure.set_size_inches(max(3.5 * len(groups), 6), 4.0)
    for panel, (number, table) in zip(axes, groups, strict=True):
        ends = np.array([0.85, 1.5 * max(table.published.max(), table.reproduced.max())])
        close = within_band(panel, ends, table)
        for rule, rows in table.groupby("rule", sort=False):
            bars = [rows.reproduced - rows.low, rows.high - rows.reproduced]
            style = {"ls": "", "elinewidth": 0.7, "mfc": "none", "label": rule} | look(str(rule))
            panel.errorbar(rows.published, rows.reproduced, np.maximum(bars, 0), **style)
        panel.set_title(f"Table {number:g}: {close} of {len(table)} within a factor 2")
        ratio_axis(panel, "x")
        ratio_axis(panel, "y")
        panel.set(xlim=ends, ylim=ends, xlabel="published J", ylabel="our J")
    legend(figure)
    return figure


def within_band(axes: Axes, ends: FloatArray, cells: pd.DataFrame) -> int:
    """Draws the band of a factor 2, and counts the cells in it."""
    axes.fill_between(ends, ends / 2, ends * 2, color=GREY, alpha=0.2, lw=0)
    axes.plot(ends, ends, color=GREY, lw=0.8)
    return int((abs(np.log2(cells.reproduced / cells.published)) <= 1).sum())


def note(text: str) -> Figure:
    """In place of a figure that has nothing to show."""
    figure, (axes,) = panels(1, 1, height=0.4)
    axes.set_axis_off()
    figure.text(0.5, 0.5, text, ha="center", va="center")
    return figure
