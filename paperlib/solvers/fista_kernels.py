"""The compiled parts of `plain_fista`. A block has a column for each α."""

import numpy as np
from scipy import sparse

from paperlib.arrays import Array, FloatArray
from paperlib.compiled import compiled
from paperlib.regularizers.tv_line import prox_on_line
from paperlib.regularizers.tv_sweeps import sweep

# An image's proximal map starts from the flow of the step before, and ends at this relative gap.
PROX_GAP, FIRST_SWEEPS, MOST_SWEEPS = 1e-3, 2, 512


@compiled(fastmath={"contract"})
def add_product(
    starts: Array, columns: Array, values: FloatArray, factor: float, block: FloatArray, result: FloatArray
) -> None:
    """result += factor · M @ block for a sparse M, in a fraction of the time that SciPy takes.

    It takes four entries at a time, which spares traffic on the result. `in_fours` pads M for that.
    """
    for row in range(len(result)):
        for entry in range(starts[row], starts[row + 1], 4):
            a, b, c, d = values[entry], values[entry + 1], values[entry + 2], values[entry + 3]
            i, j, m, n = columns[entry], columns[entry + 1], columns[entry + 2], columns[entry + 3]
            for k in range(block.shape[1]):
                result[row, k] += factor * (
                    a * block[i, k] + b * block[j, k] + c * block[m, k] + d * block[n, k]
                )


def in_fours(matrix: sparse.csr_array) -> tuple[Array, Array, FloatArray]:
    """Its starts of rows, columns and values, with zeros added so that each row has a multiple of four."""
    missing = -np.diff(matrix.indptr) % 4
    places = np.repeat(matrix.indptr[1:], missing)
    starts = matrix.indptr + np.append(0, np.cumsum(missing))
    return starts, np.insert(matrix.indices, places, 0).astype(np.uint32), np.insert(matrix.data, places, 0)


@compiled
def extrapolate(x: FloatArray, previous: FloatArray, momentum: float, extrapolated: FloatArray) -> None:
    for i in range(len(x)):
        extrapolated[i] = x[i] + momentum * (x[i] - previous[i])


@compiled
def shrink(block: FloatArray, weights: FloatArray) -> FloatArray:
    result = np.empty_like(block)
    for i in range(len(block)):
        for k in range(len(weights)):
            result[i, k] = block[i, k] - min(max(block[i, k], -weights[k]), weights[k])
    return result


@compiled
def on_lines(block: FloatArray, weights: FloatArray) -> FloatArray:
    result, point = np.empty_like(block), np.empty(len(block))
    for k, weight in enumerate(weights):
        _copy(block[:, k], 1 / weight, point)
        _copy(prox_on_line(point), weight, result[:, k])
    return result


@compiled
def on_images(block: FloatArray, weights: FloatArray, fields: FloatArray) -> FloatArray:
    result, point = np.empty_like(block), np.empty(len(block))
    image = point.reshape(fields.shape[2:])
    lower, upper = np.full(image.shape, -np.inf), np.full(image.shape, np.inf)
    shape: Array = np.array(image.shape)
    for k, weight in enumerate(weights):
        _copy(block[:, k], 1 / weight, point)
        sweeps = FIRST_SWEEPS
        while True:
            x = sweep(image, lower, upper, fields[k], fields[k].copy(), shape, 1.0, False, 0, sweeps)
            if sweeps >= MOST_SWEEPS or _is_close_enough(image, x):
                break
            sweeps *= 2
        _copy(x.ravel(), weight, result[:, k])
    return result


@compiled(fastmath={"reassoc"})
def _is_close_enough(point: FloatArray, x: FloatArray) -> bool:
    """The duality gap is TV(x) − ⟨point − x, x⟩, and we measure it against TV(point)."""
    gap = scale = 0.0
    for i in range(len(x)):
        above = max(i - 1, 0)
        for j in range(x.shape[1]):
            gap += abs(x[i, j] - x[above, j]) - (point[i, j] - x[i, j]) * x[i, j]
            scale += abs(point[i, j] - point[above, j])
        for j in range(1, x.shape[1]):
            gap += abs(x[i, j] - x[i, j - 1])
            scale += abs(point[i, j] - point[i, j - 1])
    return gap <= PROX_GAP * scale


@compiled
def _copy(source: FloatArray, factor: float, target: FloatArray) -> None:
    for i in range(len(source)):
        target[i] = factor * source[i]
