"""The shortest-path heuristic of Takahashi and Matsuyama, followed by local search."""

import numpy as np

from qrst.branch_and_bound.context import Context
from qrst.branch_and_bound.heuristics.candidate import Candidate
from qrst.branch_and_bound.heuristics.effort import DESCENT
from qrst.branch_and_bound.heuristics.moves import sweep
from qrst.branch_and_bound.heuristics.network import network_of
from qrst.branch_and_bound.heuristics.shortest_path_kernels import Costs
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.model.arrays import Ints


class ShortestPathHeuristic:
    """Finds solutions in one reduced graph, and updates the incumbent."""

    def __init__(self, graph: ReducedGraph, context: Context) -> None:
        self._graph, self._context = graph, context
        self._candidate = Candidate(network_of(graph), context)
        self._arcs: Ints = np.empty(0, np.int64)

    def construct(self, trunk: int) -> None:
        """Build a solution, and leave it as it is."""
        if self._candidate.build(trunk):
            self._update_incumbent()

    def run(self, trunk: int, guide: Costs | None = None) -> None:
        """Build a solution under the costs `guide`.

        Run local search on each new incumbent, and on other solutions while the work budget lasts.
        """
        context, candidate, best = self._context, self._candidate, self._context.state.upper
        self._arcs = self._arcs[:0]
        if not candidate.build(trunk, guide):
            return
        cost, scans = self._update_incumbent(), candidate.scans
        if context.state.normalized.arc_count < DESCENT.min_arcs:
            return
        free_scans = DESCENT.free_scans + DESCENT.free_scans_per_arc * self._graph.arc_count
        allowed = min(free_scans, DESCENT.max_free_scans) * (cost < best) + max(
            0, context.work_budget
        )
        for _ in range(DESCENT.max_sweeps):
            if candidate.scans >= scans + allowed or context.state.proven:
                break
            try:
                change = candidate.try_moves(sweep(candidate), scans + allowed)
            finally:  # a limit loses nothing
                cost = self._update_incumbent()
            if change >= 0:
                break
        context.work_budget -= (candidate.scans - scans) * (cost >= best)

    @property
    def last_found(self) -> Ints:
        """The original arcs in the last solution; none if that search failed."""
        return self._graph.original_arcs(self._arcs)

    def _update_incumbent(self) -> float:
        state, found = self._context.state, self._candidate.found
        cost, self._arcs = self._graph.fixed_cost + found.cost, found.arcs
        if cost < state.upper:
            state.update_incumbent(self.last_found)
        return cost
