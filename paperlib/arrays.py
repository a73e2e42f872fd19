"""Names for array types, and the few reductions that every layer needs."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]
Array: TypeAlias = NDArray[Any]  # real or complex
Operator: TypeAlias = Any  # an array, a sparse matrix or a SciPy LinearOperator
Seed: TypeAlias = Any  # whatever numpy.random.default_rng takes

EPS = float(np.finfo(float).eps)


def squared_norm(vector: Array) -> float:
    return float(np.vdot(vector, vector).real)


def normalized(vector: Array) -> tuple[Array, float]:
    """Over a power of two near its largest entry, which changes no digit; and that power.

    With A and y both in extreme units, the square of Aᵀy or of AᵀAx would be out of range.
    """
    unit = 2.0 ** int(np.frexp(abs(vector).max())[1])
    return vector / unit, unit


def log_grid(low: float, high: float, per_decade: float) -> FloatArray:
    """Increasing, logarithmically spaced points from `low` to `high`."""
    # The offset keeps the count from depending on how the ratio rounds in other units.
    steps = np.ceil(per_decade * np.log10(high / low) - 1e-3)
    return np.geomspace(low, high, max(int(steps), 2) + 1)
