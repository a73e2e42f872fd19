"""Plain checks of an answer against its own figures. They need no network, and so can catch its faults."""

from typing import Any

import numpy as np
import scipy

from paperlib.arrays import Array, squared_norm
from wellposed.auto import Assessment
from wellposed.rules import Choice
from wellposed.solvers.observation import Observation

# Tikhonov's best α leaves a residual of many times the noise if x is very smooth, but then a tiny one.
MOST_RESIDUAL, TINY_RESIDUAL = 3.0, 0.01  # over the noise, and over ‖y‖
UNLIKELY, SLACK = 1e-3, 1.1  # a probability of χ²; and a factor on the residual, for the bias of the fit
AGAINST_SIGMA = "which contradicts absolute_sigma=True; check sigma and A, or leave that option out"
UNDETERMINED = 0.7  # the error over ‖x‖
CLIPPED, FEWEST_CLIPPED = 0.02, 4  # a share of the data, and a count


def largest_residual(assessment: Assessment[Any], noise: float) -> float:
    """Past it, x leaves much of y unexplained that is no noise."""
    return float(max(MOST_RESIDUAL * noise, TINY_RESIDUAL * squared_norm(assessment.path.observed.y) ** 0.5))


def unrefuted(choice: Choice, assessment: Assessment[Any]) -> Choice | None:
    """If its residual refutes the choice of "auto": the likeliest α whose residual does not."""
    path, hypotheses = choice.path, assessment.hypotheses
    told = _most_noise(path.observed) if hypotheses.told else 0.0
    limit = (told or largest_residual(assessment, hypotheses.noise)) ** 2
    if choice.chosen.rho[0] <= limit:
        return None
    passes = np.isfinite(choice.values) & (path.rho <= limit)
    if not passes[1:-1].any():
        return None
    distances = abs(np.log(path.alphas / hypotheses.quantile(hypotheses.alphas)))
    index = 1 + int(np.argmin(np.where(passes, distances, np.inf)[1:-1]))
    return Choice(float(path.alphas[index]), "ok", index, np.where(passes, choice.values, np.nan), path)


def refutation(assessment: Assessment[Any], residual: float, noise: float) -> str:
    """Empty unless the residual is too large."""
    if residual <= largest_residual(assessment, noise):
        return ""
    return (
        f"the residual is {residual / noise:.0f} times the noise, so x leaves signal unexplained; "
        "check A and any bounds, or try a smaller alpha or rule='gcv'"
    )


def _most_noise(seen: Observation) -> float:
    """The norm that noise of the given level hardly ever exceeds."""
    assert seen.noise
    return float(seen.noise * SLACK * np.sqrt(scipy.special.chdtri(seen.y.size, UNLIKELY) / seen.y.size))


def misfit(seen: Observation, residual: float) -> str:
    """Empty unless the user has given the noise level, and the residual is too large for it."""
    if seen.noise is None or residual <= _most_noise(seen):
        return ""
    return f"χ² is {(residual / seen.noise) ** 2:.3g} for each datum, {AGAINST_SIGMA}"


def contradiction(assessment: Assessment[Any], residual: float) -> str:
    """The same, or if the data look far more or far less noisy than that."""
    seen, hypotheses = assessment.path.observed, assessment.hypotheses
    if seen.noise is None or hypotheses.told or hypotheses.noise < assessment.floors[1]:
        return misfit(seen, residual)
    return f"the noise looks {hypotheses.noise / seen.noise:.2g} times as large as sigma, {AGAINST_SIGMA}"


def remarks(assessment: Assessment[Any], alpha: float, u: Array, error: float) -> list[str]:
    """What a user should know of an answer, even if its α is right."""
    found, levels = [], assessment.path.observed.levels
    if error > UNDETERMINED * np.linalg.norm(u) > 0:
        found.append("the data hardly determine x: its error is about as large as x, even if it fits y well")
    if assessment.fits_exactly(alpha):
        found.append(
            "x fits y all but exactly, so nothing measures the noise, and the error is a cautious guess"
        )
    count = levels.clipped * assessment.path.observed.y.size
    if levels.clipped > CLIPPED and count >= FEWEST_CLIPPED and levels.limit:  # many zeros are ordinary
        found.append(
            f"{levels.clipped:.0%} of the data sit at one extreme value. If the instrument clipped them, "
            "make them NaN and pass nan_policy='omit'"
        )
    return found
