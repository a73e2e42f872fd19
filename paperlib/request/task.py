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
from paperlib.auto.comparison import OPTIONS
from paperlib.losses import LOSSES, Loss
from paperlib.operators import Convolution, Identity
from paperlib.operators.algebra import SMALL_MATRIX_ENTRIES, is_complex, to_dense
from paperlib.regularizers import L1, TV, Regularizer
from paperlib.request import inputs
from paperlib.request.background import Project, background_columns
from paperlib.request.bounds import checked_bounds, sides_of
from paperlib.request.grid import checked_axes
from paperlib.request.labels import refuse_misaligned
from paperlib.request.missing import NAN_POLICIES, Omit, marked
from paperlib.request.penalty import candidates_of, checked_penalty
from paperlib.request.real import Stack
from paperlib.request.step import Step
from paperlib.request.ties import Ties
from paperlib.request.units import refuse_mixed_units
from paperlib.request.weights import check_sigma, infinite_rows, read_sigma, weighting
from paperlib.rules import RULES, Rule, rules_for
from paperlib.solvers.linear.filters import METHODS
from paperlib.solvers.plain import SOLVERS
from paperlib.solvers.redundancy import Rows, classify

NOISE_MODELS = ("auto", "white")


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
            _refuse_unsupported(task)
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


def make_task(
    A: Any,
    y: Any,
    *,
    penalty: Any = "l2",
    method: Any = "tikhonov",
    L: Any = None,
    x0: Any = None,
    sigma: Any = None,
    nan_policy: Any = "raise",
    background: Any = None,
    nonnegative: Any = False,
    bounds: Any = None,
    real: Any = False,
    shape: Any = None,
    grid: Any = None,
    tol: Any = None,
    solver: Any = "auto",
    noise_model: Any = "auto",
    shared_alpha: Any = False,
    approximate_adjoint: Any = False,
    loss: Any = "linear",
) -> Task:
    real, nonnegative = checks.flag(real, "real"), checks.flag(nonnegative, "nonnegative")
    lower, upper = sides_of(bounds)
    weights = penalty.given_weights if isinstance(penalty, L1) else None
    along_columns = {"x0": x0, "bounds[0]": lower, "bounds[1]": upper, "weights": weights, "grid": grid}
    refuse_misaligned(A, {"y": y, "sigma": sigma, "background": background}, along_columns, L)
    refuse_mixed_units(A, y, sigma, along_columns)
    approximate = checks.flag(approximate_adjoint, "approximate_adjoint") and inputs.brings_its_adjoint(A)
    operator = inputs.operator(A, real=real, approximate=approximate)
    rows, unknowns = operator.shape
    sides = _sides(shape, A, penalty, L, grid, unknowns)
    omit = checks.one_of(nan_policy, "nan_policy", NAN_POLICIES) == "omit"
    rows_of_A = tuple(getattr(A, "dimsd", ()))
    columns, is_image = inputs.data_columns(checks.array(y, "y", omit), rows, [sides or (), rows_of_A])
    row_shape = np.shape(y) if is_image else rows_of_A if prod(rows_of_A) == rows > 1 else (rows,)
    errors = None if sigma is None else read_sigma(sigma, rows)
    columns = marked(columns, y, infinite_rows(errors), omit)
    if errors is not None:
        check_sigma(errors, np.isfinite(columns).sum(axis=1) > 0)
    if misfit := LOSSES[checks.one_of(loss, "loss", LOSSES)]:
        misfit.check(columns.reshape(np.shape(y)), errors)
    candidates, chooses_penalty = candidates_of(penalty, L), isinstance(penalty, str) and penalty == "auto"
    guess = None if x0 is None else checks.vector(x0, "x0", unknowns, "the number of columns of A")
    axes = None if grid is None else checked_axes(grid, sides or (unknowns,))
    limits = checked_bounds(bounds, nonnegative, unknowns)
    if ties := Ties.of(axes):
        operator, limits, axes = (
            ties.operator(operator),
            ties.bounds(*limits),
            axes and (axes[0][ties.firsts],),
        )
        penalty, L, guess = (
            ties.penalty(penalty),
            ties.smoothing(L),
            None if guess is None else ties.mean(guess),
        )
    unknowns_shape = sides if sides and not ties else operator.shape[1:]
    regularizer = checked_penalty(penalty, L, unknowns_shape, axes)
    task = Task(
        A=operator,
        columns=columns,
        sigma=errors,
        background=None if background is None else background_columns(background, row_shape),
        real=real,
        x0=None if guess is None else guess.copy(),
        bounds=limits,
        penalty=regularizer,
        method=checks.one_of(method, "method", METHODS),
        shape=sides and unknowns_shape,
        axes=axes,
        row_shape=row_shape,
        image_shape=row_shape if is_image else None,
        tolerance=None if tol is None else checks.positive(tol, "tol"),
        solver=checks.one_of(solver, "solver", SOLVERS),
        noise_model=checks.one_of(noise_model, "noise_model", NOISE_MODELS),
        precision=inputs.precision(A),
        candidates=candidates,
        loss=misfit,
        ties=ties,
        keeps_positions=isinstance(A, Convolution | Identity) and rows == unknowns,
        given_A=A if inputs.brings_its_adjoint(A) else None,
        settings={
            "penalty": "auto" if chooses_penalty else regularizer.name,
            "method": method,
            "L": _noted(L),
            "x0": _noted(x0),
            "sigma": _noted(sigma),
            "nonnegative": nonnegative,
            "shape": list(sides) if sides else None,
            "tol": None if tol is None else float(tol),
            "solver": solver,
            "noise_model": noise_model,
            "nan_policy": nan_policy,
            "background": _noted(background),
            "bounds": _noted(bounds),
            "weights": _noted(weights),
            "real": real,
            "grid": _noted(grid),
            "shared_alpha": checks.flag(shared_alpha, "shared_alpha"),
            "approximate_adjoint": approximate,
            "loss": loss,
        },
    )
    _refuse_unsupported(task)
    return task


def checked_alphas(alphas: Any) -> FloatArray | None:
    if alphas is None:
        return None
    grid = checks.positives(checks.numbers(alphas, "alphas"), "alphas")
    if grid.size != max(grid.shape, default=0):
        raise ValueError(f"alphas must be a sequence of numbers, not of shape {grid.shape}")
    return grid.ravel().copy()


def _pickling_error(value: Any) -> str:
    try:
        pickle.dumps(value)
    except Exception as error:  # a user's object may raise anything
        return repr(error)
    return ""


def _through(steps: list[Step], data: Array) -> Array:
    return reduce(lambda rows, step: step.apply(rows), steps, data)


def _noted(value: Any) -> str | None:
    return value if value is None or isinstance(value, str) else "given"


def _sides(shape: Any, A: Any, penalty: Any, L: Any, grid: Any, unknowns: int) -> tuple[int, ...] | None:
    """The shape of x, from the first argument that tells."""
    if shape is None and isinstance(penalty, TV):
        shape = penalty.shape
    if shape is None and len(dims := inputs.dims(A)) > 1:
        if len(dims) <= 3:
            shape = dims
        elif penalty in ("tv", "auto") or isinstance(L, str):
            raise ValueError(f"A has dims={dims}, but differences and TV take at most three axes; give shape")
    if shape is None and isinstance(grid, tuple | list) and len(grid) in (2, 3) and all(map(np.ndim, grid)):
        shape = tuple(map(len, grid))
    sides = None if shape is None else checks.grid_shape(shape)
    if sides and prod(sides) != unknowns:
        raise ValueError(f"shape={sides} has {prod(sides)} entries, but A has {unknowns} columns")
    return sides


def _refuse_unsupported(task: Task) -> None:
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
