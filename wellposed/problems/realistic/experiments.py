"""Exact data of random scenes, and the A that someone would solve them with."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import signal

from paperlib.arrays import FloatArray
from paperlib.problems.classic import midpoints
from paperlib.problems.tomography import line_matrix
from wellposed.operators import Convolution
from wellposed.problems import kernels

from . import scenes
from .flaws import Batch
from .instruments import Instrument
from .scenes import log_uniform, one_of

FINER = 4  # cells of the scene in one of x
LINEAR = ("identity", "first-difference", "second-difference")


@dataclass(frozen=True)
class Signals:
    """The errors of the model are upper limits: `wider` is relative, the others are in cells."""

    instruments: Sequence[Instrument]
    photos: Sequence[str] = scenes.PHOTOS
    goes_on: bool = False
    wider: float = 0.0
    shift: float = 0.0
    jitter: float = 0.0
    largest: int = 300  # unknowns, for a linear method

    def __call__(self, random: Generator, setting: str, draws: int) -> Batch:
        n = int(log_uniform(random, 50, self.largest if setting in LINEAR else 140))
        s = midpoints(int(n * one_of(random, [1, 1, 1, 0.7, 1.5, 2.5])))
        instrument, width = one_of(random, self.instruments), log_uniform(random, 1, n / 16) / n
        margin = n // 2 if self.goes_on else 0
        edges = np.arange(-FINER * margin, FINER * (n + margin) + 1) / (FINER * n)
        profiles, t = scenes.suited(setting, self.photos), (edges[1:] + edges[:-1]) / 2
        scene = np.column_stack([one_of(random, profiles)(random, t, n) for _ in range(draws)])
        wider, shift, jitter = random.uniform(0.2, 1, 3) * random.choice([-1, 1], 3)
        true_s = s + (shift * self.shift + jitter * self.jitter * random.standard_normal(len(s))) / n
        y = instrument(true_s, edges, width * (1 + wider * self.wider)) @ scene
        wide = instrument(s, edges[::FINER], width)
        x = scene.reshape(-1, FINER, draws).mean(axis=1)[margin : margin + n]
        return Batch(wide @ _extension(n, margin, one_of(random, ["zero", "wrap", "symmetric"])), x, y)


@dataclass(frozen=True)
class Denoising:
    """A is the identity, or keeps only some of the samples."""

    def __call__(self, random: Generator, setting: str, draws: int) -> Batch:
        if setting == "tv" and random.random() < 0.5:
            side = int(random.integers(14, 22))
            x = _pictures(random, setting, scenes.PHOTOS, side, draws).reshape(-1, draws)
            return Batch(np.eye(side**2), x, x, {"shape": (side, side)})
        n = int(log_uniform(random, 60, 400))
        profiles = scenes.suited(setting, scenes.PHOTOS)
        x = np.column_stack([one_of(random, profiles)(random, midpoints(n), n) for _ in range(draws)])
        A = np.eye(n)[random.random(n) < one_of(random, [1, 1, 0.7])]
        return Batch(A, x, A @ x)


@dataclass(frozen=True)
class Photographs:
    """Blurred images. With L = I they are large and periodic, as the FFT solves them."""

    blurs: Sequence[str]
    photos: Sequence[str] = scenes.PHOTOS
    goes_on: bool = True
    wider: float = 0.0

    def __call__(self, random: Generator, setting: str, draws: int) -> Batch:
        is_large = setting == "identity"
        side = int(log_uniform(random, 48, 160) if is_large else random.integers(15, 21))
        blur, width = one_of(random, self.blurs), log_uniform(random, 0.7, 3 if is_large else 1.3)
        reach = int(4 * width) + 1
        boundary = "periodic" if is_large else one_of(random, ["periodic", "zero"])
        scene = _pictures(random, setting, self.photos, side + 2 * reach, draws)
        x = scene[reach:-reach, reach:-reach]
        if not self.goes_on:
            scene = np.pad(x, [(reach,), (reach,), (0,)], "wrap" if boundary == "periodic" else "constant")
        true = _kernel(blur, width * (1 + self.wider * random.uniform(-1, 1)), reach)
        y = signal.fftconvolve(scene, true[..., None], "valid", axes=(0, 1))
        A = Convolution(_kernel(blur, width, reach), (side, side), boundary)
        return Batch(A, x.reshape(-1, draws), y.reshape(-1, draws), {"shape": (side, side)})


@dataclass(frozen=True)
class Tomography:
    """Straight rays through a scene that is twice as fine as x."""

    geometries: Sequence[str]
    photos: Sequence[str] = scenes.PHOTOS

    def __call__(self, random: Generator, setting: str, draws: int) -> Batch:
        side, geometry = int(random.integers(12, 21)), one_of(random, self.geometries)
        count = int(side**2 * random.uniform(0.5, 1.8))
        if geometry == "crosshole":
            fine = kernels.crosshole(int(np.sqrt(count)), 2 * side)
        elif geometry == "parallel":
            fine = kernels.parallel_beams(2 * side, count // side, one_of(random, [120, 180]))[::2]
        else:
            first, second = 2 * side * random.random((2, count, 2))
            fine = line_matrix(2 * side, first, second - first)
        scene = _pictures(random, setting, self.photos, 2 * side, draws)
        A = fine.reshape(-1, side, 2, side, 2).sum(axis=(2, 4)).reshape(len(fine), -1)
        x = scene.reshape(side, 2, side, 2, draws).mean(axis=(1, 3)).reshape(-1, draws)
        return Batch(A, x, fine @ scene.reshape(-1, draws), {"shape": (side, side)})


@dataclass(frozen=True)
class Regression:
    """Correlated predictors, of which some are left out of A."""

    def __call__(self, random: Generator, setting: str, draws: int) -> Batch:
        m, n = int(log_uniform(random, 40, 500)), int(log_uniform(random, 20, 200))
        design = kernels.correlated_design(
            m, n + 3, one_of(random, [0, 0.5, 0.9, 0.98]), int(random.integers(2**31))
        )
        profiles = [scenes.spikes] if setting == "l1" else scenes.suited(setting, scenes.PHOTOS)
        x = np.column_stack([one_of(random, profiles)(random, midpoints(n), n) for _ in range(draws)])
        unseen = one_of(random, [0, 0.05]) * abs(x).max(axis=0) * random.standard_normal((3, draws))
        return Batch(design[:, :n], x, design @ np.vstack([x, unseen]))


def _extension(n: int, margin: int, boundary: str) -> FloatArray:
    """From x to what the model assumes on a wider window."""
    mode: str = "constant" if boundary == "zero" else boundary
    return np.pad(np.eye(n), [(margin, margin), (0, 0)], mode)  # type: ignore[call-overload]


def _pictures(random: Generator, setting: str, photos: Sequence[str], side: int, draws: int) -> FloatArray:
    if setting == "l1":  # stars
        return (random.random((side, side, draws)) < 0.04) * random.uniform(0.2, 1, (side, side, draws))
    return np.stack([scenes.crop(random, photos, (side, side)) for _ in range(draws)], axis=-1)


def _kernel(blur: str, width: float, reach: int) -> FloatArray:
    down, across = np.mgrid[-reach : reach + 1, -reach : reach + 1]
    radius = np.hypot(down, across)
    kernel = {
        "gaussian": np.exp(-((radius / width) ** 2) / 2),
        "disc": np.clip(1.7 * width + 0.5 - radius, 0, 1),
        "moffat": (1 + (radius / width) ** 2 / 2) ** -2.5,
        "motion": np.clip(2.5 * width + 0.5 - radius, 0, 1) * np.clip(1 - abs(down - 0.4 * across), 0, 1),
    }[blur]
    return kernel / kernel.sum()
