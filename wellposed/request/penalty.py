"""The penalty that a user's `penalty`, `L` and `grid` stand for."""

from math import prod
from typing import Any

from paperlib import checks
from paperlib.arrays import Array
from paperlib.regularizers import L1, L2, TV, Regularizer
from wellposed.auto import comparison
from wellposed.operators import smoothing
from wellposed.regularizers.seminorm import Seminorm
from wellposed.request import inputs
from wellposed.request.grid import spacings
from wellposed.request.terms import single_l1

PENALTIES = ("l2", "l1", "tv", "isotropic-tv", "auto")
SMOOTHINGS = (*smoothing.DIFFERENCES, "auto")


def candidates_of(penalty: Any, L: Any) -> tuple[str, ...]:
    """The names of those to try; none unless the user leaves the choice to us."""
    chooses_penalty, chooses_L = (isinstance(value, str) and value == "auto" for value in (penalty, L))
    if chooses_penalty and not (L is None or chooses_L):
        raise ValueError("L is not supported with penalty='auto', which chooses L too")
    quadratic = tuple(name for name, options in comparison.OPTIONS.items() if "penalty" not in options)
    return comparison.PENALTIES if chooses_penalty else quadratic if chooses_L else ()


def checked_penalty(
    penalty: Any, L: Any, shape: tuple[int, ...], axes: tuple[Array, ...] | None
) -> Regularizer:
    """With "auto" for either, the first candidate."""
    if not isinstance(penalty, Regularizer):
        name = checks.one_of(penalty, "penalty", PENALTIES)
        if name.endswith("tv") and prod(shape) == 1:
            raise checks.UnsuitablePenalty(
                f"penalty={name!r} needs at least two unknowns, and A has one column"
            )
        penalty = L2() if name in ("l2", "auto") else L1() if name == "l1" else TV(shape, name != "tv")
    if isinstance(penalty, TV) and penalty.shape != shape:
        raise ValueError(f"shape={shape} differs from the penalty's shape {penalty.shape}")
    if isinstance(penalty, L1) and L is not None:
        if isinstance(L, str) and checks.one_of(L, "L", SMOOTHINGS) == "auto":
            raise ValueError("L='auto' is not supported with penalty='l1', only with 'l2'")
        return single_l1(penalty, L, shape, axes)
    if isinstance(penalty, L1) and penalty.weights is not None:
        checks.flat(penalty.weights, "weights", prod(shape), "the number of columns of A")
    if L is None:
        return penalty
    if not penalty.is_quadratic:
        raise ValueError(f"L is not supported with penalty='{penalty}', only with 'l2' and 'l1'")
    if isinstance(L, str):
        if checks.one_of(L, "L", SMOOTHINGS) == "auto":
            return penalty
        order = smoothing.DIFFERENCES[L]
        return Seminorm(smoothing.Differences(shape, order, None if axes is None else spacings(axes)))
    matrix = inputs.operator(L, "L")
    if matrix.shape[1] != prod(shape):
        raise ValueError(f"L has {matrix.shape[1]} columns, but A has {prod(shape)}")
    return Seminorm(smoothing.of_matrix(matrix, inputs.precision(L), shape))
