"""Whether the data determine x, so that least squares is the answer and there is nothing to choose."""

from typing import Any, NamedTuple

import numpy as np

from paperlib.solvers.filters import Tikhonov
from wellposed.auto.assessment import Assessment
from wellposed.auto.linear import LinearAssessment

FEWEST_SPARE = 3  # data beyond the unknowns, to measure the noise
LEAST_GAIN = 0.1  # of the squared error; where regularization promises less, it is not worth its bias
MOST_REGRET = 2.0


class LeastSquares(NamedTuple):
    """An α that changes nothing, and the textbook estimates of ‖x − x†‖ and ‖noise‖."""

    alpha: float
    error: float
    noise: float


def least_squares(assessment: Assessment[Any]) -> LeastSquares | None:
    """If A has full rank, and neither an unbiased estimate of the risk nor the network speaks against it.

    That estimate takes the noise for white. The network guards against noise that hides in A's range.
    """
    if not isinstance(assessment, LinearAssessment) or not assessment.path.is_default:
        return None
    path, spectrum = assessment.path, assessment.path.spectrum
    seen, counts, values = spectrum.observed, spectrum.counts, spectrum.eigenvalues
    has_full_rank = counts.sum() > seen.unknowns * seen.y.size - 0.5 and path.expansion.is_exact
    if not has_full_rank or spectrum.lengths is not None or type(path.method) is not Tikhonov:
        return None
    if seen.noise is None and spectrum.outside_count < FEWEST_SPARE:
        return None
    variance = seen.noise**2 / seen.y.size if seen.noise else spectrum.outside_energy / spectrum.outside_count
    noise = variance * counts / values
    signal = np.maximum(spectrum.energies / values - noise, 0)
    if np.min(path.squares.r @ signal + path.squares.f @ noise) < (1 - LEAST_GAIN) * noise.sum():
        return None
    if assessment.curve[0] > MOST_REGRET * assessment.curve.min():
        return None
    return LeastSquares(
        float(path.alphas[0]), noise.sum() ** 0.5, seen.noise or (variance * spectrum.rows) ** 0.5
    )
