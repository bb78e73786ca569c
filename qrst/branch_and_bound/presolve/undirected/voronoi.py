"""Each vertex's nearest terminals, and the spanning tree of the terminals (Mehlhorn).

Lengths are implied lengths, which are plain ones in a graph without profits.
"""

from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.presolve.undirected.graph import (
    NONE,
    Graph,
    Records,
    find,
    joined,
    record,
)
from qrst.kernels.heap import pop, push
from qrst.kernels.jit import inlined, kernel, leaf
from qrst.model.arrays import Floats, Index, Ints
from qrst.model.limits import Limits

_SCANS_PER_SLICE = 1_000_000
_LABEL = record(distance="f8", terminal="i4", slot="i4")  # `slot` is the path's last
_CLUSTER = record(last="i4", next="i4", place="i4", step="f8")


class TerminalTree(NamedTuple):
    """The terminals stand in a row, such that the longest link on the tree's path between two
    of them is the greatest step between their places."""

    nearest: Records  # [n, labels]: as from `nearest_terminals`, but terminals are places
    steps: Floats  # float64[levels, terminals]: the greatest of 2**level steps from each place
    level: Ints  # int32[terminals]: the binary logarithm, rounded down


def nearest_terminals(graph: Graph, count: int, limits: Limits) -> Records:
    """Return [n, count] labels, the nearest first. No path runs through a terminal."""
    labels = np.empty((len(graph.terminal), count), _LABEL)
    room = len(graph.terminal) + count * len(graph.slots) + 1
    keys, items = np.empty(room), np.empty(room, np.int32)
    settled, size = np.zeros(len(graph.terminal), np.int32), NONE
    while size:
        limits.check()
        size = _spread_labels(graph, labels, settled, keys, items, size)
    return labels


def terminal_tree(graph: Graph, tails: Ints, labels: Records) -> tuple[TerminalTree, Floats] | None:
    """Return the tree and, for each edge, the length of the shortest link that runs over it.

    Returns None if the terminals are not connected. Takes over `labels`.
    """
    lengths, through = np.full((2, len(tails) // 2), np.inf)
    _measure_links(graph, labels, lengths)
    links = np.flatnonzero(lengths < np.inf)
    links = links[np.argsort(lengths[links])]
    count = int(np.count_nonzero(graph.terminal))
    clusters, leader = np.empty(count, _CLUSTER), np.arange(count, dtype=np.int32)
    if _span(graph, tails, labels, lengths, links, through, clusters, leader) < count - 1:
        return None
    tree = TerminalTree(labels, np.zeros((count.bit_length(), count)), np.zeros(count, np.int32))
    _line_up(tree, clusters, leader)
    return tree, through


@inlined
def via_terminals(tree: TerminalTree, one: Index, other: Index, best: float) -> float:
    """The bottleneck Steiner distance over the terminals near both vertices, or `best` if less."""
    for column in range(tree.nearest.shape[1]):
        first = tree.nearest[one, column]
        for other_column in range(tree.nearest.shape[1]):
            second = tree.nearest[other, other_column]
            longest = max(first.distance, second.distance)
            if longest >= best:
                break
            low, high = min(first.terminal, second.terminal), max(first.terminal, second.terminal)
            if low < high:
                level = tree.level[high - low]
                between = max(tree.steps[level, low], tree.steps[level, high - (1 << level)])
                longest = max(longest, between)
            best = min(best, longest)
    return best


@kernel
def _spread_labels(
    graph: Graph, labels: Records, settled: Ints, keys: Floats, items: Ints, size: int
) -> int:
    """Dijkstra for one slice, from the start if `size` is NONE. Returns the heap's size."""
    count, scans = labels.shape[1], 0
    if size == NONE:
        size = 0
        for vertex in range(len(labels)):
            for column in range(count):
                label = labels[vertex, column]
                label.distance, label.terminal, label.slot = np.inf, NONE, NONE
            if graph.terminal[vertex]:
                labels[vertex, 0].distance, labels[vertex, 0].terminal = 0.0, size
                size = push(keys, items, size, 0.0, vertex)
    while size > 0 and scans < _SCANS_PER_SLICE:
        distance, vertex = keys[0], items[0]
        size = pop(keys, items, size)
        if settled[vertex] == count or labels[vertex, settled[vertex]].distance != distance:
            continue
        label = labels[vertex, settled[vertex]]
        settled[vertex] += 1
        profit = _profit_after(graph, vertex, label)
        scans += 10 + graph.start[vertex + 1] - graph.start[vertex]
        for index in range(graph.start[vertex], graph.start[vertex + 1]):
            slot = graph.slots[index]
            there = joined(distance, slot.weight, max(0.0, profit - slot.gain))
            if settled[vertex] > 1:  # profits must not break the chain of first labels
                there = max(there, labels[slot.head, 0].distance)
            if graph.terminal[slot.head] or there >= labels[slot.head, count - 1].distance:
                continue
            if _insert(labels, slot.head, there, label.terminal, index):
                size = push(keys, items, size, there, slot.head)
    return size


@inlined
def _profit_after(graph: Graph, vertex: Index, label: Records) -> float:
    """An edge that the path itself takes brings no gain."""
    return 0.0 if label.slot == NONE else graph.profit[vertex] - graph.slots[label.slot].gain


@inlined
def _insert(labels: Records, vertex: Index, distance: float, terminal: int, slot: int) -> bool:
    """Put a label in its place, unless there is one as short for that terminal."""
    column = 0
    while column < labels.shape[1] - 1 and labels[vertex, column].terminal != terminal:
        column += 1
    if labels[vertex, column].distance <= distance:
        return False
    while column > 0 and labels[vertex, column - 1].distance > distance:
        labels[vertex, column] = labels[vertex, column - 1]
        column -= 1
    label = labels[vertex, column]
    label.distance, label.terminal, label.slot = distance, terminal, slot
    return True


@kernel
def _measure_links(graph: Graph, labels: Records, lengths: Floats) -> None:
    """A link is the path between two terminals over an edge that joins their regions."""
    for vertex in range(len(labels)):
        near = labels[vertex, 0]
        for index in range(graph.start[vertex], graph.start[vertex + 1]):
            slot = graph.slots[index]
            far = labels[slot.head, 0]
            if near.terminal < far.terminal and near.terminal != NONE:
                profit = max(0.0, _profit_after(graph, np.int32(vertex), near) - slot.gain)
                length = joined(near.distance, slot.weight, profit)
                profit = max(0.0, _profit_after(graph, slot.head, far) - slot.gain)
                lengths[slot.arc >> 1] = joined(length, far.distance, profit)


@kernel
def _span(
    graph: Graph,
    tails: Ints,
    labels: Records,
    lengths: Floats,
    links: Ints,
    through: Floats,
    clusters: Records,
    leader: Ints,
) -> int:
    """Kruskal's algorithm, with each cluster a list that its leader starts. Counts the links."""
    for terminal in range(len(clusters)):
        clusters[terminal].last, clusters[terminal].step = terminal, 0.0
    taken = 0
    for edge in links:
        one = find(leader, labels[tails[2 * edge], 0].terminal)
        other = find(leader, labels[tails[2 * edge + 1], 0].terminal)
        if one != other:
            last = clusters[clusters[one].last]
            last.next, last.step = other, lengths[edge]
            leader[other], clusters[one].last = one, clusters[other].last
            through[edge] = lengths[edge]
            taken += 1
            for arc in range(2 * edge, 2 * edge + 2):
                _mark_path(graph, tails, labels, through, arc)
    return taken


@leaf
def _mark_path(graph: Graph, tails: Ints, labels: Records, through: Floats, arc: int) -> None:
    length = through[arc >> 1]
    while labels[tails[arc], 0].slot != NONE:
        arc = graph.slots[labels[tails[arc], 0].slot].arc
        if through[arc >> 1] <= length:
            return
        through[arc >> 1] = length


@kernel
def _line_up(tree: TerminalTree, clusters: Records, leader: Ints) -> None:
    count, terminal = len(clusters), find(leader, np.int32(0))
    for place in range(count):
        clusters[terminal].place, tree.steps[0, place] = place, clusters[terminal].step
        terminal = clusters[terminal].next
        if place > 1:
            tree.level[place] = tree.level[place >> 1] + 1
    for level in range(1, len(tree.steps)):
        half, below = 1 << (level - 1), level - 1
        for place in range(count - half):
            tree.steps[level, place] = max(
                tree.steps[below, place], tree.steps[below, place + half]
            )
    for vertex in range(len(tree.nearest)):
        for column in range(tree.nearest.shape[1]):
            label = tree.nearest[vertex, column]
            if label.terminal != NONE:
                label.terminal = clusters[label.terminal].place
