"""Reductions for every problem: dead ends, chains, parallel arcs, and arcs that a path needs."""

import math
from dataclasses import replace

import numpy as np

from qrst.branch_and_bound.presolve.commodities import TRUNK, Commodities
from qrst.branch_and_bound.presolve.reduced_graph import (
    GONE,
    ReducedGraph,
    Renaming,
    possible_trunks,
)
from qrst.branch_and_bound.presolve.reduction_kernels import (
    Chains,
    drop_dead_ends,
    drop_dearer_parallels,
    find_chains,
    merge_forced,
)
from qrst.model.arrays import Ints
from qrst.model.limits import Limits

Reduction = tuple[ReducedGraph, Renaming]

_SHRINK_TO_JOIN_AGAIN = 0.95


def reduce_graph(
    graph: ReducedGraph, contract: bool = True, limits: Limits | None = None
) -> Reduction:
    """Return a smaller graph with the same optimum, and how it was made. Its arcs are by tail.

    Unless it may `contract` forced arcs, its arcs are disjoint paths of the old graph, and the
    commodities stay. Otherwise none may be left, and then the fixed arcs are a solution.
    """
    check = limits.check if limits else lambda: None
    check()
    graph, renaming = _join_chains(graph)
    for at_targets in (True, False) if contract else ():
        check()
        if contracted := _contract_forced(graph, at_targets):
            check()
            graph, joined = _join_chains(contracted[0])
            renaming = renaming.then(contracted[1]).then(joined)
    return graph, renaming


def with_trunks_at_junctions(graph: ReducedGraph, limits: Limits) -> ReducedGraph:
    """Join chains although their vertices could be the trunk. No trunk may have been ruled out.

    If paths leave the trunk, it can move along a chain to an end that they pass.
    """
    commodities = graph.commodities
    if not (commodities.outward & (commodities.root == TRUNK)).any():
        return graph
    graph, size = replace(graph, trunks=np.zeros_like(graph.trunks)), math.inf
    while graph.arc_count < _SHRINK_TO_JOIN_AGAIN * size:
        limits.check()
        size, graph = graph.arc_count, _join_chains(graph)[0]
    commodities = graph.commodities
    sources = commodities.leaf[~commodities.outward & (commodities.root == TRUNK)]
    return replace(graph, trunks=possible_trunks(graph.heads, sources, graph.vertex_count))


def _join_chains(graph: ReducedGraph) -> Reduction:
    topology, n, m, alive = graph.topology, graph.vertex_count, graph.arc_count, graph.alive.copy()
    drop_dead_ends(topology, graph.pinned, alive, np.empty(n + m, np.int32))
    passable = ~graph.pinned & (graph.vertex_costs == 0)
    of_arc, tails, heads = np.full((3, m), GONE, np.int32)
    chains = Chains(of_arc, tails, heads, np.zeros(m))
    count = find_chains(topology, graph.arc_costs, alive, passable, chains)
    keep = tails[:count] != heads[:count]
    drop_dearer_parallels(chains, keep, np.full(n, GONE, np.int32))
    kept = np.flatnonzero(keep)
    new_arc = _numbering(kept, count + 1)[of_arc]  # the extra entry maps GONE to itself
    tails, heads, present = tails[kept], heads[kept], graph.pinned.copy()
    present[tails] = present[heads] = True
    old_vertex = np.flatnonzero(present).astype(np.int32)
    new_vertex, owners = _numbering(old_vertex, n), new_arc[graph.owners]
    smaller = replace(
        graph,
        tails=new_vertex[tails],
        heads=new_vertex[heads],
        arc_costs=chains.costs[kept],
        vertex_costs=graph.vertex_costs[old_vertex],
        commodities=graph.commodities.renamed(new_vertex),
        trunks=graph.trunks[old_vertex],
        alive=np.ones(len(kept), np.bool_),
        members=graph.members[owners != GONE],
        owners=owners[owners != GONE],
    )
    same_commodities = np.arange(graph.commodity_count, dtype=np.int32)
    return smaller, Renaming(new_arc, new_vertex, old_vertex, same_commodities)


def _contract_forced(graph: ReducedGraph, at_targets: bool) -> Reduction | None:
    """Pay for the only arc into a path's target, or else out of its source, and merge its ends."""
    commodities, n = graph.commodities, graph.vertex_count
    at_leaf = commodities.outward == at_targets
    ends = np.where(at_leaf, commodities.leaf, commodities.root)
    ends, others = ends[ends != TRUNK], np.where(at_leaf, commodities.root, commodities.leaf)
    stays = graph.trunks.copy()
    stays[others[others != TRUNK]] = True  # a path that starts there does without the arc
    arcs = graph.topology.incoming if at_targets else graph.topology.outgoing
    merged_into, forced = np.arange(n, dtype=np.int32), np.zeros(graph.arc_count, np.bool_)
    merge_forced(arcs, stays, ends, len(ends), merged_into, forced)
    if not forced.any():
        return None
    visited = np.zeros(n, np.bool_)
    visited[graph.tails[forced]] = visited[graph.heads[forced]] = True
    costs = [graph.fixed_cost, *graph.arc_costs[forced], *graph.vertex_costs[visited]]
    tails, heads = merged_into[graph.tails], merged_into[graph.heads]
    commodities, new_commodity = _distinct(commodities.renamed(merged_into), n)
    merged = replace(
        graph,
        tails=tails,
        heads=heads,
        vertex_costs=np.where(visited, 0.0, graph.vertex_costs),
        commodities=commodities,
        alive=tails != heads,
        fixed_cost=math.fsum(costs),
        fixed_arcs=graph.original_arcs(np.flatnonzero(forced)),
    )
    same_arcs, same_vertices = np.arange(len(tails), dtype=np.int32), np.arange(n, dtype=np.int32)
    return merged, Renaming(same_arcs, merged_into, same_vertices, new_commodity)


def _distinct(commodities: Commodities, vertex_count: int) -> tuple[Commodities, Ints]:
    """Drop the repeated and the empty paths. Also returns the new number of each."""
    needed = np.flatnonzero(commodities.leaf != commodities.root)
    keys = commodities.tree[needed].astype(np.int64) * vertex_count + commodities.leaf[needed]
    _, first, number = np.unique(keys, return_index=True, return_inverse=True)
    new_commodity = np.full(len(commodities.leaf), GONE, np.int32)
    new_commodity[needed] = number
    return Commodities._make(column[needed[first]] for column in commodities), new_commodity


def _numbering(kept: Ints, count: int) -> Ints:
    number = np.full(count, GONE, np.int32)
    number[kept] = np.arange(len(kept))
    return number
