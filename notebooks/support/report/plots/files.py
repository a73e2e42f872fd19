"""A figure as a PNG for the screen, and as a PDF for one column of a journal."""

import io
import textwrap
from math import ceil
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from matplotlib.text import Text

from paperlib.atomic import replacing
from paperlib.plots.style import COLUMN_WIDTH

SCREEN_DPI, PRINT_DPI = 130, 300
PRINT_SIZE = 8.0  # points, of all text
CHARACTERS = 52  # in a line of the column's width
PAGE_HEIGHT, LINE_HEIGHT = 9.0, 0.15  # inches
MOST_STACKED = 4  # panels; more go into two columns


def png(figure: Figure, dpi: int) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi, metadata={"Software": None})
    plt.close(figure)
    return buffer.getvalue()


def write_figure(figure: Figure, file: Path) -> bytes:
    """Write `file` and a PDF beside it. Returns the PNG."""
    picture, document = png(figure, SCREEN_DPI), io.BytesIO()
    with plt.rc_context({"pdf.fonttype": 42}):  # TrueType; publishers refuse Type 3
        _narrow(figure)
        figure.savefig(document, format="pdf", dpi=PRINT_DPI, metadata={"CreationDate": None})
    for name, content in {file: picture, file.with_suffix(".pdf"): document.getvalue()}.items():
        with replacing(name) as scratch:
            scratch.write_bytes(content)
    return picture


def _narrow(figure: Figure) -> None:
    """Stack the panels anew at the width of a column, so that the text need not shrink."""
    panels = [axes for axes in figure.axes if axes.get_subplotspec() and axes.get_label() != "<colorbar>"]
    panels = [axes for axes in panels if axes.get_visible() and axes.axison]
    are_pictures = len(panels) > 1 and all(axes.images for axes in panels)
    are_many = len(panels) > MOST_STACKED and not any(axes.get_legend() for axes in panels)
    columns = 2 if are_pictures or are_many else 1
    rows = ceil(len(panels) / columns)
    ticks = max((len(axes.get_yticks()) for axes in panels), default=0)
    each = max(2.0 if columns == 1 else 1.7, LINE_HEIGHT * ticks)
    height = figure.get_figheight() if len(panels) < 2 else rows * each
    if len({axes.get_subplotspec() for axes in panels}) == len(panels) > 1:  # none lies on another
        grid = figure.add_gridspec(rows, columns)
        for number, axes in enumerate(panels):
            axes.set_subplotspec(grid[number])
            axes.tick_params(
                labelleft=number % columns == 0 or not axes.get_shared_y_axes().joined(axes, panels[0])
            )
            axes.set_title(_wrapped(axes.get_title(), CHARACTERS // columns - 4))
            if not axes.get_ylabel() and columns == 1 and axes.get_shared_y_axes().joined(axes, panels[0]):
                axes.set_ylabel(panels[0].get_ylabel())
    for old in list(figure.legends):
        labels = [text.get_text() for text in old.get_texts()]
        across = max(CHARACTERS // (max(map(len, labels), default=0) + 5), 1)
        handles: dict[str, Any] = dict(zip(labels, old.legend_handles, strict=True))
        for axes in panels:  # a legend's own copy of an error bar has lost its marker
            handles.update(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
        old.remove()
        place: dict[str, Any] = {"loc": "outside lower center", "columnspacing": 1.0, "frameon": False}
        figure.legend(
            [handles[label] for label in labels], labels, ncols=across, fontsize=PRINT_SIZE, **place
        )
        height += 0.17 * ceil(len(labels) / across) * (len(panels) > 1)
    for text in figure.texts:
        text.set_text(_wrapped(text.get_text(), CHARACTERS))
    for text in figure.findobj(Text):
        text.set_fontsize(PRINT_SIZE)
    for axes in figure.axes:
        axes.tick_params(which="both", labelsize=PRINT_SIZE)
    figure.set_size_inches(COLUMN_WIDTH, min(height, PAGE_HEIGHT))
    figure.set_layout_engine("constrained")


def _wrapped(text: str, width: int) -> str:
    """A formula cannot be broken."""
    return text if "$" in text else "\n".join(textwrap.fill(line, width) for line in text.splitlines())
