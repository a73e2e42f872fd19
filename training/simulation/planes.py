"""Problems whose x is an image or a volume, with the same arguments as those in `lines`."""

from dataclasses import replace
from math import prod
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

from paperlib import Identity, ray_matrix
from paperlib.arrays import FloatArray
from training.simulation import flaws, images, kernels
from training.simulation.case import Case
from training.simulation.chance import by_weight, centres, count_between, log_uniform, one_of
from training.simulation.images import Shape
from training.simulation.lines import adapted, simulated
from wellposed import Convolution


def _pictures(random: Generator, shape: Shape, setting: str, count: int) -> FloatArray:
    """Along a last axis."""
    return np.stack([images.picture(random, shape, setting) for _ in range(count)], axis=-1)


def _side(random: Generator, largest: int) -> int:
    """Of an image that is solved with a matrix."""
    return int(random.integers(10, (1.5 * largest) ** 0.5 + 2))


def _spoilt(random: Generator, case: Case) -> Case:
    return simulated(random, case) if random.random() < 0.6 else flaws.measured(random, case)


def _point_spread(random: Generator, widest: float) -> tuple[FloatArray, FloatArray]:
    """The assumed one, and the true one."""
    width = log_uniform(random, 0.6, widest)
    offsets = np.indices((2 * int(3.5 * width) + 3,) * 2) - int(3.5 * width) - 1
    radius = np.hypot(offsets[0], offsets[1] * one_of(random, [1, 1, 1, random.uniform(1, 3)]))
    shapes = {
        (lambda w: np.exp(-((radius / w) ** 2) / 2)): 5,
        (lambda w: np.clip(1.6 * w + 0.5 - radius, 0, 1)): 2,
        (lambda w: np.exp(-1.5 * radius / w)): 1.5,
    }
    shape = by_weight(random, shapes)
    assumed, true = shape(width), shape(width * (1 + (random.random() < 0.35) * random.uniform(-0.07, 0.07)))
    return assumed / assumed.sum(), true / true.sum()


def _blurred(random: Generator, setting: str, shape: Shape, count: int, widest: float, boundary: str) -> Case:
    """The scene may go on past the frame in a way that A does not assume."""
    assumed, true = _point_spread(random, widest)
    reach = len(true) // 2
    scene = _pictures(random, tuple(side + 2 * reach for side in shape), setting, count)
    x = scene[reach:-reach, reach:-reach]
    if random.random() < 0.6:
        mode: Any = {"periodic": "wrap", "reflect": "symmetric", "zero": "constant"}[boundary]
        scene = np.pad(x, [(reach, reach), (reach, reach), (0, 0)], mode)
    y = signal.fftconvolve(scene, true[..., None], "valid", axes=(0, 1))
    return Case(
        Convolution(assumed, shape, boundary), x.reshape(-1, count), y.reshape(-1, count), {"shape": shape}
    )


def small_blur(random: Generator, setting: str, largest: int, count: int) -> Case:
    shape = (_side(random, largest),) * 2
    case = _blurred(random, setting, shape, count, 1.7, one_of(random, ["periodic", "zero", "zero"]))
    is_matrix = random.random() < 0.5
    return _spoilt(random, replace(case, A=case.A @ np.eye(prod(shape))) if is_matrix else case)


def large_blur(random: Generator, setting: str, largest: int, count: int) -> Case:
    """Solved by transforms, or by iterating."""
    is_linear = setting == "linear"
    is_plain = is_linear and random.random() < 0.88  # a transform then solves it at once
    shape, count = (
        (8 * count_between(random, 4, 20 if is_plain else 6),) * 2,
        -(-count // 4) if is_plain else 1,
    )
    case = _blurred(
        random,
        setting,
        shape,
        count,
        3.5 if is_linear else 2.2,
        one_of(random, ["periodic"] * 3 + ["reflect"]),
    )
    case = flaws.measured(random, case, {(1e-4 if is_linear else 3e-3, 0.4): 1}).with_options(tol=1e-3)
    return case.with_options(L=None) if is_plain else case


def _ray_ends(random: Generator, count: int, side: int) -> tuple[FloatArray, FloatArray]:
    """In and around the unit square: between two walls, in fans from a ring, or at random."""
    kind = by_weight(random, {"walls": 1, "fans": 1.3, "random": 1})
    if kind == "walls":
        depths = centres(max(round(count**0.5), 3))
        first, second = (part.ravel() for part in np.meshgrid(depths, depths))
        return np.column_stack([0 * first, first]), np.column_stack([0 * first + 1, second])
    if kind == "fans":
        views = 2 * np.pi * random.uniform(0.4, 1) * centres(max(count // side, 3))[:, None]
        radius = log_uniform(random, 0.8, 5)
        starts = radius * np.exp(1j * views) + np.zeros(side)
        ends = starts * (1 - 2 * np.exp(1j * np.arcsin(0.6 / radius) * (2 * centres(side) - 1)))
    else:
        middles, turns = (
            (random.random((count, 2)) - 0.5) @ [1, 1j],
            np.exp(1j * np.pi * random.random(count)),
        )
        starts, ends = middles - 2 * turns, middles + 2 * turns
    first, second = (0.5 + np.column_stack([part.real.ravel(), part.imag.ravel()]) for part in (starts, ends))
    return first, second


def _on_coarser_cells(fine: FloatArray, scene: FloatArray, finer: int) -> Case:
    """The data of these rays through the scene, with an A and an x whose cells are `finer` times as wide."""
    down, across, count = scene.shape[0] // finer, scene.shape[1] // finer, scene.shape[2]
    A = fine.reshape(-1, down, finer, across, finer).sum(axis=(2, 4)).reshape(len(fine), -1)
    x = scene.reshape(down, finer, across, finer, count).mean(axis=(1, 3)).reshape(-1, count)
    return Case(A, x, fine @ scene.reshape(-1, count), {"shape": (down, across)})


def tomography(random: Generator, setting: str, largest: int, count: int) -> Case:
    """From few views to many, through a scene that may be twice as fine as x."""
    side, finer = _side(random, largest), one_of(random, [1, 2])
    edges = np.linspace(0, 1, finer * side + 1)
    rays = _ray_ends(random, int(side**2 * log_uniform(random, 0.25, 2.5)), side)
    fine = ray_matrix(*rays, edges, edges).toarray()
    scene = _pictures(random, (finer * side,) * 2, setting, count)
    case = _on_coarser_cells(fine, scene, finer)
    return simulated(random, case) if finer == 1 else flaws.measured(random, case)


def boreholes(random: Generator, setting: str, largest: int, count: int) -> Case:
    """Rays between two walls, up to some steepness, through the ground's departure from a reference."""
    cells, aspect = log_uniform(random, 0.6, 2.2) * largest, random.uniform(1, 3)
    down, across = round((cells * aspect) ** 0.5), round((cells / aspect) ** 0.5)
    depths = aspect * centres(round((cells * log_uniform(random, 0.4, 1.5)) ** 0.5))
    first, second = np.nonzero(abs(depths[:, None] - depths) < random.uniform(0.8, 2))
    left, right = (
        np.column_stack([np.full(len(k), wall), depths[k]]) for wall, k in enumerate((first, second))
    )
    fine = ray_matrix(
        left, right, np.linspace(0, 1, 2 * across + 1), np.linspace(0, aspect, 2 * down + 1)
    ).toarray()
    scene = _pictures(random, (2 * down, 2 * across), "ground", count)
    if setting != "nonnegative":
        scene -= scene.mean(axis=(0, 1)) + random.normal(size=count) * scene.std(axis=(0, 1)) / 2
    return flaws.noisy(random, _on_coarser_cells(fine, scene, 2), {(0.005, 0.4): 1})


def separable(random: Generator, setting: str, largest: int, count: int) -> Case:
    """An integral operator along each axis."""
    side, family = _side(random, largest), by_weight(random, kernels.ANY)
    s = centres(int(side * one_of(random, [0.7, 1, 1, 1.5])))[:, None]
    A = np.kron(*(family(random, side)(s, centres(side)[None], 1) for _ in range(2)))
    x = _pictures(random, (side, side), setting, count).reshape(-1, count)
    return simulated(
        random,
        Case.exact(A, adapted(random, A, x, 0.05, 0.1) if setting == "linear" else x, shape=(side, side)),
    )


def potential_field(random: Generator, setting: str, largest: int, count: int) -> Case:
    """Scattered stations over a layer of sources, which often need large values of both signs to fit."""
    m = count_between(random, 60, 1.2 * largest)
    stations = random.random((m, 2))
    if random.random() < 0.5:  # along roads
        stations = (np.cumsum(random.normal(size=(m, 2)), axis=0) / m**0.5 + 0.03 * stations) % 1
    stations = stations[np.argsort(stations[:, 0])] if random.random() < 0.5 else stations
    side, is_gridded = _side(random, largest), random.random() < 0.4
    cells = np.stack(np.meshgrid(centres(side), centres(side), indexing="ij"), axis=-1).reshape(-1, 2)
    squares = np.sum((stations[:, None] - (cells if is_gridded else stations)) ** 2, axis=2)
    A = (squares + (log_uniform(random, 0.4, 4) / m**0.5) ** 2) ** -one_of(random, [0.5, 0.5, 1.5])
    if is_gridded:
        return _spoilt(
            random,
            Case.exact(
                A, _pictures(random, (side, side), setting, count).reshape(-1, count), shape=(side, side)
            ),
        )
    x = adapted(random, A, random.normal(size=(m, count)), 0, 0.85)
    return flaws.noisy(random, Case.exact(A, x), {(0.005, 0.5): 1}, flaws.MEASURED_NOISE | {"heavy": 30})


def depth_section(random: Generator, setting: str, largest: int, count: int) -> Case:
    """One profile over a section, most of which it cannot see. L may weigh the depths."""
    shape = int(random.integers(6, 16)), int(random.integers(14, 34))
    depth, along = (
        part.ravel()
        for part in np.meshgrid(
            log_uniform(random, 0.2, 0.7) * centres(shape[0]), centres(shape[1]), indexing="ij"
        )
    )
    squares = (centres(count_between(random, 25, 130))[:, None] - along) ** 2 + (
        depth + 0.02 * random.random()
    ) ** 2
    A = one_of(random, [depth / squares, depth * squares**-1.5, (2 * depth**2 - squares) / squares**2])
    x = np.transpose(
        [
            one_of(random, [images.bodies, images.bodies, images.hills])(random, shape).ravel()
            for _ in range(count)
        ]
    )
    case = flaws.noisy(random, Case.exact(A, x, shape=shape), {(1e-3, 0.15): 1})
    is_weighted = setting == "linear" and random.random() < 0.6
    return case.with_options(L=np.diag(depth ** -random.uniform(0.2, 1))) if is_weighted else case


def grainy_picture(random: Generator, setting: str, largest: int, count: int) -> Case:
    """No blur. The scene may reach the ends of its range, and the data may have 8 bits or fewer."""
    side = log_uniform(
        random, 33, one_of(random, [70, 70, 90, 90, 110, 130, 130, 230]) if setting == "tv" else 90
    )
    aspects = by_weight(
        random, {(1, 1): 7, (0.7, 1.4): 2, (0.3, 0.3, 12 / side): 0.7, (0.25, 0.25, 0.25): 0.7}
    )
    shape = tuple(max(int(aspect * side), 11) for aspect in aspects)
    x = images.picture(random, shape, "tv")
    is_bounded = setting == "tv" and random.random() < 0.22
    low, high = np.quantile(
        x,
        [
            is_bounded * one_of(random, [0, 0.7 * random.random()]),
            1 - is_bounded * one_of(random, [0, 0.2 * random.random()]),
        ],
    )
    x = ((x - low) / (high - low)).clip(0, 1) if high > low else x - low
    x = x if is_bounded else x * random.uniform(0.5, 1) + random.uniform(0, 0.1)
    swing = x.std() * x.size**0.5 / np.linalg.norm(x)
    levels = {
        (0.1 * swing, 2.5 * swing): 15,
        (0.015 * swing, 0.2 * swing): 4,
        (swing, 20 * swing): 0.7,
        (1e-4 * swing, 0.02 * swing): 0.7,
    }
    case = flaws.noisy(
        random,
        Case.exact(Identity(shape), x.reshape(-1, 1), shape=shape),
        levels,
        flaws.MEASURED_NOISE | {"correlated": 22, "counts": 14},
    )
    if random.random() < 0.15:
        top = one_of(random, [255, 255, 31])
        case = replace(case, y=np.round(top * case.y.clip(0, 1)) / top)
    case = case.with_options(bounds=(0, one_of(random, [1, np.inf]))) if is_bounded else case
    if setting != "tv" and random.random() < 0.2:
        sigma = np.sqrt(ndimage.gaussian_filter(x, 1).ravel() + log_uniform(random, 0.01, 0.5))
        return replace(case, y=case.x + sigma[:, None] * (case.y - case.x)).with_options(sigma=sigma)
    return case.with_options(tol=1e-3)
