"""The root of the search tree, where the bound is reported and most solutions are found."""

from dataclasses import replace

import numpy as np

from qrst.branch_and_bound.context import Context
from qrst.branch_and_bound.heuristics.rounding import anneal, anneal_if_due, round_relaxation
from qrst.branch_and_bound.lp.initial_iterate import start
from qrst.branch_and_bound.lp.safe_bound import SafeBound
from qrst.branch_and_bound.node import Node, StallCriterion
from qrst.branch_and_bound.parameters import ROUNDING, SEARCH
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.model.arrays import Ints

_RECOMBINATION = StallCriterion(first_steps=100, max_steps=3000, rounds=2, share=0.3)


class Root:
    def __init__(self, graph: ReducedGraph, context: Context) -> None:
        state, self._context = context.state, context
        if graph.arc_count > SEARCH.large_graph:  # the first rounding is far off
            scans = ROUNDING.early_scans_per_arc * graph.arc_count
            anneal(graph, context, min(scans, ROUNDING.max_early_scans))
        state.stage = "root LP"
        with state.phase("bound"):
            relaxation, steps, self._first_steps = start(
                graph, state.upper - graph.fixed_cost, context
            )
        self.node = Node(relaxation, state.lower)
        if graph.arc_count > SEARCH.large_graph:
            self.node.gap_to_fix = SEARCH.first_gap_to_fix * state.upper
        max_steps = SEARCH.max_root_epochs * max(steps, 400)
        self._criterion = StallCriterion(steps, max_steps, rounds=2, share=0.07)

    @property
    def stalled(self) -> bool:
        return self.node.is_stalled(self._criterion, self._context)

    def tighten(self, min_arcs: float = 0) -> bool:
        """Do rounds until they stall or leave fewer arcs. Returns whether anything is left.

        Epochs double up to their usual length.
        """
        node, context = self.node, self._context
        context.state.stage = "root LP"
        while not self.stalled and node.graph.arc_count >= min_arcs:
            steps = min(node.epoch_length(self._criterion), max(self._first_steps, node.steps))
            if not (safe_bound := node.raise_bound(steps, context)):
                return False
            context.state.raise_bound(node.bound)
            self._find_solutions(safe_bound, steps)
            if not node.shrink(safe_bound, context):
                return False
        return True

    def _find_solutions(self, safe_bound: SafeBound, steps: int) -> None:
        """Round the relaxation; after a long round, many times, and recombine the results."""
        context, relaxation = self._context, self.node.relaxation
        work = steps * relaxation.blocks.entry_count
        threads = context.pool.size if work > ROUNDING.min_shared_work else 1
        per_try = max(
            ROUNDING.work_per_try, ROUNDING.work_per_try_and_arc * self.node.graph.arc_count
        )
        tries = min(work // per_try, ROUNDING.max_tries)
        count = max(threads, tries - tries % threads) if tries >= ROUNDING.min_tries else threads
        with context.state.phase("heuristic"):
            found = round_relaxation(safe_bound, context, count)
        if tries >= ROUNDING.min_tries:
            self._recombine(found, work)
        anneal_if_due(self.node.graph, context)

    def _recombine(self, found: Ints, work: int) -> None:
        """Search the union of the incumbent, the arcs in use, and the original arcs `found`."""
        graph, state = self.node.graph, self._context.state
        chosen = np.zeros(state.normalized.arc_count, np.bool_)
        chosen[found] = chosen[found if state.arcs is None else state.arcs] = True
        used = self.node.relaxation.arc_use > ROUNDING.min_use_to_recombine
        chosen[graph.original_arcs(np.flatnonzero(used))] = True
        union = graph.without(graph.owners[~chosen[graph.members]])
        if node := self.node.child(_with_busy_trunks(union), self._context):
            affordable = (
                ROUNDING.recombination_share * work / (node.relaxation.blocks.entry_count + 1)
            )
            max_steps = min(_RECOMBINATION.max_steps, int(affordable))
            node.tighten(_RECOMBINATION._replace(max_steps=max_steps), self._context)


def _with_busy_trunks(graph: ReducedGraph) -> ReducedGraph:
    """Keep only the trunks at junctions, so that chains can be joined."""
    if not graph.has_trunk:
        return graph
    ends = np.sort([graph.tails[graph.alive], graph.heads[graph.alive]], axis=0)
    junctions = np.bincount(np.unique(ends, axis=1).ravel(), minlength=graph.vertex_count) > 2
    junctions[graph.commodities.ends] = True
    trunks = graph.trunks & junctions
    return replace(graph, trunks=trunks) if trunks.any() else graph
