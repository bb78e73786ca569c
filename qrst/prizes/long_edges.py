"""Deletes the edges of a symmetric graph that no best prize-collecting tree needs.

Take a path between an edge's ends on which no stretch costs more than the edge, after the prizes
inside the stretch. Without the edge, a tree falls into two parts, and a stretch of the path joins
them at no greater cost. This is Uchoa's (2006) bottleneck distance with prizes.
"""

from typing import NamedTuple

import numpy as np

from qrst.kernels.heap import pop, push
from qrst.kernels.jit import kernel, leaf
from qrst.model.adjacency import Adjacency, adjacency
from qrst.model.arrays import Floats, Index, Ints, Mask
from qrst.model.limits import Limits

_NONE = -1
_TOTAL_SCANS = 30_000_000  # shared among the searches, one from each vertex,
_MIN_SCANS = 100  # but each may look at this many arcs
_SCANS_PER_SLICE = 2_000_000


class _Graph(NamedTuple):
    outgoing: Adjacency
    weights: Floats  # float64[m]
    reverse: Ints  # int32[m]: the other arc of the same edge
    gains: Floats  # float64[n]: a vertex's prize less its weight; infinite if it is required
    needed: Mask  # [m]


class _Search(NamedTuple):
    stretch: Floats  # float64[n]: the dearest stretch that ends here, on the path from the start
    worst: Floats  # float64[n]: the dearest stretch anywhere on that path
    reached: Ints  # int32[n]: the start for which these hold
    settled: Ints  # int32[n]: likewise
    direct: Ints  # int32[n]: the arc from the start, if there is one
    keys: Floats  # float64[m + 1]
    items: Ints  # int32[m + 1]


def needed_arcs(tails: Ints, heads: Ints, weights: Floats, gains: Floats, limits: Limits) -> Mask:
    """Return the arcs to keep; all of them unless each has a reverse arc of the same weight."""
    count, needed = len(gains), np.ones(len(tails), np.bool_)
    forward, backward = (
        np.argsort(u.astype(np.int64) * count + v) for u, v in ((tails, heads), (heads, tails))
    )
    reverse = np.empty(len(tails), np.int32)
    reverse[forward] = backward
    if np.any(
        (tails[reverse] != heads) | (heads[reverse] != tails) | (weights[reverse] != weights)
    ):
        return needed
    graph = _Graph(adjacency(count, tails, heads), weights, reverse, gains, needed)
    search = _Search(
        np.empty(count),
        np.empty(count),
        *np.full((3, count), _NONE, np.int32),
        np.empty(len(tails) + 1),  # type: ignore[call-arg]
        np.empty(len(tails) + 1, np.int32),
    )
    scans = max(_MIN_SCANS, _TOTAL_SCANS // count)
    step = max(1, _SCANS_PER_SLICE // scans)
    for first in range(0, count, step):
        limits.check()
        _test_vertices(graph, search, first, min(count, first + step), scans)
    return needed


@kernel
def _test_vertices(graph: _Graph, search: _Search, first: int, stop: int, scans: int) -> None:
    arcs = graph.outgoing
    for start in range(first, stop):
        size, longest = 0, 0.0
        search.settled[start] = start
        for slot in range(arcs.start[start], arcs.start[start + 1]):
            arc, head = arcs.arc[slot], arcs.neighbour[slot]
            if graph.needed[arc]:
                weight = search.stretch[head] = search.worst[head] = graph.weights[arc]
                search.reached[head], search.direct[head] = start, arc
                size = push(search.keys, search.items, size, weight, head)
                longest = max(longest, weight)
        _search_detours(graph, search, start, size, longest, scans)
        for slot in range(arcs.start[start], arcs.start[start + 1]):
            search.direct[arcs.neighbour[slot]] = _NONE


@leaf
def _search_detours(
    graph: _Graph, search: _Search, start: Index, size: Index, longest: float, scans: Index
) -> None:
    """Go on from the `size` neighbours in the heap until the edge to each is decided."""
    arcs, undecided = graph.outgoing, size
    while size > 0 and undecided > 0 and scans > 0:
        vertex = search.items[0]
        size = pop(search.keys, search.items, size)
        if search.settled[vertex] == start:
            continue
        search.settled[vertex] = start
        undecided -= search.direct[vertex] != _NONE
        carried = max(0.0, search.stretch[vertex] - graph.gains[vertex])
        scans -= arcs.start[vertex + 1] - arcs.start[vertex]
        for slot in range(arcs.start[vertex], arcs.start[vertex + 1]):
            arc, head = arcs.arc[slot], arcs.neighbour[slot]
            stretch = carried + graph.weights[arc]
            if stretch > longest or not graph.needed[arc] or search.settled[head] == start:
                continue
            worst, edge = max(search.worst[vertex], stretch), search.direct[head]
            if edge != _NONE:
                if worst > graph.weights[edge]:
                    continue
                graph.needed[edge] = graph.needed[graph.reverse[edge]] = False
                search.direct[head] = _NONE
                undecided -= 1
            elif search.reached[head] == start and stretch >= search.stretch[head]:
                continue
            search.stretch[head], search.worst[head], search.reached[head] = stretch, worst, start
            size = push(search.keys, search.items, size, stretch, head)
