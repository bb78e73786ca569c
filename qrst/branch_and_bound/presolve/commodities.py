"""Commodities: the required paths, grouped into trees."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qrst.model.arrays import Ints, Mask

TRUNK = -1  # the root of a tree whose root is still to be chosen


class Tree(NamedTuple):
    """Paths that share an end. Some cheapest solution holds them as a tree."""

    root: int
    leaves: Sequence[int]
    outward: bool  # the paths run from the root to the leaves
    implied: bool = False  # by the other trees; such paths only strengthen the bound


class Commodities(NamedTuple):
    """One for each required path; each array is [K]."""

    leaf: Ints  # int32
    root: Ints  # int32
    outward: Mask
    implied: Mask
    tree: Ints  # int32: the number of its tree, which it keeps while others come and go

    @property
    def ends(self) -> Ints:
        """The fixed ends of the paths, with repeats."""
        return np.concatenate([self.leaf, self.root[self.root != TRUNK]])

    @property
    def trees(self) -> list[Ints]:
        """The commodities of each tree, the largest tree first."""
        order = np.argsort(self.tree, kind="stable").astype(np.int32)
        parts = np.split(order, np.flatnonzero(np.diff(self.tree[order])) + 1)
        return sorted(filter(len, parts), key=len, reverse=True)

    def renamed(self, new_vertex: Ints) -> "Commodities":
        root = np.where(self.root == TRUNK, self.root, new_vertex[self.root])
        return self._replace(leaf=new_vertex[self.leaf], root=root)

    def with_path(self, leaf: int, root: int, outward: bool) -> "Commodities":
        """Return these and one more, in the tree that has this root and direction if any has."""
        same = self.tree[(self.root == root) & (self.outward == outward) & ~self.implied]
        path = leaf, root, outward, False, same[0] if len(same) else self.tree.max() + 1
        return Commodities(
            *(np.append(old, old.dtype.type(new)) for old, new in zip(self, path, strict=True))
        )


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


def commodities_of(trees: Sequence[Tree]) -> Commodities:
    roots, leaves, outward, implied = zip(*trees, strict=True)
    tree = np.repeat(np.arange(len(trees), dtype=np.int32), list(map(len, leaves)))
    return Commodities(
        np.concatenate(leaves).astype(np.int32),
        np.array(roots, np.int32)[tree],
        np.array(outward, np.bool_)[tree],
        np.array(implied, np.bool_)[tree],
        tree,
    )
