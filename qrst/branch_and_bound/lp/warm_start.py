"""A kernel that carries a point of the relaxation over to a smaller graph."""

from qrst.branch_and_bound.lp.flow_lp import FlowLP, Iterate
from qrst.branch_and_bound.presolve.reduced_graph import Renaming
from qrst.kernels.jit import kernel
from qrst.kernels.vector import load, splat, store, total
from qrst.model.arrays import Floats


@kernel
def carry_over(
    old: Iterate, new: Iterate, lp: FlowLP, renaming: Renaming, ratio: float, multiplier_sum: Floats
) -> None:
    """Fill `new`, which is zero: a chain adds up its arcs' multipliers. Duals grow by `ratio`."""
    for block in range(len(lp.group)):
        flows, multipliers, group = new.flow[block], new.multiplier[block], lp.group[block]
        for arc, chain in enumerate(renaming.new_arc):
            if chain >= 0:
                mask = load(lp.lane_mask, lp.usable[block, chain])
                multiplier = load(old.multiplier[block], arc) * mask * splat(ratio)
                store(flows, chain, load(old.flow[block], arc) * mask)
                store(multipliers, chain, load(multipliers, chain) + multiplier)
                multiplier_sum[group, chain] += total(multiplier)
        for vertex, was in enumerate(renaming.old_vertex):
            store(new.potential[block], vertex, load(old.potential[block], was) * splat(ratio))
    for arc, chain in enumerate(renaming.new_arc):
        if chain >= 0:
            new.bought[chain] = old.bought[arc]
            for group in range(len(new.tree)):
                new.tree[group, chain] = old.tree[group, arc]
                new.arc_share[group, chain] += old.arc_share[group, arc] * ratio
    for vertex, was in enumerate(renaming.old_vertex):
        new.visited[vertex] = old.visited[was]
        for group in range(len(new.tree)):
            new.vertex_share[group, vertex] = old.vertex_share[group, was] * ratio
    for vertex, possible in enumerate(lp.trunks):
        new.trunk[vertex] = old.trunk[renaming.old_vertex[vertex]] * possible
