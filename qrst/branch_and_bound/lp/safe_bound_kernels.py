"""Kernels that measure each lane under its prices, in double precision."""

from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.presolve.commodities import TRUNK, Lanes
from qrst.branch_and_bound.presolve.reduced_graph import Topology, compiled_heading
from qrst.kernels.dijkstra import Queue, spread
from qrst.kernels.jit import kernel, leaf
from qrst.kernels.vector import WIDTH
from qrst.model.arrays import Floats, Ints


class Split(NamedTuple):
    """Legal prices: a lane pays raw * scale + bonus for an arc that it may use."""

    raw: Floats  # float32[blocks, m, WIDTH]
    scale: Floats  # float64[groups, m]
    bonus: Floats  # float64[groups, m]


class Workspace(NamedTuple):
    prices: Floats  # float64[m]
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
    lanes: Lanes,
    usable: Ints,
    split: Split,
    limit: float,
    distances: Floats,
    work: Workspace,
    chosen: Ints,
) -> None:
    """Fill `distances`[lanes, n] from the leaf of each `chosen` lane, as far as its root."""
    for lane in chosen:
        block, bit = lane // WIDTH, lane % WIDTH
        scale, bonus = split.scale[lanes.group[block]], split.bonus[lanes.group[block]]
        for arc in range(len(work.prices)):
            price = split.raw[block, arc, bit] * scale[arc] + bonus[arc]
            work.prices[arc] = price if usable[block, arc] >> bit & 1 else np.inf
        away = compiled_heading(topology, lanes.outward[lane]).away
        _start_at(distances[lane], lanes.leaf[lane])
        spread(away, work.prices, distances[lane], work.zeros, limit, lanes.root[lane], work.queue)


@kernel
def add_needs(
    topology: Topology, lanes: Lanes, usable: Ints, potentials: Floats, needs: Floats, chosen: Ints
) -> None:
    """Add to `needs`[groups, m] the least prices that keep the lanes' `potentials` legal."""
    for lane in chosen:
        block, bit = lane // WIDTH, lane % WIDTH
        _, _, near, far = compiled_heading(topology, lanes.outward[lane])
        potential, need = potentials[lane], needs[lanes.group[block]]
        for arc in range(len(near)):
            rise = max(0.0, potential[np.uint32(far[arc])] - potential[np.uint32(near[arc])])
            need[arc] += rise * (usable[block, arc] >> bit & 1)


@kernel
def find_detours(
    topology: Topology,
    lanes: Lanes,
    usable: Ints,
    potentials: Floats,
    slack: Floats,
    trunk_excess: Floats,
    gap: float,
    within: Ints,
    work: Workspace,
    chosen: Ints,
) -> None:
    """Set a lane's bit in `within`[blocks, m] on the arcs that it can use and stay within `gap`.

    Beyond the bound, a path pays each arc's `slack`[groups, m], every fall of its potential, and
    `trunk_excess`[n] where it ends at a trunk.
    """
    for lane in chosen:
        block, bit = lane // WIDTH, lane % WIDTH
        away, back, near, far = compiled_heading(topology, lanes.outward[lane])
        potential, spare = potentials[lane], slack[lanes.group[block]]
        for arc in range(len(near)):
            fall = max(0.0, potential[np.uint32(near[arc])] - potential[np.uint32(far[arc])])
            work.prices[arc] = spare[arc] + fall if usable[block, arc] >> bit & 1 else np.inf
        _start_at(work.from_leaf, lanes.leaf[lane])
        spread(away, work.prices, work.from_leaf, work.zeros, gap, np.int32(-1), work.queue)
        if lanes.root[lane] == TRUNK:
            for vertex in range(len(trunk_excess)):
                work.to_root[vertex] = trunk_excess[vertex]
        else:
            _start_at(work.to_root, lanes.root[lane])
        spread(back, work.prices, work.to_root, work.from_leaf, gap, np.int32(-1), work.queue)
        for arc in range(len(near)):
            around = work.from_leaf[np.uint32(near[arc])] + work.to_root[np.uint32(far[arc])]
            simple = (far[arc] != lanes.leaf[lane]) & (near[arc] != lanes.root[lane])
            within[block, arc] |= (simple & (around + work.prices[arc] <= gap)) << bit
