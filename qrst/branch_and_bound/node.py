"""Rounds of: raise the bound, look for a better solution, delete what the bound rules out."""

from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.context import Context
from qrst.branch_and_bound.heuristics.guides import by_use
from qrst.branch_and_bound.heuristics.rounding import route
from qrst.branch_and_bound.heuristics.shortest_path import ShortestPathHeuristic
from qrst.branch_and_bound.lp.initial_iterate import start
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.safe_bound import SafeBound
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.branch_and_bound.presolve.reductions import reduce_graph
from qrst.branch_and_bound.root import presolve

_RUN_SHARE = 0.3  # a run between restarts is this share of all steps so far
_FLOAT32_NOISE = 1e-5
_WORK_PER_TRY = 5_000_000  # steps times arcs and blocks; a longer round gets more routings
_MIN_SHARED_WORK = 1_000_000
_MIN_TRIES = 3
_MAX_TRIES = 14
_BRANCH_ROUTING_SHARE = 0.4
_STANDSTILL = 0.03
_SHRINKING = 0.85
_LAST_DIGITS = 1e-4
_SCANS_PER_STEP = 0.06  # of local search, for each arc and block: about a tenth of the time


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

    @property
    def graph(self) -> ReducedGraph:
        return self.relaxation.graph

    def tighten(self, criterion: StallCriterion, context: Context) -> bool:
        """Do rounds until they stall. Returns whether a solution of interest may be left."""
        past, done = [(self.bound, self.graph.arc_count)], 0
        while done < criterion.max_steps and not self._stalled(past, criterion, context):
            steps = max(criterion.first_steps, int(_RUN_SHARE * done))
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
        # The first bound is inherited, and may stand for many rounds before it is passed.
        if len(past) > 4 and past[0][0] < past[-4][0] >= self.bound - _STANDSTILL * gap:
            return True
        if len(past) <= criterion.rounds:
            return False
        bound, arc_count = past[-1 - criterion.rounds]
        return (
            self.bound - bound <= criterion.share * gap
            and self.graph.arc_count >= _SHRINKING * arc_count
            and abs(self.relaxation.cost - self.bound) <= 0.3 * gap + _FLOAT32_NOISE * self.bound
        )

    def _round(self, steps: int, context: Context) -> bool:
        state, relaxation, pool = context.state, self.relaxation, context.pool
        with state.phase("bound"):
            relaxation.run(steps, pool, state.upper)
            # Unspent weight is worth more in deleting arcs than in the bound, until the very end.
            spend_all = context.gap(self.bound) < _LAST_DIGITS * state.cutoff
            safe_bound = SafeBound(relaxation, state.cutoff, pool, spend_all)
        state.counts["steps"] += steps
        work = steps * self.graph.usable.size
        context.work_budget += _SCANS_PER_STEP * work / pool.size
        self.bound = max(self.bound, safe_bound.bound)
        if context.can_prune(self.bound):
            return False
        if self.is_root:
            state.raise_bound(self.bound)
            _round_off(relaxation, safe_bound, work, context)
        elif context.random.random() < _BRANCH_ROUTING_SHARE:
            with state.phase("heuristic"):
                ShortestPathHeuristic(self.graph, context).run(
                    safe_bound.best_trunk, by_use(relaxation)
                )
        if context.can_prune(self.bound):
            return False
        with state.phase("reduce"):
            fix_by_reduced_cost = safe_bound.fix_by_reduced_cost(state.cutoff)
            self.relaxation = relaxation.moved_to(*reduce_graph(fix_by_reduced_cost), pool)
        return True


def _round_off(relaxation: Relaxation, safe_bound: SafeBound, work: int, context: Context) -> None:
    """Make solutions from the relaxation; after a long round, many, and recombine them."""
    state, tries = context.state, min(work // _WORK_PER_TRY, _MAX_TRIES)
    threads = context.pool.size if work > _MIN_SHARED_WORK else 1
    with state.phase("heuristic"):
        if tries < _MIN_TRIES or not context.recombines:
            route(relaxation, safe_bound, context, threads)
            return
        found = route(relaxation, safe_bound, context, max(threads, tries - tries % threads))
    assert state.arcs is not None
    arcs = np.union1d(state.arcs, found)
    inner = state.nested(state.normalized.restricted(arcs)[0])
    inner.update_incumbent(np.flatnonzero(np.isin(arcs, state.arcs)))
    within = Context(inner, context.pool, context.random, recombines=False)
    if graph := presolve(within):
        bound_root(graph, within)
    state.update_incumbent(arcs[inner.arcs])


def bound_root(graph: ReducedGraph, context: Context) -> Node | None:
    """Tighten the whole network until that stalls. Returns None if nothing of interest is left."""
    state = context.state
    state.stage = "root LP"
    with state.phase("bound"):
        relaxation, first_steps = start(graph, state.upper - graph.fixed_cost, context)
    root = Node(relaxation, state.lower, is_root=True)
    criterion = StallCriterion(first_steps, 100 * first_steps, rounds=3, share=0.1)
    return root if root.tighten(criterion, context) else None
