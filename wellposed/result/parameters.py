"""What a result says about the parameters of its A."""

import numpy as np
import scipy

from paperlib.arrays import FloatArray
from wellposed.result.record import Record
from wellposed.uncertainty import quantities

DEVIATIONS = 2.0  # at which `parameter_limits` lie


def parameter_interval(result: Record, level: float) -> tuple[FloatArray, FloatArray]:
    """The stored limits, scaled as Gaussian ones would be. One that lies on a bound stays there."""
    if result.parameters is None or result.parameter_limits is None:
        raise ValueError("this result has no parameters; wellposed.fit gives one that has")
    limits, bounds = np.split(result.parameter_limits, 2)
    share = scipy.special.ndtri((1 + quantities.checked_level(level)) / 2) / DEVIATIONS
    scaled = np.where(limits == bounds, limits, result.parameters + share * (limits - result.parameters))
    low, high = scaled.clip(*bounds)
    return low, high


def parameters_in_words(result: Record) -> list[str]:
    """Each with its 90 % interval."""
    assert result.parameters is not None
    rows = zip(result.parameters, *parameter_interval(result, 0.9), strict=True)
    return [f"p[{k}] = {value:.5g} ({low:.5g} to {high:.5g})" for k, (value, low, high) in enumerate(rows)]
