"""One style, and one colour and marker per rule. The colours are Okabe and Ito's, and Tol's."""

from collections.abc import Callable, Iterable
from functools import wraps
from itertools import cycle
from typing import Any, ParamSpec

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from paperlib.arrays import Array

P = ParamSpec("P")

COLUMN_WIDTH = 3.5  # inches, in a journal with two columns
INK, GREY = "#222222", "#999999"
LOOKS = {
    "auto": ("#000000", "*"),
    "simple-l": ("#0072B2", "o"),
    "simple-l-ratio": ("#56B4E9", "s"),
    "quasi-optimality": ("#009E73", "^"),
    "l-curve": ("#D55E00", "D"),
    "hanke-raus": ("#E69F00", "v"),
    "heuristic-discrepancy": ("#CC79A7", "P"),
    "v-curve": ("#44AA99", "<"),
    "creso": ("#117733", ">"),
    "brs": ("#DDCC77", "h"),
    "gcv": ("#AA4499", "X"),
    "aic": ("#661100", "^"),
    "robust-gcv": ("#332288", "p"),
    "discrepancy": ("#777777", "d"),
    "simple-l-grid": ("#999933", "8"),
    "simple-l-derivative": ("#882255", "H"),
    "simple-l-step": ("#CC6677", "d"),
}
OWN_LOOKS = [("#E7298A", "X"), ("#8C510A", "P"), ("#6A3D9A", "v"), ("#E6AB02", "*"), ("#01353A", "h")]
SETTINGS: Any = {
    "figure.dpi": 100,
    "figure.constrained_layout.use": True,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 5,
    "image.cmap": "cividis",
}


class PrintableFigure(Figure):
    """Its PDF and PostScript files embed TrueType fonts, since publishers refuse Type 3."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with plt.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*args, **kwargs)


def styled(draw: Callable[P, Figure]) -> Callable[P, Figure]:
    """Draw in the project's style without changing the user's."""

    @wraps(draw)
    def drawn(*args: P.args, **kwargs: P.kwargs) -> Figure:
        with plt.rc_context(SETTINGS):
            return draw(*args, **kwargs)

    return drawn


def panels(rows: int, columns: int, height: float = 3.0, **options: Any) -> tuple[Figure, Array]:
    size = (max(7.2, min(3.4 * columns, 11)), height * rows + 0.4)
    figure = plt.figure(figsize=size, FigureClass=PrintableFigure)
    return figure, np.ravel(figure.subplots(rows, columns, squeeze=False, **options))


def look(rule: str, known: Iterable[str] = ()) -> dict[str, Any]:
    """Rules that are not listed get colours that no listed one has, by their order among the `known`."""
    own = [name for name in (*known, rule) if name not in LOOKS]
    colour, marker = LOOKS.get(rule) or OWN_LOOKS[own.index(rule) % len(OWN_LOOKS)]
    return {"color": colour, "marker": marker}


def looks(rules: Iterable[str]) -> dict[str, dict[str, Any]]:
    """With labels, for rules that are drawn together. Those that are not listed all differ."""
    spare = cycle(OWN_LOOKS)
    found = {rule: LOOKS.get(rule) or next(spare) for rule in rules}
    return {rule: {"color": c, "marker": m, "label": plain(rule)} for rule, (c, m) in found.items()}


def plain(text: str) -> str:
    """Matplotlib would read dollars as a formula, and hide a label that starts with an underscore."""
    return " " * text.startswith("_") + text.replace("$", r"\$")


def mark(axes: Axes, rule: str, x: float, y: float, size: float = 9, known: Iterable[str] = ()) -> None:
    """Hollow, so that picks at the same place all show."""
    axes.plot(x, y, ls="", mfc="none", mew=1.6, ms=size, label=rule, **look(rule, known))


def legend(figure: Figure, columns: int = 6) -> None:
    """One legend under the figure, with each label once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    place: dict[str, Any] = {"loc": "outside lower center", "ncols": columns}
    figure.legend(list(entries.values()), list(entries), **place)


def show(axes: Axes, values: Array, title: str, **options: Any) -> None:
    """A line, or a picture: of a volume the middle slice, and of complex values both parts."""
    if values.ndim == 3:
        values, title = values[len(values) // 2], f"{title}, slice {len(values) // 2}"
    if np.iscomplexobj(values):
        axes.axvline(values.shape[-1] - 0.5, color="white", lw=2)
        axes.set_xticks([])
        values, title = np.hstack([values.real, values.imag]), f"{title}\nreal | imaginary"
    axes.set_title(title)
    if values.ndim == 2:
        picture = axes.imshow(values, interpolation="nearest", **options)
        axes.figure.colorbar(picture, ax=axes, shrink=0.8)
    else:
        options = {"color": INK, "marker": "." if len(values) < 30 else ""} | options
        axes.plot(values, **options)
        axes.set_xlabel("index")
