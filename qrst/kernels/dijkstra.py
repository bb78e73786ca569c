"""Dijkstra's algorithm from any set of starts, cut off at a limit."""

from typing import NamedTuple

import numpy as np

from qrst.kernels.heap import pop, push
from qrst.kernels.jit import leaf
from qrst.model.adjacency import Adjacency
from qrst.model.arrays import Floats, Index, Ints


class Queue(NamedTuple):
    """Scratch space for one search."""

    keys: Floats  # float64[n + m]
    items: Ints  # int32[n + m]
    ties: Ints  # int32[n]: vertices reached at no extra cost, which can skip the heap


def new_queue(vertex_count: int, arc_count: int) -> Queue:
    size = vertex_count + arc_count + 1
    return Queue(np.empty(size), np.empty(size, np.int32), np.empty(vertex_count + 1, np.int32))


@leaf
def spread(
    arcs: Adjacency,
    lengths: Floats,
    distance: Floats,
    ahead: Floats,
    limit: float,
    goal: Index,
    queue: Queue,
) -> None:
    """Lower `distance`[n], which is finite at the starts, along arcs of `lengths`[m].

    A vertex is left out if its distance plus `ahead`[n] would pass `limit`. The search ends at
    `goal` (-1 for none); distances above the goal's are then only upper bounds.
    """
    size = 0
    for vertex in range(len(distance)):
        if distance[vertex] + ahead[vertex] <= limit:
            size = push(queue.keys, queue.items, size, distance[vertex], vertex)
    settle(arcs, lengths, distance, ahead, limit, goal, queue, size)


@leaf
def settle(
    arcs: Adjacency,
    lengths: Floats,
    distance: Floats,
    ahead: Floats,
    limit: float,
    goal: Index,
    queue: Queue,
    size: int,
) -> None:
    """As `spread`, from the `size` starts in the queue's heap. It touches only what it reaches."""
    tied = 0
    while size > 0 or tied > 0:
        if tied > 0:
            tied -= 1
            vertex = queue.ties[tied]
        else:
            key, vertex = queue.keys[0], queue.items[0]
            size = pop(queue.keys, queue.items, size)
            if key > distance[vertex]:
                continue
        if vertex == goal:
            return
        here = distance[vertex]
        for slot in range(arcs.start[vertex], arcs.start[vertex + 1]):
            there, neighbour = here + lengths[arcs.arc[slot]], arcs.neighbour[slot]
            if there < distance[neighbour] and there + ahead[neighbour] <= limit:
                distance[neighbour] = there
                if there == here:
                    queue.ties[tied] = neighbour
                    tied += 1
                else:
                    size = push(queue.keys, queue.items, size, there, neighbour)
