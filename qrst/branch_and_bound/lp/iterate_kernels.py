"""Kernels that work on whole iterates, between the epochs of PDHG."""

from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.lp.layout import EMPTY, Layout
from qrst.branch_and_bound.lp.pdhg_step import FlowLP, Iterate
from qrst.kernels.jit import kernel, leaf
from qrst.kernels.vector import WIDTH, load, masked, positive, splat, store, total
from qrst.model.arrays import Floats, Index, Ints


class Transfer(NamedTuple):
    """How one layout's variables move to another's."""

    old: Layout
    new: Layout
    new_slot: Ints  # int32[old blocks, WIDTH]: block * WIDTH + lane, or EMPTY
    same_lanes: Ints  # int32[old blocks]: the new block with the same lanes, or EMPTY
    dense: Ints  # uint8[old blocks]: the lanes for which an arc that is not usable is closed
    ratio: float  # by which the duals grow
    target: Ints  # int64[new blocks]: scratch


@kernel
def carry_entries(old: Iterate, new: Iterate, transfer: Transfer, new_row: Ints) -> None:
    """Fill the flows and multipliers of `new`, which is zero, and keep closed arcs closed.

    `new_row`[old groups * old m] is negative for what is gone. What merges adds up its multipliers.
    """
    before, after, ratio = transfer.old, transfer.new, np.float32(transfer.ratio)
    for row in range(len(new_row)):
        if new_row[row] < 0:
            continue
        first, stop = after.entry_start[new_row[row]], after.entry_start[new_row[row] + 1]
        for entry in range(first, stop):
            transfer.target[after.entry_block[entry]] = entry
        for entry in range(before.entry_start[row], before.entry_start[row + 1]):
            block, usable = before.entry_block[entry], before.usable[entry]
            if transfer.same_lanes[block] != EMPTY:
                target = transfer.target[transfer.same_lanes[block]]
                if first <= target < stop:
                    multiplier = load(old.multiplier, entry) * splat(ratio)
                    store(new.multiplier, target, load(new.multiplier, target) + multiplier)
                    store(new.flow, target, load(old.flow, entry))
                    after.usable[target] &= usable | ~transfer.dense[block]
                continue
            for lane in range(WIDTH):
                target, new_lane = _target(transfer, block, lane, first, stop)
                if target != EMPTY and usable >> lane & 1:
                    new.flow[target, new_lane] = max(
                        new.flow[target, new_lane], old.flow[entry, lane]
                    )
                    new.multiplier[target, new_lane] += old.multiplier[entry, lane] * ratio
                elif target != EMPTY and transfer.dense[block] >> lane & 1:
                    after.usable[target] &= ~(1 << new_lane)


@kernel
def carry_nodes(old: Iterate, new: Iterate, transfer: Transfer, old_vertex: Ints) -> None:
    """Fill the potentials of `new`, which is zero. A vertex that is new has a negative old one."""
    before, after, ratio = transfer.old, transfer.new, np.float32(transfer.ratio)
    for vertex, was in enumerate(old_vertex):
        if was < 0:
            continue
        first, stop = after.node_start[vertex], after.node_start[vertex + 1]
        for node in range(first, stop):
            transfer.target[after.node_block[node]] = node
        for node in range(before.node_start[was], before.node_start[was + 1]):
            for lane in range(WIDTH):
                target, new_lane = _target(transfer, before.node_block[node], lane, first, stop)
                if target != EMPTY and after.inside[target] >> new_lane & 1:
                    new.potential[target, new_lane] += old.potential[node, lane] * ratio


@leaf
def _target(
    transfer: Transfer, block: Index, lane: int, first: Index, stop: Index
) -> tuple[int, int]:
    """The new entry or node of an old lane, if it has one from `first` to `stop`, and its lane."""
    slot = transfer.new_slot[block, lane]
    if slot == EMPTY or not first <= transfer.target[slot // WIDTH] < stop:
        return EMPTY, 0
    return transfer.target[slot // WIDTH], slot % WIDTH


@kernel
def mask_and_sum(lp: FlowLP, iterate: Iterate, from_potentials: bool, sums: Floats) -> None:
    """Clear what is not usable, and put the multipliers' sums in `sums`[groups * m].

    If `from_potentials`, the multipliers first become what the potentials need.
    """
    layout, potentials = lp.layout, iterate.potential
    for row in range(len(sums)):
        added = splat(0)
        for entry in range(layout.entry_start[row], layout.entry_start[row + 1]):
            usable, multiplier = layout.usable[entry], load(iterate.multiplier, entry)
            if from_potentials:
                head, tail = layout.head_node[entry], layout.tail_node[entry]
                multiplier = positive(load(potentials, head) - load(potentials, tail))
            store(iterate.flow, entry, masked(load(iterate.flow, entry), usable))
            store(iterate.multiplier, entry, masked(multiplier, usable))
            added = added + masked(multiplier, usable)
        sums[row] = total(added)


@kernel
def add_movement(
    now: Floats, before: Floats, starts: Ints, blocks: Ints, weights: Floats, sums: Floats
) -> None:
    """Add each lane's squared change to `sums`[blocks, WIDTH], weighted by its arc or vertex."""
    for first_row in range(0, len(starts) - 1, max(1, len(weights))):
        for index in range(len(weights)):
            weight = splat(weights[index])
            for item in range(starts[first_row + index], starts[first_row + index + 1]):
                change = load(now, item) - load(before, item)
                store(sums, blocks[item], load(sums, blocks[item]) + weight * change * change)
