"""Solutions made from a point of the relaxation."""

import numpy as np

from qrst.branch_and_bound.context import Context
from qrst.branch_and_bound.heuristics.guides import (
    CommodityGuide,
    by_multipliers,
    by_unused_share,
    by_use,
)
from qrst.branch_and_bound.heuristics.shortest_path import ShortestPathHeuristic
from qrst.branch_and_bound.heuristics.shortest_path_kernels import Costs
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.safe_bound import SafeBound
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
