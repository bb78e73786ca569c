"""The flow relaxation as arrays, one commodity for each required path.

    minimise  arc costs · bought  +  vertex costs · visited
    such that each commodity's flow runs from its source to its target      (dual: potential)
              flow ≤ tree, for each commodity of the tree's group           (dual: multiplier)
              tree ≤ bought, on each arc                               (dual: arc_share)
              a tree's arcs towards a vertex sum to at most `visited`  (dual: vertex_share)

With no vertex costs there is one group, `tree` is what is bought, and the last two rows vanish.
A free trunk is one more variable for each vertex, which absorbs or emits its trees' flow.

All is float32: nothing here is trusted, and `SafeBound` makes a bound of it.
"""

import math
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.presolve.commodities import TRUNK
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.kernels.vector import WIDTH
from qrst.model.arrays import Floats, Ints, Mask

_BYTES = np.arange(2**WIDTH, dtype=np.uint8)[:, None]
LANE_MASK = np.unpackbits(_BYTES, axis=1, bitorder="little").astype(np.float32)
_DEAREST = 1e12  # in units; keeps float32 finite


class Iterate(NamedTuple):
    """A value for each primal and dual variable."""

    flow: Floats  # [blocks, m, WIDTH]
    multiplier: Floats  # [blocks, m, WIDTH]
    potential: Floats  # [blocks, n, WIDTH]
    tree: Floats  # [groups, m]
    arc_share: Floats  # [groups, m]
    bought: Floats  # [m]
    vertex_share: Floats  # [groups, n]
    visited: Floats  # [n]
    trunk: Floats  # [n]


class FlowLP(NamedTuple):
    """The data of the linear program."""

    tails: Ints  # uint32[m]
    heads: Ints  # uint32[m]
    charged: Ints  # uint32[groups, m]: the end of each arc that is further from the tree's root
    group: Ints  # [blocks]
    usable: Ints  # uint8[blocks, m]
    lane_mask: Floats  # [256, WIDTH]: the bits of a byte
    arc_costs: Floats  # [m], or [0] if only vertices have costs
    vertex_costs: Floats  # [n], or [0] if all are 0
    demand: Floats  # [blocks, n, WIDTH]: inflow minus outflow
    trunks: Mask  # [n], or [0] if there is no free trunk
    trunk_demand: Floats  # [blocks, WIDTH]: what a trunk adds to the demand
    through_trunk: Floats  # [groups]: 1 for a tree rooted at the trunk


def build_flow_lp(graph: ReducedGraph, unit: float) -> FlowLP:
    """Return the relaxation of `graph`, with costs in `unit`s."""
    commodities = graph.commodities
    used, first = commodities.used, commodities.first_of_group
    tails, heads = graph.tails.view(np.uint32), graph.heads.view(np.uint32)
    sign, (block, bit) = np.where(commodities.outward[used], 1, -1), np.divmod(used, WIDTH)
    fixed = commodities.root[used] != TRUNK
    demand = np.zeros((len(commodities.group), graph.vertex_count, WIDTH), np.float32)
    demand[block, commodities.leaf[used], bit] = sign
    demand[block, commodities.root[used], bit] -= sign * fixed
    trunk_demand = np.zeros((len(commodities.group), WIDTH), np.float32)
    trunk_demand[block, bit] = -sign * ~fixed
    arc_costs, vertex_costs = (
        np.minimum(costs / unit, _DEAREST).astype(np.float32)
        for costs in (graph.arc_costs, graph.vertex_costs)
    )
    if len(first) == 1 and not vertex_costs.any():
        vertex_costs = vertex_costs[:0]
    elif not arc_costs.any():
        arc_costs = arc_costs[:0]
    return FlowLP(
        tails,
        heads,
        np.where(commodities.outward[first, None], heads, tails),
        commodities.group,
        graph.usable,
        LANE_MASK,
        arc_costs,
        vertex_costs,
        demand,
        graph.trunks if graph.has_trunk else graph.trunks[:0],
        trunk_demand,
        (commodities.root[first] == TRUNK).astype(np.float32),
    )


def new_iterate(blocks: int, groups: int, n: int, m: int) -> tuple[Floats, Iterate]:
    """Return a buffer of zeros, and a point whose arrays are views of it."""
    by_arc, by_vertex = (blocks, m, WIDTH), (blocks, n, WIDTH)
    shapes = [by_arc, by_arc, by_vertex, (groups, m), (groups, m), (m,), (groups, n), (n,), (n,)]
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
