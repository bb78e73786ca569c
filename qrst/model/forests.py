"""Trees and forests within a solution's arcs. The work grows with the solution, not the graph."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from qrst.model.arrays import Ints

_Neighbours = dict[int, list[tuple[int, int]]]  # (the other end, the arc)


def arborescence(tails: Ints, heads: Ints, arcs: Ints, root: int) -> Ints:
    """Return a breadth-first tree of `arcs` from `root`, each arc after the one above it."""
    via = _search(_neighbours(tails[arcs], heads[arcs], arcs), root)
    return np.array([arc for _, arc in via.values()][1:], np.int64)


def forest_paths(
    tails: Ints, heads: Ints, edges: Ints, pairs: Iterable[tuple[int, int]]
) -> list[list[int]]:
    """Return each pair's path in one spanning forest of `edges`, which must join every pair."""
    u, v = tails[edges], heads[edges]
    neighbours = _neighbours(np.append(u, v), np.append(v, u), np.tile(edges, 2))
    via: dict[int, tuple[int, int]] = {}
    rank: dict[int, int] = {}  # a parent's is lower than its children's
    paths = []
    for source, target in pairs:
        if source not in via:
            tree = _search(neighbours, source)
            via.update(tree)
            rank.update(zip(tree, range(len(tree)), strict=True))
        path = []
        while source != target:
            if rank[source] < rank[target]:
                source, target = target, source
            source, edge = via[source]
            path.append(edge)
        paths.append(path)
    return paths


def merge_groups(groups: Iterable[Sequence[int]]) -> list[list[int]]:
    """Unite the groups that share a vertex."""
    neighbours: _Neighbours = defaultdict(list)
    for group in groups:
        for member in group:
            neighbours[group[0]].append((member, 0))
            neighbours[member].append((group[0], 0))
    merged: list[list[int]] = []
    seen: set[int] = set()
    for vertex in neighbours:
        if vertex not in seen:
            merged.append(list(_search(neighbours, vertex)))
            seen.update(merged[-1])
    return merged


def _neighbours(tails: Ints, heads: Ints, arcs: Ints) -> _Neighbours:
    neighbours: _Neighbours = defaultdict(list)
    for tail, head, arc in zip(tails.tolist(), heads.tolist(), arcs.tolist(), strict=True):
        neighbours[tail].append((head, arc))
    return neighbours


def _search(neighbours: _Neighbours, start: int) -> dict[int, tuple[int, int]]:
    """Return (parent, arc) for each vertex reached, in breadth-first order."""
    via, queue = {start: (start, -1)}, [start]
    for vertex in queue:
        for neighbour, arc in neighbours.get(vertex, ()):
            if neighbour not in via:
                via[neighbour] = vertex, arc
                queue.append(neighbour)
    return via
