"""A user's request, checked: what is to be minimized, and the plain problem that stands for it."""

import pickle
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property, reduce
from math import prod
from typing import Any

import numpy as np
from scipy.sparse.linalg import aslinearoperator

from paperlib import checks
from paperlib.arrays import Array, FloatArray, Operator
from paperlib.operators.algebra import to_dense
from paperlib.rules import Rule
from wellposed.auto.comparison import OPTIONS
from wellposed.losses import Loss
from wellposed.operators.algebra import SMALL_MATRIX_ENTRIES, is_complex
from wellposed.regularizers.norms import SumOfNorms, has_norms
from wellposed.request import inputs
from wellposed.request.background import Project
from wellposed.request.missing import Omit
from wellposed.request.parts import Data, Numerics, Unknowns
from wellposed.request.penalty import checked_penalty
from wellposed.request.real import Stack
from wellposed.request.step import Step
from wellposed.request.terms import Sum
from wellposed.request.weights import weighting
from wellposed.rules import RULES, rules_for
from wellposed.solvers.redundancy import Rows, classify


@dataclass(frozen=True)
class Task:
    """Minimize ‖(Ax + Bc − y) / sigma‖² + αR(x − x0) within bounds, for each column of y.

    Solvers see the plain problem ‖`weighted` u − `solver_data`(y)‖² + αR(u) for u = x − x0 between
    `lower` and `upper`. It holds for columns that miss the same rows, which `split` sees to.
    """

    A: Operator
    data: Data
    unknowns: Unknowns
    numerics: Numerics
    settings: dict[str, Any]  # the options as a result records them
    given_A: Any = None  # the user's own operator, if A wraps one
    keeps_positions: bool = False  # whether each datum lies where its entry of x does

    def with_data(self, **changes: Any) -> "Task":
        return replace(self, data=replace(self.data, **changes))

    def with_unknowns(self, **changes: Any) -> "Task":
        return replace(self, unknowns=replace(self.unknowns, **changes))

    def with_numerics(self, **changes: Any) -> "Task":
        return replace(self, numerics=replace(self.numerics, **changes))

    def with_weights(self, weights: FloatArray) -> "Task":
        """Of the terms of its penalty, which leaves none to be chosen."""
        assert self.unknowns.terms
        terms = Sum(self.unknowns.terms.norms, weights, np.zeros(len(weights), bool))
        return self.with_unknowns(terms=terms, penalty=terms.penalty)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state if "data" in state else _from_release_1_3(state))

    @property
    def is_linear(self) -> bool:
        return self.unknowns.is_linear

    @property
    def is_shared(self) -> bool:
        return self.numerics.shared_alpha and self.data.columns.shape[1] > 1

    def with_candidate(self, name: str) -> "Task":
        """One of `candidates`, or else `UnsuitablePenalty`."""
        kind, L = OPTIONS[name].get("penalty", "l2"), OPTIONS[name].get("L")
        penalty = checked_penalty(kind, L, self.unknowns.shape or self.A.shape[1:], self.unknowns.axes)
        task = replace(
            self.with_unknowns(penalty=penalty, candidates=()),
            settings=self.settings | {"penalty": kind, "L": L},
        )
        try:
            refuse_unsupported(task)
        except ValueError as error:
            raise checks.UnsuitablePenalty(str(error)) from error
        return task

    def portable(self) -> "Task":
        """A copy that pickles, for `checked_again`; or else a `PicklingError`."""
        task = replace(self, A=self.A if self.given_A is None else None)
        if (
            (error := _pickling_error(task))
            and self.given_A is not None
            and prod(self.A.shape) <= SMALL_MATRIX_ENTRIES
        ):
            task = replace(self, A=aslinearoperator(to_dense(self.A)), given_A=None)
            error = _pickling_error(task)
        if error:
            raise pickle.PicklingError(error)
        return task

    def checked_again(self) -> "Task":
        if self.A is not None:
            return self
        A = inputs.operator(
            self.given_A, real=self.unknowns.real, approximate=self.numerics.approximate_adjoint
        )
        return replace(self, A=self.unknowns.ties.operator(A) if self.unknowns.ties else A)

    def split(self) -> Iterator[tuple[list[int], "Task"]]:
        """The numbers of the columns that miss the same rows and share their weights, and their task."""
        for numbers, part in self.data.split():
            yield numbers, self if part is self.data else replace(self, data=part)

    @cached_property
    def steps(self) -> list[Step]:
        """From the user's rows to the plain ones. Each step works on what those before it give."""
        steps: list[Step] = [] if self.data.used.all() else [Omit(self.data.used)]
        if self.data.sigma is not None:
            steps.append(weighting(self.data.sigma, self.data.used))
        parts = self.A, self.data.columns, self.data.background
        if self.unknowns.real and any(part is not None and is_complex(part) for part in parts):
            steps.append(Stack())
        if self.data.background is not None:
            steps.append(Project(_through(steps, self.data.background)))
        return steps

    @cached_property
    def weighted(self) -> Operator:
        A = self.A
        for step in self.steps:
            if isinstance(step, Project):
                step.refuse_overlap(A, self.unknowns.penalty.null_space(A.shape[1]))
            A = step.operator(A)
        return A

    @property
    def data_shape(self) -> tuple[int, ...] | None:
        """The plain rows as an image's shape, if they are one."""
        moved = any(isinstance(step, Omit | Stack) for step in self.steps)
        return None if moved or len(self.data.row_shape) < 2 else self.data.row_shape

    @cached_property
    def rows(self) -> Rows:
        """Which plain rows hold noise of their own. What a background fits holds none."""
        removed = 0 if self.data.background is None else self.data.background.shape[1]
        return classify(self.weighted, self.solver_data(self.data.columns), self.numerics.precision, removed)

    def solver_data(self, y: Array) -> Array:
        """Of one column, or of several."""
        return _through(self.steps, y if self.unknowns.x0 is None else (y.T - self._fit_of_guess).T)

    @cached_property
    def _fit_of_guess(self) -> Array:
        return self.A @ self.unknowns.x0

    def plain_rows(self, values: Array) -> Array:
        """A value for each of the user's rows, as the plain problem weighs and arranges them."""
        return _through(self.steps, values).reshape(self.data_shape or -1)

    def fit(self, x: Array, y: Array) -> tuple[Array, Array | None]:
        """Ax + Bc in every row, missing or not, and the best c."""
        fit = self.A @ x
        if self.data.background is None:
            return fit, None
        *before, project = self.steps
        assert isinstance(project, Project)
        coefficients = project.coefficients(_through(before, y - fit))
        return fit + self.data.background @ coefficients, coefficients

    def checked_rule(self, rule: Any, noise: Any) -> Rule:
        """A `Rule` or that of a name, unless it does not apply or cannot use `noise` as it is given."""
        found = rule if isinstance(rule, Rule) else RULES[checks.one_of(rule, "rule", RULES)]
        if not found.applies(self.numerics.method, self.is_linear):
            usable = rules_for(self.numerics.method, self.is_linear, noise=True)
            setting = f"method={self.numerics.method!r}" if self.is_linear else self.unknowns.nonlinear_option
            raise ValueError(
                f"rule={rule!r} is not supported with {setting}; choose from {', '.join(map(repr, usable))}"
            )
        if self.unknowns.chooses == "penalty" and self.unknowns.candidates and not found.convex:
            raise ValueError(f"rule={rule!r} is not supported with penalty='auto', since TV and ℓ¹ may win")
        if noise is not None and not found.needs_noise:
            raise ValueError(f"noise is used only by rule='discrepancy', not by rule={rule!r}")
        if noise is None and found.needs_noise and not self.data.knows_noise:
            raise ValueError(f"rule={rule!r} needs noise, the norm of the noise in y, or sigma")
        return found

    def refuse_grid(self, alphas: Any) -> None:
        if alphas is not None and self.unknowns.chooses == "penalty" and self.unknowns.candidates:
            raise ValueError(
                "alphas is not supported with penalty='auto': each penalty has its own scale of α"
            )

    def noise_level(self, noise: Any) -> float:
        """The user's, or what sigma implies."""
        if noise is not None:
            return checks.positive(noise, "noise")
        if (
            self.data.needs_splitting and self.data.sigma is not None
        ):  # counts, each its own variance on average
            return float(np.sqrt(np.nansum(self.data.columns[:, 0] / self.data.sigma**2))) or 1.0
        return float(np.sqrt(self.data.used.sum() * (1 - self.rows.faint.mean())))


def _from_release_1_3(state: dict[str, Any]) -> dict[str, Any]:
    """Its pickles have all fields side by side, and some of them only in `settings`."""
    settings = state["settings"]
    A = state["given_A"] if state["A"] is None else state["A"]
    known = settings | state | {"size": len(state["ties"].firsts) if state["ties"] else A.shape[1]}
    known["chooses"] = state["chosen"] or next(
        (name for name in ("penalty", "L") if settings[name] == "auto"), None
    )

    def part(kind: Any) -> Any:
        return kind(**{one.name: known[one.name] for one in fields(kind) if one.name in known})

    known |= {"data": part(Data), "unknowns": part(Unknowns), "numerics": part(Numerics)}
    return {one.name: known[one.name] for one in fields(Task)}


def _pickling_error(value: Any) -> str:
    try:
        pickle.dumps(value)
    except Exception as error:  # a user's object may raise anything
        return repr(error)
    return ""


def _through(steps: list[Step], data: Array) -> Array:
    return reduce(lambda rows, step: step.apply(rows), steps, data)


def refuse_unsupported(task: Task) -> None:
    if task.data.loss and task.data.needs_splitting:
        _refuse_for_counts(task, task.data.loss)
    if task.is_linear and task.numerics.solver != "auto":
        raise ValueError(f"solver={task.numerics.solver!r} is not supported with the plain penalty 'l2'")
    if task.unknowns.constraints or isinstance(task.unknowns.penalty, SumOfNorms):
        _refuse_for_the_general_solver(task)
    if task.is_linear and not task.unknowns.real:
        return
    setting = "real=True" if task.is_linear else task.unknowns.nonlinear_option
    if not task.is_linear and task.numerics.method != "tikhonov":
        raise ValueError(f"method={task.numerics.method!r} is not supported with {setting}")
    for name, part in {"x0": task.unknowns.x0, "L": getattr(task.unknowns.penalty, "L", None)}.items():
        if part is not None and is_complex(part):
            raise ValueError(f"complex {name} is not supported with {setting}")
    for name, part in {"A": task.A, "y": task.data.columns, "background": task.data.background}.items():
        if not task.unknowns.real and part is not None and is_complex(part):
            raise ValueError(f"complex {name} is not supported with {setting}; for a real x, pass real=True")


def _refuse_for_the_general_solver(task: Task) -> None:
    penalty = task.unknowns.penalty
    setting = "constraints" if task.unknowns.constraints else "a sum of penalties, or L with 'l1'"
    if not has_norms(penalty):
        raise ValueError(f"penalty='{penalty}' is not supported with {setting}")
    if task.numerics.solver != "auto":
        raise ValueError(f"solver={task.numerics.solver!r} is not supported with {setting}")


def _refuse_for_counts(task: Task, loss: Loss) -> None:
    setting = f"loss={loss.name!r}"
    if task.numerics.method != "tikhonov":
        raise ValueError(f"method={task.numerics.method!r} is not supported with {setting}")
    parts = {
        "A": task.A,
        "background": task.data.background,
        "x0": task.unknowns.x0,
        "L": getattr(task.unknowns.penalty, "L", None),
    }
    for name, part in parts.items():
        if part is not None and is_complex(part):
            raise ValueError(f"complex {name} is not supported with {setting}")
    is_dead = task.A @ np.random.default_rng(0).standard_normal(task.A.shape[1]) == 0
    if task.data.background is not None:
        is_dead &= ~task.data.background.any(axis=1)
    if (impossible := is_dead & (task.data.columns > 0).any(axis=1)).any():
        raise ValueError(
            f"row {np.argmax(impossible)} of A is zero and y has counts there, which {setting} cannot "
            "explain; mask that datum, or give a background"
        )
