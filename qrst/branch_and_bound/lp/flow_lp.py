"""The flow relaxation as arrays, one commodity for each required path.

    minimise  arc costs · bought  +  vertex costs · visited
    such that each commodity's flow runs from its source to its target      (dual: potential)
              flow ≤ tree, for each commodity of the tree's group           (dual: multiplier)
              tree ≤ bought, on each arc                               (dual: arc_share)
              a tree's arcs towards a vertex sum to at most `visited`  (dual: vertex_share)

With no vertex costs there is one group, `tree` is what is bought, and the last two rows vanish.
A free trunk is one more variable for each vertex, which absorbs or emits its trees' flow.
A local commodity has these rows and variables only in its region: see `layout`.

All is float32: nothing here is trusted, and `SafeBound` makes a bound of it.
"""

import math
from itertools import accumulate, pairwise

import numpy as np

from qrst.branch_and_bound.lp.blocks import Blocks
from qrst.branch_and_bound.lp.pdhg_step import FlowLP, Iterate
from qrst.branch_and_bound.presolve.commodities import TRUNK
from qrst.kernels.vector import WIDTH
from qrst.model.arrays import Floats

_DEAREST = 1e12  # in units; keeps float32 finite


def build_flow_lp(blocks: Blocks, unit: float) -> FlowLP:
    """Return the relaxation of the blocks' graph, with costs in `unit`s."""
    graph, commodities = blocks.graph, blocks.graph.commodities
    sign, lane = np.where(commodities.outward, 1, -1), blocks.slot_of % WIDTH
    free = commodities.root == TRUNK
    rooted = np.flatnonzero(~free & ~blocks.regions.local)
    owners = np.concatenate([np.arange(len(sign)), rooted])
    ends = blocks.nodes_at(np.concatenate([commodities.leaf, commodities.root[rooted]]), owners)
    demand_row = np.zeros(blocks.node_count, np.uint32)
    demand_row[ends] = np.arange(1, len(ends) + 1)  # ends at one node come to share a row
    demand = np.zeros((len(ends) + 1, WIDTH), np.float32)
    np.add.at(demand, (demand_row[ends], lane[owners]), np.concatenate([sign, -sign[rooted]]))
    trunk_demand = np.zeros(blocks.commodity.shape, np.float32)
    trunk_demand.ravel()[blocks.slot_of] = -sign * free
    arc_costs, vertex_costs = (
        np.minimum(costs / unit, _DEAREST).astype(np.float32)
        for costs in (graph.arc_costs, graph.vertex_costs)
    )
    if not blocks.by_tree:
        vertex_costs = vertex_costs[:0]
    elif not arc_costs.any():
        arc_costs = arc_costs[:0]
    outward, through_trunk = blocks.group_flags()
    return FlowLP(
        layout=blocks.layout,
        arc_costs=arc_costs,
        vertex_costs=vertex_costs,
        charged=np.where(outward[:, None], graph.heads, graph.tails).view(np.uint32),
        demand=demand,
        demand_row=demand_row,
        trunks=graph.trunks if graph.has_trunk else graph.trunks[:0],
        trunk_demand=trunk_demand,
        through_trunk=through_trunk.astype(np.float32),
    )


def new_iterate(blocks: Blocks) -> tuple[Floats, Iterate]:
    """Return a buffer of zeros, and an iterate whose arrays are views of it."""
    groups, n, m = blocks.group_count, blocks.graph.vertex_count, blocks.graph.arc_count
    by_entry, by_node = (blocks.entry_count, WIDTH), (blocks.node_count, WIDTH)
    shapes = [by_entry, by_entry, by_node, (groups, m), (groups, m), (m,), (groups, n), (n,), (n,)]
    ends = list(accumulate(map(math.prod, shapes), initial=0))
    values = aligned_zeros(ends[-1])
    return values, Iterate(
        *(values[a:b].reshape(shape) for (a, b), shape in zip(pairwise(ends), shapes, strict=True))
    )


def aligned_zeros(size: int) -> Floats:
    """Zeros whose vectors do not straddle cache lines."""
    buffer = np.zeros(size + WIDTH, np.float32)
    skip = -buffer.ctypes.data // 4 % WIDTH
    return buffer[skip : skip + size]
