"""The shortest-path heuristic of Takahashi and Matsuyama, followed by local search."""

import math

import numpy as np

from qrst.branch_and_bound.context import Context
from qrst.branch_and_bound.heuristics.guides import CommodityGuide
from qrst.branch_and_bound.heuristics.local_search import find_last_arcs, improve
from qrst.branch_and_bound.heuristics.shortest_path_kernels import (
    FAILED,
    Costs,
    Paths,
    complete,
    new_workspace,
)
from qrst.branch_and_bound.presolve.commodities import TRUNK
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.model.arrays import Ints

_SCANS_PER_SLICE = 1_000_000
_MAX_PASSES = 4
_FREE_SCANS = 3_000_000  # what local search may spend on a new best solution: this,
_FREE_SCANS_PER_ARC = 1500  # and this


class ShortestPathHeuristic:
    """Finds solutions in one reduced graph, and updates the incumbent."""

    def __init__(self, graph: ReducedGraph, context: Context) -> None:
        self._graph, self._context = graph, context
        self._work = new_workspace(graph.vertex_count, graph.arc_count)
        self._costs = Costs(graph.arc_costs, graph.vertex_costs)
        self._arcs, self._trial = np.empty((2, graph.arc_count + 1), np.int32)
        self._size = 0  # the solution at hand is `_arcs[:_size]`

    def run(self, trunk: int, guide: Costs | CommodityGuide | None = None) -> None:
        """Build a solution under the costs `guide`.

        Run local search on each new incumbent, and on other solutions while the work budget lasts.
        """
        context, order = self._context, self._shuffled_commodities()
        paths, best = self._paths(order, trunk), context.state.upper
        self._size = 0
        if callable(guide):
            self._route_each(paths, order, guide)
        else:
            self._route_all(paths, guide or self._costs)
        if self._size == FAILED:
            return
        cost, scans = self._update_incumbent(paths), self._scans
        free_scans = _FREE_SCANS + _FREE_SCANS_PER_ARC * self._graph.arc_count
        allowed = free_scans * (cost < best) + max(0, context.work_budget)
        for _ in range(_MAX_PASSES if allowed else 0):
            self._improve(self._paths(self._shuffled_commodities(), trunk), scans + allowed)
            before, cost = cost, self._update_incumbent(paths)
            if cost >= before:
                break
        context.work_budget -= (self._scans - scans) * (cost >= best)

    @property
    def last_found(self) -> Ints:
        """The original arcs in the last solution; none if that search failed."""
        return self._graph.original_arcs(self._arcs[: max(0, self._size)])

    @property
    def _scans(self) -> int:
        return int(self._work.counters[1])

    def _shuffled_commodities(self) -> Ints:
        """The commodities in a random order that keeps each tree's together."""
        commodities, random = self._graph.commodities, self._context.random
        order = random.permutation(np.flatnonzero(~commodities.implied))
        tree = (2 * commodities.root[order] + commodities.outward[order]) ^ random.integers(2**30)
        return order[np.argsort(tree, kind="stable")]

    def _paths(self, order: Ints, trunk: int) -> Paths:
        commodities = self._graph.commodities
        roots = commodities.root[order]
        roots[roots == TRUNK] = trunk
        return Paths(commodities.leaf[order], roots, commodities.outward[order])

    def _complete(self, paths: Paths, count: int, costs: Costs) -> float:
        """Make the solution at hand hold the first `count` paths, and nothing else."""
        self._context.state.limits.check()
        first = Paths(paths.leaf[:count], paths.root[:count], paths.outward[:count])
        self._size, cost = complete(
            self._graph.topology, costs, first, self._work, self._arcs, self._size, math.inf
        )
        return cost

    def _route_each(self, paths: Paths, order: Ints, guide: CommodityGuide) -> None:
        for count, commodity in enumerate(order.tolist(), start=1):
            if self._size != FAILED:
                self._complete(paths, count, guide(commodity))

    def _route_all(self, paths: Paths, costs: Costs) -> None:
        count, at_once = 0, max(1, _SCANS_PER_SLICE // (self._graph.arc_count + 1))
        while self._size != FAILED and count < len(paths.leaf):
            count, scans = count + at_once, self._scans
            self._complete(paths, count, costs)
            at_once *= 2 if self._scans - scans < _SCANS_PER_SLICE else 1

    def _improve(self, paths: Paths, last_scan: float) -> None:
        """Try once to cut out each chain and each junction."""
        topology, work, arcs = self._graph.topology, self._work, self._arcs
        passable = np.ones(self._graph.vertex_count, np.bool_)
        passable[paths.leaf] = passable[paths.root] = False
        last = np.empty(self._size, np.bool_)
        find_last_arcs(topology, self._costs, work, passable, arcs[: self._size], last)
        ends = arcs[: self._size][last].astype(np.int64)
        junctions = ends[np.unique(topology.heads[ends], return_index=True)[1]]
        seeds = self._context.random.permutation(np.concatenate([2 * ends, 2 * junctions + 1]))
        while len(seeds) and self._scans < last_scan:
            with self._context.pool.in_kernel():
                self._size, tried = improve(
                    topology,
                    self._costs,
                    paths,
                    work,
                    passable,
                    arcs,
                    self._size,
                    self._trial,
                    seeds,
                )
            seeds = seeds[tried:]

    def _update_incumbent(self, paths: Paths) -> float:
        graph, state = self._graph, self._context.state
        cost = graph.fixed_cost + self._complete(paths, len(paths.leaf), self._costs)
        if cost < state.upper:
            state.update_incumbent(graph.original_arcs(self._arcs[: self._size]))
        return cost
