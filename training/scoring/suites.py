"""The cases that weights are scored on. Training sees none of them."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

import wellposed
from notebooks.support.benchmark import trials
from paperlib.arrays import FloatArray, Operator
from paperlib.experiments import random_stream
from paperlib.problems import NOISE_KINDS, add_noise, sparse_solution
from paperlib.problems.classic import midpoints
from wellposed.problems import BENCHMARK
from wellposed.problems.profiles import steps
from wellposed.problems.realistic import instruments, scenes
from wellposed.problems.realistic.families import FAMILIES, HELD_OUT

OUTSIDE = Path(__file__).parents[3] / "shared" / "outside"
LEVELS = (0.0001, 0.001, 0.01, 0.05, 0.1, 0.2, 0.5)
LINEAR_SETTINGS: dict[str, dict[str, Any]] = {
    **{name: {"method": name} for name in ("landweber", "showalter", "tsvd", "cgls")},
    **{name: {"L": name} for name in ("first-difference", "second-difference")},
}
CONVEX_SETTINGS: dict[str, dict[str, Any]] = {
    "l1": {"penalty": "l1"},
    "tv": {"penalty": "tv"},
    "l1.5": {"penalty": wellposed.Lp(1.5)},
    "nonnegative": {"nonnegative": True},
}
CONVEX_PROBLEMS = (
    *("heat", "blur-steps", "derivative-half", "regression-wide", "abel-smooth"),
    *("motion-steps", "band-limited-tent", "diffusion-short", "particle-sizes"),
)


class Cases(NamedTuple):
    """One problem with a column of `y` for each case. Scores are gathered by `group`."""

    group: str
    name: str
    A: Operator
    x: FloatArray
    y: FloatArray
    options: dict[str, Any]


def _noisy(
    A: Any, clean: FloatArray, name: str, kinds: list[str], levels: tuple[float, ...], draws: int
) -> FloatArray:
    basis = np.linalg.svd(A, full_matrices=False)[0] if "decaying" in kinds else None
    streams = (
        (kind, level, random_stream(0, "benchmark", name, kind, float(level), draw))
        for kind, level, draw in product(kinds, levels, range(draws))
    )
    return np.transpose(
        [add_noise(clean, level, kind=kind, seed=one, basis=basis) for kind, level, one in streams]
    )


def realistic() -> Iterator[Cases]:
    for family, number in product(FAMILIES, range(30)):
        case, labels = trials.draw(family, number, 0)
        group = "realistic, held-out families" if family in HELD_OUT else "realistic, other families"
        yield Cases(group, f"{family}, {labels['setting']}", case.A, case.x[:, 0], case.y, case.options)


def exact() -> Iterator[Cases]:
    for name, entry in BENCHMARK.items():
        A, x, shape = (problem := entry.build()).A, problem.x, problem.shape
        y = _noisy(A, problem.y, name, list(NOISE_KINDS), LEVELS, 3)
        yield Cases("exact, Tikhonov", name, A, x, y, {"shape": shape})
        for turn, (setting, options) in enumerate(LINEAR_SETTINGS.items()):
            yield Cases(f"exact, {setting}", name, A, x, y[:, turn::9], options | {"shape": shape})


def exact_convex() -> Iterator[Cases]:
    for (setting, options), (k, name) in product(CONVEX_SETTINGS.items(), enumerate(CONVEX_PROBLEMS)):
        problem = BENCHMARK[name].build()
        size, kinds = len(problem.x), [NOISE_KINDS[(2 * k + step) % len(NOISE_KINDS)] for step in (0, 1)]
        suited = {"l1": sparse_solution(size, max(3, size // 20)), "tv": steps(size)}
        x = suited.get(setting, np.maximum(problem.x, 0) if setting == "nonnegative" else problem.x)
        y = _noisy(problem.A, problem.A @ x, name, kinds, LEVELS, 1)
        yield Cases(f"exact, {setting}", name, problem.A, x, y, options)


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
        y = _noisy(A, parts["y"].ravel(), file.stem, ["white", "autoregressive"], (0.001, 0.01, 0.05), 6)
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


SUITES = (realistic, exact, exact_convex, outside)  # for the choice of α
