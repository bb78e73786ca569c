"""Where the relaxation of a whole network starts, and how long its first runs are.

A step moves flow by one arc, so the solution's length in arcs sets the pace. Where that is long,
the potentials come from a coarse copy of the network, in which it is short.
"""

import math
from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.context import Search
from qrst.branch_and_bound.lp.coarsening import CELL_SIZE, coarsen, interpolate
from qrst.branch_and_bound.lp.dual_ascent import Ascent
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.safe_bound import Certificate, under_equal_prices
from qrst.branch_and_bound.lp.step_sizes import Balance
from qrst.branch_and_bound.presolve.reduced_graph import Network
from qrst.kernels.vector import WIDTH
from qrst.model.arrays import Floats

_ASCENT_TRUST = 0.9  # ascent leaves later trees too little, so take less than it found
_LEAST_ARCS_TO_COARSEN = 2_500
_LEAST_HOPS_TO_COARSEN = 50
_LEAST_HOPS_PER_PATH = 2.5
_COARSE_RUNS = 3
_DOUBT_AFTER_COARSE = 0.25
_STEPS_AFTER_COARSE = 0.6


class Start(NamedTuple):
    relaxation: Relaxation
    steps: int


def start(network: Network, cost: float, search: Search) -> Start:
    """Start the relaxation of `network`, which has a solution of about `cost`, beyond `paid`."""
    relaxation = Relaxation(network, search.team)
    hops = min(max(1.0, cost / relaxation.unit), network.vertex_count)
    steps = max(40, 20 * math.sqrt(hops), hops)
    coarse = _worth_coarsening(network, hops)
    if coarse and (potentials := _from_coarse_copy(relaxation, cost, search)) is not None:
        relaxation.start_from(potentials, Balance.at_start(network, hops, _DOUBT_AFTER_COARSE))
        return Start(relaxation, int(_STEPS_AFTER_COARSE * steps))
    relaxation.start_from(_from_ascent(relaxation, search), Balance.at_start(network, hops))
    return Start(relaxation, int(steps))


def _worth_coarsening(network: Network, hops: float) -> bool:
    lanes = len(network.lanes.used)
    return (
        network.arc_count >= _LEAST_ARCS_TO_COARSEN
        and hops >= max(_LEAST_HOPS_TO_COARSEN, _LEAST_HOPS_PER_PATH * lanes)
        and network.vertex_count >= 4 * CELL_SIZE * lanes
        and network.total_cost > network.paid
    )


def _from_ascent(relaxation: Relaxation, search: Search) -> Floats:
    network, trust = relaxation.network, _ASCENT_TRUST / relaxation.unit
    depths = Ascent(network, search.attempt.limits, keep_potentials=True).potentials
    depths *= np.where(network.lanes.outward, trust, -trust)[:, None]
    return depths.reshape(-1, WIDTH, network.vertex_count).transpose(0, 2, 1)


def _from_coarse_copy(fine: Relaxation, cost: float, search: Search) -> Floats | None:
    """Return potentials[blocks, n, WIDTH], or None if the copy's distances tell nothing."""
    team, network = search.team, fine.network
    copy, cell = coarsen(network, search.random, team.limits)
    fine_length = under_equal_prices(fine, team).bound - network.paid
    coarse_length = under_equal_prices(Relaxation(copy, team), team).bound
    if not (0 < fine_length < math.inf and 0 < coarse_length < math.inf):
        return None
    stretch = coarse_length / fine_length  # paths from centre to centre zigzag
    coarse, steps = start(copy, cost * stretch, search)
    for _ in range(_COARSE_RUNS):
        coarse.run(steps, team)
    bound = Certificate(coarse, copy.total_cost, team).bound
    scale = coarse.unit / fine.unit / max(stretch, bound / cost)
    return interpolate(network, cell, coarse.point.potential * np.float32(scale), team.limits)
