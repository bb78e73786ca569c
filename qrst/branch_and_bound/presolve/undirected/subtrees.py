"""Tests that show that a small tree is part of no optimal solution within the cutoff.

A vertex of the tree is closed if the solution has no further edge at it; terminals never are.
"""

from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.presolve.undirected.graph import NONE, Graph, Records, record
from qrst.branch_and_bound.presolve.undirected.steiner_distance import Distances, between
from qrst.kernels.jit import inlined, leaf
from qrst.model.arrays import Floats, Index

OVER_GAP = 1 + 1e-6  # far above what sums of shares can lose to rounding
NODE = record(
    vertex="i4",
    parent="i4",  # an earlier node
    arc="i4",  # from the parent
    degree="i4",
    weight="f8",
    closed="?",
    reached="?",  # this and the rest are scratch
    chain="f8",
    value="f8",
)


class ReducedCosts(NamedTuple):
    """One column for each dual ascent, in shares of its gap to the cutoff, and at most 2."""

    arcs: Floats  # float64[2m, ascents]
    from_root: Floats  # float64[n, ascents]
    to_terminal: Floats  # float64[n, ascents]


@leaf
def is_ruled_out(
    graph: Graph, distances: Distances, costs: ReducedCosts, tree: Records, old: Index, size: int
) -> bool:
    """Test `tree[:size]`, whose first `old` nodes have passed."""
    if _exceeds_gap(costs, tree, size):
        return True
    for node in range(old, size):
        if _has_shortcut(graph, distances, tree, node, size):
            return True
    closes = tree[tree[size - 1].parent].closed
    return closes and _has_cheaper_span(graph, distances, tree, size)


@inlined
def _exceeds_gap(costs: ReducedCosts, tree: Records, size: int) -> bool:
    """The root's path enters at an open vertex, and each other leaf leads on to a terminal."""
    for ascent in range(costs.arcs.shape[1]):
        total, cheapest_entry = 0.0, np.inf
        for index in range(size):
            node = tree[index]
            node.value = 0.0  # the cost of turning round the arcs between the first node and this
            if index > 0:
                down = costs.arcs[node.arc, ascent]
                node.value = tree[node.parent].value + costs.arcs[node.arc ^ 1, ascent] - down
                total += down
            if not node.closed:
                onward = costs.to_terminal[node.vertex, ascent] if node.degree == 1 else 0.0
                entry = costs.from_root[node.vertex, ascent] + node.value - onward
                total, cheapest_entry = total + onward, min(cheapest_entry, entry)
        if total + cheapest_entry > OVER_GAP:
            return True
    return False


@inlined
def _has_shortcut(graph: Graph, distances: Distances, tree: Records, new: int, size: int) -> bool:
    """Whether a chain between `new` and another node weighs more than the distance of the two.

    The inner vertices of a chain are closed and have degree 2, so it can be taken out.
    """
    for index in range(size):
        tree[index].reached = False
    node = tree[new]
    node.reached, node.chain, node.value = True, 0.0, 0.0
    while node.parent != NONE:
        _step(node, tree[node.parent], node.weight)
        node = tree[node.parent]
    for index in range(size):
        node = tree[index]
        if not node.reached:
            _step(tree[node.parent], node, node.weight)
        if index == new:
            continue
        if between(graph, distances, tree[new].vertex, node.vertex).implied < node.value:
            return True
    return False


@inlined
def _step(node: Records, following: Records, weight: float) -> None:
    following.chain = weight + (node.chain if node.closed and node.degree == 2 else 0.0)
    following.reached, following.value = True, max(node.value, following.chain)


@inlined
def _has_cheaper_span(graph: Graph, distances: Distances, tree: Records, size: int) -> bool:
    """Whether a spanning tree of the open vertices' distances weighs less; Prim's algorithm."""
    weight, ends = 0.0, 0
    for index in range(size):
        tree[index].reached, tree[index].value = tree[index].closed, np.inf
        weight, ends = weight + tree[index].weight, ends + (not tree[index].closed)
    if ends == 2:  # a chain, which has no shortcut
        return False
    latest, span = size - 1, 0.0
    while span < weight:
        tree[latest].reached, nearest = True, NONE
        for index in range(size):
            node = tree[index]
            if not node.reached:
                distance = between(graph, distances, tree[latest].vertex, node.vertex).plain
                node.value = min(node.value, distance)
                if nearest == NONE or node.value < tree[nearest].value:
                    nearest = index
        if nearest == NONE:
            return True
        latest, span = nearest, span + tree[nearest].value
    return False
