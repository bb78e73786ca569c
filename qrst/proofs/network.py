"""Every problem as paths in one digraph. Each solution gives such paths, at no greater cost."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from qrst.model.arrays import Floats, Ints
from qrst.model.instance import Instance

TRUNK = -1  # stands for a vertex that the solution chooses


class Network(NamedTuple):
    tails: Ints
    heads: Ints
    arc_weights: Floats
    vertex_weights: Floats
    targets: dict[int, set[int]]  # a solution has a path from each key to each of its values
    entry: Ints  # where paths to each of the instance's vertices end
    trunks: Ints  # the vertices that can be the trunk


def build_network(instance: Instance) -> Network:
    graph, problem = instance.graph, instance.problem
    tails, heads, weights = graph.tails.astype(np.int64), graph.heads, graph.arc_weights
    required = [*instance.root_ids, *instance.terminal_ids]
    zones = [] if graph.zones is None else np.flatnonzero(graph.zones).tolist()
    costs, arcs = [graph.vertex_weights.copy()], []
    costs[0][required] = 0

    def add_vertices(new_costs: Any) -> Ints:
        costs.append(np.asarray(new_costs, np.float64))
        return sum(map(len, costs[:-1])) + np.arange(len(new_costs))

    def add_arcs(new_tails: Any, new_heads: Any, new_weights: Any = 0.0) -> None:
        ends = np.array(new_tails, np.int64), np.array(new_heads, np.int64)
        arcs.append(np.broadcast_arrays(*ends, np.array(new_weights, np.float64)))

    entry = np.arange(graph.vertex_count)
    entry[zones] = add_vertices(costs[0][zones])  # nothing leaves this copy of a zone
    costs[0][zones] = 0
    add_arcs(zones, entry[zones])
    if problem == "forest":  # an edge becomes a vertex, so that both directions share its weight
        keys = np.minimum(tails, heads) << 32 | np.maximum(tails, heads)
        edges, edge_of_arc = np.unique(keys, return_inverse=True)
        cheapest = np.full(len(edges), np.inf)
        np.minimum.at(cheapest, edge_of_arc, weights)
        middles = add_vertices(cheapest)
        for ends in np.divmod(edges, 2**32):
            add_arcs(ends, middles)
            add_arcs(middles, entry[ends])
    else:
        add_arcs(tails, entry[heads], weights)
    trunks, roots = np.arange(graph.vertex_count + len(zones)), list(instance.root_ids)
    goals = set(
        entry[required if problem in ("pedestal", "tree") else required[len(roots) :]].tolist()
    )
    if problem == "tree":  # directed away from one vertex, a tree pays each edge once
        add_arcs(heads, entry[tails], weights)
        roots = sorted(required, key=set(zones).__contains__)[:1] or [TRUNK]
        if len(goals) > 2 and roots[0] in zones:  # a zone is a leaf, so start at its neighbour
            neighbours = np.append(heads[tails == roots[0]], tails[heads == roots[0]])
            trunks, roots = np.setdiff1d(neighbours, zones), [TRUNK]
    elif problem == "any-root":
        roots = add_vertices([0]).tolist()
        add_arcs(roots, instance.root_ids)
    if prized := sorted(
        instance.prize_by_id
    ):  # a copy is reached from its vertex, or for the prize
        copies, hub = add_vertices(np.zeros(len(prized))), add_vertices([0])
        add_arcs(entry[prized], copies)
        add_arcs(trunks if roots == [TRUNK] else roots, hub)
        add_arcs(hub, copies, [instance.prize_by_id[vertex] for vertex in prized])
        goals.update(copies.tolist())
    tails, heads, weights = map(np.concatenate, zip(*arcs, strict=True))
    targets = _targets(instance, roots, goals, entry)
    return Network(tails, heads, weights, np.concatenate(costs), targets, entry, trunks)


def _targets(
    instance: Instance, roots: list[int], goals: set[int], entry: Ints
) -> dict[int, set[int]]:
    targets: dict[int, set[int]] = defaultdict(set)
    pairs = {(source, int(entry[target])) for source, target in instance.pair_ids}
    if instance.problem == "forest":
        for group in (*instance.pair_ids, *instance.group_ids):
            members = entry[list(group)].tolist()
            for member in group:
                targets[member].update(members)
    elif instance.problem == "network":
        for source, target in pairs:
            targets[source].add(target)
    else:
        targets.update(dict.fromkeys(roots, goals))
    for root in roots if instance.problem in ("trunk", "almost-trunk") else ():
        through = {goal for goal in goals if (root, goal) not in pairs}
        if through or not goals:
            targets[root] = goals | {TRUNK}
            targets[TRUNK] |= through
    return dict(targets)
