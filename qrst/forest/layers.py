"""A Steiner forest as a directed network whose relaxation is as strong as a tree's.

After Schmidt, Zey and Margot (2021). Each tree of the forest is directed away from the first member
of its first group. Layer k is a copy of the graph for the tree whose first group is k, so it lacks
the members of earlier groups. Each group has a source, with an arc to the root of each layer that
holds all its members, and each member has a sink, with a free arc from each of its copies.

The arcs of a source carry a toll: the cost of some tree for its group alone. To split a group
between two layers would pay the toll twice, and so gains nothing.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qrst.kernels.reach import UNREACHED, search_tree
from qrst.model.adjacency import adjacency
from qrst.model.arrays import Floats, Ints, Mask
from qrst.model.normalized import NormalizedInstance
from qrst.model.problem import Problem


class Edges(NamedTuple):
    tails: Ints  # int32[m]
    heads: Ints  # int32[m]
    weights: Floats  # float64[m]
    vertex_weights: Floats  # float64[n]


class Layer(NamedTuple):
    vertices: Mask  # [n]
    groups: list[int]  # those that it can serve; the first holds its root


def find_layers(edges: Edges, groups: Sequence[Sequence[int]]) -> Iterator[Layer]:
    """`groups` share no vertex. A group that cannot be the first of a tree gets no layer."""
    tails, heads = np.append(edges.tails, edges.heads), np.append(edges.heads, edges.tails)
    for first, (root, *_) in enumerate(groups):
        inside, served = (
            np.ones(len(edges.vertex_weights), np.bool_),
            list(range(first, len(groups))),
        )
        barred = list(range(first))
        while first in served:
            inside[[member for group in barred for member in groups[group]]] = False
            arcs = inside[tails] & inside[heads]
            inside = (
                search_tree(adjacency(len(inside), tails[arcs], heads[arcs]), root) != UNREACHED
            )
            barred = [group for group in served if not inside[list(groups[group])].all()]
            if not barred:
                yield Layer(inside, served)
                break
            served = [group for group in served if group not in barred]


def layered_network(
    edges: Edges, groups: Sequence[Sequence[int]], layers: Sequence[Layer], tolls: Sequence[float]
) -> tuple[NormalizedInstance, Ints]:
    """Return the network, which costs all tolls more than the forest, and each arc's edge or -1."""
    count = len(edges.vertex_weights)
    tails, heads = np.append(edges.tails, edges.heads), np.append(edges.heads, edges.tails)
    costs = np.tile(edges.weights, 2) + edges.vertex_weights[heads]
    edge_of = np.tile(np.arange(len(edges.tails)), 2)
    # Vertices 0 to n - 1 are the sinks, by member; the groups' sources follow, and then the layers.
    parts = []
    start = count + len(groups)
    for layer in layers:
        copy = start + np.cumsum(layer.vertices) - 1
        start += int(layer.vertices.sum())
        root = groups[layer.groups[0]][0]
        arcs = np.flatnonzero(layer.vertices[tails] & layer.vertices[heads] & (heads != root))
        members = np.concatenate([groups[group] for group in layer.groups])
        served = np.array(layer.groups)
        parts += [
            (copy[tails[arcs]], copy[heads[arcs]], costs[arcs], edge_of[arcs]),
            (copy[members], members, np.zeros(len(members)), np.full(len(members), -1)),
            (
                count + served,
                np.full(len(served), copy[root]),
                np.take(tolls, served),
                np.full(len(served), -1),
            ),
        ]
    all_tails, all_heads, weights, origins = map(np.concatenate, zip(*parts, strict=True))
    pairs = tuple((count + index, member) for index, group in enumerate(groups) for member in group)
    network = NormalizedInstance(
        Problem.NETWORK,
        all_tails.astype(np.int32),
        all_heads.astype(np.int32),
        weights,
        np.zeros(start),
        tuple(range(count, count + len(groups))),
        tuple(member for _, member in pairs),
        pairs,
    )
    return network.restricted(np.arange(len(weights)))[0], origins
