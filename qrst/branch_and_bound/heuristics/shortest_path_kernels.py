"""Kernels that complete a set of arcs to a solution, one shortest path at a time."""

from typing import NamedTuple

import numpy as np

from qrst.kernels.heap import pop, push
from qrst.kernels.jit import kernel, leaf
from qrst.kernels.topology import Topology, compiled_heading
from qrst.model.adjacency import Adjacency
from qrst.model.arrays import Floats, Index, Ints, Mask

FAILED = -1


class Paths(NamedTuple):
    """The required paths; those of one tree are next to each other."""

    leaf: Ints  # int32[K]
    root: Ints  # int32[K]
    outward: Mask  # [K]


class Costs(NamedTuple):
    arcs: Floats  # float64[m]
    vertices: Floats  # float64[n]


class Workspace(NamedTuple):
    """Scratch space. Between calls nothing is `chosen`, and the stamps spare clearing the rest."""

    chosen: Mask  # [m]
    needed: Mask  # [m]
    touched: Ints  # int32[n]: the number of chosen arcs at each vertex
    joined: Ints  # int64[n]: a stamp, where the chosen arcs join a vertex to the tree's root
    parent: Ints  # int32[n]: the arc by which they do
    seen: Ints  # int64[n]: a stamp, where `distance` and `via` are set
    distance: Floats  # float64[n]
    via: Ints  # int32[n]
    keys: Floats  # float64[m + 1]
    items: Ints  # int32[n + m + 1]
    counters: Ints  # int64[2]: the last stamp, and the number of arcs scanned


def new_workspace(n: int, m: int) -> Workspace:
    chosen, needed = np.zeros((2, m), np.bool_)
    touched, parent, via = np.zeros((3, n), np.int32)
    joined, seen = np.zeros((2, n), np.int64)
    keys, items = np.empty(m + 1), np.empty(n + m + 1, np.int32)
    return Workspace(
        chosen,
        needed,
        touched,
        joined,
        parent,
        seen,
        np.empty(n),
        via,
        keys,
        items,
        np.zeros(2, np.int64),
    )


@kernel
def complete(
    topology: Topology,
    costs: Costs,
    paths: Paths,
    work: Workspace,
    arcs: Ints,
    size: int,
    limit: float,
) -> tuple[int, float]:
    """Add the missing paths to `arcs`[:size], in order, and drop the arcs that no path needs.

    Returns the new size and cost; the size is FAILED if that cannot be done within `limit`.
    """
    spent, stamp = choose(topology, costs, work, arcs, size), 0
    for path in range(len(paths.leaf)):
        away, back, near, far = compiled_heading(topology, paths.outward[path])
        if _starts_tree(paths, path):
            stamp = _new_stamp(work)
            _join(back, work, paths.root[path], np.int32(-1), stamp)
        vertex = _nearest_joined(away, costs, work, paths.leaf[path], stamp, limit - spent)
        if vertex == FAILED:
            release(topology, work, arcs, size)
            return FAILED, np.inf
        while vertex != paths.leaf[path]:
            arc = work.via[vertex]
            if not work.chosen[arc]:
                arcs[size] = arc
                spent += choose(topology, costs, work, arcs[size:], np.int64(1))
                size += 1
            vertex = near[arc]
            _join(back, work, vertex, arc, stamp)
        while vertex != paths.root[path] and work.parent[vertex] >= 0:
            arc, work.parent[vertex] = work.parent[vertex], -1  # no need to trace this twice
            work.needed[arc], vertex = True, far[arc]
    return _keep_needed(topology, costs, work, arcs, size)


@leaf
def choose(topology: Topology, costs: Costs, work: Workspace, arcs: Ints, size: Index) -> float:
    """Mark `arcs`[:size] as chosen, and return what they add to the cost."""
    added = 0.0
    for arc in arcs[:size]:
        work.chosen[arc] = True
        added += costs.arcs[arc]
        for vertex in (topology.tails[arc], topology.heads[arc]):
            added += costs.vertices[vertex] if work.touched[vertex] == 0 else 0.0
            work.touched[vertex] += 1
    return added


@leaf
def release(topology: Topology, work: Workspace, arcs: Ints, size: int) -> None:
    for arc in arcs[:size]:
        work.chosen[arc] = work.needed[arc] = False
        work.touched[topology.tails[arc]] = work.touched[topology.heads[arc]] = 0


@leaf
def _starts_tree(paths: Paths, path: int) -> bool:
    return (
        path == 0
        or paths.root[path] != paths.root[path - 1]
        or paths.outward[path] != paths.outward[path - 1]
    )


@leaf
def _new_stamp(work: Workspace) -> int:
    work.counters[0] += 1
    return work.counters[0]


@leaf
def _join(back: Adjacency, work: Workspace, start: Index, arc: Index, stamp: int) -> None:
    """Stamp `start`, which `arc` joins to the root, and all that chosen arcs join to it."""
    if work.joined[start] == stamp:
        return
    work.joined[start], work.parent[start], work.items[0] = stamp, arc, start
    done, queued = 0, 1
    while done < queued:
        vertex = work.items[done]
        work.counters[1] += back.start[vertex + 1] - back.start[vertex]
        for slot in range(back.start[vertex], back.start[vertex + 1]):
            neighbour = back.neighbour[slot]
            if work.chosen[back.arc[slot]] and work.joined[neighbour] != stamp:
                work.joined[neighbour], work.parent[neighbour] = stamp, back.arc[slot]
                work.items[queued] = neighbour
                queued += 1
        done += 1


@leaf
def _nearest_joined(
    away: Adjacency, costs: Costs, work: Workspace, start: int, joined: int, limit: float
) -> int:
    """Dijkstra from `start`, with what is chosen free, to the first vertex stamped `joined`."""
    stamp = _new_stamp(work)
    work.seen[start], work.distance[start] = stamp, 0.0
    size = push(work.keys, work.items, np.int64(0), 0.0, start)
    while size > 0:
        here, vertex = work.keys[0], work.items[0]
        size = pop(work.keys, work.items, size)
        if work.joined[vertex] == joined:
            return vertex
        if here > work.distance[vertex]:
            continue
        work.counters[1] += 4 * (away.start[vertex + 1] - away.start[vertex])
        for slot in range(away.start[vertex], away.start[vertex + 1]):
            arc, neighbour = away.arc[slot], away.neighbour[slot]
            there = here + (0.0 if work.chosen[arc] else costs.arcs[arc])
            there += costs.vertices[neighbour] if work.touched[neighbour] == 0 else 0.0
            if there <= limit and (
                work.seen[neighbour] != stamp or there < work.distance[neighbour]
            ):
                work.seen[neighbour], work.distance[neighbour] = stamp, there
                work.via[neighbour] = arc
                size = push(work.keys, work.items, size, there, neighbour)
                if work.joined[neighbour] == joined:
                    limit = there
    return FAILED


@leaf
def _keep_needed(
    topology: Topology, costs: Costs, work: Workspace, arcs: Ints, size: int
) -> tuple[int, float]:
    kept = 0
    for index in range(size):
        if work.needed[arcs[index]]:
            arcs[kept], arcs[index] = arcs[index], arcs[kept]
            kept += 1
    release(topology, work, arcs, size)
    cost = choose(topology, costs, work, arcs, kept)
    release(topology, work, arcs, kept)
    return kept, cost
