"""Every problem as paths in one digraph. Each solution gives such paths, at no greater cost."""

from itertools import product
from typing import Any

import numpy as np

from qrst.model.arrays import Ints
from qrst.model.instance import Instance

TRUNK = -1  # stands for a vertex that the solution chooses, one of `trunks`


class Network:
    """For each of `demands`, a solution has a path from each of its sources to each target."""

    def __init__(self, instance: Instance) -> None:
        graph, problem, roots = instance.graph, instance.problem, list(instance.root_ids)
        tails, heads, weights = graph.tails.astype(np.int64), graph.heads, graph.arc_weights
        terminals, prizes = list(instance.terminal_ids), instance.prize_by_id
        zones = [] if graph.zones is None else np.flatnonzero(graph.zones).tolist()
        self.tails, self.heads, self.arc_weights = tails[:0], tails[:0], weights[:0]
        self.vertex_weights = graph.vertex_weights.copy()
        self.vertex_weights[roots + terminals] = 0
        self.entry = entry = np.arange(graph.vertex_count)  # where paths to each vertex end
        entry[zones] = self._add_vertices(self.vertex_weights[zones])  # nothing leaves these
        self.vertex_weights[zones] = 0
        self._add_arcs(zones, entry[zones])
        self.trunks = np.arange(len(self.vertex_weights))
        if problem == "forest":  # an edge becomes a vertex, so both directions share its weight
            keys = np.minimum(tails, heads) << 32 | np.maximum(tails, heads)
            edges, edge_of_arc = np.unique(keys, return_inverse=True)
            middles = self._add_vertices(np.full(len(edges), np.inf))
            np.minimum.at(self.vertex_weights, middles[edge_of_arc], weights)
            for ends in np.divmod(edges, 2**32):
                self._add_arcs(ends, middles)
                self._add_arcs(middles, entry[ends])
        else:
            self._add_arcs(tails, entry[heads], weights)
        goals = set(entry[terminals + (roots if problem in ("pedestal", "tree") else [])].tolist())
        if problem == "tree":  # directed away from one vertex, a tree pays each edge once
            self._add_arcs(heads, entry[tails], weights)
            roots = sorted(roots + terminals, key=set(zones).__contains__)[:1] or [TRUNK]
            if len(goals) > 2 and roots[0] in zones:  # a zone is a leaf, so start at its neighbour
                neighbours = np.append(heads[tails == roots[0]], tails[heads == roots[0]])
                self.trunks, roots = np.setdiff1d(neighbours, zones), [TRUNK]
        elif problem == "any-root":
            roots = self._add_vertices([0]).tolist()
            self._add_arcs(roots, instance.root_ids)
        if prized := sorted(prizes):  # a copy is reached from its vertex, or for the prize
            copies, hub = self._add_vertices([0] * len(prized)), self._add_vertices([0])
            self._add_arcs(entry[prized], copies)
            self._add_arcs(self.trunks if roots == [TRUNK] else roots, hub)
            self._add_arcs(hub, copies, [prizes[vertex] for vertex in prized])
            goals.update(copies.tolist())
        self.weights = np.append(self.vertex_weights, self.arc_weights)
        self.demands = _demands(instance, set(roots), goals, entry.tolist())

    def _add_vertices(self, weights: Any) -> Ints:
        self.vertex_weights = np.append(self.vertex_weights, weights)
        return np.arange(len(self.vertex_weights) - len(weights), len(self.vertex_weights))

    def _add_arcs(self, tails: Any, heads: Any, weights: Any = 0) -> None:
        tails, heads, weights = np.broadcast_arrays(np.int64(tails), np.int64(heads), weights)
        self.tails, self.heads = np.append(self.tails, tails), np.append(self.heads, heads)
        self.arc_weights = np.append(self.arc_weights, weights)


def _demands(
    instance: Instance, roots: set[int], goals: set[int], entry: list[int]
) -> list[tuple[set[int], set[int]]]:
    if instance.problem == "network":
        return [({source}, {entry[target]}) for source, target in instance.pair_ids]
    if instance.problem == "forest":
        groups = (*instance.pair_ids, *instance.group_ids)
        return [(set(group), {entry[member] for member in group}) for group in groups]
    if instance.problem in ("trunk", "almost-trunk"):
        through = set(product(roots, instance.terminal_ids)) - set(instance.pair_ids)
        sources = {root for root, _ in through} if goals else roots
        return [(roots, goals), (sources, {TRUNK}), ({TRUNK}, {entry[t] for _, t in through})]
    return [(roots, goals)]
