"""The kernel of PDHG, the primal-dual hybrid gradient method, on the flow relaxation."""

import numpy as np

from qrst.branch_and_bound.lp.pdhg_step import (
    ZERO,
    Epoch,
    HalpernWeights,
    Scratch,
    Span,
    halpern_average,
    indices,
    step_primal,
)
from qrst.branch_and_bound.lp.schedule import FIRST, RANK, STOP, Schedule, moved_cut
from qrst.branch_and_bound.lp.vertex_cost_steps import step_trees, step_vertex_shares
from qrst.kernels.barrier import count_up, meet, wait_for
from qrst.kernels.jit import kernel, leaf
from qrst.kernels.vector import is_zero, load, positive, splat, store, total
from qrst.model.arrays import Ints


@kernel
def take_steps(
    epoch: Epoch, schedule: Schedule, span: tuple[int, int, int], counters: Ints, thread: int
) -> None:
    """Take the steps first..stop-1 of an epoch; step number `last` is plain, and so ends feasible.

    `counters` is int64[threads, 16], all 0; the rows keep them in separate cache lines.
    """
    if schedule.splitters > 1:
        _take_split_steps(epoch, schedule, span, counters[0], thread)
    else:
        _send_waves(epoch, schedule, span, counters, thread)


@leaf
def _send_waves(
    epoch: Epoch, schedule: Schedule, span: tuple[int, int, int], counters: Ints, thread: int
) -> None:
    first, stop, last = span
    depth, senders = schedule.depth, schedule.senders
    arc_starts, vertex_starts = schedule.arc_starts, schedule.vertex_starts
    slabs = len(arc_starts) - 1
    part = thread % schedule.splitters  # a literal 0 would compile the steps a second time
    places = slabs + 2 * depth - 1
    for wave in range(thread, (stop - first + depth - 1) // depth, senders):
        leader, front = counters[(wave - 1) % senders], first + wave * depth
        for place in range(places):
            if senders > 1 and wave > 0:
                wait_for(
                    leader, (wave - 1) // senders * places + min(places, place + 2 * depth + 1)
                )
            for behind in range(min(depth, stop - front)):
                slab, weights = place - 2 * behind, _halpern_weights(front + behind, last)
                if 0 <= slab < slabs:
                    _step_arcs(epoch, weights, (arc_starts[slab], arc_starts[slab + 1]), part)
                if 0 < slab <= slabs:
                    _step_vertices(
                        epoch, weights, (vertex_starts[slab - 1], vertex_starts[slab]), part
                    )
            if senders > 1:
                count_up(counters[thread])


@leaf
def _take_split_steps(
    epoch: Epoch, schedule: Schedule, span: tuple[int, int, int], arrivals: Ints, thread: int
) -> None:
    """Of two neighbouring threads, the later one hands some arcs to the other after each step."""
    threads, cuts, notes = schedule.splitters, schedule.cuts, epoch.scratch.notes
    low, high = schedule.arc_starts[thread], schedule.arc_starts[thread + 1]
    for step in range(span[0], span[1]):
        weights = _halpern_weights(step, span[2])
        _step_arcs(epoch, weights, (low, high), thread)
        notes[thread, FIRST], notes[thread, STOP] = cuts.least_after[low], cuts.stop_before[high]
        notes[thread, RANK] = meet(arrivals, threads)
        _step_vertices(epoch, weights, (cuts.vertex[low], cuts.vertex[high]), thread)
        meet(arrivals, threads)
        low = moved_cut(schedule, notes, thread, low)
        high = moved_cut(schedule, notes, thread + 1, high)
    schedule.arc_starts[thread] = low


@leaf
def _halpern_weights(step: int, last: int) -> HalpernWeights:
    if step == last:
        return HalpernWeights(np.float32(1), ZERO, ZERO)
    weight = np.float32((step + 1) / (step + 2))
    return HalpernWeights(weight + weight, -weight, np.float32(1) - weight)


@leaf
def _step_arcs(epoch: Epoch, weights: HalpernWeights, arcs: Span, thread: int) -> None:
    if len(epoch.lp.vertex_costs):
        step_trees(epoch, weights, arcs, thread)
    else:
        _step_bought(epoch, weights, arcs)
    for block in range(len(epoch.lp.group)):
        _step_flows(epoch, weights, arcs, block, thread)


@leaf
def _step_vertices(epoch: Epoch, weights: HalpernWeights, vertices: Span, thread: int) -> None:
    if len(epoch.lp.trunks):
        _step_trunks(epoch, weights, vertices, thread)
    for block in range(len(epoch.lp.group)):
        _gather_inflow(epoch.scratch, vertices, block, thread)
        _step_potentials(epoch, weights, vertices, block, thread)
    if len(epoch.lp.vertex_costs):
        step_vertex_shares(epoch, weights, vertices)


@leaf
def _step_bought(epoch: Epoch, weights: HalpernWeights, arcs: Span) -> None:
    """Without vertex costs, the one group's tree is what is bought."""
    tree, start, step = epoch.iterate.tree[0], epoch.anchor.tree[0], epoch.steps.tree[0]
    pull, ahead = epoch.scratch.multiplier_sum[0], epoch.scratch.tree_ahead[0]
    step_primal(tree, start, step, epoch.lp.arc_costs, pull, ahead, weights, arcs)


@leaf
def _in_all_lanes(weights: HalpernWeights) -> HalpernWeights:
    return HalpernWeights(splat(weights.stepped), splat(weights.current), splat(weights.anchor))


@leaf
def _step_flows(epoch: Epoch, weights: HalpernWeights, arcs: Span, block: int, thread: int) -> None:
    """The hot loop: flows and multipliers of one block of commodities."""
    lp, steps, iterate, anchor, scratch = epoch
    flows, multipliers, potentials = (
        iterate.flow[block],
        iterate.multiplier[block],
        iterate.potential[block],
    )
    start_flows, start_multipliers = anchor.flow[block], anchor.multiplier[block]
    group, inflow = lp.group[block], scratch.inflow[thread, block]
    tree_ahead, multiplier_sum = scratch.tree_ahead[group], scratch.multiplier_sum[group]
    usable, wide = lp.usable[block], _in_all_lanes(weights)
    for arc in indices(arcs):
        tail, head = lp.tails[arc], lp.heads[arc]
        old, multiplier = load(flows, arc), load(multipliers, arc)
        gain = load(potentials, head) - load(potentials, tail) - multiplier
        mask = load(lp.lane_mask, usable[arc])
        new = positive(old + splat(steps.flow[arc]) * gain) * mask
        if is_zero(new + old * old + splat(tree_ahead[arc]) * multiplier):  # idle, as most arcs are
            multiplier_sum[arc] += total(multiplier)
            continue
        store(flows, arc, halpern_average(wide, new, old, load(start_flows, arc)))
        ahead = new + new - old
        store(inflow, head, load(inflow, head) + ahead)
        store(inflow, tail, load(inflow, tail) - ahead)
        new = positive(multiplier + splat(steps.multiplier[arc]) * (ahead - splat(tree_ahead[arc])))
        multiplier = halpern_average(wide, new * mask, multiplier, load(start_multipliers, arc))
        store(multipliers, arc, multiplier)
        multiplier_sum[arc] += total(multiplier)


@leaf
def _step_trunks(epoch: Epoch, weights: HalpernWeights, vertices: Span, thread: int) -> None:
    lp, steps, iterate, anchor, scratch = epoch
    for vertex in indices(vertices):
        if not lp.trunks[vertex]:
            continue
        cost, old = ZERO, iterate.trunk[vertex]
        for block in range(len(lp.group)):
            cost += total(load(lp.trunk_demand, block) * load(iterate.potential[block], vertex))
        for group in range(len(iterate.tree)):
            cost += lp.through_trunk[group] * iterate.vertex_share[group, vertex]
        new = max(ZERO, old - np.float32(steps.trunk) * cost)
        iterate.trunk[vertex], ahead = (
            halpern_average(weights, new, old, anchor.trunk[vertex]),
            new + new - old,
        )
        for block in range(len(lp.group)):
            inflow, demand = scratch.inflow[thread, block], load(lp.trunk_demand, block)
            store(inflow, vertex, load(inflow, vertex) - splat(ahead) * demand)
        for group in range(len(iterate.tree)):
            scratch.degree[thread, group, vertex] += lp.through_trunk[group] * ahead


@leaf
def _gather_inflow(scratch: Scratch, vertices: Span, block: int, thread: int) -> None:
    """Move what other threads have added at this thread's vertices into its own copy."""
    for other in range(len(scratch.inflow)):
        if other != thread:
            ours, theirs = scratch.inflow[thread, block], scratch.inflow[other, block]
            first, stop = scratch.notes[other, FIRST], scratch.notes[other, STOP]
            for vertex in indices((max(first, vertices[0]), min(stop, vertices[1]))):
                store(ours, vertex, load(ours, vertex) + load(theirs, vertex))
                store(theirs, vertex, splat(0))


@leaf
def _step_potentials(
    epoch: Epoch, weights: HalpernWeights, vertices: Span, block: int, thread: int
) -> None:
    lp, steps, iterate, anchor, scratch = epoch
    potentials, start = iterate.potential[block], anchor.potential[block]
    demand, inflow, wide = lp.demand[block], scratch.inflow[thread, block], _in_all_lanes(weights)
    for vertex in indices(vertices):
        old, missing = load(potentials, vertex), load(demand, vertex) - load(inflow, vertex)
        new = old + splat(steps.potential[vertex]) * missing
        store(potentials, vertex, halpern_average(wide, new, old, load(start, vertex)))
        store(inflow, vertex, splat(0))
