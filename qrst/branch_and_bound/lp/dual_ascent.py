"""Wong's dual ascent: a quick bound that needs no memory for each commodity.

Each leaf in turn grows a ball in what is left of the costs, until it meets its root or a leaf
that is still growing. The radii add up to a lower bound.
"""

import numpy as np

from qrst.branch_and_bound.lp.ascent_kernels import Balls, Depths, distances, take_turns
from qrst.branch_and_bound.parameters import START
from qrst.branch_and_bound.presolve.commodities import TRUNK
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.kernels.dijkstra import new_queue
from qrst.kernels.topology import heading
from qrst.model.arrays import Floats, Ints
from qrst.model.limits import Limits


class DualAscent:
    """No solution of `graph` costs less than `bound`. A free trunk's paths are left out.

    `arc_costs` and `vertex_costs` are the reduced costs.
    """

    def __init__(self, graph: ReducedGraph, limits: Limits, keep_depths: bool = False) -> None:
        self.graph, self._limits = graph, limits
        self.arc_costs, self.vertex_costs = graph.arc_costs.copy(), graph.vertex_costs.copy()
        self._queue = new_queue(graph.vertex_count, graph.arc_count)
        count, room = graph.commodity_count, 8 * graph.vertex_count * keep_depths
        starts = np.zeros(count, np.int64), np.zeros(count + 1, np.int64)
        self._depths = Depths(*starts, np.empty(room, np.int32), np.empty(room))
        roots = graph.commodities.root
        self._trees = [tree for tree in graph.commodities.trees if roots[tree[0]] != TRUNK]
        self._length = sum(self._ascend(tree) for tree in self._trees)
        self.bound = graph.fixed_cost + self._length - self._margin(self._length)

    def depths(self) -> tuple[Ints, Ints, Floats]:
        """Commodities, vertices, and how deep each vertex is in its commodity's balls."""
        first, stop, vertices, depths = self._depths
        sizes = stop[:-1] - first
        places = np.arange(sizes.sum()) + np.repeat(stop[:-1] - np.cumsum(sizes), sizes)
        holders = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        return holders, vertices[places], depths[places]

    def fix_by_reduced_cost(self, cutoff: float) -> ReducedGraph:
        """Return the graph without the arcs that would make a solution cost over `cutoff`."""
        graph, commodities = self.graph, self.graph.commodities
        gap = cutoff - graph.fixed_cost - self._length + self._margin(cutoff)
        needless = np.full(graph.arc_count, not graph.has_trunk)
        for tree in self._trees if not graph.has_trunk else ():
            away, back, near, far = heading(graph.topology, commodities.outward[tree[0]])
            lengths = self.arc_costs + self.vertex_costs[near]
            from_leaves, to_root = np.full((2, graph.vertex_count), np.inf)
            from_leaves[commodities.leaf[tree]] = to_root[commodities.root[tree[0]]] = 0
            self._limits.check()
            distances(away, lengths, from_leaves, np.zeros_like(to_root), gap, self._queue)
            self._limits.check()
            distances(back, lengths, to_root, from_leaves, gap, self._queue)
            detour = from_leaves[near] + lengths + to_root[far]
            needless &= (detour > gap) | (near == commodities.root[tree[0]])
        return graph.without(needless)

    def _margin(self, amount: float) -> float:
        graph = self.graph
        costs = graph.arc_costs, graph.vertex_costs
        if amount < 2**52 and all((part == np.rint(part)).all() for part in costs):
            return 0.0  # whole numbers are only added and subtracted
        return 32 * graph.rounding_margin(amount)  # an arc's cost is lowered many times

    def _ascend(self, tree: Ints) -> float:
        graph, commodities, n = self.graph, self.graph.commodities, self.graph.vertex_count
        away, _, near, _ = heading(graph.topology, commodities.outward[tree[0]])
        left, leaves = self.arc_costs + self.vertex_costs[near], commodities.leaf[tree]
        balls = Balls(
            growing=np.zeros(n, np.bool_),
            sizes=np.zeros(n, np.int64),
            turn_keys=np.zeros(len(tree)),
            turns=leaves,
            commodity=np.zeros(n, np.int32),
            distance=np.full(n, np.inf),
            growth=START.ascent_growth + min(1.0, graph.arc_count / START.arcs_for_fast_ascent),
        )
        balls.growing[leaves] = balls.growing[commodities.root[tree[0]]] = True
        balls.commodity[leaves] = tree
        waiting, length = len(tree), 0.0
        while waiting:
            self._limits.check()
            self._make_room()
            waiting, gained = take_turns(away, left, balls, self._depths, waiting, self._queue)
            length += gained
        taken = np.zeros(n)  # from each vertex: as little as its arcs' own costs allow
        if self.vertex_costs.any():
            np.maximum.at(taken, near, self.vertex_costs[near] - left)
        self.vertex_costs = np.maximum(0, self.vertex_costs - taken)
        self.arc_costs = np.clip(left - self.vertex_costs[near], 0, self.arc_costs)
        return length

    def _make_room(self) -> None:
        """Drop the lists of depths that later ones have replaced, if one more might not fit."""
        n, (first, stop, vertices, _) = self.graph.vertex_count, self._depths
        if len(vertices) and stop[-1] + n > len(vertices):
            _, vertices, depths = self.depths()
            ends, room = np.cumsum(stop[:-1] - first), 3 * len(vertices) + 8 * n
            self._depths = Depths(
                ends - (stop[:-1] - first),
                np.append(ends, len(vertices)),
                np.empty(room, np.int32),
                np.empty(room),
            )
            self._depths.vertices[: len(vertices)] = vertices
            self._depths.depths[: len(depths)] = depths
