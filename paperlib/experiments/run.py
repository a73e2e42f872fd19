"""`experiment`: add noise to a known problem many times, and measure how well each rule chooses."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from paperlib import checks
from paperlib.arrays import Array, FloatArray
from paperlib.experiments.draws import Noise, NoiseKind
from paperlib.experiments.paths import PLAIN_OPTIONS, checked_task, exact_data, library_paths, own_paths
from paperlib.experiments.rules import GivenRules, checked_rules
from paperlib.experiments.study import Study
from paperlib.experiments.table import Table
from paperlib.experiments.trial import Judge, Trial
from paperlib.request.arguments import checked_alphas
from paperlib.resources import progress
from paperlib.rules.registry import rule_of

ENTRIES_AT_ONCE = 5_000_000  # of noisy data; the draws of such a batch share a factorization


def experiment(
    A: Any,
    x: ArrayLike,
    *,
    y: ArrayLike | None = None,
    levels: ArrayLike = (0.001, 0.01, 0.1),
    runs: int = 10,
    seed: int | Sequence[Any] = 0,
    rules: GivenRules = None,
    kind: NoiseKind = "white",
    relative: bool = True,
    error: Callable[[Array, Array], float] | None = None,
    alphas: ArrayLike | None = None,
    on_grid: bool = False,
    observe: Callable[[Trial, str], Mapping[str, Any]] | None = None,
    **options: Any,
) -> Study:
    """Measure J, the error at a rule's α over the least error at any α, on many draws of noise.

    Parameters
    ----------
    A, x
        The operator, as for `solve`, and the true solution: a vector, an image or a volume.
    y
        The data without noise, if they are to come from a better model than Ax.
    levels, runs
        The sizes of the noise (0.01 is 1 % of ‖y‖), and the number of draws at each.
    seed
        A number, or a tuple of a number and labels. A draw depends on it, its level and its run, and
        on nothing else.
    rules
        Names from `RULES`, or a dict from a label to such a name, a `Rule`, or a function from a path
        to one value per α, whose smallest interior minimum is the pick. A path has `alphas`,
        `solutions`, `rho` = ‖Ax − y‖² and `eta` = R(x). Only "discrepancy" is told the norm of the
        noise. By default: "auto" and the paper's four.
    kind
        A kind of `problems.add_noise`, or a function (y, random) → noise.
    relative
        With False, a level multiplies the noise as it is drawn.
    error
        A function (x, truth) → number. By default the Euclidean distance.
    alphas
        The grid of α. By default it adapts to each draw.
    on_grid
        Pick among `alphas`, as the paper does. The status then only says whether the rule had an
        interior optimum. By default α and the status are those of `Path.choose`.
    observe
        A function (trial, rule's label) → dict of further columns for that row of `runs`.
    **options
        Those of `path`, such as `penalty` or `L`. `solver` may also be a function (data, alphas) →
        solutions, each with a row per α; it needs `alphas` and implies `on_grid`.

    Examples
    --------
    >>> from paperlib import problems
    >>> heat = problems.heat(40)
    >>> rules = {"simple-l": "simple-l", "mine": lambda path: path.rho * path.eta}
    >>> study = experiment(heat.A, heat.x, levels=[0.01, 0.1], runs=3, rules=rules)
    >>> list(study.runs), len(study.runs["J"])
    (['level', 'run', 'rule', 'alpha', 'J', 'status'], 12)
    """
    truth = checks.numbers(x, "x").squeeze().copy()
    truth.flags.writeable = False  # an error function gets it
    draws = list(product(_checked_levels(levels), range(checks.count(runs, "runs"))))
    for name, function in {"error": error, "observe": observe}.items():
        if function is not None and not callable(function):
            raise TypeError(f"{name} must be a function, not {function!r}")
    grid = None if (given := checked_alphas(alphas)) is None else np.unique(given)
    solver = options.pop("solver") if callable(options.get("solver")) else None
    on_grid = checks.flag(on_grid, "on_grid") or solver is not None
    if on_grid and grid is None:
        raise ValueError(f"{'an own solver' if solver else 'on_grid'} needs alphas")
    if solver and (others := [name for name in options if name not in PLAIN_OPTIONS]):
        raise ValueError(f"{others[0]} cannot be combined with an own solver, which would not see it")
    if truth.ndim > 1 and options.get("shape") is None:
        options["shape"] = truth.shape
    modelled = exact_data(A, truth)
    exact = modelled if y is None else checks.array(y, "y")
    if np.isnan(exact).any() and np.ma.is_masked(y):
        options["nan_policy"] = "omit"
    task = checked_task(A, exact, options)
    task.refuse_grid(alphas)
    noise = Noise.checked(exact, kind, seed, relative)
    compared = checked_rules(rules, task.method, task.is_linear and not solver, solver is not None)
    judge = Judge(truth, error, compared, on_grid)
    will_assess = not on_grid or any(rule_of(one).needs_assessment for one in compared.values())

    def trials() -> Iterator[Trial]:
        size = max(ENTRIES_AT_ONCE // exact.size, 1)
        for batch in (draws[start : start + size] for start in range(0, len(draws), size)):
            noises = np.array([noise.draw(*draw) for draw in batch])
            data = exact + noises
            paths: Iterator[Any] = (
                own_paths(task, solver, data, np.asarray(grid))
                if solver
                else library_paths(A, data, grid, options, will_assess)
            )
            for draw, *parts in zip(batch, data, noises, paths, strict=True):
                yield judge.trial(*draw, *parts)

    rows = []
    with progress("experiment", " draws", len(draws)) as bar:
        for trial in trials():
            rows += [_row(trial, rule, observe(trial, rule) if observe else {}) for rule in compared]
            bar.update()
    return Study(Table.of_rows(rows), relative)


def _checked_levels(levels: ArrayLike) -> list[float]:
    given: FloatArray = checks.positives(checks.numbers(levels, "levels"), "levels", or_zero=True).ravel()
    if len(np.unique(given)) < len(given):
        raise ValueError("levels holds a level twice, which would repeat its draws; raise runs instead")
    return given.tolist()


def _row(trial: Trial, rule: str, observed: Mapping[str, Any]) -> dict[str, Any]:
    pick = trial.picks[rule]
    labels = {"level": trial.level, "run": trial.run, "rule": rule}
    row = labels | {"alpha": pick.alpha, "J": trial.J(rule), "status": pick.status}
    if not isinstance(observed, Mapping) or row.keys() & observed.keys():
        raise ValueError(f"observe must return a dict of columns other than {', '.join(row)}")
    return row | dict(observed)
