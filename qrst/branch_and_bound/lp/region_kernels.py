"""Kernels that make regions, and find the cuts that a region is too small to enforce."""

from typing import NamedTuple

import numpy as np

from qrst.kernels.dijkstra import Queue
from qrst.kernels.heap import pop, push
from qrst.kernels.jit import kernel, leaf
from qrst.kernels.topology import Heading, Topology, compiled_heading
from qrst.model.adjacency import Adjacency
from qrst.model.arrays import Floats, Index, Ints

_MAX_AUGMENTATIONS = 40
_NEGLIGIBLE = 1e-4  # a residual capacity


@kernel
def drop_repeats(sets: Adjacency, avoided: Ints, last_seen: Ints) -> None:
    """Pack each set k, without repeats and `avoided`[k], to the front. `last_seen`[n] is -1."""
    count, first = 0, 0
    for index in range(len(avoided)):
        for vertex in sets.neighbour[first : sets.start[index + 1]]:
            if last_seen[vertex] != index and vertex != avoided[index]:
                last_seen[vertex], sets.neighbour[count] = index, vertex
                count += 1
        first, sets.start[index + 1] = sets.start[index + 1], count


@kernel
def widen(
    away: Adjacency,
    lengths: Floats,
    seeds: Ints,
    root: int,
    distance: Floats,
    queue: Queue,
    ball: Ints,
) -> int:
    """Fill `ball` with the vertices nearest to `seeds`, not past `root`; return how many there are.

    `distance`[n] is infinite before and after.
    """
    size, count = 0, 0
    for vertex in seeds:
        distance[vertex] = 0.0
        size = push(queue.keys, queue.items, size, -1.0, vertex)
    while size > 0 and count < len(ball):
        key, vertex = queue.keys[0], queue.items[0]
        size = pop(queue.keys, queue.items, size)
        if key > distance[vertex]:
            continue
        ball[count] = vertex
        count += 1
        for slot in range(away.start[vertex], away.start[vertex + 1]):
            there, neighbour = distance[vertex] + lengths[away.arc[slot]], away.neighbour[slot]
            if there < distance[neighbour] and neighbour != root:
                distance[neighbour] = there
                size = push(queue.keys, queue.items, size, there, neighbour)
    for vertex in queue.items[:size]:
        distance[vertex] = np.inf
    for vertex in ball[:count]:
        distance[vertex] = np.inf
    return count


class FlowSearch(NamedTuple):
    """The arcs that the relaxation uses, and scratch space for maximum flows in them."""

    support: Topology
    capacity: Floats  # float64[support's m]
    supply: Floats  # float64[n]: how much each vertex can emit
    flow: Floats  # float64[support's m], zero between commodities
    emitted: Floats  # float64[n], likewise
    seen: Ints  # int64[n + 1]: a stamp; the last is the newest
    via: Ints  # int32[n]: the arc by which a vertex was reached, or ~arc if against its direction
    side: Ints  # int32[n]: the vertices that the last search reached
    stack: Ints  # int32[support's m + 1]


@kernel
def next_violated_cut(
    search: FlowSearch,
    outward: bool,
    leaves: Ints,
    order: Ints,
    region_start: Ints,
    region_vertices: Ints,
    enough: float,
) -> tuple[int, int]:
    """Find the first commodity of `order` with a cut below `enough` that leaves its region.

    Returns its place in `order` and the size of the cut's side, or the length of `order` and 0.
    Each leaf that is dealt with becomes a source, since its own commodity sees to its supply.
    """
    heading = compiled_heading(search.support, outward)
    for place in range(len(order)):
        commodity = order[place]
        size = _small_cut(search, heading, leaves[commodity], enough)
        search.supply[leaves[commodity]] = np.inf
        if size:
            shared = 0
            for vertex in region_vertices[region_start[commodity] : region_start[commodity + 1]]:
                shared += search.seen[vertex] == search.seen[-1]
            if shared < size:
                return place, size
    return len(order), 0


@leaf
def _small_cut(search: FlowSearch, heading: Heading, start: Index, enough: float) -> int:
    """Edmonds–Karp from `start`. Returns the size of a cut's side if the flow is not `enough`."""
    away, back, near, far = heading
    value, size = 0.0, 0
    for _ in range(_MAX_AUGMENTATIONS):
        size = _search_residual(search, away, back, start)
        source = search.side[size - 1]
        amount = min(1 - value, search.supply[source] - search.emitted[source])
        if amount <= _NEGLIGIBLE:
            break
        for sending in (False, True):
            vertex = source
            while vertex != start:
                arc = search.via[vertex]
                if sending:
                    search.flow[max(arc, ~arc)] += amount if arc >= 0 else -amount
                elif arc >= 0:
                    amount = min(amount, search.capacity[arc] - search.flow[arc])
                else:
                    amount = min(amount, search.flow[~arc])
                vertex = near[arc] if arc >= 0 else far[~arc]
        search.emitted[source] += amount
        value, size = value + amount, 0
        if value >= enough:
            break
    _clear_flow(search, away, start)
    return size


@leaf
def _clear_flow(search: FlowSearch, away: Adjacency, start: Index) -> None:
    """Follow the flow from `start`, so that clearing it costs no more than finding it did."""
    search.stack[0], size = start, 1
    while size > 0:
        size -= 1
        vertex = search.stack[size]
        search.emitted[vertex] = 0.0
        for slot in range(away.start[vertex], away.start[vertex + 1]):
            if search.flow[away.arc[slot]] != 0:
                search.flow[away.arc[slot]], search.stack[size] = 0.0, away.neighbour[slot]
                size += 1


@leaf
def _search_residual(search: FlowSearch, away: Adjacency, back: Adjacency, start: Index) -> int:
    """Breadth-first, up to a vertex with supply left, which is then the last one in `side`."""
    search.seen[-1] += 1
    stamp, done, size = search.seen[-1], 0, 1
    search.side[0], search.seen[start] = start, stamp
    while done < size:
        vertex = search.side[done]
        done += 1
        if search.supply[vertex] - search.emitted[vertex] > _NEGLIGIBLE:
            return done
        for forward in (True, False):
            arcs = away if forward else back
            for slot in range(arcs.start[vertex], arcs.start[vertex + 1]):
                arc, neighbour = arcs.arc[slot], arcs.neighbour[slot]
                room = search.capacity[arc] - search.flow[arc] if forward else search.flow[arc]
                if room > _NEGLIGIBLE and search.seen[neighbour] != stamp:
                    search.seen[neighbour], search.side[size] = stamp, neighbour
                    search.via[neighbour] = arc if forward else ~arc
                    size += 1
    return size
