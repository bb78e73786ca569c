"""Finds arcs that are no cheaper than a detour.

In any solution a path between an arc's ends can stand in for the arc. If the solution is one
tree, the detour may also start at any vertex on the way from the root to the arc.
"""

from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.kernels.heap import pop, push
from qrst.kernels.jit import kernel, leaf
from qrst.kernels.topology import heading
from qrst.model.adjacency import Adjacency
from qrst.model.arrays import Floats, Ints, Mask
from qrst.model.limits import Limits

_NONE = -1
_MAX_SCANS = 256  # arcs that one search looks at, besides those at its start
_MAX_ANCESTORS = 8
_SCANS_PER_SLICE = 2_000_000
_ROUNDING = 2.0**-43  # more than a sum of `_MAX_SCANS` arcs and vertices can lose


class _Search(NamedTuple):
    """A search backwards from the head of the arcs under test."""

    distance: Floats  # float64[n]: to the head, without the costs of both ends
    last_arc: Ints  # int32[n]: of that path
    reached: Ints  # int32[n]: the head for which the above hold
    settled: Ints  # int32[n]: likewise
    keys: Floats  # float64[m + 1]
    items: Ints  # int32[m + 1]
    ancestors: Ints  # int32[_MAX_ANCESTORS]


def long_arcs(graph: ReducedGraph, limits: Limits) -> Mask:
    """Return arcs that can all be deleted together without changing the optimum."""
    commodities, count, size = graph.commodities, graph.vertex_count, graph.arc_count
    root, outward = _NONE, True
    if not graph.has_trunk and len(commodities.trees) == 1:
        root, outward = int(commodities.root[0]), bool(commodities.outward[0])
    entering = heading(graph.topology, outward)[0]
    whole = all((costs == np.rint(costs)).all() for costs in (graph.arc_costs, graph.vertex_costs))
    exact = whole & (graph.arc_costs < 2.0**53)
    allowed = graph.arc_costs * np.where(exact, 1, 1 - _ROUNDING)
    alive, done = graph.alive.copy(), 0
    search = _Search(
        np.empty(count),
        np.empty(count, np.int32),
        np.full(count, _NONE, np.int32),
        np.full(count, _NONE, np.int32),
        np.empty(size + 1),
        np.empty(size + 1, np.int32),
        np.empty(_MAX_ANCESTORS, np.int32),
    )
    while done < count:
        limits.check()
        done = _test_slice(
            entering, graph.arc_costs, graph.vertex_costs, allowed, alive, root, search, done
        )
    return graph.alive & ~alive


@kernel
def _test_slice(
    entering: Adjacency,
    arc_costs: Floats,
    vertex_costs: Floats,
    allowed: Floats,
    alive: Mask,
    root: int,
    search: _Search,
    head: int,
) -> int:
    """Test the arcs into `head` and later vertices; returns the first that is still to do.

    A detour may cost `allowed`[m]. Each deletion holds in the graph that the earlier ones leave.
    """
    scans = 0
    while head < len(vertex_costs) and scans < _SCANS_PER_SLICE:
        scans += 10 + _search_back(entering, arc_costs, vertex_costs, alive, search, head)
        for slot in range(entering.start[head], entering.start[head + 1]):
            arc = entering.arc[slot]
            if alive[arc] and _is_bypassed(entering, allowed, alive, root, search, head, slot):
                alive[arc] = False
        head += 1
    return head


@leaf
def _search_back(
    entering: Adjacency,
    arc_costs: Floats,
    vertex_costs: Floats,
    alive: Mask,
    search: _Search,
    head: int,
) -> int:
    """Dijkstra as far as the dearest arc into `head`. Returns the number of arcs scanned."""
    radius, scans = 0.0, 0
    for slot in range(entering.start[head], entering.start[head + 1]):
        radius = max(radius, arc_costs[entering.arc[slot]] * alive[entering.arc[slot]])
    search.distance[head], search.reached[head] = 0.0, head
    size = push(search.keys, search.items, np.int64(0), 0.0, head)
    most = _MAX_SCANS + entering.start[head + 1] - entering.start[head]
    while size > 0 and scans < most:
        vertex = search.items[0]
        size = pop(search.keys, search.items, size)
        if search.settled[vertex] == head:
            continue
        search.settled[vertex], first = head, entering.start[vertex]
        here = 0.0 if vertex == head else search.distance[vertex] + vertex_costs[vertex]
        for slot in range(first, min(entering.start[vertex + 1], first + most - scans)):
            arc, tail = entering.arc[slot], entering.neighbour[slot]
            there, scans = here + arc_costs[arc], scans + 1
            if there > radius or not alive[arc] or search.settled[tail] == head:
                continue
            if search.reached[tail] != head or there <= search.distance[tail]:  # ties: the detour
                search.distance[tail], search.reached[tail] = there, head
                search.last_arc[tail] = arc if vertex == head else search.last_arc[vertex]
                size = push(search.keys, search.items, size, there, tail)
    return scans


@leaf
def _is_bypassed(
    entering: Adjacency,
    allowed: Floats,
    alive: Mask,
    root: int,
    search: _Search,
    head: int,
    slot: int,
) -> bool:
    """Whether a detour starts at the arc's tail, or on every path from the root to there."""
    arc, ancestors = entering.arc[slot], search.ancestors
    ancestors[0], done, count = entering.neighbour[slot], 0, 1
    if _starts_detour(allowed, alive, search, head, arc, ancestors[0]):
        return True
    while done < count:
        vertex = ancestors[done]
        if root < 0 or vertex == root:
            return False
        for other in range(entering.start[vertex], entering.start[vertex + 1]):
            tail = entering.neighbour[other]
            known = not alive[entering.arc[other]]
            for index in range(count):
                known |= ancestors[index] == tail
            if known or _starts_detour(allowed, alive, search, head, arc, tail):
                continue
            if count == len(ancestors):
                return False
            ancestors[count] = tail
            count += 1
        done += 1
    return True


@leaf
def _starts_detour(
    allowed: Floats, alive: Mask, search: _Search, head: int, arc: int, vertex: int
) -> bool:
    if search.reached[vertex] != head or search.distance[vertex] > allowed[arc]:
        return False
    return vertex == head or (search.last_arc[vertex] != arc and alive[search.last_arc[vertex]])
