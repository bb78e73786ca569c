"""Turns any point of the relaxation into a proven bound, and closes the arcs that it rules out.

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
from qrst.branch_and_bound.presolve.reduced_graph import Network
from qrst.branch_and_bound.threads import Team
from qrst.kernels.dijkstra import new_queue
from qrst.kernels.jit import kernel
from qrst.kernels.vector import WIDTH
from qrst.model.arrays import Floats, Ints

_TINY = 1e-30


class Certificate:
    """No answer to the network costs less than `bound`, unless it costs more than `cutoff`."""

    def __init__(
        self, relaxation: Relaxation, cutoff: float, team: Team, spend_all: bool = False
    ) -> None:
        self.network = network = relaxation.network
        self._team, self._charged = team, relaxation.program.charged
        lanes, used, point = network.lanes, network.lanes.used, relaxation.point
        # A price that underflows is off by an amount, not by a share.
        underflow = 4 * len(used) * network.vertex_count * math.ulp(0)
        self._margin = network.rounding_margin(cutoff) + underflow
        self._arc_shares = _shares(point.arc_share, network.arc_costs)
        self._vertex_shares = _shares(point.vertex_share, network.vertex_costs)
        self._through_trunk = relaxation.program.through_trunk > 0
        self.budgets = self._arc_shares + self._on_arcs(self._vertex_shares)  # [groups, m]
        self.split, self.unspent = _legal_split(relaxation, self.budgets, spend_all)
        self._distances = np.zeros((len(lanes.leaf), network.vertex_count))
        limit = cutoff - network.paid + self._margin
        arguments = network.topology, lanes, network.usable, self.split, limit, self._distances
        self._workspaces = [_workspace(network) for _ in range(team.size)]

        def search(thread: int, part: Ints) -> None:
            measure(*arguments, self._workspaces[thread], part)

        team.for_lanes(search, used, network.arc_count)
        fixed, self._free = used[lanes.root[used] != TRUNK], used[lanes.root[used] == TRUNK]
        self._lengths = np.zeros(len(lanes.leaf))  # of the paths whose ends are fixed
        self._lengths[fixed] = self._distances[fixed, lanes.root[fixed]]
        self._length = float(self._lengths.sum())
        self.trunk_bounds = np.zeros(0)
        if network.has_trunk:
            through = self._distances[self._free].sum(axis=0) + self._length
            through += self._vertex_shares[self._through_trunk].sum(axis=0)
            self.trunk_bounds = np.where(network.trunks, through, np.inf)
            self._length = float(self.trunk_bounds.min())
        self.bound = network.paid + max(0.0, self._length - self._margin)

    @property
    def best_trunk(self) -> int:
        return int(self.trunk_bounds.argmin()) if self.network.has_trunk else TRUNK

    def narrowed(self, cutoff: float) -> Network:
        """Return the network without the detours and trunks that would cost more than `cutoff`."""
        network, lanes, team = self.network, self.network.lanes, self._team
        gap = cutoff - network.paid - self._length + 2 * self._margin
        excess, trunks, radius = (
            self.trunk_bounds - self._length,
            network.trunks,
            self._lengths.copy(),
        )
        if network.has_trunk:
            trunks = excess <= gap
            radius[self._free] = self._distances[np.ix_(self._free, trunks)].max(axis=1)
        potentials = np.minimum(self._distances, radius[:, None])
        arguments = network.topology, lanes, network.usable, potentials
        slack = self._slack(self._needs(potentials))
        within = np.zeros((team.size, *network.usable.shape), np.uint8)

        def search(thread: int, part: Ints) -> None:
            find_detours(
                *arguments, slack, excess, gap, within[thread], self._workspaces[thread], part
            )

        team.for_lanes(search, lanes.used, 2 * network.arc_count)
        return replace(network, usable=np.bitwise_or.reduce(within), trunks=trunks)

    def _needs(self, potentials: Floats) -> Floats:
        """The least that each group [groups, m] must charge for its lanes to keep `potentials`."""
        network, needs = self.network, np.zeros((self._team.size, *self.budgets.shape))

        def add(thread: int, part: Ints) -> None:
            add_needs(
                network.topology, network.lanes, network.usable, potentials, needs[thread], part
            )

        self._team.for_lanes(add, network.lanes.used, network.arc_count // 8)
        return needs.sum(axis=0)

    def _slack(self, needs: Floats) -> Floats:
        """What each group [groups, m] could still charge, given what the others need."""
        network = self.network
        if len(needs) == 1:
            return np.maximum(0, self.budgets - needs)
        vertex_needs = np.zeros_like(self._vertex_shares)
        for need, ends, uncovered in zip(
            vertex_needs, self._charged, needs - self._arc_shares, strict=True
        ):
            np.maximum.at(need, ends, uncovered)
        at_trunks = np.ix_(self._through_trunk, network.trunks)
        vertex_needs[at_trunks] = self._vertex_shares[at_trunks]
        arc_needs = np.maximum(0, needs - self._on_arcs(vertex_needs))
        arc_room = network.arc_costs - arc_needs.sum(axis=0) + arc_needs
        vertex_room = network.vertex_costs - vertex_needs.sum(axis=0) + vertex_needs
        return np.maximum(0, arc_room + self._on_arcs(vertex_room) - needs)

    def _on_arcs(self, vertex_values: Floats) -> Floats:
        return np.array(
            [row.take(ends) for row, ends in zip(vertex_values, self._charged, strict=True)]
        )


def under_equal_prices(unstarted: Relaxation, team: Team) -> Certificate:
    """Split each weight evenly among the paths that may use it."""
    return Certificate(unstarted, unstarted.network.total_cost, team, spend_all=True)


def _shares(wanted: Floats, costs: Floats) -> Floats:
    """Split `costs`[k] among the groups in proportion to `wanted`[groups, k]."""
    if len(wanted) == 1:
        return costs[None, :]
    wanted = np.fmin(np.fmax(wanted, _TINY), 1 / _TINY).astype(np.float64)  # no NaN gets through
    return wanted * (costs / wanted.sum(axis=0))


def _legal_split(relaxation: Relaxation, budgets: Floats, spend_all: bool) -> tuple[Split, Floats]:
    """Scale each group's prices down to `budgets`[groups, m]; also return what they leave."""
    network, raw = relaxation.network, relaxation.point.price
    sums = np.zeros(budgets.shape)
    _sum_prices(raw, network.usable, network.lanes.group, sums)
    scale = np.minimum(relaxation.unit, budgets / (sums + _TINY))
    unspent = np.maximum(0, budgets - scale * sums)
    bonus = unspent / np.maximum(network.lane_counts, 1) if spend_all else np.zeros_like(unspent)
    return Split(raw, scale, bonus), unspent


def _workspace(network: Network) -> Workspace:
    n, m = network.vertex_count, network.arc_count
    return Workspace(np.empty(m), np.empty(n), np.empty(n), np.zeros(n), new_queue(n, m))


@kernel
def _sum_prices(raw: Floats, usable: Ints, group: Ints, sums: Floats) -> None:
    """Add up each group's prices, after zeroing any that is negative, not finite or not usable."""
    for block in range(len(group)):
        for arc in range(usable.shape[1]):
            added = 0.0
            for bit in range(WIDTH):
                price = raw[block, arc, bit]
                sound = (price > 0) & (price < np.inf) & (usable[block, arc] >> bit & 1)
                raw[block, arc, bit] = price if sound else np.float32(0)
                added += raw[block, arc, bit]
            sums[group[block], arc] += added
