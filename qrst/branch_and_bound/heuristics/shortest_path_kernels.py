"""Kernels that complete a set of arcs to a solution, one shortest path at a time."""

from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.presolve.reduced_graph import Topology, compiled_heading
from qrst.kernels.heap import pop, push
from qrst.kernels.jit import kernel, leaf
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


class Board(NamedTuple):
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


def new_board(n: int, m: int) -> Board:
    chosen, needed = np.zeros((2, m), np.bool_)
    touched, parent, via = np.zeros((3, n), np.int32)
    joined, seen = np.zeros((2, n), np.int64)
    keys, items = np.empty(m + 1), np.empty(n + m + 1, np.int32)
    return Board(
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
    board: Board,
    arcs: Ints,
    size: int,
    limit: float,
) -> tuple[int, float]:
    """Add the missing paths to `arcs`[:size], in order, and drop the arcs that no path needs.

    Returns the new size and cost; the size is FAILED if that cannot be done within `limit`.
    """
    spent, stamp = choose(topology, costs, board, arcs, size), 0
    for path in range(len(paths.leaf)):
        away, back, near, far = compiled_heading(topology, paths.outward[path])
        if _starts_tree(paths, path):
            stamp = _new_stamp(board)
            _join(back, board, paths.root[path], np.int32(-1), stamp)
        vertex = _nearest_joined(away, costs, board, paths.leaf[path], stamp, limit - spent)
        if vertex == FAILED:
            release(topology, board, arcs, size)
            return FAILED, np.inf
        while vertex != paths.leaf[path]:
            arc = board.via[vertex]
            if not board.chosen[arc]:
                arcs[size] = arc
                spent += choose(topology, costs, board, arcs[size:], np.int64(1))
                size += 1
            vertex = near[arc]
            _join(back, board, vertex, arc, stamp)
        while vertex != paths.root[path] and board.parent[vertex] >= 0:
            arc, board.parent[vertex] = board.parent[vertex], -1  # no need to trace this twice
            board.needed[arc], vertex = True, far[arc]
    return _keep_needed(topology, costs, board, arcs, size)


@leaf
def choose(topology: Topology, costs: Costs, board: Board, arcs: Ints, size: Index) -> float:
    """Mark `arcs`[:size] as chosen, and return what they add to the cost."""
    added = 0.0
    for arc in arcs[:size]:
        board.chosen[arc] = True
        added += costs.arcs[arc]
        for vertex in (topology.tails[arc], topology.heads[arc]):
            added += costs.vertices[vertex] if board.touched[vertex] == 0 else 0.0
            board.touched[vertex] += 1
    return added


@leaf
def release(topology: Topology, board: Board, arcs: Ints, size: int) -> None:
    for arc in arcs[:size]:
        board.chosen[arc] = board.needed[arc] = False
        board.touched[topology.tails[arc]] = board.touched[topology.heads[arc]] = 0


@leaf
def _starts_tree(paths: Paths, path: int) -> bool:
    return (
        path == 0
        or paths.root[path] != paths.root[path - 1]
        or paths.outward[path] != paths.outward[path - 1]
    )


@leaf
def _new_stamp(board: Board) -> int:
    board.counters[0] += 1
    return board.counters[0]


@leaf
def _join(back: Adjacency, board: Board, start: Index, arc: Index, stamp: int) -> None:
    """Stamp `start`, which `arc` joins to the root, and all that chosen arcs join to it."""
    if board.joined[start] == stamp:
        return
    board.joined[start], board.parent[start], board.items[0] = stamp, arc, start
    done, queued = 0, 1
    while done < queued:
        vertex = board.items[done]
        board.counters[1] += back.start[vertex + 1] - back.start[vertex]
        for slot in range(back.start[vertex], back.start[vertex + 1]):
            neighbour = back.neighbour[slot]
            if board.chosen[back.arc[slot]] and board.joined[neighbour] != stamp:
                board.joined[neighbour], board.parent[neighbour] = stamp, back.arc[slot]
                board.items[queued] = neighbour
                queued += 1
        done += 1


@leaf
def _nearest_joined(
    away: Adjacency, costs: Costs, board: Board, start: int, joined: int, limit: float
) -> int:
    """Dijkstra from `start`, with what is chosen free, to the first vertex stamped `joined`."""
    stamp = _new_stamp(board)
    board.seen[start], board.distance[start] = stamp, 0.0
    size = push(board.keys, board.items, np.int64(0), 0.0, start)
    while size > 0:
        here, vertex = board.keys[0], board.items[0]
        size = pop(board.keys, board.items, size)
        if board.joined[vertex] == joined:
            return vertex
        if here > board.distance[vertex]:
            continue
        board.counters[1] += 4 * (away.start[vertex + 1] - away.start[vertex])
        for slot in range(away.start[vertex], away.start[vertex + 1]):
            arc, neighbour = away.arc[slot], away.neighbour[slot]
            there = here + (0.0 if board.chosen[arc] else costs.arcs[arc])
            there += costs.vertices[neighbour] if board.touched[neighbour] == 0 else 0.0
            if there <= limit and (
                board.seen[neighbour] != stamp or there < board.distance[neighbour]
            ):
                board.seen[neighbour], board.distance[neighbour] = stamp, there
                board.via[neighbour] = arc
                size = push(board.keys, board.items, size, there, neighbour)
                if board.joined[neighbour] == joined:
                    limit = there
    return FAILED


@leaf
def _keep_needed(
    topology: Topology, costs: Costs, board: Board, arcs: Ints, size: int
) -> tuple[int, float]:
    kept = 0
    for index in range(size):
        if board.needed[arcs[index]]:
            arcs[kept], arcs[index] = arcs[index], arcs[kept]
            kept += 1
    release(topology, board, arcs, size)
    cost = choose(topology, costs, board, arcs, kept)
    release(topology, board, arcs, kept)
    return kept, cost
