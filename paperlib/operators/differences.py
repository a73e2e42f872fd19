"""Finite differences of signals, images and volumes."""

from collections.abc import Sequence
from math import prod

import numpy as np
from scipy import sparse

from paperlib import checks
from paperlib.arrays import FloatArray

LOGARITHMIC_SPAN = 99.0  # two decades, give or take rounding


def difference(shape: int | Sequence[int], order: int = 1) -> sparse.csr_array:
    """Forward differences along each axis, stacked; an image is flattened row by row.

    Nothing is assumed at the border, so polynomials of a degree below the `order` cost nothing:
    constants for order 1, straight lines for order 2, and so on.

    Examples
    --------
    >>> import paperlib
    >>> paperlib.difference(4, order=2).toarray()
    array([[ 1., -2.,  1.,  0.],
           [ 0.,  1., -2.,  1.]])
    """
    return spaced_difference(checks.grid_shape(shape), order)


def spaced_difference(
    sides: tuple[int, ...], order: int, spacings: Sequence[FloatArray] | None = None
) -> sparse.csr_array:
    """`spacings` are the distances between neighbours along each axis; by default all are 1."""
    check_order(sides, order)
    lines = [along_line(side, order, spacings[k] if spacings else None) for k, side in enumerate(sides)]
    if len(sides) == 1:
        return lines[0]
    return along_axes(lines)


def check_order(sides: tuple[int, ...], order: int) -> None:
    if max(sides) <= checks.count(order, "order"):
        raise checks.UnsuitablePenalty(f"shape={sides} is too short for differences of order {order}")


def along_axes(lines: Sequence[sparse.csr_array]) -> sparse.csr_array:
    """Each matrix applied along its own axis of a flattened array, stacked."""
    sides = [line.shape[1] for line in lines]
    blocks = [
        sparse.kron(
            sparse.kron(sparse.eye(prod(sides[:k])), line, "coo"), sparse.eye(prod(sides[k + 1 :])), "csr"
        )
        for k, line in enumerate(lines)
    ]
    return sparse.csr_array(sparse.vstack(blocks))


def along_line(length: int, order: int, spacing: FloatArray | None = None) -> sparse.csr_array:
    matrix = sparse.csr_array(sparse.eye(length))
    for divisor in divisors(order, spacing):
        matrix = matrix[1:] - matrix[:-1]
        if spacing is not None and matrix.shape[0]:
            matrix = sparse.csr_array(sparse.diags(1 / divisor) @ matrix)
    return matrix


def divisors(order: int, spacing: FloatArray | None) -> list[FloatArray]:
    """What each round of differences is divided by, so that ‖Lx‖² integrates the squared derivative.

    The mean cell has volume 1, so its width across the axis is one over the mean spacing.
    """
    if spacing is None or not spacing.size:
        return [np.ones(1)] * order
    lengths = spacing if order == 1 else (spacing[1:] + spacing[:-1]) / 2
    return [spacing] * (order - 1) + [np.sqrt(lengths * spacing.mean())]


def is_logarithmic(positions: FloatArray) -> bool:
    """Whether positions span two decades, and lie far more evenly on a logarithmic axis."""

    def unevenness(values: FloatArray) -> float:
        return float(np.abs(values - np.linspace(values[0], values[-1], len(values))).max() / np.ptp(values))

    spans = positions.min() > 0 and positions.max() >= LOGARITHMIC_SPAN * positions.min()
    return bool(spans) and 4 * unevenness(np.log(positions)) < unevenness(positions)
