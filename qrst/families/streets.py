"""Turns a connected undirected graph into a strongly connected one with one-way streets."""

import numpy as np

from qrst.families.random_streams import RandomStreams
from qrst.model.arrays import Ints

Edge = tuple[int, int]


def street_arcs(
    vertices: int, streets: Ints, one_way: float, streams: RandomStreams
) -> tuple[Ints, Ints]:
    """Return the arcs [m, 2] and the street of each, given `streets` [s, 2].

    The share `one_way` of the streets gets one arc, as far as they are not bridges.
    """
    wanted = round(one_way * len(streets))
    opened = np.ones((len(streets), 2), np.bool_)  # [street, backwards]
    if wanted:
        backwards = _strong_orientation(vertices, streets.tolist(), streams)
        order = streams.permutation("one-way streets", len(streets))
        one_way_streets = order[backwards[order] >= 0][:wanted]
        opened[one_way_streets, 1 - backwards[one_way_streets]] = False
    street, start = np.nonzero(opened)
    return np.column_stack([streets[street, start], streets[street, 1 - start]]), street


def _strong_orientation(vertices: int, streets: list[Edge], streams: RandomStreams) -> Ints:
    """Return the end (0 or 1) at which each street starts, or −1 for a bridge.

    Each street outside a spanning tree gets a random direction, and closes a cycle whose
    undirected streets follow it. The cycle is then contracted into its highest vertex.
    """
    parent, link, depth = _spanning_tree(vertices, streets)
    start, top, in_tree = [-1] * len(streets), list(range(vertices)), set(link)
    coins = streams.integers("directions", len(streets), 2).tolist()
    for street in streams.permutation("cycles", len(streets)).tolist():
        if street in in_tree:
            continue
        coin = start[street] = coins[street]
        tail, head = _find(top, streets[street][coin]), _find(top, streets[street][1 - coin])
        while tail != head:
            if depth[tail] >= depth[head]:  # the cycle comes down the tree to the tail
                start[link[tail]] = streets[link[tail]].index(parent[tail])
                top[tail] = parent[tail]
                tail = _find(top, tail)
            else:
                start[link[head]] = streets[link[head]].index(head)
                top[head] = parent[head]
                head = _find(top, head)
    return np.array(start)


def _spanning_tree(vertices: int, streets: list[Edge]) -> tuple[list[int], list[int], list[int]]:
    """Return each vertex's parent, street to it, and depth, breadth first from vertex 0."""
    around: list[list[int]] = [[] for _ in range(vertices)]
    for street, (first, second) in enumerate(streets):
        around[first].append(street)
        around[second].append(street)
    parent, link, depth = [-1] * vertices, [-1] * vertices, [0] + [-1] * (vertices - 1)
    queue = [0]
    for vertex in queue:
        for street in around[vertex]:
            other = sum(streets[street]) - vertex
            if depth[other] < 0:
                parent[other], link[other], depth[other] = vertex, street, depth[vertex] + 1
                queue.append(other)
    return parent, link, depth


def _find(top: list[int], vertex: int) -> int:
    while top[vertex] != vertex:
        top[vertex] = top[top[vertex]]
        vertex = top[vertex]
    return vertex
