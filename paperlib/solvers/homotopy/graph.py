"""What `pivoting.py` works on. It stands apart so that numba, which is slow to import, waits until a solve.

The cache of paperlib.compiled depends on this file too.
"""

from typing import NamedTuple

from paperlib.arrays import Array, FloatArray

GROUNDED = -1
SPARSE_COST = 8  # dense multiply-adds in the time that one sparse entry takes


class Graph(NamedTuple):
    head: Array
    tail: Array
    low: FloatArray
    high: FloatArray
    first: Array  # node v has the edges incident[first[v] : first[v + 1]]
    incident: Array


class Vertex(NamedTuple):
    """A solution with what determines its neighbourhood."""

    x: FloatArray
    flow: FloatArray
    in_forest: Array


class SparseRows(NamedTuple):
    """A in compressed rows, with G = AᵀA + ridge; empty unless its products are the faster way."""

    starts: Array
    columns: Array
    values: FloatArray


class Regions(NamedTuple):
    """With B the indicator vectors of the regions: GB, and the Cholesky factor of BᵀGB."""

    slot: Array  # of each node's region, or GROUNDED
    order: Array  # the slots: first those in the factor, by column, then the unused ones
    used: Array  # a single number
    images: FloatArray  # by slot
    factor: FloatArray
    gram: FloatArray
    ridge: float
    rows: SparseRows
