"""A user's request, checked: what is to be minimized, and the plain problem that stands for it."""

import pickle
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from math import prod
from typing import Any

import numpy as np
from scipy.sparse.linalg import aslinearoperator

from paperlib import checks
from paperlib.arrays import Array, FloatArray, Operator
from paperlib.operators.algebra import to_dense
from paperlib.regularizers import Regularizer
from paperlib.rules import Rule
from wellposed.auto.comparison import OPTIONS
from wellposed.losses import Loss
from wellposed.operators.algebra import SMALL_MATRIX_ENTRIES, is_complex
from wellposed.request import inputs
from wellposed.request.background import Project
from wellposed.request.missing import Omit
from wellposed.request.penalty import checked_penalty
from wellposed.request.real import Stack
from wellposed.request.step import Step
from wellposed.request.ties import Ties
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
    columns: Array  # NaN where a datum is missing
    sigma: FloatArray | None  # standard deviations, or a covariance matrix
    background: Array | None  # B
    real: bool
    x0: Array | None
    bounds: tuple[FloatArray | None, FloatArray | None]  # on x; ±inf where an entry has none
    penalty: Regularizer
    method: str
    shape: tuple[int, ...] | None
    axes: tuple[Array, ...] | None  # the positions of x
    row_shape: tuple[int, ...]  # the rows of A as a signal or an image
    image_shape: tuple[int, ...] | None  # of y, if it came as an image
    tolerance: float | None
    solver: str
    noise_model: str
    precision: float  # the relative rounding error of the entries of A
    settings: dict[str, Any]
    given_A: Any = None  # the user's own operator, if A wraps one
    candidates: tuple[str, ...] = ()  # the penalties to choose among; until then `penalty` is the first
    chosen: str | None = None  # "L" or "penalty", if this task is such a candidate
    loss: Loss | None = None
    deviations: FloatArray | None = None  # that the loss has found for `columns`; `split` applies them
    measured: Array | None = None  # after that, the one column with its outliers
    keeps_positions: bool = False  # whether each datum lies where its entry of x does
    ties: Ties | None = None  # if positions repeat, all of the above is for one entry of x at each

    @property
    def lower(self) -> FloatArray | None:
        return self._shifted(self.bounds[0])

    @property
    def upper(self) -> FloatArray | None:
        return self._shifted(self.bounds[1])

    @cached_property
    def limits(self) -> FloatArray | None:
        """The bounds as two rows, if there are any."""
        if all(bound is None for bound in self.bounds):
            return None
        sides = zip(self.bounds, (-np.inf, np.inf), strict=True)
        return np.array([np.full(self.A.shape[1], far) if bound is None else bound for bound, far in sides])

    def _shifted(self, bound: FloatArray | None) -> FloatArray | None:
        return bound if bound is None or self.x0 is None else bound - self.x0

    @property
    def is_linear(self) -> bool:
        return self.penalty.is_quadratic and self.lower is None and self.upper is None

    @property
    def nonlinear_option(self) -> str:
        """The argument to name when something is refused because the task is not linear."""
        if self.lower is None and self.upper is None:
            return f"penalty='{self.penalty}'"
        return "nonnegative=True" if self.settings["nonnegative"] else "bounds"

    @property
    def is_shared(self) -> bool:
        return self.settings["shared_alpha"] and self.columns.shape[1] > 1

    def with_candidate(self, name: str) -> "Task":
        """One of `candidates`, or else `UnsuitablePenalty`."""
        kind, L = OPTIONS[name].get("penalty", "l2"), OPTIONS[name].get("L")
        penalty = checked_penalty(kind, L, self.shape or self.A.shape[1:], self.axes)
        chosen = "penalty" if self.settings["penalty"] == "auto" else "L"
        settings = self.settings | {"penalty": kind, "L": L}
        task = replace(self, penalty=penalty, settings=settings, candidates=(), chosen=chosen)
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
        A = inputs.operator(self.given_A, real=self.real, approximate=self.settings["approximate_adjoint"])
        return replace(self, A=self.ties.operator(A) if self.ties else A)

    def split(self) -> Iterator[tuple[list[int], "Task"]]:
        """The numbers of the columns that miss the same rows and share their weights, and their task."""
        if self.deviations is not None:
            yield from (([k], self._weighted_column(k, own)) for k, own in enumerate(self.deviations.T))
            return
        if self.columns.shape[1] == 1:
            yield [0], self
            return
        groups: dict[bytes, list[int]] = {}
        for number, missing in enumerate(np.isnan(self.columns).T):
            groups.setdefault(missing.tobytes(), []).append(number)
        for numbers in groups.values():
            yield numbers, replace(self, columns=self.columns[:, numbers])

    def _weighted_column(self, number: int, deviations: FloatArray) -> "Task":
        y, is_kept, sigma = self.columns[:, number], np.isfinite(deviations), self.sigma
        if self.knows_noise and sigma is None:
            sigma = deviations
        kept = np.where(is_kept, y, np.nan)[:, None]
        return replace(self, columns=kept, sigma=sigma, deviations=None, measured=y)

    @property
    def knows_noise(self) -> bool:
        """Whether sigma or the loss implies its level."""
        return self.sigma is not None or (self.loss is not None and self.loss.knows_noise)

    @property
    def needs_splitting(self) -> bool:
        """Whether least squares only stands in for the loss, to choose α."""
        return self.loss is not None and not self.loss.is_least_squares

    @cached_property
    def used(self) -> Array:
        """Which rows of A have data."""
        return ~np.isnan(self.columns[:, 0])

    @cached_property
    def steps(self) -> list[Step]:
        """From the user's rows to the plain ones. Each step works on what those before it give."""
        steps: list[Step] = [] if self.used.all() else [Omit(self.used)]
        if self.sigma is not None:
            steps.append(weighting(self.sigma, self.used))
        parts = self.A, self.columns, self.background
        if self.real and any(part is not None and is_complex(part) for part in parts):
            steps.append(Stack())
        if self.background is not None:
            steps.append(Project(_through(steps, self.background)))
        return steps

    @cached_property
    def weighted(self) -> Operator:
        A = self.A
        for step in self.steps:
            if isinstance(step, Project):
                step.refuse_overlap(A, self.penalty.null_space(A.shape[1]))
            A = step.operator(A)
        return A

    @property
    def data_shape(self) -> tuple[int, ...] | None:
        """The plain rows as an image's shape, if they are one."""
        moved = any(isinstance(step, Omit | Stack) for step in self.steps)
        return None if moved or len(self.row_shape) < 2 else self.row_shape

    @cached_property
    def rows(self) -> Rows:
        """Which plain rows hold noise of their own. What a background fits holds none."""
        removed = 0 if self.background is None else self.background.shape[1]
        return classify(self.weighted, self.solver_data(self.columns), self.precision, removed)

    def solver_data(self, y: Array) -> Array:
        """Of one column, or of several."""
        return _through(self.steps, y if self.x0 is None else (y.T - self._fit_of_guess).T)

    @cached_property
    def _fit_of_guess(self) -> Array:
        return self.A @ self.x0

    def plain_rows(self, values: Array) -> Array:
        """A value for each of the user's rows, as the plain problem weighs and arranges them."""
        return _through(self.steps, values).reshape(self.data_shape or -1)

    def user_solution(self, u: Array) -> Array:
        if self.x0 is None:
            return u
        x = u + self.x0
        for shifted, bound in zip((self.lower, self.upper), self.bounds, strict=True):
            if bound is not None:  # adding x0 rounds, and a bound must hold exactly
                x = np.where(u == shifted, bound, x)
        return x

    def per_entry(self, values: Array) -> Array:
        """From a value for each unknown, along the last axis, to one for each entry of the user's x."""
        return values[..., self.ties.index] if self.ties else values

    @property
    def entries_per_unknown(self) -> float:
        return len(self.ties.index) / self.A.shape[1] if self.ties else 1.0

    def fit(self, x: Array, y: Array) -> tuple[Array, Array | None]:
        """Ax + Bc in every row, missing or not, and the best c."""
        fit = self.A @ x
        if self.background is None:
            return fit, None
        *before, project = self.steps
        assert isinstance(project, Project)
        coefficients = project.coefficients(_through(before, y - fit))
        return fit + self.background @ coefficients, coefficients

    def checked_rule(self, rule: Any, noise: Any) -> Rule:
        """A `Rule` or that of a name, unless it does not apply or cannot use `noise` as it is given."""
        found = rule if isinstance(rule, Rule) else RULES[checks.one_of(rule, "rule", RULES)]
        if not found.applies(self.method, self.is_linear):
            usable = rules_for(self.method, self.is_linear, noise=True)
            setting = f"method={self.method!r}" if self.is_linear else self.nonlinear_option
            raise ValueError(
                f"rule={rule!r} is not supported with {setting}; choose from {', '.join(map(repr, usable))}"
            )
        if self.settings["penalty"] == "auto" and not found.convex:
            raise ValueError(f"rule={rule!r} is not supported with penalty='auto', since TV and ℓ¹ may win")
        if noise is not None and not found.needs_noise:
            raise ValueError(f"noise is used only by rule='discrepancy', not by rule={rule!r}")
        if noise is None and found.needs_noise and not self.knows_noise:
            raise ValueError(f"rule={rule!r} needs noise, the norm of the noise in y, or sigma")
        return found

    def refuse_grid(self, alphas: Any) -> None:
        if alphas is not None and self.settings["penalty"] == "auto":
            raise ValueError(
                "alphas is not supported with penalty='auto': each penalty has its own scale of α"
            )

    def noise_level(self, noise: Any) -> float:
        """The user's, or what sigma implies."""
        if noise is not None:
            return checks.positive(noise, "noise")
        if self.needs_splitting and self.sigma is not None:  # counts, each its own variance on average
            return float(np.sqrt(np.nansum(self.columns[:, 0] / self.sigma**2))) or 1.0
        return float(np.sqrt(self.used.sum() * (1 - self.rows.faint.mean())))


def _pickling_error(value: Any) -> str:
    try:
        pickle.dumps(value)
    except Exception as error:  # a user's object may raise anything
        return repr(error)
    return ""


def _through(steps: list[Step], data: Array) -> Array:
    return reduce(lambda rows, step: step.apply(rows), steps, data)


def refuse_unsupported(task: Task) -> None:
    if task.needs_splitting:
        _refuse_for_counts(task)
    if task.is_linear and task.solver != "auto":
        raise ValueError(f"solver={task.solver!r} is not supported with the plain penalty 'l2'")
    if task.is_linear and not task.real:
        return
    setting = "real=True" if task.is_linear else task.nonlinear_option
    if not task.is_linear and task.method != "tikhonov":
        raise ValueError(f"method={task.method!r} is not supported with {setting}")
    for name, part in {"x0": task.x0, "L": getattr(task.penalty, "L", None)}.items():
        if part is not None and is_complex(part):
            raise ValueError(f"complex {name} is not supported with {setting}")
    for name, part in {"A": task.A, "y": task.columns, "background": task.background}.items():
        if not task.real and part is not None and is_complex(part):
            raise ValueError(f"complex {name} is not supported with {setting}; for a real x, pass real=True")


def _refuse_for_counts(task: Task) -> None:
    setting = f"loss={task.settings['loss']!r}"
    if task.method != "tikhonov":
        raise ValueError(f"method={task.method!r} is not supported with {setting}")
    parts = {"A": task.A, "background": task.background, "x0": task.x0, "L": getattr(task.penalty, "L", None)}
    for name, part in parts.items():
        if part is not None and is_complex(part):
            raise ValueError(f"complex {name} is not supported with {setting}")
    is_dead = task.A @ np.random.default_rng(0).standard_normal(task.A.shape[1]) == 0
    if task.background is not None:
        is_dead &= ~task.background.any(axis=1)
    if (impossible := is_dead & (task.columns > 0).any(axis=1)).any():
        raise ValueError(
            f"row {np.argmax(impossible)} of A is zero and y has counts there, which {setting} cannot "
            "explain; mask that datum, or give a background"
        )
