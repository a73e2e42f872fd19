"""The benchmark's problems by family, and which families the default rule was not tuned on."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from paperlib.arrays import FloatArray
from paperlib.problems.classic import heat, shaw
from paperlib.problems.problem import Problem
from paperlib.problems.sequences import diagonal, sparse_solution
from paperlib.problems.tomography import phantom, tomo
from wellposed.problems import classic, kernels
from wellposed.problems.profiles import bumps, hills, pulse, steps, tent, walk, wave, white

Builder = Callable[[], Problem]


@dataclass(frozen=True)
class BenchmarkProblem:
    """How to build one problem, its family, and whether that was kept out of all tuning.

    Examples
    --------
    >>> import wellposed
    >>> wellposed.problems.BENCHMARK["heat"].build().A.ndim
    2
    """

    build: Builder
    family: str
    held_out: bool


def _imaging(A: FloatArray, image: FloatArray) -> Problem:
    return Problem(A, image.ravel(), shape=image.shape)


_TUNING: dict[str, dict[str, Builder]] = {
    "regularization tools": {
        "baart": lambda: classic.baart(100),
        "deriv2": lambda: classic.deriv2(100),
        "foxgood": lambda: classic.foxgood(100),
        "gravity": lambda: classic.gravity(100),
        "heat": lambda: heat(100),
        "phillips": lambda: classic.phillips(100),
        "shaw": lambda: shaw(100),
        "wing": lambda: classic.wing(100),
        "tomo": lambda: tomo(16),
    },
    "diagonal": {
        "diagonal-mild": lambda: diagonal(200, s=1, mu=0.25),
        "diagonal-rough": lambda: diagonal(200, s=2, mu=0.25),
        "diagonal-smooth": lambda: diagonal(200, s=2, mu=1),
    },
    "gaussian blur": {
        "blur-steps": lambda: Problem(kernels.gaussian_blur(128, 128, 0.03), steps(128)),
        "blur-spikes": lambda: Problem(kernels.gaussian_blur(200, 100, 0.015), sparse_solution(100, 6)),
        "blur-image": lambda: _imaging(kernels.image_blur(18, 0.06), phantom(18)),
    },
    "sensor response": {
        "sensor-pulse": lambda: Problem(kernels.resonant_sensor(256, 0.15, 0.2), pulse(256)),
        "sensor-walk": lambda: Problem(kernels.resonant_sensor(200, 0.05, 0.7), walk(200)),
    },
    "relaxation": {
        "nmr-peaks": lambda: Problem(kernels.relaxation(200, 60, 4), bumps(60)),
        "nmr-few-echoes": lambda: Problem(kernels.relaxation(24, 80, 3), tent(80)),
    },
    "differentiation": {
        "derivative-smooth": lambda: Problem(kernels.integration(150, 150), wave(150)),
        "derivative-half": lambda: Problem(kernels.integration(100, 100, 0.5), steps(100)),
    },
    "regression": {
        "regression-tall": lambda: Problem(kernels.correlated_design(120, 30, 0.95), white(30, 1)),
        "regression-wide": lambda: Problem(kernels.correlated_design(60, 150, 0.9), bumps(150)),
    },
    "random matrix": {
        "random-geometric": lambda: Problem(
            kernels.random_matrix(80, np.geomspace(1, 1e-6, 60)), white(60, 2)
        ),
        "random-well-posed": lambda: Problem(
            kernels.random_matrix(40, np.geomspace(1, 0.05, 40)), white(40, 3)
        ),
    },
    "abel": {
        "abel-smooth": lambda: Problem(kernels.abel(100, 100), bumps(100, 0.12)),
        "abel-shells": lambda: Problem(kernels.abel(160, 80), steps(80)),
    },
    "motion blur": {
        "motion-steps": lambda: Problem(kernels.motion_blur(150, 11), steps(150)),
        "motion-spikes": lambda: Problem(kernels.motion_blur(120, 7), sparse_solution(120, 8, 1)),
    },
    "crosshole": {
        "crosshole": lambda: _imaging(kernels.crosshole(20, 14), 1 + hills(14)),
    },
}

_HELD_OUT: dict[str, dict[str, Builder]] = {
    "limited-angle tomography": {
        "limited-angle": lambda: _imaging(kernels.parallel_beams(18, 14, 100), phantom(18)),
    },
    "band-limited extrapolation": {
        "band-limited-tent": lambda: Problem(kernels.band_limited(100, 100, 6), tent(100)),
        "band-limited-walk": lambda: Problem(kernels.band_limited(70, 140, 15), walk(140, 4)),
    },
    "upward continuation": {
        "continuation-smooth": lambda: _imaging(kernels.upward_continuation(18, 18, 0.15), hills(18)),
        "continuation-bodies": lambda: _imaging(kernels.upward_continuation(11, 20, 0.2), phantom(20)),
    },
    "backward diffusion": {
        "diffusion-short": lambda: Problem(kernels.diffusion(120, 5e-4), bumps(120, 0.05)),
        "diffusion-long": lambda: Problem(kernels.diffusion(20, 1e-2), tent(20)),
    },
    "scattering": {
        "particle-sizes": lambda: Problem(kernels.sphere_scattering(150, 50), bumps(50)),
    },
}

BENCHMARK: dict[str, BenchmarkProblem] = {
    name: BenchmarkProblem(build, family, held_out)
    for held_out, families in ((False, _TUNING), (True, _HELD_OUT))
    for family, builders in families.items()
    for name, build in builders.items()
}
