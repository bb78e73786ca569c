"""What the minimum spanning tree tells: replacement weights, and the profits that they imply.

An edge's replacement weight is the least that the dearest edge of any other path between its
ends can weigh. So there is a cut that no other edge crosses for less.
"""

import numpy as np

from qrst.branch_and_bound.presolve.undirected.graph import NONE, Graph, Records, find, record
from qrst.kernels.jit import kernel, leaf
from qrst.model.arrays import Floats, Ints

_MAX_PROFIT = 2.0**53  # below this, whole numbers add up exactly
_NODE = record(parent="i4", edge="i4", depth="i4", queue="i4")


def replacement_weights(graph: Graph, tails: Ints, weights: Floats, order: Ints) -> Floats:
    """Return those of the tree's edges, and 0 for others. `order` sorts the edges by weight."""
    replacement, count = np.zeros(len(weights)), len(graph.terminal)
    _replace(
        graph, tails, weights, order, replacement, np.zeros(count, _NODE), np.empty(count, np.int32)
    )
    return replacement


def with_profits(graph: Graph, replacement: Floats) -> Graph:
    """Return the graph with the implied profits of Rehfeldt and Koch."""
    profitable = graph._replace(slots=graph.slots.copy(), profit=np.zeros_like(graph.profit))
    _add_profits(profitable, replacement)
    return profitable


@kernel
def _replace(
    graph: Graph,
    tails: Ints,
    weights: Floats,
    order: Ints,
    replacement: Floats,
    nodes: Records,
    leader: Ints,
) -> None:
    for vertex in range(len(leader)):
        leader[vertex] = vertex
    for edge in order:
        one, other = find(leader, tails[2 * edge]), find(leader, tails[2 * edge + 1])
        if one != other:
            leader[one], replacement[edge] = other, np.inf
    for vertex in range(len(leader)):
        leader[vertex] = vertex
        if nodes[vertex].depth == 0:
            _hang_from(graph, replacement, nodes, vertex)
    for edge in order:
        if replacement[edge] > 0:
            continue
        # The edge replaces each tree edge on its cycle that no cheaper one does.
        one, other = find(leader, tails[2 * edge]), find(leader, tails[2 * edge + 1])
        while one != other:
            if nodes[one].depth < nodes[other].depth:
                one, other = other, one
            replacement[nodes[one].edge], leader[one] = weights[edge], nodes[one].parent
            one = find(leader, nodes[one].parent)


@leaf
def _hang_from(graph: Graph, replacement: Floats, nodes: Records, top: int) -> None:
    nodes[top].depth, nodes[top].parent, nodes[0].queue = 1, NONE, top
    waiting = 1
    while waiting:
        waiting -= 1
        vertex = nodes[waiting].queue
        for index in range(graph.start[vertex], graph.start[vertex + 1]):
            slot = graph.slots[index]
            child = nodes[slot.head]
            if replacement[slot.arc >> 1] > 0 and child.depth == 0:
                child.parent, child.edge = vertex, slot.arc >> 1
                child.depth, nodes[waiting].queue = nodes[vertex].depth + 1, slot.head
                waiting += 1


@kernel
def _add_profits(graph: Graph, replacement: Floats) -> None:
    """Both arcs of an edge get its gain, and its end that is no terminal gets the profit."""
    for vertex in range(len(graph.terminal)):
        for index in range(graph.start[vertex], graph.start[vertex + 1]):
            slot = graph.slots[index]
            if graph.terminal[vertex] != graph.terminal[slot.head]:
                end = slot.head if graph.terminal[vertex] else vertex
                most = _MAX_PROFIT // (graph.start[end + 1] - graph.start[end])
                slot.gain = min(max(replacement[slot.arc >> 1] - slot.weight, 0.0), most)
                if end == vertex:
                    graph.profit[vertex] += slot.gain
