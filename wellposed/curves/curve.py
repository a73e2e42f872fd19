"""What `smooth` returns."""

import os
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from paperlib import checks
from paperlib.arrays import Array, FloatArray
from wellposed.curves.scale import Scale
from wellposed.curves.season import Season
from wellposed.curves.splines import Splines
from wellposed.result.assembly import changed
from wellposed.result.display import html_table
from wellposed.result.result import Result, Results
from wellposed.result.result import load as load_results
from wellposed.uncertainty import quantities
from wellposed.uncertainty.posterior import BATCH_ENTRIES, DRAWS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SAVED = "saved_as_curve"  # the key in a result's settings by which `load` knows
TRIED_DISTANCES, TRIED_PLACES = 12, 400  # at which the error of extrapolating is measured


@dataclass(frozen=True, eq=False, repr=False)
class Curve:
    """A smooth function of t: call it at any positions. `smooth` makes one.

    Attributes
    ----------
    result
        The `Result` behind it. Its `fit`, `residual` and `outliers` are in the order of the user's data, and
        its x holds the coefficients of a cubic spline.

    Examples
    --------
    >>> import numpy as np, wellposed
    >>> t = np.linspace(0, 6, 200)
    >>> curve = wellposed.smooth(t, wellposed.problems.add_noise(np.sin(t), 0.05))
    >>> curve([np.pi / 2]).round(1), curve([np.pi], derivative=1).round(1)
    (array([1.]), array([-1.]))
    """

    result: Result

    def __call__(self, t: Any, derivative: int = 0, *, per: Any = None) -> Any:
        """The values, or the first or second derivative, in the shape of t.

        A derivative is per unit of t. For dates and durations it is per day, unless `per` is another length
        of time: a timedelta, or "second", "minute", "hour", "week", "month" or "year".
        Past the ends of the data the curve goes on straight, with any pattern that repeats.
        """
        numbers, factor = self._checked(t, derivative, per)
        return (factor * self._values(numbers.ravel(), derivative)).reshape(numbers.shape)[()]

    def band(
        self, t: Any, level: float = 0.9, derivative: int = 0, prediction: bool = False, *, per: Any = None
    ) -> tuple[Any, Any]:
        """The limits (low, high) that hold the true curve at each position with about this probability.

        With `prediction`, they hold a new measurement that is as noisy as a typical one of the data.

        Examples
        --------
        >>> import numpy as np, wellposed
        >>> t = np.linspace(0, 6, 200)
        >>> y = wellposed.problems.add_noise(np.sin(t), 0.05)
        >>> low, high = wellposed.smooth(t, y).band(t, 0.9, prediction=True)
        >>> bool(0.85 < np.mean((low < y) & (y < high)) < 0.97)
        True
        """
        (numbers, factor), level = self._checked(t, derivative, per), quantities.checked_level(level)
        if checks.flag(prediction, "prediction") and derivative:
            raise ValueError("prediction=True is for a new measurement, which has no derivative")
        flat, size = numbers.ravel(), max(BATCH_ENTRIES // DRAWS, 1)
        values = self._values(flat, derivative)
        each = [
            self._limits(flat[k : k + 4 * size], level, derivative) for k in range(0, len(flat), 4 * size)
        ]
        limits = np.array(quantities.holding(np.hstack(each), values))
        variance = self._extrapolation(flat, derivative) + (self._noise(values) if prediction else 0)
        widths = np.hypot(limits - values, scipy.special.ndtri((1 + level) / 2) * np.sqrt(variance))
        limits = values + np.array([[-1], [1]]) * widths
        if (bounds := self.result.bounds) is not None and not (derivative or prediction):
            limits = np.array(quantities.holding(limits.clip(bounds[0].min(), bounds[1].max()), values))
        low, high = factor * limits.reshape(2, *numbers.shape)
        return low, high

    @property
    def status(self) -> str:
        return self.result.status

    def positions(self, count: int = 1000) -> Array:
        """So many from the first of the data to the last, as they lie evenly on the curve's axis."""
        numbers = self._scale.numbers(self.result.axis, "t")
        is_log = self._splines.is_logarithmic and numbers.min() > 0
        spaced = np.geomspace if is_log else np.linspace
        return self._scale.positions(spaced(numbers.min(), numbers.max(), checks.count(count, "count")))

    def plot(self, *, t_label: str | None = None, y_label: str | None = None) -> "Figure":
        """The data with the curve and its bands, its slope, and the residual."""
        from wellposed.plots.curve import picture

        return picture(self, t_label, y_label)

    def describe(self) -> str:
        """A paragraph for a methods section."""
        splines = self._splines
        of = " in log t" * splines.is_logarithmic
        text = f"We smoothed the data by a cubic spline{of} with {len(splines.knots)} knots"
        if period := self._period_in_words:
            pattern = f", plus a pattern of period {period} as the background"
            text += f" and a period of {period}" if splines.is_periodic else pattern
        return f"{text}. Below, x holds its coefficients. {self.result.describe()}"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file that `wellposed.load` reads back as a `Curve`."""
        changed(self.result, settings=self.result.settings | {SAVED: True}).save(path)

    def summary(self) -> dict[str, str]:
        """The lines that `print` shows, by their labels."""
        lines = self.result.summary()
        period = self._period_in_words
        shape = "repeats" if self._splines.is_periodic else "a trend, and a pattern that repeats"
        own = {"curve": f"{shape} with period {period}" if period else "a cubic spline"}
        return own | {
            name: text for name, text in lines.items() if name not in ("background", "estimated error")
        }

    def __repr__(self) -> str:
        return "\n".join(f"{name:<16} {text}" for name, text in self.summary().items())

    def _repr_html_(self) -> str:
        return html_table([], [list(line) for line in self.summary().items()])

    def __getstate__(self) -> dict[str, Any]:
        return {"result": self.result}

    @property
    def _about(self) -> dict[str, Any]:
        return self.result.settings["curve"]

    @property
    def _period_in_words(self) -> str:
        period = self._about["period"]
        return f"{period:.6g}{' days' * (self._scale.kind != 'f')}" if period else ""

    @cached_property
    def _scale(self) -> Scale:
        return Scale(self._about["kind"], self._about["epoch"])

    @cached_property
    def _splines(self) -> Splines:
        assert self.result.knots is not None
        return Splines(self.result.knots, self._about["is_periodic"], self._about["is_logarithmic"])

    @cached_property
    def _season(self) -> Season | None:
        knots, patterns = self.result.seasonal_knots, self.result.seasonal_patterns
        return (
            None if knots is None or patterns is None else Season(Splines(knots, is_periodic=True), patterns)
        )

    def _checked(self, t: Any, derivative: Any, per: Any) -> tuple[FloatArray, float]:
        """The positions as numbers, and the factor on the derivative."""
        if checks.count(derivative, "derivative", 0) > 2:
            raise ValueError(f"derivative must be 0, 1 or 2 for a cubic spline, not {derivative}")
        return np.asarray(self._scale.numbers(t, "t")), (
            1.0 if per is None else self._scale.length(per, "per")
        ) ** derivative

    def _values(self, t: FloatArray, derivative: int) -> FloatArray:
        values = self._splines.design(t, derivative) @ self.result.x
        if self._season is None or self.result.background is None:
            return values
        return values + self._season.design(t, derivative) @ self.result.background

    def _limits(self, t: FloatArray, level: float, derivative: int) -> Array:
        """From the posterior of the coefficients."""
        if self.result.noise is None and self.result.rule != "fixed":  # the data lie on a straight line
            return np.tile(self._values(t, derivative), (2, 1))
        posterior, rows = self.result.modelled(), self._splines.design(t, derivative)
        seasonal = self._season.design(t, derivative) if self._season else None
        if posterior.is_projected:
            return quantities.central_quantiles((rows @ posterior.usual_draws.T).T, level)
        return posterior.linear_limits(rows, level, seasonal)

    def _noise(self, values: FloatArray) -> FloatArray:
        """The variance of a new measurement."""
        result = self.result
        if result.settings["loss"] == "poisson":
            return np.maximum(values, 0)
        variance = (
            result.residual_norm**2 if result.noise is None else (self._about["sigma"] * result.noise) ** 2
        )
        return np.full(len(values), variance / result.used.sum())

    def _extrapolation(self, t: FloatArray, derivative: int) -> FloatArray:
        """The squared error that going on straight for such a distance makes within the data.

        Over longer distances than they allow, the slope is taken for a random walk.
        """
        splines = self._splines
        (first, last), distances = splines.ends, abs(t - t.clip(*splines.ends))
        if splines.is_periodic or not distances.any():
            return np.zeros(len(t))

        def at(places: FloatArray, order: int) -> FloatArray:
            return splines.design(places, order) @ self.result.x if order < 3 else np.zeros(len(places))

        def error(distance: float) -> float:
            starts = np.linspace(first, last - distance, TRIED_PLACES)
            straight = (derivative < 2) * at(starts, derivative) + (derivative == 0) * distance * at(
                starts, 1
            )
            return float(np.mean((at(starts + distance, derivative) - straight) ** 2))

        tried = (last - first) / 3 * np.logspace(-3, 0, TRIED_DISTANCES)
        errors = np.maximum.accumulate([error(distance) for distance in tried])
        growth = np.maximum(distances / tried[-1], 1) ** max(3 - 2 * derivative, 0)
        return np.interp(distances, np.append(0, tried), np.append(0, np.sqrt(errors))) ** 2 * growth


def load(path: str | os.PathLike[str]) -> Result | Results | Curve:
    """Read back the `Result`, `Results` or `Curve` that `save` or the command's `--out` wrote.

    Examples
    --------
    >>> import tempfile, wellposed
    >>> result = wellposed.solve(wellposed.Identity(2), [2.0, 4.0], alpha=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     result.save(f"{folder}/result.npz")
    ...     wellposed.load(f"{folder}/result.npz").x
    array([1., 2.])
    """
    found = load_results(path)
    return Curve(found) if isinstance(found, Result) and found.settings.pop(SAVED, False) else found
