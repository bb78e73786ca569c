"""The kernel that takes primal-dual steps on the flow relaxation."""

import numpy as np

from qrst.branch_and_bound.lp.pdhg_step import (
    ZERO,
    Mix,
    Run,
    Scratch,
    Span,
    indices,
    mixed,
    step_primal,
)
from qrst.branch_and_bound.lp.schedule import FIRST, RANK, STOP, Schedule, moved_cut
from qrst.branch_and_bound.lp.vertex_cost_steps import step_trees, step_vertex_shares
from qrst.kernels.barrier import count_up, meet, wait_for
from qrst.kernels.jit import kernel, leaf
from qrst.kernels.vector import is_zero, load, positive, splat, store, total
from qrst.model.arrays import Ints


@kernel
def iterate(
    run: Run, schedule: Schedule, span: tuple[int, int, int], counters: Ints, thread: int
) -> None:
    """Take the steps first..stop-1 of a run; step number `last` is plain, and so ends feasible.

    `counters` is int64[threads, 16], all 0; the rows keep them in separate cache lines.
    """
    if schedule.splitters > 1:
        _take_split_steps(run, schedule, span, counters[0], thread)
    else:
        _send_waves(run, schedule, span, counters, thread)


@leaf
def _send_waves(
    run: Run, schedule: Schedule, span: tuple[int, int, int], counters: Ints, thread: int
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
                slab, mix = place - 2 * behind, _mix(front + behind, last)
                if 0 <= slab < slabs:
                    _step_arcs(run, mix, (arc_starts[slab], arc_starts[slab + 1]), part)
                if 0 < slab <= slabs:
                    _step_vertices(run, mix, (vertex_starts[slab - 1], vertex_starts[slab]), part)
            if senders > 1:
                count_up(counters[thread])


@leaf
def _take_split_steps(
    run: Run, schedule: Schedule, span: tuple[int, int, int], arrivals: Ints, thread: int
) -> None:
    """Of two neighbouring threads, the later one hands some arcs to the other after each step."""
    threads, cuts, notes = schedule.splitters, schedule.cuts, run.scratch.notes
    low, high = schedule.arc_starts[thread], schedule.arc_starts[thread + 1]
    for step in range(span[0], span[1]):
        mix = _mix(step, span[2])
        _step_arcs(run, mix, (low, high), thread)
        notes[thread, FIRST], notes[thread, STOP] = cuts.least_after[low], cuts.stop_before[high]
        notes[thread, RANK] = meet(arrivals, threads)
        _step_vertices(run, mix, (cuts.vertex[low], cuts.vertex[high]), thread)
        meet(arrivals, threads)
        low = moved_cut(schedule, notes, thread, low)
        high = moved_cut(schedule, notes, thread + 1, high)
    schedule.arc_starts[thread] = low


@leaf
def _mix(step: int, last: int) -> Mix:
    if step == last:
        return Mix(np.float32(1), ZERO, ZERO)
    weight = np.float32((step + 1) / (step + 2))
    return Mix(weight + weight, -weight, np.float32(1) - weight)


@leaf
def _step_arcs(run: Run, mix: Mix, arcs: Span, thread: int) -> None:
    if len(run.program.vertex_costs):
        step_trees(run, mix, arcs, thread)
    else:
        _step_bought(run, mix, arcs)
    for block in range(len(run.program.group)):
        _step_flows(run, mix, arcs, block, thread)


@leaf
def _step_vertices(run: Run, mix: Mix, vertices: Span, thread: int) -> None:
    if len(run.program.trunks):
        _step_trunks(run, mix, vertices, thread)
    for block in range(len(run.program.group)):
        _gather_inflow(run.scratch, vertices, block, thread)
        _step_potentials(run, mix, vertices, block, thread)
    if len(run.program.vertex_costs):
        step_vertex_shares(run, mix, vertices)


@leaf
def _step_bought(run: Run, mix: Mix, arcs: Span) -> None:
    """Without vertex costs, the one group's tree is what is bought."""
    tree, start, step = run.point.tree[0], run.anchor.tree[0], run.steps.tree[0]
    pull, ahead = run.scratch.price_sum[0], run.scratch.tree_ahead[0]
    step_primal(tree, start, step, run.program.arc_costs, pull, ahead, mix, arcs)


@leaf
def _in_all_lanes(mix: Mix) -> Mix:
    return Mix(splat(mix.stepped), splat(mix.current), splat(mix.anchor))


@leaf
def _step_flows(run: Run, mix: Mix, arcs: Span, block: int, thread: int) -> None:
    """The hot loop: flows and prices of one block of lanes."""
    program, steps, point, anchor, scratch = run
    flows, prices, potentials = point.flow[block], point.price[block], point.potential[block]
    start_flows, start_prices = anchor.flow[block], anchor.price[block]
    group, inflow = program.group[block], scratch.inflow[thread, block]
    tree_ahead, price_sum = scratch.tree_ahead[group], scratch.price_sum[group]
    usable, wide = program.usable[block], _in_all_lanes(mix)
    for arc in indices(arcs):
        tail, head = program.tails[arc], program.heads[arc]
        old, price = load(flows, arc), load(prices, arc)
        gain = load(potentials, head) - load(potentials, tail) - price
        mask = load(program.lane_mask, usable[arc])
        new = positive(old + splat(steps.flow[arc]) * gain) * mask
        if is_zero(new + old * old + splat(tree_ahead[arc]) * price):  # idle, as most arcs are
            price_sum[arc] += total(price)
            continue
        store(flows, arc, mixed(wide, new, old, load(start_flows, arc)))
        ahead = new + new - old
        store(inflow, head, load(inflow, head) + ahead)
        store(inflow, tail, load(inflow, tail) - ahead)
        new = positive(price + splat(steps.price[arc]) * (ahead - splat(tree_ahead[arc])))
        price = mixed(wide, new * mask, price, load(start_prices, arc))
        store(prices, arc, price)
        price_sum[arc] += total(price)


@leaf
def _step_trunks(run: Run, mix: Mix, vertices: Span, thread: int) -> None:
    program, steps, point, anchor, scratch = run
    for vertex in indices(vertices):
        if not program.trunks[vertex]:
            continue
        cost, old = ZERO, point.trunk[vertex]
        for block in range(len(program.group)):
            cost += total(load(program.trunk_demand, block) * load(point.potential[block], vertex))
        for group in range(len(point.tree)):
            cost += program.through_trunk[group] * point.vertex_share[group, vertex]
        new = max(ZERO, old - np.float32(steps.trunk) * cost)
        point.trunk[vertex], ahead = mixed(mix, new, old, anchor.trunk[vertex]), new + new - old
        for block in range(len(program.group)):
            inflow, demand = scratch.inflow[thread, block], load(program.trunk_demand, block)
            store(inflow, vertex, load(inflow, vertex) - splat(ahead) * demand)
        for group in range(len(point.tree)):
            scratch.degree[thread, group, vertex] += program.through_trunk[group] * ahead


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
def _step_potentials(run: Run, mix: Mix, vertices: Span, block: int, thread: int) -> None:
    program, steps, point, anchor, scratch = run
    potentials, start = point.potential[block], anchor.potential[block]
    demand, inflow, wide = program.demand[block], scratch.inflow[thread, block], _in_all_lanes(mix)
    for vertex in indices(vertices):
        old, missing = load(potentials, vertex), load(demand, vertex) - load(inflow, vertex)
        new = old + splat(steps.potential[vertex]) * missing
        store(potentials, vertex, mixed(wide, new, old, load(start, vertex)))
        store(inflow, vertex, splat(0))
