"""Puts the commodities of a graph into blocks, and lays out their entries and nodes."""

from functools import cached_property

import numpy as np

from qrst.branch_and_bound.lp.layout import (
    EMPTY,
    BlockLists,
    Layout,
    Listing,
    Regions,
    find_nodes,
    group_by_overlap,
    list_blocks,
)
from qrst.branch_and_bound.presolve.commodities import TRUNK
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.kernels.topology import group_arcs
from qrst.kernels.vector import WIDTH
from qrst.model.adjacency import Adjacency
from qrst.model.arrays import Ints, Mask
from qrst.model.limits import Limits

_BYTES_PER_ITEM = 180  # for an entry or a node: the iterate, its anchor and the indices


class Blocks:
    """The commodities of a block belong to one group, whose members share each weight.

    With vertex costs each tree is a group; without, all commodities are one.
    """

    def __init__(
        self, graph: ReducedGraph, regions: Regions, by_tree: bool, limits: Limits
    ) -> None:
        self.graph, self.regions, self.by_tree = graph, regions, by_tree
        commodities = graph.commodities
        self.group_of = commodities.tree * np.int32(by_tree)  # [K]
        self.group_count = int(self.group_of.max()) + 1
        self.commodity = self._fill_lanes()  # int32[blocks, WIDTH]
        self.group = self.group_of[self.commodity[:, 0]]  # [blocks]
        self.slots = np.flatnonzero(self.commodity != EMPTY).astype(
            np.int32
        )  # block * WIDTH + lane
        self.slot_of = np.empty_like(self.slots)  # [K]
        self.slot_of[self.commodity.ravel()[self.slots]] = self.slots
        self.layout, self.lists = self._lay_out(limits)

    @property
    def entry_count(self) -> int:
        return len(self.layout.usable)

    @property
    def node_count(self) -> int:
        return len(self.layout.inside)

    @cached_property
    def sharers(self) -> Ints:
        """How many commodities of each group may use each arc: [groups, m]."""
        running = np.zeros(self.entry_count + 1, np.int32)
        np.cumsum(np.bitwise_count(self.layout.usable), out=running[1:])
        return np.diff(running[self.layout.entry_start]).reshape(self.group_count, -1)

    def lane_bits(self, chosen: Mask) -> Ints:
        """A byte for each block, with a bit for each lane whose commodity is `chosen`[K]."""
        lanes = chosen[self.commodity] & (self.commodity != EMPTY)
        return np.packbits(lanes, axis=1, bitorder="little")[:, 0]

    def nodes_at(self, vertices: Ints, commodities: Ints) -> Ints:
        """The node of each vertex in its commodity's block, or EMPTY."""
        nodes = np.empty(len(vertices), np.int32)
        find_nodes(self.layout, vertices, self.slot_of[commodities] // WIDTH, nodes)
        return nodes

    def places(self, commodity: int) -> slice:
        """Where the block of `commodity` has its arcs and entries in `lists`."""
        block = self.slot_of[commodity] // WIDTH
        return slice(self.lists.arc_start[block], self.lists.arc_start[block + 1])

    def _fill_lanes(self) -> Ints:
        """Blocks on the whole graph come first, and the largest regions take their spare lanes."""
        regions, count = self.regions, self.graph.commodity_count
        sizes = np.where(regions.local, np.diff(regions.start), self.graph.vertex_count + 1)
        order = np.argsort(-sizes, kind="stable").astype(np.int32)
        rows, left = [], np.ones(count, np.bool_)
        for group in np.unique(self.group_of[~regions.local]):
            members = order[self.group_of[order] == group]
            lanes = np.full(-(-np.count_nonzero(~regions.local[members]) // WIDTH) * WIDTH, EMPTY)
            lanes[: len(members)] = members[: len(lanes)]
            left[members[: len(lanes)]] = False
            rows.append(lanes.reshape(-1, WIDTH))
        if left.any():
            holder = np.repeat(np.arange(count, dtype=np.int32), np.diff(regions.start))
            holders = group_arcs(self.graph.vertex_count, regions.vertices, holder)
            kind, blocks = (
                np.where(left, self.group_of, EMPTY),
                np.full((count, WIDTH), EMPTY, np.int32),
            )
            rows.append(
                blocks[: group_by_overlap(regions, holders, order[left[order]], kind, blocks)]
            )
        return np.concatenate(rows).astype(np.int32)

    def _lay_out(self, limits: Limits) -> tuple[Layout, BlockLists]:
        graph, count = self.graph, len(self.commodity)
        lists, listing = self._list(limits)
        entry_count, node_count = lists.arc_start[-1], lists.vertex_start[-1]
        limits.reserve(_BYTES_PER_ITEM * (int(entry_count) + int(node_count)))
        arcs, vertices = lists.arcs[:entry_count].copy(), lists.vertices[:node_count].copy()
        numbers = np.arange(count, dtype=np.int32)
        block = np.repeat(numbers, np.diff(lists.arc_start))
        rows = arcs + self.group[block] * np.int32(graph.arc_count) if self.by_tree else arcs
        by_arc = group_arcs(self.group_count * graph.arc_count, rows, block)
        limits.check()
        block = np.repeat(numbers, np.diff(lists.vertex_start))
        by_vertex = group_arcs(graph.vertex_count, vertices, block)
        nodes = _inverse(by_vertex)
        layout = Layout(
            by_arc.start.view(np.uint32),
            arcs.take(by_arc.arc).view(np.uint32),
            by_arc.neighbour.view(np.uint32),
            nodes.take(listing.tail_place.take(by_arc.arc)).view(np.uint32),
            nodes.take(listing.head_place.take(by_arc.arc)).view(np.uint32),
            listing.usable.take(by_arc.arc),
            by_vertex.start.view(np.uint32),
            vertices.take(by_vertex.arc).view(np.uint32),
            by_vertex.neighbour.view(np.uint32),
            listing.inside.take(by_vertex.arc),
        )
        limits.check()
        return layout, lists._replace(
            arcs=arcs, entries=_inverse(by_arc), vertices=vertices, nodes=nodes
        )

    def _list(self, limits: Limits) -> tuple[BlockLists, Listing]:
        """The arrays have room to spare, which takes no memory while it is not written to."""
        graph, regions, count = self.graph, self.regions, len(self.commodity)
        n, m = graph.vertex_count, graph.arc_count
        whole = int(np.count_nonzero(~regions.local[self.commodity[:, 0]]))
        touched = int(graph.degrees[regions.vertices].sum()) if len(regions.vertices) else 0
        arc_room = min(count * m, whole * m + touched)
        vertex_room = min(count * n, whole * n + touched + len(regions.vertices))
        limits.reserve(_BYTES_PER_ITEM * whole * (n + m))
        arcs, tail_place, head_place = (np.empty(arc_room, np.int32) for _ in range(3))
        vertices, starts = np.empty(vertex_room, np.int32), np.zeros((2, count + 1), np.int32)
        lists = BlockLists(starts[0], arcs, arcs, starts[1], vertices, vertices)
        usable, inside = np.zeros(arc_room, np.uint8), np.zeros(vertex_room, np.uint8)
        listing, place = (
            Listing(usable, tail_place, head_place, inside),
            np.full(n, EMPTY, np.int32),
        )
        outward = graph.commodities.outward
        list_blocks(graph.topology, self.commodity, outward, regions, lists, listing, place)
        limits.check()
        return lists, listing

    def group_flags(self) -> tuple[Mask, Mask]:
        """For each group, whether its tree runs outward, and whether its root is the trunk."""
        outward, through_trunk = np.zeros((2, self.group_count), np.bool_)
        outward[self.group_of] = self.graph.commodities.outward
        through_trunk[self.group_of] = self.graph.commodities.root == TRUNK
        return outward, through_trunk


def _inverse(grouped: Adjacency) -> Ints:
    position = np.empty_like(grouped.arc)
    position[grouped.arc] = np.arange(len(position), dtype=np.int32)
    return position
