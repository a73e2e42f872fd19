"""Updates of an upper triangular Cholesky factor, held in the corner of a larger array."""

import numpy as np

from paperlib.arrays import FloatArray
from paperlib.compiled import inner

vectorized = inner(fastmath={"reassoc", "contract"})


@vectorized
def add_multiple(target: FloatArray, factor: float, source: FloatArray) -> None:
    for j in range(len(target)):
        target[j] += factor * source[j]


@vectorized
def forward_solve(factor: FloatArray, b: FloatArray) -> None:
    """b ← R⁻ᵀb."""
    size = len(b)
    for i in range(0, size - 1, 2):  # two rows at a time halve the traffic on b
        first = b[i] = b[i] / factor[i, i]
        second = b[i + 1] = (b[i + 1] - first * factor[i, i + 1]) / factor[i + 1, i + 1]
        rest, upper, lower = b[i + 2 :], factor[i, i + 2 : size], factor[i + 1, i + 2 : size]
        for j in range(len(rest)):
            rest[j] -= first * upper[j] + second * lower[j]
    if size % 2:
        b[-1] /= factor[size - 1, size - 1]


@vectorized
def solve(factor: FloatArray, b: FloatArray) -> None:
    """b ← (RᵀR)⁻¹b."""
    forward_solve(factor, b)
    for i in range(len(b) - 1, -1, -1):
        row, known = factor[i, i + 1 : len(b)], b[i + 1 :]
        total = 0.0
        for j in range(len(known)):
            total += row[j] * known[j]
        b[i] = (b[i] - total) / factor[i, i]


@vectorized
def append(factor: FloatArray, column: FloatArray, smallest_pivot: float) -> None:
    """Grow RᵀR by a last column."""
    size, explained = len(column) - 1, 0.0
    forward_solve(factor, column[:size])
    for i in range(size):
        factor[i, size] = column[i]
        explained += column[i] * column[i]
    factor[size, size] = np.sqrt(max(column[size] - explained, smallest_pivot))


@vectorized
def remove(factor: FloatArray, size: int, column: int) -> None:
    """Drop a column, and restore the triangle by Givens rotations."""
    for i in range(size):
        row = factor[i, max(column, i - 1) : size]
        for j in range(len(row) - 1):
            row[j] = row[j + 1]
    for i in range(column, size - 1):
        upper, lower = factor[i, i : size - 1], factor[i + 1, i : size - 1]
        length = np.hypot(upper[0], lower[0])
        cosine, sine = upper[0] / length, lower[0] / length
        for j in range(len(upper)):
            first, second = upper[j], lower[j]
            upper[j] = cosine * first + sine * second
            lower[j] = cosine * second - sine * first
