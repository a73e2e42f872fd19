"""What happens to data between the instrument and the solver. Each step changes a `Batch`."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import interpolate, ndimage

from paperlib.arrays import Array, FloatArray, Operator
from paperlib.problems import add_noise

from .scenes import log_uniform, one_of

QUIETEST, LOUDEST = 1e-4, 0.1
KINDS = ("white",) * 7 + ("autoregressive", "proportional", "heavy-tailed")


@dataclass(frozen=True)
class Batch:
    """One A, with a column of `y` for each column of the truth `x`."""

    A: Operator
    x: FloatArray
    y: Array
    options: dict[str, Any] = field(default_factory=dict)

    def levels(self, random: Generator, low: float = QUIETEST, high: float = LOUDEST) -> FloatArray:
        return np.array([log_uniform(random, low, high) for _ in self.y.T])

    def sizes(self) -> FloatArray:
        return np.sqrt(np.mean(self.y**2, axis=0))

    def mixed(self, rows: FloatArray) -> "Batch":
        return replace(self, A=rows @ self.A, y=rows @ self.y)


def noisy(random: Generator, batch: Batch, loudest: float = LOUDEST) -> Batch:
    pairs = zip(batch.y.T, batch.levels(random, high=loudest), strict=True)
    columns = [add_noise(y, level, kind=one_of(random, KINDS), seed=random) for y, level in pairs]
    return replace(batch, y=np.transpose(columns))


def quiet(random: Generator, batch: Batch) -> Batch:
    return noisy(random, batch, 10 * QUIETEST)


def counted(random: Generator, batch: Batch, quietest: float = 1e-3) -> Batch:
    """Poisson counts, taken as they are; where the signal is negative, over a known pedestal."""
    pedestal = np.maximum(-batch.y.min(axis=0), 0)
    gain = np.mean(batch.y + pedestal, axis=0) / (batch.sizes() * batch.levels(random, quietest, 0.2)) ** 2
    return replace(batch, y=random.poisson(gain * (batch.y + pedestal)) / gain - pedestal)


def drifting(random: Generator, batch: Batch) -> Batch:
    """An offset, a slope and a bend of up to a few per cent."""
    shapes = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(batch.y)), random.integers(3))
    weights = random.standard_normal((shapes.shape[1], batch.y.shape[1]))
    return replace(batch, y=batch.y + shapes @ weights * batch.sizes() * batch.levels(random, 2e-3, 0.05))


def rounded(random: Generator, batch: Batch) -> Batch:
    step = abs(batch.y).max(axis=0) / 2 ** random.integers(5, 13)
    return replace(batch, y=np.round(batch.y / step) * step)


def saturating(random: Generator, batch: Batch) -> Batch:
    """A detector that loses up to 5 % at full scale."""
    loss = batch.levels(random, 5e-3, 0.05) * abs(batch.y) / abs(batch.y).max(axis=0)
    return replace(batch, y=batch.y * (1 - loss))


def resampled(random: Generator, batch: Batch) -> Batch:
    """Interpolated, by lines or by a cubic spline, to as many places or more."""
    m = len(batch.y)
    spline = interpolate.make_interp_spline(np.arange(m), np.eye(m), k=one_of(random, [1, 1, 3]))
    return batch.mixed(spline(np.linspace(0, m - 1, int(m * random.uniform(0.9, 3)))))


def repeated(random: Generator, batch: Batch) -> Batch:
    """Rows that were pasted in twice, or rows of zeros."""
    rows = np.eye(len(batch.y))
    again = rows[random.random(len(rows)) < one_of(random, [0.2, 0.5, 1])]
    return batch.mixed(np.vstack([rows, again * one_of(random, [0, 1, 1])]))


def centred(random: Generator, batch: Batch) -> Batch:
    return batch.mixed(np.eye(len(batch.y)) - 1 / len(batch.y))


def smoothed(random: Generator, batch: Batch) -> Batch:
    """Rows and data filtered alike, by a Gaussian about one sample wide."""
    return batch.mixed(ndimage.gaussian_filter1d(np.eye(len(batch.y)), random.uniform(0.5, 1.5), axis=0))


def averaged(random: Generator, batch: Batch) -> Batch:
    """A moving average over three to seven rows."""
    length = random.integers(3, 8)
    return batch.mixed(ndimage.uniform_filter1d(np.eye(len(batch.y)), length, axis=0, mode="nearest"))


def down_weighted(random: Generator, batch: Batch) -> Batch:
    """Missing data are zero, with a huge sigma."""
    missing = random.random(len(batch.y)) < random.uniform(0.1, 0.4)
    sigma = np.where(missing, log_uniform(random, 1e4, 1e10), 1.0)
    return replace(batch, y=batch.y * ~missing[:, None], options=batch.options | {"sigma": sigma})


def single_precision(random: Generator, batch: Batch) -> Batch:
    return replace(batch, A=batch.A.astype(np.float32), y=batch.y.astype(np.float32))
