"""Find the rows of Ax = y that hold no noise of their own.

Counted as data, they would pass for measurements of a very low noise. Random combinations of the
columns of A stand in for A, so that any operator will do.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from paperlib.arrays import EPS, Array, FloatArray, Operator
from paperlib.operators import Diagonal
from wellposed.operators import Convolution
from wellposed.operators.algebra import Projected

WINDOW = 8  # an interpolated row is a combination of the rows this near before it
SAMPLED_WINDOWS, MOST_WINDOWS = 5, 50_000
ROUNDING = 1e4 * EPS
# A faint row is this small against the larger rows of A, and against the scatter of the data.
FAINT_ROW, FAINT_DATUM, GAP = 1e-3, 1e-2, 10.0


@dataclass(frozen=True)
class Rows:
    """`faint` rows are as good as zero. The `own` ones neither are that nor follow from others.

    `silent` is the number of directions in the data that can hold no noise. Copies have raised
    the norm of the data by the factor `gain`.
    """

    faint: Array
    own: Array
    silent: int
    gain: float = 1.0

    @classmethod
    def of_all(cls, count: int, removed: int = 0) -> "Rows":
        return cls(np.zeros(count, bool), np.ones(count, bool), removed)


def classify(A: Operator, data: Array, precision: float = EPS, removed: int = 0) -> Rows:
    """`data` has a column per right-hand side; `removed` directions are known to be missing."""
    count = A.shape[0]
    if isinstance(A.inner if isinstance(A, Projected) else A, Convolution | Diagonal):
        return Rows.of_all(count, removed)
    random = np.random.default_rng(0)
    sketch = _scaled(A @ random.standard_normal((A.shape[1], WINDOW)))
    y = _scaled(_scaled(data, axis=0) @ random.uniform(1, 2, data.shape[1]))
    faint = _faint(sketch, y)
    own, tolerance = ~faint, max(ROUNDING, 10 * precision)
    own[own] = ~_copies(sketch[own], y[own])
    gain = float(np.linalg.norm(y[~faint]) / np.linalg.norm(y[own])) if y[own].any() else 1.0
    own[own] = ~_interpolated(np.column_stack([sketch, y])[own], tolerance)
    table = np.column_stack([sketch, y])
    is_centred = bool((abs(table.sum(axis=0)) <= tolerance * abs(table).sum(axis=0)).all())
    return Rows(faint, own, min(count - int(own.sum()) + max(removed, is_centred), count - 1), gain)


def _scaled(values: Array, axis: int | None = None) -> FloatArray:
    real = values.real + np.euler_gamma * values.imag if np.iscomplexobj(values) else values
    return real / np.maximum(abs(real).max(axis=axis), 1e-300)


def _faint(sketch: FloatArray, y: FloatArray) -> Array:
    """Rows of zeros; and rows given a huge sigma, if a gap parts them from the rest."""
    norms = np.linalg.norm(sketch, axis=1)
    zero = (norms == 0) & (y == 0)
    if norms.min() > FAINT_ROW * norms.max():
        return zero
    rows = norms / (FAINT_ROW * np.quantile(norms[~zero], 0.85, method="higher") + 1e-300)
    strong = rows > 1
    if strong.sum() < WINDOW or strong.all():
        return zero
    scatter = np.median(abs(np.diff(y[strong], 4))) / np.sqrt(70)
    sizes = np.maximum(rows, abs(y) / (FAINT_DATUM * scatter + 1e-300))
    faint = sizes <= 1
    is_apart = faint.sum() > 1 and GAP * sizes[faint].max() < np.quantile(sizes[~faint], 0.1, method="lower")
    return faint if is_apart else zero


def _copies(sketch: FloatArray, y: FloatArray) -> Array:
    """Rows that repeat an earlier one, datum and all, up to a factor."""
    unit = np.where(sketch[:, 0] == 0, 1, sketch[:, 0])
    designs = _groups(sketch[:, 1] / unit)
    if designs.max(initial=0) == len(y) - 1:  # no two rows of A are alike
        return np.zeros(len(y), bool)
    groups = designs * len(y) + _groups(y / unit)
    _, firsts, sizes = np.unique(groups, return_index=True, return_counts=True)
    alike = np.bincount(designs)
    # Repeated measurements of rounded data agree now and then by chance; copies do as a rule.
    if np.ptp(sizes) and 2 * sizes @ (sizes - 1) <= alike @ (alike - 1):
        return np.zeros(len(y), bool)
    return ~np.isin(np.arange(len(y)), firsts)


def _groups(keys: FloatArray) -> Array:
    order = np.argsort(keys)
    ranked, labels = keys[order], np.zeros(len(keys), np.int64)
    labels[order[1:]] = np.cumsum(np.diff(ranked) > ROUNDING * abs(ranked[1:]))
    return labels


def _interpolated(table: FloatArray, tolerance: float) -> Array:
    """Neighbouring rows of a smooth A are dependent too, but their noisy data are not."""

    def ranks(windows: FloatArray) -> Array:
        values = np.linalg.svd(windows, compute_uv=False)
        return np.sum(values > tolerance * values[:, :1], axis=1)

    none = np.zeros(len(table), bool)
    if not 2 * WINDOW < len(table) < MOST_WINDOWS:
        return none
    ends = np.linspace(WINDOW, len(table) - 1, SAMPLED_WINDOWS).astype(int)
    sample = table[ends[:, None] + np.arange(1 - WINDOW, 1)].swapaxes(1, 2)
    is_short = (with_data := ranks(sample)) < WINDOW
    if not is_short.any() or np.mean(is_short & (with_data == ranks(sample[:, :-1]))) < 0.7:
        return none
    windows = sliding_window_view(np.pad(table, [(WINDOW - 1, 0), (0, 0)]), WINDOW, axis=0)
    dependent = ranks(windows) == ranks(windows[..., :-1])
    # Exact data of a smooth kernel pass this test nearly everywhere.
    return dependent if np.mean(dependent) < 0.95 else none
