"""Costs that steer greedy routing towards what a bound suggests."""

from collections.abc import Callable

import numpy as np

from qrst.branch_and_bound.heuristics.shortest_path_kernels import Costs
from qrst.branch_and_bound.lp.dual_ascent import Ascent
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.safe_bound import Certificate
from qrst.kernels.vector import WIDTH

LaneGuide = Callable[[int], Costs]

_TIE_BREAK = 0.02


def by_ascent(ascent: Ascent) -> Costs:
    """What the ascent left of each cost."""
    network = ascent.network
    return Costs(
        ascent.arc_costs + _TIE_BREAK * network.arc_costs,
        ascent.vertex_costs + _TIE_BREAK * network.vertex_costs,
    )


def by_use(relaxation: Relaxation) -> Costs:
    """Even a little use makes an arc cheap, as flow spreads over routes of nearly equal cost."""
    network = relaxation.network
    return Costs(
        network.arc_costs / (1 + 20 * np.fmax(relaxation.arc_use, 0)),
        network.vertex_costs / (1 + 20 * np.fmax(relaxation.point.visited, 0)),
    )


def by_prices(relaxation: Relaxation, certificate: Certificate) -> LaneGuide:
    """Each lane pays what the others leave of a cost, so the first to come foresees the sharing."""
    network, (raw, scale, _) = relaxation.network, certificate.split
    unspent = certificate.unspent + _TIE_BREAK * certificate.budgets
    free_vertices = np.zeros(network.vertex_count)

    def costs(lane: int) -> Costs:
        block, bit = divmod(lane, WIDTH)
        group = network.lanes.group[block]
        flow = np.fmin(relaxation.point.flow[block, :, bit], 1) * (0.99 * _TIE_BREAK)
        prices = raw[block, :, bit] * scale[group] + unspent[group]
        return Costs(prices - flow * certificate.budgets[group], free_vertices)

    return costs
