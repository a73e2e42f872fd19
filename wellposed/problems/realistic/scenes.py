"""True solutions: photographs and their rows, spectra of narrow lines, and plainer shapes."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from paperlib.arrays import FloatArray

# Bundled with scikit-image, whose documentation of `skimage.data` credits each.
PHOTOS = ("camera", "coins", "moon", "astronaut", "brick", "text", "hubble_deep_field", "shepp_logan_phantom")
HELD_OUT_PHOTOS = ("coffee", "chelsea", "rocket", "gravel", "page", "cell")

T = TypeVar("T")
# Takes the places of the samples, where the window is [0, 1], and the number of cells in that window.
Profile: TypeAlias = Callable[[Generator, FloatArray, int], FloatArray]


def one_of(random: Generator, choices: Sequence[T]) -> T:
    return choices[int(random.integers(len(choices)))]


def log_uniform(random: Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


@cache
def photo(name: str) -> FloatArray:
    from skimage import color, data, util

    image = util.img_as_float(getattr(data, name)())
    return np.asarray(color.rgb2gray(image) if image.ndim == 3 else image)


def crop(random: Generator, photos: Sequence[str], shape: tuple[int, int]) -> FloatArray:
    """A part of a photograph that is not blank, at a random magnification."""
    while True:
        image = photo(one_of(random, photos))
        room = min(np.divide(image.shape, shape))
        zoom = log_uniform(random, min(room, 0.5), room)
        sides = np.maximum(np.multiply(shape, zoom).astype(int), 1)
        top, left = random.integers(np.subtract(image.shape, sides) + 1)
        part = image[top : top + sides[0], left : left + sides[1]]
        part = ndimage.gaussian_filter(part, max(zoom - 1, 0) / 2.5)
        if part.std() > 0.02:
            return np.asarray(ndimage.zoom(part, np.divide(shape, sides), order=1))


def photo_row(photos: Sequence[str]) -> Profile:
    def row(random: Generator, t: FloatArray, cells: int) -> FloatArray:
        while np.ptp((values := crop(random, photos, (1, len(t)))[0])[(t > 0) & (t < 1)]) < 0.05:
            pass
        return values

    return row


def lines(random: Generator, t: FloatArray, cells: int) -> FloatArray:
    """Gaussian or Lorentzian lines, down to less than a cell wide."""
    width, count = log_uniform(random, 0.4, 3) / cells, random.integers(1, 4 + cells // 12)
    places = np.append(random.uniform(0.1, 0.9), random.uniform(t[0], t[-1], count))
    heights = 10 ** random.uniform(-1, 0, len(places))
    if random.random() < 0.35:  # a progression: nearly even spacing under an envelope
        steps = np.linspace(-1, 1, random.integers(4, 6 + cells // 15))
        places = random.uniform(0.35, 0.65) + random.uniform(0.15, 0.35) * (
            steps + random.uniform(-0.2, 0.2) * steps**2
        )
        heights = np.exp(-2 * (steps - random.uniform(-1, 1)) ** 2) * random.uniform(0.6, 1, len(steps))
    offsets = (t[:, None] - places) / (width * random.uniform(0.7, 1.5, len(places)))
    shapes = np.exp(-(offsets**2) / 2) if random.random() < 0.7 else 1 / (1 + offsets**2)
    return shapes @ heights


def lines_on_a_hump(random: Generator, t: FloatArray, cells: int) -> FloatArray:
    return lines(random, t, cells) + log_uniform(random, 0.03, 1) * humps(random, t, cells)


def humps(random: Generator, t: FloatArray, cells: int) -> FloatArray:
    count = random.integers(1, 4)
    widths = log_uniform(random, 0.03, 0.2) * random.uniform(0.6, 1.4, count)
    shapes = np.exp(-(((t[:, None] - random.uniform(0.15, 0.85, count)) / widths) ** 2) / 2)
    return shapes @ random.uniform(0.3, 1, count)


def blocks(random: Generator, t: FloatArray, cells: int) -> FloatArray:
    jumps = np.sort(random.uniform(0.05, 0.95, random.integers(2, 9)))
    heights = np.maximum(random.uniform(-0.3, 1, len(jumps) + 1), 0)
    heights[np.searchsorted(jumps, 0.5)] += 0.5
    return heights[np.searchsorted(jumps, t)]


def spikes(random: Generator, t: FloatArray, cells: int) -> FloatArray:
    """A few whole cells, of one sign or of both."""
    count, heights = random.integers(2, 4 + cells // 15), np.zeros(cells + 2)
    signs = random.choice([1, one_of(random, [-1, 1])], count)
    heights[1 + random.choice(cells, count, replace=False)] = signs * random.uniform(0.3, 1, count)
    return heights[np.clip(np.floor(t * cells).astype(int) + 1, 0, cells + 1)]


def waves(random: Generator, t: FloatArray, cells: int) -> FloatArray:
    """A random function, from rough to very smooth, on an offset."""
    cycles = np.arange(1, cells + 1)
    sizes = (1 + cycles / log_uniform(random, 1, 8)) ** -log_uniform(random, 0.8, 6)
    phases = np.pi * np.outer(t, cycles) / 1.3 + random.uniform(0, 2 * np.pi, cells)
    values = np.cos(phases) @ (sizes * random.standard_normal(cells))
    return values / values.std() + one_of(random, [0, 1, 5])


def burst(random: Generator, t: FloatArray, cells: int) -> FloatArray:
    """A short pulse of a carrier, which may have steepened."""
    phase = log_uniform(random, 4, max(cells / 6, 5)) * (t - random.uniform(0.3, 0.7))
    carrier = 2 * np.pi * phase + random.uniform(0, 2 * np.pi)
    steepened = np.sin(carrier + one_of(random, [0, 0.5, 0.9]) * np.sin(carrier))
    return steepened * np.exp(-((phase / random.uniform(0.5, 2)) ** 2))


def suited(setting: str, photos: Sequence[str]) -> list[Profile]:
    """The solutions for which someone would reach for this penalty."""
    row = photo_row(photos)
    by_penalty: dict[str, list[Profile]] = {
        "nonnegative": [lines, lines, lines_on_a_hump, humps, blocks, row],
        "l1": [spikes, spikes, lines],
        "tv": [blocks, blocks, row],
    }
    return by_penalty.get(setting, [row, row, row, lines, lines_on_a_hump, humps, blocks, waves, burst])
