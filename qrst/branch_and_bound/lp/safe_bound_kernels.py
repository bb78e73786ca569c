"""Kernels that measure each commodity under its multipliers, in double precision."""

from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.presolve.commodities import TRUNK, Commodities
from qrst.kernels.dijkstra import Queue, spread
from qrst.kernels.jit import kernel, leaf
from qrst.kernels.topology import Topology, compiled_heading
from qrst.kernels.vector import WIDTH
from qrst.model.arrays import Floats, Ints


class Split(NamedTuple):
    """Feasible multipliers: a commodity pays raw * scale + bonus for an arc that it may use."""

    raw: Floats  # float32[blocks, m, WIDTH]
    scale: Floats  # float64[groups, m]
    bonus: Floats  # float64[groups, m]


class Workspace(NamedTuple):
    multipliers: Floats  # float64[m]
    from_leaf: Floats  # float64[n]
    to_root: Floats  # float64[n]
    zeros: Floats  # float64[n]
    queue: Queue


@leaf
def _start_at(distance: Floats, start: int) -> None:
    for vertex in range(len(distance)):
        distance[vertex] = np.inf
    distance[start] = 0.0


@kernel
def measure(
    topology: Topology,
    commodities: Commodities,
    usable: Ints,
    split: Split,
    limit: float,
    distances: Floats,
    work: Workspace,
    chosen: Ints,
) -> None:
    """Fill `distances`[commodities, n] from the leaf of each `chosen` commodity to its root."""
    for commodity in chosen:
        block, bit = commodity // WIDTH, commodity % WIDTH
        scale, bonus = split.scale[commodities.group[block]], split.bonus[commodities.group[block]]
        for arc in range(len(work.multipliers)):
            multiplier = split.raw[block, arc, bit] * scale[arc] + bonus[arc]
            work.multipliers[arc] = multiplier if usable[block, arc] >> bit & 1 else np.inf
        away = compiled_heading(topology, commodities.outward[commodity]).away
        _start_at(distances[commodity], commodities.leaf[commodity])
        spread(
            away,
            work.multipliers,
            distances[commodity],
            work.zeros,
            limit,
            commodities.root[commodity],
            work.queue,
        )


@kernel
def add_needs(
    topology: Topology,
    commodities: Commodities,
    usable: Ints,
    potentials: Floats,
    needs: Floats,
    chosen: Ints,
) -> None:
    """Add to `needs`[groups, m] the least multipliers that keep `potentials` feasible."""
    for commodity in chosen:
        block, bit = commodity // WIDTH, commodity % WIDTH
        _, _, near, far = compiled_heading(topology, commodities.outward[commodity])
        potential, need = potentials[commodity], needs[commodities.group[block]]
        for arc in range(len(near)):
            rise = max(0.0, potential[np.uint32(far[arc])] - potential[np.uint32(near[arc])])
            need[arc] += rise * (usable[block, arc] >> bit & 1)


@kernel
def find_detours(
    topology: Topology,
    commodities: Commodities,
    usable: Ints,
    potentials: Floats,
    slack: Floats,
    trunk_excess: Floats,
    gap: float,
    within: Ints,
    work: Workspace,
    chosen: Ints,
) -> None:
    """Set a commodity's bit in `within`[blocks, m] on the arcs that it can use within `gap`.

    Beyond the bound, a path pays each arc's `slack`[groups, m], every fall of its potential, and
    `trunk_excess`[n] where it ends at a trunk.
    """
    for commodity in chosen:
        block, bit = commodity // WIDTH, commodity % WIDTH
        away, back, near, far = compiled_heading(topology, commodities.outward[commodity])
        potential, spare = potentials[commodity], slack[commodities.group[block]]
        for arc in range(len(near)):
            fall = max(0.0, potential[np.uint32(near[arc])] - potential[np.uint32(far[arc])])
            work.multipliers[arc] = spare[arc] + fall if usable[block, arc] >> bit & 1 else np.inf
        _start_at(work.from_leaf, commodities.leaf[commodity])
        spread(away, work.multipliers, work.from_leaf, work.zeros, gap, np.int32(-1), work.queue)
        if commodities.root[commodity] == TRUNK:
            for vertex in range(len(trunk_excess)):
                work.to_root[vertex] = trunk_excess[vertex]
        else:
            _start_at(work.to_root, commodities.root[commodity])
        spread(back, work.multipliers, work.to_root, work.from_leaf, gap, np.int32(-1), work.queue)
        for arc in range(len(near)):
            around = work.from_leaf[np.uint32(near[arc])] + work.to_root[np.uint32(far[arc])]
            simple = (far[arc] != commodities.leaf[commodity]) & (
                near[arc] != commodities.root[commodity]
            )
            within[block, arc] |= (simple & (around + work.multipliers[arc] <= gap)) << bit
