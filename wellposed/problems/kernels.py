"""Forward matrices from several fields. Each has m rows and n columns, in arbitrary units."""

import numpy as np
from scipy.linalg import circulant, toeplitz

from paperlib.arrays import FloatArray
from paperlib.operators.rays import ray_matrix
from paperlib.problems.classic import midpoints
from paperlib.problems.tomography import line_matrix


def _lags(m: int, n: int) -> FloatArray:
    return midpoints(m)[:, None] - midpoints(n)


def gaussian_blur(m: int, n: int, width: float) -> FloatArray:
    """K = exp(−(s − t)² / 2w²)."""
    return np.exp(-((_lags(m, n) / width) ** 2) / 2)


def image_blur(N: int, width: float) -> FloatArray:
    """Gaussian blur of an N × N image."""
    return np.kron(gaussian_blur(N, N, width), gaussian_blur(N, N, width)).astype(float)


def motion_blur(n: int, length: int) -> FloatArray:
    """The sum of the last `length` samples."""
    return toeplitz((np.arange(n) < length).astype(float), np.zeros(n))


def resonant_sensor(n: int, resonance: float, damping: float) -> FloatArray:
    """Periodic convolution with a damped oscillator; `resonance` is in cycles per sample."""
    ratio = np.fft.rfftfreq(n) / resonance
    return circulant(np.fft.irfft(1 / (1 - ratio**2 + 2j * damping * ratio), n))


def relaxation(m: int, n: int, decades: float) -> FloatArray:
    """The Laplace transform of NMR: K = exp(−t/T), with t and T spaced logarithmically."""
    return np.exp(-np.logspace(0, decades, m)[:, None] / np.logspace(0, decades, n))


def integration(m: int, n: int, order: float = 1.0) -> FloatArray:
    """K = (s − t)^(order − 1) for t < s, whose inverse is the derivative of that order."""
    reach = np.arange(1, m + 1)[:, None] / m - np.linspace(0, 1, n + 1)
    return -np.diff(np.maximum(reach, 0) ** order, axis=1)


def correlated_design(m: int, n: int, correlation: float, seed: int = 0) -> FloatArray:
    """m samples of n normal predictors, of which i and j have the correlation ρ^|i − j|."""
    factor = np.linalg.cholesky(toeplitz(correlation ** np.arange(n)))
    return np.random.default_rng(seed).standard_normal((m, n)) @ factor.T


def random_matrix(m: int, singular_values: FloatArray, seed: int = 0) -> FloatArray:
    """Random orthogonal singular vectors around the given n ≤ m singular values."""
    rng, n = np.random.default_rng(seed), len(singular_values)
    left, right = (np.linalg.qr(rng.standard_normal((rows, n)))[0] for rows in (m, n))
    return left * singular_values @ right.T


def abel(m: int, n: int) -> FloatArray:
    """The lengths of m parallel chords in n concentric rings."""
    squares = np.linspace(0, 1, n + 1) ** 2 - (np.arange(m)[:, None] / m) ** 2
    return 2 * np.diff(np.sqrt(np.maximum(squares, 0)), axis=1)


def band_limited(m: int, n: int, cycles: float) -> FloatArray:
    """An ideal low-pass filter: K = sinc(2 · cycles · (s − t))."""
    return np.sinc(2 * cycles * _lags(m, n))


def upward_continuation(stations: int, N: int, height: float) -> FloatArray:
    """A potential field on an N × N grid, seen from a square grid of stations above it."""
    squares = _lags(stations, N) ** 2
    distances = squares[:, None, :, None] + squares[None, :, None, :] + height**2
    return (height * distances**-1.5).reshape(stations**2, N**2)


def diffusion(n: int, time: float) -> FloatArray:
    """exp(time · d/ds a d/ds) with cold ends, in a rod whose conductivity a grows fourfold."""
    gradient = n * np.diff(np.eye(n), axis=0, prepend=0, append=0)
    rates, modes = np.linalg.eigh(gradient.T * np.linspace(0.5, 2, n + 1) @ gradient)
    return modes * np.exp(-time * rates) @ modes.T


def sphere_scattering(m: int, n: int) -> FloatArray:
    """Small-angle scattering by spheres of radius r: K = r³ ((sin u − u cos u)/u³)², u = qr."""
    radii = np.linspace(0.1, 1, n)
    u = np.geomspace(0.5, 40, m)[:, None] * radii
    return radii**3 * ((np.sin(u) - u * np.cos(u)) / u**3) ** 2


def parallel_beams(N: int, views: int, degrees: float) -> FloatArray:
    """N parallel rays through an N × N image from each of `views` angles within `degrees`."""
    angles = np.repeat(np.radians(midpoints(views, 0, degrees)), N)
    offsets = np.tile(midpoints(N, -N / 2, N / 2), views)[:, None]
    normals = np.column_stack([np.cos(angles), np.sin(angles)])
    return line_matrix(N, N / 2 + offsets * normals, normals[:, ::-1] * [-1, 1])


def crosshole(stations: int, N: int) -> FloatArray:
    """Every ray between two boreholes, one on each side of an N × N image."""
    depths, edges = midpoints(stations), np.linspace(0, 1, N + 1)
    sources = np.column_stack([np.zeros(stations**2), np.repeat(depths, stations)])
    receivers = np.column_stack([np.ones(stations**2), np.tile(depths, stations)])
    return ray_matrix(sources, receivers, edges, edges).toarray()
