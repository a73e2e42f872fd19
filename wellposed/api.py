"""The public calls: check the input, trace a path, choose."""

import inspect
import warnings
from collections.abc import Callable, Sequence
from textwrap import dedent
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from paperlib import checks
from paperlib.regularizers import Regularizer
from paperlib.resources import progress
from wellposed.request.arguments import checked_alphas, make_task
from wellposed.request.task import Task
from wellposed.result import ChoiceWarning, Comparison, Path, Result, Results, advice
from wellposed.result.assembly import make_results
from wellposed.result.candidates import answers, with_candidates
from wellposed.result.path import only_path
from wellposed.result.result import announced, one_or_all
from wellposed.rules import RULES
from wellposed.search.contest import winners
from wellposed.search.goal import Goal
from wellposed.search.reweighting import reweighted

FIXED = "fixed"  # in place of a rule's name, when the user gives α
DATA = """
    A
        A matrix (array, list, DataFrame, sparse) or an operator (SciPy, PyLops, `Convolution`,
        `Diagonal`).
    y
        The data: a vector, an image, or one column per right-hand side.
"""
OPTIONS = """
    penalty
        R: "l2", "l1", "tv", "isotropic-tv", or an object such as `Lp(1.5)` or `L1(weights=w)`.
        "auto" picks among three L, TV and ℓ¹; `result.candidates` has them all, best first.
    method
        For the penalty "l2": "tikhonov", "iterated-tikhonov", "showalter", "landweber", "tsvd" or
        "cgls".
    L
        Makes the penalty ‖L(x − x0)‖²: "first-difference", "second-difference" or a matrix.
        "auto" picks among the identity and both differences; `result.settings["L"]` says which.
    x0
        A guess that the penalty pulls towards; one number stands for a constant.
    sigma
        The standard deviation of each datum or of all, or their covariance matrix. A datum with an
        infinite one is missing.
    nonnegative
        Require x ≥ 0.
    shape
        The shape of x as an image, flattened row by row; for "tv" and for differences.
    tol
        The relative duality gap up to which a solve counts as certified.
    solver
        "fista" uses the paper's solver even where an exact one applies.
    noise_model
        "white" tells the rule "auto" that the noise is uncorrelated and that A is right.
    nan_policy
        "omit" takes NaN in y for missing data, as masked entries always are.
    background
        "constant", "linear" or columns B: fits y by Ax + Bc, with c free of penalty and bounds.
    bounds
        (lower, upper) for x, each a number, a vector or None.
    real
        Require x, and the c of a background, to be real although A or y is complex.
    grid
        The positions of x, numbers or dates, for differences and plots; for an image, a vector for each axis.
        Entries of a series at the same position are one unknown.
    shared_alpha
        Choose one α for all columns of y, from the evidence of all.
    approximate_adjoint
        Accept an operator whose rmatvec is only near its adjoint. The result is then "uncertified".
    loss
        "linear" is least squares. "huber" finds wild samples and leaves them out; `result.outliers` marks
        them. "poisson" is for counts, and has the misfit 2 Σ (Ax − y log Ax).
"""

F = TypeVar("F", bound=Callable[..., Any])


def documented(call: F) -> F:
    """Puts in the parameters that all three calls have, so that `help` on each is complete."""
    shared = {"data": dedent(DATA).strip(), "options": dedent(OPTIONS).strip()}
    call.__doc__ = inspect.cleandoc(call.__doc__ or "").format(**shared)
    return call


@documented
def solve(
    A: Any,
    y: ArrayLike,
    *,
    rule: str = "auto",
    alpha: float | None = None,
    alphas: ArrayLike | None = None,
    noise: float | None = None,
    penalty: str | Regularizer = "l2",
    method: str = "tikhonov",
    L: Any = None,
    x0: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    nonnegative: bool = False,
    shape: int | Sequence[int] | None = None,
    tol: float | None = None,
    solver: str = "auto",
    noise_model: str = "auto",
    nan_policy: str = "raise",
    background: str | ArrayLike | None = None,
    bounds: Any = None,
    real: bool = False,
    grid: ArrayLike | Sequence[ArrayLike] | None = None,
    shared_alpha: bool = False,
    approximate_adjoint: bool = False,
    loss: str = "linear",
) -> Result | Results:
    """Minimize ‖(Ax − y) / sigma‖² + αR(x − x0), with α chosen from the data.

    Parameters
    ----------
    {data}
    rule
        How to choose α; `wellposed.RULES` has the names.
    alpha, alphas
        Use this α, or choose within this grid. By default the range adapts to the problem.
    noise
        For rule="discrepancy": the norm of the noise in y, or in y / sigma (then √m by default).
    {options}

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
    task, searched = _task(locals()), checked_alphas(alphas)
    if alpha is None:
        goal = Goal(task.checked_rule(rule, noise), noise, None if searched is None else np.unique(searched))
    else:
        given = {"alphas": alphas is not None, "rule": rule != "auto", "noise": noise is not None}
        given |= {f"{name}='auto'": task.settings[name] == "auto" for name in ("L", "penalty")}
        for name, is_given in given.items():
            if is_given:
                raise ValueError(f"alpha leaves nothing to choose, so it cannot be combined with {name}")
        rule, goal = FIXED, Goal(alphas=np.array([checks.positive(alpha, "alpha")]), is_fixed=True)
    found: dict[int, Result] = {}
    with progress("right-hand sides", " columns", task.columns.shape[1]) as bar:
        for run in winners(reweighted(task), goal):
            results = make_results(run, rule, goal.rule, noise)
            if run.contest:
                tried = answers(run.contest, results if goal.is_assessed else None)
                results = with_candidates(results, tried, run.contest.skipped)
            found |= {column.number: result for column, result in zip(run.columns, results, strict=True)}
            bar.update(len(results))
    return announced([found[number] for number in sorted(found)])


@documented
def path(
    A: Any,
    y: ArrayLike,
    *,
    alphas: ArrayLike | None = None,
    penalty: str | Regularizer = "l2",
    method: str = "tikhonov",
    L: Any = None,
    x0: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    nonnegative: bool = False,
    shape: int | Sequence[int] | None = None,
    tol: float | None = None,
    solver: str = "auto",
    noise_model: str = "auto",
    nan_policy: str = "raise",
    background: str | ArrayLike | None = None,
    bounds: Any = None,
    real: bool = False,
    grid: ArrayLike | Sequence[ArrayLike] | None = None,
    shared_alpha: bool = False,
    approximate_adjoint: bool = False,
    loss: str = "linear",
) -> Path:
    """Minimize ‖(Ax − y) / sigma‖² + αR(x − x0) for many α at once.

    Parameters
    ----------
    {data}
    alphas
        The grid. By default the range adapts to the problem.
    {options}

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
    task = _task(locals())
    traced = only_path(task, checked_alphas(alphas)).completed()
    if task.settings["approximate_adjoint"]:
        warnings.warn(f"uncertified: {advice.ADVICE['uncertified']}", ChoiceWarning, stacklevel=2)
    elif not traced.certified.all():
        warnings.warn(
            f"unconverged: {np.sum(~traced.certified)} of {len(traced.alphas)} solves missed their "
            "tolerance; path.certified marks the others, and rules use only those",
            ChoiceWarning,
            stacklevel=2,
        )
    return traced


@documented
def compare(
    A: Any,
    y: ArrayLike,
    *,
    rules: Sequence[str] | None = None,
    noise: float | None = None,
    alphas: ArrayLike | None = None,
    penalty: str | Regularizer = "l2",
    method: str = "tikhonov",
    L: Any = None,
    x0: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    nonnegative: bool = False,
    shape: int | Sequence[int] | None = None,
    tol: float | None = None,
    solver: str = "auto",
    noise_model: str = "auto",
    nan_policy: str = "raise",
    background: str | ArrayLike | None = None,
    bounds: Any = None,
    real: bool = False,
    grid: ArrayLike | Sequence[ArrayLike] | None = None,
    shared_alpha: bool = False,
    approximate_adjoint: bool = False,
    loss: str = "linear",
) -> Comparison:
    """Every rule's pick on one path. The table shows each status, so there are no warnings.

    Parameters
    ----------
    {data}
    rules
        Names from `wellposed.RULES`; by default all that apply.
    noise
        For rule="discrepancy": the norm of the noise in y, or in y / sigma (then √m by default).
    alphas
        The grid to choose within. By default the range adapts to the problem.
    {options}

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
    task = _task(locals())
    if rules is not None:
        rules = [rules] if isinstance(rules, str) else list(rules)
        told = [name for name in rules if RULES[checks.one_of(name, "rule", RULES)].needs_noise]
        if not rules or (noise is not None and not told):
            raise ValueError("rules must not be empty, and must hold 'discrepancy' if noise is given")
        for name in rules:
            task.checked_rule(name, noise if name in told else None)
    traced = only_path(task, checked_alphas(alphas))
    knows_noise = noise is not None or task.knows_noise
    names = rules or traced.rules + ["discrepancy"] * knows_noise
    return Comparison(
        {
            name: one_or_all(traced._results(name, noise if RULES[name].needs_noise else None))
            for name in names
        }
    )


def _task(arguments: dict[str, Any]) -> Task:
    """From those of a call's arguments that define the problem."""
    options = {name: arguments[name] for name in make_task.__kwdefaults__ or ()}
    task = make_task(arguments["A"], arguments["y"], **options)
    task.refuse_grid(arguments["alphas"])
    return task
