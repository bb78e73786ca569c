"""Tables of ST(r, X) for every vertex r and every subset X of some terminals.

ST(r, X) is the least weight of an out-tree from r to all of X: its arcs, and its vertices
outside X ∪ {r}. Subsets are bit masks: bit i stands for `terminals[i]`. The tables are filled by
the recurrence of Erickson, Monma and Veinott in O(3^k n + 2^k m log n) time for k terminals.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qrst.model.arrays import Floats, Ints
from qrst.model.limits import Limits
from qrst.model.normalized import NormalizedInstance
from qrst.trees.tables_kernel import BRANCHES, NO_TARGET, TreeGraph, fill_rows

BYTES_PER_ENTRY = 12


@dataclass(frozen=True, eq=False)
class SubsetTable:
    """`costs[X, r]` is ST(r, X), or ST(r, X ∪ {target}); infinite where there is no such tree."""

    graph: TreeGraph
    far_ends: Ints  # int32[m]: the end of each arc that is further from the tree's root
    costs: Floats  # float64[2^k, n]
    via: Ints  # int32[2^k, n]: the tree's only arc at r, or BRANCHES
    target: int = NO_TARGET
    plain: "SubsetTable | None" = None  # the table without the target

    @property
    def everything(self) -> int:
        """The subset that holds all terminals."""
        return len(self.costs) - 1

    def with_target(self, target: int, limits: Limits) -> "SubsetTable":
        """Return the table of ST(r, X ∪ {target})."""
        plain = self.plain or self
        limits.reserve(BYTES_PER_ENTRY * self.costs.size)
        costs, via = np.empty_like(self.costs), np.empty_like(self.via)
        return _filled(replace(plain, costs=costs, via=via, target=target, plain=plain), limits)

    def tree(self, root: int, subset: int) -> list[int]:
        """Return the arcs of a tree that costs `costs[subset, root]`, which must be finite.

        Arcs of weight 0 may repeat.
        """
        arcs = []
        parts = [(self, root, subset)]
        while parts:
            table, vertex, subset = parts.pop()
            while (arc := int(table.via[subset, vertex])) != BRANCHES:
                arcs.append(arc)
                vertex = int(table.far_ends[arc])
            if table.plain is not None and subset:
                parts += table._branches(vertex, subset, table.plain, subsets(subset))
            elif subset & (subset - 1):
                parts += table._branches(vertex, subset, table, subsets(subset & (subset - 1)))
        return arcs

    def _branches(
        self, vertex: int, subset: int, other: "SubsetTable", sides: Iterator[int]
    ) -> list[tuple["SubsetTable", int, int]]:
        side = min(
            filter(None, sides),
            key=lambda side: self.costs[subset ^ side, vertex] + other.costs[side, vertex],
        )
        return [(self, vertex, subset ^ side), (other, vertex, side)]


def subset_table(
    normalized: NormalizedInstance,
    terminals: Sequence[int],
    limits: Limits,
    *,
    inward: bool = False,
) -> SubsetTable:
    """Return the table of ST(r, X) for distinct `terminals`; if `inward`, of in-trees (STR)."""
    limits.reserve(table_bytes(normalized.vertex_count, len(terminals)))
    bits = np.zeros(normalized.vertex_count, np.int64)
    bits[list(terminals)] = 1 << np.arange(len(terminals))
    towards_root = normalized.outgoing if inward else normalized.incoming
    graph = TreeGraph(towards_root, normalized.arc_weights, normalized.vertex_weights, bits)
    shape = 1 << len(terminals), normalized.vertex_count
    far_ends = normalized.tails if inward else normalized.heads
    return _filled(SubsetTable(graph, far_ends, np.empty(shape), np.empty(shape, np.int32)), limits)


def target_costs(table: SubsetTable, targets: Sequence[int], limits: Limits) -> Floats:
    """Return `costs[r, X, i]` = ST(r, X ∪ {targets[i]})."""
    limits.reserve(8 * table.costs.size * len(targets))
    costs = np.empty((*table.costs.T.shape, len(targets)))
    for column, target in enumerate(targets):
        costs[:, :, column] = table.with_target(target, limits).costs.T
    return costs


def table_bytes(vertex_count: int, terminal_count: int) -> int:
    return BYTES_PER_ENTRY * vertex_count << terminal_count


def subsets(members: int) -> Iterator[int]:
    """Yield every subset of the bit mask `members`, from all of it down to none."""
    subset = members
    while subset:
        yield subset
        subset = (subset - 1) & members
    yield 0


def _filled(table: SubsetTable, limits: Limits) -> SubsetTable:
    room = table.costs.shape[1] + len(table.far_ends) + 1
    keys, items = np.empty(room), np.empty(room, np.int32)
    sides = (table.plain or table).costs
    row = 0
    while row < len(table.costs):
        limits.check()
        row = fill_rows(
            table.graph, table.costs, table.via, sides, int(table.target), row, keys, items
        )
    return table
