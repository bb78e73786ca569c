"""Contracts and deletes edges, and follows up with the tests that look at one vertex.

These remove loops, parallel edges and non-terminals of degree 1 or 2. They contract edges of
weight 0, a terminal's only edge, and its cheapest edge if that leads to another terminal.
"""

from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.presolve.undirected.graph import NONE, EdgeList, Records, record
from qrst.branch_and_bound.presolve.undirected.history import History
from qrst.kernels.jit import inlined, kernel, leaf
from qrst.model.arrays import Floats, Index, Ints, Mask

_MAX_SCANS_PER_ARC = 30  # a hub that absorbs one neighbour at a time would take quadratic time
_DELETED, _LIVE, _FORCED, _CONTRACTED = range(4)
_EDGE = record(weight="f8", id="i4", status="i4")
_ARC = record(tail="i4", next="i4")
_VERTEX = record(first="i4", length="i4", arc_to="i4", next="i4", queued="?", terminal="?")
_TOTALS = record(terminals="i8", root="i8", front="i8", back="i8", joins="i8", first_id="i8")


class _Lists(NamedTuple):
    """Each vertex has a linked list of arcs; those of deleted edges leave it at its next scan."""

    edges: Records  # [m]
    arcs: Records  # [2m]
    vertices: Records  # [n]: `next` links the queue of those to look at
    totals: Records  # [1]


def simplify(edges: EdgeList, history: History, alive: Mask, forced: Mask) -> EdgeList:
    """Return the graph of the `alive` edges, with the `forced` ones contracted, and reduced."""
    count, size = len(edges.terminal), len(edges.weights)
    lists = _Lists(
        np.empty(size, _EDGE),
        np.empty(2 * size, _ARC),
        np.zeros(count, _VERTEX),
        np.array([(0, edges.root, NONE, NONE, 0, history.next_id)], _TOTALS),
    )
    lists.edges["weight"], lists.edges["id"] = edges.weights, edges.ids
    lists.edges["status"] = np.where(forced, _FORCED, _LIVE) * alive
    lists.vertices["terminal"] = edges.terminal
    parts = np.empty((count, 2), np.int32)
    _reduce(lists, edges.tails, parts)
    history.join(parts[: lists.totals["joins"][0]])
    contracted = np.flatnonzero(lists.edges["status"] == _CONTRACTED)
    history.fix(lists.edges["id"][contracted], lists.edges["weight"][contracted])
    tails, weights, ids = np.empty(2 * size, np.int32), np.empty(size), np.empty(size, np.int32)
    terminal = np.empty(count, np.bool_)
    count, size, root = _renumber(lists, tails, weights, ids, terminal)
    return EdgeList(tails[: 2 * size], weights[:size], ids[:size], terminal[:count], root)


@kernel
def _reduce(lists: _Lists, tails: Ints, parts: Ints) -> None:
    edges, arcs, vertices, totals = lists.edges, lists.arcs, lists.vertices, lists.totals[0]
    for vertex in range(len(vertices)):
        vertices[vertex].first = vertices[vertex].arc_to = NONE
        _enqueue(lists, vertex)
    for arc in range(len(arcs)):
        if edges[arc >> 1].status != _DELETED:
            _link(lists, arc, tails[arc])
            vertices[tails[arc]].terminal |= edges[arc >> 1].status == _FORCED
    for vertex in range(len(vertices)):
        totals.terminals += vertices[vertex].terminal
    for edge in range(len(edges)):
        if edges[edge].status == _FORCED or (edges[edge].status and edges[edge].weight == 0):
            _contract(lists, 2 * edge)
    scans_left = _MAX_SCANS_PER_ARC * len(arcs)
    while totals.front != NONE and totals.terminals > 1:
        vertex = totals.front
        totals.front, vertices[vertex].queued = vertices[vertex].next, False
        scans_left -= vertices[vertex].length
        _clean(lists, vertex)
        if scans_left > 0 and vertices[vertex].terminal:
            _test_terminal(lists, vertex)
        elif scans_left > 0:
            _test_non_terminal(lists, vertex, parts)


@inlined
def _enqueue(lists: _Lists, vertex: Index) -> None:
    entry, totals = lists.vertices[vertex], lists.totals[0]
    if not entry.queued:
        entry.queued, entry.next = True, NONE
        if totals.front == NONE:
            totals.front = vertex
        else:
            lists.vertices[totals.back].next = vertex
        totals.back = vertex


@inlined
def _link(lists: _Lists, arc: Index, tail: Index) -> None:
    vertex = lists.vertices[tail]
    lists.arcs[arc].tail, lists.arcs[arc].next, vertex.first = tail, vertex.first, arc
    vertex.length += 1


@leaf
def _clean(lists: _Lists, vertex: int) -> None:
    """Leave the cheapest arc to each neighbour in the list, and no other."""
    edges, arcs, vertices = lists.edges, lists.arcs, lists.vertices
    arc = vertices[vertex].first
    while arc != NONE:
        head, edge = arcs[arc ^ 1].tail, edges[arc >> 1]
        if edge.status == _LIVE:
            rival = vertices[head].arc_to
            if head == vertex or (rival != NONE and edges[rival >> 1].weight <= edge.weight):
                edge.status = _DELETED
            else:
                vertices[head].arc_to = arc
                if rival != NONE:
                    edges[rival >> 1].status = _DELETED
            if rival != NONE:
                _enqueue(lists, np.int64(head))
        arc = arcs[arc].next
    arc, vertices[vertex].first, vertices[vertex].length = vertices[vertex].first, NONE, 0
    while arc != NONE:
        following = arcs[arc].next
        if edges[arc >> 1].status == _LIVE:
            vertices[arcs[arc ^ 1].tail].arc_to = NONE
            _link(lists, np.int64(arc), np.int32(vertex))
        arc = following


@leaf
def _contract(lists: _Lists, arc: int) -> None:
    edges, arcs, vertices, totals = lists.edges, lists.arcs, lists.vertices, lists.totals[0]
    kept, gone = arcs[arc].tail, arcs[arc ^ 1].tail
    edges[arc >> 1].status = _DELETED if kept == gone else _CONTRACTED
    if kept == gone:
        return
    if vertices[kept].terminal == vertices[gone].terminal:
        swap = vertices[kept].length < vertices[gone].length
    else:
        swap = vertices[gone].terminal
    if swap:
        kept, gone = gone, kept
    totals.terminals -= vertices[gone].terminal
    if totals.root == gone:
        totals.root = kept
    arc = vertices[gone].first
    vertices[gone].first, vertices[gone].length, vertices[gone].terminal = NONE, 0, False
    while arc != NONE:
        following = arcs[arc].next
        if _LIVE <= edges[arc >> 1].status <= _FORCED:
            _link(lists, arc, kept)
            _enqueue(lists, np.int64(arcs[arc ^ 1].tail))
        arc = following
    _enqueue(lists, np.int64(kept))


@leaf
def _test_terminal(lists: _Lists, vertex: int) -> None:
    arc, cheapest, chosen = lists.vertices[vertex].first, np.inf, NONE
    while arc != NONE:
        weight = lists.edges[arc >> 1].weight
        if weight < cheapest:
            cheapest, chosen = weight, NONE
        to_terminal = lists.vertices[lists.arcs[arc ^ 1].tail].terminal
        if weight == cheapest and (to_terminal or lists.vertices[vertex].length == 1):
            chosen = arc
        arc = lists.arcs[arc].next
    if chosen != NONE:
        _contract(lists, chosen)


@leaf
def _test_non_terminal(lists: _Lists, vertex: int, parts: Ints) -> None:
    edges, arcs, entry, totals = lists.edges, lists.arcs, lists.vertices[vertex], lists.totals[0]
    if not 1 <= entry.length <= 2:
        return
    arc, other = entry.first, arcs[entry.first].next
    dropped, entry.first, entry.length = edges[arc >> 1], NONE, 0
    dropped.status = _DELETED
    _enqueue(lists, np.int64(arcs[arc ^ 1].tail))
    if other != NONE:
        path = edges[other >> 1]
        parts[totals.joins, 0], parts[totals.joins, 1] = path.id, dropped.id
        path.weight, path.id = path.weight + dropped.weight, totals.first_id + totals.joins
        totals.joins += 1
        _link(lists, np.int64(other), arcs[arc ^ 1].tail)
        _enqueue(lists, np.int64(arcs[other ^ 1].tail))


@kernel
def _renumber(
    lists: _Lists, tails: Ints, weights: Floats, ids: Ints, terminal: Mask
) -> tuple[int, int, int]:
    """Fill the arrays of an `EdgeList`. Returns its numbers of vertices and edges, and its root."""
    edges, arcs, vertices, totals = lists.edges, lists.arcs, lists.vertices, lists.totals[0]
    count = size = 0
    for vertex in vertices:
        if vertex.terminal or (vertex.length and totals.terminals > 1):
            terminal[count], vertex.next = vertex.terminal, count
            count += 1
    for edge in range(len(edges) if totals.terminals > 1 else 0):
        if edges[edge].status == _LIVE:
            weights[size], ids[size] = edges[edge].weight, edges[edge].id
            for side in range(2):
                tails[2 * size + side] = vertices[arcs[2 * edge + side].tail].next
            size += 1
    return count, size, vertices[totals.root].next
