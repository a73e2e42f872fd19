"""The spectrum of a mirrored blur of a signal, with second differences that leave its ends free.

In cosines the penalty is diagonal but for the slopes at the two ends: a change of rank one among the even
cosines, and one among the odd. It is diagonalized by the Rayleigh-Ritz method, on the slowest cosines and on
what a slope adds to each band of the quicker ones. The rest of a band keeps its cosines' eigenvalues.
"""

from typing import NamedTuple

import numpy as np

from paperlib.arrays import EPS, Array, FloatArray
from wellposed.operators import Convolution
from wellposed.solvers.linear.spectrum import Spectrum
from wellposed.solvers.linear.structured import in_bands

SINGLE, PER_OCTAVE = 64, 3  # cosines that stand alone; and bands of the others


class _Modes(NamedTuple):
    """Of one parity. Each column of `vectors` combines its `groups`."""

    groups: Array
    vectors: FloatArray
    eigenvalues: FloatArray
    lengths: FloatArray


class FreeEnds:
    """Its arrays leave out the constant, which is free."""

    def __init__(self, A: Convolution) -> None:
        size, response = A.shape[1], A.response.ravel()[1:]
        k = np.arange(1, size)
        angles = np.pi * k / (2 * size)
        bands = np.where(k < SINGLE, k, SINGLE + PER_OCTAVE * np.log2(k / SINGLE)).astype(int)
        used = np.bincount(2 * bands + k % 2) > 0
        self.A, self.group = A, (np.cumsum(used) - 1)[2 * bands + k % 2]
        self.lengths = (2 * np.sin(angles)) ** -4.0
        self.eigenvalues = response**2 * self.lengths
        self.is_dropped = response**2 <= (16 * EPS) ** 2 * np.max(A.response**2)
        slopes = (
            4 / size * np.cos(angles) ** 2
        )  # the share of each cosine's penalty that the two ends make up
        shares, seen, long = (
            np.bincount(self.group, slopes * part) for part in (1, self.eigenvalues, self.lengths)
        )
        self.shapes = np.sign(response) * np.sqrt(slopes * self.eigenvalues / (seen[self.group] + 1e-300))
        parity = np.flatnonzero(used) % 2
        self.modes = [
            _modes(np.flatnonzero(parity == odd), shares, seen / shares, long / shares, odd) for odd in (0, 1)
        ]

    def spectrum(self, y: Array) -> Spectrum:
        constant, bins = np.split(self.A.transform(y.reshape(self.A.dims)).ravel(), [1])
        along = np.bincount(self.group, self.shapes * bins)
        rest, counts = (bins - self.shapes * along[self.group]) ** 2, 1 - self.shapes**2
        own = np.concatenate([(along[one.groups] @ one.vectors) ** 2 for one in self.modes])
        values = np.concatenate([one.eigenvalues for one in self.modes])
        has_rest = counts > 1e-9
        energies = np.append(own, rest[has_rest])
        if energies.sum() <= 1e-28 * (constant @ constant + along @ along):  # the rounding of a straight line
            energies = np.zeros_like(energies)
        return in_bands(
            np.append(values, self.eigenvalues[has_rest]),
            energies,
            np.append(np.ones(len(values)), counts[has_rest]),
            np.concatenate([*(one.lengths for one in self.modes), self.lengths[has_rest]]),
            np.append(values <= (16 * EPS) ** 2 * values.max(), self.is_dropped[has_rest]),
        )


def _modes(groups: Array, shares: Array, gains: FloatArray, lengths: FloatArray, is_odd: int) -> _Modes:
    """Each group's vector has a diagonal penalty of 1, of which the slopes take back the `shares`."""
    slope, gains = np.sqrt(shares[groups] / shares[groups].sum()), np.sqrt(gains[groups])
    if is_odd:  # they take back all: a straight line is free, and fits what it can
        taken = -(gains**2 * slope) / (gains**2 @ slope**2)
    else:
        taken = ((1 - shares[groups].sum()) ** -0.5 - 1) * slope
    solutions = np.eye(len(groups)) + np.outer(slope, taken)
    left, values, right = np.linalg.svd(gains[:, None] * solutions)
    kept = slice(len(groups) - is_odd)
    return _Modes(
        groups, left[:, kept], values[kept] ** 2, lengths[groups] @ (solutions @ right[kept].T) ** 2
    )
