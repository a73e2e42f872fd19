"""The picture of a smoothed curve."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from paperlib.plots.style import GREY, INK, panels, plain, styled
from wellposed.plots.diagnosis import BAND, LEVEL, OTHER, OUTLIER
from wellposed.plots.series import Axis

FEWEST_POINTS, MOST_POINTS = 1000, 10_000
MANY_DATA = 5000  # from here on their dots go into a PDF or an SVG as an image


@styled
def picture(curve: Any, t_label: str | None, y_label: str | None) -> Figure:
    """`curve` is a `Curve`."""
    result, (own_t, own_y) = curve.result, curve.result.settings["curve"]["names"]
    data = Axis.of(result.axis, t_label or own_t, len(result.y), "t")
    t = curve.positions(int(np.clip(len(result.y), FEWEST_POINTS, MOST_POINTS)))
    in_data_unit = t / np.ones((), result.axis.dtype) if t.dtype.kind == "m" else t
    line, name = Axis.of(in_data_unit, data.label, len(t), "t"), plain(y_label or own_y or "y")
    figure, (fit, slope, residual) = panels(3, 1, height=2.2)
    figure.set_figwidth(8)
    figure.suptitle(f"α = {result.alpha:.3g} by {result.rule}; status: {result.status}")
    dots = {"color": GREY, "ls": "", "marker": ".", "ms": 3, "rasterized": len(result.y) > MANY_DATA}
    data.draw(fit, result.y, "data", **dots)
    if result.outliers is not None and result.outliers.any():
        data.draw(
            fit, np.where(result.outliers, result.y, np.nan), "outliers", color=OUTLIER, ls="", marker="x"
        )
    for axes, derivative in ((fit, 0), (slope, 1)):
        line.draw(axes, curve(t, derivative), "curve", color=INK, lw=1)
        if result.alternative:
            line.draw(axes, type(curve)(result.alternative)(t, derivative), "alternative", color=OTHER, lw=1)
    if result.known_spread() is not None:
        shade = {"color": BAND, "lw": 0, "zorder": 2}
        fit.fill_between(
            line.positions, *curve.band(t, LEVEL), alpha=0.5, label=f"{100 * LEVEL:g} % band", **shade
        )
        fit.fill_between(
            line.positions, *curve.band(t, LEVEL, prediction=True), alpha=0.15, label="of new data", **shade
        )
        slope.fill_between(line.positions, *curve.band(t, LEVEL, 1), alpha=0.5, **shade)
    data.draw(residual, np.where(result.used, result.residual, np.nan), **dots)
    fit.set(xlabel="", ylabel=name)
    fit.legend(ncols=5, loc="lower center", bbox_to_anchor=(0.5, 1), fontsize="small")
    slope.set(xlabel="", ylabel="slope" + " per day" * (t.dtype.kind != "f"))
    residual.set(ylabel="residual", xlim=fit.get_xlim())
    return figure
