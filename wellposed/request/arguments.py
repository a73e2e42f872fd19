"""From the arguments of `solve`, `path` and `compare` to a `Task`."""

from dataclasses import fields
from math import prod
from typing import Any

import numpy as np

from paperlib import checks
from paperlib.arrays import FloatArray
from paperlib.operators import Identity
from paperlib.regularizers import L1, TV
from wellposed.losses import LOSSES
from wellposed.operators import Convolution
from wellposed.request import inputs
from wellposed.request.background import background_columns
from wellposed.request.bounds import checked_bounds, sides_of
from wellposed.request.constraints import checked_constraints, names_of
from wellposed.request.grid import checked_axes
from wellposed.request.labels import has_uneven_index, refuse_misaligned
from wellposed.request.missing import NAN_POLICIES, marked
from wellposed.request.options import Options
from wellposed.request.parts import Data, Numerics, Unknowns
from wellposed.request.penalty import candidates_of, checked_penalty
from wellposed.request.task import Task, refuse_unsupported
from wellposed.request.terms import checked_sum, terms_of
from wellposed.request.ties import Ties
from wellposed.request.units import refuse_mixed_units
from wellposed.request.weights import check_sigma, infinite_rows, read_sigma
from wellposed.solvers.linear.filters import METHODS
from wellposed.solvers.plain import SOLVERS

NOISE_MODELS = ("auto", "white")
OPTION_NAMES = tuple(one.name for one in fields(Options) if one.kw_only)


def make_task(A: Any, y: Any, **options: Any) -> Task:
    return task_of(Options(A, y, **options))


def task_of(given: Options) -> Task:
    A, penalty = given.A, given.penalty
    real, nonnegative = checks.flag(given.real, "real"), checks.flag(given.nonnegative, "nonnegative")
    lower, upper = sides_of(given.bounds)
    weights = penalty.given_weights if isinstance(penalty, L1) else None
    along_rows = {"y": given.y, "sigma": given.sigma, "background": given.background}
    along_columns = {
        "x0": given.x0,
        "bounds[0]": lower,
        "bounds[1]": upper,
        "weights": weights,
        "grid": given.grid,
    }
    refuse_misaligned(A, along_rows, along_columns, given.L)
    refuse_mixed_units(A, given.y, given.sigma, along_columns)
    approximate = checks.flag(given.approximate_adjoint, "approximate_adjoint") and inputs.brings_its_adjoint(
        A
    )
    operator = inputs.operator(A, real=real, approximate=approximate)
    rows, size = operator.shape
    sides = _sides(given.shape, A, penalty, given.L, given.grid, size)
    data, unknowns = _data(given, rows, sides), _unknowns(given, size, sides, real, nonnegative)
    numerics = Numerics(
        method=checks.one_of(given.method, "method", METHODS),
        tolerance=None if given.tol is None else checks.positive(given.tol, "tol"),
        solver=checks.one_of(given.solver, "solver", SOLVERS),
        precision=inputs.precision(A),
        approximate_adjoint=approximate,
        shared_alpha=checks.flag(given.shared_alpha, "shared_alpha"),
    )
    keeps_positions = isinstance(A, Convolution | Identity) and rows == size
    takes_differences = bool(
        isinstance(given.L, str) or unknowns.chooses or unknowns.terms or unknowns.constraints
    )
    settings = {name: _noted(getattr(given, name)) for name in OPTION_NAMES} | {
        "penalty": _name_of_penalty(given.L, unknowns),
        "chosen_weights": np.flatnonzero(unknowns.terms.is_open).tolist() if unknowns.terms else None,
        "constraints": names_of(given.constraints),
        "nonnegative": nonnegative,
        "shape": list(sides) if sides else None,
        "tol": numerics.tolerance,
        "weights": _noted(weights),
        "real": real,
        "ignores_index": keeps_positions
        and takes_differences
        and given.grid is None
        and has_uneven_index(given.y),
        "absolute_sigma": data.is_absolute,
        "shared_alpha": numerics.shared_alpha,
        "approximate_adjoint": approximate,
    }
    task = Task(
        A=unknowns.ties.operator(operator) if unknowns.ties else operator,
        data=data,
        unknowns=unknowns,
        numerics=numerics,
        settings=settings,
        given_A=A if inputs.brings_its_adjoint(A) else None,
        keeps_positions=keeps_positions,
    )
    refuse_unsupported(task)
    return task


def _data(given: Options, rows: int, sides: tuple[int, ...] | None) -> Data:
    y, rows_of_A = given.y, tuple(getattr(given.A, "dimsd", ()))
    omit = checks.one_of(given.nan_policy, "nan_policy", NAN_POLICIES) == "omit"
    columns, is_image = inputs.data_columns(checks.array(y, "y", omit), rows, [sides or (), rows_of_A])
    row_shape = np.shape(y) if is_image else rows_of_A if prod(rows_of_A) == rows > 1 else (rows,)
    sigma = None if given.sigma is None else read_sigma(given.sigma, rows)
    columns = marked(columns, y, infinite_rows(sigma), omit)
    if sigma is not None:
        check_sigma(sigma, np.isfinite(columns).sum(axis=1) > 0)
    if loss := LOSSES[checks.one_of(given.loss, "loss", LOSSES)]:
        loss.check(columns.reshape(np.shape(y)), sigma)
    if (is_absolute := checks.flag(given.absolute_sigma, "absolute_sigma")) and sigma is None:
        raise ValueError("absolute_sigma=True says that sigma is the noise level, so it needs sigma")
    return Data(
        columns=columns,
        sigma=sigma,
        background=None if given.background is None else background_columns(given.background, row_shape),
        row_shape=row_shape,
        image_shape=row_shape if is_image else None,
        noise_model=checks.one_of(given.noise_model, "noise_model", NOISE_MODELS),
        loss=loss,
        is_absolute=is_absolute,
    )


def _unknowns(
    given: Options, size: int, sides: tuple[int, ...] | None, real: bool, nonnegative: bool
) -> Unknowns:
    penalty, L, terms = given.penalty, given.L, terms_of(given.penalty)
    if terms and L is not None:
        raise ValueError("L is not supported with a penalty of terms; give each Term its own")
    candidates = candidates_of(penalty, L)
    chooses = "penalty" if isinstance(penalty, str) and penalty == "auto" else "L" if candidates else None
    guess = None if given.x0 is None else checks.vector(given.x0, "x0", size, "the number of columns of A")
    axes = None if given.grid is None else checked_axes(given.grid, sides or (size,))
    bounds = checked_bounds(given.bounds, nonnegative, size)
    if ties := Ties.of(axes):
        size, bounds, axes = len(ties.firsts), ties.bounds(*bounds), axes and (axes[0][ties.firsts],)
        penalty, L, guess = (
            ties.penalty(penalty),
            ties.smoothing(L),
            None if guess is None else ties.mean(guess),
        )
    shape = sides if sides and not ties else (size,)
    whole = checked_sum(terms, shape, axes, ties) if terms else None
    name_of_bounds = "nonnegative=True" if given.bounds is None else "bounds"
    return Unknowns(
        size=size,
        penalty=whole.penalty if whole else checked_penalty(penalty, L, shape, axes),
        x0=None if guess is None else guess.copy(),
        bounds=bounds,
        nonnegative=nonnegative,
        real=real,
        shape=sides and shape,
        axes=axes,
        ties=ties,
        chooses=chooses,
        candidates=candidates,
        constraints=checked_constraints(given.constraints, shape, axes, ties, bounds, name_of_bounds),
        terms=whole,
    )


def checked_alphas(alphas: Any) -> FloatArray | None:
    return None if alphas is None else checks.alphas(alphas)


def _name_of_penalty(L: Any, unknowns: Unknowns) -> str:
    if unknowns.terms:
        return unknowns.terms.norms.name
    if unknowns.chooses == "penalty":
        return "auto"
    return "l1" if L is not None and not unknowns.penalty.is_quadratic else unknowns.penalty.name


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
