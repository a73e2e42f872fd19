"""How our cells agree with the paper's: all at once, and under each reading."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from paperlib.plots.ratios import ratio_axis
from paperlib.plots.style import INK, look, panels, styled

from ...audit.measures import SELECTIONS
from ...audit.variants import in_words
from .experiments import NOT_THE_PAPERS, note, within_band

NAMES = {1: "diagonal", 2: "tomo", 3: "heat", 4: "ℓ¹", 5: "ℓ$^{3/2}$", 6: "TV"}


@styled
def all_cells(cells: pd.DataFrame) -> Figure:
    """A panel per table. Crosses are the medians with the paper's solver."""
    if (cells := cells.dropna(subset="published")).empty:
        return note(NOT_THE_PAPERS)
    figure, axes = panels(2, 3, sharex=True, sharey=True)
    figure.set_size_inches(6, 4.9)
    ends = np.array([0.7, 1.6 * max(cells.published.max(), cells.reproduced.max())])
    for panel, number in zip(axes, NAMES, strict=True):
        if (table := cells[cells.table == number]).empty:
            panel.set_title(f"Table {number}, {NAMES[number]}\nnot compared")
            continue
        loose = table.paper_solver.astype(float)
        title = f"Table {number}, {NAMES[number]}\n{within_band(panel, ends, table)} of {len(table)}"
        if loose.notna().any():
            title += f"; FISTA {(abs(np.log2(loose / table.published)) <= 1).sum()}"
        for rule, rows in table.groupby("rule", sort=False):
            panel.plot(rows.published, rows.reproduced, ls="", mfc="none", **look(str(rule)))
            panel.plot(rows.published, loose[rows.index], "x", color=look(str(rule))["color"])
        panel.set_title(title)
    for panel in axes:
        ratio_axis(panel, "x")
        ratio_axis(panel, "y")
        panel.set(xlim=ends, ylim=ends)
    for panel in axes[3:]:
        panel.set_xlabel("published J")
    figure.supylabel("our J", size="medium")
    keys = [Line2D([], [], ls="", mfc="none", label=rule, **look(rule)) for rule in cells.rule.unique()]
    keys.append(Line2D([], [], ls="", marker="x", color=INK, label="FISTA"))
    figure.legend(handles=keys, loc="outside lower center", ncols=5, columnspacing=0.8, handletextpad=0.1)
    return figure


@styled
def under_readings(readings: pd.DataFrame) -> Figure:
    """Of one table: a row per variant and a column per search, from `Grid.agreement`."""
    if readings.empty:
        return note(NOT_THE_PAPERS)
    share = readings.range.str.removeprefix("upper ").str.split().str[0]
    readings = readings.assign(
        search=share + "\n" + np.where(readings.selection == SELECTIONS[0], "low", "last")
    )
    close, is_fair = (
        readings.pivot_table(column, "variant", "search", "first", sort=False)
        for column in ("within_2", "is_fair")
    )
    number, total = readings.table.iloc[0], readings.cells.iloc[0]
    labels = [textwrap.fill(in_words(variant), 24) for variant in close.index]
    lines = max(label.count("\n") + 1 for label in labels)
    figure, (panel,) = panels(1, 1, height=1.0 + (0.08 + 0.13 * lines) * len(close))
    figure.set_figwidth(6.5)
    panel.imshow(close, vmin=0, vmax=total, aspect="auto", cmap="Blues")
    for (row, column), count in np.ndenumerate(close.to_numpy()):
        label = f"{count}" if is_fair.iloc[row, column] else f"({count})"
        colour = "white" if count > 0.6 * total else INK
        weight = "bold" if row == column == 0 else "normal"
        panel.text(column, row, label, ha="center", va="center", color=colour, weight=weight)
    panel.set_xticks(range(close.shape[1]), close.columns)
    panel.set_yticks(range(len(close)), labels)
    panel.set_xlabel("upper share of the range of α;\nthe lowest or the last minimum")
    panel.tick_params(length=0)
    panel.spines[:].set_visible(False)
    figure.suptitle(f"Table {number}, {NAMES[number]}: cells of {total} within a factor 2", size="medium")
    return figure


agreement = under_readings  # its name in the notebooks of earlier releases
