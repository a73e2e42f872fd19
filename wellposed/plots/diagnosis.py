"""The pictures of one result, and of a comparison."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from paperlib.arrays import Array
from paperlib.plots.style import GREY, INK, legend, look, mark, panels, show, styled
from wellposed.operators.differences import is_logarithmic
from wellposed.plots.series import IMAGINARY, Axis, spans_decades
from wellposed.request.grid import as_numbers
from wellposed.result.record import Record
from wellposed.rules import RULES

DECADES_SHOWN = 6  # of α, on either side of the picks
LEVEL = 0.9
BAND = "#6699CC"
OTHER, RUNNER_UP, OUTLIER = "#D55E00", "#AA4499", "#CC3311"  # the first is the colour of the alternative
# A runner-up is shown up to this ratio of the expected errors, and from this distance over x's variation.
CLOSE, VISIBLE = 1.3, 0.05


@styled
def diagnosis(
    result: Record, axis: Any = None, axis_label: str | None = None, grid_label: str | None = None
) -> Figure:
    if axis is not None and result.y.ndim > 1:
        raise ValueError(f"axis is for a series of data, and y is an image of shape {result.y.shape}")
    if axis is None and result.axis is not None:
        axis, axis_label = (
            result.axis,
            axis_label or Axis.of(result.grid, grid_label, result.y.size, "grid").label,
        )
    rows, others = Axis.of(axis, axis_label, result.y.size, "axis"), _other_answers(result)
    has_band = result.known_spread() is not None
    has_sections = has_band and result.image.ndim > 1 and not np.iscomplexobj(result.x)
    figure, axes = panels(2 + len(others) + has_sections, 3)
    rule, l_curve, picard = axes[-3:]
    winner = f"; chosen penalty: {next(iter(result.candidates))}" if result.candidates else ""
    figure.suptitle(
        f"α = {result.alpha:.3g} by {result.rule}{winner}{_parameters(result, '; ')}; status: {result.status}"
    )
    _answer(axes[:3], result, "Solution x", INK, grid_label, rows)
    if has_sections:
        _sections(axes[-6:-3], result)
    elif has_band and result.image.ndim == 1:
        _band(axes[0], Axis.of(result.grid, None, result.x.size, "grid").positions, *result.band(LEVEL))
    for row, (other, title, colour) in enumerate(others, 1):
        _answer(axes[3 * row : 3 * row + 3], other, title, colour, grid_label, rows)
    _rule_curve(rule, result)
    draw_l_curve(l_curve, {result.rule: result})
    _picard(picard, result)
    return figure


@styled
def side_by_side(results: Mapping[str, Record], grid_label: str | None = None) -> Figure:
    columns = min(4, len(results) + 1)
    figure, axes = panels(-(-(len(results) + 1) // columns), columns, height=2.4)
    draw_l_curve(axes[0], results)
    for panel, (rule, result) in zip(axes[1:], results.items(), strict=False):
        doubt = "" if result.status == "ok" else f", {result.status}"
        _solution(
            panel, result, f"{rule}\nα = {result.alpha:.2g}{doubt}", look(rule, RULES)["color"], grid_label
        )
    for panel in axes[len(results) + 1 :]:
        panel.remove()
    legend(figure)
    return figure


def draw_l_curve(axes: Axes, results: Mapping[str, Record]) -> None:
    axes.set_title("L-curve")
    curve = max((result.curve for result in results.values()), key=lambda c: np.ptp(np.log(c.alphas)))
    picks = [result.alpha for result in results.values()]
    drawn = (curve.residual_norms > 0) & (
        curve.penalties > 1e-4 * _at(curve.alphas, curve.penalties, max(picks))
    )
    drawn &= curve.alphas > min(picks) / 10**DECADES_SHOWN
    if drawn.sum() < 2:
        _nothing(axes, "needs a range of α")
        return
    alphas, norms, penalties = (
        curve.alphas[drawn],
        curve.residual_norms[drawn],
        curve.penalties[drawn],
    )
    axes.loglog(norms, penalties, color=GREY)
    for order, (rule, result) in enumerate(results.items()):
        place = _at(alphas, norms, result.alpha), _at(alphas, penalties, result.alpha)
        mark(axes, rule, *place, size=12 - 1.5 * min(order, 3), known=RULES)
    axes.set(xlabel="‖Ax − y‖", ylabel="R(x)")
    axes.tick_params(which="minor", labelbottom=False, labelleft=False)


def _parameters(result: Record, start: str) -> str:
    return (
        ""
        if result.parameters is None
        else f"{start}p = {', '.join(f'{p:.4g}' for p in result.parameters[:4])}"
    )


def _other_answers(result: Record) -> list[tuple[Record, str, str]]:
    """Each with its title and colour: the second α of an ambiguous result, and the runner-up penalty."""
    others: list[tuple[Record, str, str]] = []
    if other := result.alternative:
        others.append((other, f"Alternative, α = {other.alpha:.3g}" + _parameters(other, "\n"), OTHER))
    for name, rival in list((result.candidates or {}).items())[1:2]:
        ratio, distance = result.settings["candidates"][name], np.linalg.norm(rival.x - result.x)
        if ratio < CLOSE and distance > VISIBLE * np.linalg.norm(result.x - result.x.mean()):
            others.append((rival, f"Runner-up: {name}\nexpected error × {ratio:.2f}", RUNNER_UP))
    return others


def _answer(axes: Array, result: Record, title: str, colour: str, grid_label: str | None, rows: Axis) -> None:
    """A row with the solution, its fit and its residual."""
    solution, fit, residual = axes
    model = "Ax" if result.background is None else "Ax + Bc"
    _solution(solution, result, title, colour, grid_label)
    if result.y.ndim > 1:
        show(fit, result.fit, f"Fit {model}")
        show(residual, np.where(result.used, result.residual, np.nan), "Residual y − fit")
        return
    rows.draw(fit, result.y, "y", color=GREY, ls="", marker=".", ms=3)
    rows.draw(fit, result.fit, "fit" if np.iscomplexobj(result.fit) else model, color=colour)
    if result.outliers is not None and result.outliers.any():
        wild = np.where(result.outliers, result.y, np.nan)
        rows.draw(fit, wild, "outliers", color=OUTLIER, ls="", marker="x")
    fit.set(title="Data and fit", yscale="log" if spans_decades(result.y, result.fit) else "linear")
    fit.legend(ncols=1 + np.iscomplexobj(result.y))
    # A line alone would hide a datum between two missing ones.
    dots: dict[str, Any] = {"marker": ".", "ms": 3} if not result.used.all() else {}
    rows.draw(residual, np.where(result.used, result.residual, np.nan), color=colour, **dots)
    residual.set_title("Residual y − fit")
    if np.iscomplexobj(result.residual):
        residual.legend()


def _band(axes: Axes, where: Array, low: Array, high: Array) -> None:
    label = f"{100 * LEVEL:g} % band"
    axes.fill_between(where, low.real, high.real, color=BAND, alpha=0.35, lw=0, label=label)
    if np.iscomplexobj(low):
        axes.fill_between(where, low.imag, high.imag, color=IMAGINARY, alpha=0.2, lw=0)
    axes.legend()


def _sections(axes: Array, result: Record) -> None:
    """The band of an image, or of a volume's middle slice: its width, and two cuts."""
    stack = np.reshape([result.x, *result.band(LEVEL)], (3, -1, *result.image.shape[-2:]))
    _, low, high = planes = stack[:, stack.shape[1] // 2]
    show(axes[0], high - low, f"Width of the {100 * LEVEL:g} % band", vmin=0)
    for panel, name, lines in zip(axes[1:], ("Row", "Column"), (planes, planes.swapaxes(1, 2)), strict=True):
        x, low, high = lines[:, (middle := lines.shape[1] // 2)]
        show(panel, x, f"{name} {middle} of x")
        _band(panel, np.arange(len(x)), low, high)


def _solution(axes: Axes, result: Record, title: str, colour: str, grid_label: str | None = None) -> None:
    """x over its grid, if it has one."""
    image, grid = result.image, result.grid
    if image.ndim == 1:
        line = Axis.of(grid, grid_label, len(image), "grid")
        if np.iscomplexobj(image):
            line.draw(axes, abs(image), "|x|", color=GREY, lw=0.8)
        line.draw(axes, image, "x" * np.iscomplexobj(image), color=colour)
        axes.set_title(title)
        return
    if not isinstance(grid, tuple) or np.iscomplexobj(image):
        show(axes, image, title)
        return
    if image.ndim == 3:
        image, title = image[len(image) // 2], f"{title}, slice {len(image) // 2}"
    rows, columns = (as_numbers(axis) for axis in grid[-2:])
    mesh = axes.pcolormesh(_borders(columns), _borders(rows), image)
    axes.set(title=title, xscale=Axis(columns, "").scale, yscale=Axis(rows, "").scale)
    axes.set_ylim(*_borders(rows)[[-1, 0]])  # the first row on top, as without a grid
    axes.figure.colorbar(mesh, ax=axes, shrink=0.8)


def _borders(positions: Array) -> Array:
    """Halfway between neighbours, as the axis shows them."""
    if is_logarithmic(positions):
        return np.exp(_borders(np.log(positions) - np.log(positions.max())) + np.log(positions.max()))
    if len(positions) == 1:
        return positions + np.array([-0.5, 0.5])
    padded = np.pad(positions, 1, "reflect", reflect_type="odd")
    return (padded[1:] + padded[:-1]) / 2


def _rule_curve(axes: Axes, result: Record) -> None:
    axes.set_title(f"Rule: {result.rule}")
    curve = result.curve
    drawn = np.isfinite(curve.values) & (abs(np.log10(curve.alphas / result.alpha)) < DECADES_SHOWN)
    if drawn.sum() < 2:
        _nothing(axes, "no α was chosen")
        return
    alphas, values = curve.alphas[drawn], curve.values[drawn]
    axes.plot(alphas, values, color=look(result.rule, RULES)["color"])
    axes.set(xscale="log", yscale="log" if values.min() > 0 else "linear", xlabel="α")
    axes.tick_params(which="minor", labelbottom=False)
    mark(axes, result.rule, result.alpha, _at(alphas, values, result.alpha), size=12, known=RULES)
    if result.alternative:
        axes.axvline(result.alternative.alpha, color=OTHER, ls="--", label="alternative")
    if result.alpha_range:
        low, high = np.clip(result.alpha_range, alphas[0], alphas[-1])
        axes.axvspan(low, high, color=GREY, alpha=0.25, lw=0, label="plausible α")
    axes.legend()


def _picard(axes: Axes, result: Record) -> None:
    axes.set_title("Picard plot")
    if result.picard is None or not result.picard.coefficients.any():
        _nothing(axes, "for linear methods,\nand data that are not zero")
        return
    values, coefficients = result.picard.singular_values, result.picard.coefficients
    order = np.arange(1, len(values) + 1)
    axes.semilogy(order, values, color=INK, label="σ", zorder=3)
    axes.semilogy(order, coefficients, ".", color="#6699CC", ms=3, label="|uᵀy|")
    axes.semilogy(order, coefficients / values, "+", color="#DDAA33", ms=3, mew=0.6, label="|uᵀy| / σ")
    if values[-1] < np.sqrt(result.alpha) < values[0]:
        axes.axvline(np.sum(values**2 > result.alpha) + 0.5, color=GREY, ls=":", label="σ² = α")
    axes.set_xlabel("singular value, or band of them")
    axes.legend(frameon=True, fontsize="small")


def _at(alphas: np.ndarray, values: np.ndarray, alpha: float) -> float:
    return float(np.interp(np.log(alpha), np.log(alphas), values))


def _nothing(axes: Axes, reason: str) -> None:
    axes.text(0.5, 0.5, reason, ha="center", va="center", color=GREY, transform=axes.transAxes)
    axes.set(xticks=[], yticks=[])
