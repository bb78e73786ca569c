"""Turns an instance of the paper's directed problems into a `NormalizedInstance`."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from qrst.model.arrays import Floats, Ints
from qrst.model.instance import Instance
from qrst.model.normalized import NormalizedInstance, pedestal_pairs
from qrst.model.problem import Problem


class _Demands(NamedTuple):
    problem: Problem
    pairs: Iterable[tuple[int, int]]
    sources: tuple[int, ...] = ()
    sinks: tuple[int, ...] = ()
    fixed_trunk: int | None = None


def normalize(instance: Instance) -> tuple[NormalizedInstance, Ints]:
    """Return the question, and the instance's vertex behind each of its vertices.

    Vertices keep their ids. A zone keeps its out-arcs, and a copy of it takes its in-arcs.
    """
    return normalize_with_origins(instance)[:2]


def normalize_with_origins(instance: Instance) -> tuple[NormalizedInstance, Ints, Ints]:
    """Like `normalize`, but also return the instance's arc behind each arc."""
    graph = instance.graph
    zones = np.empty(0, np.int64) if graph.zones is None else np.flatnonzero(graph.zones)
    original = np.concatenate([np.arange(graph.vertex_count), zones])
    entry = np.arange(graph.vertex_count, dtype=np.int32)
    entry[zones] = graph.vertex_count + np.arange(len(zones))
    vertex_weights = graph.vertex_weights.copy()
    vertex_weights[[*instance.root_ids, *instance.terminal_ids]] = 0
    arcs = cheapest_arcs(graph.tails, graph.heads, graph.arc_weights)
    demands = _demands(instance)
    terminals = instance.terminal_ids
    if instance.problem is Problem.PEDESTAL:
        terminals = tuple(terminal for terminal in terminals if terminal not in instance.root_ids)
        if demands.problem is Problem.NETWORK:
            terminals += instance.root_ids
    sources, sinks = demands.sources, tuple(entry[list(demands.sinks)].tolist())
    if demands.fixed_trunk is not None:
        sources = sinks = (demands.fixed_trunk,)
    normalized = NormalizedInstance(
        demands.problem,
        graph.tails[arcs],
        entry[graph.heads[arcs]],
        graph.arc_weights[arcs],
        vertex_weights[original],
        instance.root_ids,
        tuple(entry[list(terminals)].tolist()),
        tuple((source, int(entry[target])) for source, target in demands.pairs if source != target),
        sources,
        sinks,
    )
    return normalized, original, arcs


def cheapest_arcs(tails: Ints, heads: Ints, weights: Floats) -> Ints:
    """Return the cheapest arc for each pair of distinct ends, sorted by tail and then head."""
    keys = tails.astype(np.int64) << 32 | heads
    order = np.argsort(keys, kind="stable")
    first = np.diff(keys[order], prepend=-1) != 0
    if not first.all():
        order = np.lexsort((weights, keys))
    return order[first & (tails[order] != heads[order])]


def _demands(instance: Instance) -> _Demands:
    problem, roots, terminals = instance.problem, instance.root_ids, instance.terminal_ids
    if problem is Problem.NETWORK:
        return _Demands(problem, instance.pair_ids)
    if problem is Problem.UNRESTRICTED:
        return _Demands(problem, [(root, terminal) for root in roots for terminal in terminals])
    if problem is not Problem.PEDESTAL:
        return _trunk_demands(instance)
    others = tuple(terminal for terminal in terminals if terminal not in roots)
    zones = instance.graph.zones
    if len(roots) > 1 and zones is not None and zones[list(roots)].any():
        # Paths cannot be joined at a zone, so each pair needs its own.
        return _Demands(Problem.NETWORK, [(r, end) for r in roots for end in roots + others])
    return _Demands(problem, pedestal_pairs(roots, others))


def _trunk_demands(instance: Instance) -> _Demands:
    roots, terminals, exempt = instance.root_ids, instance.terminal_ids, set(instance.pair_ids)
    sources = tuple(r for r in roots if not terminals or {(r, t) for t in terminals} - exempt)
    sinks = tuple(t for t in terminals if {(r, t) for r in roots} - exempt)
    zones = instance.graph.zones
    for lone, others in ((sources, sinks), (sinks, sources)):
        if len(lone) == 1 and lone[0] in others and zones is not None and zones[lone[0]]:
            # This zone is the trunk. Its two copies need no path between them.
            pairs = [(root, terminal) for root in roots for terminal in terminals]
            return _Demands(Problem.ALMOST_TRUNK, pairs, fixed_trunk=lone[0])
    pairs = [(r, t) for r, t in instance.pair_ids if r not in sources or t not in sinks]
    return _Demands(instance.problem, pairs, sources, sinks)
