"""A penalty and bounds as a graph, and the active set of a solution on it."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from paperlib.arrays import Array, FloatArray
from paperlib.regularizers.base import Edges
from paperlib.resources import require_memory
from paperlib.solvers.certificate import ConvexProblem
from paperlib.solvers.homotopy.graph import GROUNDED, Graph, Regions, SparseRows, Vertex

EVENTS_PER_CALL = 250  # Ctrl-C is heard between calls
EVENTS_PER_EDGE = 200


class ActiveSetTracker:
    """Updates x and the dual variables, the flow p, until a given gradient equals Dᵀp.

    After the nodes of x come the grounds: one at 0, and one at each other value of a bound. A bound
    is an edge to its ground that can carry any flow one way and none the other.
    """

    def __init__(self, problem: ConvexProblem, edges: Edges, weights: FloatArray) -> None:
        self.size = size = problem.A.shape[1]
        require_memory(32.0 * size**2, f"The exact solver for {size} unknowns", "Pass solver='fista'.")
        parts, levels = [(edges.head, edges.tail, -weights, weights)], np.zeros(1)
        sides = [(problem.lower, -np.inf, 0.0), (problem.upper, 0.0, np.inf)]
        for bound, least, most in sides:
            if bound is not None:
                held = np.flatnonzero(np.isfinite(bound))
                levels = np.append(levels, np.setdiff1d(bound[held], levels))
                order = np.argsort(levels)
                grounds = size + order[np.searchsorted(levels[order], bound[held])]
                parts.append((held, grounds, np.full(len(held), least), np.full(len(held), most)))
        head, tail, low, high = map(np.concatenate, zip(*parts, strict=True))
        self.nodes = size + len(levels)
        # Two edges between the same nodes, such as |x| and x ≥ 0, work as one with the sum of their slopes.
        _, first, merged = np.unique(head * self.nodes + tail, return_index=True, return_inverse=True)
        merged, first = np.argsort(np.argsort(first))[merged], np.sort(first)
        head, tail = head[first], tail[first]
        low, high = (np.bincount(merged, slopes).astype(float) for slopes in (low, high))
        self._own, self._weights = merged[: len(weights)], weights
        self.incidence = sparse.csr_array(
            (np.repeat([1.0, -1.0], len(head)), (np.append(head, tail), np.tile(np.arange(len(head)), 2))),
            shape=(self.nodes, len(head)),
        )
        pointers = self.incidence.indptr.astype(np.int64), self.incidence.indices.astype(np.int64)
        self.graph = Graph(head, tail, low, high, *pointers)
        self.problem, self.levels, self._joins_entries = problem, levels, bool((tail < size).any())
        self._images, self._factor = np.zeros((2, size, size))

    def origin(self, unit: float) -> Vertex:
        """The x nearest to 0, in this unit. Where it is flat, the flow is strictly between its bounds."""
        head, tail, low, high, *_ = self.graph
        x = np.append(self.problem.clip(np.zeros(self.size)), self.levels)
        jumps = x[head] - x[tail]
        inside = np.where(np.isinf(low), np.where(np.isinf(high), 0, high - 1), 0.0)
        inside = np.where(np.isinf(high) & np.isfinite(low), low + 1, inside)
        flow = np.select([jumps > 0, jumps < 0], [high, low], inside)
        # Edges to a ground are the lightest, and the weights tell the edges apart.
        weights = np.arange(len(head), 0, -1)
        forest = csgraph.minimum_spanning_tree(self._adjacency(weights * (jumps == 0)))
        return Vertex(x / unit, flow, np.isin(weights, forest.data))

    def regions(self, vertex: Vertex, gram: FloatArray, ridges: FloatArray, rows: SparseRows) -> Regions:
        if self._joins_entries:
            count, labels = csgraph.connected_components(self._adjacency(vertex.in_forest), False)
        else:  # each entry is on its own, or tied to a ground
            count, labels = self.nodes, np.arange(self.nodes)
            labels[self.graph.head[vertex.in_forest]] = self.size
        moves = np.bincount(labels, minlength=count) > 0
        moves[labels[self.size :]] = False
        slot = np.where(moves, np.cumsum(moves) - 1, GROUNDED)[labels].astype(np.int64)
        used, nodes = int(moves.sum()), np.flatnonzero(slot != GROUNDED)
        members = (
            sparse.csr_array((np.ones(len(nodes)), (slot[nodes], nodes)), (used, self.size))
            if self._joins_entries
            else None
        )

        def summed(rows: FloatArray) -> FloatArray:
            return rows[nodes] if members is None else members @ rows

        self._images[:used] = summed(gram)
        if used:
            self._factor[:used, :used] = _cholesky(summed(self._images[:used].T), summed(ridges))
        order, ridge = np.arange(self.size, dtype=np.int64), float(ridges.min())
        return Regions(slot, order, np.array([used]), self._images, self._factor, gram, ridge, rows)

    def restore_optimality(self, vertex: Vertex, regions: Regions, gradient: FloatArray) -> None:
        """The vertex is optimal for another linear term. Adding the difference also corrects rounding."""
        from paperlib.compiled import call  # numba takes long to import
        from paperlib.solvers.homotopy.pivoting import advance

        # Beside a large column's change, a small one's may have passed for rounding and left its bounds.
        np.minimum(np.maximum(vertex.flow, self.graph.low), self.graph.high, out=vertex.flow)
        change = gradient - (self.incidence @ vertex.flow)[: self.size]
        for _ in range(EVENTS_PER_EDGE * len(vertex.flow) // EVENTS_PER_CALL + 1):
            left = call(advance, self.graph, vertex, regions, change, EVENTS_PER_CALL)
            if not left:
                return
            change = left * change

    def solution(self, vertex: Vertex, regions: Regions, unit: float) -> FloatArray:
        """x in the problem's unit, exactly at a bound where the vertex is."""
        x = unit * vertex.x[: self.size]
        if len(self.levels) > 1:
            held = np.flatnonzero(regions.slot[: self.size] == GROUNDED)
            grounds = vertex.x[self.size :]
            order = np.argsort(grounds)
            x[held] = self.levels[order[np.searchsorted(grounds[order], vertex.x[held])]]
        return self.problem.clip(x)

    def penalty_flow(self, vertex: Vertex) -> FloatArray:
        """The flow on the penalty's own edges, between −1 and 1."""
        return np.minimum(np.maximum(vertex.flow[self._own] / self._weights, -1), 1)

    def _adjacency(self, weights: Array) -> sparse.csr_matrix:
        kept = weights != 0
        ends = self.graph.head[kept].astype(np.int32), self.graph.tail[kept].astype(np.int32)
        return sparse.csr_matrix((weights[kept].astype(float), ends), (self.nodes,) * 2)


def _cholesky(matrix: FloatArray, ridges: FloatArray) -> Array:
    try:
        return np.linalg.cholesky(matrix).T
    except np.linalg.LinAlgError:  # sums over large regions can round by more than the ridge
        return _cholesky(matrix + np.diag(ridges), 10 * ridges)
