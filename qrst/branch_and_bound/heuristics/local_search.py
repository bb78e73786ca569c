"""A kernel that improves a solution: cut out a chain or a junction, and route around the hole."""

import numpy as np

from qrst.branch_and_bound.heuristics.shortest_path_kernels import (
    FAILED,
    Costs,
    Paths,
    Workspace,
    choose,
    complete,
    release,
)
from qrst.branch_and_bound.presolve.reduction_kernels import next_in_chain, previous_in_chain
from qrst.kernels.jit import kernel, leaf
from qrst.kernels.topology import Topology
from qrst.model.arrays import Index, Ints, Mask

_SCANS_PER_SLICE = 3_000_000  # about a fiftieth of a second


@kernel
def improve(
    topology: Topology,
    costs: Costs,
    paths: Paths,
    work: Workspace,
    passable: Mask,
    arcs: Ints,
    size: int,
    trial: Ints,
    seeds: Ints,
) -> tuple[int, int]:
    """Try a cut at each of `seeds`, and keep the result in `arcs` unless it costs more.

    A seed 2a stands for the chain through arc a, and 2a + 1 for all chains at that chain's end.
    Returns the new size, and how many seeds were tried before the slice ran out.
    """
    stop = work.counters[1] + _SCANS_PER_SLICE
    for tried, seed in enumerate(seeds):
        if work.counters[1] > stop:
            return size, tried
        cost = choose(topology, costs, work, arcs, size)
        if work.chosen[seed // 2]:
            _mark_cut(topology, work, passable, seed)
        left = 0
        for arc in arcs[:size]:
            trial[left] = arc
            left += not work.needed[arc]
        release(topology, work, arcs, size)
        if left == size:
            continue
        left, trial_cost = complete(topology, costs, paths, work, trial, left, cost)
        if left != FAILED and trial_cost <= cost:
            size = left
            for index in range(size):
                arcs[index] = trial[index]
    return size, len(seeds)


@kernel
def find_last_arcs(
    topology: Topology, costs: Costs, work: Workspace, passable: Mask, arcs: Ints, last: Mask
) -> None:
    """Set `last` for each of `arcs` that ends a chain."""
    choose(topology, costs, work, arcs, len(arcs))
    for index, arc in enumerate(arcs):
        last[index] = next_in_chain(topology, work.chosen, passable, arc) < 0
    release(topology, work, arcs, len(arcs))


@leaf
def _mark_cut(topology: Topology, work: Workspace, passable: Mask, seed: int) -> None:
    arc = np.int32(seed // 2)
    _mark_chain(topology, work, passable, arc)
    if seed % 2:
        junction = topology.heads[arc]
        for side in (topology.outgoing, topology.incoming):
            for slot in range(side.start[junction], side.start[junction + 1]):
                if work.chosen[side.arc[slot]]:
                    _mark_chain(topology, work, passable, side.arc[slot])


@leaf
def _mark_chain(topology: Topology, work: Workspace, passable: Mask, start: Index) -> None:
    """Mark the chain through `start` in `work.needed`, which is idle between completions."""
    arc = start
    while arc >= 0 and not work.needed[arc]:
        work.needed[arc] = True
        arc = next_in_chain(topology, work.chosen, passable, arc)
    arc = previous_in_chain(topology, work.chosen, passable, start)
    while arc >= 0 and not work.needed[arc]:
        work.needed[arc] = True
        arc = previous_in_chain(topology, work.chosen, passable, arc)
