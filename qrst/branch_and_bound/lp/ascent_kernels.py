"""The kernels of dual ascent."""

from typing import NamedTuple

import numpy as np

from qrst.kernels.dijkstra import Queue, spread
from qrst.kernels.heap import pop, push
from qrst.kernels.jit import kernel, leaf
from qrst.model.adjacency import Adjacency
from qrst.model.arrays import Floats, Ints, Mask

_SCANS_PER_SLICE = 1_000_000


class Balls(NamedTuple):
    growing: Mask  # [n]: the root, and the leaves that still grow
    sizes: Ints  # int64[n]: how many arcs each leaf's ball had when last grown
    turn_keys: Floats  # float64[leaves]: a heap, the smallest cut first
    turns: Ints  # int32[leaves]
    commodity: Ints  # int32[n]: that of each leaf
    distance: Floats  # float64[n], infinite between turns
    growth: float  # the factor by which a ball grows in one turn


class Depths(NamedTuple):
    """How deep each vertex is in a commodity's balls. Each turn appends a new list for it."""

    first: Ints  # int64[K]
    stop: Ints  # int64[K + 1]; the last is where the next list goes
    vertices: Ints  # int32[room]; with no room, nothing is recorded
    depths: Floats  # float64[room]


@kernel
def distances(
    arcs: Adjacency, lengths: Floats, distance: Floats, ahead: Floats, limit: float, queue: Queue
) -> None:
    spread(arcs, lengths, distance, ahead, limit, np.int32(-1), queue)


@kernel
def take_turns(
    away: Adjacency, costs: Floats, balls: Balls, depths: Depths, waiting: int, queue: Queue
) -> tuple[int, float]:
    """Grow balls for one slice. Returns how many still wait, and the sum of the radii."""
    gained, scans, room = 0.0, 0, len(depths.vertices)
    while waiting > 0 and scans < _SCANS_PER_SLICE:
        if room and depths.stop[-1] + len(balls.distance) > room:
            break
        centre = balls.turns[0]
        waiting = pop(balls.turn_keys, balls.turns, waiting)
        radius, inside = _grow(away, costs, balls, centre, queue)
        cut = _charge(away, costs, balls.distance, queue.ties[:inside], radius)
        if room:
            _record(depths, balls.commodity[centre], balls.distance, queue.ties[:inside], radius)
        _forget(away, balls.distance, queue.ties[:inside])
        gained += radius
        scans += balls.sizes[centre] + 10
        if balls.growing[centre]:
            waiting = push(balls.turn_keys, balls.turns, waiting, np.float64(cut), centre)
    return waiting, gained


@leaf
def _grow(
    away: Adjacency, costs: Floats, balls: Balls, centre: int, queue: Queue
) -> tuple[float, int]:
    """Dijkstra from `centre` for one turn. Returns the radius, and how many of `ties` are in it.

    What is reached for nothing, which is most of the ball, is searched breadth-first.
    """
    distance, ball, enough = balls.distance, queue.ties, balls.sizes[centre] * balls.growth
    distance[centre], ball[0] = 0.0, centre
    radius, scanned, inside, reached, size = 0.0, 0, 0, 1, int(np.int64(0))
    while inside < reached or size > 0:
        if inside == reached:
            key, ball[reached] = queue.keys[0], queue.items[0]
            size = pop(queue.keys, queue.items, size)
            if key > distance[ball[reached]]:
                continue
            radius, reached = key, reached + 1
        vertex = ball[inside]
        met = balls.growing[vertex] and vertex != centre
        if met or (radius > 0 and scanned > enough):
            balls.growing[centre], balls.sizes[centre] = not met, scanned
            return radius, inside
        inside += 1
        scanned += away.start[vertex + 1] - away.start[vertex]
        for slot in range(away.start[vertex], away.start[vertex + 1]):
            there, neighbour = radius + costs[away.arc[slot]], away.neighbour[slot]
            if there < distance[neighbour]:
                distance[neighbour] = there
                if there == radius:
                    ball[reached] = neighbour
                    reached += 1
                else:
                    size = push(queue.keys, queue.items, size, there, neighbour)
    balls.growing[centre] = False  # the root is out of reach, which a later bound will find
    return radius, inside


@leaf
def _charge(away: Adjacency, costs: Floats, distance: Floats, ball: Ints, radius: float) -> int:
    """Take the ball's growth off the costs, and return the size of its cut."""
    cut = 0
    for vertex in ball:
        for slot in range(away.start[vertex], away.start[vertex + 1]):
            there, arc = distance[away.neighbour[slot]], away.arc[slot]
            costs[arc] = max(0.0, costs[arc] - max(0.0, min(there, radius) - distance[vertex]))
            cut += there > radius
    return cut


@leaf
def _record(depths: Depths, commodity: int, distance: Floats, ball: Ints, radius: float) -> None:
    """The old ball lies in the new one, unless the search ended early, at radius 0."""
    first, stop = depths.first[commodity], depths.stop[commodity]
    if radius == 0 and stop > first:
        return
    for place in range(first, stop):
        distance[depths.vertices[place]] -= depths.depths[place]
    depths.first[commodity] = place = depths.stop[-1]
    for vertex in ball:
        depths.vertices[place], depths.depths[place] = vertex, radius - distance[vertex]
        place += 1
    depths.stop[commodity] = depths.stop[-1] = place


@leaf
def _forget(away: Adjacency, distance: Floats, ball: Ints) -> None:
    for vertex in ball:
        distance[vertex] = np.inf
        for slot in range(away.start[vertex], away.start[vertex + 1]):
            distance[away.neighbour[slot]] = np.inf
