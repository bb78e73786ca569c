"""A safe Lagrangian bound from any point of the relaxation, and reduced-cost fixing.

Split each weight among the required paths in any way. A solution pays at least each path's share
of its own arcs, so the sum of the paths' shortest distances is a lower bound.
"""

import math
from dataclasses import replace

import numpy as np

from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.safe_bound_kernels import (
    Split,
    Workspace,
    add_needs,
    find_detours,
    measure,
)
from qrst.branch_and_bound.presolve.commodities import TRUNK
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.branch_and_bound.threads import ThreadPool
from qrst.kernels.dijkstra import new_queue
from qrst.kernels.jit import kernel
from qrst.kernels.vector import WIDTH
from qrst.model.arrays import Floats, Ints

_TINY = 1e-30


class SafeBound:
    """No solution to the graph costs less than `bound`, unless it costs more than `cutoff`."""

    def __init__(
        self, relaxation: Relaxation, cutoff: float, pool: ThreadPool, spend_all: bool = False
    ) -> None:
        self.graph = graph = relaxation.graph
        self._pool, self._charged = pool, relaxation.lp.charged
        commodities, used, iterate = graph.commodities, graph.commodities.used, relaxation.iterate
        # A multiplier that underflows is off by an amount, not by a share.
        underflow = 4 * len(used) * graph.vertex_count * math.ulp(0)
        self._margin = graph.rounding_margin(cutoff) + underflow
        self._arc_shares = _shares(iterate.arc_share, graph.arc_costs)
        self._vertex_shares = _shares(iterate.vertex_share, graph.vertex_costs)
        self._through_trunk = relaxation.lp.through_trunk > 0
        self.budgets = self._arc_shares + self._on_arcs(self._vertex_shares)  # [groups, m]
        self.split, self.unspent = _feasible_split(relaxation, self.budgets, spend_all)
        self._distances = np.zeros((len(commodities.leaf), graph.vertex_count))
        limit = cutoff - graph.fixed_cost + self._margin
        arguments = graph.topology, commodities, graph.usable, self.split, limit, self._distances
        self._workspaces = [_workspace(graph) for _ in range(pool.size)]

        def search(thread: int, part: Ints) -> None:
            measure(*arguments, self._workspaces[thread], part)

        pool.for_commodities(search, used, graph.arc_count)
        fixed, self._free = (
            used[commodities.root[used] != TRUNK],
            used[commodities.root[used] == TRUNK],
        )
        self._lengths = np.zeros(len(commodities.leaf))  # of the paths whose ends are fixed
        self._lengths[fixed] = self._distances[fixed, commodities.root[fixed]]
        self._length = float(self._lengths.sum())
        self.trunk_bounds = np.zeros(0)
        if graph.has_trunk:
            through = self._distances[self._free].sum(axis=0) + self._length
            through += self._vertex_shares[self._through_trunk].sum(axis=0)
            self.trunk_bounds = np.where(graph.trunks, through, np.inf)
            self._length = float(self.trunk_bounds.min())
        self.bound = graph.fixed_cost + max(0.0, self._length - self._margin)

    @property
    def best_trunk(self) -> int:
        return int(self.trunk_bounds.argmin()) if self.graph.has_trunk else TRUNK

    def fix_by_reduced_cost(self, cutoff: float) -> ReducedGraph:
        """Return the graph without the detours and trunks that would cost more than `cutoff`."""
        graph, commodities, pool = self.graph, self.graph.commodities, self._pool
        gap = cutoff - graph.fixed_cost - self._length + 2 * self._margin
        excess, trunks, radius = (
            self.trunk_bounds - self._length,
            graph.trunks,
            self._lengths.copy(),
        )
        if graph.has_trunk:
            trunks = excess <= gap
            radius[self._free] = self._distances[np.ix_(self._free, trunks)].max(axis=1)
        potentials = np.minimum(self._distances, radius[:, None])
        arguments = graph.topology, commodities, graph.usable, potentials
        slack = self._slack(self._needs(potentials))
        within = np.zeros((pool.size, *graph.usable.shape), np.uint8)

        def search(thread: int, part: Ints) -> None:
            find_detours(
                *arguments, slack, excess, gap, within[thread], self._workspaces[thread], part
            )

        pool.for_commodities(search, commodities.used, 2 * graph.arc_count)
        return replace(graph, usable=np.bitwise_or.reduce(within), trunks=trunks)

    def _needs(self, potentials: Floats) -> Floats:
        """The least sum of multipliers [groups, m] under which `potentials` are dual feasible."""
        graph, needs = self.graph, np.zeros((self._pool.size, *self.budgets.shape))

        def add(thread: int, part: Ints) -> None:
            add_needs(
                graph.topology, graph.commodities, graph.usable, potentials, needs[thread], part
            )

        self._pool.for_commodities(add, graph.commodities.used, graph.arc_count // 8)
        return needs.sum(axis=0)

    def _slack(self, needs: Floats) -> Floats:
        """What each group [groups, m] could still charge, given what the others need."""
        graph = self.graph
        if len(needs) == 1:
            return np.maximum(0, self.budgets - needs)
        vertex_needs = np.zeros_like(self._vertex_shares)
        for need, ends, uncovered in zip(
            vertex_needs, self._charged, needs - self._arc_shares, strict=True
        ):
            np.maximum.at(need, ends, uncovered)
        at_trunks = np.ix_(self._through_trunk, graph.trunks)
        vertex_needs[at_trunks] = self._vertex_shares[at_trunks]
        arc_needs = np.maximum(0, needs - self._on_arcs(vertex_needs))
        arc_room = graph.arc_costs - arc_needs.sum(axis=0) + arc_needs
        vertex_room = graph.vertex_costs - vertex_needs.sum(axis=0) + vertex_needs
        return np.maximum(0, arc_room + self._on_arcs(vertex_room) - needs)

    def _on_arcs(self, vertex_values: Floats) -> Floats:
        return np.array(
            [row.take(ends) for row, ends in zip(vertex_values, self._charged, strict=True)]
        )


def equal_split_bound(unstarted: Relaxation, pool: ThreadPool) -> SafeBound:
    """Split each weight evenly among the paths that may use it."""
    return SafeBound(unstarted, unstarted.graph.total_cost, pool, spend_all=True)


def _shares(wanted: Floats, costs: Floats) -> Floats:
    """Split `costs`[k] among the groups in proportion to `wanted`[groups, k]."""
    if len(wanted) == 1:
        return costs[None, :]
    wanted = np.fmin(np.fmax(wanted, _TINY), 1 / _TINY).astype(np.float64)  # no NaN gets through
    return wanted * (costs / wanted.sum(axis=0))


def _feasible_split(
    relaxation: Relaxation, budgets: Floats, spend_all: bool
) -> tuple[Split, Floats]:
    """Scale each group's multipliers down to `budgets`[groups, m]; also return what they leave."""
    graph, raw = relaxation.graph, relaxation.iterate.multiplier
    sums = np.zeros(budgets.shape)
    _sum_multipliers(raw, graph.usable, graph.commodities.group, sums)
    scale = np.minimum(relaxation.unit, budgets / (sums + _TINY))
    unspent = np.maximum(0, budgets - scale * sums)
    bonus = unspent / np.maximum(graph.commodity_counts, 1) if spend_all else np.zeros_like(unspent)
    return Split(raw, scale, bonus), unspent


def _workspace(graph: ReducedGraph) -> Workspace:
    n, m = graph.vertex_count, graph.arc_count
    return Workspace(np.empty(m), np.empty(n), np.empty(n), np.zeros(n), new_queue(n, m))


@kernel
def _sum_multipliers(raw: Floats, usable: Ints, group: Ints, sums: Floats) -> None:
    """Add up each group's multipliers, zeroing any that is negative, not finite or unusable."""
    for block in range(len(group)):
        for arc in range(usable.shape[1]):
            added = 0.0
            for bit in range(WIDTH):
                multiplier = raw[block, arc, bit]
                sound = (multiplier > 0) & (multiplier < np.inf) & (usable[block, arc] >> bit & 1)
                raw[block, arc, bit] = multiplier if sound else np.float32(0)
                added += raw[block, arc, bit]
            sums[group[block], arc] += added
