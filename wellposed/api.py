"""The public calls: check the input, trace a path, choose."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from paperlib import checks
from paperlib.resources import progress
from wellposed.request.arguments import checked_alphas, task_of
from wellposed.request.options import Options, option, takes
from wellposed.request.task import Task
from wellposed.result import Comparison, Path, Result, Results, advice
from wellposed.result.assembly import make_results
from wellposed.result.candidates import answers, with_candidates
from wellposed.result.path import only_path
from wellposed.result.result import announced, one_or_all, warn_caller
from wellposed.rules import RULES
from wellposed.search.balance import prepared
from wellposed.search.contest import winners
from wellposed.search.goal import Goal

FIXED = "fixed"  # in place of a rule's name, when the user gives α
NOISE = 'For rule="discrepancy": the norm of the noise in y, or in y / sigma (then √m by default).'


@dataclass(frozen=True, eq=False, kw_only=True)
class _Path(Options):
    alphas: ArrayLike | None = option(None, "The grid of α. By default its range adapts to the problem.")


@dataclass(frozen=True, eq=False, kw_only=True)
class SolveOptions(_Path):
    rule: str = option("auto", "How to choose α; `wellposed.RULES` has the names.")
    alpha: float | None = option(None, "Use this α, and choose none.")
    noise: float | None = option(None, NOISE)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Compare(_Path):
    rules: Sequence[str] | None = option(None, "Names from `wellposed.RULES`; by default all that apply.")
    noise: float | None = option(None, NOISE)


@takes(SolveOptions)
def solve(given: SolveOptions) -> Result | Results:
    """Minimize ‖(Ax − y) / sigma‖² + αR(x − x0), with α chosen from the data.

    Parameters
    ----------
    {parameters}

    Returns
    -------
    Result, or Results if y has several columns. A status other than "ok" comes with a
    `ChoiceWarning`.

    Examples
    --------
    >>> import numpy as np, wellposed
    >>> problem = wellposed.problems.heat(100)
    >>> y = wellposed.problems.add_noise(problem.y, 0.01)
    >>> result = wellposed.solve(problem.A, y, nonnegative=True)
    >>> result.status, result.provenance["solver"]
    ('ok', 'active-set least squares')
    >>> bool(np.linalg.norm(result.x - problem.x) < 0.15 * np.linalg.norm(problem.x))
    True
    """
    return announced(solved(given))


def solved(given: SolveOptions) -> list[Result]:
    """For each column, and with no warning."""
    task = _task(given)
    rule, alpha, noise, searched = given.rule, given.alpha, given.noise, checked_alphas(given.alphas)
    if alpha is None:
        goal = Goal(task.checked_rule(rule, noise), noise, None if searched is None else np.unique(searched))
    else:
        choices = {"alphas": searched is not None, "rule": rule != "auto", "noise": noise is not None}
        choices |= {f"{task.unknowns.chooses}='auto'": bool(task.unknowns.chooses)}
        for name, is_given in choices.items():
            if is_given:
                raise ValueError(f"alpha leaves nothing to choose, so it cannot be combined with {name}")
        rule, goal = FIXED, Goal(alphas=np.array([checks.positive(alpha, "alpha")]), is_fixed=True)
        if terms := task.unknowns.terms:
            task = replace(task.with_weights(terms.weights), settings=task.settings | {"chosen_weights": []})
    found: dict[int, Result] = {}
    with progress("right-hand sides", " columns", task.data.columns.shape[1]) as bar:
        for first, run in ((first, run) for first, part in prepared(task) for run in winners(part, goal)):
            results = make_results(run, rule, goal.rule, noise)
            if run.contest:
                tried = answers(run.contest, results if goal.is_assessed else None)
                results = with_candidates(results, tried, run.contest.skipped)
            found |= {first + column.number: one for column, one in zip(run.columns, results, strict=True)}
            bar.update(len(results))
    return [found[number] for number in sorted(found)]


@takes(_Path)
def path(given: _Path) -> Path:
    """Minimize ‖(Ax − y) / sigma‖² + αR(x − x0) for many α at once.

    Parameters
    ----------
    {parameters}

    Returns
    -------
    Path, on which any rule can choose. y must have one column, unless `shared_alpha` is set.

    Examples
    --------
    >>> import wellposed
    >>> path = wellposed.path(wellposed.Identity(3), [3.0, -1.0, 0.2], penalty="l1", alphas=[1, 4])
    >>> path.solutions.round(6) + 0  # y, moved towards 0 by α / 2
    array([[ 2.5, -0.5,  0. ],
           [ 1. ,  0. ,  0. ]])
    """
    task = _task(given)
    traced = only_path(task, checked_alphas(given.alphas)).completed()
    if task.numerics.approximate_adjoint:
        warn_caller(f"uncertified: {advice.ADVICE['uncertified']}")
    elif not traced.certified.all():
        warn_caller(
            f"unconverged: {np.sum(~traced.certified)} of {len(traced.alphas)} solves missed their "
            "tolerance; path.certified marks the others, and rules use only those"
        )
    return traced


@takes(_Compare)
def compare(given: _Compare) -> Comparison:
    """Every rule's pick on one path. The table shows each status, so there are no warnings.

    Parameters
    ----------
    {parameters}

    Returns
    -------
    Comparison: a dict of results by rule, which prints as a table and has `plot`.

    Examples
    --------
    >>> import wellposed
    >>> problem = wellposed.problems.heat(100)
    >>> y = wellposed.problems.add_noise(problem.y, 0.01)
    >>> picks = wellposed.compare(problem.A, y, rules=["auto", "simple-l", "gcv"])
    >>> [result.status for result in picks.values()]
    ['ok', 'ok', 'ok']
    """
    task, rules, noise = _task(given), given.rules, given.noise
    if rules is not None:
        rules = [rules] if isinstance(rules, str) else list(rules)
        told = [name for name in rules if RULES[checks.one_of(name, "rule", RULES)].needs_noise]
        if not rules or (noise is not None and not told):
            raise ValueError("rules must not be empty, and must hold 'discrepancy' if noise is given")
        for name in rules:
            task.checked_rule(name, noise if name in told else None)
    traced = only_path(task, checked_alphas(given.alphas))
    knows_noise = noise is not None or task.data.knows_noise
    names = rules or traced.rules + ["discrepancy"] * knows_noise
    return Comparison(
        {
            name: one_or_all(traced._results(name, noise if RULES[name].needs_noise else None))
            for name in names
        }
    )


def _task(given: _Path) -> Task:
    task = task_of(given)
    task.refuse_grid(given.alphas)
    return task
