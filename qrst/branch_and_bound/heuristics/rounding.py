"""Solutions that are sought between the epochs of the relaxation."""

import numpy as np

from qrst.branch_and_bound.context import Context
from qrst.branch_and_bound.heuristics.guides import by_unused_share, by_use
from qrst.branch_and_bound.heuristics.iterated import improve_incumbent
from qrst.branch_and_bound.heuristics.shortest_path import ShortestPathHeuristic
from qrst.branch_and_bound.lp.safe_bound import SafeBound
from qrst.branch_and_bound.parameters import ROUNDING
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.model.arrays import Ints

_MAIN_GUIDE_SHARE = 0.6  # the other guide adds variety


def round_relaxation(safe_bound: SafeBound, context: Context, tries: int) -> Ints:
    """Run the heuristic `tries` times. Returns the original arcs in any of its solutions."""

    def once(context: Context) -> Ints:
        guide = by_unused_share if context.random.random() < _MAIN_GUIDE_SHARE else by_use
        heuristic = ShortestPathHeuristic(safe_bound.graph, context)
        heuristic.run(safe_bound.best_trunk, guide(safe_bound))
        return heuristic.last_found

    return np.concatenate(context.side_by_side([once] * tries))


def anneal_if_due(graph: ReducedGraph, context: Context) -> None:
    """Spend a share of the work so far on local search: the wider the gap, the larger.

    One long call beats many short ones, so each is twice as long as the last.
    """
    state = context.state
    gap = 1 - state.lower / state.upper if state.upper > 0 else 0
    due = max(
        min(ROUNDING.first_scans_per_arc * graph.arc_count, ROUNDING.max_first_scans),
        context.annealed_scans,
    )
    earned = context.lp_work * min(1, gap / ROUNDING.hopeless_gap) * ROUNDING.scans_if_hopeless
    if earned >= context.annealed_scans + due:
        anneal(graph, context, due)


def anneal(graph: ReducedGraph, context: Context, scans: int) -> None:
    context.annealed_scans += scans
    with context.state.phase("heuristic"):
        improve_incumbent(graph, context, scans)
