"""The states of the best-first search, and the hash table and heap that hold them.

A state is a row of int32: a configuration (F, B, D), perhaps in the middle of a flip. F and B take
`tokens` = q - 1 columns each.
"""

from typing import NamedTuple

import numpy as np

from qrst.games.parameters import PARAMETERS
from qrst.games.tokens import EMPTY, copy_row
from qrst.kernels.heap import push
from qrst.kernels.jit import inlined, kernel, leaf
from qrst.model.arrays import Floats, Ints, Mask
from qrst.model.limits import Limits

WAITING = 0  # D, as a subset of the ST table
ORIGIN = 1  # the vertex f at which the flip under way began, or EMPTY
WALKER = 2  # where that flip has got to; neither this nor f is listed in F or B
MET_BACKWARD = 3  # 1 once the flip has absorbed a B-token
FORWARD = 4  # the first column of F; B follows

STATES, QUEUED = 0, 1  # the entries of `Frontier.sizes`
MAX_STATES = 2**30
_COPY_SLICE = PARAMETERS.states_per_copy


class Frontier(NamedTuple):
    """Every state reached so far, open or expanded."""

    sizes: Ints  # int64[2]
    rows: Ints  # int32[capacity, 4 + 2 tokens]
    costs: Floats  # float64[capacity]: of the cheapest play to each state
    parents: Ints  # int32[capacity]
    arcs: Ints  # int32[capacity]: the arc from the parent, or ~(u n + v) for a leap from u to v
    is_open: Mask  # [capacity]
    keys: Floats  # float64[capacity]: the heap
    items: Ints  # int32[capacity]
    slots: Ints  # int32[2 capacity]: the hash table; a state's number plus 1, or 0


def new_frontier(width: int, capacity: int, limits: Limits) -> Frontier:
    """Return an empty frontier; `capacity` is a power of two."""
    limits.reserve(capacity * (4 * width + 37))
    return Frontier(
        sizes=np.zeros(2, np.int64),
        rows=np.empty((capacity, width), np.int32),
        costs=np.empty(capacity),
        parents=np.empty(capacity, np.int32),
        arcs=np.empty(capacity, np.int32),
        is_open=np.empty(capacity, np.bool_),
        keys=np.empty(capacity),
        items=np.empty(capacity, np.int32),
        slots=np.zeros(2 * capacity, np.int32),
    )


def doubled(old: Frontier, limits: Limits) -> Frontier:
    """Return a copy with twice the room, made in slices so that limits are noticed."""
    capacity, width = old.rows.shape
    if capacity >= MAX_STATES:
        raise MemoryError
    new = new_frontier(width, 2 * capacity, limits)
    new.sizes[:] = old.sizes
    for first in range(0, capacity, _COPY_SLICE):
        limits.check()
        last = min(first + _COPY_SLICE, capacity)
        for copy, original in zip(new[1:-1], old[1:-1], strict=True):
            copy[first:last] = original[first:last]
        new.slots[4 * first : 4 * last] = 0  # touch the pages now, between checks of limits
    for first in range(0, new.sizes[STATES], _COPY_SLICE):
        limits.check()
        _rehash(new.rows, new.slots, first, min(first + _COPY_SLICE, int(new.sizes[STATES])))
    return new


@kernel
def _rehash(rows: Ints, slots: Ints, first: int, last: int) -> None:
    for state in range(first, last):
        slots[_slot_of(rows, slots, rows[state])] = state + 1


@inlined
def _slot_of(rows: Ints, slots: Ints, row: Ints) -> int:
    """Return the slot that holds `row`, or the empty one where it belongs."""
    code = 0
    for column in range(len(row)):
        code = (code + row[column]) * 0x2545F4914F6CDD1D
        code ^= code >> 32
    slot = code & (len(slots) - 1)
    while slots[slot]:
        column = 0
        while column < len(row) and rows[slots[slot] - 1, column] == row[column]:
            column += 1
        if column == len(row):
            break
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@leaf
def record(frontier: Frontier, row: Ints, cost: float, key: float, parent: int, arc: int) -> None:
    """Queue the state `row` under `key`, unless a play as cheap is known."""
    slot = _slot_of(frontier.rows, frontier.slots, row)
    state = frontier.slots[slot] - 1
    if state == EMPTY:
        state = frontier.sizes[STATES]
        frontier.sizes[STATES] += 1
        frontier.slots[slot] = state + 1
        copy_row(row, frontier.rows[state])
    elif frontier.costs[state] <= cost:
        return
    frontier.costs[state], frontier.parents[state], frontier.arcs[state] = cost, parent, arc
    frontier.is_open[state] = True
    frontier.sizes[QUEUED] = push(frontier.keys, frontier.items, frontier.sizes[QUEUED], key, state)


@inlined
def f_columns(row: Ints) -> slice:
    return slice(FORWARD, (FORWARD + len(row)) // 2)


@inlined
def b_columns(row: Ints) -> slice:
    return slice((FORWARD + len(row)) // 2, len(row))
