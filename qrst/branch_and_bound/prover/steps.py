"""Finds the numbers that the rules ask for. They are whole, and doubles hold them exactly."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.prover.parameters import PROVER
from qrst.branch_and_bound.prover.writer import ProofWriter
from qrst.kernels.dijkstra import Queue, new_queue, spread
from qrst.kernels.jit import kernel
from qrst.kernels.topology import build_topology
from qrst.model.adjacency import Adjacency
from qrst.model.arrays import Floats, Ints, Mask
from qrst.model.limits import Limits
from qrst.proofs.network import TRUNK
from qrst.proofs.rules import Branch


class Renumbering(NamedTuple):
    new_arc: Ints  # what each arc has become, or -1
    old_vertex: Ints  # what each vertex was


class Paths:
    """Shortest paths in a branch, for as long as its arcs keep their numbers."""

    def __init__(self, branch: Branch, limits: Limits) -> None:
        self.branch, self._limits = branch, limits
        topology = build_topology(
            branch.vertex_count, branch.tails.astype(np.int32), branch.heads.astype(np.int32)
        )
        tails, count = branch.tails, branch.vertex_count
        # Indexed by whether the tree is outward: the arcs that lead away from its leaves.
        self._away = topology.outgoing, topology.incoming
        self._queue, self._zeros = new_queue(count, len(tails)), np.zeros(count)

    def potential(self, commodity: int, multipliers: Floats) -> Ints:
        """Return how much nearer each vertex is to the leaf than the root, or the goal, is."""
        branch, tree = self.branch, self.branch.tree_of[commodity]
        root, limit = branch.roots[tree], float(branch.goal)
        distance = np.full(branch.vertex_count, np.inf)
        distance[branch.leaves[commodity]] = 0
        lengths = np.where(branch.open[tree], multipliers, np.inf)
        self._search(branch.outward[tree], lengths, distance, self._zeros, limit, root)
        radius = limit if root == TRUNK else min(limit, distance[root])
        return np.maximum(radius - distance, 0).astype(np.int64)

    def arrays_without_multipliers(self) -> Iterator[Ints]:
        """The bound that tells only which paths are missing."""
        free = np.zeros(len(self.branch.tails))
        for tree in range(len(self.branch.roots)):
            yield np.zeros(self.branch.vertex_count, np.int64)
            for commodity in np.flatnonzero(self.branch.tree_of == tree).tolist():
                yield self.potential(commodity, free)

    def close_arcs(self, writer: ProofWriter, tree: int) -> None:
        """Close to `tree` the arcs on detours beyond the gap."""
        branch, arcs = self.branch, np.flatnonzero(self.branch.open[tree])
        gap, root, outward = branch.gap, branch.roots[tree], branch.outward[tree]
        exact = branch.lengths[tree, arcs]
        quantum = 1 << max(0, gap.bit_length() - PROVER.detour_bits)
        room = float(-(-gap // quantum) * quantum)
        lengths = np.full(len(branch.tails), np.inf)
        lengths[arcs] = exact & -quantum
        from_leaf, to_root = np.full((2, branch.vertex_count), np.inf)
        from_leaf[branch.leaves[branch.tree_of == tree]] = 0
        self._search(outward, lengths, from_leaf, self._zeros, room, TRUNK)
        np.minimum(from_leaf, room, out=from_leaf)
        if root == TRUNK:
            to_root[branch.trunks] = branch.at_trunk[branch.trunks] & -quantum
        else:
            to_root[root] = 0
        self._search(not outward, lengths, to_root, from_leaf, room + quantum, TRUNK)
        after_leaf = (room - from_leaf).astype(np.int64)
        before_root = np.maximum(room - to_root, 0).astype(np.int64)
        near, far = branch.sides(tree)
        kept = np.count_nonzero(after_leaf[near[arcs]] + before_root[far[arcs]] - exact > gap)
        if kept < (1 - PROVER.min_closed_share) * len(arcs):
            writer.close(tree, after_leaf, before_root)

    def _search(
        self, outward: bool, lengths: Floats, distance: Floats, ahead: Floats, limit: float, to: int
    ) -> None:
        self._limits.check()
        _dijkstra(self._away[outward], lengths, distance, ahead, limit, np.int32(to), self._queue)


def write_bound(writer: ProofWriter, arrays: Iterable[Ints]) -> None:
    """With a free trunk, one step drops trunks, and a second frees the weight that did so."""
    branch = writer.branch
    if not branch.has_trunk:
        writer.bound(arrays)
        return
    arrays = list(arrays)
    writer.bound(arrays)
    if branch.lower < branch.goal:
        writer.bound(_levelled(branch, iter(arrays)))


def _levelled(branch: Branch, arrays: Iterator[Ints]) -> Iterator[Ints]:
    """Flatten each potential beyond the furthest trunk."""
    for tree, root in enumerate(branch.roots):
        yield next(arrays)
        for _ in range(np.count_nonzero(branch.tree_of == tree)):
            potential = next(arrays)
            level = potential[branch.trunks].min() if root == TRUNK else 0
            yield np.maximum(potential - level, 0)


def shrink(writer: ProofWriter, limits: Limits, random: np.random.Generator) -> Renumbering:
    """Drop closed arcs, then bypass dead ends and chains while many are left."""
    branch = writer.branch
    new_arc, present = writer.shrink(np.zeros(branch.vertex_count, np.bool_))
    old_vertex = np.flatnonzero(present)
    while (gone := _bypassable(branch, random)).sum() > PROVER.min_bypassed_share * len(gone):
        limits.check()
        later_arc, present = writer.shrink(gone)
        new_arc, old_vertex = np.append(later_arc, -1)[new_arc], old_vertex[present]
    return Renumbering(new_arc, old_vertex)


def _bypassable(branch: Branch, random: np.random.Generator) -> Mask:
    """Return vertices with at most two neighbours, no two of them adjacent."""
    count = branch.vertex_count
    ends = np.concatenate([branch.tails, branch.heads])
    others = np.concatenate([branch.heads, branch.tails])
    low, high = np.full(count, count), np.zeros(count, np.int64)
    np.minimum.at(low, ends, others)
    np.maximum.at(high, ends, others)
    possible = ~branch.pinned() & ((branch.vertex_weights == 0) | (low == high))
    possible[ends[(others != low[ends]) & (others != high[ends])]] = False
    vertices, gone = np.flatnonzero(possible & (low < count)), np.zeros(count, np.bool_)
    rank = np.zeros(count)
    for _ in range(3):  # Luby's method: take each vertex that outranks its undecided neighbours
        rank[vertices] = 1 + random.random(len(vertices))
        gone[vertices] = rank[vertices] > np.maximum(rank[low[vertices]], rank[high[vertices]])
        rank[vertices] = 0
        vertices = vertices[~(gone[vertices] | gone[low[vertices]] | gone[high[vertices]])]
    return gone


@kernel
def _dijkstra(
    arcs: Adjacency,
    lengths: Floats,
    distance: Floats,
    ahead: Floats,
    limit: float,
    goal: np.int32,
    queue: Queue,
) -> None:
    spread(arcs, lengths, distance, ahead, limit, goal, queue)
