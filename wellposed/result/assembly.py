"""From a verdict on the solvers' plain problem to a `Result` for each column, in the user's terms."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import repeat
from typing import Any, TypeVar

import numpy as np
import scipy

import wellposed
from paperlib.arrays import Array, FloatArray, squared_norm
from paperlib.rules import Rule
from wellposed.auto import network
from wellposed.losses.scatter import spikes, suggestion
from wellposed.request.task import Task
from wellposed.result import advice
from wellposed.result.result import Result
from wellposed.result.verdict import Verdict, reach_verdict
from wellposed.search.goal import Goal
from wellposed.search.plan import references_of
from wellposed.search.reweighting import freedom_per_datum, minima
from wellposed.search.runs import Column, Run, noise_level, runs
from wellposed.search.splitting import Minimum
from wellposed.uncertainty import pileup
from wellposed.uncertainty.origin import Origin

FOLLOWED = 0.25  # a datum's residual in a fit with it, over that in a fit without it
PASSED_ON = ("alpha", "status", "alpha_range", "gap", "steps", "curve", "picard")
EXAMINED = 8  # columns with a shared α, for signs of a wrong A
UNREACHED = (
    "the solve for this loss stopped at a relative gap of {gap:.1e}; check that some x within the bounds "
    "expects counts wherever there are some, give a background, or try a larger alpha"
)

T = TypeVar("T")


def make_results(run: Run, name: str, rule: Rule | None, noise: Any, refine: bool = True) -> list[Result]:
    """With no rule, for the path's only α. `name` is what the results call the rule."""
    task, level = run.columns[0].task, noise_level(run.columns, rule, noise)
    settings = task.settings | {"noise": level and level / len(run.columns) ** 0.5}
    verdict = reach_verdict(run.assessment, name, rule, level, refine)
    wrapping = next(filter(None, (advice.wrapping(task.A, column.y) for column in _sample(run.columns))), "")
    if task.data.loss and rule and not run.path.is_empty:
        caution = task.data.loss.caution(
            run.columns[0].y, lambda: freedom_per_datum(run.path.at(np.array([run.assessment.best])))
        )
        verdict = replace(verdict, message=". ".join(filter(None, [verdict.message, caution])))
    results = list(_in_user_terms(verdict, run.columns, name, rule, settings, wrapping))
    if rule and rule.needs_assessment and len(results) == 1 and results[0].status == "ok":
        return [_with_outliers_as_signal(results[0], run.columns[0], rule)]
    return results


def changed(result: Result, **changes: Any) -> Result:
    """Without working out its error bars."""
    return replace(result, find_spread=vars(result)["find_spread"], **changes)


def _with_outliers_as_signal(result: Result, column: Column, rule: Rule) -> Result:
    """Ambiguous, if neighbours that were left out are no spikes, and a fit with them follows them."""
    if result.outliers is None or not result.outliers.any():
        return result
    task, y, outliers = column.task, result.y.ravel(), result.outliers.ravel()
    disputed = outliers & ~spikes(y.reshape(task.data.row_shape)).ravel()
    if not _has_run(disputed, task):
        return result
    (run,) = runs(task.with_data(columns=np.where(disputed, y, column.y)[:, None]), Goal(rule))
    verdict = reach_verdict(run.assessment, result.rule, rule)
    verdict = replace(verdict, status="ambiguous", message=advice.ADVICE["ambiguous"], alternative=None)
    (other,) = _in_user_terms(verdict, run.columns, result.rule, rule, result.settings, "")
    followed = disputed & (abs(y - other.fit.ravel()) < FOLLOWED * abs(y - result.fit.ravel()))
    if not _has_run(followed, task):
        return result
    message = ". ".join(filter(None, [advice.wild_or_signal(int(followed.sum())), result.message]))
    return changed(result, status="ambiguous", message=message, alternative=other)


def _has_run(marked: Array, task: Task) -> bool:
    """Whether two of these data are neighbours."""
    return bool(scipy.ndimage.label(marked.reshape(task.data.row_shape))[1] < marked.sum())


def _provenance(solver: str, rule: Rule | None, task: Task) -> dict[str, Any]:
    software = f"The paperlib contributors, paperlib {wellposed.__version__} (software)"
    return {
        "version": wellposed.__version__,
        "solver": solver,
        "weights": network.digest(),
        "chose_L": task.unknowns.chooses is not None,
        "chose_penalty": task.unknowns.chooses == "penalty",
        "references": [
            software,
            *filter(None, [rule and rule.reference, task.data.loss and task.data.loss.reference]),
            *references_of(solver),
        ],
    }


def _sample(parts: list[T]) -> list[T]:
    """Of many columns, a few that are evenly spread."""
    return parts[:: -(-len(parts) // EXAMINED)]


def _in_user_terms(
    verdict: Verdict,
    columns: list[Column],
    name: str,
    rule: Rule | None,
    settings: dict[str, Any],
    wrapping: str,
) -> Iterator[Result]:
    us = verdict.u.reshape(len(columns), -1)
    found = [minima(one, np.array([verdict.alpha]))[0] for one in columns if one.task.data.needs_splitting]
    if found:
        us, verdict = np.array([one.u for one in found]), _judged(verdict, found)
    xs = [column.task.unknowns.user_solution(u) for column, u in zip(columns, us, strict=True)]
    plain_fits = [column.task.fit(x, column.y) for column, x in zip(columns, xs, strict=True)]
    fits = [(one.fit, one.background) for one in found] or plain_fits
    residuals = [one.task.plain_rows(one.y - fit) for one, (fit, _) in zip(columns, fits, strict=True)]
    data = [one.task.plain_rows(one.y) for one in columns]
    common = {part: getattr(verdict, part) for part in PASSED_ON}
    notes = [verdict.message, wrapping, advice.UNUSED_INDEX * bool(settings.get("ignores_index"))]
    if rule is not None and not wrapping:
        examined = _sample(list(zip(columns, residuals, data, strict=True)))
        misfits = (advice.misfit(one.task.A, residual, y) for one, residual, y in examined)
        notes.append(next(filter(None, misfits), ""))
    if columns[0].task.numerics.approximate_adjoint:
        notes.append(advice.ADVICE["uncertified"])
        common |= {"gap": np.inf, "status": "uncertified" if verdict.status == "ok" else verdict.status}
    noises = errors = np.ones(1)
    if len(columns) > 1:  # a column shares the noise by its residual, and the error by its solution too
        noises = _shares(residuals)
        errors = _shares(np.sqrt(noises * _shares(us)))
    rival = verdict.alternative
    others = _in_user_terms(rival, columns, name, rule, settings, wrapping) if rival else repeat(None)
    for k, (column, other) in enumerate(zip(columns, others, strict=False)):
        outline = verdict.outline and verdict.outline.part(
            k, len(columns), float(errors[k]), float(noises[k])
        )
        piled = pileup.note(column.task, xs[k], column.y)
        doubt: dict[str, Any] = {"status": "piled-up"} if piled and rule and common["status"] == "ok" else {}
        wild = "" if column.task.data.loss else suggestion(residuals[k], data[k])
        yield Result(
            **_shaped(column, xs[k], *fits[k]),
            **common | doubt,
            rule=name,
            message=". ".join(filter(None, [*notes, piled, wild])),
            noise=verdict.noise and verdict.noise * float(noises[k]),
            error=outline and outline.error * column.task.unknowns.entries_per_unknown**0.5,
            find_spread=Origin(
                column.for_band, column.y, xs[k].copy(), plain_fits[k][0].copy(), verdict.alpha, outline
            ),
            settings=dict(settings),
            alternative=other,
            provenance=_provenance(verdict.solver, rule, column.task),
        )


def _judged(verdict: Verdict, found: list[Minimum]) -> Verdict:
    """With the certificate of the loss's own minima."""
    gap = max(one.gap for one in found)
    if all(one.is_certified for one in found):
        return replace(verdict, gap=gap)
    return replace(verdict, gap=gap, status="unconverged", message=UNREACHED.format(gap=gap))


def _shares(parts: Any) -> FloatArray:
    """Each part's norm over that of all."""
    squares = np.array([squared_norm(part) for part in parts]) + 1e-300
    return np.sqrt(squares / squares.sum())


def _shaped(column: Column, x: Array, fit: Array, background: Array | None) -> dict[str, Any]:
    task = column.task
    data_shape = task.data.image_shape or column.y.shape
    y = column.y if task.data.measured is None else task.data.measured
    grid = (
        task.unknowns.per_entry(task.unknowns.axes[0])
        if task.unknowns.axes and len(task.unknowns.axes) == 1
        else task.unknowns.axes
    )
    return {
        "x": x.reshape(task.unknowns.shape)
        if task.data.image_shape and task.unknowns.shape
        else task.unknowns.per_entry(x),
        "y": y.reshape(data_shape),
        "outliers": (~np.isnan(y) & ~task.data.used).reshape(data_shape) if task.data.loss else None,
        "fit": fit.reshape(data_shape),
        "background": background,
        "bounds": None if task.unknowns.limits is None else task.unknowns.per_entry(task.unknowns.limits),
        "weights": task.unknowns.terms and task.unknowns.terms.weights.copy(),
        "grid": grid,
        "axis": grid if task.keeps_positions and not isinstance(grid, tuple) else None,
    }
