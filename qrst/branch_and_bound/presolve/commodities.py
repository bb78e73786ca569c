"""Commodities: the required paths, grouped into trees and into blocks of SIMD lanes."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qrst.kernels.vector import WIDTH
from qrst.model.arrays import Ints, Mask

TRUNK = -1  # the root of a tree whose root is still to be chosen
PADDING = -1  # the leaf of an unused commodity


class Tree(NamedTuple):
    """Paths that share an end. Some cheapest solution holds them as a tree."""

    root: int
    leaves: Sequence[int]
    outward: bool  # the paths run from the root to the leaves
    implied: bool = False  # by the other trees; such paths only strengthen the bound


class Commodities(NamedTuple):
    """One commodity for each path, in blocks of WIDTH, and the blocks in groups that share costs.

    With vertex weights each tree is a group; without, all commodities are one group.
    """

    leaf: Ints  # int32[commodities]
    root: Ints  # int32[commodities]
    outward: Mask  # [commodities]
    implied: Mask  # [commodities]
    group: Ints  # int32[blocks]

    @property
    def used(self) -> Ints:
        return np.flatnonzero(self.leaf != PADDING).astype(np.int32)

    @property
    def ends(self) -> Ints:
        """The fixed ends of the paths, with repeats."""
        ends = np.concatenate([self.leaf, self.root[self.leaf != PADDING]])
        return ends[ends >= 0]

    @property
    def group_count(self) -> int:
        return int(self.group[-1]) + 1

    @property
    def first_of_group(self) -> Ints:
        """A commodity of each group."""
        return np.searchsorted(self.group, np.arange(self.group_count)) * WIDTH

    @property
    def trees(self) -> list[Ints]:
        """The commodities of each tree whose root is fixed, the largest tree first."""
        fixed = self.used[self.root[self.used] != TRUNK]
        keys = 2 * self.root[fixed] + self.outward[fixed]
        return sorted((fixed[keys == key] for key in np.unique(keys)), key=len, reverse=True)

    def renamed(self, new_id: Ints) -> "Commodities":
        leaf, root = (np.where(old < 0, old, new_id[old]) for old in (self.leaf, self.root))
        return self._replace(leaf=leaf, root=root)


def trees_of(pairs: Sequence[tuple[int, int]]) -> list[Tree]:
    """Cover `pairs` by few trees: each pair joins the busier of its two ends."""
    leaving, entering = Counter(s for s, _ in pairs), Counter(t for _, t in pairs)
    leaves = defaultdict(list)
    for source, target in pairs:
        if leaving[source] >= entering[target]:
            leaves[source, True].append(target)
        else:
            leaves[target, False].append(source)
    return [Tree(root, ends, outward) for (root, outward), ends in leaves.items()]


def lay_out(trees: Sequence[Tree], separate: bool) -> Commodities:
    """Give each path a commodity; if `separate`, each tree is a group of its own."""
    rows: list[tuple[int, int, bool, bool]] = []
    groups: list[int] = []
    for group, members in enumerate([[tree] for tree in trees] if separate else [list(trees)]):
        rows += [
            (leaf, tree.root, tree.outward, tree.implied)
            for tree in members
            for leaf in tree.leaves
        ]
        rows += [(PADDING, 0, True, True)] * (-len(rows) % WIDTH)
        groups += [group] * (len(rows) // WIDTH - len(groups))
    leaf, root, outward, implied = zip(*rows, strict=True)
    return Commodities(
        np.array(leaf, np.int32),
        np.array(root, np.int32),
        np.array(outward, np.bool_),
        np.array(implied, np.bool_),
        np.array(groups, np.int32),
    )
