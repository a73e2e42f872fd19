"""D, Dᵀ and the dual ball of `TV`, on fields: an array of x's shape for each axis."""

from math import prod

import numpy as np

from paperlib.arrays import FloatArray


def gradient(x: FloatArray, shape: tuple[int, ...]) -> FloatArray:
    """Dx as a field."""
    field, flat = np.empty((len(shape), *shape)), x.ravel()
    for axis, layer in enumerate(field):
        stride = prod(shape[axis + 1 :])
        np.subtract(flat[stride:], flat[:-stride], out=layer.ravel()[:-stride])
        layer.swapaxes(0, axis)[-1] = 0
    return field


def gradient_adjoint(field: FloatArray) -> FloatArray:
    """Dᵀp, which is minus the divergence, in the shape of x."""
    total = -field.sum(axis=0)
    for axis, layer in enumerate(field):
        stride = prod(total.shape[axis + 1 :])
        total.ravel()[stride:] += layer.ravel()[:-stride]
    return total


def onto_dual_ball(field: FloatArray, isotropic: bool) -> FloatArray:
    """The projection to sizes of at most 1, in place."""
    if not isotropic:
        return np.clip(field, -1, 1, out=field)
    field /= np.sqrt(np.maximum(np.einsum("a...,a...->...", field, field), 1))
    return field
