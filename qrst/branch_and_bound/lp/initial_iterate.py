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
from qrst.branch_and_bound.lp.regions import choose_local, regions_from, with_first_regions
from qrst.branch_and_bound.lp.relaxation import Relaxation, cost_unit
from qrst.branch_and_bound.lp.safe_bound import SafeBound, equal_split_bound
from qrst.branch_and_bound.lp.step_sizes import PrimalWeights
from qrst.branch_and_bound.parameters import START
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.kernels.vector import WIDTH
from qrst.model.arrays import Mask


class Start(NamedTuple):
    relaxation: Relaxation
    steps: int


def start(graph: ReducedGraph, cost: float, context: Context) -> Start:
    """Start the relaxation of `graph`, given a solution of about `cost` beyond `fixed_cost`."""
    hops = min(max(1.0, cost / cost_unit(graph)), graph.vertex_count)
    local = choose_local(graph)
    steps = max(40, 20 * math.sqrt(hops), hops)
    if local.any():
        steps = START.local_steps
    elif _worth_coarsening(graph, hops) and (fine := _from_coarse_copy(graph, cost, context)):
        fine.start_from_potentials(PrimalWeights.at_start(graph, hops, START.doubt_after_coarse))
        return Start(fine, int(START.steps_after_coarse * steps))
    relaxation = _from_ascent(graph, local, context)
    relaxation.start_from_potentials(PrimalWeights.at_start(graph, hops))
    return Start(relaxation, int(steps))


def _worth_coarsening(graph: ReducedGraph, hops: float) -> bool:
    commodities = graph.commodity_count
    return (
        graph.arc_count >= START.min_arcs_to_coarsen
        and hops >= max(START.min_hops_to_coarsen, START.min_hops_per_commodity * commodities)
        and graph.vertex_count >= 4 * CELL_SIZE * commodities
        and graph.total_cost > graph.fixed_cost
    )


def _from_ascent(graph: ReducedGraph, local: Mask, context: Context) -> Relaxation:
    """The depths of dual ascent are the potentials, and its last balls the seeds of regions."""
    limits = context.state.limits
    holders, vertices, depths = DualAscent(graph, limits, keep_depths=True).depths()
    regions = with_first_regions(
        graph, regions_from(graph, local, holders, vertices), local, limits
    )
    relaxation = Relaxation(graph, context.pool, regions)
    trust, blocks = START.ascent_trust / relaxation.unit, relaxation.blocks
    depths *= np.where(graph.commodities.outward, trust, -trust)[holders]
    nodes, lanes = blocks.nodes_at(vertices, holders), blocks.slot_of[holders] % WIDTH
    relaxation.iterate.potential[nodes, lanes] = depths
    return relaxation


def _from_coarse_copy(graph: ReducedGraph, cost: float, context: Context) -> Relaxation | None:
    """Return a relaxation with potentials, or None if the copy's distances tell nothing."""
    pool, fine = context.pool, Relaxation(graph, context.pool)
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
    by_cell = coarse.iterate.potential.reshape(copy.vertex_count, -1)[:, coarse.blocks.slot_of]
    by_slot = by_cell[:, fine.blocks.commodity] * np.float32(scale)
    fine.iterate.potential[:] = interpolate(graph, cell, by_slot, pool.limits).reshape(-1, WIDTH)
    return fine
