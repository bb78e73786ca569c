"""Upper bounds on bottleneck Steiner distances, and the test for long edges.

Split a tree that spans the terminals in two. Vertices on either side can be joined again for
their Steiner distance, which is the longest stretch between terminals on a path. The implied
distance also takes off the profits on the way; it may be used only once on a tree.
"""

from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.presolve.undirected.graph import Graph, Records, joined, record
from qrst.branch_and_bound.presolve.undirected.voronoi import TerminalTree, via_terminals
from qrst.kernels.heap import pop, push
from qrst.kernels.jit import inlined, kernel, leaf
from qrst.model.arrays import Floats, Index, Ints, Mask
from qrst.model.limits import Limits

_SETTLED_PER_SLICE = 200_000
_MAX_ROWS = 2**14
_MAX_PAIRS = 2**15
_VISIT = record(plain="f8", implied="f8", gain="f8", search="i8", settled="?")
_DISTANCE = record(key="i8", plain="f8", implied="f8")


class Search(NamedTuple):
    """Scratch space for searches that settle only a few vertices."""

    visits: Records  # [n + 1]: valid if `search` is that of the last entry
    keys: Floats  # float64[reach² + 1]
    items: Ints  # int32[reach² + 1]
    found: Ints  # int32[reach]


class Distances(NamedTuple):
    """Answers queries for pairs of vertices. The two caches overwrite on a collision."""

    plain: TerminalTree
    implied: TerminalTree
    search: Search
    close: Records  # [rows, reach]: the vertices close to the first in the row; keys are 1 + id
    pairs: Records  # [a power of 2]


def new_search(vertex_count: int, reach: int) -> Search:
    room = reach * reach + 1
    visits, found = np.zeros(vertex_count + 1, _VISIT), np.empty(reach, np.int32)
    return Search(visits, np.empty(room), np.empty(room, np.int32), found)


def new_distances(plain: TerminalTree, implied: TerminalTree, reach: int) -> Distances:
    count = len(plain.nearest)
    close = np.zeros((min(count, _MAX_ROWS), reach), _DISTANCE)
    pairs = np.zeros(min(32 << count.bit_length(), _MAX_PAIRS), _DISTANCE)
    return Distances(plain, implied, new_search(count, reach), close, pairs)


def delete_long_edges(
    graph: Graph, tree: TerminalTree, alive: Mask, reach: int, limits: Limits
) -> None:
    """Clear `alive` for edges that weigh more than the implied distance between their ends."""
    count, step = len(graph.terminal), _SETTLED_PER_SLICE // reach
    search = new_search(count, reach)
    for first in range(0, count, step):
        limits.check()
        _delete_long_edges(graph, tree, search, alive, first, min(count, first + step))


@kernel
def _delete_long_edges(
    graph: Graph, tree: TerminalTree, search: Search, alive: Mask, first: int, stop: int
) -> None:
    for vertex in range(first, stop):
        radius = 0.0
        for index in range(graph.start[vertex], graph.start[vertex + 1]):
            slot = graph.slots[index]
            if vertex < slot.head and alive[slot.arc >> 1]:
                distance = via_terminals(tree, vertex, np.int64(slot.head), slot.weight)
                alive[slot.arc >> 1] = distance >= slot.weight
            if alive[slot.arc >> 1]:
                radius = slot.weight
        _explore(graph, search, vertex, radius)
        for index in range(graph.start[vertex], graph.start[vertex + 1]):
            slot = graph.slots[index]
            visit = search.visits[slot.head]
            if visit.search == search.visits[-1].search and visit.implied < slot.weight:
                alive[slot.arc >> 1] = False


@leaf
def _explore(graph: Graph, search: Search, source: int, radius: float) -> int:
    """Dijkstra, not through terminals, and below an implied `radius`. Returns the number found."""
    visits, keys, items, reach = search.visits, search.keys, search.items, len(search.found)
    visits[-1].search += 1
    here, stamp = visits[source], visits[-1].search
    here.plain, here.implied, here.gain, here.search, here.settled = 0.0, 0.0, 0.0, stamp, False
    size, count = push(keys, items, np.int64(0), 0.0, source), 0
    while size > 0 and count < reach:
        vertex = items[0]
        size, here = pop(keys, items, size), visits[vertex]
        if here.settled:
            continue
        here.settled, search.found[count] = True, vertex
        count += 1
        if graph.terminal[vertex] and vertex != source:
            continue
        first, profit = graph.start[vertex], graph.profit[vertex] - here.gain
        for index in range(first, min(graph.start[vertex + 1], first + reach)):
            slot = graph.slots[index]
            implied = joined(here.implied, slot.weight, max(0.0, profit - slot.gain))
            if implied >= radius:
                continue
            there = visits[slot.head]
            if there.search != stamp:
                there.plain, there.implied, there.search = np.inf, np.inf, stamp
                there.settled = False
            if implied < there.implied and not there.settled:
                there.implied, there.gain = implied, slot.gain
            if here.plain + slot.weight < there.plain:
                there.plain = here.plain + slot.weight
                size = push(keys, items, size, there.plain, slot.head)
    return count


@inlined
def between(graph: Graph, distances: Distances, one: Index, other: Index) -> Records:
    """The `plain` and the `implied` distance, valid until the next call."""
    low, high = np.int64(min(one, other)), np.int64(max(one, other))
    pair = distances.pairs[(low * 40503 + high) & (len(distances.pairs) - 1)]
    if pair.key != low << 32 | high:
        pair.key = low << 32 | high
        _measure(graph, distances, low, high, pair)
    return pair


@leaf
def _measure(graph: Graph, distances: Distances, one: Index, other: Index, pair: Records) -> None:
    plain = implied = np.inf
    close, search = distances.close, distances.search
    for _ in range(2):
        row = one % len(close)
        if close[row, 0].key != one + 1:
            count = _explore(graph, search, one, np.inf)
            for column in range(count):
                entry, visit = close[row, column], search.visits[search.found[column]]
                entry.key = search.found[column] + 1
                entry.plain, entry.implied = visit.plain, visit.implied
            if count < close.shape[1]:
                close[row, count].key = 0
        for column in range(close.shape[1]):
            entry = close[row, column]
            if entry.key == other + 1:
                plain, implied = min(plain, entry.plain), min(implied, entry.implied)
            if entry.key == other + 1 or entry.key == 0:
                break
        one, other = other, one
    pair.plain = via_terminals(distances.plain, one, other, plain)
    pair.implied = via_terminals(distances.implied, one, other, min(implied, pair.plain))
