"""What `solve` returns."""

import html
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from paperlib.arrays import Array, FloatArray

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ChoiceWarning(UserWarning):
    """Comes with every status other than "ok"."""


@dataclass(frozen=True, eq=False)
class Curve:
    """The rule's values, ‖Ax − y‖ and R(x) along increasing α. NaN: not eligible."""

    alphas: FloatArray
    values: FloatArray
    residual_norms: FloatArray
    penalties: FloatArray


@dataclass(frozen=True, eq=False)
class Picard:
    """Singular values σ and |uᵀy|; the root mean square where an entry stands for a band."""

    singular_values: FloatArray
    coefficients: FloatArray


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A regularized solution, and how far to trust it.

    Attributes
    ----------
    x
        The solution: a vector, or an image if y was one.
    alpha
        The α of ‖Ax − y‖² + αR(x).
    rule
        The rule that chose α, or "fixed".
    status, message
        "ok", or a word for the doubt and a sentence on what to try.
    noise
        An estimate of ‖noise‖, or of ‖noise / sigma‖. None for a fixed α.
    alpha_range
        The ends of the range of α that the data cannot tell apart. None for a fixed α.
    gap
        The relative duality gap of the solve; 0 for a direct one.
    steps
        The iterations of Landweber or CGLS, or the terms that TSVD keeps.
    y, fit
        The data, and Ax.
    """

    x: Array
    alpha: float
    rule: str
    status: str
    message: str
    noise: float | None
    alpha_range: tuple[float, float] | None
    gap: float
    steps: int | None
    y: Array
    fit: Array
    curve: Curve
    picard: Picard | None
    settings: dict[str, Any] = field(default_factory=dict)

    @property
    def residual(self) -> Array:
        return self.y - self.fit

    @property
    def residual_norm(self) -> float:
        return float(np.linalg.norm(self.residual))

    @property
    def image(self) -> Array:
        """x in the `shape` that it was solved for."""
        return self.x.reshape(self.settings.get("shape") or self.x.shape)

    def plot(self) -> "Figure":
        """The solution, the fit and residual, the rule's curve, the L-curve and the Picard plot."""
        from paperlib.plots.diagnosis import diagnosis

        return diagnosis(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file that `paperlib.load` reads back."""
        from paperlib.storage import save

        save(self, path)

    def summary(self) -> dict[str, str]:
        size = np.linalg.norm(self.y)
        weighted = self.settings.get("sigma") is not None
        lines = {"alpha": f"{self.alpha:.3g}", "rule": self.rule, "status": self.status}
        if self.alpha_range:
            lines["plausible alpha"] = "{:.2g} to {:.2g}".format(*self.alpha_range)
        if self.steps is not None:
            lines["steps"] = str(self.steps)
        lines["problem"] = (
            f"{self.y.size} data, {self.x.size} unknowns, "
            f"{self.settings.get('method')}, penalty {self.settings.get('penalty')}"
        )
        lines["residual"] = _share(self.residual_norm, size)
        if self.noise is not None:
            per_datum = f"{self.noise / np.sqrt(self.y.size):.3g} times sigma"
            lines["estimated noise"] = per_datum if weighted else _share(self.noise, size)
        if self.message:
            lines["note"] = self.message
        return lines

    def __repr__(self) -> str:
        return "\n".join(f"{name:<16} {text}" for name, text in self.summary().items())

    def _repr_html_(self) -> str:
        return html_table([], [list(line) for line in self.summary().items()])


class Results(Sequence[Result]):
    """One `Result` per column of y; `x` has a column and `alpha` an entry for each."""

    def __init__(self, results: Sequence[Result]) -> None:
        self._results = list(results)
        self.x = np.column_stack([result.x for result in results])
        self.alpha = np.array([result.alpha for result in results])
        self.rule = results[0].rule
        self.statuses = [result.status for result in results]
        self.status = next((status for status in self.statuses if status != "ok"), "ok")

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> list[Result]: ...
    def __getitem__(self, index: int | slice) -> Result | list[Result]:
        return self._results[index]

    def __len__(self) -> int:
        return len(self._results)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file that `paperlib.load` reads back."""
        from paperlib.storage import save

        save(self, path)

    def __repr__(self) -> str:
        return text_table(*overview("column", dict(enumerate(self))))

    def _repr_html_(self) -> str:
        return html_table(*overview("column", dict(enumerate(self))))


class Comparison(dict[str, Result]):
    """Each rule's `Result`, by name."""

    def plot(self) -> "Figure":
        """The picks on the L-curve, and the solutions side by side."""
        from paperlib.plots.diagnosis import side_by_side

        return side_by_side(self)

    def __repr__(self) -> str:
        return text_table(*overview("rule", self))

    def _repr_html_(self) -> str:
        return html_table(*overview("rule", self))


def overview(label: str, results: dict[Any, Result]) -> tuple[list[str], list[list[str]]]:
    rows = [
        [
            str(key),
            f"{r.alpha:.3g}",
            r.status,
            f"{r.residual_norm:.3g}",
            f"{np.linalg.norm(r.x):.3g}",
        ]
        for key, r in results.items()
    ]
    return [label, "alpha", "status", "residual", "norm of x"], rows


def text_table(header: list[str], rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in [header, *rows])


def html_table(header: list[str], rows: list[list[str]]) -> str:
    def line(cells: list[str], tag: str) -> str:
        cell = f'<{tag} style="text-align:left">{{}}</{tag}>'
        return f"<tr>{''.join(cell.format(html.escape(text)) for text in cells)}</tr>"

    return f"<table>{line(header, 'th')}{''.join(line(row, 'td') for row in rows)}</table>"


def _share(norm: float, size: np.floating) -> str:
    return f"{norm:.3g} ({100 * norm / size:.3g} % of y)" if size else f"{norm:.3g}"
