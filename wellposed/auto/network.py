"""A small network that reads evidence along α. `training/` fits it; this runs it."""

import os
from functools import cache
from hashlib import sha256
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

import numpy as np

from paperlib.arrays import Array, FloatArray
from wellposed.auto.features import SOURCES, feature_names

REACHES = (1, 2, 4, 8)  # each layer sees the α this many grid points away
POOLED = 8  # channels whose running maximum from each end it sees too
SCALE = 2.0  # of the outputs
NETWORKS = tuple(SOURCES)
FOLDER_VARIABLE = "PAPERLIB_WEIGHTS"  # names a folder of weights to use instead of the shipped ones


def folder() -> Traversable:
    other = os.environ.get(FOLDER_VARIABLE)
    return Path(other) if other else files(__package__) / "weights"


def _file(name: str) -> Traversable:
    if not (file := folder() / f"{name}.npz").is_file():
        raise FileNotFoundError(
            f"{file} is missing; {FOLDER_VARIABLE} must name a folder from `snakemake train`"
        )
    return file


@cache
def digest() -> str:
    """The SHA-256 of the files of all networks, one after the other."""
    return sha256(b"".join(_file(name).read_bytes() for name in NETWORKS)).hexdigest()


@cache
def weights_of(name: str) -> dict[str, Array]:
    """Each layer's matrix for each member, with the bias as its last row."""
    with (file := _file(name)).open("rb") as stream, np.load(stream) as archive:
        layers = dict(archive)
    fitted, wanted = list(layers.pop("features", [])), feature_names(name)
    if fitted != wanted:
        differing = ", ".join(sorted(set(fitted) ^ set(wanted))[:5]) or "their order"
        raise ValueError(
            f"{file} was fitted on other features than features.csv lists (they differ in {differing}); "
            "fit it again with `snakemake train`"
        )
    return {key: matrix.astype(np.float32) for key, matrix in layers.items()}


def run(name: str, evidence: FloatArray) -> FloatArray:
    """From a row of evidence per α to a few numbers for each, with axes for member, case and α.

    It runs in single precision, as it was fitted. Each case has its own products, so that it is rounded
    alike in any company.
    """
    weights = weights_of(name)

    def layer(key: str, values: Array) -> Array:
        outputs = values @ weights[key][:, None, :-1]
        outputs += weights[key][:, None, -1:]
        return outputs

    state = _ramp(layer("in", np.ascontiguousarray(evidence, np.float32)))
    channels = state.shape[-1]
    seen = np.empty((*state.shape[:-1], 3 * channels + 2 * POOLED), np.float32)
    # These views have α first.
    along, parts = state.transpose(2, 0, 1, 3), seen.transpose(2, 0, 1, 3)
    before, here, after, below, above = np.split(parts, np.cumsum([channels] * 3 + [POOLED]), axis=3)
    for reach in REACHES:
        before[:reach], before[reach:], here[:] = along[0], along[:-reach], along
        after[-reach:], after[:-reach] = along[-1], along[reach:]
        below[:] = _running_maximum(along[..., :POOLED])
        above[::-1] = _running_maximum(along[::-1, ..., POOLED : 2 * POOLED])
        state += layer(f"mix{reach}", _ramp(layer(f"see{reach}", seen)))
    return SCALE * layer("out", state)


def _running_maximum(values: Array) -> Array:
    """For many cases, doubling the reach is quicker than NumPy's own."""
    if values.shape[2] == 1:
        return np.maximum.accumulate(values)
    values, reach = values.copy(), 1
    while reach < len(values):
        values[reach:] = np.maximum(values[reach:], values[:-reach])
        reach *= 2
    return values


def _ramp(values: Array) -> Array:
    return np.maximum(values, 0, out=values)
