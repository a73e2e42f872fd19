"""Follow the minimizer of xᵀGx/2 − cᵀx + Σ_e φ_e(x[head] − x[tail]) exactly as c moves.

Each φ_e is linear on both sides of 0, with slopes low < high. The last nodes are grounds, where x
is fixed. The optimum has a flow p, low ≤ p ≤ high, with c − Gx = Dᵀp, and p at a bound wherever x jumps.

A spanning forest joins the nodes into flat regions. Between events only the forest's flows change,
and x and p are linear in c. An event is one of:

- a jump closes: two regions *merge*;
- a forest edge fills up, and another edge across the same cut has slack: they *swap*;
- it fills up and none has: the region *splits*.

With an edge from every node to the ground this is the lasso homotopy of Osborne, Presnell and
Turlach (IMA J. Numer. Anal. 20, 2000); the swaps are pivots of the network simplex method.
"""

import numpy as np

from paperlib.arrays import Array, FloatArray
from paperlib.compiled import compiled, inner
from paperlib.solvers.homotopy import cholesky
from paperlib.solvers.homotopy.graph import GROUNDED, SPARSE_COST, Graph, Regions, SparseRows, Vertex

AT_BOUND = 1e-12  # a flow this close to its bound is at it
ROUNDING = 1e-13
Scratch = tuple[FloatArray, FloatArray]  # each with an entry for each node


@compiled
def advance(graph: Graph, vertex: Vertex, regions: Regions, change: FloatArray, events: int) -> float:
    """Add `change` to c, in place. Returns the share of it that is left after `events` events."""
    nodes, rates = len(vertex.x), np.zeros(len(vertex.flow))
    velocity, surplus, scratch = np.zeros(nodes), np.zeros(nodes), (np.zeros(nodes), np.zeros(nodes))
    order, uplink, branch = np.empty(nodes, np.int64), np.empty(nodes, np.int64), np.empty(nodes, np.bool_)
    left, negligible_rate, has_new_regions = 1.0, ROUNDING * np.abs(change).max(), True
    for _ in range(events):
        if has_new_regions:
            _direction(regions, change, velocity, surplus, scratch)
            negligible = negligible_rate, ROUNDING * np.abs(velocity).max()
        _traverse(graph, vertex.in_forest, order, uplink)
        _route(graph, order, uplink, surplus, rates, scratch[0])
        time, edge = _next_event(graph, vertex, regions.slot, velocity, rates, left, negligible)
        cholesky.add_multiple(vertex.x, time, velocity)
        cholesky.add_multiple(vertex.flow, time, rates)
        left -= time
        if edge < 0:
            return 0.0
        if vertex.in_forest[edge]:
            _mark_branch(graph, order, uplink, edge, branch)
            has_new_regions = not _swap(graph, vertex, regions.slot, branch, edge, rates[edge] > 0)
            if has_new_regions:
                _split(regions, branch, scratch)
        else:
            vertex.in_forest[edge] = has_new_regions = True
            _merge(regions, vertex.x, graph.head[edge], graph.tail[edge])
    return left


@inner
def _sum_by_region(
    slot: Array, order: Array, values: FloatArray, sums: FloatArray, by_slot: FloatArray
) -> None:
    """`sums` has an entry for each column of the factor."""
    by_slot[:] = 0.0
    for node in range(len(values)):
        by_slot[slot[node]] += values[node]
    for column in range(len(sums)):
        sums[column] = by_slot[order[column]]


@inner
def _direction(
    regions: Regions, change: FloatArray, velocity: FloatArray, surplus: FloatArray, scratch: Scratch
) -> None:
    """Fills in how x moves, and what is left of the change in c for the flows to carry."""
    speeds, by_slot, surplus = scratch[0][: regions.used[0]], scratch[1], surplus[: len(change)]
    _sum_by_region(regions.slot, regions.order, change, speeds, by_slot)
    cholesky.solve(regions.factor, speeds)
    by_slot[GROUNDED] = 0
    for column in range(len(speeds)):
        by_slot[regions.order[column]] = speeds[column]
    for node in range(len(change)):
        velocity[node], surplus[node] = by_slot[regions.slot[node]], change[node]
    if 0 < SPARSE_COST * len(regions.rows.values) < len(speeds) * len(change):
        cholesky.add_multiple(surplus, -regions.ridge, velocity)
        _subtract_normal_product(regions.rows, velocity, surplus)
    else:
        for column in range(len(speeds)):
            cholesky.add_multiple(surplus, -speeds[column], regions.images[regions.order[column]])


@cholesky.vectorized
def _subtract_normal_product(rows: SparseRows, x: FloatArray, target: FloatArray) -> None:
    for row in range(len(rows.starts) - 1):
        entries = slice(rows.starts[row], rows.starts[row + 1])
        columns, values = rows.columns[entries], rows.values[entries]
        product = 0.0
        for k in range(len(values)):
            product += values[k] * x[columns[k]]
        for k in range(len(values)):
            target[columns[k]] -= product * values[k]


@inner
def _traverse(graph: Graph, in_forest: Array, order: Array, uplink: Array) -> None:
    """Fills in the nodes with parents before children, and each one's edge to its parent, or −1."""
    nodes, uplink[:] = len(order), -2
    visited = found = 0
    for root in range(nodes - 1, -1, -1):  # the grounds come first
        if uplink[root] == -2:
            uplink[root], order[found] = -1, root
            found += 1
        while visited < found:
            node = order[visited]
            visited += 1
            for place in range(graph.first[node], graph.first[node + 1]):
                edge = graph.incident[place]
                if in_forest[edge] and edge != uplink[node]:
                    child = graph.head[edge] + graph.tail[edge] - node
                    uplink[child], order[found] = edge, child
                    found += 1


@inner
def _route(
    graph: Graph, order: Array, uplink: Array, surplus: FloatArray, rates: FloatArray, carried: FloatArray
) -> None:
    """Fills in the flow on the forest with Dᵀp = surplus."""
    rates[:] = 0.0
    for node in range(len(order)):
        carried[node] = surplus[node]
    for node in order[::-1]:
        edge = uplink[node]
        if edge >= 0:
            rates[edge] = carried[node] if graph.head[edge] == node else -carried[node]
            carried[graph.head[edge] + graph.tail[edge] - node] += carried[node]


@inner
def _next_event(
    graph: Graph,
    vertex: Vertex,
    slot: Array,
    velocity: FloatArray,
    rates: FloatArray,
    time: float,
    negligible: tuple[float, float],
) -> tuple[float, int]:
    """Ties go to the lowest edge, which keeps the swaps from cycling (Bland's rule)."""
    first, (negligible_rate, negligible_speed) = -1, negligible
    for edge in range(len(rates)):
        head, tail, flow = graph.head[edge], graph.tail[edge], vertex.flow[edge]
        if vertex.in_forest[edge]:
            speed = abs(rates[edge])
            slack = graph.high[edge] - flow if rates[edge] > 0 else flow - graph.low[edge]
            if speed <= negligible_rate:
                continue
            slack = slack if slack > AT_BOUND else 0.0
        elif slot[head] != slot[tail]:
            sign = 1.0 if flow >= graph.high[edge] else -1.0
            speed = sign * (velocity[tail] - velocity[head])
            slack = max(sign * (vertex.x[head] - vertex.x[tail]), 0.0)
            if speed <= negligible_speed:
                continue
        else:
            continue
        if slack < time * speed:
            time, first = slack / speed, edge
    return time, first


@inner
def _mark_branch(graph: Graph, order: Array, uplink: Array, edge: int, is_below: Array) -> None:
    """The nodes of the subtree below `edge`; never the ground."""
    for node in order:
        up = uplink[node]
        is_below[node] = up == edge or (up >= 0 and is_below[graph.head[up] + graph.tail[up] - node])


@inner
def _swap(graph: Graph, vertex: Vertex, slot: Array, branch: Array, edge: int, rising: bool) -> bool:
    """Take the full edge from the forest and put in the one across its cut with the most slack, if any."""
    vertex.in_forest[edge] = False
    inward = rising == branch[graph.head[edge]]
    entering, most = -1, AT_BOUND
    for other in range(len(graph.head)):
        head, tail = graph.head[other], graph.tail[other]
        if branch[head] == branch[tail] or slot[head] != slot[tail]:
            continue
        if slot[head] == GROUNDED and vertex.x[head] != vertex.x[tail]:  # held by different grounds
            continue
        bound = graph.high[other] if inward == branch[head] else graph.low[other]
        slack = abs(bound - vertex.flow[other])
        if other == edge or slack <= AT_BOUND:
            vertex.flow[other] = bound
        elif slack > most:
            entering, most = other, slack
    if entering >= 0:
        vertex.in_forest[entering] = True
    return entering >= 0


@inner
def _split(regions: Regions, branch: Array, scratch: Scratch) -> None:
    """The smaller part gets a new slot, so that its image is the shorter sum."""
    slot, order, images = regions.slot, regions.order, regions.images
    old, below, size = GROUNDED, 0, 0
    for node in range(len(slot)):
        if branch[node]:
            old, below = slot[node], below + 1
    for node in range(len(slot)):
        size += slot[node] == old
    moves_branch, new = old == GROUNDED or 2 * below < size, order[regions.used[0]]
    images[new] = 0.0
    for node in range(len(order)):
        if slot[node] == old and branch[node] == moves_branch:
            slot[node] = new
            cholesky.add_multiple(images[new], 1.0, regions.gram[node])
    if old != GROUNDED:
        cholesky.add_multiple(images[old], -1.0, images[new])
        _drop(regions.factor, order, regions.used, old)
    for _ in range(1 if old == GROUNDED else 2):  # the parts are now the first of the unused slots
        regions.used[0] += 1
        column = scratch[0][: regions.used[0]]
        _sum_by_region(slot, order, images[order[len(column) - 1]], column, scratch[1])
        cholesky.append(regions.factor, column, regions.ridge)


@inner
def _merge(regions: Regions, x: FloatArray, one: int, other: int) -> None:
    slot, used = regions.slot, regions.used[0]
    earlier, later = _column(regions.order, used, slot[one]), _column(regions.order, used, slot[other])
    if earlier > later:
        one, other, earlier, later = other, one, later, earlier
    dropped, kept = slot[one], slot[other]
    for node in range(len(x)):
        if slot[node] == dropped:
            x[node], slot[node] = x[other], kept
    if kept != GROUNDED:  # adding an earlier column to a later one keeps the triangle
        for row in range(earlier + 1):
            regions.factor[row, later] += regions.factor[row, earlier]
        cholesky.add_multiple(regions.images[kept], 1.0, regions.images[dropped])
    _drop(regions.factor, regions.order, regions.used, dropped)


@inner
def _column(order: Array, used: int, slot: int) -> int:
    """Its place in the factor; the ground counts as last."""
    for column in range(used):
        if order[column] == slot:
            return column
    return used


@inner
def _drop(factor: FloatArray, order: Array, used: Array, slot: int) -> None:
    """Takes its column from the factor, and makes it the first of the unused slots."""
    column = _column(order, used[0], slot)
    cholesky.remove(factor, used[0], column)
    used[0] -= 1
    for later in range(column, used[0]):
        order[later] = order[later + 1]
    order[used[0]] = slot
