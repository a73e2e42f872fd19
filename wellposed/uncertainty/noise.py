"""Noise like that in the data: as loud in each row, and as correlated, as the residual suggests."""

import numpy as np
import scipy
from numpy.random import Generator

from paperlib.arrays import Array, FloatArray, squared_norm
from wellposed.uncertainty import fields
from wellposed.uncertainty.tikhonov import Tikhonov

STRONGEST = 0.95  # correlation of neighbours
UNFITTED = 1.3  # the correlation of the noise, over that which the fit leaves in the residual
DRIFT = 3.0  # the energy, in data, of a slow drift that a fit absorbs without a trace in the residual
STRETCHES = 25  # along each axis, in which the loudness is estimated


def simulated(tikhonov: Tikhonov, data: Array, u: Array, count: int, random: Generator) -> Array:
    """Columns with a norm of about 1, for the plain problem's data and their best solution."""
    task = tikhonov.workspace.task
    shape = task.data_shape or data.shape
    if task.data.noise_model == "white":
        spectra = fields.power_law(shape, 0, count)
    else:
        drift = DRIFT / (DRIFT + len(data))
        spectra = (1 - drift) * fields.autoregressive(
            shape, _correlations(tikhonov, data, shape, count, random)
        )
        spectra += drift * fields.power_law(shape, 2, count)
    residual = (data - tikhonov.A @ u).reshape(shape)
    squares = scipy.ndimage.gaussian_filter(abs(residual) ** 2, np.maximum(np.divide(shape, STRETCHES), 2))
    loudness = np.sqrt((squares + 1e-300) / (squares.mean() + 1e-300)).reshape(-1, 1)
    return loudness * fields.with_spectrum(spectra, random, tikhonov.is_complex)


def _correlations(
    tikhonov: Tikhonov, data: Array, shape: tuple[int, ...], count: int, random: Generator
) -> FloatArray:
    """Plausible ones for each axis (rows). A fit leaves even white noise correlated, which trials measure."""
    residual = (data - tikhonov.A @ tikhonov.solve(data[:, None])[:, 0]).reshape(shape)
    white = tikhonov.trials[1].reshape(*shape, -1)
    freedom = max(squared_norm(white) / white.shape[-1], 4)
    rows = []
    for axis in range(residual.ndim):
        seen, usual = _of_neighbours(residual, axis), _of_neighbours(white, axis)
        excess = UNFITTED * (seen - usual) / (1 - usual)
        rows.append(excess + random.standard_normal(count) / freedom**0.5)
    return np.clip(rows, 0, STRONGEST)


def _of_neighbours(values: Array, axis: int) -> float:
    values = np.moveaxis(values, axis, 0)
    return float(np.vdot(values[1:], values[:-1]).real / (squared_norm(values) + 1e-300))
