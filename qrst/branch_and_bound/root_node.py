"""The root of the search tree, where the bound is reported and most solutions are found."""

import numpy as np

from qrst.branch_and_bound.context import Context
from qrst.branch_and_bound.heuristics.rounding import anneal_if_due, round_relaxation
from qrst.branch_and_bound.lp.initial_iterate import start
from qrst.branch_and_bound.lp.safe_bound import SafeBound
from qrst.branch_and_bound.node import Node, StallCriterion
from qrst.branch_and_bound.parameters import ROUNDING, SEARCH, START
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.model.arrays import Ints

_SHARE_OF_TIME_LEFT = 0.85
_RECOMBINATION = StallCriterion(first_steps=100, max_steps=3000, rounds=2, share=0.3)


class Root:
    def __init__(self, graph: ReducedGraph, context: Context) -> None:
        state, self._context = context.state, context
        state.stage = "root LP"
        with state.phase("bound"):
            relaxation, steps, self._first_steps = start(
                graph, state.upper - graph.fixed_cost, context
            )
        self.node = Node(relaxation, state.lower)
        if graph.arc_count > SEARCH.large_graph:
            self.node.gap_to_fix = SEARCH.first_gap_to_fix * state.upper
        self._effort = 1.0
        self._seconds_per_step = 0.0  # in the last round, with its safe bound
        max_steps = SEARCH.max_root_epochs * max(steps, 400)
        self._criterion = StallCriterion(steps, max_steps, rounds=3, share=0.1)

    @property
    def stalled(self) -> bool:
        return self.node.is_stalled(self._criterion, self._context)

    def tighten(self, min_arcs: float = 0) -> bool:
        """Do rounds until they stall or leave fewer arcs. Returns whether anything is left."""
        node, context = self.node, self._context
        context.state.stage = "root LP"
        while not self.stalled and node.graph.arc_count >= min_arcs:
            steps, started = self._epoch_length(), context.state.limits.elapsed
            if not (safe_bound := node.raise_bound(steps, context)):
                return False
            self._seconds_per_step = (context.state.limits.elapsed - started) / steps
            context.state.raise_bound(node.bound)
            self._find_solutions(safe_bound, steps)
            if not node.shrink(safe_bound, context):
                return False
        return True

    def _epoch_length(self) -> int:
        """Epochs double up to their usual length. The last ends in time to give its bound."""
        steps = min(
            self.node.epoch_length(self._criterion), max(self._first_steps, self.node.steps)
        )
        seconds = _SHARE_OF_TIME_LEFT * self._context.state.limits.seconds_left
        if steps * self._seconds_per_step > seconds:
            steps = max(min(steps, START.min_first_steps), int(seconds / self._seconds_per_step))
        return steps

    def _find_solutions(self, safe_bound: SafeBound, steps: int) -> None:
        """Round the relaxation; after a long round, many times, and recombine the results."""
        context, relaxation = self._context, self.node.relaxation
        work = steps * relaxation.blocks.entry_count
        threads = context.pool.size if work > ROUNDING.min_shared_work else 1
        per_try = max(
            ROUNDING.work_per_try, ROUNDING.work_per_try_and_arc * self.node.graph.arc_count
        )
        tries = min(work // per_try, ROUNDING.max_tries)
        upper, count = context.state.upper, int(tries * self._effort)
        count = max(threads, count - count % threads) if tries >= ROUNDING.min_tries else threads
        with context.state.phase("heuristic"):
            found = round_relaxation(relaxation, safe_bound, context, count)
        if tries >= ROUNDING.min_tries:
            self._recombine(found)
            self._effort = 1.0 if context.state.upper < upper else max(ROUNDING.min_effort, ROUNDING.decay * self._effort)
        anneal_if_due(self.node.graph, context)

    def _recombine(self, found: Ints) -> None:
        """Search the union of the incumbent and some solutions, given as original arcs."""
        graph, state = self.node.graph, self._context.state
        chosen = np.zeros(state.normalized.arc_count, np.bool_)
        chosen[found] = chosen[found if state.arcs is None else state.arcs] = True
        chosen[graph.original_arcs(np.flatnonzero(self.node.relaxation.arc_use > ROUNDING.support))] = True
        if union := self.node.child(
            graph.without(graph.owners[~chosen[graph.members]]), self._context
        ):
            union.tighten(_RECOMBINATION, self._context)
