"""Kernels of the reductions that hold for every problem."""

from typing import NamedTuple

from qrst.kernels.jit import kernel, leaf
from qrst.kernels.topology import Topology
from qrst.model.adjacency import Adjacency
from qrst.model.arrays import Floats, Index, Ints, Mask

_NONE = -1
_SEVERAL = -2


class Chains(NamedTuple):
    """Maximal runs of arcs that a simple path takes whole or not at all; each array is [m]."""

    of_arc: Ints
    tails: Ints
    heads: Ints
    costs: Floats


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
def drop_dead_ends(topology: Topology, pinned: Mask, alive: Mask, stack: Ints) -> None:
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
def find_chains(
    topology: Topology, costs: Floats, alive: Mask, passable: Mask, chains: Chains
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
            arc = next_in_chain(topology, alive, passable, arc)
        count += 1
    return count


@kernel
def drop_dearer_parallels(chains: Chains, keep: Mask, cheapest_into: Ints) -> None:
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


@kernel
def merge_forced(
    arcs: Adjacency, stays: Mask, stack: Ints, size: int, merged_into: Ints, forced: Mask
) -> None:
    """Merge each path's end that has just one of `arcs` into its other end, repeatedly.

    The ends are `stack`[:size]. `merged_into`[n] starts as the identity, and ends with the vertex
    that stands for each. A vertex that `stays` is not merged into another.
    """
    while size > 0:
        size -= 1
        vertex = stack[size]
        if stays[vertex] or merged_into[vertex] != vertex:
            continue
        only = _NONE
        for slot in range(arcs.start[vertex], arcs.start[vertex + 1]):
            if only != _SEVERAL and _representative(merged_into, arcs.neighbour[slot]) != vertex:
                only = slot if only == _NONE else _SEVERAL
        if only >= 0:
            forced[arcs.arc[only]] = True
            merged_into[vertex] = stack[size] = _representative(merged_into, arcs.neighbour[only])
            size += 1
    for vertex in range(len(merged_into)):
        merged_into[vertex] = _representative(merged_into, merged_into[vertex])


@leaf
def _representative(merged_into: Ints, vertex: Index) -> Index:
    while merged_into[vertex] != vertex:
        merged_into[vertex] = merged_into[merged_into[vertex]]
        vertex = merged_into[vertex]
    return vertex
