"""Tables that hold the cheapest forest for each partition of a bag.

A table is a range of one pool of entries, and a new table is always at the pool's end.
"""

from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.presolve.undirected.elimination_order import MAX_BAG
from qrst.branch_and_bound.presolve.undirected.graph import NONE, Records, record
from qrst.branch_and_bound.presolve.undirected.partitions import (
    INVALID,
    is_alone,
    label_at,
    merged,
    touched,
    touching,
    without_first,
)
from qrst.kernels.jit import inlined, leaf
from qrst.model.arrays import Floats, Ints

MAX_TABLE = 2**17
EDGE = -2  # in `left`: the forest is the edge `right`
_ENTRY = record(partition="i8", cost="f8", left="i4", right="i4", dominated="?")
_STATUS = record(first="i8", stop="i8", mask="i8", work="i8")
_SCATTER = 0x2545F4914F6CDD1D


class Pool(NamedTuple):
    entries: Records  # a forest is the union of the entries `left` and `right`
    cells: Ints  # int32[2 * MAX_TABLE]: a hash table of the newest table, in `mask` + 1 cells
    links: Ints  # int64[MAX_BAG]
    status: Records  # [1]: the newest table's range, and the steps so far


def new_pool(room: int) -> Pool:
    entries, cells = np.empty(room, _ENTRY), np.empty(2 * MAX_TABLE, np.int32)
    return Pool(entries, cells, np.empty(MAX_BAG, np.int64), np.zeros(1, _STATUS))


@inlined
def append(pool: Pool, partition: int, cost: float, left: int, right: int) -> None:
    entry = pool.entries[pool.status[0].stop]
    entry.partition, entry.cost, entry.left, entry.right = partition, cost, left, right
    entry.dominated = False
    pool.status[0].stop += 1


@inlined
def _cell(pool: Pool, partition: int) -> int:
    """Where the hash table has `partition`, or would put it."""
    mask = pool.status[0].mask
    cell = (partition ^ partition >> 29) * _SCATTER >> 40 & mask
    while pool.cells[cell] != NONE and pool.entries[pool.cells[cell]].partition != partition:
        cell = (cell + 1) & mask
    return cell


@leaf
def join(pool: Pool, first: int, middle: int, stop: int, terminals: int, forget: bool) -> bool:
    """Combine the tables on either side of `middle`, and maybe `forget` position 0.

    Returns false if the result has no room.
    """
    entries, status, pairs = pool.entries, pool.status[0], (middle - first) * (stop - middle)
    status.first, status.mask, status.work = stop, 7, status.work + pairs
    while status.mask < min(3 * pairs, len(pool.cells) - 1):
        status.mask = 2 * status.mask + 1
    for cell in range(status.mask + 1):
        pool.cells[cell] = NONE
    for right in range(middle, stop):
        added, links = entries[right].partition, 0
        for position in range(MAX_BAG):
            if 0 < label_at(added, position) <= position:
                pool.links[links] = position
                links += 1
        for left in range(first, middle):
            partition = touching(entries[left].partition, touched(added))
            for link in range(links):
                position = pool.links[link]
                partition = merged(partition, position, label_at(added, position) - 1)
                if partition == INVALID:
                    break
            if forget and partition != INVALID:
                partition = without_first(partition, terminals)
            if partition == INVALID:
                continue
            cell, cost = _cell(pool, partition), entries[left].cost + entries[right].cost
            if pool.cells[cell] == NONE:
                if status.stop == min(stop + MAX_TABLE, len(entries)):
                    return False
                pool.cells[cell] = status.stop
                append(pool, partition, cost, left, right)
            elif cost < entries[pool.cells[cell]].cost:
                entry = entries[pool.cells[cell]]
                entry.cost, entry.left, entry.right = cost, left, right
    return True


@leaf
def drop_dominated(pool: Pool, distances: Floats, terminals: int, start: int, size: int) -> None:
    """Thin out the newest table, given the implied distances between positions `start` to `size`.

    A forest is in no optimal solution if a cheaper one connects more or needs less, or if one
    with two blocks apart is cheaper by more than their distance.
    """
    entries, status = pool.entries, pool.status[0]
    status.work += (status.stop - status.first) * size * size // 2
    for row in range(status.first, status.stop):
        entry = entries[row]
        used = touched(entry.partition) | terminals
        for one in range(start, size):
            if is_alone(entry.partition, one):
                found = pool.cells[_cell(pool, entry.partition & ~(15 << 4 * one))]
                entry.dominated |= found != NONE and entries[found].cost < entry.cost
            for other in range(start, one):
                both = 1 << 4 * one | 1 << 4 * other
                partition = merged(touching(entry.partition, both), one, other)
                found = NONE if partition == INVALID else pool.cells[_cell(pool, partition)]
                if found != NONE:
                    coarser = entries[found]
                    # A new block on unused vertices would be one more thing to connect.
                    entry.dominated |= both & used != 0 and coarser.cost < entry.cost
                    coarser.dominated |= entry.cost + distances[one, other] < coarser.cost
    stop, status.stop = status.stop, status.first
    for row in range(status.first, stop):
        if not entries[row].dominated:
            entries[status.stop] = entries[row]
            status.stop += 1
