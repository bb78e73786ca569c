"""The rules, in whole numbers. docs/reference/proofs.md says why each is sound.

A routing gives each commodity a path over arcs that are open to it, such that the paths of a tree
form an arborescence. It weighs `paid` plus its arcs, their ends and its trunk. If a branch has a
routing lighter than `goal`, then after any rule it, or its sibling, has one that is no heavier.

Nothing overflows int64: weights and given numbers are below 2^56, and `bound` checks its sums.
"""

import copy
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qrst.model.arrays import Ints, Mask
from qrst.proofs.network import TRUNK, Network
from qrst.proofs.reader import MAX_BITS, require


class Tree(NamedTuple):
    root: int  # or TRUNK
    outward: bool  # the paths run from the root to the leaves
    leaves: list[int]


class Surplus(NamedTuple):
    """What a routing weighs beyond the last bound."""

    gap: int  # the goal minus that bound
    lengths: list[Ints]  # for each tree: what a path adds on each arc
    potentials: Sequence[tuple[Ints, Ints]]  # for each commodity: where it is not 0, and its values
    at_trunk: Ints  # what each vertex adds as the trunk


class Branch:
    """Each leaf of each tree is a commodity. Arcs are sorted by tail, then head."""

    def __init__(self, network: Network, trees: Sequence[Tree], weights: Ints, goal: int) -> None:
        paths = [(root, out, leaf) for root, out, leaves in trees for leaf in leaves]
        require(len(set(paths)) == len(paths), "a path is listed twice")
        for root, outward, leaf in paths:
            source, target = (root, leaf) if outward else (leaf, root)
            require(target in network.targets.get(source, ()), "a path is not required")
        self.goal, self.paid, self.lower = goal, 0, 0
        self.tails, self.heads = network.tails, network.heads
        self.arc_weights, self.vertex_weights = np.split(weights, [len(self.tails)])
        self.roots = np.array([tree.root for tree in trees], np.int64)
        self.leaves = np.array([leaf for _, _, leaf in paths], np.int64)
        self.outward = [tree.outward for tree in trees]
        self.tree_of = np.repeat(np.arange(len(trees)), [len(tree.leaves) for tree in trees])
        self.has_trunk = TRUNK in self.roots
        self.trunks = np.zeros(self.vertex_count, np.bool_)
        self.trunks[network.trunks] = self.has_trunk
        everyone = np.packbits(np.ones(len(paths), np.bool_))
        self.open = np.repeat(
            everyone[:, None], len(self.tails), axis=1
        )  # a bit for each commodity
        self.surplus: Surplus | None = None
        self._tidy()

    @property
    def vertex_count(self) -> int:
        return len(self.vertex_weights)

    @property
    def pinned(self) -> Mask:
        """The vertices where a path may end."""
        pinned = self.trunks.copy()
        pinned[self.leaves] = pinned[self.roots[self.roots != TRUNK]] = True
        return pinned

    def open_to(self, commodity: int) -> Mask:
        return self.open[commodity // 8] & (128 >> commodity % 8) > 0

    def sides(self, tree: int) -> tuple[Ints, Ints]:
        """Return each arc's end that is nearer the leaves, and its end that is nearer the root."""
        return (self.heads, self.tails) if self.outward[tree] else (self.tails, self.heads)

    def bound(self, arrays: Iterator[Ints]) -> None:
        """For each tree, `arrays` has its shares of the vertices, then each leaf's potential."""
        arc_slack, vertex_slack = self.arc_weights.copy(), self.vertex_weights.copy()
        bound, at_trunk, total = self.paid, np.zeros(self.vertex_count, np.int64), 0
        unused, potentials = [], []
        for tree, root in enumerate(self.roots.tolist()):
            (near, far), shares = self.sides(tree), next(arrays)
            vertex_slack -= shares
            require(vertex_slack.min() >= 0, "a vertex is charged more than its weight")
            charges = np.zeros(len(near), np.int64)
            for commodity in np.flatnonzero(self.tree_of == tree).tolist():
                potential = next(arrays)
                total += int(potential.max())
                require(total < 2**60, "the potentials are too large to add up")
                positive = potential > 0
                arcs = np.flatnonzero(positive.take(near) & self.open_to(commodity))
                charges[arcs] += np.maximum(potential[near[arcs]] - potential[far[arcs]], 0)
                at_leaf = int(potential[self.leaves[commodity]])
                if root == TRUNK:
                    at_trunk += at_leaf - potential
                else:
                    bound += at_leaf - int(potential[root])
                potentials.append((np.flatnonzero(positive), potential[positive]))
            arc_slack -= np.maximum(charges - shares[near], 0)
            require(arc_slack.min(initial=0) >= 0, "an arc is charged more than its weight")
            unused.append(np.maximum(shares[near] - charges, 0))
            if root == TRUNK:
                at_trunk += shares
        if self.has_trunk:
            least = int(at_trunk[self.trunks].min(initial=self.goal - bound))
            bound += least
            at_trunk -= least
            self.trunks = self.trunks & (at_trunk < self.goal - bound)
        for tree, lengths in enumerate(unused):
            lengths += arc_slack + vertex_slack[self.sides(tree)[0]]
        self.lower = max(self.lower, bound)
        self.surplus = Surplus(self.goal - bound, unused, potentials, at_trunk)

    def detours(self, tree: int, commodity: int) -> tuple[Mask, Ints, Ints]:
        """Return the commodities meant (-1: all of `tree`), their open arcs, and the lengths."""
        require(self.surplus is not None, "there is no bound on this graph to start from")
        assert self.surplus is not None
        (near, far), lengths = self.sides(tree), self.surplus.lengths[tree]
        meant = self.tree_of == tree
        if commodity >= 0:
            require(meant[commodity], "the commodity is not in the tree")
            meant = np.arange(len(meant)) == commodity
            potential = np.zeros(self.vertex_count, np.int64)
            np.put(potential, *self.surplus.potentials[commodity])
            lengths = lengths + np.maximum(potential[far] - potential[near], 0)
        bits = np.packbits(meant)
        arcs = np.flatnonzero((self.open[bits > 0] & bits[bits > 0, None]).any(axis=0))
        return meant, arcs, lengths[arcs]

    def close(self, tree: int, commodity: int, after_leaf: Ints, before_root: Ints) -> None:
        """The arrays bound what is left of the gap after a path from the leaf, or to the root."""
        meant, arcs, lengths = self.detours(tree, commodity)
        assert self.surplus is not None
        gap, root = self.surplus.gap, self.roots[tree]
        near, far = (ends[arcs] for ends in self.sides(tree))
        require((after_leaf[self.leaves[meant]] >= gap).all(), "a leaf starts with too little")
        left = after_leaf[near] - lengths
        require((after_leaf[far] >= left).all(), "a distance from the leaf is overstated")
        ends, extra = (
            (self.trunks, self.surplus.at_trunk[self.trunks]) if root == TRUNK else (root, 0)
        )
        require(np.all(before_root[ends] + extra >= gap), "a root starts with too little")
        kept = left + before_root[far] > gap
        consistent = before_root[near] >= before_root[far] - lengths
        require(consistent[kept].all(), "a distance to the root is overstated")
        bits = np.packbits(meant)
        self.open[np.ix_(bits > 0, arcs[~kept])] &= ~bits[bits > 0, None]

    def shrink(self, gone: Mask) -> tuple[Ints, Mask]:
        """Bypass the vertices in `gone`, and tidy up. Returns the same as `_tidy`."""
        tails, heads, count = self.tails, self.heads, self.vertex_count
        require(not (gone & self.pinned).any(), "a path may end at a bypassed vertex")
        require(not (gone[tails] & gone[heads]).any(), "two bypassed vertices are adjacent")
        first, leaving = np.flatnonzero(gone[heads]), np.flatnonzero(gone[tails])
        middles = np.concatenate([heads[first], tails[leaving]])
        neighbours = np.concatenate([tails[first], heads[leaving]])
        low, high = np.full(count, count), np.zeros(count, np.int64)
        np.minimum.at(low, middles, neighbours)
        np.maximum.at(high, middles, neighbours)
        outer = (neighbours == low[middles]) | (neighbours == high[middles])
        require(outer.all(), "a bypassed vertex has three neighbours")
        # Of a middle's two possible out-arcs, a path takes the one that does not lead back.
        onward = np.full((count, 2), -1)
        onward[tails[leaving], (heads[leaving] == high[tails[leaving]]).astype(int)] = leaving
        second = onward[heads[first], (tails[first] == low[heads[first]]).astype(int)]
        first, second = first[second >= 0], second[second >= 0]
        joined = self.arc_weights[first] + self.arc_weights[second]
        self.arc_weights[first] = np.minimum(joined, 2**MAX_BITS - 1)
        self.open[:, first] &= self.open[:, second]
        heads[first] = heads[second]
        self.open[:, gone[tails] | gone[heads]] = 0
        new_arc, present = self._tidy()
        new_arc[second] = new_arc[first]
        return new_arc, present

    def split_on_arc(self, arc: int) -> "Branch":
        """Go on without the arc. The sibling that is returned has paid for it."""
        sibling = self._sibling()
        sibling.paid = min(self.paid + int(self.arc_weights[arc]), self.goal)
        sibling.arc_weights[arc] = self.open[:, arc] = 0
        return sibling

    def split_on_vertex(self, vertex: int) -> "Branch":
        """Go on without the vertex. The sibling that is returned has paid for it."""
        sibling = self._sibling()
        sibling.paid = min(self.paid + int(self.vertex_weights[vertex]), self.goal)
        sibling.vertex_weights[vertex] = self.trunks[vertex] = 0
        self.open[:, (self.tails == vertex) | (self.heads == vertex)] = 0
        return sibling

    def split_on_trunk(self, side: Mask) -> "Branch":
        """Go on with the trunks in `side`. The sibling that is returned has the others."""
        sibling = self._sibling()
        sibling.trunks &= ~side
        self.trunks &= side
        return sibling

    def _sibling(self) -> "Branch":
        self.surplus = None
        sibling = copy.copy(self)
        for name in ("heads", "arc_weights", "vertex_weights", "open", "trunks"):
            setattr(sibling, name, getattr(self, name).copy())
        return sibling

    def _tidy(self) -> tuple[Ints, Mask]:
        """Drop loops, closed arcs and bare vertices, merge parallel arcs, and renumber.

        Returns what each arc has become (-1: nothing, or merged away), and which vertices are left.
        """
        arcs = np.flatnonzero(self.open.any(axis=0) & (self.tails != self.heads))
        keys = self.tails[arcs] << 32 | self.heads[arcs]
        order = np.argsort(keys, kind="stable")
        arcs, is_first = arcs[order], np.diff(keys[order], prepend=-1) > 0
        kept, twins, twin_of = arcs[is_first], arcs[~is_first], np.cumsum(is_first)[~is_first] - 1
        weights, is_open = self.arc_weights[kept], self.open.take(kept, axis=1)
        np.minimum.at(weights, twin_of, self.arc_weights[twins])
        np.bitwise_or.at(is_open.T, twin_of, self.open[:, twins].T)
        new_arc, present = np.full(len(self.tails), -1), self.pinned
        new_arc[kept] = np.arange(len(kept))
        present[self.tails[kept]] = present[self.heads[kept]] = True
        new_id = np.append(np.cumsum(present) - 1, TRUNK)  # TRUNK is -1, so it maps to itself
        self.tails, self.heads = new_id[self.tails[kept]], new_id[self.heads[kept]]
        self.roots, self.leaves = new_id[self.roots], new_id[self.leaves]
        self.vertex_weights, self.trunks = self.vertex_weights[present], self.trunks[present]
        self.arc_weights, self.open, self.surplus = weights, is_open, None
        return new_arc, present
