"""A safe Lagrangian bound from any iterate of the relaxation.

Split each weight among the required paths in any way. A solution pays at least each path's share
of its own arcs, so the sum of the paths' shortest distances is a lower bound.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.safe_bound_kernels import (
    Lanes,
    Measured,
    Split,
    Workspace,
    add_needs,
    ascend,
    measure,
    sum_multipliers,
)
from qrst.branch_and_bound.presolve.commodities import TRUNK
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.branch_and_bound.threads import ThreadPool
from qrst.kernels.dijkstra import new_queue
from qrst.kernels.vector import WIDTH
from qrst.model.arrays import Floats, Ints

_TINY = 1e-30


class SafeBound:
    """No solution of the graph costs less than `bound`, unless it costs more than `cutoff`.

    If it is to `spend_all`, what the multipliers leave of a weight is shared out evenly.
    """

    def __init__(
        self, relaxation: Relaxation, cutoff: float, pool: ThreadPool, spend_all: bool = False
    ) -> None:
        self.relaxation, self.blocks, self._pool = relaxation, relaxation.blocks, pool
        self.graph = graph = relaxation.graph
        cutoff = min(cutoff, 2 * graph.total_cost)
        # A multiplier that underflows is off by an amount, not by a share.
        underflow = 4 * graph.commodity_count * graph.vertex_count * math.ulp(0)
        self.margin = graph.rounding_margin(cutoff) + underflow
        self.limit = cutoff - graph.fixed_cost + self.margin  # no longer path is of interest
        self.arc_shares = _shares(relaxation.iterate.arc_share, graph.arc_costs)  # [groups, m]
        self.vertex_shares = _shares(relaxation.iterate.vertex_share, graph.vertex_costs)
        self.budgets = self.arc_shares + self.on_arcs(self.vertex_shares)  # [groups, m]
        self.split = _feasible_split(relaxation, self.budgets, spend_all)
        self.lanes, self.workspaces = (
            _lanes(relaxation),
            [_workspace(graph) for _ in range(pool.size)],
        )
        self.measured, to_trunks = self._measure()
        slots = self.blocks.slots
        self.length = float(self.measured.lengths[slots[self.lanes.root[slots] != TRUNK]].sum())
        self.trunk_bounds = np.zeros(0)
        if graph.has_trunk:
            to_trunks += self.vertex_shares[relaxation.lp.through_trunk > 0].sum(axis=0)
            self.trunk_bounds = np.where(graph.trunks, to_trunks + self.length, np.inf)
            self.length = float(self.trunk_bounds.min())
        self.bound = graph.fixed_cost + max(0.0, self.length - self.margin)

    @cached_property
    def needs(self) -> Floats:
        """The least sum of multipliers [groups, m] under which the potentials are dual feasible."""
        self._cap_lengths()
        needs = np.zeros((self._pool.size, *self.budgets.shape))

        def add(thread: int, part: Ints) -> None:
            add_needs(self.lanes, self.measured, needs[thread], self.workspaces[thread], part)

        self.for_slots(add, self.blocks.slots, passes=0.2)
        return needs.sum(axis=0)

    @property
    def slack(self) -> Floats:
        """What the potentials leave of each group's budget: [groups, m]."""
        return np.maximum(0, self.budgets - self.needs)

    def ascend(self) -> None:
        """Raise the bound by dual ascent in what the potentials leave of the weights.

        That makes up about half of what an iterate loses by not having converged.
        """
        threads, lengths = self._pool.size, self.measured.lengths
        slack = np.tile(self.slack / threads, (threads, 1, 1))
        slots = self.blocks.slots[self.lanes.root[self.blocks.slots] != TRUNK]
        before = lengths[slots].sum()

        def lengthen(thread: int, part: Ints) -> None:
            ascend(self.lanes, self.measured, slack[thread], self.workspaces[thread], part)

        self.for_slots(lengthen, slots, passes=0.5)
        self.needs = self.budgets - slack.sum(axis=0)
        gain = max(0.0, float(lengths[slots].sum() - before) - self.margin)
        self.length, self.bound = self.length + gain, self.bound + gain
        self.trunk_bounds += gain

    def _cap_lengths(self) -> None:
        """A potential towards the trunk need only rise to the furthest trunk within the limit."""
        (distances, lengths), blocks = self.measured, self.blocks
        np.minimum(lengths, self.limit, out=lengths)
        left = self.trunk_bounds <= self.limit + self.margin
        self.trunk_bounds[~left] = np.inf
        free = (self.graph.commodities.root == TRUNK) & ~blocks.regions.local
        for slot in blocks.slot_of[free].tolist():
            first = blocks.lists.vertex_start[slot // WIDTH]
            lengths[slot] = distances[slot % WIDTH, first : first + len(left)][left].max(initial=0)

    @property
    def best_trunk(self) -> int:
        return int(self.trunk_bounds.argmin()) if self.graph.has_trunk else TRUNK

    def multipliers(self, commodity: int) -> tuple[Ints, Floats]:
        """Return the arcs that `commodity` may use in its region, and what it pays for each."""
        lists, places = self.blocks.lists, self.blocks.places(commodity)
        lane, group = self.blocks.slot_of[commodity] % WIDTH, self.blocks.group_of[commodity]
        usable = self.blocks.layout.usable[lists.entries[places]] >> lane & 1 > 0
        arcs, entries = lists.arcs[places][usable], lists.entries[places][usable]
        raw, scale, bonus = self.split
        return arcs, raw[entries, lane] * scale[group, arcs] + bonus[group, arcs]

    def on_arcs(self, vertex_values: Floats) -> Floats:
        """Give each arc the value [groups, n] of its end that is further from the tree's root."""
        charged = self.relaxation.lp.charged
        return np.array([row.take(ends) for row, ends in zip(vertex_values, charged, strict=True)])

    def for_slots(self, work: Callable[[int, Ints], None], slots: Ints, passes: float) -> None:
        """Call `work(thread, part)` on all `slots`; each takes `passes` searches of its block."""
        self._pool.in_slices(
            work, slots, passes * np.diff(self.blocks.lists.arc_start)[slots // WIDTH]
        )

    def _measure(self) -> tuple[Measured, Floats]:
        blocks, n = self.blocks, self.graph.vertex_count
        measured = Measured(np.empty((WIDTH, blocks.node_count)), np.zeros(blocks.commodity.size))
        to_trunks = np.zeros((self._pool.size, n * self.graph.has_trunk))

        def search(thread: int, part: Ints) -> None:
            work = self.workspaces[thread]
            measure(self.lanes, self.split, self.limit, measured, to_trunks[thread], work, part)

        self.for_slots(search, blocks.slots, passes=1)
        return measured, to_trunks.sum(axis=0)


def _shares(wanted: Floats, costs: Floats) -> Floats:
    """Split `costs`[k] among the groups in proportion to `wanted`[groups, k]."""
    if len(wanted) == 1:
        return costs[None, :]
    wanted = np.fmin(np.fmax(wanted, _TINY), 1 / _TINY).astype(np.float64)  # no NaN gets through
    return wanted * (costs / wanted.sum(axis=0))


def _feasible_split(relaxation: Relaxation, budgets: Floats, spend_all: bool) -> Split:
    """Scale each group's multipliers down to `budgets`[groups, m]."""
    raw, sums = relaxation.iterate.multiplier, np.empty(budgets.shape)
    sum_multipliers(relaxation.blocks.layout, raw, sums.ravel())
    scale = np.minimum(relaxation.unit, budgets / (sums + _TINY))
    unspent = np.maximum(0, budgets - scale * sums)
    bonus = unspent / np.maximum(relaxation.blocks.sharers, 1) if spend_all else np.zeros_like(sums)
    return Split(raw, scale, bonus)


def _lanes(relaxation: Relaxation) -> Lanes:
    graph, blocks = relaxation.graph, relaxation.blocks
    commodities, by_slot = graph.commodities, blocks.commodity.ravel()
    ends = commodities.leaf[by_slot], commodities.root[by_slot], commodities.outward[by_slot]
    return Lanes(graph.topology, blocks.layout, blocks.lists, *ends, blocks.group)


def _workspace(graph: ReducedGraph) -> Workspace:
    n, m = graph.vertex_count, graph.arc_count
    lengths, from_leaf, to_root = (np.full(size, np.inf) for size in (m, n, n))
    return Workspace(lengths, from_leaf, to_root, np.empty(n), np.zeros(n), new_queue(n, m))
