"""Whiten a problem for each noise model, and shrink it to as few rows as A has rank."""

from typing import NamedTuple

import numpy as np

from paperlib.arrays import Array, FloatArray, squared_norm
from paperlib.operators.algebra import to_dense
from wellposed.request.task import Task
from wellposed.solvers.linear.svd import sketches
from wellposed.uncertainty import noise
from wellposed.uncertainty.origin import Anchor

BLIND = 0.15  # the resolution of an entry, over that of the better ones, below which A is partly blind to it
UNSEEN = 0.3  # the size, over the noise, below which an error of x leaves no trace along a singular vector


class Reduced(NamedTuple):
    """Whitened, and rotated to as few rows as A has rank: `data` ≈ `A` x, and a `rest` that is noise."""

    A: Array
    data: Array
    rest: float
    log_determinant: float
    is_correlated: bool
    background: Array  # the covariance that such noise gives the background's orthonormal coefficients


def reduced(task: Task, data: Array, anchor: Anchor, basis: Array) -> tuple[list[Reduced], FloatArray]:
    """For each noise model; and how blind A is to each entry. Rows that follow from others are left out."""
    own, gain = task.rows.own, task.rows.gain
    A, data = gain * to_dense(task.weighted)[own], gain * data[own]
    shape = task.data_shape if own.all() and task.data_shape else data.shape
    left, values, right = _svd(A, UNSEEN * anchor.noise / anchor.error / np.sqrt(len(A)))
    rows = len(own) - task.rows.silent
    is_seen = values * anchor.error > UNSEEN * anchor.noise / np.sqrt(rows)
    rank = int(np.clip(is_seen.sum(), 1, rows))
    residual = (data - A @ anchor.u).reshape(shape)
    # What lies past the rank is taken to be the anchor's, which the data cannot contradict.
    data = data - left[:, rank:] @ (values[rank:] * (right[rank:] @ anchor.u))
    columns, count = np.column_stack([basis[own], left[:, :rank], data]), basis.shape[1]
    found = []
    for model in noise.plausible(task, residual):
        triangle = np.asarray(np.linalg.qr(model.whitened(columns), "r"))
        inner = triangle[count : count + rank, count:]
        rest = squared_norm(triangle[count + rank :, -1]) * (rows > rank)
        volume = model.log_determinant + 2 * np.log(abs(triangle.diagonal()[:count]) + 1e-300).sum()
        matrix, background = inner[:, :-1] * values[:rank] @ right[:rank], model.covariance_along(basis[own])
        found.append(Reduced(matrix, inner[:, -1], rest, volume, bool(model.correlation), background))
    signals = (values * np.sqrt(np.mean(abs(anchor.u) ** 2))) ** 2
    resolution = signals / (signals + anchor.noise**2 / rows) @ abs(right) ** 2
    return found, np.maximum(1 - np.sqrt(resolution / (BLIND * np.quantile(resolution, 0.9) + 1e-300)), 0)


def _svd(A: Array, negligible: float) -> tuple[Array, FloatArray, Array]:
    """A partial one will do if it leaves out only singular values that are so small."""
    partial = next((one for one in sketches(A) if one.remainder < negligible**2), None)
    return (partial.left, partial.values, partial.right) if partial else np.linalg.svd(A, full_matrices=False)
