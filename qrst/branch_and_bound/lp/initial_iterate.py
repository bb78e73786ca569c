"""Where the relaxation of a whole graph starts, and how long its first epochs are.

One iteration moves information one arc, so iterations grow with path length. Where paths are long,
the potentials come from a coarse copy of the graph, in which they are short.
"""

import math
from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.context import Context
from qrst.branch_and_bound.lp.coarsening import CELL_SIZE, coarsen, interpolate
from qrst.branch_and_bound.lp.dual_ascent import DualAscent
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.safe_bound import SafeBound, equal_split_bound
from qrst.branch_and_bound.lp.step_sizes import PrimalWeights
from qrst.branch_and_bound.parameters import START
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.kernels.vector import WIDTH
from qrst.model.arrays import Floats


class Start(NamedTuple):
    relaxation: Relaxation
    steps: int


def start(graph: ReducedGraph, cost: float, context: Context) -> Start:
    """Start the relaxation of `graph`, given a solution of about `cost` beyond `fixed_cost`."""
    relaxation = Relaxation(graph, context.pool)
    hops = min(max(1.0, cost / relaxation.unit), graph.vertex_count)
    steps = max(40, 20 * math.sqrt(hops), hops)
    coarse = _worth_coarsening(graph, hops)
    if coarse and (potentials := _from_coarse_copy(relaxation, cost, context)) is not None:
        relaxation.start_from(
            potentials, PrimalWeights.at_start(graph, hops, START.doubt_after_coarse)
        )
        return Start(relaxation, int(START.steps_after_coarse * steps))
    relaxation.start_from(_from_ascent(relaxation, context), PrimalWeights.at_start(graph, hops))
    return Start(relaxation, int(steps))


def _worth_coarsening(graph: ReducedGraph, hops: float) -> bool:
    commodities = len(graph.commodities.used)
    return (
        graph.arc_count >= START.min_arcs_to_coarsen
        and hops >= max(START.min_hops_to_coarsen, START.min_hops_per_commodity * commodities)
        and graph.vertex_count >= 4 * CELL_SIZE * commodities
        and graph.total_cost > graph.fixed_cost
    )


def _from_ascent(relaxation: Relaxation, context: Context) -> Floats:
    graph, trust = relaxation.graph, START.ascent_trust / relaxation.unit
    depths = DualAscent(graph, context.state.limits, keep_potentials=True).potentials
    depths *= np.where(graph.commodities.outward, trust, -trust)[:, None]
    return depths.reshape(-1, WIDTH, graph.vertex_count).transpose(0, 2, 1)


def _from_coarse_copy(fine: Relaxation, cost: float, context: Context) -> Floats | None:
    """Return potentials[blocks, n, WIDTH], or None if the copy's distances tell nothing."""
    pool, graph = context.pool, fine.graph
    copy, cell = coarsen(graph, context.random, pool.limits)
    fine_length = equal_split_bound(fine, pool).bound - graph.fixed_cost
    coarse_length = equal_split_bound(Relaxation(copy, pool), pool).bound
    if not (0 < fine_length < math.inf and 0 < coarse_length < math.inf):
        return None
    stretch = coarse_length / fine_length  # paths from centre to centre zigzag
    coarse, steps = start(copy, cost * stretch, context)
    for _ in range(START.coarse_epochs):
        coarse.run(steps, pool)
    bound = SafeBound(coarse, copy.total_cost, pool).bound
    scale = coarse.unit / fine.unit / max(stretch, bound / cost)
    return interpolate(graph, cell, coarse.iterate.potential * np.float32(scale), pool.limits)
