"""Carries an iterate over to a smaller graph, or to other regions."""

import numpy as np

from qrst.branch_and_bound.lp.blocks import Blocks
from qrst.branch_and_bound.lp.iterate_kernels import Transfer, carry_entries, carry_nodes
from qrst.branch_and_bound.lp.layout import EMPTY
from qrst.branch_and_bound.lp.pdhg_step import Iterate
from qrst.branch_and_bound.presolve.reduced_graph import GONE, Renaming
from qrst.kernels.vector import WIDTH
from qrst.model.arrays import Ints


def carry_over(
    old: tuple[Blocks, Iterate], new: tuple[Blocks, Iterate], renaming: Renaming, ratio: float
) -> None:
    """Fill the new iterate, which is zero. Duals grow by `ratio`.

    `renaming` may start from the old graph with further arcs, vertices and commodities.
    """
    (before, was), (after, iterate) = old, new
    transfer = _transfer(before, after, renaming.new_commodity, ratio)
    new_arc = renaming.new_arc[: before.graph.arc_count]
    groups, kept = min(before.group_count, after.group_count), np.flatnonzero(new_arc != GONE)
    offsets = np.arange(groups, dtype=np.int32)[:, None] * np.int32(after.graph.arc_count)
    carry_entries(
        was, iterate, transfer, np.where(new_arc == GONE, GONE, offsets + new_arc).ravel()
    )
    transfer.target[:] = EMPTY
    known = renaming.old_vertex < before.graph.vertex_count
    carry_nodes(was, iterate, transfer, np.where(known, renaming.old_vertex, GONE))
    chains, old_vertex = new_arc[kept], renaming.old_vertex[known]
    iterate.tree[:groups, chains] = was.tree[:groups, kept]
    iterate.trunk[known] = was.trunk[old_vertex] * after.graph.trunks[known]
    if after.by_tree:
        iterate.bought[chains], iterate.visited[known] = was.bought[kept], was.visited[old_vertex]
        iterate.vertex_share[:groups, known] = was.vertex_share[:groups, old_vertex] * ratio
        for shares, old_shares in zip(iterate.arc_share, was.arc_share, strict=False):
            shares[:] = np.bincount(chains, old_shares[kept] * ratio, len(shares))


def _transfer(before: Blocks, after: Blocks, new_commodity: Ints, ratio: float) -> Transfer:
    successor = np.where(before.commodity == EMPTY, GONE, new_commodity[before.commodity])
    new_slot = np.where(successor == GONE, EMPTY, after.slot_of[successor])
    block = new_slot[:, 0] // WIDTH
    in_place = new_slot == block[:, None] * WIDTH + np.arange(WIDTH)
    unused = (before.commodity == EMPTY) & (after.commodity[block] == EMPTY)
    same_lanes = np.where((in_place | unused).all(axis=1), block, EMPTY)
    dense, scratch = before.lane_bits(~before.regions.local), np.full(len(after.commodity), EMPTY)
    return Transfer(before.layout, after.layout, new_slot, same_lanes, dense, ratio, scratch)
