"""The default rule. It is this project's, not the paper's; docs/which-rule.md has its record."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from paperlib.arrays import Array, FloatArray
from paperlib.rules import selection
from paperlib.rules.convex import usable
from paperlib.rules.posterior import fit
from paperlib.solvers.convex_path import SATURATED, ConvexPath
from paperlib.solvers.spectral_path import SpectralPath

WINDOW = 2.5  # x is compared at α times and over this; a narrower window finds chance plateaus
FREEDOM_PRICE = 1.4  # the modified GCV of Kim and Gu, J. R. Statist. Soc. B 66 (2004)
SMALLEST_SLACK = 0.05
PLAUSIBLE_RISE = 8.0
WILD_J, WILD_ALPHA = 100.0, 1000.0

posterior_of = lru_cache(maxsize=4)(fit)


class Assessment(NamedTuple):
    """What the data say, whichever rule chooses."""

    noise: float
    alpha_range: tuple[float, float]
    has_signal: bool


def linear(path: SpectralPath) -> FloatArray:
    """The expected J under the models of signal and noise that explain the data."""
    return posterior_of(path.spectrum).regret(path.factors.f)


def convex(path: ConvexPath) -> FloatArray:
    """For ℓ¹ and TV: how fast x moves with log α, times modified GCV.

    Quasi-optimality alone is fooled where x stands still, and GCV alone by coloured noise. Smooth
    penalties borrow the expected J of the Tikhonov problem that pulls on x as hard.
    """
    if path.solver.problem.edges is None:
        return np.where(path.certified, linear(_equivalent_tikhonov(path)), np.nan)
    slack = _slack(path)
    return usable(path, _speed(path) * path.rho / np.where(slack > SMALLEST_SLACK, slack, np.nan) ** 2)


def selector(path: SpectralPath | ConvexPath) -> selection.Selector:
    """An expected J holds up to the ends; the speed of x falls to zero there."""
    return selection.interior_minimum if _is_polyhedral(path) else selection.global_minimum


def is_saturated(path: ConvexPath) -> bool:
    return _is_polyhedral(path) and len(path.alphas) >= 3 and path.freedom[0] > SATURATED * len(path.y)


def has_settled(path: ConvexPath) -> bool:
    """Whether a path, traced downwards, has gone far enough past its minimum."""
    if len(path.alphas) < 3 or is_saturated(path):
        return is_saturated(path)
    with np.errstate(divide="ignore", invalid="ignore"):
        values = convex(path)
    index, status = selector(path)(values)
    if status != "ok" or path.alphas[index] < 5 * path.alphas[0]:
        return False
    if _is_polyhedral(path):  # while the residual still falls fast, a deeper minimum can follow
        return bool(values[0] > 2 * values[index] and path.rho[0] > path.rho[index] / 4)
    tikhonov = _equivalent_tikhonov(path)
    whole = tikhonov.at(tikhonov.method.grid())
    passed = 5 * tikhonov.alphas[0] < whole.alphas[np.argmin(linear(whole))]
    return bool(passed and not _plausible(tikhonov)[0])


def assess(path: SpectralPath | ConvexPath) -> Assessment:
    if isinstance(path, SpectralPath):
        whole = path if path.is_default else path.at(path.method.grid())
        posterior = posterior_of(path.spectrum)
        span = _span(whole.alphas, posterior.plausible(whole.factors.f))
        return Assessment(posterior.noise, span, posterior.has_signal)
    if not _is_polyhedral(path):
        tikhonov = _equivalent_tikhonov(path)
        noise, _, has_signal = assess(tikhonov)
        return Assessment(noise, _span(path.alphas, _plausible(tikhonov)), has_signal)
    with np.errstate(divide="ignore", invalid="ignore"):
        values = convex(path)
    index = selection.interior_minimum(values).position
    near = values <= PLAUSIBLE_RISE * values[index]
    same_valley = np.cumsum(~near) == np.cumsum(~near)[index]
    noise = np.sqrt(path.rho[index] / max(1 - path.freedom[index] / len(path.y), SMALLEST_SLACK))
    return Assessment(float(noise), _span(path.alphas, near & same_valley), True)


def is_implausible(path: SpectralPath | ConvexPath, alpha: float) -> bool:
    """Whether another rule's pick is wild: by its expected J, or far outside the plausible range."""
    if isinstance(path, ConvexPath):
        low, high = assess(path).alpha_range
        return not low / WILD_ALPHA < alpha < high * WILD_ALPHA
    whole = path.at(path.method.grid())
    return bool(linear(path.at(np.array([alpha])))[0] > WILD_J * linear(whole).min())


def _is_polyhedral(path: SpectralPath | ConvexPath) -> bool:
    return isinstance(path, ConvexPath) and path.solver.problem.edges is not None


def _slack(path: ConvexPath) -> FloatArray:
    return 1 - FREEDOM_PRICE * path.freedom / len(path.y)


def _speed(path: ConvexPath) -> FloatArray:
    """‖x(α·WINDOW) − x(α/WINDOW)‖ per log α, with x linear in α between the grid's points."""
    alphas = path.alphas
    low, high = np.maximum(alphas / WINDOW, alphas[0]), np.minimum(alphas * WINDOW, alphas[-1])
    weights = [np.interp(high, alphas, e) - np.interp(low, alphas, e) for e in np.eye(len(alphas))]
    return np.linalg.norm(np.transpose(weights) @ path.solutions, axis=1) / np.log(high / low)


def _equivalent_tikhonov(path: ConvexPath) -> SpectralPath:
    """The α' with α'⟨∇‖x‖², x⟩ = α⟨∇R(x), x⟩; for a quadratic penalty that is α."""
    assert path.tikhonov is not None
    tikhonov = path.tikhonov()
    if path.penalty.is_quadratic:
        return tikhonov.at(path.alphas)
    pull = np.array([path.penalty.subgradient(x) @ x for x in path.solutions])
    size = 2 * np.sum(path.solutions**2, axis=1)
    alphas = np.divide(path.alphas * pull, size, out=np.full_like(size, np.inf), where=size > 0)
    return tikhonov.at(np.clip(alphas, *tikhonov.method.grid()[[0, -1]]))


def _plausible(tikhonov: SpectralPath) -> Array:
    low, high = assess(tikhonov).alpha_range
    return (tikhonov.alphas >= low) & (tikhonov.alphas <= high)


def _span(alphas: FloatArray, inside: Array) -> tuple[float, float]:
    """Out to halfway to the next grid points; the whole grid if nothing is inside."""
    first, last = np.flatnonzero(inside)[[0, -1]] if inside.any() else (0, len(alphas) - 1)
    low = np.sqrt(alphas[first]) * np.sqrt(alphas[max(first - 1, 0)])
    return float(low), float(np.sqrt(alphas[last]) * np.sqrt(alphas[min(last + 1, len(alphas) - 1)]))
