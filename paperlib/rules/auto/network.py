"""A small network that reads evidence along α. `training/` fits it; this runs it."""

from functools import cache
from importlib.resources import files

import numpy as np

from paperlib.arrays import FloatArray

REACHES = (1, 2, 4, 8)  # each layer sees the α this many grid points away
POOLED = 8  # channels whose running maximum from each end it sees too
SCALES = np.array([2.0, 2.0, 2.0])


@cache
def _weights(name: str) -> dict[str, FloatArray]:
    with (files(__package__) / f"{name}.npz").open("rb") as stream, np.load(stream) as archive:
        return {key: archive[key].astype(float) for key in archive}


def run(name: str, evidence: FloatArray) -> FloatArray:
    """From a row of evidence per α to three numbers for each, with axes for member, case and α."""
    weights, count = _weights(name), evidence.shape[-2]

    def layer(key: str, inputs: FloatArray) -> FloatArray:
        outputs = inputs.reshape(len(inputs), -1, inputs.shape[-1]) @ weights[key][:, :-1]
        outputs += weights[key][:, -1:]
        return outputs.reshape(len(outputs), -1, count, outputs.shape[-1])

    state = _ramp(layer("in", evidence[None]))
    for reach in REACHES:
        before, after = (state.take(np.arange(count) + shift, 2, mode="clip") for shift in (-reach, reach))
        below = np.maximum.accumulate(state[..., :POOLED], axis=2)
        above = np.maximum.accumulate(state[:, :, ::-1, POOLED : 2 * POOLED], axis=2)[:, :, ::-1]
        seen = np.concatenate([before, state, after, below, above], axis=3)
        state += layer(f"mix{reach}", _ramp(layer(f"see{reach}", seen)))
    return SCALES * layer("out", state)


def _ramp(values: FloatArray) -> FloatArray:
    return np.maximum(values, 0, out=values)
