"""Add noise to a known problem many times, and measure how well each rule chooses."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from paperlib import checks
from paperlib.arrays import Array, FloatArray
from paperlib.experiments.draws import Noise, NoiseKind
from paperlib.experiments.own_solver import OwnPath
from paperlib.experiments.paths import GridPath, Paths
from paperlib.experiments.rules import GivenRules, checked_rules
from paperlib.experiments.table import Table
from paperlib.experiments.trial import Scorer, Trial
from paperlib.resources import progress

ENTRIES_AT_ONCE = 5_000_000  # of noisy data; the draws of such a batch share a factorization
OWN_SOLVER_OPTIONS = ("penalty", "shape")  # all that an own solver can be expected to honour


@dataclass(frozen=True)
class Runs:
    """`runs` has the columns level, run, rule, alpha, J and status. `relative` levels are shares of ‖y‖."""

    runs: Table
    relative: bool = True


def run_experiment(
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
    paths: type[Paths] = Paths,
    **options: Any,
) -> Runs:
    """Measure J, the error at a rule's α over the least error at any α, on many draws of noise.

    Parameters
    ----------
    A, x
        The operator and the true solution.
    y
        The data without noise, if they are to come from a better model than Ax.
    levels, runs
        The sizes of the noise (0.01 is 1 % of ‖y‖), and the number of draws at each.
    seed
        A number, or a tuple of a number and labels. A draw depends on it, its level and its run, and
        on nothing else.
    rules
        Names of rules, or a dict from a label to such a name, a `Rule`, or a function from a path
        to one value per α, whose smallest interior minimum is the pick. A path has `alphas`,
        `solutions`, `rho` = ‖Ax − y‖² and `eta` = R(x). Only a rule that `needs_noise` is told its norm.
    kind
        A kind of `problems.add_noise`, or a function (y, random) → noise.
    relative
        With False, a level multiplies the noise as it is drawn.
    error
        A function (x, truth) → number. By default the Euclidean distance.
    alphas, on_grid
        The grid of α, and whether to pick among its points, as the paper does. The status then only says
        whether the rule had an interior optimum. The paper's solvers need both.
    observe
        A function (trial, rule's label) → dict of further columns for that row of `runs`.
    paths, **options
        How the paths are made, such as with `penalty` or `method`. `solver` may also be a function
        (data, alphas) → solutions, each with a row per α; it needs `alphas` and implies `on_grid`.

    Examples
    --------
    >>> from paperlib import problems
    >>> heat, grid = problems.heat(40), [1e-6, 1e-4, 1e-2]
    >>> rules = {"simple-l": "simple-l", "mine": lambda path: path.rho * path.eta}
    >>> study = run_experiment(heat.A, heat.x, runs=2, rules=rules, alphas=grid, on_grid=True)
    >>> list(study.runs), len(study.runs["J"])
    (['level', 'run', 'rule', 'alpha', 'J', 'status'], 12)
    """
    truth = checks.numbers(x, "x").squeeze().copy()
    truth.flags.writeable = False  # an error function gets it
    draws = list(product(_checked_levels(levels), range(checks.count(runs, "runs"))))
    for name, function in {"error": error, "observe": observe}.items():
        if function is not None and not callable(function):
            raise TypeError(f"{name} must be a function, not {function!r}")
    grid = None if alphas is None else np.unique(checks.alphas(alphas))
    solver = options.pop("solver") if callable(options.get("solver")) else None
    on_grid = checks.flag(on_grid, "on_grid") or solver is not None
    if on_grid and grid is None:
        raise ValueError(f"{'an own solver' if solver else 'on_grid'} needs alphas")
    if solver and (others := [name for name in options if name not in OWN_SOLVER_OPTIONS]):
        raise ValueError(f"{others[0]} cannot be combined with an own solver, which would not see it")
    maker = paths(A, grid, on_grid, options)
    exact = maker.exact_data(truth, y)
    noise = Noise.checked(exact, kind, seed, relative)
    compared = checked_rules(rules, maker, solver is not None)
    scorer = Scorer(truth, error, compared)

    def trials() -> Iterator[Trial]:
        size = max(ENTRIES_AT_ONCE // exact.size, 1)
        for batch in (draws[start : start + size] for start in range(0, len(draws), size)):
            noises = np.array([noise.draw(*draw) for draw in batch])
            data = exact + noises
            traced = (
                (GridPath(OwnPath(maker.A, maker.penalty, solver, y.ravel(), maker.alphas)) for y in data)
                if solver
                else maker.of(data, [rule for _, rule in compared.values()])
            )
            for draw, noisy, added, path in zip(batch, data, noises, traced, strict=True):
                yield scorer.trial(*draw, noisy, added, path)

    rows = []
    with progress("experiment", " draws", len(draws)) as bar:
        for trial in trials():
            rows += [_row(trial, rule, observe(trial, rule) if observe else {}) for rule in compared]
            bar.update()
    return Runs(Table.of_rows(rows), relative)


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
