"""Plain checks of an answer against its own figures. They need no network, and so can catch its faults."""

from typing import Any

import numpy as np

from paperlib.arrays import Array, squared_norm
from wellposed.auto import Assessment
from wellposed.rules import Choice

# Tikhonov's best α leaves a residual of many times the noise if x is very smooth, but then a tiny one.
MOST_RESIDUAL, TINY_RESIDUAL = 3.0, 0.01  # over the noise, and over ‖y‖
UNDETERMINED = 0.7  # the error over ‖x‖
CLIPPED, FEWEST_CLIPPED = 0.02, 4  # a share of the data, and a count


def largest_residual(assessment: Assessment[Any], noise: float) -> float:
    """Past it, x leaves much of y unexplained that is no noise."""
    return float(max(MOST_RESIDUAL * noise, TINY_RESIDUAL * squared_norm(assessment.path.observed.y) ** 0.5))


def unrefuted(choice: Choice, assessment: Assessment[Any]) -> Choice:
    """The choice of "auto", or if its residual refutes it, the likeliest α whose residual does not."""
    path, hypotheses = choice.path, assessment.hypotheses
    limit = largest_residual(assessment, hypotheses.noise) ** 2
    passes = np.isfinite(choice.values) & (path.rho <= limit)
    if choice.chosen.rho[0] <= limit or not passes[1:-1].any():
        return choice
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
