"""A tree decomposition, from eliminating the vertex that adds the fewest edges."""

from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.presolve.undirected.graph import EdgeList
from qrst.kernels.heap import pop, push
from qrst.kernels.jit import kernel, leaf
from qrst.model.arrays import Floats, Index, Ints, Mask

MAX_BAG = 15
_MAX_DEGREE = 64


class Decomposition(NamedTuple):
    """A vertex's bag is itself and its neighbours when it is eliminated. A terminal comes last."""

    order: Ints  # int32[n]
    bags: Ints  # int32[n, MAX_BAG]: places in `order`, rising, and then n
    sizes: Ints  # int32[n]

    @property
    def work(self) -> float:
        """About how many steps the tables take, to a factor of two or so."""
        return 2 * float((3.0**self.sizes).sum())


class _Filled(NamedTuple):
    """The graph of the vertices that are left, with the edges that eliminations have added."""

    neighbours: Ints  # int32[n, _MAX_DEGREE]
    degree: Ints  # int32[n]
    marked: Mask  # [n], false between uses


def decompose(edges: EdgeList, random: np.random.Generator) -> Decomposition | None:
    """Return None if no order with bags of up to `MAX_BAG` is found."""
    count = len(edges.terminal)
    if np.bincount(edges.tails).max() > _MAX_DEGREE:
        return None
    neighbours, degree = np.empty((count, _MAX_DEGREE), np.int32), np.zeros(count, np.int32)
    filled = _Filled(neighbours, degree, np.zeros(count, np.bool_))
    order, room = np.empty(count, np.int32), MAX_BAG * count + 1
    heap = np.empty(room), np.empty(room, np.int32)
    if not _order(filled, edges.tails, edges.terminal, random.random(count), *heap, order):
        return None
    place = np.empty(count + 1, np.int32)
    place[order], place[count] = np.arange(count), count
    later = np.arange(MAX_BAG - 1) < degree[order, None]
    bags = np.column_stack([order, np.where(later, neighbours[order, : MAX_BAG - 1], count)])
    return Decomposition(order, np.sort(place[bags]), degree[order] + 1)


@kernel
def _order(
    filled: _Filled,
    tails: Ints,
    terminal: Mask,
    scores: Floats,
    keys: Floats,
    items: Ints,
    order: Ints,
) -> bool:
    """The fractions of `scores` break ties. An eliminated vertex keeps its last neighbours."""
    for arc in range(len(tails)):
        filled.neighbours[tails[arc], filled.degree[tails[arc]]] = tails[arc ^ 1]
        filled.degree[tails[arc]] += 1
    size = done = terminals = 0
    for vertex in range(len(order)):
        scores[vertex] += _score(filled, np.int32(vertex))
        size = push(keys, items, size, scores[vertex], vertex)
        terminals += terminal[vertex]
    while done < len(order) - 1:
        score, vertex = keys[0], items[0]
        size = pop(keys, items, size)
        if score != scores[vertex]:
            continue
        if terminal[vertex] and terminals == 1:
            continue
        if filled.degree[vertex] >= MAX_BAG or not _eliminate(filled, vertex):
            return False
        order[done], scores[vertex] = vertex, -1.0
        done, terminals = done + 1, terminals - terminal[vertex]
        for index in range(filled.degree[vertex]):
            other = filled.neighbours[vertex, index]
            scores[other] = scores[other] % 1 + _score(filled, other)
            size = push(keys, items, size, scores[other], other)
    for vertex in range(len(order)):
        if scores[vertex] >= 0:
            order[done] = vertex
    return True


@leaf
def _score(filled: _Filled, vertex: Index) -> int:
    """Twice the number of edges that eliminating `vertex` would add, plus its degree."""
    neighbours, degree = filled.neighbours, filled.degree[vertex]
    if degree >= MAX_BAG:
        return _MAX_DEGREE**2
    score = degree * degree
    _mark_neighbours(filled, vertex, True)
    for index in range(degree):
        other = neighbours[vertex, index]
        for column in range(filled.degree[other]):
            score -= filled.marked[neighbours[other, column]]
    _mark_neighbours(filled, vertex, False)
    return int(score)


@leaf
def _mark_neighbours(filled: _Filled, vertex: Index, value: bool) -> None:
    for index in range(filled.degree[vertex]):
        filled.marked[filled.neighbours[vertex, index]] = value


@leaf
def _eliminate(filled: _Filled, vertex: Index) -> bool:
    """Join the neighbours to each other. Returns false if one of them gets too many."""
    neighbours, degree = filled.neighbours, filled.degree
    for index in range(degree[vertex]):
        one, kept = neighbours[vertex, index], 0
        _mark_neighbours(filled, vertex, True)
        for column in range(degree[one]):
            other = neighbours[one, column]
            if other != vertex and not filled.marked[other]:
                neighbours[one, kept] = other
                kept += 1
        _mark_neighbours(filled, vertex, False)
        if kept + degree[vertex] > _MAX_DEGREE:
            return False
        for column in range(degree[vertex]):
            neighbours[one, kept] = neighbours[vertex, column]
            kept += column != index
        degree[one] = kept
    return True
