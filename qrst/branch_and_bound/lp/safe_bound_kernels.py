"""Kernels that measure each commodity under its multipliers, in double precision.

Each takes some `slots`, block * WIDTH + lane, and touches only the arcs and vertices of the block.
"""

from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.lp.layout import BlockLists, Layout
from qrst.kernels.dijkstra import Queue, settle
from qrst.kernels.heap import push
from qrst.kernels.jit import kernel, leaf
from qrst.kernels.topology import Topology, compiled_heading
from qrst.kernels.vector import WIDTH
from qrst.model.adjacency import Adjacency
from qrst.model.arrays import Floats, Index, Ints, Mask


class Lanes(NamedTuple):
    """The graph, the layout, and the commodity in each slot."""

    topology: Topology
    layout: Layout
    lists: BlockLists
    leaf: Ints  # int32[slots]
    root: Ints  # int32[slots], negative for the trunk
    outward: Mask  # [slots]
    group: Ints  # int32[blocks]


class Split(NamedTuple):
    """Feasible multipliers: a commodity pays raw * scale + bonus for an arc that it may use."""

    raw: Floats  # float32[entries, WIDTH]
    scale: Floats  # float64[groups, m]
    bonus: Floats  # float64[groups, m]


class Measured(NamedTuple):
    distances: Floats  # float64[WIDTH, nodes]: from the leaf, by place in the block's list
    lengths: Floats  # float64[slots]: the distance to the root or the outside


class Workspace(NamedTuple):
    lengths: Floats  # float64[m], infinite between searches
    from_leaf: Floats  # float64[n], likewise
    to_root: Floats  # float64[n], likewise
    potential: Floats  # float64[n]
    zeros: Floats  # float64[n]
    queue: Queue


class Detours(NamedTuple):
    """What a path pays beyond the bound, and what the searches find out."""

    gap: float
    slack: Floats  # float64[groups, m]
    trunk_excess: Floats  # float64[n]: for ending at each trunk
    from_root: Floats  # float64[n]: the least slack from the root to a vertex outside a region
    to_leaves: Floats  # float64[n]: found, the least from such a vertex to a leaf
    within: Ints  # uint8[entries]: found, the lanes that can use the arc within the gap


@kernel
def sum_multipliers(layout: Layout, raw: Floats, sums: Floats) -> None:
    """Fill `sums`[groups * m], after zeroing each that is negative, not finite or not usable."""
    for row in range(len(sums)):
        added = 0.0
        for entry in range(layout.entry_start[row], layout.entry_start[row + 1]):
            for lane in range(WIDTH):
                value = raw[entry, lane]
                sound = (value > 0) & (value < np.inf) & (layout.usable[entry] >> lane & 1)
                raw[entry, lane] = value if sound else np.float32(0)
                added += raw[entry, lane]
        sums[row] = added


@leaf
def _places(starts: Ints, block: int) -> range:
    """Unsigned indices spare each access a test for a negative one."""
    return range(np.uint64(starts[block]), np.uint64(starts[block + 1]))


@leaf
def _search_from(away: Adjacency, start: Index, work: Workspace, limit: float, goal: Index) -> None:
    work.from_leaf[start] = 0.0
    size = push(work.queue.keys, work.queue.items, np.int64(0), 0.0, start)
    settle(away, work.lengths, work.from_leaf, work.zeros, limit, goal, work.queue, size)


@leaf
def _clear(lists: BlockLists, block: int, work: Workspace) -> None:
    for place in _places(lists.arc_start, block):
        work.lengths[np.uint32(lists.arcs[place])] = np.inf
    for place in _places(lists.vertex_start, block):
        vertex = np.uint32(lists.vertices[place])
        work.from_leaf[vertex] = work.to_root[vertex] = np.inf


@kernel
def measure(
    lanes: Lanes,
    split: Split,
    limit: float,
    measured: Measured,
    to_trunks: Floats,
    work: Workspace,
    slots: Ints,
) -> None:
    """Fill `measured`, and add the lengths of the trunk's commodities to `to_trunks`[n]."""
    layout, lists = lanes.layout, lanes.lists
    for slot in slots:
        block, lane = slot // WIDTH, slot % WIDTH
        scale, bonus = split.scale[lanes.group[block]], split.bonus[lanes.group[block]]
        for place in _places(lists.arc_start, block):
            arc, entry = np.uint32(lists.arcs[place]), np.uint32(lists.entries[place])
            multiplier = split.raw[entry, lane] * scale[arc] + bonus[arc]
            work.lengths[arc] = multiplier if layout.usable[entry] >> lane & 1 else np.inf
        away = compiled_heading(lanes.topology, lanes.outward[slot]).away
        _search_from(away, lanes.leaf[slot], work, limit, lanes.root[slot])
        length = measured.lengths[slot] = _distance_to_far_end(lanes, slot, work)
        for place in _places(lists.vertex_start, block):
            measured.distances[lane, place] = work.from_leaf[np.uint32(lists.vertices[place])]
        for vertex in range(len(to_trunks) if lanes.root[slot] < 0 else 0):
            to_trunks[vertex] += min(length, work.from_leaf[vertex])
        _clear(lists, block, work)


@leaf
def _load_potential(lists: BlockLists, measured: Measured, slot: Index, work: Workspace) -> None:
    distances, length = measured.distances[slot % WIDTH], measured.lengths[slot]
    for place in _places(lists.vertex_start, slot // WIDTH):
        work.potential[np.uint32(lists.vertices[place])] = min(distances[place], length)


@kernel
def add_needs(
    lanes: Lanes, measured: Measured, needs: Floats, work: Workspace, slots: Ints
) -> None:
    """Add to `needs`[groups, m] the least multipliers that keep the potentials feasible."""
    lists, potential = lanes.lists, work.potential
    for slot in slots:
        block, lane = slot // WIDTH, slot % WIDTH
        _, _, near, far = compiled_heading(lanes.topology, lanes.outward[slot])
        _load_potential(lists, measured, slot, work)
        need = needs[lanes.group[block]]
        for place in _places(lists.arc_start, block):
            arc, entry = np.uint32(lists.arcs[place]), np.uint32(lists.entries[place])
            rise = max(0.0, potential[np.uint32(far[arc])] - potential[np.uint32(near[arc])])
            need[arc] += rise * (lanes.layout.usable[entry] >> lane & 1)


@kernel
def ascend(lanes: Lanes, measured: Measured, slack: Floats, work: Workspace, slots: Ints) -> None:
    """Lengthen each commodity's shortest path as far as `slack`[groups, m] allows, and use it up.

    The potential rises only across the cuts around the leaf that it has to.
    """
    lists, potential, excess = lanes.lists, work.potential, work.from_leaf
    for slot in slots:
        block, lane = slot // WIDTH, slot % WIDTH
        away, _, near, far = compiled_heading(lanes.topology, lanes.outward[slot])
        room = slack[lanes.group[block]]
        _load_reduced_lengths(lanes, measured, slot, room, work)
        _search_from(away, lanes.leaf[slot], work, np.inf, lanes.root[slot])
        gain = _distance_to_far_end(lanes, slot, work)
        if 0 < gain < np.inf:
            measured.lengths[slot] += gain
            for place in _places(lists.vertex_start, block):
                vertex = np.uint32(lists.vertices[place])
                excess[vertex] = min(excess[vertex], gain)
                measured.distances[lane, place] = potential[vertex] + excess[vertex]
            for place in _places(lists.arc_start, block):
                arc = np.uint32(lists.arcs[place])
                tail, head = np.uint32(near[arc]), np.uint32(far[arc])
                if excess[tail] != excess[head] and work.lengths[arc] < np.inf:
                    rise = potential[head] - potential[tail]
                    taken = max(0.0, rise + (excess[head] - excess[tail])) - max(0.0, rise)
                    room[arc] = max(0.0, room[arc] - taken)
        _clear(lists, block, work)


@leaf
def _load_reduced_lengths(
    lanes: Lanes, measured: Measured, slot: Index, slack: Floats, work: Workspace
) -> None:
    """Beyond the bound, a path pays each arc's `slack`[m] and every fall of its potential."""
    lists, potential, lane = lanes.lists, work.potential, slot % WIDTH
    near, far = lanes.topology.heads, lanes.topology.tails
    sign = 1.0 if lanes.outward[slot] else -1.0
    _load_potential(lists, measured, slot, work)
    for place in _places(lists.arc_start, slot // WIDTH):
        arc, entry = np.uint32(lists.arcs[place]), np.uint32(lists.entries[place])
        fall = max(0.0, sign * (potential[np.uint32(near[arc])] - potential[np.uint32(far[arc])]))
        work.lengths[arc] = slack[arc] + fall if lanes.layout.usable[entry] >> lane & 1 else np.inf


@leaf
def _distance_to_far_end(lanes: Lanes, slot: Index, work: Workspace) -> float:
    """How far the search from the leaf had to go to the root, or out of the region."""
    lists, least = lanes.lists, np.inf
    for place in _places(lists.vertex_start, slot // WIDTH):
        vertex, inside = lists.vertices[place], lanes.layout.inside[lists.nodes[place]]
        if vertex == lanes.root[slot] or not inside >> slot % WIDTH & 1:
            least = min(least, work.from_leaf[vertex])
    return least


@kernel
def find_detours(
    lanes: Lanes, measured: Measured, detours: Detours, work: Workspace, slots: Ints
) -> None:
    """Mark in `detours.within` the arcs that a path can take without passing the gap."""
    lists = lanes.lists
    for slot in slots:
        block, lane = slot // WIDTH, slot % WIDTH
        away, back, near, far = compiled_heading(lanes.topology, lanes.outward[slot])
        _load_reduced_lengths(lanes, measured, slot, detours.slack[lanes.group[block]], work)
        _search_from(away, lanes.leaf[slot], work, detours.gap, np.int32(-1))
        size = _queue_far_ends(lanes, slot, detours, work)
        goal = np.int32(-1)
        settle(
            back, work.lengths, work.to_root, work.from_leaf, detours.gap, goal, work.queue, size
        )
        for place in _places(lists.arc_start, block):
            arc, entry = np.uint32(lists.arcs[place]), np.uint32(lists.entries[place])
            around = work.from_leaf[np.uint32(near[arc])] + work.to_root[np.uint32(far[arc])]
            simple = (far[arc] != lanes.leaf[slot]) & (near[arc] != lanes.root[slot])
            detours.within[entry] |= (simple & (around + work.lengths[arc] <= detours.gap)) << lane
        _clear(lists, block, work)


@leaf
def _queue_far_ends(lanes: Lanes, slot: Index, detours: Detours, work: Workspace) -> int:
    """Queue where the search from the leaf can end: at the root, at a trunk, or outside."""
    lists, size = lanes.lists, 0
    for place in _places(lists.vertex_start, slot // WIDTH):
        vertex = lists.vertices[place]
        if not lanes.layout.inside[lists.nodes[place]] >> slot % WIDTH & 1:
            rest = detours.from_root[vertex]
            detours.to_leaves[vertex] = min(detours.to_leaves[vertex], work.from_leaf[vertex])
        elif lanes.root[slot] < 0:
            rest = detours.trunk_excess[vertex]
        else:
            rest = 0.0 if vertex == lanes.root[slot] else np.inf
        if rest + work.from_leaf[vertex] <= detours.gap:
            work.to_root[vertex] = rest
            size = push(work.queue.keys, work.queue.items, size, rest, vertex)
    return size
