"""The cases that weights are scored on. Training sees none of them.

The exact models are in notebook 06 alone.
"""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from notebooks.support.benchmark import trials
from paperlib.arrays import FloatArray, Operator
from paperlib.experiments import random_stream
from paperlib.problems import add_noise
from paperlib.problems.classic import midpoints
from wellposed.problems.realistic import instruments, scenes
from wellposed.problems.realistic.families import FAMILIES, HELD_OUT

OUTSIDE = Path(__file__).parents[3] / "shared" / "outside"


class Cases(NamedTuple):
    """One problem with a column of `y` for each case. Scores are gathered by `group`."""

    group: str
    name: str
    A: Operator
    x: FloatArray
    y: FloatArray
    options: dict[str, Any]


def _noisy(clean: FloatArray, name: str) -> FloatArray:
    streams = (
        (kind, level, random_stream(0, "benchmark", name, kind, float(level), draw))
        for kind, level, draw in product(("white", "autoregressive"), (0.001, 0.01, 0.05), range(6))
    )
    return np.transpose([add_noise(clean, level, kind=kind, seed=one) for kind, level, one in streams])


def realistic() -> Iterator[Cases]:
    for family, number in product(FAMILIES, range(30)):
        case, labels = trials.draw(family, number, 0)
        group = "realistic, held-out families" if family in HELD_OUT else "realistic, other families"
        yield Cases(group, f"{family}, {labels['setting']}", case.A, case.x[:, 0], case.y, case.options)


def outside() -> Iterator[Cases]:
    """The problems of IR Tools and Regularization Tools, where their files are at hand."""
    for file in sorted(OUTSIDE.glob("*.npz")):
        parts = np.load(file)
        if "A" in parts:
            A = parts["A"]
        else:
            entries = parts["A_data"], parts["A_indices"], parts["A_indptr"]
            A = sparse.csr_array(entries, tuple(parts["A_shape"])).toarray()
        x, shape = parts["x"].ravel(), tuple(map(int, parts["shape"]))
        y = _noisy(parts["y"].ravel(), file.stem)
        yield Cases("outside, Tikhonov", file.stem, A, x, y, {"shape": shape})
        if len(shape) == 1:
            yield Cases("outside, tv", file.stem, A, x, y[:, ::3], {"penalty": "tv"})
        if len(shape) == 1 and x.min() >= 0:
            yield Cases("outside, nonnegative", file.stem, A, x, y[:, ::3], {"nonnegative": True})


def mixed_solutions() -> Iterator[Cases]:
    """For the choice of a penalty: the held-out instruments, with data from a grid four times as fine."""
    profiles = {"smooth": scenes.humps, "stepped": scenes.blocks, "spiky": scenes.spikes}
    tools = (*instruments.HELD_OUT_BLURS, *instruments.HELD_OUT_TRANSFORMS)
    for (kind, profile), (k, tool), number in product(profiles.items(), enumerate(tools), range(16)):
        random = random_stream(0, "mixed solutions", kind, k, number)
        n = int(random.integers(50, 120))
        edges, width = np.linspace(0, 1, 4 * n + 1), scenes.log_uniform(random, 1, n / 16) / n
        scene = (scenes.waves if kind == "smooth" and number % 2 else profile)(random, midpoints(4 * n), n)
        level = scenes.log_uniform(random, 1e-3, 0.1)
        y = add_noise(tool(midpoints(n), edges, width) @ scene, level, seed=random)
        A, x = tool(midpoints(n), edges[::4], width), scene.reshape(n, 4).mean(axis=1)
        yield Cases(f"choice of penalty, {kind} x", f"instrument {k}", A, x, y[:, None], {})


SUITES = (realistic, outside)  # for the choice of α
