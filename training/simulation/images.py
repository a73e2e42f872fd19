"""True solutions with two or three axes, with values from about 0 to 1."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from matplotlib import cbook, image
from numpy.random import Generator
from scipy import fft, ndimage
from skimage import color, data, util

from paperlib.arrays import FloatArray
from training.simulation.chance import by_weight, count_between, log_uniform, one_of

Shape = tuple[int, ...]
Shares = dict[Callable[[Generator, Shape], FloatArray], float]
# With their shares. The documentation of `skimage.data` and of Matplotlib's sample data credits each.
PHOTOS = {
    "stereo_motorcycle": 6,
    "grace_hopper.jpg": 3,
    "immunohistochemistry": 2,
    "retina": 1.5,
    "grass": 1,
    "clock": 1,
    "jacksboro_fault_dem.npz": 1,
    "s1045.ima.gz": 1,
    "horse": 0.5,
}


@cache
def _photo(name: str) -> FloatArray:
    sample: Any = cbook.get_sample_data(name) if "." in name else None
    if sample is None:
        pixels = getattr(data, name)()
        pixels = pixels[0] if isinstance(pixels, tuple) else pixels
    elif name.endswith(".npz"):
        pixels = sample["elevation"]
    else:
        with sample as stream:
            is_raw = name.endswith(".gz")
            pixels = np.frombuffer(stream.read(), ">u2").reshape(256, 256) if is_raw else image.imread(stream)
    return _unit(color.rgb2gray(util.img_as_float(pixels)) if pixels.ndim == 3 else pixels.astype(float))


@cache
def _shrunk(name: str, factor: int, is_averaged: bool) -> FloatArray:
    """Taking every k-th pixel keeps the grain; averaging does not."""
    pixels = _photo(name)
    return (ndimage.uniform_filter(pixels, factor) if is_averaged else pixels)[::factor, ::factor]


def _unit(values: FloatArray) -> FloatArray:
    return (values - values.min()) / (np.ptp(values) or 1)


def photograph(random: Generator, shape: Shape) -> FloatArray:
    """A part that is not blank, turned and magnified at random. Two axes only."""
    for _ in range(200):
        pixels = _shrunk(by_weight(random, PHOTOS), count_between(random, 1, 12), random.random() < 0.7)
        pixels = np.rot90(pixels, int(random.integers(4)))
        zoom = one_of(random, [1, 1, 1, 1, 2])
        sides = [-(-side // zoom) for side in shape]
        if all(np.greater_equal(pixels.shape, sides)):
            top, left = random.integers(np.subtract(pixels.shape, sides) + 1)
            if (part := pixels[top : top + sides[0], left : left + sides[1]]).std() > 0.02:
                return part if zoom == 1 else ndimage.zoom(part, zoom, order=1)[: shape[0], : shape[1]]
    return fractal(random, shape)  # no photograph is that large


def fractal(random: Generator, shape: Shape) -> FloatArray:
    """A Matérn field, from rough to very smooth, that does not wrap around."""
    wide = [2 * side for side in shape] if np.prod(shape) < 5000 else [side + side // 4 for side in shape]
    squares = sum(f**2 for f in np.meshgrid(*map(fft.fftfreq, wide), indexing="ij", sparse=True))
    length, decay = log_uniform(random, 0.1, 2) * max(shape), log_uniform(random, 1, 6)
    field = fft.ifftn(fft.fftn(random.standard_normal(wide)) * (1 + length**2 * squares) ** (-decay / 2)).real
    return _unit(field[tuple(map(slice, shape))])


def terraces(random: Generator, shape: Shape) -> FloatArray:
    return _unit(np.floor(random.uniform(1.5, 6) * ndimage.gaussian_filter(fractal(random, shape), 1)))


def layers(random: Generator, shape: Shape) -> FloatArray:
    """Beds that are drawn out along the last axis, and may dip."""
    places = np.indices(shape, dtype=float)
    places[0] += random.uniform(0, 0.3) * places[-1]
    places[-1] /= log_uniform(random, 2, 20)
    beds = one_of(random, [fractal, fractal, terraces])(random, (2 * shape[0], *shape[1:]))
    return _unit(ndimage.map_coordinates(beds, places, order=1, mode="mirror"))


def strokes(random: Generator, shape: Shape) -> FloatArray:
    """Thin lines on an unevenly lit ground, as in print, cracks or vessels. They cover part of the frame."""
    field = ndimage.gaussian_filter(random.standard_normal(shape), size := log_uniform(random, 0.6, 5))
    lines = abs(field) < field.std() * random.uniform(0.3, 0.9) / size
    rows = np.sin(np.indices(shape)[0] * random.uniform(0.2, 0.7))
    inked = one_of(random, [rows, fractal(random, shape)])
    ink = lines * (inked >= np.quantile(inked, random.uniform(0.1, 0.7)))
    ink = ndimage.gaussian_filter(1.0 * ink, random.uniform(0.2, 1))
    return _unit(random.choice([-1, 1]) * ink + random.random() * hills(random, shape))


def _distances(random: Generator, shape: Shape, radius: float, order: int = 2) -> FloatArray:
    """From a random place, in units of the axes of a random ellipse."""
    places = np.meshgrid(*map(np.arange, shape), indexing="ij", sparse=True)
    parts = (place - random.uniform(0.1, 0.9) * place.size for place in places)
    return np.asarray(sum((part / (radius * random.uniform(0.6, 1.5))) ** order for part in parts))


def hills(random: Generator, shape: Shape) -> FloatArray:
    size = log_uniform(random, 0.06, 0.3) * max(shape)
    peaks = (np.exp(-_distances(random, shape, size)) for _ in range(count_between(random, 1, 6)))
    return _unit(np.asarray(sum(random.uniform(0.3, 1) * peak for peak in peaks)))


def bodies(random: Generator, shape: Shape) -> FloatArray:
    """Flat ellipses or boxes on nothing, perhaps within a shell."""
    x, order = np.zeros(shape), one_of(random, [2, 2, 20])
    if random.random() < 0.3:
        radii = sum(u**2 for u in np.meshgrid(*(np.linspace(-1, 1, side) for side in shape), indexing="ij"))
        outer = random.uniform(0.5, 0.9)
        x += (radii < outer) - random.uniform(0, 0.9) * (radii < outer * random.uniform(0.6, 0.9))
    for _ in range(count_between(random, 1, 7)):
        radius = max(log_uniform(random, 0.05, 0.3) * max(shape), 1.5)
        x[_distances(random, shape, radius, order) < 1] = random.uniform(0.1, 1)
    return x


def dead_leaves(random: Generator, shape: Shape) -> FloatArray:
    """Shapes of all sizes that hide each other, as in a photograph; some are shaded, some have a grain."""
    x, order = np.full(shape, random.random()), one_of(random, [2, 2, 8])
    grain = ndimage.gaussian_filter(random.standard_normal(shape), random.uniform(0, 1.2))
    grain *= one_of(random, [0, 0.03, 0.1, 0.2]) / grain.std()
    shading = one_of(random, [0, 0.3]) * fractal(random, shape)
    for radius in np.sort(1.5 + max(shape) * random.random(count_between(random, 3, 80)) ** 4 / 2)[::-1]:
        inside = _distances(random, shape, radius, order) < 1
        x[inside] = random.random() + random.normal() * shading[inside] + random.random() ** 3 * grain[inside]
    return _unit(ndimage.gaussian_filter(x, one_of(random, [0, 0.5, 1])))


def stars(random: Generator, shape: Shape) -> FloatArray:
    share = log_uniform(random, max(0.002, 3 / np.prod(shape)), 0.06)
    x = (random.random(shape) < share) * log_uniform(random, 3, 30) ** -random.random(shape)
    x.flat[random.integers(x.size)] = 1
    return x


def sky(random: Generator, shape: Shape) -> FloatArray:
    """Small bright objects on a dark, grainy ground."""
    objects = _unit(ndimage.gaussian_filter(stars(random, shape) ** 2, log_uniform(random, 0.4, 2)))
    return (
        objects
        + 0.1 * random.random() * fractal(random, shape)
        + 0.02 * random.random() * random.random(shape)
    )


ANY: Shares = {
    photograph: 10,
    fractal: 2.5,
    hills: 2,
    bodies: 3,
    dead_leaves: 3,
    terraces: 1,
    strokes: 0.5,
    sky: 1,
    stars: 0.3,
}
SUITED: dict[str, Shares] = {
    "l1": {stars: 1},
    "tv": {photograph: 10, bodies: 2, dead_leaves: 4, terraces: 1, fractal: 1, strokes: 2, sky: 0.5},
    "ground": {layers: 5, fractal: 1, bodies: 1, photograph: 1},
}


def picture(random: Generator, shape: Shape, setting: str) -> FloatArray:
    """One for which someone might choose this setting."""
    kind = by_weight(random, SUITED.get(setting, ANY))
    x = (dead_leaves if kind is photograph and len(shape) != 2 else kind)(random, shape)
    if not np.ptp(x):
        return picture(random, shape, setting)
    return x + log_uniform(random, 0.1, 10) * (setting != "l1" and random.random() < 0.15)
