"""What `solve` returns."""

import os
import sys
import traceback
import warnings
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from paperlib.arrays import Array
from wellposed.result import advice, provenance, storage
from wellposed.result.display import html_table, overview, summary, text_table
from wellposed.result.intervals import ColumnIntervals, Intervals
from wellposed.result.record import storable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PACKAGE = f"{Path(__file__).parents[1]}{os.sep}"


class ChoiceWarning(UserWarning):
    """Comes with every status other than "ok", and with edges that a periodic model does not fit.

    Examples
    --------
    >>> import warnings, wellposed
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     status = wellposed.solve(wellposed.Identity(3), [0, 0, 0]).status
    >>> status, caught[0].category.__name__
    ('no-signal', 'ChoiceWarning')
    """


def warn_caller(message: str) -> None:
    """A `ChoiceWarning` at the line that called into this package."""
    files = (frame.f_code.co_filename for frame, _ in traceback.walk_stack(sys._getframe()))
    inside = takewhile(lambda file: file.startswith(PACKAGE), files)
    warnings.warn(message, ChoiceWarning, stacklevel=len(list(inside)) + 1)


class Result(Intervals):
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
    error
        An estimate of ‖x − x†‖, the distance from the true solution. None for a fixed α.
    gap
        The relative duality gap of the solve; 0 for a direct one.
    steps
        The iterations of Landweber or CGLS, or the terms that TSVD keeps.
    y, fit
        The data, with NaN where they are missing, and Ax + Bc in every row.
    background
        The coefficients c of the background B, if there is one.
    grid
        The positions of x, if they were given: a vector, or one for each axis of an image.
    axis
        The positions of the data, if A is an `Identity` or a `Convolution` that keeps those of x.
    alternative
        With the status "ambiguous", the other answer that the data support; else None.
    outliers
        With a `loss`, a mask in the shape of y of the data that it left out; else None.
    candidates, score
        With penalty="auto" or L="auto", a dict with the rule "auto"'s result for each penalty that was tried,
        best first; and the expected log ‖x − x†‖ by which they are ranked. Else None.
        `settings["candidates"]` has each expected error over the least, and `settings["skipped"]` why others
        were not tried.
    posterior, marginals, spread
        What error bars work from, once they have been asked for: the distribution of x, that of each entry,
        and the scale of each entry's error.
    weights
        The weight of each `Term`, if the penalty is a list of them; else None.
    parameters
        Those of A, if `fit` has found them; else None.
    bounds
        The bounds on x as two rows, if there are any.
    provenance
        What made it: the "version" of paperlib, the "solver" that ran, the SHA-256 of the learned "weights",
        and the "references" to cite. None for a file from before release 1.3.

    Examples
    --------
    >>> import wellposed
    >>> problem = wellposed.problems.heat(100)
    >>> y = wellposed.problems.add_noise(problem.y, 0.01)
    >>> result = wellposed.solve(problem.A, y)
    >>> result.status, result.x.shape, result.provenance["solver"]
    ('ok', (100,), 'SVD')
    >>> result.alpha_range[0] < result.alpha < result.alpha_range[1]
    True
    """

    def plot(
        self, axis: Any = None, *, axis_label: str | None = None, grid_label: str | None = None
    ) -> "Figure":
        """The solution, the fit and residual, the rule's curve, the L-curve and the Picard plot.

        Parameters
        ----------
        axis
            The position of each datum, such as its time or frequency: numbers or dates, in any order.
            It is drawn logarithmically where that suits.
        axis_label, grid_label
            What to call the positions of the data, and those of x.

        Examples
        --------
        >>> import wellposed
        >>> problem = wellposed.problems.heat(100)
        >>> y = wellposed.problems.add_noise(problem.y, 0.01)
        >>> wellposed.solve(problem.A, y).plot().axes[0].get_title()
        'Solution x'
        """
        from wellposed.plots.diagnosis import diagnosis

        return diagnosis(self, axis, axis_label, grid_label)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file that `wellposed.load` reads back."""
        storage.write([self], path)

    def describe(self) -> str:
        """A paragraph for a methods section: the problem, the choice of α, the solver, and what to cite.

        Examples
        --------
        >>> import wellposed
        >>> result = wellposed.solve(wellposed.Identity(2), [2.0, 4.0], alpha=1)
        >>> result.describe().split(". ")[:2]  # doctest: +NORMALIZE_WHITESPACE
        ['We recovered 2 unknowns x from 2 data y by minimizing ‖Ax − y‖² + αR(x), with R the squared
         ℓ² norm', 'The regularization parameter α = 1 was given']
        """
        return provenance.describe(self)

    def summary(self) -> dict[str, str]:
        """The lines that `print` shows, by their labels."""
        return summary(self)

    def __repr__(self) -> str:
        return "\n".join(f"{name:<16} {text}" for name, text in self.summary().items())

    def _repr_html_(self) -> str:
        return html_table([], [list(line) for line in self.summary().items()])


class Results(ColumnIntervals, Sequence[Result]):
    """One `Result` per column of y; `x`, `background` and `weights` have a column for each, `alpha` an entry.

    Examples
    --------
    >>> import wellposed
    >>> results = wellposed.solve(wellposed.Identity(3), [[2, 20], [4, 40], [6, 60]], alpha=1)
    >>> results.x.shape, results.statuses, results[1].x
    ((3, 2), ['ok', 'ok'], array([10., 20., 30.]))
    """

    def __init__(self, results: Sequence[Result]) -> None:
        self._results = list(results)
        self.x = np.column_stack([result.x for result in results])
        self.alpha = np.array([result.alpha for result in results])
        backgrounds = [result.background for result in results if result.background is not None]
        self.background = np.column_stack(backgrounds) if backgrounds else None
        self.rule, self.provenance = results[0].rule, results[0].provenance
        weights = [result.weights for result in results if result.weights is not None]
        self.weights = np.column_stack(weights) if weights else None
        errors = [result.error for result in results]
        self.error = None if None in errors else np.array(errors)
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

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_results": storable(self._results)}

    @property
    def residual_norm(self) -> float:
        return float(np.linalg.norm([result.residual_norm for result in self]))

    def band(self, level: float = 0.9) -> tuple[Array, Array]:
        """Each column's `Result.band`, in the shape of x."""
        low, high = np.stack([result.band(level) for result in self], axis=-1)
        return low, high

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file that `wellposed.load` reads back."""
        storage.write(self, path)

    def describe(self) -> str:
        """Each column's `Result.describe`; with a shared α, that of the first."""
        if self[0].settings.get("shared_alpha"):
            return f"For the first of {len(self)} right-hand sides: {self[0].describe()}"
        return "\n\n".join(f"Column {number}: {result.describe()}" for number, result in enumerate(self))

    def __repr__(self) -> str:
        return text_table(*overview("column", dict(enumerate(self))))

    def _repr_html_(self) -> str:
        return html_table(*overview("column", dict(enumerate(self))))


class Comparison(dict[str, Any]):
    """Each rule's `Result` by name; with `shared_alpha`, its `Results`.

    Examples
    --------
    >>> import wellposed
    >>> problem = wellposed.problems.heat(100)
    >>> y = wellposed.problems.add_noise(problem.y, 0.01)
    >>> comparison = wellposed.compare(problem.A, y, rules=["gcv", "l-curve"])
    >>> list(comparison), comparison["gcv"].rule
    (['gcv', 'l-curve'], 'gcv')
    """

    def plot(self, *, grid_label: str | None = None) -> "Figure":
        """The picks on the L-curve, and the solutions side by side; of several columns, the first."""
        from wellposed.plots.diagnosis import side_by_side

        firsts = {rule: one[0] if isinstance(one, Results) else one for rule, one in self.items()}
        return side_by_side(firsts, grid_label)

    def __repr__(self) -> str:
        return text_table(*overview("rule", self))

    def _repr_html_(self) -> str:
        return html_table(*overview("rule", self))


def load(path: str | os.PathLike[str]) -> Result | Results:
    """As `wellposed.load`, but of a curve it gives the result."""
    return one_or_all(storage.read(path, Result))


def announced(results: list[Result]) -> Result | Results:
    """With a warning, if there is a doubt."""
    if text := advice.warning(results):
        warn_caller(text)
    return one_or_all(results)


def one_or_all(results: list[Result]) -> Result | Results:
    return results[0] if len(results) == 1 else Results(results)
