"""Costs that steer the shortest-path heuristic towards what a bound suggests."""

from collections.abc import Callable

import numpy as np

from qrst.branch_and_bound.heuristics.shortest_path_kernels import Costs
from qrst.branch_and_bound.lp.dual_ascent import DualAscent
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.safe_bound import SafeBound
from qrst.kernels.vector import WIDTH

CommodityGuide = Callable[[int], Costs]

_TIE_BREAK = 0.02


def by_ascent(ascent: DualAscent) -> Costs:
    """What the ascent left of each cost."""
    graph = ascent.graph
    return Costs(
        ascent.arc_costs + _TIE_BREAK * graph.arc_costs,
        ascent.vertex_costs + _TIE_BREAK * graph.vertex_costs,
    )


def by_use(relaxation: Relaxation) -> Costs:
    """Even a little use makes an arc cheap, as flow spreads over routes of nearly equal cost."""
    graph = relaxation.graph
    return Costs(
        graph.arc_costs / (1 + 20 * np.fmax(relaxation.arc_use, 0)),
        graph.vertex_costs / (1 + 20 * np.fmax(relaxation.iterate.visited, 0)),
    )


def by_unused_share(relaxation: Relaxation) -> Costs:
    """What the relaxation has not bought of each cost."""
    graph, full = relaxation.graph, 1 + _TIE_BREAK
    return Costs(
        graph.arc_costs * (full - np.fmin(np.fmax(relaxation.arc_use, 0), 1)),
        graph.vertex_costs * (full - np.fmin(np.fmax(relaxation.iterate.visited, 0), 1)),
    )


def by_multipliers(relaxation: Relaxation, safe_bound: SafeBound) -> CommodityGuide:
    """Each commodity pays what the others leave of a cost, so early paths foresee sharing."""
    graph, blocks = relaxation.graph, relaxation.blocks
    unspent = safe_bound.unspent + _TIE_BREAK * safe_bound.budgets
    free_vertices, (raw, scale, _) = np.zeros(graph.vertex_count), safe_bound.split

    def costs(commodity: int) -> Costs:
        places, group = blocks.places(commodity), blocks.group_of[commodity]
        entries, lane = blocks.lists.entries[places], blocks.slot_of[commodity] % WIDTH
        multipliers, flow = np.zeros((2, graph.arc_count))
        multipliers[blocks.lists.arcs[places]] = raw[entries, lane]
        flow[blocks.lists.arcs[places]] = relaxation.iterate.flow[entries, lane]
        reward = np.fmin(flow, 1) * (0.99 * _TIE_BREAK) * safe_bound.budgets[group]
        return Costs(multipliers * scale[group] + unspent[group] - reward, free_vertices)

    return costs
