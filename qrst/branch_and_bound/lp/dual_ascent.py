"""Wong's dual ascent: a quick bound that needs no memory for each commodity.

Each leaf in turn grows a ball in what is left of the costs, until it meets its root or a leaf
that is still growing. The radii add up to a lower bound.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.kernels.dijkstra import Queue, new_queue, spread
from qrst.kernels.heap import pop, push
from qrst.kernels.jit import kernel, leaf
from qrst.kernels.topology import heading
from qrst.kernels.vector import WIDTH
from qrst.model.adjacency import Adjacency
from qrst.model.arrays import Floats, Ints, Mask
from qrst.model.limits import Limits

_GROWTH = 1.2  # how much a ball grows in one turn; slower growth gives better bounds
_SCANS_PER_SLICE = 1_000_000


class _Balls(NamedTuple):
    growing: Mask  # [n]: the root, and the leaves that still grow
    sizes: Ints  # int64[n]: how many arcs each leaf's ball had when last grown
    turn_keys: Floats  # float64[leaves]: a heap, the smallest cut first
    turns: Ints  # int32[leaves]
    commodity: Ints  # int32[n]: each leaf's row of `potentials`
    potentials: Floats  # float64[commodities, n], or no rows: each vertex's depth in the balls
    distance: Floats  # float64[n], infinite between turns


class DualAscent:
    """No solution to `graph` costs less than `bound`. A free trunk's paths are left out."""

    def __init__(self, graph: ReducedGraph, limits: Limits, keep_potentials: bool = False) -> None:
        self.graph, self._limits = graph, limits
        self.arc_costs, self.vertex_costs = graph.arc_costs.copy(), graph.vertex_costs.copy()
        self._queue = new_queue(graph.vertex_count, graph.arc_count)
        commodities = graph.commodities
        self.potentials = np.zeros((len(commodities.leaf) * keep_potentials, graph.vertex_count))
        self._trees = commodities.trees
        self._length = sum(self._ascend(tree) for tree in self._trees)
        self.bound = graph.fixed_cost + self._length - self._margin(self._length)

    def fix_by_reduced_cost(self, cutoff: float) -> ReducedGraph:
        """Return the graph without the arcs that would make a solution cost over `cutoff`."""
        graph, commodities = self.graph, self.graph.commodities
        gap = cutoff - graph.fixed_cost - self._length + self._margin(cutoff)
        usable = graph.usable.copy()
        for tree in self._trees:
            away, back, near, far = heading(graph.topology, commodities.outward[tree[0]])
            multipliers = self.arc_costs + self.vertex_costs[near]
            from_leaves, to_root = np.full((2, graph.vertex_count), np.inf)
            from_leaves[commodities.leaf[tree]] = to_root[commodities.root[tree[0]]] = 0
            self._limits.check()
            distances(away, multipliers, from_leaves, np.zeros_like(to_root), gap, self._queue)
            self._limits.check()
            distances(back, multipliers, to_root, from_leaves, gap, self._queue)
            others = np.full(len(commodities.leaf), True)
            others[tree] = False
            kept_bits = np.packbits(others.reshape(-1, WIDTH), axis=1, bitorder="little")
            usable &= kept_bits | np.uint8(255) * (
                from_leaves[near] + multipliers + to_root[far] <= gap
            )
        return replace(graph, usable=usable)

    def _margin(self, amount: float) -> float:
        graph = self.graph
        costs = graph.arc_costs, graph.vertex_costs
        if amount < 2**52 and all((part == np.rint(part)).all() for part in costs):
            return 0.0  # whole numbers are only added and subtracted
        return 32 * graph.rounding_margin(amount)  # an arc's cost is lowered many times

    def _ascend(self, tree: Ints) -> float:
        graph, commodities, n = self.graph, self.graph.commodities, self.graph.vertex_count
        away, _, near, _ = heading(graph.topology, commodities.outward[tree[0]])
        offered = self.arc_costs + self.vertex_costs[near]
        left, root, leaves = offered.copy(), int(commodities.root[tree[0]]), commodities.leaf[tree]
        balls = _Balls(
            np.zeros(n, np.bool_),
            np.zeros(n, np.int64),
            np.zeros(len(tree)),
            leaves,
            np.zeros(n, np.int32),
            self.potentials,
            np.full(n, np.inf),
        )
        balls.growing[leaves] = balls.growing[root] = True
        balls.commodity[leaves] = tree
        waiting, length = len(tree), 0.0
        while waiting:
            self._limits.check()
            waiting, gained = _take_turns(away, left, balls, waiting, self._queue)
            length += gained
        taken = np.zeros(n)  # from each vertex: as little as its arcs' own costs allow
        if self.vertex_costs.any():
            np.maximum.at(taken, near, self.vertex_costs[near] - left)
        self.vertex_costs = np.maximum(0, self.vertex_costs - taken)
        self.arc_costs = np.clip(left - self.vertex_costs[near], 0, self.arc_costs)
        return length


@kernel
def distances(
    arcs: Adjacency,
    multipliers: Floats,
    distance: Floats,
    ahead: Floats,
    limit: float,
    queue: Queue,
) -> None:
    spread(arcs, multipliers, distance, ahead, limit, np.int32(-1), queue)


@kernel
def _take_turns(
    away: Adjacency, costs: Floats, balls: _Balls, waiting: int, queue: Queue
) -> tuple[int, float]:
    """Grow balls for one slice. Returns how many still wait, and the sum of the radii."""
    gained, scans = 0.0, 0
    while waiting > 0 and scans < _SCANS_PER_SLICE:
        centre = balls.turns[0]
        waiting = pop(balls.turn_keys, balls.turns, waiting)
        radius, inside = _grow(away, costs, balls, centre, queue)
        for vertex in queue.ties[: inside if len(balls.potentials) else 0]:
            balls.potentials[balls.commodity[centre], vertex] += radius - balls.distance[vertex]
        cut = _charge(away, costs, balls.distance, queue.ties[:inside], radius)
        gained += radius
        scans += balls.sizes[centre] + 10
        if balls.growing[centre]:
            waiting = push(balls.turn_keys, balls.turns, waiting, np.float64(cut), centre)
    return waiting, gained


@leaf
def _grow(
    away: Adjacency, costs: Floats, balls: _Balls, centre: int, queue: Queue
) -> tuple[float, int]:
    """Dijkstra from `centre` for one turn. Returns the radius, and how many of `ties` are in it."""
    distance, enough = balls.distance, balls.sizes[centre] * _GROWTH
    distance[centre], scanned, inside = 0.0, 0, 0
    size = push(queue.keys, queue.items, np.int64(0), 0.0, centre)
    while size > 0:
        radius, vertex = queue.keys[0], queue.items[0]
        size = pop(queue.keys, queue.items, size)
        if radius > distance[vertex]:
            continue
        met = balls.growing[vertex] and vertex != centre
        if met or (radius > 0 and scanned > enough):
            balls.growing[centre], balls.sizes[centre] = not met, scanned
            return radius, inside
        queue.ties[inside] = vertex
        inside += 1
        scanned += away.start[vertex + 1] - away.start[vertex]
        for slot in range(away.start[vertex], away.start[vertex + 1]):
            there, neighbour = radius + costs[away.arc[slot]], away.neighbour[slot]
            if there < distance[neighbour]:
                distance[neighbour] = there
                size = push(queue.keys, queue.items, size, there, neighbour)
    balls.growing[centre] = False  # the root is out of reach, which a later bound will find
    return 0.0, inside


@leaf
def _charge(away: Adjacency, costs: Floats, distance: Floats, ball: Ints, radius: float) -> int:
    """Take the ball's growth off the costs, reset `distance`, and return the size of the cut."""
    cut = 0
    for vertex in ball:
        for slot in range(away.start[vertex], away.start[vertex + 1]):
            there, arc = distance[away.neighbour[slot]], away.arc[slot]
            costs[arc] = max(0.0, costs[arc] - max(0.0, min(there, radius) - distance[vertex]))
            cut += there > radius
    for vertex in ball:
        distance[vertex] = np.inf
        for slot in range(away.start[vertex], away.start[vertex + 1]):
            distance[away.neighbour[slot]] = np.inf
    return cut
