"""Good solutions: greedy routing under a guide, then local search."""

import math

import numpy as np

from qrst.branch_and_bound.context import Search
from qrst.branch_and_bound.heuristics.guides import LaneGuide
from qrst.branch_and_bound.heuristics.local_search import find_last_arcs, improve
from qrst.branch_and_bound.heuristics.shortest_path_kernels import (
    FAILED,
    Costs,
    Paths,
    complete,
    new_board,
)
from qrst.branch_and_bound.presolve.commodities import TRUNK
from qrst.branch_and_bound.presolve.reduced_graph import Network
from qrst.model.arrays import Ints

_SCANS_PER_SLICE = 1_000_000
_MOST_PASSES = 4
_FREE_SCANS = 3_000_000  # what local search may spend on a new best solution: this,
_FREE_SCANS_PER_ARC = 1500  # and this


class Router:
    """Finds solutions in one network, and offers them to the attempt."""

    def __init__(self, network: Network, search: Search) -> None:
        self._network, self._search = network, search
        self._board = new_board(network.vertex_count, network.arc_count)
        self._costs = Costs(network.arc_costs, network.vertex_costs)
        self._arcs, self._trial = np.empty((2, network.arc_count + 1), np.int32)
        self._size = 0  # the solution at hand is `_arcs[:_size]`

    def search(self, trunk: int, guide: Costs | LaneGuide | None = None) -> None:
        """Route under `guide`. Improve a new best result, and any other on credit."""
        search, order = self._search, self._shuffled_lanes()
        paths, best = self._paths(order, trunk), search.attempt.upper
        self._size = 0
        if callable(guide):
            self._route_each(paths, order, guide)
        else:
            self._route_all(paths, guide or self._costs)
        if self._size == FAILED:
            return
        cost, scans = self._offer(paths), self._scans
        free_scans = _FREE_SCANS + _FREE_SCANS_PER_ARC * self._network.arc_count
        allowed = free_scans * (cost < best) + max(0, search.scan_credit)
        for _ in range(_MOST_PASSES if allowed else 0):
            self._improve(self._paths(self._shuffled_lanes(), trunk), scans + allowed)
            before, cost = cost, self._offer(paths)
            if cost >= before:
                break
        search.scan_credit -= (self._scans - scans) * (cost >= best)

    @property
    def last_found(self) -> Ints:
        """The question's arcs in the last solution; none if that search failed."""
        return self._network.question_arcs(self._arcs[: max(0, self._size)])

    @property
    def _scans(self) -> int:
        return int(self._board.counters[1])

    def _shuffled_lanes(self) -> Ints:
        """The lanes in a random order that keeps each tree's together."""
        lanes, random = self._network.lanes, self._search.random
        order = random.permutation(np.flatnonzero(~lanes.implied))
        tree = (2 * lanes.root[order] + lanes.outward[order]) ^ random.integers(2**30)
        return order[np.argsort(tree, kind="stable")]

    def _paths(self, order: Ints, trunk: int) -> Paths:
        lanes = self._network.lanes
        roots = lanes.root[order]
        roots[roots == TRUNK] = trunk
        return Paths(lanes.leaf[order], roots, lanes.outward[order])

    def _complete(self, paths: Paths, count: int, costs: Costs) -> float:
        """Make the solution at hand hold the first `count` paths, and nothing else."""
        self._search.attempt.limits.check()
        first = Paths(paths.leaf[:count], paths.root[:count], paths.outward[:count])
        self._size, cost = complete(
            self._network.topology, costs, first, self._board, self._arcs, self._size, math.inf
        )
        return cost

    def _route_each(self, paths: Paths, order: Ints, guide: LaneGuide) -> None:
        for count, lane in enumerate(order.tolist(), start=1):
            if self._size != FAILED:
                self._complete(paths, count, guide(lane))

    def _route_all(self, paths: Paths, costs: Costs) -> None:
        count, at_once = 0, max(1, _SCANS_PER_SLICE // (self._network.arc_count + 1))
        while self._size != FAILED and count < len(paths.leaf):
            count, scans = count + at_once, self._scans
            self._complete(paths, count, costs)
            at_once *= 2 if self._scans - scans < _SCANS_PER_SLICE else 1

    def _improve(self, paths: Paths, last_scan: float) -> None:
        """Try once to cut out each chain and each junction."""
        topology, board, arcs = self._network.topology, self._board, self._arcs
        passable = np.ones(self._network.vertex_count, np.bool_)
        passable[paths.leaf] = passable[paths.root] = False
        last = np.empty(self._size, np.bool_)
        find_last_arcs(topology, self._costs, board, passable, arcs[: self._size], last)
        ends = arcs[: self._size][last].astype(np.int64)
        junctions = ends[np.unique(topology.heads[ends], return_index=True)[1]]
        seeds = self._search.random.permutation(np.concatenate([2 * ends, 2 * junctions + 1]))
        while len(seeds) and self._scans < last_scan:
            with self._search.team.in_kernel():
                self._size, tried = improve(
                    topology,
                    self._costs,
                    paths,
                    board,
                    passable,
                    arcs,
                    self._size,
                    self._trial,
                    seeds,
                )
            seeds = seeds[tried:]

    def _offer(self, paths: Paths) -> float:
        network, attempt = self._network, self._search.attempt
        cost = network.paid + self._complete(paths, len(paths.leaf), self._costs)
        if cost < attempt.upper:
            attempt.offer(network.question_arcs(self._arcs[: self._size]))
        return cost
