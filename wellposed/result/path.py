"""What `path` returns."""

import pickle
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from paperlib.arrays import Array, FloatArray, squared_norm
from paperlib.resources import require_memory
from paperlib.rules import Rule
from paperlib.rules.registry import as_rule
from wellposed.request.task import Task
from wellposed.result.assembly import make_results
from wellposed.result.candidates import Answers, answers, with_candidates
from wellposed.result.result import Result, Results, announced
from wellposed.rules import AUTO, RULES, evaluate, rules_for
from wellposed.search.balance import prepared
from wellposed.search.contest import winners
from wellposed.search.goal import Goal
from wellposed.search.reweighting import minima
from wellposed.search.runs import Column, Run, noise_level, runs
from wellposed.search.splitting import Minimum
from wellposed.solvers.convex.path import ConvexPath
from wellposed.solvers.path import SolutionPath

AnyRule = str | Rule | Callable[..., FloatArray]
SPLIT_DECADES, SPLIT_POINTS = 3, 19  # of a default grid around the chosen α, if a loss needs splitting
NO_PROBLEM = (
    "this path was pickled without its problem, since A, L or the penalty does not pickle ({}); it has only "
    "its arrays and choose() with no arguments. Define their functions at the top level of a module"
)


class Path:
    """Solutions along α: `solutions[k]`, `gaps[k]` and the like belong to `alphas[k]`. `path` makes one.

    A pickled path holds A, so that every rule can still choose. If A does not pickle and is too large to
    be stored as a matrix, it holds its arrays and the default choice.

    Attributes
    ----------
    alphas
        As the user gave them, or else increasing.
    gaps, certified
        Each solve's relative duality gap (0 for a direct one), and whether it meets the tolerance.
    residual_norms, penalties
        ‖(Ax + Bc − y) / sigma‖ and R(x − x0).
    weights
        Of each `Term`, if the penalty is a list of them.
    solutions, second_solutions
        With `shared_alpha`, they have a last axis for the columns of y.

    Examples
    --------
    >>> import wellposed
    >>> path = wellposed.path(wellposed.Identity(2), [2.0, 4.0], alphas=[1, 3])
    >>> path.solutions
    array([[1. , 2. ],
           [0.5, 1. ]])
    """

    weights: FloatArray | None = None
    # Only a pickled path has these.
    _known: dict[float, Any]
    _default_choice: list[Result]
    _reason: str

    def __init__(self, task: Task, run: Run, alphas: FloatArray | None) -> None:
        self._task: Task | None = task
        self._run, self._grid, traced = run, alphas, run.path
        self._skipped = run.contest.skipped if run.contest else None
        if alphas is not None:
            self._order = np.searchsorted(traced.alphas, alphas)
        else:  # a default range ends where the certificates do
            self._order = np.arange(np.argmax(traced.certified), len(traced.alphas))
            if task.data.needs_splitting and not traced.is_empty:
                self._order = self._order[_around(traced.alphas[self._order], run.choose(AUTO).alpha)]
        self.alphas = traced.alphas[self._order]
        self.gaps, self.certified = traced.gaps[self._order], traced.certified[self._order]
        if task.numerics.approximate_adjoint:
            self.gaps, self.certified = np.full(len(self.alphas), np.inf), np.zeros(len(self.alphas), bool)
        self.residual_norms = self._traced_norms = np.sqrt(traced.rho[self._order])
        self.penalties = traced.eta[self._order]
        self.weights = task.unknowns.terms.weights.copy() if task.unknowns.terms else None

    def completed(self) -> "Path":
        """With the solutions of the loss itself, where the traced ones only stand in for them."""
        if not self._column_task.data.needs_splitting:
            return self
        alphas, order = np.unique(self.alphas, return_inverse=True)
        columns = self._run.columns
        found = list(zip(*(minima(column, alphas) for column in columns), strict=True))
        rows = [found[k] for k in order]
        self.solutions = self._in_user_terms(np.array([[one.u for one in row] for row in rows]))
        self.penalties = np.array([sum(one.penalty for one in row) for row in rows])
        self.residual_norms = np.sqrt([sum(map(_misfit, columns, row)) for row in rows])
        if not self._column_task.numerics.approximate_adjoint:
            self.gaps = np.array([max(one.gap for one in row) for row in rows])
            self.certified = np.array([all(one.is_certified for one in row) for row in rows])
        return self

    @cached_property
    def solutions(self) -> Array:
        unknowns = self._column_task.A.shape[1] * len(self._run.columns)
        require_memory(
            48.0 * len(self._traced.alphas) * unknowns,
            f"Holding {len(self.alphas)} solutions with {unknowns} unknowns",
            "Give fewer alphas, or use choose(), which forms one solution.",
        )
        return self._in_user_terms(self._traced.solutions[self._order])

    @cached_property
    def second_solutions(self) -> Array:
        """The second iterates x^II: for convex penalties, Bregman's."""
        if (data := self._column_task.data).loss and data.needs_splitting:
            raise ValueError(f"second_solutions is not supported with loss={data.loss.name!r}")
        return self._in_user_terms(self._traced.second_solutions[self._order])

    @property
    def rules(self) -> list[str]:
        """The rules that can choose on this path without a noise level."""
        names = rules_for(self._column_task.numerics.method, self._column_task.is_linear)
        return [name for name in names if self._traced.has_derivative or not RULES[name].needs_derivative]

    def values(self, rule: AnyRule, noise: float | None = None) -> FloatArray:
        """The rule's functional at each α; NaN where the rule may not pick.

        Examples
        --------
        >>> import wellposed
        >>> path = wellposed.path(wellposed.Identity(2), [6.0, 8.0], alphas=[1, 4])
        >>> path.values("discrepancy", noise=1.0)  # ‖Ax − y‖ / noise
        array([5., 8.])
        """
        checked = self._column_task.checked_rule(as_rule(rule), noise)
        return evaluate(self._run.assessment, checked, noise_level(self._run.columns, checked, noise))[
            self._order
        ]

    def choose(
        self, rule: AnyRule = "auto", noise: float | None = None, refine: bool = True
    ) -> Result | Results:
        """The result at the α of a rule: a name, a `Rule`, or a function from a path to a value per α.

        With `refine=False`, α is one of the grid's.

        Examples
        --------
        >>> import wellposed
        >>> problem = wellposed.problems.heat(100)
        >>> path = wellposed.path(problem.A, wellposed.problems.add_noise(problem.y, 0.01))
        >>> round(path.choose("discrepancy", noise=0.005).residual_norm, 6)
        0.005
        """
        if self._task is None and (rule, noise, refine) == ("auto", None, True):
            return announced(self._default_choice)
        return announced(self._results(rule, noise, refine))

    def _results(self, rule: AnyRule, noise: float | None, refine: bool = True) -> list[Result]:
        checked = self._column_task.checked_rule(as_rule(rule), noise)
        results = make_results(self._run, rule if isinstance(rule, str) else "own", checked, noise, refine)
        return results if self._skipped is None else with_candidates(results, self._answers, self._skipped)

    @cached_property
    def _answers(self) -> Answers:
        return answers(self._run.contest) if self._run.contest else {}

    @property
    def _traced(self) -> SolutionPath:
        return self._run.path

    @property
    def _column_task(self) -> Task:
        """With the penalty that was chosen."""
        return self._run.columns[0].task

    def _in_user_terms(self, rows: Array) -> Array:
        count = len(self._run.columns)
        xs = self._column_task.unknowns.user_solution(rows.reshape(len(rows), count, -1))
        xs = self._column_task.unknowns.per_entry(xs)
        return xs[:, 0] if count == 1 else xs.swapaxes(1, 2)

    def __getstate__(self) -> dict[str, Any]:
        """A factorization is made again when it is needed. Convex solutions are dear, so they are kept."""
        state = {name: value for name, value in vars(self).items() if name != "_run"}
        if self._task is None or "_run" not in vars(self):
            return state
        task, traced = self._task, self._traced
        if self._run.contest:
            task, state["_answers"] = task.with_candidate(self._run.contest.winner), self._answers
        try:
            portable = task.portable()
        except pickle.PicklingError as error:
            kept = {"solutions": self.solutions, "_default_choice": self._results("auto", None)}
            return state | kept | {"_task": None, "_reason": str(error)}
        known = traced.by_alpha() if isinstance(traced, ConvexPath) else {}
        return state | {"_task": portable, "_known": known}

    @cached_property
    def _run(self) -> Run:
        """Of a path that was unpickled."""
        if self._task is None:
            raise ValueError(NO_PROBLEM.format(self._reason))
        goal = replace(_goal(self._grid), span=(self.alphas.min(), self.alphas.max()))
        (run,) = runs(self._task.checked_again(), goal, self._known)
        again = Path(self._task, run, self._grid)
        pairs = (again.alphas, self.alphas), (again._traced_norms, self._traced_norms)
        if not all(
            new.shape == old.shape and np.allclose(new, old, 1e-3, 1e-9 * old.max()) for new, old in pairs
        ):
            raise ValueError("A changed between tracing this path and pickling it; trace it again")
        self._order = again._order
        return run

    def __repr__(self) -> str:
        return (
            f"Path of {len(self.alphas)} alphas from {self.alphas.min():.3g} to "
            f"{self.alphas.max():.3g}, {self.certified.sum()} certified"
        )


def only_path(task: Task, alphas: FloatArray | None) -> Path:
    if task.data.columns.shape[1] != 1 and not task.is_shared:
        count = task.data.columns.shape[1]
        raise ValueError(f"y has {count} columns, and a path belongs to one, or to all with shared_alpha")
    ((_, task),) = prepared(task)
    (run,) = winners(task, _goal(alphas))
    return Path(task, run, alphas)


def _around(alphas: FloatArray, centre: float) -> Array:
    """The indices of a few of these α, since each takes many solves."""
    wanted = np.log10(centre) + np.linspace(-SPLIT_DECADES, SPLIT_DECADES, SPLIT_POINTS)
    return np.unique(abs(np.log10(alphas) - wanted[:, None]).argmin(axis=1))


def _misfit(column: Column, minimum: Minimum) -> float:
    return squared_norm(((column.y - minimum.fit) / column.task.data.sigma)[column.task.data.used])


def _goal(alphas: FloatArray | None) -> Goal:
    return Goal(alphas=None if alphas is None else np.unique(alphas))
