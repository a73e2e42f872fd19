"""A small network that reads evidence along α. `training/` fits it; this runs it."""

from functools import cache
from importlib.resources import files

import numpy as np

from paperlib.arrays import Array, FloatArray

REACHES = (1, 2, 4, 8)  # each layer sees the α this many grid points away
POOLED = 8  # channels whose running maximum from each end it sees too
SCALES = np.array([2.0, 2.0, 2.0])


@cache
def _weights(name: str) -> dict[str, Array]:
    with (files(__package__) / f"{name}.npz").open("rb") as stream, np.load(stream) as archive:
        return {key: archive[key].astype(np.float32) for key in archive}


def run(name: str, evidence: FloatArray) -> FloatArray:
    """From a row of evidence per α to three numbers for each, with axes for member, case and α.

    It runs in single precision, as it was fitted.
    """
    weights, (count, width) = _weights(name), evidence.shape[-2:]
    # α comes first, so that a shift along it moves one block.
    inputs = np.ascontiguousarray(evidence.reshape(-1, count, width).swapaxes(0, 1), np.float32)
    cases = inputs.shape[1]

    def layer(key: str, values: Array) -> Array:
        outputs = values @ weights[key][:, : values.shape[-1]]
        outputs += weights[key][:, -1:]
        return outputs

    state = _ramp(layer("in", inputs.reshape(-1, width)))
    members, _, channels = state.shape
    along = state.reshape(members, count, cases, channels)
    seen = np.empty((members, count, cases, 3 * channels + 2 * POOLED), np.float32)
    before, here, after, below, above = np.split(seen, np.cumsum([channels] * 3 + [POOLED]), axis=3)
    for reach in REACHES:
        before[:, :reach], before[:, reach:] = along[:, :1], along[:, :-reach]
        after[:, -reach:], after[:, :-reach], here[:] = along[:, -1:], along[:, reach:], along
        below[:] = _running_maximum(along[..., :POOLED])
        above[:, ::-1] = _running_maximum(along[:, ::-1, :, POOLED : 2 * POOLED])
        state += layer(f"mix{reach}", _ramp(layer(f"see{reach}", seen.reshape(members, count * cases, -1))))
    return SCALES * layer("out", state).reshape(members, count, cases, -1).swapaxes(1, 2)


def _running_maximum(values: Array) -> Array:
    """Along α. For many cases, doubling the reach is quicker than NumPy's own."""
    if values.shape[2] == 1:
        return np.maximum.accumulate(values, axis=1)
    values, reach = values.copy(), 1
    while reach < values.shape[1]:
        values[:, reach:] = np.maximum(values[:, reach:], values[:, :-reach])
        reach *= 2
    return values


def _ramp(values: Array) -> Array:
    return np.maximum(values, 0, out=values)
