"""The linear constraints that a user's `constraints` stand for."""

from math import prod
from typing import Any

import numpy as np
import scipy
from scipy import sparse

from paperlib import checks
from paperlib.arrays import Array, FloatArray
from paperlib.operators.differences import along_axes
from wellposed.regularizers.norms import as_sparse
from wellposed.request.bounds import FAR
from wellposed.request.grid import as_numbers
from wellposed.request.ties import Ties
from wellposed.solvers.constraints import Constraints

# The order of the derivative, and its sign.
SHAPES = {"increasing": (1, 1), "decreasing": (1, -1), "convex": (2, 1), "concave": (2, -1)}
INFEASIBLE = 2  # the status of SciPy's `milp`

Bounds = tuple[FloatArray | None, FloatArray | None]


def listed(constraints: Any) -> list[Any]:
    if constraints is None:
        return []
    return list(constraints) if isinstance(constraints, list | tuple) else [constraints]


def names_of(constraints: Any) -> list[str] | None:
    """As a result records them."""
    return [one if isinstance(one, str) else "linear" for one in listed(constraints)] or None


def checked_constraints(
    constraints: Any,
    shape: tuple[int, ...],
    axes: tuple[Array, ...] | None,
    ties: Ties | None,
    bounds: Bounds,
    name_of_bounds: str,
) -> Constraints | None:
    """None if they hold nothing back. They are refused if no x within the `bounds` meets them all."""
    parts = {}
    for number, one in enumerate(given := listed(constraints)):
        name = f"constraints[{number}]" if len(given) > 1 else "constraints"
        if isinstance(one, str):
            parts[f"the constraint {one!r}"] = _of_shape(checks.one_of(one, name, SHAPES), shape, axes)
        else:
            parts[name] = _of_matrix(one, name, prod(shape), ties)
    parts = {name: part for name, part in parts.items() if len(part.lower)}
    if not parts:
        return None
    _refuse_infeasible({name_of_bounds: Constraints.joined(prod(shape), *bounds, None)} | parts)
    return Constraints.stacked(list(parts.values()))


def _of_shape(name: str, shape: tuple[int, ...], axes: tuple[Array, ...] | None) -> Constraints:
    """Divided differences along each axis, by the positions themselves."""
    (order, sign), lines = SHAPES[name], []
    for k, side in enumerate(shape):
        positions, line = as_numbers(axes[k]) if axes else np.arange(side), sparse.csr_array(sparse.eye(side))
        for reach in range(1, min(order, side) + 1):
            line = sparse.diags(1 / (positions[reach:] - positions[:-reach])) @ (line[1:] - line[:-1])
        lines.append(sparse.csr_array(line))
    return _tidy(sign * along_axes(lines), 0.0, np.inf, name)


def _of_matrix(given: Any, name: str, size: int, ties: Ties | None) -> Constraints:
    if not all(hasattr(given, part) for part in ("A", "lb", "ub")):
        hint = "; limits on the entries of x go in bounds" if hasattr(given, "lb") else ""
        raise TypeError(
            f"{name} must be a LinearConstraint of SciPy or one of {', '.join(map(repr, SHAPES))}, "
            f"not {type(given).__name__}{hint}"
        )
    C = sparse.csr_array(
        given.A if sparse.issparse(given.A) else np.atleast_2d(checks.numbers(given.A, name))
    )
    checks.finite(checks.real(C.data, name), name)
    if C.shape[1] != (columns := len(ties.index) if ties else size):
        raise ValueError(f"{name} has {C.shape[1]} columns, but A has {columns}")
    limits = []
    for side in ("lb", "ub"):
        limit = checks.real(checks.array(getattr(given, side), f"{name}.{side}"), f"{name}.{side}")
        checks.finite(
            np.where(np.isinf(limit), 0, limit), f"{name}.{side}", "; a row with no limit takes ±inf"
        )
        limit = checks.flat(limit, f"{name}.{side}", C.shape[0], "its number of rows")
        limits.append(np.where(abs(limit) > FAR, np.copysign(np.inf, limit), limit))
    return _tidy(ties.operator(C.astype(float)) if ties else C.astype(float), limits[0], limits[1], name)


def _tidy(matrix: Any, lower: Any, upper: Any, name: str) -> Constraints:
    """With 1 as each row's largest size, and without those that hold nothing back."""
    C = as_sparse(matrix)
    sizes = abs(C).max(axis=1).toarray().ravel() if C.shape[0] else np.empty(0)
    lower, upper = (np.broadcast_to(limit, len(sizes)) for limit in (lower, upper))
    is_empty = (lower > upper) | (lower == np.inf) | (upper == -np.inf)
    if (is_empty := is_empty | ((sizes == 0) & ((lower > 0) | (upper < 0)))).any():
        row = np.argmax(is_empty)
        raise ValueError(
            f"{name} is infeasible: its row {row}{' is zero, and' * (not sizes[row])} must be at least "
            f"{lower[row]:g} and at most {upper[row]:g}"
        )
    kept = np.flatnonzero((sizes > 0) & (np.isfinite(lower) | np.isfinite(upper)))
    C = C[kept]
    C.data /= np.repeat(sizes[kept], np.diff(C.indptr))
    return Constraints(C, lower[kept] / sizes[kept], upper[kept] / sizes[kept])


def _refuse_infeasible(parts: dict[str, Constraints]) -> None:
    """Names a set of them that no x meets, and from which none can be left out."""
    if _is_feasible(list(parts.values())):
        return
    for name in list(parts):
        others = {key: part for key, part in parts.items() if key != name}
        if others and not _is_feasible(list(others.values())):
            parts = others
    what = " and ".join(parts)
    raise ValueError(f"{what} {'are' if len(parts) > 1 else 'is'} infeasible: no x satisfies every row")


def _is_feasible(parts: list[Constraints]) -> bool:
    whole = Constraints.stacked(parts)
    limits = np.array([whole.lower, whole.upper])
    finite = limits[np.isfinite(limits)]
    if not finite.any():
        return True
    if any(whole.allows(np.full(whole.C.shape[1], level)) for level in (0, finite.min(), finite.max())):
        return True
    unit = np.median(abs(finite[finite != 0]))  # the solver's tolerance is absolute
    rows = scipy.optimize.LinearConstraint(whole.C, *(limits / unit))
    return bool(
        scipy.optimize.milp(np.zeros(whole.C.shape[1]), constraints=rows, bounds=(-np.inf, np.inf)).status
        != INFEASIBLE
    )
