"""Models of the noise: Gaussian, as loud in each row as the residual suggests, and white or correlated."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.random import Generator

from paperlib.arrays import Array, FloatArray, squared_norm
from wellposed.request.task import Task

WEAKEST, STRONGEST = 0.5, 0.95  # correlation of neighbours
UNFITTED = 1.2  # the correlation of the noise, over that which a fit leaves in the residual
STRETCHES = 20  # along each axis, in which the loudness is estimated
QUIETEST = 0.02  # the variance of a stretch, over that of all
SIGNIFICANT = 2.0  # the scatter of the stretches' log variances that counts, over that of even noise


@dataclass(frozen=True, eq=False)
class Noise:
    """A first-order autoregression along each axis, times a `loudness` whose mean square is 1."""

    shape: tuple[int, ...]
    loudness: FloatArray
    correlation: float = 0.0

    def whitened(self, columns: Array) -> Array:
        values, rho = (columns / self.loudness[:, None]).reshape(*self.shape, -1), self.correlation
        for axis in range(len(self.shape) if rho else 0):
            lines = np.moveaxis(values, axis, 0)
            lines[1:] = (lines[1:] - rho * lines[:-1]) / np.sqrt(1 - rho**2)
        return values.reshape(columns.shape)

    @property
    def log_determinant(self) -> float:
        """Of the covariance."""
        steps = len(self.loudness) * sum(1 - 1 / side for side in self.shape)
        return float(steps * np.log(1 - self.correlation**2) + 2 * np.log(self.loudness).sum())

    def simulated(self, count: int, random: Generator) -> FloatArray:
        values, rho = random.standard_normal((*self.shape, count)), self.correlation
        for axis, side in enumerate(self.shape if rho else ()):
            lines = np.moveaxis(values, axis, 0)
            lines[1:] *= np.sqrt(1 - rho**2)
            recursion = np.outer([1, -rho], np.ones(side))
            lines[:] = scipy.linalg.solve_banded((1, 0), recursion, lines.reshape(side, -1)).reshape(
                lines.shape
            )
        return self.loudness[:, None] * values.reshape(-1, count)

    def covariance_along(self, basis: Array) -> Array:
        """Of the coefficients of these orthonormal columns, when they are fitted to the noise."""
        whitened = self.whitened(basis)
        return np.linalg.pinv(whitened.conj().T @ whitened) if basis.size else np.empty((0, 0))


def plausible(task: Task, residual: Array) -> list[Noise]:
    """White noise, and correlated noise unless the user rules that out."""
    shape, sizes = residual.shape, np.ones(residual.size) if task.data.is_absolute else loudness(residual)
    if task.data.noise_model == "white":
        return [Noise(shape, sizes)]
    seen = correlation(residual / sizes.reshape(shape), residual.ndim)
    return [Noise(shape, sizes), Noise(shape, sizes, float(np.clip(UNFITTED * seen, WEAKEST, STRONGEST)))]


def loudness(residual: Array) -> FloatArray:
    """The local size of the residual, shrunk towards 1 by as much as it would vary by chance."""
    widths = np.maximum(np.divide(residual.shape, STRETCHES), 2)
    squares = scipy.ndimage.gaussian_filter(abs(residual) ** 2, widths).ravel()
    logs = np.log(squares / (squares.mean() + 1e-300) + QUIETEST)
    chance = 2 / np.prod(np.minimum(2 * np.sqrt(np.pi) * widths, residual.shape))
    variances = np.exp(logs * max(1 - SIGNIFICANT * chance / (logs.var() + 1e-300), 0))
    return np.sqrt(variances / variances.mean())


def correlation(values: Array, axes: int) -> float:
    """Of neighbours, as a mean over the first so many axes."""
    lines = [np.moveaxis(values, axis, 0) for axis in range(axes) if values.shape[axis] > 1]
    products = [float(np.vdot(one[1:], one[:-1]).real) for one in lines] or [0.0]
    return float(np.mean(products) / (squared_norm(values) + 1e-300))
