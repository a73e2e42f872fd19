"""Smoothing as an inverse problem: x holds the coefficients of a cubic spline, and A samples it."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy

from paperlib import checks
from paperlib.arrays import Array, FloatArray, squared_norm
from wellposed.api import SolveOptions, solved
from wellposed.curves.curve import Curve
from wellposed.curves.scale import Scale
from wellposed.curves.season import Season, periodic_knots, season_of
from wellposed.curves.splines import Splines, knots_for
from wellposed.operators.differences import is_logarithmic
from wellposed.request.bounds import sides_of
from wellposed.request.constraints import listed
from wellposed.request.grid import positions
from wellposed.request.labels import refuse_misaligned
from wellposed.request.missing import marked
from wellposed.request.weights import check_sigma, infinite_rows
from wellposed.result.assembly import changed
from wellposed.result.result import Result, announced

OPTIONS = (
    *("sigma", "absolute_sigma", "noise_model", "loss", "rule", "alpha", "noise", "tol"),
    *("penalty", "nonnegative", "bounds", "constraints"),
)
FEWEST_KNOTS = 240  # if there are so many positions; from here on the solves are banded
KNOTS_PER_WIGGLE, FINER = (
    3,
    4,
)  # knots for each degree of freedom at least; and the factor if they are too few
CHANCE = 20  # the squared distance, in variances of the noise, up to which two fits are the same answer
NOISE_ALONE = "y looks like noise alone, so the curve says little"
SIGNIFICANT = 5.0  # standard errors, by which a band of frequencies must pass the noise


class Samples(NamedTuple):
    """Sorted by position, or by phase. y is NaN where it is missing, and `order` has the user's indices."""

    t: FloatArray
    y: FloatArray
    sigma: FloatArray | None
    order: Array

    def sorted_by(self, keys: FloatArray) -> "Samples":
        order = np.argsort(keys, kind="stable")
        return Samples(
            self.t[order], self.y[order], None if self.sigma is None else self.sigma[order], self.order[order]
        )

    @property
    def known(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """t, y and the weights of those that are not missing."""
        is_known = ~np.isnan(self.y)
        weights = np.ones(len(self.y)) if self.sigma is None else np.median(self.sigma[is_known]) / self.sigma
        return self.t[is_known], self.y[is_known], weights[is_known]


def smooth(t: Any, y: Any = None, period: Any = None, **options: Any) -> Curve:
    """A smooth curve through the samples (t, y), with its smoothness chosen from the data.

    It is a cubic spline that minimizes the squared misfit plus α times its squared second derivative.
    Positions that lie far more evenly on a logarithmic axis are smoothed there.

    Parameters
    ----------
    t, y
        Positions in any order, with repeats: numbers, dates or durations. And a value for each, which may be
        NaN. A pandas Series or an xarray DataArray alone has its index as t.
    period
        The length after which the curve repeats, apart from a trend if the data show one. For dates it is a
        timedelta, a number of days, or "year", "month", "week", "day", "hour", "minute" or "second".
    **options
        These of `solve`: `sigma`, `absolute_sigma`, `noise_model`, `loss`, `rule`, `alpha`, `noise`, `tol`,
        `nonnegative`, `bounds` as two numbers, and `constraints` by name. `penalty="l1"` allows corners.

    Returns
    -------
    Curve. A status other than "ok" comes with a `ChoiceWarning`.

    Examples
    --------
    >>> import numpy as np, wellposed
    >>> days = np.arange("2020-01", "2024-01", dtype="M8[D]")
    >>> level = np.sin(2 * np.pi * np.arange(len(days)) / 365.2425)
    >>> curve = wellposed.smooth(days, wellposed.problems.add_noise(level, 0.3), period="year")
    >>> curve(["2030-04-01", "2030-10-01"]).round(1)
    array([ 1., -1.])
    """
    t, y = _of_series(t) if y is None else (t, y)
    _refuse_unsupported(options)
    refuse_misaligned(None, {"t": t, "y": y, "sigma": options.get("sigma")}, {}, None)
    given = positions(t, "t")
    scale = Scale.of(given)
    samples = _samples(scale.numbers(given, "t"), y, options.pop("sigma", None))
    period = None if period is None else scale.length(period, "period")
    season = season_of(*samples.known, period) if period else None
    repeats = period if season is None else None
    _refuse_with_period(options, period, season)
    samples = samples.sorted_by(samples.t % repeats) if repeats else samples
    splines, result = _resolved(
        samples, repeats, season, options, may_be_logarithmic=scale.kind != "M" and not period
    )
    about = {
        "kind": scale.kind,
        "epoch": scale.epoch,
        "period": period,
        "is_periodic": splines.is_periodic,
        "is_logarithmic": splines.is_logarithmic,
        "sigma": 1.0 if samples.sigma is None else float(np.median(samples.sigma[~np.isnan(samples.y)])),
        "names": [name if isinstance(name := getattr(one, "name", None), str) else None for one in (t, y)],
    }
    centres = splines.centres[: splines.size]
    parts = {
        "grid": scale.positions(np.exp(centres) if splines.is_logarithmic else centres),
        "axis": given.ravel().copy(),
        "knots": splines.knots,
        "seasonal_knots": season and season.splines.knots,
        "seasonal_patterns": season and season.patterns,
    }
    result = _in_user_order(_judged_as_a_curve(result), np.argsort(samples.order), parts, about)
    announced([result])
    return Curve(result)


def _of_series(series: Any) -> tuple[Any, Any]:
    if hasattr(series, "iloc") and np.ndim(series) == 1:
        return series.index, series
    if len(indexes := getattr(series, "indexes", ())) == 1 == np.ndim(series):
        return next(iter(indexes.values())), series
    raise TypeError(
        "smooth needs positions and values: smooth(t, y), or one pandas Series with t as its index"
    )


def _refuse_unsupported(options: dict[str, Any]) -> None:
    if unknown := [name for name in options if name not in OPTIONS]:
        raise TypeError(f"{unknown[0]} is not supported with smooth, which takes {', '.join(OPTIONS)}")
    checks.one_of(options.get("penalty", "l2"), "penalty", ("l2", "l1"))
    if not all(isinstance(one, str) for one in listed(options.get("constraints"))):
        raise ValueError("smooth takes constraints by name only, such as 'increasing'")
    if any(np.ndim(side) for side in sides_of(options.get("bounds"))):
        raise ValueError("smooth takes bounds as two numbers, either of which may be None")


def _refuse_with_period(options: dict[str, Any], period: float | None, season: Season | None) -> None:
    if period and options.get("constraints"):
        raise ValueError("constraints is not supported with period")
    if season and (options.get("nonnegative") or options.get("bounds") is not None):
        name = "nonnegative" if options.get("nonnegative") else "bounds"
        raise ValueError(f"{name} is not supported with period if the data have a trend, as these do")


def _samples(t: FloatArray, y: Any, sigma: Any) -> Samples:
    values = checks.real(checks.array(y, "y", True), "y")
    if t.size != values.size or max(t.shape, default=1) != t.size or max(values.shape, default=1) != t.size:
        raise ValueError(f"t and y must be vectors of one length, not of shapes {t.shape} and {values.shape}")
    if sigma is not None:
        sigma = checks.flat(
            checks.real(checks.array(sigma, "sigma"), "sigma"), "sigma", t.size, "the length of y"
        )
    values = marked(values.reshape(-1, 1), y, infinite_rows(sigma), True)[:, 0]
    if sigma is not None:
        check_sigma(sigma, ~np.isnan(values))
    samples = Samples(t.ravel(), values, sigma, np.arange(t.size)).sorted_by(t.ravel())
    if (count := len(np.unique(samples.known[0]))) < 3:
        raise ValueError(
            f"a curve needs values at three different positions at least, and y has them at {count}"
        )
    return samples


def _resolved(
    samples: Samples,
    period: float | None,
    season: Season | None,
    options: dict[str, Any],
    may_be_logarithmic: bool,
) -> tuple[Splines, Result]:
    """With knots enough that the penalty, and not their number, smooths the curve."""
    t, y, _ = samples.known
    distinct = np.unique(t % period if period else t)
    is_log = may_be_logarithmic and is_logarithmic(distinct)
    background = None if season is None else season.design(samples.t)
    if season:
        columns = season.design(t)
        y = y - columns @ np.linalg.lstsq(np.diff(columns, axis=0), np.diff(y), rcond=None)[0]
    count = max(FEWEST_KNOTS, KNOTS_PER_WIGGLE * _wiggles(y))
    while True:
        count = min(count, len(distinct) + bool(period))
        knots = (
            periodic_knots(t, period, count)
            if period
            else knots_for(np.log(distinct) if is_log else distinct, count)
        )
        splines = Splines(knots, bool(period), is_log)
        bending: dict[str, Any] = {"L": "second-difference", "grid": splines.centres - splines.centres[0]}
        bending = {"L": splines.periodic_bending()} if period else bending
        data = {"sigma": samples.sigma, "nan_policy": "omit", "background": background}
        (result,) = solved(SolveOptions(splines.design(samples.t), samples.y, **bending, **data, **options))
        if count >= len(distinct) or not _lacks_knots(result, samples):
            return splines, result
        count *= FINER


def _lacks_knots(result: Result, samples: Samples) -> bool:
    """Whether a knot's data outweigh α, so that the fit has over a third of the freedom that the knots allow."""
    variances = np.maximum(samples.y, 1) if result.settings["loss"] == "poisson" else 1.0
    weight = np.nansum(~np.isnan(samples.y) / (variances if samples.sigma is None else samples.sigma**2))
    return result.settings["penalty"] == "l2" and bool(result.alpha < weight / len(result.x))


def _wiggles(y: FloatArray) -> int:
    """The number of cosines up to the last band of them that stands out of the noise."""
    powers = scipy.fft.dct(y, norm="ortho") ** 2
    floor = np.median(powers[len(y) // 2 :]) / scipy.special.chdtri(1, 0.5)
    edges = np.unique(np.geomspace(1, len(y), 60).astype(int))
    counts = np.diff(edges)
    is_signal = np.add.reduceat(powers, edges[:-1]) / counts > floor * (1 + SIGNIFICANT * np.sqrt(2 / counts))
    return int(edges[1:][is_signal].max(initial=0))


def _judged_as_a_curve(result: Result) -> Result:
    """Data near a straight line are an ordinary case here, though they leave α open."""
    if result.status == "no-signal":
        is_exact = result.noise is None
        return changed(
            result, status="ok" if is_exact else "no-signal", message="" if is_exact else NOISE_ALONE
        )
    if result.status != "ambiguous" or not result.alternative or result.settings["loss"] != "linear":
        return result
    apart = squared_norm((result.fit - result.alternative.fit)[result.used])
    is_alike = apart < CHANCE * result.residual_norm**2 / result.used.sum() and result.used.sum() > 2 * CHANCE
    return changed(result, status="ok", message="", alternative=None) if is_alike else result


def _in_user_order(result: Result, back: Array, parts: dict[str, Any], about: dict[str, Any]) -> Result:
    rows = {
        name: getattr(result, name)[back]
        for name in ("y", "fit", "outliers")
        if getattr(result, name) is not None
    }
    other = result.alternative and _in_user_order(result.alternative, back, parts, about)
    origin, settings = (
        replace(vars(result)["find_spread"], is_smooth=True),
        result.settings | {"curve": about},
    )
    return replace(result, **rows, **parts, alternative=other, settings=settings, find_spread=origin)
