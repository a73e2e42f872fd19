"""Fit the parameters of A, then solve for x, and let the doubt in the one widen the error bars of the other."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from paperlib.arrays import Array, FloatArray, squared_norm
from wellposed.api import SolveOptions, solved
from wellposed.parameters.evidence import Evidence
from wellposed.parameters.model import Model
from wellposed.parameters.search import Limit, Optimum, likeliest, minimized
from wellposed.request.arguments import task_of
from wellposed.result.assembly import changed
from wellposed.result.parameters import DEVIATIONS
from wellposed.result.result import Result, Results, announced

PRESSED = 0.05  # the distance of a parameter from its bound, over that from its other limit
UNTOLD = (
    "the data cannot tell p[{k}] = {value:.4g} from {far:.4g}, for which result.alternative is the answer. "
    "Quote parameter_interval(). What would settle it: p_bounds or a calibration"
)
IF_SHARP = "; or penalty='l1' or 'tv', if x has spikes or edges"
AT_BOUND = (
    "p[{k}] = {value:.4g} is at its bound, and the data may want it beyond; check p_bounds and the model"
)
UNSETTLED = "the search for p did not settle; try another p0, or narrower p_bounds"

Limits = list[tuple[Limit, Limit]]


def fit(
    model: Callable[[FloatArray], Any], y: ArrayLike, p0: ArrayLike, *, p_bounds: Any = None, **options: Any
) -> Result | Results:
    """Solve model(p) x = y for x and for a few parameters p, such as a kernel's width or a time zero.

    p is the likeliest when x is integrated out. The search is local, so p0 should be of the right order.

    Parameters
    ----------
    model
        A function from the vector p to anything that `solve` takes as A.
    y
        The data. Several columns share one p.
    p0, p_bounds
        The start, and (lower, upper) as in SciPy's `least_squares`.
    **options
        Those of `solve`.

    Returns
    -------
    As `solve` does, with `parameters` and `parameter_interval`. The error bars of x allow for the doubt in p.
    Where the data cannot tell a parameter, the status is "ambiguous".

    Examples
    --------
    >>> import numpy as np, wellposed
    >>> lags = np.subtract.outer(np.arange(80), np.arange(80))
    >>> def blur(p):
    ...     return np.exp(-((lags / p[0]) ** 2))
    >>> y = wellposed.problems.add_noise(blur([3])[:, [15, 40, 47]] @ [1, 2, 1], 0.01)
    >>> result = wellposed.fit(blur, y, [5], p_bounds=(1, 10), penalty="l1")
    >>> result.status, result.parameters.round()
    ('ok', array([3.]))
    """
    checked = Model(model, p0, p_bounds)
    how = {"real": bool(options.get("real")), "approximate": bool(options.get("approximate_adjoint"))}

    def at(p: FloatArray) -> SolveOptions:
        return SolveOptions(checked.given(p, **how)[0], y, **options)

    p, task = checked.start, task_of(at(checked.start))
    unknowns = task.unknowns
    if task.data.loss or unknowns.candidates or unknowns.terms or not unknowns.penalty.is_quadratic:
        # What else is chosen from the data is poor while p is, and corners make local minima.
        p = minimized(Evidence.of(checked, task, may_be_sharp=False), np.append(p, 0)).point.theta[:-1]
        task = task_of(at(p))
    optimum, limits = likeliest(Evidence.of(checked, task, may_be_sharp=True), np.append(p, 0))
    p = optimum.point.theta[:-1]
    ends = np.array([[limit.value for limit in pair] for pair in limits]).T
    found = {"parameters": p, "parameter_limits": np.vstack([ends, checked.lower, checked.upper])}
    status, message, far = _doubt(optimum, limits)
    results = [_widened(one, k, optimum, limits, found) for k, one in enumerate(solved(at(p)))]
    if status == "ok":
        return announced(results)
    others: list[Any] = [None] * len(results)
    if far is not None:
        about = found | {"parameters": far, "status": status, "message": message, "alternative": None}
        others = [changed(one, **about) for one in solved(at(far))]
    return announced([_doubted(*pair, status, message) for pair in zip(results, others, strict=True)])


def _doubt(optimum: Optimum, limits: Limits) -> tuple[str, str, FloatArray | None]:
    """A status, its message, and other parameters that the data support."""
    p = optimum.point.theta[:-1]
    for k, (low, high) in enumerate(limits):
        for limit in (low, high):
            if limit.is_open and abs(limit.point.theta[k] - p[k]) > PRESSED * min(
                high.value - low.value, abs(p[k])
            ):
                message = UNTOLD.format(k=k, value=p[k], far=limit.point.theta[k])
                return (
                    "ambiguous",
                    message + IF_SHARP * (not optimum.evidence.is_sharp),
                    limit.point.theta[:-1],
                )
    for k, (low, high) in enumerate(limits):
        if low.is_open or high.is_open:
            return "boundary", AT_BOUND.format(k=k, value=p[k]), None
    return ("ok", "", None) if optimum.has_converged else ("unconverged", UNSETTLED, None)


def _doubted(result: Result, other: Result | None, status: str, message: str) -> Result:
    """A doubt about α that is no ambiguity stays the status."""
    if result.status == "ok" or (other and result.status == "ambiguous"):
        kept = result.message * (result.status == "ok")
        return changed(
            result, status=status, alternative=other, message=". ".join(filter(None, [message, kept]))
        )
    return changed(result, message=f"{result.message}. Also, {message.partition(', for which')[0]}")


def _widened(result: Result, number: int, optimum: Optimum, limits: Limits, found: dict[str, Any]) -> Result:
    """The moves of x on the way to each limit are further errors. Correlated parameters share theirs."""
    covariance = optimum.covariance[:-1, :-1]
    sharing = np.sum(covariance**2 / np.outer(covariance.diagonal(), covariance.diagonal()), axis=1)
    deviations = [1 if one.is_open else DEVIATIONS for pair in limits for one in pair]
    scales = np.repeat(1 / np.sqrt(2 * sharing), 2) / deviations
    centre, ends = (
        optimum.point.columns[number],
        [one.point.columns[number] for pair in limits for one in pair],
    )

    def moves(name: str) -> Array:
        return np.transpose([getattr(end, name) - getattr(centre, name) for end in ends]) * scales

    others = moves("x"), None if centre.background is None else moves("background")
    origin = replace(vars(result)["find_spread"], other_errors=others)
    error = result.error and (result.error**2 + squared_norm(others[0].ravel())) ** 0.5
    return replace(result, find_spread=origin, error=error, **found)
