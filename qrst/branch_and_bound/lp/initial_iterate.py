"""Where the relaxation of a whole graph starts, and how long its first epochs are.

One iteration moves information one arc, so iterations grow with path length. Where paths are long,
the potentials come from a coarse copy of the graph, in which they are short.
"""

import math
from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.context import Context
from qrst.branch_and_bound.lp.coarsening import CELL_SIZE, coarsen, find_stretch, interpolate
from qrst.branch_and_bound.lp.dual_ascent import DualAscent
from qrst.branch_and_bound.lp.regions import choose_local, regions_from, with_first_regions
from qrst.branch_and_bound.lp.relaxation import Relaxation, cost_unit
from qrst.branch_and_bound.lp.safe_bound import SafeBound
from qrst.branch_and_bound.lp.step_sizes import PrimalWeights
from qrst.branch_and_bound.parameters import START
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.kernels.vector import WIDTH
from qrst.model.arrays import Mask


class Start(NamedTuple):
    relaxation: Relaxation
    steps: int  # of an epoch that is long enough for flow to cross the graph
    first_steps: int  # of the first epoch: fewer where steps are dear, so that a bound comes soon


def start(graph: ReducedGraph, cost: float, context: Context) -> Start:
    """Start the relaxation of `graph`, given a solution of about `cost` beyond `fixed_cost`."""
    hops = min(max(1.0, cost / cost_unit(graph)), graph.vertex_count)
    local, doubt = choose_local(graph), 1.0
    steps = (
        START.local_steps
        if local.any()
        else max(START.min_steps, START.steps_per_root_of_hops * math.sqrt(hops), hops)
    )
    coarse = not local.any() and _worth_coarsening(graph, hops)
    if coarse and (relaxation := _from_coarse_copy(graph, cost, context)):
        steps, doubt = START.steps_after_coarse * steps, START.doubt_after_coarse
    else:
        relaxation = _from_ascent(graph, local, context)
    context.state.limits.check()
    affordable = START.first_work / (relaxation.blocks.entry_count + 1)
    first_steps = min(steps, max(START.min_first_steps, affordable))
    doubt *= math.sqrt(first_steps / steps)  # potentials cannot go far in a short epoch
    relaxation.start_from_potentials(PrimalWeights.at_start(graph, hops, doubt))
    return Start(relaxation, int(steps), int(first_steps))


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
    ascent, context.ascent = context.ascent, None
    if ascent is None or ascent.graph is not graph:
        ascent = DualAscent(graph, limits, keep_depths=True)
    holders, vertices, depths = ascent.depths()
    regions = with_first_regions(
        graph, regions_from(graph, local, holders, vertices), local, limits
    )
    relaxation = Relaxation(graph, context.pool, regions)
    trust = (START.ascent_trust if np.ptp(graph.commodities.tree) else 1) / relaxation.unit
    blocks = relaxation.blocks
    depths *= np.where(graph.commodities.outward, trust, -trust)[holders]
    nodes, lanes = blocks.nodes_at(vertices, holders), blocks.slot_of[holders] % WIDTH
    relaxation.iterate.potential[nodes, lanes] = depths
    return relaxation


def _from_coarse_copy(graph: ReducedGraph, cost: float, context: Context) -> Relaxation | None:
    """Return a relaxation with potentials, or None if the copy's distances tell nothing."""
    pool = context.pool
    copy, cell = coarsen(graph, context.random, pool.limits)
    if not (stretch := find_stretch(graph, copy, cell)):
        return None
    coarse, steps, _ = start(copy, cost * stretch, context)
    deadline = pool.limits.elapsed + START.coarse_time_share * pool.limits.seconds_left
    for _ in range(START.coarse_epochs):
        coarse.run(min(steps, START.coarse_work // (coarse.blocks.entry_count + 1) + 1), pool)
        if pool.limits.elapsed > deadline:
            break
    fine = Relaxation(graph, pool)
    bound = SafeBound(coarse, copy.total_cost, pool).bound
    scale = coarse.unit / fine.unit / max(stretch, bound / cost)
    by_cell = coarse.iterate.potential.reshape(copy.vertex_count, -1)[:, coarse.blocks.slot_of]
    by_slot = by_cell[:, fine.blocks.commodity] * np.float32(scale)
    fine.iterate.potential[:] = interpolate(graph, cell, by_slot, pool.limits).reshape(-1, WIDTH)
    return fine
