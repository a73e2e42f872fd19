"""From the arguments of `solve`, `path` and `compare` to a `Task`."""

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
from wellposed.request.grid import checked_axes
from wellposed.request.labels import refuse_misaligned
from wellposed.request.missing import NAN_POLICIES, marked
from wellposed.request.penalty import candidates_of, checked_penalty
from wellposed.request.task import Task, refuse_unsupported
from wellposed.request.ties import Ties
from wellposed.request.units import refuse_mixed_units
from wellposed.request.weights import check_sigma, infinite_rows, read_sigma
from wellposed.solvers.linear.filters import METHODS
from wellposed.solvers.plain import SOLVERS

NOISE_MODELS = ("auto", "white")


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
    refuse_unsupported(task)
    return task


def checked_alphas(alphas: Any) -> FloatArray | None:
    return None if alphas is None else checks.alphas(alphas)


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
