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
from paperlib.compiled import compiled
from paperlib.solvers.homotopy import cholesky
from paperlib.solvers.homotopy.graph import GROUNDED, SPARSE_COST, Graph, Regions, SparseRows, Vertex

AT_BOUND = 1e-12  # a flow this close to its bound is at it
ROUNDING = 1e-13


@compiled
def advance(graph: Graph, vertex: Vertex, regions: Regions, change: FloatArray, events: int) -> float:
    """Add `change` to c, in place. Returns the share of it that is left after `events` events."""
    left = 1.0
    negligible_rate = ROUNDING * np.abs(change).max()
    velocity, surplus = _direction(regions, change)
    for _ in range(events):
        order, uplink = _traverse(graph, vertex.in_forest)
        rates = _route(graph, order, uplink, surplus)
        time, edge = _next_event(graph, vertex, regions.slot, velocity, rates, left, negligible_rate)
        cholesky.add_multiple(vertex.x, time, velocity)
        cholesky.add_multiple(vertex.flow, time, rates)
        left -= time
        if edge < 0:
            return 0.0
        if vertex.in_forest[edge]:
            branch = _branch(graph, order, uplink, edge)
            if _swap(graph, vertex, regions.slot, branch, edge, rates[edge] > 0):
                continue
            _split(regions, branch)
        else:
            vertex.in_forest[edge] = True
            _merge(regions, vertex.x, graph.head[edge], graph.tail[edge])
        velocity, surplus = _direction(regions, change)
    return left


@compiled
def _sum_by_region(regions: Regions, values: FloatArray) -> FloatArray:
    sums = np.zeros(len(regions.order))
    for node in range(len(values)):
        if regions.slot[node] != GROUNDED:
            sums[regions.slot[node]] += values[node]
    return sums[regions.order[: regions.used[0]]]


@compiled
def _direction(regions: Regions, change: FloatArray) -> tuple[FloatArray, FloatArray]:
    """How x moves, and what is left of the change in c for the flows to carry."""
    speeds = _sum_by_region(regions, change)
    cholesky.solve(regions.factor, speeds)
    by_slot = np.zeros(len(change) + 1)  # the last one, GROUNDED, stays 0
    for column in range(len(speeds)):
        by_slot[regions.order[column]] = speeds[column]
    velocity, surplus = by_slot[regions.slot], change.copy()
    if 0 < SPARSE_COST * len(regions.rows.values) < len(speeds) * len(change):
        cholesky.add_multiple(surplus, -regions.ridge, velocity)
        _subtract_normal_product(regions.rows, velocity, surplus)
    else:
        for column in range(len(speeds)):
            cholesky.add_multiple(surplus, -speeds[column], regions.images[regions.order[column]])
    return velocity, surplus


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


@compiled
def _traverse(graph: Graph, in_forest: Array) -> tuple[Array, Array]:
    """The nodes with parents before children, and each one's edge to its parent, or −1."""
    nodes = len(graph.first) - 1
    order, uplink = np.empty(nodes, np.int64), np.full(nodes, -2)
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
    return order, uplink


@compiled
def _route(graph: Graph, order: Array, uplink: Array, surplus: FloatArray) -> FloatArray:
    """The flow on the forest with Dᵀp = surplus."""
    carried = np.zeros(len(order))
    cholesky.add_multiple(carried[: len(surplus)], 1.0, surplus)
    rates = np.zeros(len(graph.head))
    for node in order[::-1]:
        edge = uplink[node]
        if edge >= 0:
            rates[edge] = carried[node] if graph.head[edge] == node else -carried[node]
            carried[graph.head[edge] + graph.tail[edge] - node] += carried[node]
    return rates


@compiled
def _next_event(
    graph: Graph,
    vertex: Vertex,
    slot: Array,
    velocity: FloatArray,
    rates: FloatArray,
    time: float,
    negligible_rate: float,
) -> tuple[float, int]:
    """Ties go to the lowest edge, which keeps the swaps from cycling (Bland's rule)."""
    first = -1
    negligible_speed = ROUNDING * np.abs(velocity).max()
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


@compiled
def _branch(graph: Graph, order: Array, uplink: Array, edge: int) -> Array:
    """The nodes of the subtree below `edge`; never the ground."""
    is_below = np.zeros(len(order), np.bool_)
    for node in order:
        up = uplink[node]
        is_below[node] = up == edge or (up >= 0 and is_below[graph.head[up] + graph.tail[up] - node])
    return is_below


@compiled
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


@compiled
def _split(regions: Regions, branch: Array) -> None:
    old = regions.slot[np.argmax(branch)]
    if old == GROUNDED:
        _add(regions, branch, _image(regions, branch))
        return
    rest = (regions.slot == old) & ~branch
    small, large = (branch, rest) if branch.sum() < rest.sum() else (rest, branch)
    small_image = _image(regions, small)
    large_image = regions.images[old] - small_image
    _drop(regions, old, GROUNDED)
    _add(regions, large, large_image)
    _add(regions, small, small_image)


@compiled
def _merge(regions: Regions, x: FloatArray, one: int, other: int) -> None:
    if _column(regions, regions.slot[one]) > _column(regions, regions.slot[other]):
        one, other = other, one
    dropped, kept = regions.slot[one], regions.slot[other]
    for node in range(len(x)):
        if regions.slot[node] == dropped:
            x[node] = x[other]
    if kept != GROUNDED:  # adding an earlier column to a later one keeps the triangle
        earlier, later = _column(regions, dropped), _column(regions, kept)
        for row in range(earlier + 1):
            regions.factor[row, later] += regions.factor[row, earlier]
        cholesky.add_multiple(regions.images[kept], 1.0, regions.images[dropped])
    _drop(regions, dropped, kept)


@compiled
def _column(regions: Regions, slot: int) -> int:
    """Its place in the factor; the ground counts as last."""
    for column in range(regions.used[0]):
        if regions.order[column] == slot:
            return column
    return regions.used[0]


@compiled
def _image(regions: Regions, members: Array) -> FloatArray:
    image = np.zeros(len(regions.gram))
    for node in range(len(image)):
        if members[node]:
            cholesky.add_multiple(image, 1.0, regions.gram[node])
    return image


@compiled
def _add(regions: Regions, members: Array, image: FloatArray) -> None:
    slot = regions.order[regions.used[0]]
    regions.used[0] += 1
    for node in range(len(image)):
        regions.images[slot, node] = image[node]
        if members[node]:
            regions.slot[node] = slot
    cholesky.append(regions.factor, _sum_by_region(regions, image), regions.ridge)


@compiled
def _drop(regions: Regions, slot: int, successor: int) -> None:
    column = _column(regions, slot)
    cholesky.remove(regions.factor, regions.used[0], column)
    regions.used[0] -= 1
    for later in range(column, regions.used[0]):
        regions.order[later] = regions.order[later + 1]
    regions.order[regions.used[0]] = slot
    for node in range(len(regions.slot)):
        if regions.slot[node] == slot:
            regions.slot[node] = successor
