"""Finite differences of signals, images and volumes."""

from collections.abc import Sequence
from math import prod

from scipy import sparse

from paperlib import checks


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
    sides = checks.grid_shape(shape)
    check_order(sides, order)
    return along_axes([along_line(side, order) for side in sides])


def check_order(sides: tuple[int, ...], order: int) -> None:
    if max(sides) <= checks.count(order, "order"):
        raise checks.UnsuitablePenalty(f"shape={sides} is too short for differences of order {order}")


def along_axes(lines: Sequence[sparse.csr_array]) -> sparse.csr_array:
    """Each matrix applied along its own axis of a flattened array, stacked."""
    if len(lines) == 1:
        return lines[0]
    sides = [line.shape[1] for line in lines]
    blocks = [
        sparse.kron(
            sparse.kron(sparse.eye(prod(sides[:k])), line, "coo"), sparse.eye(prod(sides[k + 1 :])), "csr"
        )
        for k, line in enumerate(lines)
    ]
    return sparse.csr_array(sparse.vstack(blocks))


def along_line(length: int, order: int) -> sparse.csr_array:
    matrix = sparse.csr_array(sparse.eye(length))
    for _ in range(order):
        matrix = matrix[1:] - matrix[:-1]
    return matrix
