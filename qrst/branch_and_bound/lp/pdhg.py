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
from qrst.kernels.jit import inlined, kernel, leaf
from qrst.kernels.vector import is_zero, load, masked, positive, splat, store, total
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
    for group in range(len(epoch.iterate.tree)):
        _step_flows(epoch, weights, arcs, group, thread)


@leaf
def _step_vertices(epoch: Epoch, weights: HalpernWeights, vertices: Span, thread: int) -> None:
    if len(epoch.lp.trunks):
        _step_trunks(epoch, weights, vertices, thread)
    _gather_inflow(epoch.scratch, epoch.lp.layout.node_start, vertices, thread)
    _step_potentials(epoch, weights, vertices, thread)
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
def _step_flows(epoch: Epoch, weights: HalpernWeights, arcs: Span, group: int, thread: int) -> None:
    """The hot loop: the flows and multipliers of one group's entries on some arcs."""
    lp, steps, iterate, anchor, scratch = epoch
    layout, inflow, wide = lp.layout, scratch.inflow[thread], _in_all_lanes(weights)
    tree_ahead, multiplier_sum = scratch.tree_ahead[group], scratch.multiplier_sum[group]
    starts, potentials = layout.entry_start[group * len(tree_ahead) :], iterate.potential
    for entry in _between(starts, arcs):
        arc, usable = layout.entry_arc[entry], layout.usable[entry]
        tail, head = layout.tail_node[entry], layout.head_node[entry]
        old, multiplier = load(iterate.flow, entry), load(iterate.multiplier, entry)
        gain = load(potentials, head) - load(potentials, tail) - multiplier
        step = splat(steps.flow[arc]) * load(steps.flow_by_lane, layout.entry_block[entry])
        new, capacity = masked(positive(old + step * gain), usable), splat(tree_ahead[arc])
        if not (steps.skip_idle and is_zero(new + old * old + capacity * multiplier)):
            store(iterate.flow, entry, halpern_average(wide, new, old, load(anchor.flow, entry)))
            ahead = new + new - old
            store(inflow, head, load(inflow, head) + ahead)
            store(inflow, tail, load(inflow, tail) - ahead)
            new = multiplier + splat(steps.multiplier[arc]) * (ahead - capacity)
            new, start = masked(positive(new), usable), load(anchor.multiplier, entry)
            multiplier = halpern_average(wide, new, multiplier, start)
            store(iterate.multiplier, entry, multiplier)
        multiplier_sum[arc] += total(multiplier)


@inlined
def _between(starts: Ints, span: Span) -> range:
    """The entries of some arcs, or the nodes of some vertices."""
    return range(np.uint64(starts[span[0]]), np.uint64(starts[span[1]]))


@leaf
def _step_trunks(epoch: Epoch, weights: HalpernWeights, vertices: Span, thread: int) -> None:
    lp, steps, iterate, anchor, scratch = epoch
    layout, inflow = lp.layout, scratch.inflow[thread]
    for vertex in indices(vertices):
        if not lp.trunks[vertex]:
            continue
        old, added = iterate.trunk[vertex], splat(0)
        alone = int(np.int64(vertex)), int(np.int64(vertex)) + 1
        for node in _between(layout.node_start, alone):
            demand = load(lp.trunk_demand, layout.node_block[node])
            added = added + demand * load(iterate.potential, node)
        cost = total(added)
        for group in range(len(iterate.tree)):
            cost += lp.through_trunk[group] * iterate.vertex_share[group, vertex]
        new = max(ZERO, old - np.float32(steps.trunk) * cost)
        iterate.trunk[vertex] = halpern_average(weights, new, old, anchor.trunk[vertex])
        ahead = new + new - old
        if ahead == 0:
            continue
        for node in _between(layout.node_start, alone):
            demand = load(lp.trunk_demand, layout.node_block[node])
            store(inflow, node, load(inflow, node) - splat(ahead) * demand)
        for group in range(len(iterate.tree)):
            scratch.degree[thread, group, vertex] += lp.through_trunk[group] * ahead


@leaf
def _gather_inflow(scratch: Scratch, node_start: Ints, vertices: Span, thread: int) -> None:
    """Move what other threads have added at this thread's vertices into its own copy."""
    for other in range(len(scratch.inflow)):
        first = max(scratch.notes[other, FIRST], vertices[0])
        stop = min(scratch.notes[other, STOP], vertices[1])
        if other != thread and first < stop:
            ours, theirs = scratch.inflow[thread], scratch.inflow[other]
            for node in range(node_start[first], node_start[stop]):
                store(ours, node, load(ours, node) + load(theirs, node))
                store(theirs, node, splat(0))


@leaf
def _step_potentials(epoch: Epoch, weights: HalpernWeights, vertices: Span, thread: int) -> None:
    """Outside its region, a commodity's potential stays 0."""
    lp, steps, iterate, anchor, scratch = epoch
    layout, inflow, wide = lp.layout, scratch.inflow[thread], _in_all_lanes(weights)
    for node in _between(layout.node_start, vertices):
        old, step = load(iterate.potential, node), splat(steps.potential[layout.node_vertex[node]])
        step = step * load(steps.potential_by_lane, layout.node_block[node])
        missing = load(lp.demand, lp.demand_row[node]) - load(inflow, node)
        new, start = old + step * masked(missing, layout.inside[node]), load(anchor.potential, node)
        store(iterate.potential, node, halpern_average(wide, new, old, start))
        store(inflow, node, splat(0))
