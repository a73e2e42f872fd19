"""Fast gradient projection for the proximal map of TV (Beck and Teboulle, IEEE TIP 18, 2009).

Arrays come as rows along their last axis. A sweep passes over them once, while they are in the cache.
All have one precision, single or double, and so must every number that meets them.
"""

import numpy as np

from paperlib.arrays import Array
from paperlib.compiled import compiled

inlined = compiled(inline="always", error_model="numpy")


@compiled(error_model="numpy", fastmath={"nnan", "nsz"})
def sweep(
    point: Array,
    lower: Array,
    upper: Array,
    field: Array,
    extrapolated: Array,
    shape: Array,
    weight: float,
    isotropic: bool,
    done: int,
    sweeps: int,
) -> Array:
    """Improves the flow's `field` in place, and returns point − weight · Dᵀp within the bounds.

    `extrapolated` is the field with its momentum, after `done` sweeps. One row of bounds stands for all.
    """
    axes, rows, _ = field.shape
    number = point.dtype.type
    strides = np.ones(axes, np.int64)  # in rows
    for axis in range(axes - 3, -1, -1):
        strides[axis] = strides[axis + 1] * shape[axis + 1]
    x, scales = np.empty_like(point), np.ones_like(point[0])
    step, one = number(1 / (4 * axes * weight)), number(1)
    for count in range(done, done + sweeps + 1):
        is_last = count == done + sweeps
        source, momentum = field if is_last else extrapolated, number(count / (count + 3))
        for i in range(rows + strides[0]):
            if i < rows:
                bounds = lower[i % len(lower)], upper[i % len(upper)]
                _primal_row(point[i], bounds[0], bounds[1], source, strides, i, number(weight), x[i])
            row = i - strides[0]  # the last one that has all its neighbours
            if row < 0 or is_last:
                continue
            for is_measuring in range(int(isotropic), -1, -1):
                for axis in range(axes):
                    following, skip = row + strides[axis], 0
                    if axis == axes - 1:
                        following, skip = row, 1
                    elif row // strides[axis] % shape[axis] == shape[axis] - 1:
                        following = row
                    head, tail = x[following, skip:], x[row]
                    if is_measuring:
                        _measure(
                            extrapolated[axis, row],
                            head,
                            tail,
                            step,
                            one,
                            axis == 0,
                            axis == axes - 1,
                            scales,
                        )
                    else:
                        _ascend(
                            field[axis, row], extrapolated[axis, row], head, tail, step, one, scales, momentum
                        )
    return x


@inlined
def _primal_row(
    point: Array, lower: Array, upper: Array, field: Array, strides: Array, i: int, weight: float, x: Array
) -> None:
    across = field[-1, i]
    x[0] = across[0]
    for j in range(len(x) - 1):
        x[j + 1] = across[j + 1] - across[j]
    for axis in range(len(field) - 1):
        # Before an axis's start lies the end of another stretch of it, where the field is 0.
        own, before = field[axis, i], field[axis, i - strides[axis]]
        for j in range(len(x)):
            x[j] += own[j] - before[j]
    for j in range(len(x)):
        x[j] = min(max(point[j] + weight * x[j], lower[j]), upper[j])


@inlined
def _measure(
    extrapolated: Array,
    head: Array,
    tail: Array,
    step: float,
    one: float,
    is_first: bool,
    is_last: bool,
    scales: Array,
) -> None:
    """Sums squares over the axes, and leaves the factor that brings each pixel's flow to length 1."""
    if is_first:
        for j in range(len(scales)):
            scales[j] = 0
    for j in range(len(head)):
        moved = extrapolated[j] + step * (head[j] - tail[j])
        scales[j] += moved * moved
    if is_last:
        for j in range(len(scales)):
            scales[j] = one / np.sqrt(max(scales[j], one))


@inlined
def _ascend(
    flow: Array,
    extrapolated: Array,
    head: Array,
    tail: Array,
    step: float,
    one: float,
    scales: Array,
    momentum: float,
) -> None:
    for j in range(len(head)):
        updated = min(max(scales[j] * (extrapolated[j] + step * (head[j] - tail[j])), -one), one)
        extrapolated[j] = updated + momentum * (updated - flow[j])
        flow[j] = updated
