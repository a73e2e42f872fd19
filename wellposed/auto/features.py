"""The networks' inputs. `features.csv` names each, and both training and use go by those names."""

import csv
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import NamedTuple, TypeAlias

import numpy as np

from paperlib.arrays import Array, FloatArray

# The sources in features.csv that each network reads.
SOURCES = {
    "linear": ("spectrum", "models", "texture", "levels"),
    "convex": ("path", "tikhonov", "texture", "levels"),
    "denoising": ("path", "patches", "texture", "levels"),
    "comparison": ("answer", "prior"),
}

Values: TypeAlias = Mapping[str, Array | float]  # of one source, by name


class Feature(NamedTuple):
    """A feature whose `scale` is "ratio" may have any size, and is brought to order one by its logarithm."""

    source: str
    name: str
    scale: str
    meaning: str


class Evidence(NamedTuple):
    """A row per α; and rough guesses of ‖x − x†‖ and ‖noise‖ there, which the network corrects."""

    rows: FloatArray
    errors: FloatArray
    noises: FloatArray


@cache
def features(network: str) -> tuple[Feature, ...]:
    """In the order of the network's inputs, which has the ratios first."""
    lines = (files(__package__) / "features.csv").read_text("utf-8").splitlines()
    own = [Feature(**row) for row in csv.DictReader(lines) if row["source"] in SOURCES[network]]
    return tuple(sorted(own, key=lambda feature: feature.scale != "ratio"))


def feature_names(network: str) -> list[str]:
    return [f"{feature.source}.{feature.name}" for feature in features(network)]


def table(network: str, shape: tuple[int, ...], **sources: Values) -> FloatArray:
    """The features along a last axis. Those of a source that is empty or not given are 0."""
    wanted = features(network)
    columns, ratios = np.empty((len(wanted), *shape)), 0
    for k, (source, name, scale, _) in enumerate(wanted):
        values, is_ratio = sources.get(source), scale == "ratio"
        columns[k] = values[name] if values else is_ratio
        ratios += is_ratio
    columns[:ratios] = np.arcsinh(np.log(np.fmin(np.fmax(columns[:ratios], 1e-40), 1e40)) / 2)
    return np.moveaxis(columns, 0, -1)


def slopes(step: float, **curves: FloatArray) -> dict[str, FloatArray]:
    """Of log curve against log α, whose grid has this step. The others are broadcast to the first."""
    logs = np.empty((len(curves), *np.shape(next(iter(curves.values())))))
    for row, curve in zip(logs, curves.values(), strict=True):
        row[:] = curve
    changes = np.diff(np.log(logs + 1e-300))
    central = np.concatenate(
        [2 * changes[..., :1], changes[..., 1:] + changes[..., :-1], 2 * changes[..., -1:]], -1
    )
    return dict(zip(curves, np.arcsinh(central / step), strict=True))


def excess(values: FloatArray, sharpness: float, among_larger: bool = False) -> FloatArray:
    """How far a criterion is above its least value: of all, or of those at larger α."""
    logs = np.log(np.maximum(values, 1e-300))
    least = np.minimum.accumulate(logs[..., ::-1], axis=-1)[..., ::-1]
    return np.log1p(sharpness * (logs - (least if among_larger else least[..., :1]))) / 3
