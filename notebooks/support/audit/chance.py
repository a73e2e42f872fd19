"""A thousand more runs of an unedited experiment, to see which medians chance alone can give.

The operator, the solution and the noise are the notebook's. For speed, the paper's four functionals come
from their spectral sums or their closed form, for all draws at once. A test holds them to the notebook's.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

import paperlib
from paperlib.arrays import FloatArray
from paperlib.rules.corner import discrete_curvature
from paperlib.rules.selection import interior_minimum

from ..workflow.jobs import stream
from .setups import Setup, noisy

Curves = tuple[FloatArray, dict[str, FloatArray]]  # the error, and each rule's functional, by α
ROUNDING = 1e3 * np.finfo(float).eps


def runs(setup: Setup, seed: tuple[Any, ...], levels: Sequence[float], numbers: range) -> pd.DataFrame:
    A, truth, alphas = setup["A"], setup["x"], np.sort(setup["alphas"])
    exact = A @ truth
    if isinstance(A, paperlib.Diagonal):
        left, sigma = None, A.entries
    else:
        left, sigma, right = np.linalg.svd(A)
        sigma, truth = np.maximum(sigma, 1e-17), right @ truth
    is_tikhonov = setup.get("penalty", "l2") == "l2" or setup["penalty"].is_quadratic
    rows = []
    for level in levels:
        data = np.array([noisy(setup, exact, level, stream(*seed, float(level), run)) for run in numbers])
        data = data if left is None else data @ left
        curves = (tikhonov if is_tikhonov else three_halves)(sigma, truth, data, alphas)
        for run, (errors, functionals) in zip(numbers, curves, strict=True):
            for rule, values in functionals.items():
                rows.append([level, run, rule, errors[interior_minimum(values).position] / errors.min()])
    return pd.DataFrame(rows, columns=["level", "run", "rule", "J"])


def tikhonov(sigma: FloatArray, truth: FloatArray, data: FloatArray, alphas: FloatArray) -> Iterator[Curves]:
    """For each row of `data`. All is given in the singular vectors."""
    total = sigma**2 + alphas[:, None]
    f, r = sigma**2 / total, alphas[:, None] / total
    naive, noise = (data / sigma) ** 2, data / sigma - truth
    errors = np.sqrt(noise**2 @ (f * f).T - 2 * (noise * truth) @ (f * r).T + truth**2 @ (r * r).T)
    eta, rho, simple = naive @ (f * f).T, data**2 @ (r * r).T, naive @ (f * f * r).T
    zeta = rho / (alphas * eta)
    functionals = {
        "simple-l": np.sqrt(simple),
        "simple-l-ratio": np.sqrt(simple / eta),
        "quasi-optimality": np.sqrt(naive @ ((f * r) ** 2).T),
        "l-curve": (zeta * (1 + zeta) - zeta**2 * eta / (2 * simple)) / (1 + zeta**2) ** 1.5,
    }
    return ((error, {rule: rows[k] for rule, rows in functionals.items()}) for k, error in enumerate(errors))


def three_halves(
    sigma: FloatArray, truth: FloatArray, data: FloatArray, alphas: FloatArray
) -> Iterator[Curves]:
    """For R = Σ|x|^(3/2), where √|x| is the root of t² + 2bt = |y|/σ."""
    b = 3 * alphas[:, None] / (8 * sigma**2)
    b_squared, pull, twice_b = b * b, 2 * sigma * b, 2 * b

    def root(size: FloatArray) -> FloatArray:
        return size / (b + np.sqrt(b_squared + size))

    def products(one: FloatArray, other: FloatArray) -> FloatArray:
        return np.einsum("ij,ij->i", one, other)

    for y in data:
        size = abs(y) / sigma
        t = root(size)
        t_second, residual, x = root(size + twice_b * t), pull * t, t * t
        R, rho = products(x, t), products(residual, residual)
        growth = products(t_second * t_second, t_second) - R
        distance = growth - 2 * (rho - products(residual, pull * (t_second - t))) / alphas
        rounding = np.maximum(1e-14 * R, ROUNDING * np.linalg.norm(y) * np.sqrt(rho) / alphas)
        R = np.where(1e-12 * R.max() < R, R, np.nan)
        simple = np.where(abs(growth) > 1e-14 * R, abs(growth), np.nan)
        miss = abs(x - np.sign(y) * truth)
        functionals = {
            "simple-l": simple,
            "simple-l-ratio": simple / R,
            "quasi-optimality": np.where((distance > rounding) & np.isfinite(R), distance, np.nan),
            "l-curve": -discrete_curvature(rho, R),
        }
        yield products(miss, np.sqrt(miss)) ** (2 / 3), functionals
