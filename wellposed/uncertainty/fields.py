"""Random signals and images with a given spectrum. Each is flat, and is a column of an array."""

from functools import reduce

import numpy as np
import scipy
from numpy.random import Generator

from paperlib.arrays import Array, FloatArray


def with_spectrum(spectra: FloatArray, random: Generator, is_complex: bool) -> Array:
    """`spectra` has the variances of the cosine coefficients, with a last axis for the fields."""
    coefficients: Array = random.standard_normal(spectra.shape)
    if is_complex:
        coefficients = (coefficients + 1j * random.standard_normal(spectra.shape)) / 2**0.5
    fields = scipy.fft.idctn(coefficients * np.sqrt(spectra), axes=range(spectra.ndim - 1), norm="ortho")
    return fields.reshape(-1, spectra.shape[-1])


def power_law(shape: tuple[int, ...], exponent: float, count: int) -> FloatArray:
    """Spectra that sum to 1. With the exponent 1 each octave holds as much; with 2 they are a random walk."""
    squares = 1 + reduce(np.add.outer, [np.arange(side) ** 2.0 for side in shape])
    spectrum = squares ** (-exponent * max(sum(side > 1 for side in shape), 1) / 2)
    return np.broadcast_to((spectrum / spectrum.sum())[..., None], (*shape, count))


def autoregressive(shape: tuple[int, ...], correlations: FloatArray) -> FloatArray:
    """Spectra that sum to 1, from the correlation of neighbours along each axis (rows) of each field."""
    spectra = np.ones(correlations.shape[1])
    for side, correlation in zip(shape, correlations, strict=True):
        line = 1 / (1 - 2 * np.outer(np.cos(np.pi * np.arange(side) / side), correlation) + correlation**2)
        spectra = spectra[..., None, :] * line / line.sum(axis=0)
    return spectra


def power(fields: Array) -> FloatArray:
    """The mean square of each entry."""
    return np.mean(abs(fields) ** 2, axis=1)


def size(fields: Array) -> float:
    """The root mean square of their norms; never zero."""
    return float(np.sqrt(power(fields).sum())) + 1e-300


def smoothed(values: FloatArray, shape: tuple[int, ...], reach: float = 1.0) -> FloatArray:
    """Over a fortieth of each side, but a few entries at most; times `reach`."""
    widths = reach * np.clip(np.divide(shape, 40), 1, 3 if len(shape) > 1 else 10)
    return scipy.ndimage.gaussian_filter(values.reshape(shape), widths).ravel()
