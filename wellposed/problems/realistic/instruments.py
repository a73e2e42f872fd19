"""Forward maps in one dimension, at any samples and on any grid of cells.

Each takes the places s of the samples, the edges of the cells and a width, and gives the matrix.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import special

from paperlib.arrays import FloatArray

Instrument: TypeAlias = Callable[[FloatArray, FloatArray, float], FloatArray]


def _with_step_response(response: Callable[[FloatArray], FloatArray]) -> Instrument:
    def matrix(s: FloatArray, edges: FloatArray, width: float) -> FloatArray:
        return -np.diff(response((s[:, None] - edges) / width), axis=1)

    return matrix


def _ringing(lag: FloatArray) -> FloatArray:
    lag = np.maximum(lag, 0)
    return 1 - np.exp(-0.3 * lag) * (np.cos(lag) + 0.3 * np.sin(lag))


def _diffraction(lag: FloatArray) -> FloatArray:
    return (special.sici(2 * lag)[0] - np.sin(lag) * np.sinc(lag / np.pi)) / np.pi


def _slit(lag: FloatArray) -> FloatArray:
    lag = np.clip(lag / 2, -1, 1)
    return lag * (1 - abs(lag) / 2)


gaussian = _with_step_response(special.ndtr)
running_mean = _with_step_response(lambda lag: np.clip(lag / 4, -0.5, 0.5))
lorentzian = _with_step_response(lambda lag: np.arctan(lag) / np.pi)
slow_sensor = _with_step_response(lambda lag: -np.expm1(-np.maximum(lag, 0)))
ringing_sensor = _with_step_response(_ringing)
heat = _with_step_response(lambda lag: special.erfc(np.maximum(lag, 1e-9) ** -0.5))
slit = _with_step_response(_slit)
diffraction = _with_step_response(_diffraction)
logistic = _with_step_response(lambda lag: special.expit(2 * lag))
tailing = _with_step_response(lambda lag: special.gammainc(3, np.maximum(lag, 0)))
integral = _with_step_response(lambda lag: np.maximum(lag, 0))
half_integral = _with_step_response(lambda lag: np.sqrt(np.maximum(lag, 0)))


def abel(s: FloatArray, edges: FloatArray, width: float) -> FloatArray:
    return 2 * np.diff(np.sqrt(np.maximum(np.maximum(edges, 0) ** 2 - s[:, None] ** 2, 0)), axis=1)


def relaxation(s: FloatArray, edges: FloatArray, width: float) -> FloatArray:
    """exp(−t/T), with both on a logarithmic scale of four decades."""
    return np.exp(-(1e4 ** (s[:, None] - _centres(edges)))) * np.diff(edges)


def dipolar(s: FloatArray, edges: FloatArray, width: float) -> FloatArray:
    """The DEER kernel, for distances from 2 to 7 nm and a trace of 4 μs."""
    phase = 327 * 4 * np.abs(s[:, None]) / (2 + 5 * _centres(edges).clip(0, 1)) ** 3 + 1e-12
    reach = np.sqrt(6 * phase / np.pi)
    sine, cosine = special.fresnel(reach)
    return (np.cos(phase) * cosine + np.sin(phase) * sine) / reach * np.diff(edges)


def scattering(s: FloatArray, edges: FloatArray, width: float) -> FloatArray:
    """Small-angle scattering by spheres, with x as their share of the volume."""
    radii = 0.1 + 0.9 * _centres(edges).clip(0, 1)
    u = 0.5 * 80 ** s[:, None] * radii
    return radii**3 * (special.spherical_jn(1, u) / u) ** 2 * np.diff(edges)


def _centres(edges: FloatArray) -> FloatArray:
    return (edges[1:] + edges[:-1]) / 2


BLURS = (gaussian, gaussian, running_mean, lorentzian, slow_sensor, ringing_sensor, heat)
TRANSFORMS = (integral, half_integral, abel, abel, relaxation, dipolar)
HELD_OUT_BLURS = (slit, diffraction, logistic, tailing)
HELD_OUT_TRANSFORMS = (scattering,)
