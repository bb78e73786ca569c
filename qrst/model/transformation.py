"""Every problem as paths in a digraph, at the user's own cost, and the way back.

- `any-root`: a new root has a free arc to each root.
- `tree`: each edge is two arcs, and one required vertex is the root. An arborescence uses at most
  one of the two.
- A prize p at t: a new terminal has a free arc from t, and an arc of weight p from the root.
- `tree` without a required vertex: a new hub has a free entry arc to each possible root.
- `forest`: each edge is a gadget with one paid arc, which paths cross in either direction.

The results are `pedestal` or `network`, except that one with entry arcs keeps the problem `tree`:
a solution may then use only one of the arcs that leave its last root.
"""

import math
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from qrst.model.arrays import Floats, Ints
from qrst.model.errors import UnsupportedError
from qrst.model.forests import arborescence, forest_paths, merge_groups
from qrst.model.instance import Instance
from qrst.model.normalize import cheapest_arcs, normalize_with_origins
from qrst.model.normalized import NormalizedInstance, pedestal_pairs
from qrst.model.problem import Problem

NEW = -1  # the origin of a vertex or arc that the instance does not have
GADGET_ARCS = 5  # of a forest with m edges, edge e has the arcs e (the paid one), m + e, ...


def _no_arcs() -> Ints:
    return np.empty(0, np.int64)


@dataclass(frozen=True, eq=False)
class Transformation:
    """The instance's vertices keep their ids."""

    instance: Instance
    normalized: NormalizedInstance
    vertices: Ints  # [n]: the instance's vertex behind each, or `NEW`
    arcs: Ints  # [m]: the instance's arc behind each, or `NEW`
    collect_arcs: Ints = field(default_factory=_no_arcs)  # [prizes]: from t to its new terminal
    forgo_arcs: Ints = field(default_factory=_no_arcs)  # [prizes]: from the root to that terminal

    def subgraph(self, arcs: Ints) -> tuple[Ints, Ints]:
        """Return the instance's vertices and arcs for a solution; they cost no more than it."""
        instance, normalized = self.instance, self.normalized
        if instance.problem is Problem.FOREST:
            return self._forest(arcs)
        if instance.problem in (Problem.TREE, Problem.ANY_ROOT) or instance.prize_by_id:
            tree = arborescence(normalized.tails, normalized.heads, arcs, normalized.roots[0])
            if len(instance.root_ids) > 1 and instance.problem is Problem.PEDESTAL:
                arcs = arcs[
                    np.isin(normalized.tails[arcs], [*normalized.heads[tree], *normalized.roots])
                ]
            else:
                arcs = tree
        return self._ends(arcs), self.arcs[arcs][self.arcs[arcs] != NEW]

    def cost(self, vertices: Ints, arcs: Ints) -> float:
        """Return what the instance's `vertices` and `arcs` cost, with the prizes forgone."""
        instance, chosen = self.instance, set(vertices.tolist())
        paid = list(chosen.difference(instance.root_ids, instance.terminal_ids))
        forgone = [prize for vertex, prize in instance.prize_by_id.items() if vertex not in chosen]
        graph = instance.graph
        return math.fsum([*graph.arc_weights[arcs], *graph.vertex_weights[paid], *forgone])

    def _ends(self, arcs: Ints) -> Ints:
        ends = self.vertices[np.append(self.normalized.tails[arcs], self.normalized.heads[arcs])]
        named = np.array([*self.instance.root_ids, *self.instance.terminal_ids], np.int64)
        return np.union1d(ends[ends != NEW], named)

    def _forest(self, arcs: Ints) -> tuple[Ints, Ints]:
        graph, visited = self.instance.graph, self._ends(arcs)
        edges = self.arcs[arcs][self.arcs[arcs] != NEW]
        edges = edges[np.isin(graph.tails[edges], visited) & np.isin(graph.heads[edges], visited)]
        if graph.zones is None:
            paths = forest_paths(graph.tails, graph.heads, edges, self.normalized.pairs)
            edges = np.unique(np.array([edge for path in paths for edge in path], np.int64))
        ends = [graph.tails[edges], graph.heads[edges], self.instance.terminal_ids]
        return np.unique(np.concatenate(ends)), edges


def transform(instance: Instance) -> Transformation:
    if instance.problem is Problem.FOREST:
        return _forest(instance)
    if instance.problem is Problem.TREE:
        return _tree(instance)
    if instance.problem is Problem.ANY_ROOT:
        return _with_prizes(_any_root(instance))
    plain = Transformation(instance, *normalize_with_origins(instance))
    if instance.prize_by_id and plain.normalized.problem is not Problem.PEDESTAL:
        raise UnsupportedError("prizes do not go with several roots of which one is a zone")
    return _with_prizes(plain)


def entry_arcs(normalized: NormalizedInstance) -> Ints:
    """Return the arcs of which a solution may use only one."""
    if normalized.problem is not Problem.TREE:
        return _no_arcs()
    return np.flatnonzero(normalized.tails == normalized.roots[-1])


def _any_root(instance: Instance) -> Transformation:
    roots = instance.root_ids
    waiting = tuple(terminal for terminal in instance.terminal_ids if terminal not in roots)
    plain = _pedestal(instance, instance, roots[0], waiting)
    root = plain.normalized.vertex_count
    extended = _extended(plain, 1, np.full(len(roots), root), roots, 0)
    return _asking(extended, (root,), plain.normalized.terminals)


def _tree(instance: Instance) -> Transformation:
    graph, required = instance.graph, (*instance.root_ids, *instance.terminal_ids)
    both_ways = replace(
        graph,
        tails=np.append(graph.tails, graph.heads),
        heads=np.append(graph.heads, graph.tails),
        arc_weights=np.tile(graph.arc_weights, 2),
    )
    passable = [vertex for vertex in required if graph.zones is None or not graph.zones[vertex]]
    if instance.prize_by_id and graph.zones is not None and not passable:
        raise UnsupportedError("a tree with prizes and zones needs a root that is not a zone")
    root = (*passable, *required, 0)[0]
    plain = _pedestal(instance, replace(instance, graph=both_ways), root, required)
    plain = replace(plain, arcs=plain.arcs % max(graph.arc_count, 1))
    if not required:
        return _unrooted(plain)
    if not passable and plain.normalized.pairs:  # the root is a zone, and so a leaf
        return replace(plain, normalized=replace(plain.normalized, problem=Problem.TREE))
    return _with_prizes(plain)


def _unrooted(plain: Transformation) -> Transformation:
    """The terminal `somewhere` makes a solution hold a vertex, if only the lightest."""
    instance = plain.instance
    lightest = int(instance.graph.vertex_weights.argmin())
    starts = sorted({lightest, *(vertex for vertex, p in instance.prize_by_id.items() if p)})
    root, hub, somewhere = (plain.normalized.vertex_count + offset for offset in range(3))
    tails, heads = [root, *[hub] * len(starts), *starts], [hub, *starts, *[somewhere] * len(starts)]
    rooted = _with_prizes(_asking(_extended(plain, 3, tails, heads, 0), (root,), (somewhere,)))
    choosing = replace(rooted.normalized, problem=Problem.TREE, roots=(root, hub))
    return replace(rooted, normalized=choosing)


def _with_prizes(plain: Transformation) -> Transformation:
    prizes = {vertex: prize for vertex, prize in plain.instance.prize_by_id.items() if prize}
    if not prizes:
        return plain
    normalized, count = plain.normalized, len(prizes)
    holders = _arrivals(plain)[list(prizes)]
    sinks = normalized.vertex_count + np.arange(count)
    tails = np.append(holders, np.full(count, normalized.roots[0]))
    weights = np.append(np.zeros(count), list(prizes.values()))
    extended = _extended(plain, count, tails, np.tile(sinks, 2), weights)
    collect_arcs = normalized.arc_count + np.arange(count)
    asking = _asking(extended, normalized.roots, (*normalized.terminals, *sinks.tolist()))
    return replace(asking, collect_arcs=collect_arcs, forgo_arcs=collect_arcs + count)


def _forest(instance: Instance) -> Transformation:
    graph = instance.graph
    low, high = np.minimum(graph.tails, graph.heads), np.maximum(graph.tails, graph.heads)
    edges = cheapest_arcs(low, high, graph.arc_weights)
    no_arcs = replace(graph, tails=low[:0], heads=low[:0], arc_weights=graph.arc_weights[:0])
    first = instance.terminal_ids[0]
    bare = _pedestal(instance, replace(instance, graph=no_arcs), first, ())
    arrival, u, v = _arrivals(bare), low[edges], high[edges]
    before = bare.normalized.vertex_count + np.arange(len(edges))
    after = before + len(edges)
    gadgets = _extended(
        bare,
        2 * len(edges),
        np.concatenate([before, u, v, after, after]),
        np.concatenate([after, before, before, arrival[u], arrival[v]]),
        np.pad(graph.arc_weights[edges], (0, (GADGET_ARCS - 1) * len(edges))),
    )
    gadgets.arcs[: len(edges)] = edges
    pairs = tuple((source, int(arrival[target])) for source, target in _forest_pairs(instance))
    sources, targets = (tuple(dict.fromkeys(pair[end] for pair in pairs)) for end in (0, 1))
    network = replace(
        gadgets.normalized, problem=Problem.NETWORK, roots=sources, terminals=targets, pairs=pairs
    )
    return replace(gadgets, normalized=network)


def _forest_pairs(instance: Instance) -> list[tuple[int, int]]:
    """Join each group through one member; paths cannot be joined at a zone."""
    groups, zones = [*instance.pair_ids, *instance.group_ids], instance.graph.zones
    pairs: list[tuple[int, int]] = []
    for group in merge_groups(groups) if zones is None else groups:
        hub = next((member for member in group if zones is None or not zones[member]), None)
        pairs += combinations(group, 2) if hub is None else [(hub, member) for member in group]
    return [pair for pair in dict.fromkeys(pairs) if pair[0] != pair[1]]


def _pedestal(
    instance: Instance, on: Instance, root: int, terminals: tuple[int, ...]
) -> Transformation:
    """Ask for paths from `root` in the graph of `on`; what `instance` names is free."""
    asked = Instance(on.graph, Problem.PEDESTAL, (root,), tuple(dict.fromkeys(terminals)))
    normalized, vertices, arcs = normalize_with_origins(asked)
    weights = instance.graph.vertex_weights.copy()
    weights[[*instance.root_ids, *instance.terminal_ids]] = 0
    normalized = replace(normalized, vertex_weights=weights[vertices])
    return Transformation(instance, normalized, vertices, arcs)


def _arrivals(plain: Transformation) -> Ints:
    """Return the vertex at which paths to each of the instance's vertices end."""
    graph = plain.instance.graph
    arrival = np.arange(graph.vertex_count)
    if graph.zones is not None:
        arrival[graph.zones] = graph.vertex_count + np.arange(np.count_nonzero(graph.zones))
    return arrival


def _extended(
    plain: Transformation, added: int, tails: ArrayLike, heads: ArrayLike, weights: Floats | float
) -> Transformation:
    """Append `added` free vertices, and arcs."""
    old, count = plain.normalized, np.size(tails)
    normalized = replace(
        old,
        tails=np.append(old.tails, np.asarray(tails, np.int32)),
        heads=np.append(old.heads, np.asarray(heads, np.int32)),
        arc_weights=np.append(old.arc_weights, np.broadcast_to(weights, count)),
        vertex_weights=np.pad(old.vertex_weights, (0, added)),
    )
    vertices = np.append(plain.vertices, np.full(added, NEW))
    arcs = np.append(plain.arcs, np.full(count, NEW))
    return Transformation(plain.instance, normalized, vertices, arcs)


def _asking(
    plain: Transformation, roots: tuple[int, ...], terminals: tuple[int, ...]
) -> Transformation:
    pairs = pedestal_pairs(roots, terminals)
    normalized = replace(plain.normalized, roots=roots, terminals=terminals, pairs=pairs)
    return replace(plain, normalized=normalized)
