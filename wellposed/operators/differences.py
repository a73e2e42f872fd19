"""Finite differences on an uneven grid."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from paperlib.arrays import FloatArray
from paperlib.operators import differences as even

LOGARITHMIC_SPAN = 99.0  # two decades, give or take rounding


def spaced_difference(
    sides: tuple[int, ...], order: int, spacings: Sequence[FloatArray] | None = None, power: int = 2
) -> sparse.csr_array:
    """`spacings` are the distances between neighbours along each axis; by default all are 1."""
    even.check_order(sides, order)
    return even.along_axes(
        [along_line(side, order, spacings[k] if spacings else None, power) for k, side in enumerate(sides)]
    )


def along_line(
    length: int, order: int, spacing: FloatArray | None = None, power: int = 2
) -> sparse.csr_array:
    if spacing is None or length <= order:
        return even.along_line(length, order)
    matrix = sparse.csr_array(sparse.eye(length))
    for divisor in divisors(order, spacing, power):
        matrix = sparse.csr_array(sparse.diags(1 / divisor) @ (matrix[1:] - matrix[:-1]))
    return matrix


def divisors(order: int, spacing: FloatArray | None, power: int = 2) -> list[FloatArray]:
    """What each round of differences is divided by, so that Σ|Lx|^power integrates that of the derivative.

    The mean cell has volume 1, so its width across the axis is one over the mean spacing.
    """
    if spacing is None or not spacing.size:
        return [np.ones(1)] * order
    lengths = spacing if order == 1 else (spacing[1:] + spacing[:-1]) / 2
    return [spacing] * (order - 1) + [(lengths ** (power - 1) * spacing.mean()) ** (1 / power)]


def is_logarithmic(positions: FloatArray) -> bool:
    """Whether positions span two decades, and lie far more evenly on a logarithmic axis."""

    def unevenness(values: FloatArray) -> float:
        return float(np.abs(values - np.linspace(values[0], values[-1], len(values))).max() / np.ptp(values))

    spans = positions.min() > 0 and positions.max() >= LOGARITHMIC_SPAN * positions.min()
    return bool(spans) and 4 * unevenness(np.log(positions)) < unevenness(positions)
