"""The prizes of a transformed instance with one root, and the reductions that use them."""

import math
from itertools import pairwise

import numpy as np

from qrst.branch_and_bound.lp.ascent_kernels import distances
from qrst.kernels.dijkstra import new_queue
from qrst.model.adjacency import Adjacency, adjacency
from qrst.model.arrays import Floats, Ints, Mask
from qrst.model.forests import arborescence
from qrst.model.limits import Limits
from qrst.model.transformation import NEW, Transformation, entry_arcs
from qrst.prizes.long_edges import needed_arcs

_MAX_ROUNDS = 40  # of searches for implied vertices; stopping early only finds fewer


class PrizeGraph:
    """The graph without its prize gadgets and entry arcs. An arc's cost includes its head's weight.

    A vertex pays either its prize or the one arc that enters it. So a prize that is no larger than
    any such arc is paid for certain: it moves from those arcs to `fixed_cost`. Of the prizes in a
    network of scored genes, say, that leaves the few positive scores.
    """

    def __init__(self, transformation: Transformation, limits: Limits) -> None:
        normalized = self.normalized = transformation.normalized
        self._limits, self._transformation = limits, transformation
        self._entries = entry_arcs(normalized)
        self.unrooted = len(self._entries) > 0
        count = self.vertex_count = normalized.vertex_count
        self.arcs = np.flatnonzero(transformation.vertices[normalized.heads] != NEW)
        self.arcs = np.setdiff1d(self.arcs, self._entries, assume_unique=True)
        self.required = [t for t in normalized.terminals if transformation.vertices[t] != NEW]
        self._holders = normalized.tails[transformation.collect_arcs]
        self._given = np.zeros(count)
        self._given[self._holders] = normalized.arc_weights[transformation.forgo_arcs]
        self.arcs = self.arcs[self._needed(self.arcs)]
        self.tails, self.heads = normalized.tails[self.arcs], normalized.heads[self.arcs]
        costs = normalized.arc_weights[self.arcs] + normalized.vertex_weights[self.heads]
        cheapest = np.full(count, np.inf)
        np.minimum.at(cheapest, self.heads, costs)
        certain = np.where(self._given <= cheapest, self._given, 0)
        self.prizes, self.costs = self._given - certain, costs - certain[self.heads]
        self.fixed_cost = math.fsum(certain.tolist())
        self._outgoing = adjacency(count, self.tails, self.heads)
        self._incoming = adjacency(count, self.heads, self.tails)
        self._queue = new_queue(count, len(self.arcs))

    def implied_by(self, starts: list[int], present: Mask) -> Mask:
        """Return the vertices that a tree with `starts` may as well hold.

        It can add any vertex whose prize covers a path to it, and that vertex may imply more.
        """
        distance, implied = np.full(self.vertex_count, np.inf), np.zeros(self.vertex_count, bool)
        fresh = np.array(starts)
        for _ in range(_MAX_ROUNDS):
            distance[fresh], implied[fresh] = 0, True
            self._spread(
                self._outgoing, distance, present, float(self.prizes[~implied].max(initial=0))
            )
            fresh = np.flatnonzero((distance <= self.prizes) & (self.prizes > 0) & ~implied)
            if not len(fresh):
                break
        return implied

    def implying(self, vertex: int, present: Mask) -> Mask:
        """Return the vertices from which a tree may as well go on to `vertex`."""
        net_cost = np.full(self.vertex_count, np.inf)  # of the way there, less the prize at its end
        fresh = np.array([vertex])
        for _ in range(_MAX_ROUNDS):
            net_cost[fresh] = -self.prizes[fresh]
            self._spread(self._incoming, net_cost, present, 0.0)
            fresh = np.flatnonzero((net_cost <= 0) & (net_cost > -self.prizes))
            if not len(fresh):
                break
        return net_cost <= 0

    def best_single_vertex(self) -> int:
        starts = self.normalized.heads[self._entries]
        return int(starts[(self._given - self.normalized.vertex_weights)[starts].argmax()])

    def solution(self, root: int, arcs: Ints) -> Ints:
        """Return the transformed instance's arcs for the best subtree of `arcs` from `root`."""
        normalized, transformation = self.normalized, self._transformation
        tree = self._pruned(arborescence(normalized.tails, normalized.heads, self.arcs[arcs], root))
        collected = np.isin(self._holders, np.append(normalized.heads[tree], root))
        parts = [tree, np.where(collected, transformation.collect_arcs, transformation.forgo_arcs)]
        if self.unrooted:
            walk = [*normalized.roots, root, normalized.terminals[0]]
            parts += [
                np.flatnonzero((normalized.tails == u) & (normalized.heads == v))
                for u, v in pairwise(walk)
            ]
        return np.concatenate(parts)

    def _needed(self, arcs: Ints) -> Mask:
        normalized = self.normalized
        gains = self._given - normalized.vertex_weights
        gains[[*normalized.roots, *self.required]] = np.inf
        ends = normalized.tails[arcs], normalized.heads[arcs]
        return needed_arcs(*ends, normalized.arc_weights[arcs], gains, self._limits)

    def _pruned(self, tree: Ints) -> Ints:
        """Cut each branch that costs more than its prizes (Johnson, Minkoff and Phillips, 2000)."""
        normalized = self.normalized
        tails, heads = normalized.tails[tree].tolist(), normalized.heads[tree].tolist()
        costs = (normalized.arc_weights[tree] + normalized.vertex_weights[heads]).tolist()
        worth = dict(zip(heads, self._given[heads].tolist(), strict=True))
        worth.update(dict.fromkeys(self.required, math.inf))
        for tail, head, cost in reversed(list(zip(tails, heads, costs, strict=True))):
            worth[head] -= cost
            if tail in worth:
                worth[tail] += max(worth[head], 0)
        cut: set[int] = set()
        for tail, head in zip(tails, heads, strict=True):
            if tail in cut or worth[head] < 0 or worth[head] == self._given[head] == 0:
                cut.add(head)
        return tree[np.array([head not in cut for head in heads], bool)]

    def _spread(self, arcs: Adjacency, distance: Floats, present: Mask, limit: float) -> None:
        self._limits.check()
        distances(arcs, self.costs, distance, np.where(present, 0.0, np.inf), limit, self._queue)


def warm_up() -> None:
    nothing = np.zeros(0, np.int32)
    needed_arcs(nothing, nothing, np.zeros(0), np.zeros(1), Limits())
