"""The noise in an image or a volume, as its flattest patches show it."""

from math import ceil, prod
from typing import NamedTuple

import numpy as np
import scipy

from paperlib.arrays import FloatArray
from wellposed.solvers.observation import Observation

ENTRIES, MOST_PATCHES = 64, 1024
FEWEST_ENTRIES = 1000  # of an image
LARGEST = 2e5  # pixels; the network has seen no more, so it is told of no more
FLATTEST = (0.1, 0.35, 0.7)  # shares of the patches


class Patches(NamedTuple):
    """If some of the scene is flat, the variance of the noise: if it is `white`, and as a `whole`."""

    white: float
    whole: float
    evidence: dict[str, float]


def has_patches(seen: Observation) -> bool:
    return seen.y.ndim - seen.is_stack > 1 and seen.y[0 if seen.is_stack else ...].size >= FEWEST_ENTRIES


def patches(seen: Observation) -> Patches:
    """Patches are ranked by their coarse cosines and measured by the fine ones.

    Ranked by what is measured, the flattest would be those with the luckiest noise.
    """
    cut = _cut(seen.y if seen.is_stack else seen.y[None])
    if seen.noiseless:
        cut = _noisy(cut) * (1 - seen.noiseless) ** 0.5
    cosines = scipy.fft.dctn(cut, axes=range(1, cut.ndim), norm="ortho")
    frequencies = np.mean(np.indices(cut.shape[1:]).T / np.subtract(cut.shape[1:], 0.99), axis=-1).T
    is_fine = frequencies > 0.49
    floor = 1e-20 * np.mean(cosines**2) + 1e-300
    is_coarse = (frequencies > 0) & ~is_fine
    bands = is_coarse & (frequencies < 0.2), is_coarse, is_fine, frequencies > 0.7, frequencies > 0
    coarsest, coarse, fine, finest, whole = (np.mean(cosines[:, band] ** 2, axis=1) + floor for band in bands)
    groups = np.split(np.argsort(coarse), [ceil(share * len(cut)) for share in FLATTEST])
    flat = np.concatenate(groups[:2])
    variance = float(fine[flat].mean())
    ratios = {"colour": coarse[flat].mean() / variance}
    for k, group in enumerate(groups, 1):
        ratios |= {
            f"coarsest_{k}": coarsest[group].mean() / coarse[group].mean(),
            f"coarse_{k}": coarse[group].mean() / coarse[flat].mean(),
            f"fine_{k}": fine[group].mean() / variance,
            f"finest_{k}": finest[group].mean() / fine[group].mean(),
        }
    # Noise that grows with brightness, or has outliers, is louder than the flattest patches show.
    by_level = np.argsort(cosines[:, frequencies == 0].ravel())
    third = len(by_level) // 3
    ends = by_level[:third], by_level[-third:]
    ratios["loud_end"] = max(np.quantile(fine[group], 0.3) for group in ends) / variance
    evidence = {name: ratio**2 for name, ratio in ratios.items()}
    evidence |= {"size": min(seen.y.size, LARGEST) / 1e4, "lopsided": _lopsidedness(cut, floor)}
    return Patches(variance, float(whole[flat].mean()), evidence)


def _lopsidedness(cut: FloatArray, floor: float) -> float:
    """0 if as many entries stand out upwards as downwards, as wild samples do; near 1 for print."""
    entries = cut.reshape(len(cut), -1)
    offsets = entries - np.median(entries, axis=1, keepdims=True)
    cubes = (offsets / np.sqrt(np.mean(offsets**2) + floor)) ** 3
    return float(abs(cubes.mean()) / (abs(cubes).mean() + 1e-3))


def _noisy(cut: FloatArray) -> FloatArray:
    """The patches that reach into no noiseless region, if there are enough of them."""
    entries = np.sort(cut.reshape(len(cut), -1))
    is_noisy = np.mean(np.diff(entries) == 0, axis=1) < 0.5
    return cut[is_noisy] if is_noisy.sum() >= FEWEST_ENTRIES // ENTRIES else cut


def _cut(images: FloatArray) -> FloatArray:
    """An even sample of the patches, along a first axis."""
    sides = [1] * (images.ndim - 1)
    while prod(sides) < ENTRIES:
        sides[int(np.argmin(np.where(np.less(sides, images.shape[1:]), sides, np.inf)))] += 1
    windows = np.lib.stride_tricks.sliding_window_view(images, (1, *sides))
    tiles = windows[:, *(slice(None, None, side) for side in sides)]
    count = prod(places := tiles.shape[: images.ndim])
    chosen = np.random.default_rng(0).choice(count, min(count, MOST_PATCHES), replace=False)
    return tiles[np.unravel_index(chosen, places)].reshape(-1, *(side for side in sides if side > 1))
