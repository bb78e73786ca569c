"""A node of the search tree, and its rounds of PDHG, rounding and reduced-cost fixing."""

from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.context import Context
from qrst.branch_and_bound.heuristics.guides import by_use
from qrst.branch_and_bound.heuristics.rounding import round_relaxation
from qrst.branch_and_bound.heuristics.shortest_path import ShortestPathHeuristic
from qrst.branch_and_bound.lp.fixing import fix_by_reduced_cost
from qrst.branch_and_bound.lp.initial_iterate import start
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.safe_bound import SafeBound
from qrst.branch_and_bound.parameters import ROUNDING, SEARCH
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.branch_and_bound.presolve.reductions import reduce_graph
from qrst.branch_and_bound.root import presolve

_FLOAT32_NOISE = 1e-5


class StallCriterion(NamedTuple):
    """Tighten while the last `rounds` together close more than `share` of the gap that is left."""

    first_steps: int
    max_steps: int
    rounds: int
    share: float


class Node:
    """A part of the search space, and a bound on the solutions in it."""

    def __init__(self, relaxation: Relaxation, bound: float, is_root: bool = False) -> None:
        self.relaxation, self.bound, self.is_root = relaxation, bound, is_root
        self._grown = 0  # regions, in the last round

    @property
    def graph(self) -> ReducedGraph:
        return self.relaxation.graph

    def tighten(self, criterion: StallCriterion, context: Context) -> bool:
        """Do rounds until they stall. Returns whether a solution of interest may be left."""
        past, done = [(self.bound, self.graph.arc_count)], 0
        while done < criterion.max_steps and not self._stalled(past, criterion, context):
            steps = max(criterion.first_steps, int(SEARCH.epoch_share * done))
            if not self._round(steps, context):
                return False
            done += steps
            past.append((self.bound, self.graph.arc_count))
        return True

    def _stalled(
        self, past: list[tuple[float, int]], criterion: StallCriterion, context: Context
    ) -> bool:
        """`past` has the bound and the number of arcs before each round, and now."""
        gap = context.gap(self.bound)
        if self._grown:
            return False
        # The first bound is inherited, and may stand for many rounds before it is passed.
        if len(past) > 4 and past[0][0] < past[-4][0] >= self.bound - SEARCH.standstill * gap:
            return True
        if len(past) <= criterion.rounds:
            return False
        bound, arc_count = past[-1 - criterion.rounds]
        return (
            self.bound - bound <= criterion.share * gap
            and self.graph.arc_count >= SEARCH.shrink_to_go_on * arc_count
            and abs(self.relaxation.cost - self.bound) <= 0.3 * gap + _FLOAT32_NOISE * self.bound
        )

    def _round(self, steps: int, context: Context) -> bool:
        state, relaxation, pool = context.state, self.relaxation, context.pool
        with state.phase("bound"):
            relaxation.run(steps, pool, state.upper)
            # Unspent weight is worth more in deleting arcs than in the bound, until the very end.
            spend_all = context.gap(self.bound) < SEARCH.last_digits * state.cutoff
            safe_bound = SafeBound(relaxation, state.cutoff, pool, spend_all)
        state.counts["steps"] += steps
        work = steps * relaxation.blocks.entry_count
        context.work_budget += ROUNDING.scans_per_step * work / pool.size
        self.bound = max(self.bound, safe_bound.bound)
        if context.can_prune(self.bound):
            return False
        if self.is_root:
            state.raise_bound(self.bound)
            _find_solutions(relaxation, safe_bound, work, context)
        elif context.random.random() < ROUNDING.node_share:
            with state.phase("heuristic"):
                ShortestPathHeuristic(self.graph, context).run(
                    safe_bound.best_trunk, by_use(relaxation)
                )
        if context.can_prune(self.bound):
            return False
        with state.phase("reduce"):
            graph, renaming = reduce_graph(fix_by_reduced_cost(safe_bound, state.cutoff))
        if context.is_settled(graph):
            return False
        with state.phase("regions"):
            self._grown = relaxation.grow_regions(pool)
            self.relaxation = relaxation.moved_to(graph, renaming, pool)
        return True


def _find_solutions(
    relaxation: Relaxation, safe_bound: SafeBound, work: int, context: Context
) -> None:
    """Make solutions from the relaxation; after a long round, many, and recombine them."""
    state, tries = context.state, min(work // ROUNDING.work_per_try, ROUNDING.max_tries)
    threads = context.pool.size if work > ROUNDING.min_shared_work else 1
    with state.phase("heuristic"):
        if tries < ROUNDING.min_tries or not context.recombines:
            round_relaxation(relaxation, safe_bound, context, threads)
            return
        found = round_relaxation(
            relaxation, safe_bound, context, max(threads, tries - tries % threads)
        )
    if state.arcs is None:
        return
    arcs = np.union1d(state.arcs, found)
    inner = state.nested(state.normalized.restricted(arcs)[0])
    inner.update_incumbent(np.flatnonzero(np.isin(arcs, state.arcs)))
    within = Context(inner, context.pool, context.random, recombines=False)
    if graph := presolve(within):
        bound_root(graph, within)
    state.update_incumbent(arcs[inner.arcs])


def bound_root(graph: ReducedGraph, context: Context) -> Node | None:
    """Tighten the whole graph until that stalls. Returns None if nothing of interest is left."""
    state = context.state
    state.stage = "root LP"
    with state.phase("bound"):
        relaxation, first_steps = start(graph, state.upper - graph.fixed_cost, context)
    root = Node(relaxation, state.lower, is_root=True)
    criterion = StallCriterion(
        first_steps, SEARCH.max_root_epochs * max(first_steps, 400), rounds=3, share=0.1
    )
    return root if root.tighten(criterion, context) else None
