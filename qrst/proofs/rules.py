"""The rules, in whole numbers. docs/reference/proofs.md says why each is sound.

A routing joins the leaves of each tree to its root by an arborescence of arcs that are open to the
tree. It weighs `paid` plus its arcs, their ends and its trunk. Every rule keeps two facts true:

1. A routing lighter than `goal` lives on, no heavier, in the branch or in its sibling.
2. In such a routing, `at_trunk` of its trunk plus `lengths` along any one path is less than `gap`.

Nothing overflows int64: weights and given numbers are below 2^56, and `bound` checks its sums.
"""

import copy
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qrst.model.arrays import Ints, Mask
from qrst.model.errors import VerificationError
from qrst.proofs.network import TRUNK, Network

MAX_BITS = 56  # every number that is read, and every weight, is below 2^56
MAX_WAITING_BYTES = 2**30  # of siblings; each counts as 2^19 or more, which limits the depth


def require(condition: object, fault: str) -> None:
    if not condition:
        raise VerificationError(fault)


class Tree(NamedTuple):
    root: int  # or TRUNK
    outward: bool  # the paths run from the root to the leaves
    leaves: list[int]


class Branch:
    """`open` and `lengths` have a row for each tree, and a column for each arc."""

    def __init__(self, network: Network, trees: Sequence[Tree], weights: Ints, goal: int) -> None:
        self.goal, self.paid, self.lower, self.waiting_bytes = goal, 0, 0, 0
        self.tails, self.heads = network.tails, network.heads
        self.vertex_weights, self.arc_weights = np.split(weights, [len(network.vertex_weights)])
        self.roots = np.array([tree.root for tree in trees], np.int64)
        self.leaves = np.array([leaf for tree in trees for leaf in tree.leaves], np.int64)
        self.outward = [tree.outward for tree in trees]
        self.tree_of = np.repeat(np.arange(len(trees)), [len(tree.leaves) for tree in trees])
        self.has_trunk = TRUNK in self.roots
        self.trunks = np.zeros(len(self.vertex_weights), np.bool_)
        self.trunks[network.trunks] = self.has_trunk
        self.open = np.ones((len(trees), len(self.tails)), np.bool_)
        self.lengths: Ints
        self._tidy()

    def pinned(self) -> Mask:
        """Return the vertices where a path may end."""
        pinned = self.trunks.copy()
        pinned[self.leaves] = pinned[self.roots[self.roots != TRUNK]] = True
        return pinned

    def sides(self, tree: int) -> tuple[Ints, Ints]:
        """Return each arc's end that is nearer the leaves, and its end that is nearer the root."""
        return (self.heads, self.tails) if self.outward[tree] else (self.tails, self.heads)

    def bound(self, arrays: Iterator[Ints]) -> None:
        """For each tree, `arrays` has its shares of the vertices, then each leaf's potential."""
        arc_slack, vertex_slack = self.arc_weights.copy(), self.vertex_weights.copy()
        bound, at_trunk, total = self.paid, np.zeros(self.vertex_count, np.int64), 0
        for tree, root in enumerate(self.roots.tolist()):
            (near, far), shares = self.sides(tree), next(arrays)
            vertex_slack -= shares
            require(vertex_slack.min() >= 0, "a vertex is charged more than its weight")
            charges = np.zeros(len(near), np.int64)
            for leaf in self.leaves[self.tree_of == tree]:
                potential = next(arrays)
                total += int(potential.max())
                require(total < 2**60, "the potentials are too large to add up")
                arcs = np.flatnonzero((potential > 0).take(near) & self.open[tree])
                charges[arcs] += np.maximum(potential[near[arcs]] - potential[far[arcs]], 0)
                if root == TRUNK:
                    at_trunk += potential[leaf] - potential
                else:
                    bound += int(potential[leaf] - potential[root])
            arc_slack -= np.maximum(charges - shares[near], 0)
            require(arc_slack.min(initial=0) >= 0, "an arc is charged more than its weight")
            self.lengths[tree] = np.maximum(shares[near] - charges, 0)
            at_trunk += shares * (root == TRUNK)  # the trunk is the near end of no arc of its tree
        least = int(at_trunk[self.trunks].min(initial=self.goal - bound)) if self.has_trunk else 0
        self.lower = max(self.lower, bound + least)
        self.gap, self.at_trunk = self.goal - bound - least, at_trunk - least
        self.trunks &= self.at_trunk < self.gap
        for tree in range(len(self.roots)):
            self.lengths[tree] += arc_slack + vertex_slack[self.sides(tree)[0]]

    def close(self, tree: int, after_leaf: Ints, before_root: Ints) -> None:
        """The arrays bound what is left of the gap after a path from a leaf, or to the root."""
        arcs, root = np.flatnonzero(self.open[tree]), self.roots[tree]
        (near, far), lengths = (ends[arcs] for ends in self.sides(tree)), self.lengths[tree, arcs]
        at_leaves, left = after_leaf[self.leaves[self.tree_of == tree]], after_leaf[near] - lengths
        require(np.all(at_leaves >= self.gap), "a leaf starts with too little")
        require(np.all(after_leaf[far] >= left), "a distance from the leaf is overstated")
        at_root = (before_root + self.at_trunk)[self.trunks] if root == TRUNK else before_root[root]
        require(np.all(at_root >= self.gap), "a root starts with too little")
        kept = left + before_root[far] > self.gap
        consistent = before_root[near] >= before_root[far] - lengths
        require(np.all(consistent[kept]), "a distance to the root is overstated")
        self.open[tree, arcs] = kept

    def shrink(self, gone: Mask) -> tuple[Ints, Ints, Ints, Mask]:
        """Bypass the vertices in `gone`. Returns the joined pairs of arcs, then as `_tidy`."""
        tails, heads, count = self.tails, self.heads, self.vertex_count
        require(not (gone & self.pinned()).any(), "a path may end at a bypassed vertex")
        require(not (gone[tails] & gone[heads]).any(), "two bypassed vertices are adjacent")
        first, second = np.flatnonzero(gone[heads]), np.flatnonzero(gone[tails])
        middles = np.append(heads[first], tails[second])
        others = np.append(tails[first], heads[second])
        low, high = np.full(count, count), np.zeros(count, np.int64)
        np.minimum.at(low, middles, others)
        np.maximum.at(high, middles, others)
        is_outer = (others == low[middles]) | (others == high[middles])
        require(is_outer.all(), "a bypassed vertex has three neighbours")
        # A path that enters from one neighbour leaves for the other, if there is such an arc.
        wanted = heads[first] << 32 | (low + high)[heads[first]] - tails[first]
        existing = tails[second] << 32 | heads[second]
        _, entering, leaving = np.intersect1d(wanted, existing, True, return_indices=True)
        first, second = first[entering], second[leaving]
        joined = self.arc_weights[first] + self.arc_weights[second]
        self.arc_weights[first], heads[first] = np.minimum(joined, 2**MAX_BITS - 1), heads[second]
        self.open[:, first] &= self.open[:, second]
        self.open[:, gone[tails] | gone[heads]] = 0
        return first, second, *self._tidy()

    def split_on_weight(self, item: int) -> "Branch":
        """Go on without a vertex, or arc `item` - n. The sibling that is returned pays for it."""
        sibling, weights = self._sibling(), np.append(self.vertex_weights, self.arc_weights)
        vertex, arc = np.split(np.arange(len(weights)) == item, [self.vertex_count])
        sibling.paid = min(self.paid + int(weights[item]), self.goal)
        sibling.vertex_weights[vertex] = sibling.arc_weights[arc] = 0
        self.trunks[vertex] = self.open[:, arc | vertex[self.tails] | vertex[self.heads]] = 0
        return sibling

    def split_on_trunk(self, side: Mask) -> "Branch":
        """Go on with the trunks in `side`. The sibling that is returned has the others."""
        sibling = self._sibling()
        sibling.trunks &= ~side
        self.trunks &= side
        return sibling

    def _sibling(self) -> "Branch":
        require(self.waiting_bytes <= MAX_WAITING_BYTES, "too many branches are open")
        sibling, arrays = copy.deepcopy(self), vars(self).values()
        self.waiting_bytes += max(2**19, sum(getattr(array, "nbytes", 0) for array in arrays))
        return sibling

    def _tidy(self) -> tuple[Ints, Mask]:
        """Drop loops, closed arcs and bare vertices, merge parallel arcs, and renumber.

        Returns an old arc for each new one, and which vertices are left.
        """
        keys = self.tails << 32 | self.heads
        arcs = np.flatnonzero(self.open.any(axis=0) & (self.tails != self.heads))
        arcs = arcs[np.argsort(keys[arcs], kind="stable")]
        starts = np.flatnonzero(np.diff(keys[arcs], prepend=-1))  # of the runs of parallel arcs
        self.arc_weights = np.minimum.reduceat(self.arc_weights[arcs], starts)
        self.open = np.logical_or.reduceat(self.open.take(arcs, axis=1), starts, axis=1)
        kept, present = arcs[starts], self.pinned()
        present[self.tails[kept]] = present[self.heads[kept]] = True
        new_id = np.append(np.cumsum(present) - 1, TRUNK)  # TRUNK is -1, so it maps to itself
        self.tails, self.heads = new_id[self.tails[kept]], new_id[self.heads[kept]]
        self.roots, self.leaves = new_id[self.roots], new_id[self.leaves]
        self.vertex_weights, self.trunks = self.vertex_weights[present], self.trunks[present]
        self.vertex_count, self.gap = len(self.trunks), self.goal
        self.lengths = np.zeros(self.open.shape, np.int64)
        self.at_trunk = np.zeros(self.vertex_count, np.int64)
        return kept, present
