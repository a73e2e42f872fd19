"""Random integral operators on a line.

Each draw gives a `Kernel`: from the places s of the data, the places t of x and a factor on the kernel's
width, to the kernel's values. A factor other than 1 makes the model wrong.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.random import Generator
from scipy import special

from paperlib.arrays import FloatArray
from training.simulation.chance import by_weight, log_uniform, one_of

Kernel: TypeAlias = Callable[[FloatArray, FloatArray, float], FloatArray]


def blur(random: Generator, n: int) -> Kernel:
    """A convolution, or nearly one, that is about a cell to a tenth of the window wide."""
    power, ring = one_of(random, [1, 1.5, 3, 6]), random.uniform(0.1, 0.8)
    shapes = {
        (lambda u: np.exp(-u * u / 2)): 6,
        (lambda u: np.exp(-(abs(u / 1.4) ** power))): 1.5,
        (lambda u: (1 + u * u) ** -(0.5 + 2 * ring)): 2,
        (lambda u: 1.0 * (abs(u) < 2)): 2.5,
        (lambda u: 1 + np.cos(np.pi * np.minimum(abs(u) / 3, 1))): 0.7,
        (lambda u: (u >= 0) * np.exp(-abs(u))): 1.5,
        (lambda u: (u >= 0) * np.exp(-ring * abs(u)) * np.sin(u)): 2,
        (lambda u: (u > 0) * (abs(u) + 1e-9) ** -1.5 * np.exp(-1 / (abs(u) + 1e-9))): 1.5,
        (lambda u: np.exp(-u * u / 8) * np.cos(2 * ring * u)): 0.7,
        (lambda u: special.j0(u) * np.exp(-((ring * u / 5) ** 2))): 0.7,
    }
    shape, width = by_weight(random, shapes), log_uniform(random, 0.6, 1.5 + n / 12) / n
    growth = one_of(random, [0, 0, 0, 0, random.uniform(-1, 1)])
    return lambda s, t, factor: shape((s - t) / (factor * width * np.exp(growth * (s - 0.5))))


def broad(random: Generator, n: int) -> Kernel:
    """Analytic and wide, so that only a handful of singular values count."""
    a, b, c = log_uniform(random, 0.5, 8), log_uniform(random, 0.08, 0.8), random.uniform(0.5, 3)
    shapes = [
        lambda s, t: (b * b + (s - t) ** 2) ** (-c / 2),
        lambda s, t: (0.2 * b * b + (s - t) ** 2) ** (-c / 2),
        lambda s, t: np.exp(-(((s - t) / b) ** 2)),
        lambda s, t: np.exp(-a * s * abs(t) ** c) * abs(t) ** (b > 0.3),
        lambda s, t: np.exp(a / 2 * s * np.cos(c * t)),
        lambda s, t: (s * s + b * t * t + 0.01 * b) ** (c / 4),
        lambda s, t: np.cos(2 * a * (s - t) + c * s * t) ** 2 * np.exp(-((a * (s + t - 1)) ** 2) / 4),
        lambda s, t: 1 / (b / 4 + s + abs(t)),
    ]
    shape = one_of(random, shapes)
    return lambda s, t, factor: shape(s * factor**0.3, t)


def _mean_over_cells(primitive: Callable[[FloatArray], FloatArray], t: FloatArray) -> FloatArray:
    """For a kernel that is singular, so that its values at points will not do."""
    half = (t[0, 1] - t[0, 0]) / 2
    return (primitive(t + half) - primitive(t - half)) / (2 * half)


def chords(random: Generator, n: int) -> Kernel:
    """The Abel transform."""
    shift = one_of(random, [0, 0.5 / n])
    return lambda s, t, factor: _mean_over_cells(
        lambda u: np.maximum(u * abs(u) - (s - shift) ** 2, 0) ** 0.5, t
    )


def integral(random: Generator, n: int) -> Kernel:
    """Integrals of any order, and Green's functions."""
    order, shift = one_of(random, [1, 1, 0.5, random.uniform(0.3, 2.5)]), one_of(random, [0, 0.5 / n])
    shapes = {
        (lambda s, t: _mean_over_cells(lambda u: -(np.maximum(s + shift - u, 0) ** order), t)): 3,
        (lambda s, t: np.minimum(s, t) * (1 - np.maximum(s, t))): 1.2,
        (lambda s, t: np.exp(-3 * order * abs(s - t))): 0.4,
    }
    shape = by_weight(random, shapes)
    return lambda s, t, factor: shape(s, t)


def relaxation(random: Generator, n: int) -> Kernel:
    """Decays or Debye arcs, with their times on a logarithmic grid."""
    decades, overlap = random.uniform(2, 8), random.uniform(-0.1, 0.2)

    def ratio(s: FloatArray, t: FloatArray) -> FloatArray:
        return 10 ** (decades * ((1 + 2 * overlap) * s - overlap - t))

    def debye(s: FloatArray, t: FloatArray) -> FloatArray:
        """The real parts, and then the imaginary ones."""
        u = ratio(2 * s % 1, t)
        return np.where(s < 0.5, 1, -u) / (1 + u * u)

    shapes = {
        (lambda s, t: np.exp(-ratio(s, t))): 5,
        (lambda s, t: np.exp(-abs(s) * 10 ** (min(decades, 4) * (0.8 - t)))): 2,
        (lambda s, t: np.exp(-abs(s * t) * 10 ** (decades / 2.5))): 1,
        debye: 2,
    }
    shape = by_weight(random, shapes)
    return lambda s, t, factor: shape(s, t + np.log(factor) / 20)


def oscillating(random: Generator, n: int) -> Kernel:
    """Damped waves whose frequency falls with t, as in dipolar spectroscopy or a Hankel transform."""
    top, power, spread = log_uniform(random, 15, 300), one_of(random, [1, 3, 3]), random.uniform(1.5, 4)
    shapes = [
        special.j0,
        lambda u: np.cos(u - 0.7 * np.tanh(u)) / (1 + u * u) ** 0.25,
        lambda u: np.cos(u) * np.exp(-0.1 * u),
    ]
    shape = one_of(random, shapes)
    return lambda s, t, factor: shape(factor**0.3 * top * abs(s) / (1 + spread * t.clip(0, 1)) ** power)


ANY = {blur: 10, integral: 3, chords: 2.2, broad: 3, relaxation: 2.2, oscillating: 1.2}
