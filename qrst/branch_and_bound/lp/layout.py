"""Where each commodity's variables lie in memory.

A block is up to WIDTH commodities, one for each SIMD lane. It has an *entry* for each arc that one
of them may use, and a *node* for each end of such an arc. PDHG wants entries by arc and nodes by
vertex; a search for one commodity wants them by block, and finds them through `BlockLists`.
"""

from typing import NamedTuple

import numpy as np

from qrst.kernels.jit import kernel, leaf
from qrst.kernels.topology import Topology
from qrst.kernels.vector import WIDTH
from qrst.model.adjacency import Adjacency
from qrst.model.arrays import Index, Ints, Mask

EMPTY = -1


class Regions(NamedTuple):
    """A local commodity's flow lives on the arcs into its region; the outside is a free source.

    For a path that runs towards its root, read "out of" and "sink".
    """

    local: Mask  # [K]: the others have the whole graph, and no vertices here
    start: Ints  # int32[K + 1]
    vertices: Ints  # int32: those of commodity k are vertices[start[k]:start[k + 1]]


class Layout(NamedTuple):
    entry_start: Ints  # uint32[groups * m + 1]: by group, then by arc
    entry_arc: Ints  # uint32[entries]
    entry_block: Ints  # uint32[entries]
    tail_node: Ints  # uint32[entries]
    head_node: Ints  # uint32[entries]
    usable: Ints  # uint8[entries]: a bit for each lane that may use the arc
    node_start: Ints  # uint32[n + 1]
    node_vertex: Ints  # uint32[nodes]
    node_block: Ints  # uint32[nodes]
    inside: Ints  # uint8[nodes]: a bit for each lane whose region has the vertex


class BlockLists(NamedTuple):
    """Block b has the places arc_start[b]..arc_start[b + 1] - 1, and likewise for vertices."""

    arc_start: Ints  # int32[blocks + 1]
    arcs: Ints  # int32[entries]
    entries: Ints  # int32[entries]
    vertex_start: Ints  # int32[blocks + 1]
    vertices: Ints  # int32[nodes]
    nodes: Ints  # int32[nodes]


class Listing(NamedTuple):
    """What `list_blocks` finds beside the lists, by place."""

    usable: Ints  # uint8[entries]
    tail_place: Ints  # int32[entries]
    head_place: Ints  # int32[entries]
    inside: Ints  # uint8[nodes]


@kernel
def list_blocks(
    topology: Topology,
    blocks: Ints,
    outward: Mask,
    regions: Regions,
    lists: BlockLists,
    listing: Listing,
    place: Ints,
) -> None:
    """Fill `listing`, which is zero, and `lists` but for its `entries` and `nodes`.

    `blocks`[blocks, WIDTH] has each lane's commodity. `place`[n] is scratch, and starts negative.
    """
    for block in range(len(blocks)):
        everywhere, outwards = 0, 0
        for lane in range(WIDTH):
            if blocks[block, lane] != EMPTY:
                everywhere |= (not regions.local[blocks[block, lane]]) << lane
                outwards |= outward[blocks[block, lane]] << lane
        lists.vertex_start[block + 1] = lists.vertex_start[block]
        lists.arc_start[block + 1] = lists.arc_start[block]
        for vertex in range(len(place) if everywhere else 0):
            listing.inside[_place_of(lists, place, block, np.int32(vertex))] = everywhere
        for lane in range(WIDTH):
            commodity = blocks[block, lane]
            if commodity != EMPTY:
                for slot in range(regions.start[commodity], regions.start[commodity + 1]):
                    at = _place_of(lists, place, block, regions.vertices[slot])
                    listing.inside[at] |= 1 << lane
        _list_arcs(topology, outwards, lists, listing, place, block)


@leaf
def _place_of(lists: BlockLists, place: Ints, block: int, vertex: Index) -> int:
    """Return the place of `vertex` in the block's list, to which it is added if it is new."""
    if place[vertex] < lists.vertex_start[block]:
        place[vertex] = lists.vertex_start[block + 1]
        lists.vertices[place[vertex]] = vertex
        lists.vertex_start[block + 1] += 1
    return int(place[vertex])


@leaf
def _list_arcs(
    topology: Topology, outwards: int, lists: BlockLists, listing: Listing, place: Ints, block: int
) -> None:
    """An outward lane uses the arcs whose head is inside, and an inward one those whose tail is."""
    first, stop, count = lists.vertex_start[block], lists.vertex_start[block + 1], 0
    count += lists.arc_start[block]
    for at in range(first, stop):
        vertex, inside = lists.vertices[at], listing.inside[at]
        for leaving in (True, False):
            arcs = topology.outgoing if leaving else topology.incoming
            for slot in range(arcs.start[vertex], arcs.start[vertex + 1]):
                other = arcs.neighbour[slot]
                beyond = listing.inside[place[other]] if place[other] >= first else 0
                if leaving:
                    bits = inside & ~outwards | beyond & outwards
                else:  # an arc from another listed vertex is taken at that one
                    bits = 0 if beyond else inside & outwards
                if bits:
                    there = _place_of(lists, place, block, other)
                    lists.arcs[count], listing.usable[count] = arcs.arc[slot], bits
                    listing.tail_place[count] = at if leaving else there
                    listing.head_place[count] = there if leaving else at
                    count += 1
    lists.arc_start[block + 1] = count


@kernel
def find_nodes(layout: Layout, vertices: Ints, blocks: Ints, nodes: Ints) -> None:
    """Set each of `nodes` to that of its vertex in its block, or to EMPTY."""
    for index in range(len(vertices)):
        nodes[index] = EMPTY
        for node in range(
            layout.node_start[vertices[index]], layout.node_start[vertices[index] + 1]
        ):
            if layout.node_block[node] == blocks[index]:
                nodes[index] = node


@kernel
def group_by_overlap(
    regions: Regions, holders: Adjacency, order: Ints, kind: Ints, blocks: Ints
) -> int:
    """Fill `blocks`[K, WIDTH], which is EMPTY, and return how many there are.

    Each block starts with the first free commodity of `order`, and adds those of the same `kind`[K]
    whose regions overlap its own most. `holders` lists the commodities at each vertex.
    """
    overlap, met = np.zeros(len(kind), np.int32), np.empty(len(kind), np.int32)
    free, covered_by = np.ones(len(kind), np.bool_), np.zeros(len(holders.start), np.int32)
    count = 0
    for seed in order:
        if not free[seed]:
            continue
        count += 1
        commodity, met_count, lane = seed, 0, 0
        while commodity != EMPTY and lane < WIDTH:
            blocks[count - 1, lane], free[commodity] = commodity, False
            lane += 1
            for vertex in regions.vertices[regions.start[commodity] : regions.start[commodity + 1]]:
                if covered_by[vertex] != count:
                    covered_by[vertex] = count
                    for other in holders.neighbour[
                        holders.start[vertex] : holders.start[vertex + 1]
                    ]:
                        if overlap[other] == 0:
                            met[met_count] = other
                            met_count += 1
                        overlap[other] += 1
            commodity, best = np.int32(EMPTY), 0
            for other in met[:met_count]:
                if free[other] and kind[other] == kind[seed] and overlap[other] > best:
                    commodity, best = other, overlap[other]
        for other in met[:met_count]:
            overlap[other] = 0
    return count
