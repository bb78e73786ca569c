"""Reduced-cost fixing: deletes the arcs and trunks that a safe bound rules out.

The bound's distances are potentials. What a solution costs beyond the bound is at least the slack
of its arcs plus, along any one of its paths, every fall of that commodity's potential.
"""

from dataclasses import replace

import numpy as np

from qrst.branch_and_bound.lp.ascent_kernels import distances
from qrst.branch_and_bound.lp.safe_bound import SafeBound
from qrst.branch_and_bound.lp.safe_bound_kernels import Detours, find_detours
from qrst.branch_and_bound.presolve.commodities import TRUNK
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.kernels.topology import heading
from qrst.model.arrays import Floats, Ints, Mask


def fix_by_reduced_cost(safe_bound: SafeBound, cutoff: float) -> ReducedGraph:
    """Return the graph without the arcs and trunks that would cost more than `cutoff`.

    In the relaxation's layout, it also closes arcs to the single commodities that are not local.
    """
    graph, blocks, layout = safe_bound.graph, safe_bound.blocks, safe_bound.blocks.layout
    fixing, local = _Fixing(safe_bound, cutoff), blocks.regions.local
    fixing.search_regions(np.flatnonzero(~local), from_root=np.zeros(graph.vertex_count))
    needed = np.zeros(graph.arc_count, np.bool_)
    for tree in graph.commodities.trees if local.any() else ():
        if local[tree[0]]:
            needed |= fixing.search_local_tree(tree)
    within = np.bitwise_or.reduce(fixing.within)
    needed[blocks.lists.arcs[within[blocks.lists.entries] > 0]] = True
    layout.usable[:] &= within | blocks.lane_bits(local)[layout.entry_block]
    fixed = graph.without(~needed)
    return replace(fixed, trunks=fixing.trunks) if graph.has_trunk else fixed


class _Fixing:
    def __init__(self, safe_bound: SafeBound, cutoff: float) -> None:
        self._bound, self._graph, self._blocks = safe_bound, safe_bound.graph, safe_bound.blocks
        self._threads = len(safe_bound.workspaces)
        longest = min(cutoff - self._graph.fixed_cost + safe_bound.margin, safe_bound.limit)
        self._gap = longest - safe_bound.length + safe_bound.margin
        self._excess = safe_bound.trunk_bounds - safe_bound.length
        self.trunks = self._excess <= self._gap
        self._measured, self._slack = safe_bound.measured, self._find_slack(safe_bound.needs)
        self.within = np.zeros((self._threads, self._blocks.entry_count), np.uint8)

    def search_regions(self, commodities: Ints, from_root: Floats) -> Floats:
        """Mark what `commodities` can use. Returns the least detour from outside to a leaf [n]."""
        bound, to_leaves = self._bound, np.full((self._threads, len(from_root)), np.inf)

        def search(thread: int, part: Ints) -> None:
            found = to_leaves[thread], self.within[thread]
            detours = Detours(self._gap, self._slack, self._excess, from_root, *found)
            find_detours(bound.lanes, self._measured, detours, bound.workspaces[thread], part)

        bound.for_slots(search, np.sort(self._blocks.slot_of[commodities]), passes=2)
        return to_leaves.min(axis=0)

    def search_local_tree(self, tree: Ints) -> Mask:
        """Mark what `tree` can use in its regions, and return the arcs that can lead to them."""
        graph, queue = self._graph, self._bound.workspaces[0].queue
        root, slack = graph.commodities.root[tree[0]], self._slack[self._blocks.group_of[tree[0]]]
        away, back, near, far = heading(graph.topology, graph.commodities.outward[tree[0]])
        from_root = self._excess.copy() if root == TRUNK else np.full(graph.vertex_count, np.inf)
        if root != TRUNK:
            from_root[root] = 0
        distances(back, slack, from_root, np.zeros_like(from_root), self._gap, queue)
        to_leaves = self.search_regions(tree, from_root)
        distances(away, slack, to_leaves, from_root, self._gap, queue)
        return (from_root[far] + slack + to_leaves[near] <= self._gap) & (near != root)

    def _find_slack(self, needs: Floats) -> Floats:
        """What each group [groups, m] could still charge, given what the others need."""
        bound, graph, lp = self._bound, self._graph, self._bound.relaxation.lp
        if len(needs) == 1:
            return np.maximum(0, bound.budgets - needs)
        vertex_needs = np.zeros_like(bound.vertex_shares)
        uncovered = needs - bound.arc_shares
        for need, ends, amounts in zip(vertex_needs, lp.charged, uncovered, strict=True):
            np.maximum.at(need, ends, amounts)
        at_trunks = np.ix_(lp.through_trunk > 0, graph.trunks)
        vertex_needs[at_trunks] = bound.vertex_shares[at_trunks]
        arc_needs = np.maximum(0, needs - bound.on_arcs(vertex_needs))
        arc_room = graph.arc_costs - arc_needs.sum(axis=0) + arc_needs
        vertex_room = graph.vertex_costs - vertex_needs.sum(axis=0) + vertex_needs
        return np.maximum(0, arc_room + bound.on_arcs(vertex_room) - needs)
