"""Solutions that are sought between the epochs of the relaxation."""

import numpy as np

from qrst.branch_and_bound.context import Context
from qrst.branch_and_bound.heuristics.guides import (
    CommodityGuide,
    by_multipliers,
    by_unused_share,
    by_use,
)
from qrst.branch_and_bound.heuristics.iterated import improve_incumbent
from qrst.branch_and_bound.heuristics.shortest_path import ShortestPathHeuristic
from qrst.branch_and_bound.heuristics.shortest_path_kernels import Costs
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.safe_bound import SafeBound
from qrst.branch_and_bound.parameters import ROUNDING
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.model.arrays import Ints

_MAIN_GUIDE_SHARE = 0.8  # the other guide adds variety


def round_relaxation(
    relaxation: Relaxation, safe_bound: SafeBound, context: Context, tries: int
) -> Ints:
    """Run the heuristic `tries` times. Returns the original arcs in any of its solutions."""

    def once(context: Context) -> Ints:
        guide: Costs | CommodityGuide
        if context.random.random() > _MAIN_GUIDE_SHARE:
            guide = by_use(relaxation)
        elif relaxation.regions.local.any():
            guide = by_unused_share(relaxation)
        else:
            guide = by_multipliers(relaxation, safe_bound)
        heuristic = ShortestPathHeuristic(relaxation.graph, context)
        heuristic.run(safe_bound.best_trunk, guide)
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
    if (
        context.lp_work * min(1, gap / ROUNDING.hopeless_gap) * ROUNDING.scans_if_hopeless
        >= context.annealed_scans + due
    ):
        context.annealed_scans += due
        with state.phase("heuristic"):
            improve_incumbent(graph, context, due)
