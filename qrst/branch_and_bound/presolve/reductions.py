"""Shrinks a graph: drops closed arcs and dead ends, joins chains, merges parallel arcs."""

from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph, Renaming
from qrst.kernels.jit import kernel, leaf
from qrst.kernels.topology import Topology
from qrst.model.adjacency import Adjacency
from qrst.model.arrays import Floats, Ints, Mask

_NONE = -1
_SEVERAL = -2


class _Chains(NamedTuple):
    """Maximal runs of arcs that a simple path takes whole or not at all; each array is [m]."""

    of_arc: Ints
    tails: Ints
    heads: Ints
    costs: Floats
    usable: Ints  # uint8[blocks, m]


def reduce_graph(graph: ReducedGraph) -> tuple[ReducedGraph, Renaming]:
    """Return a smaller graph with the same optimum, and how it was made."""
    topology, size = graph.topology, graph.arc_count
    alive = graph.usable.max(axis=0) > 0
    _drop_dead_ends(topology, graph.pinned, alive, np.empty(graph.vertex_count + size, np.int32))
    passable = ~graph.pinned & (graph.vertex_costs == 0)
    of_arc, tails, heads = np.full((3, size), _NONE, np.int32)
    chains = _Chains(of_arc, tails, heads, np.zeros(size), np.full_like(graph.usable, 255))
    count = _find_chains(topology, graph.arc_costs, graph.usable, alive, passable, chains)
    keep = chains.usable[:, :count].any(axis=0) & (tails[:count] != heads[:count])
    _drop_dearer_parallels(chains, keep, np.full(graph.vertex_count, _NONE, np.int32))
    kept = np.flatnonzero(keep)
    new_chain = np.full(count + 1, _NONE, np.int32)  # the extra entry maps -1 to -1
    new_chain[kept] = np.arange(len(kept))
    new_arc = new_chain[of_arc]
    present = graph.pinned.copy()
    present[tails[kept]] = present[heads[kept]] = True
    new_id, old_vertex = np.cumsum(present, dtype=np.int32) - 1, np.flatnonzero(present)
    owners = new_arc[graph.owners]
    smaller = ReducedGraph(
        new_id[tails[kept]],
        new_id[heads[kept]],
        chains.costs[kept],
        graph.vertex_costs[old_vertex],
        graph.commodities.renamed(new_id),
        chains.usable.take(kept, axis=1),
        graph.trunks[old_vertex],
        graph.members[owners >= 0],
        owners[owners >= 0],
        graph.fixed_cost,
    )
    return smaller, Renaming(new_arc, old_vertex)


@leaf
def only_arc(arcs: Adjacency, alive: Mask, vertex: int, avoided: int) -> int:
    """The one live arc at `vertex` whose other end is not `avoided`; negative if none or more."""
    found = _NONE
    for slot in range(arcs.start[vertex], arcs.start[vertex + 1]):
        if alive[arcs.arc[slot]] and arcs.neighbour[slot] != avoided:
            if found != _NONE:
                return _SEVERAL
            found = arcs.arc[slot]
    return found


@leaf
def next_in_chain(topology: Topology, alive: Mask, passable: Mask, arc: int) -> int:
    """The arc that every simple path takes after `arc`, and only after it; else negative."""
    vertex = topology.heads[arc]
    if not passable[vertex]:
        return _NONE
    after = only_arc(topology.outgoing, alive, vertex, topology.tails[arc])
    if after < 0 or only_arc(topology.incoming, alive, vertex, topology.heads[after]) != arc:
        return _NONE
    return after


@leaf
def previous_in_chain(topology: Topology, alive: Mask, passable: Mask, arc: int) -> int:
    mirrored = Topology(topology.heads, topology.tails, topology.incoming, topology.outgoing)
    return next_in_chain(mirrored, alive, passable, arc)


@kernel
def _drop_dead_ends(topology: Topology, pinned: Mask, alive: Mask, stack: Ints) -> None:
    """Clear `alive` at vertices that no simple path can cross. `stack` is scratch, [n + m]."""
    size = len(pinned)
    for vertex in range(size):
        stack[vertex] = vertex
    while size > 0:
        size -= 1
        vertex = stack[size]
        if pinned[vertex] or _can_be_crossed(topology, alive, vertex):
            continue
        for arcs in (topology.outgoing, topology.incoming):
            for slot in range(arcs.start[vertex], arcs.start[vertex + 1]):
                if alive[arcs.arc[slot]]:
                    alive[arcs.arc[slot]], stack[size] = False, arcs.neighbour[slot]
                    size += 1


@leaf
def _can_be_crossed(topology: Topology, alive: Mask, vertex: int) -> bool:
    entry = only_arc(topology.incoming, alive, vertex, vertex)
    came_from = topology.tails[entry] if entry >= 0 else vertex
    return entry != _NONE and only_arc(topology.outgoing, alive, vertex, came_from) != _NONE


@kernel
def _find_chains(
    topology: Topology, costs: Floats, usable: Ints, alive: Mask, passable: Mask, chains: _Chains
) -> int:
    """Fill `chains` in the order of their tails, and return their number."""
    count = 0
    for first in topology.outgoing.arc:
        if not alive[first] or previous_in_chain(topology, alive, passable, first) >= 0:
            continue
        chains.tails[count], arc = topology.tails[first], first
        while arc >= 0:
            chains.of_arc[arc], chains.heads[count] = count, topology.heads[arc]
            chains.costs[count] += costs[arc]
            for block in range(len(usable)):
                chains.usable[block, count] &= usable[block, arc]
            arc = next_in_chain(topology, alive, passable, arc)
        count += 1
    return count


@kernel
def _drop_dearer_parallels(chains: _Chains, keep: Mask, cheapest_into: Ints) -> None:
    for chain in range(len(keep)):
        if not keep[chain]:
            continue
        rival = cheapest_into[chains.heads[chain]]
        if rival != _NONE and chains.tails[rival] == chains.tails[chain]:
            if chains.costs[rival] <= chains.costs[chain]:
                keep[chain] = False
                continue
            keep[rival] = False
        cheapest_into[chains.heads[chain]] = chain
