"""Finite differences of signals and images."""

from collections.abc import Sequence

from scipy import sparse

from paperlib import checks


def difference(shape: int | Sequence[int], order: int = 1) -> sparse.csr_array:
    """Forward differences along each axis, stacked; an image is flattened row by row.

    Nothing is assumed at the border, so constants (order 1) and straight lines (order 2) cost
    nothing.
    """
    sides = checks.grid_shape(shape)
    if order not in (1, 2):
        raise ValueError(f"order must be 1 or 2, not {order!r}")
    if max(sides) <= order:
        raise ValueError(f"shape={sides} is too short for differences of order {order}")
    if len(sides) == 1:
        return along_line(sides[0], order)
    rows, columns = sides
    down = sparse.kron(along_line(rows, order), sparse.eye(columns))
    across = sparse.kron(sparse.eye(rows), along_line(columns, order))
    stacked = sparse.csr_array(sparse.vstack([down, across]))
    stacked.eliminate_zeros()
    return stacked


def along_line(length: int, order: int) -> sparse.csr_array:
    matrix = sparse.csr_array(sparse.eye(length))
    for _ in range(order):
        matrix = matrix[1:] - matrix[:-1]
    return matrix
