"""Solves a graph of small treewidth, by dynamic programming over a tree decomposition.

Eliminating a vertex joins its edges and the tables that wait for it into one table for the rest
of its bag. That table waits for the bag's next vertex.
"""

from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.presolve.undirected.elimination_order import MAX_BAG, Decomposition
from qrst.branch_and_bound.presolve.undirected.graph import NONE, Graph, Records, record
from qrst.branch_and_bound.presolve.undirected.partitions import moved
from qrst.branch_and_bound.presolve.undirected.steiner_distance import Distances, between
from qrst.branch_and_bound.presolve.undirected.tables import (
    EDGE,
    MAX_TABLE,
    Pool,
    append,
    drop_dominated,
    join,
    new_pool,
)
from qrst.kernels.jit import inlined, kernel, leaf
from qrst.model.arrays import Floats, Index, Ints, Mask
from qrst.model.limits import Limits

_WORK_PER_SLICE = 3_000_000
_MAX_PAIRS = 10_000_000  # in one join, which cannot be interrupted
_MAX_ENTRIES = 4_000_000
_BYTES_PER_ENTRY = 64  # twice its size, to leave room
_MIN_TO_THIN = 12
# A vertex's table; the first vertex whose table waits for it; the next that waits with its own.
_BUCKET = record(first="i8", stop="i8", child="i8", sibling="i8")


class _Work(NamedTuple):
    buckets: Records  # [n], by place
    position: Ints  # int64[n]: of each vertex in the bag at hand; NONE once it is eliminated
    positions: Ints  # int64[MAX_BAG]: in that bag, of those of an earlier one
    distances: Floats  # float64[MAX_BAG, MAX_BAG]


def solve_by_elimination(
    graph: Graph, distances: Distances, plan: Decomposition, max_work: int, limits: Limits
) -> Ints | None:
    """Return the edges of a cheapest tree, or None if that takes over `max_work` steps.

    The terminals must be connected.
    """
    count, room = len(plan.order), min(max_work, _MAX_ENTRIES) + MAX_TABLE
    if room > 8 * MAX_TABLE and _BYTES_PER_ENTRY * room > limits.bytes_left:
        return None
    pool, done = new_pool(room), 0
    buckets = np.full(4 * count, NONE, np.int64).view(_BUCKET)
    scratch = np.zeros(MAX_BAG, np.int64), np.empty((MAX_BAG, MAX_BAG))
    work = _Work(buckets, np.zeros(count, np.int64), *scratch)
    while 0 <= done < count:
        limits.check()
        done = _eliminate_slice(graph, distances, plan, pool, work, max_work, done)
    if done == NONE or buckets["first"][-1] == buckets["stop"][-1]:
        return None
    chosen = np.zeros(len(graph.slots) // 2, np.bool_)
    stack = np.empty(4 * count + len(chosen), np.int32)
    _collect(pool.entries, buckets["first"][-1], stack, chosen)
    return np.flatnonzero(chosen)


@kernel
def _eliminate_slice(
    graph: Graph,
    distances: Distances,
    plan: Decomposition,
    pool: Pool,
    work: _Work,
    max_work: int,
    place: int,
) -> int:
    """Returns the next place in the order, or NONE to give up."""
    status, pause = pool.status[0], pool.status[0].work + _WORK_PER_SLICE
    while place < len(plan.order) and status.work < pause:
        if not _eliminate(graph, distances, plan, pool, work, max_work, place):
            return NONE
        bucket = work.buckets[place]
        bucket.first, bucket.stop = status.first, status.stop
        if plan.sizes[place] > 1:
            parent = work.buckets[plan.bags[place, 1]]
            bucket.sibling, parent.child = parent.child, place
        work.position[plan.order[place]] = NONE
        place += 1
    return place


@inlined
def _eliminate(
    graph: Graph,
    distances: Distances,
    plan: Decomposition,
    pool: Pool,
    work: _Work,
    max_work: int,
    place: int,
) -> bool:
    """Make the table of `place` the newest. Returns false if it takes too much."""
    status, vertex, size, terminals = pool.status[0], plan.order[place], plan.sizes[place], 0
    for position in range(size):
        member = plan.order[plan.bags[place, position]]
        work.position[member] = position
        terminals |= graph.terminal[member] << 4 * position
    child, slot, measured = work.buckets[place].child, np.int64(graph.start[vertex]), False
    status.first = status.stop
    if status.stop == len(pool.entries):
        return False
    append(pool, 0, 0.0, NONE, NONE)
    while True:
        first, middle = status.first, status.stop
        if middle + MAX_TABLE > len(pool.entries):
            return False
        slot = _next_edge(graph, work, vertex, slot)
        if child != NONE:
            _append_table(plan, pool, work, child)
            child = work.buckets[child].sibling
        else:
            append(pool, 0, 0.0, NONE, NONE)
            if slot != NONE:
                edge = graph.slots[slot]
                ends = 1 | 1 << 4 * work.position[edge.head]
                append(pool, ends, edge.weight, EDGE, edge.arc >> 1)
                slot = _next_edge(graph, work, vertex, slot + 1)
        last, pairs = child == NONE and slot == NONE, (middle - first) * (status.stop - middle)
        if pairs > min(_MAX_PAIRS, max_work - status.work):
            return False
        if not join(pool, first, middle, status.stop, terminals, last and size > 1):
            return False
        if status.stop - status.first >= _MIN_TO_THIN and (last or middle - first > 1):
            if not measured:
                _measure_bag(graph, distances, plan, work, place)
                measured = True
            drop_dominated(pool, work.distances, terminals, int(last), size)
        if last:
            return True


@inlined
def _next_edge(graph: Graph, work: _Work, vertex: int, slot: Index) -> Index:
    """The first slot from `slot` on that leads to a vertex not yet eliminated, or NONE."""
    while 0 <= slot < graph.start[vertex + 1]:
        if work.position[graph.slots[slot].head] != NONE:
            return slot
        slot += 1
    return NONE


@leaf
def _append_table(plan: Decomposition, pool: Pool, work: _Work, child: int) -> None:
    """Copy a waiting table into the positions of the bag at hand."""
    for position in range(1, plan.sizes[child]):
        work.positions[position] = work.position[plan.order[plan.bags[child, position]]]
    for row in range(work.buckets[child].first, work.buckets[child].stop):
        entry = pool.entries[row]
        append(pool, moved(entry.partition, work.positions), entry.cost, row, NONE)


@inlined
def _measure_bag(
    graph: Graph, distances: Distances, plan: Decomposition, work: _Work, place: int
) -> None:
    for one in range(plan.sizes[place]):
        for other in range(one):
            ends = plan.order[plan.bags[place, one]], plan.order[plan.bags[place, other]]
            work.distances[one, other] = between(graph, distances, ends[0], ends[1]).implied


@kernel
def _collect(entries: Records, top: int, stack: Ints, chosen: Mask) -> None:
    stack[0], size = top, 1
    while size:
        size -= 1
        entry = entries[stack[size]]
        if entry.left == EDGE:
            chosen[entry.right] = True
            continue
        for part in (entry.left, entry.right):
            if part != NONE:
                stack[size] = part
                size += 1
