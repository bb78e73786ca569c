"""A node of the search tree, and its rounds of PDHG, rounding and reduced-cost fixing."""

import math
from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.context import Context
from qrst.branch_and_bound.heuristics.rounding import round_relaxation
from qrst.branch_and_bound.lp.fixing import fix_by_reduced_cost
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.safe_bound import SafeBound
from qrst.branch_and_bound.lp.step_sizes import PrimalWeights
from qrst.branch_and_bound.parameters import BRANCHING, ROUNDING, SEARCH
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.branch_and_bound.presolve.reductions import reduce_graph

_FLOAT32_NOISE = 1e-5


class StallCriterion(NamedTuple):
    """Tighten while the last `rounds` together close more than `share` of the gap that is left."""

    first_steps: int
    max_steps: int
    rounds: int
    share: float


class Node:
    """A part of the search space, and a bound on the solutions in it."""

    def __init__(self, relaxation: Relaxation, bound: float) -> None:
        self.relaxation, self.bound = relaxation, bound
        self.steps = 0
        self._past = [(bound, self.graph.arc_count)]  # before each round, and now
        self._shortfall = 0.0  # of the last safe bound, from the best one
        self._grown = 0  # regions, in the last round
        self.gap_to_fix = math.inf  # reduced-cost fixing waits until the gap is smaller

    @property
    def graph(self) -> ReducedGraph:
        return self.relaxation.graph

    def tighten(self, criterion: StallCriterion, context: Context) -> bool:
        """Do rounds until they stall. Returns whether a solution of interest may be left."""
        while not self.is_stalled(criterion, context):
            if not (safe_bound := self.raise_bound(self.epoch_length(criterion), context)):
                return False
            if context.random.random() < ROUNDING.node_share:
                with context.state.phase("heuristic"):
                    round_relaxation(safe_bound, context, tries=1)
            if not self.shrink(safe_bound, context):
                return False
        return True

    def is_stalled(self, criterion: StallCriterion, context: Context) -> bool:
        gap, past = context.gap(self.bound), self._past
        if self.steps >= criterion.max_steps or self._grown:
            return self.steps >= criterion.max_steps
        # The first bound is inherited, and may stand for many rounds before it is passed.
        if len(past) > 4 and past[0][0] < past[-4][0] >= self.bound - SEARCH.standstill * gap:
            return True
        if len(past) <= criterion.rounds or self._shortfall > 0.1 * gap:
            return False
        bound, arc_count = past[-1 - criterion.rounds]
        return (
            self.bound - bound <= criterion.share * gap
            and self.graph.arc_count >= SEARCH.shrink_to_go_on * arc_count
            and abs(self.relaxation.cost - self.bound) <= 0.3 * gap + _FLOAT32_NOISE * self.bound
        )

    def epoch_length(self, criterion: StallCriterion) -> int:
        return max(criterion.first_steps, int(SEARCH.epoch_share * self.steps))

    def raise_bound(self, steps: int, context: Context) -> SafeBound | None:
        """The first half of a round: an epoch of PDHG. Returns None if that closes the node."""
        state, relaxation, pool = context.state, self.relaxation, context.pool
        with state.phase("bound"):
            steps = relaxation.run(steps, pool, state.upper, SEARCH.steps_per_safe_bound)
            state.counts["steps"] += steps
            safe_bound = SafeBound(relaxation, state.cutoff, pool)
            if not context.can_prune(safe_bound.bound):
                safe_bound.ascend()
        self._shortfall = self.bound - safe_bound.bound
        self.steps, self.bound = self.steps + steps, max(self.bound, safe_bound.bound)
        context.work_budget += (
            ROUNDING.scans_per_step * steps * relaxation.blocks.entry_count / pool.size
        )
        context.lp_work += steps * relaxation.blocks.entry_count / pool.size
        return None if context.can_prune(self.bound) else safe_bound

    def shrink(self, safe_bound: SafeBound, context: Context) -> bool:
        """The second half: fix, reduce, and grow regions. Returns whether anything is left."""
        state = context.state
        if context.can_prune(self.bound):
            return False
        with state.phase("regions"):
            self._grown = self.relaxation.grow_regions(context.pool)
        gap, graph = context.gap(safe_bound.bound), self.graph
        if self._grown or gap < self.gap_to_fix:
            with state.phase("reduce"):
                if gap < self.gap_to_fix:
                    graph = fix_by_reduced_cost(safe_bound, state.cutoff)
                    useful = (
                        np.mean(~graph.alive) > SEARCH.useful_fixing if graph.arc_count else True
                    )
                    self.gap_to_fix = math.inf if useful else SEARCH.gap_to_fix_again * gap
                graph, renaming = reduce_graph(graph, limits=context.state.limits)
                if context.is_settled(graph):
                    return False
                self.relaxation = self.relaxation.moved_to(graph, renaming, context.pool)
        self._past.append((self.bound, graph.arc_count))
        return True

    def child(self, graph: ReducedGraph, context: Context) -> "Node | None":
        """Return the node for `graph`, a restriction of this one's, unless reductions settle it."""
        with context.state.phase("reduce"):
            graph, renaming = reduce_graph(graph, limits=context.state.limits)
            if context.is_settled(graph):
                return None
            relaxation = self.relaxation.moved_to(graph, renaming, context.pool)
        # The restriction moves the multipliers again, however still they had become.
        weights = map(max, relaxation.primal_weights, BRANCHING.min_primal_weights)
        relaxation.primal_weights = PrimalWeights(*weights)
        return Node(relaxation, self.bound)
