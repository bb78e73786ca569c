"""A quick lower bound for a forest, after Agrawal, Klein and Ravi (1995).

Moats grow at one speed around all members, and merge where they touch. While a moat holds only part
of a group, some edge of every solution crosses it, so its width counts.
"""

import random
from collections.abc import Sequence

import numpy as np

from qrst.branch_and_bound.lp.ascent_kernels import distances
from qrst.forest.layers import Edges
from qrst.kernels.dijkstra import new_queue
from qrst.model.adjacency import Adjacency
from qrst.model.limits import Limits

_SUM_ERROR = 1e-8  # far more than the rounding of the distances and of their sum
_UNDERFLOWING, _FAR = 1e-290, 1e290
_EDGES_PER_CHECK = 50_000


def moat_bound(
    edges: Edges, both_ways: Adjacency, groups: Sequence[Sequence[int]], limits: Limits
) -> float:
    """In `both_ways`, arcs e and m + e are edge e. Vertex weights are not counted."""
    count, marks = len(edges.vertex_weights), _marks(groups)
    distance, lengths = np.full(count, np.inf), np.tile(edges.weights, 2)
    distance[list(marks)] = 0
    distances(both_ways, lengths, distance, np.zeros(count), _FAR, new_queue(count, len(lengths)))
    touching = (distance[edges.tails] + edges.weights + distance[edges.heads]) / 2
    order = np.argsort(touching)
    parent = list(range(count))

    def moat(vertex: int) -> int:
        while parent[vertex] != vertex:
            parent[vertex] = parent[parent[vertex]]
            vertex = parent[vertex]
        return vertex

    bound, now, counting = 0.0, 0.0, sum(map(bool, marks.values()))
    events = (array[order].tolist() for array in (touching, edges.tails, edges.heads))
    for step, (time, tail, head) in enumerate(zip(*events, strict=True)):
        if not counting:
            break
        if step % _EDGES_PER_CHECK == 0:
            limits.check()
        bound, now = bound + counting * (time - now), time
        if (kept := moat(tail)) != (merged := moat(head)):
            first, second = marks.get(kept, 0), marks.pop(merged, 0)
            parent[merged], marks[kept] = kept, first ^ second
            counting += bool(first ^ second) - bool(first) - bool(second)
    return bound * (1 - _SUM_ERROR) if bound > _UNDERFLOWING else 0.0


def _marks(groups: Sequence[Sequence[int]]) -> dict[int, int]:
    """Give the members random bits that cancel within each group: whole groups leave none."""
    draw, marks = random.Random(0), {}
    for first, *others in groups:
        marks[first] = 0
        for member in others:
            marks[member] = draw.getrandbits(60) + 1
            marks[first] ^= marks[member]
    return marks
