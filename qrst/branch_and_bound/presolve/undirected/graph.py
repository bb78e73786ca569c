"""An undirected graph, as a list of edges and as the kernels search it.

Edge e is the arcs 2e and 2e + 1, so `arc >> 1` is an arc's edge and `arc ^ 1` its reverse.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from qrst.kernels.jit import inlined, kernel, leaf
from qrst.model.arrays import Floats, Index, Ints, Mask

Records: TypeAlias = Any  # an array of named fields, or one of its entries
NONE = -1


def record(**fields: Any) -> np.dtype[Any]:
    """The type of an array's entries. One array of records is cheaper to pass than many arrays."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


_SLOT = record(head="i4", arc="i4", weight="f8", gain="f8")


class EdgeList(NamedTuple):
    tails: Ints  # int32[2m]: of each arc
    weights: Floats  # float64[m]
    ids: Ints  # int32[m]: each edge's number in the history
    terminal: Mask  # [n]
    root: int  # the terminal from which dual ascent has done best

    @property
    def heads(self) -> Ints:
        return self.tails.reshape(-1, 2)[:, ::-1].ravel()


class Graph(NamedTuple):
    """The arcs out of v fill `slots[start[v]:start[v + 1]]`.

    A tree that holds v but not its edge to a terminal gets cheaper by that slot's `gain` if it
    takes the edge. `profit` is the sum of a vertex's gains.
    """

    start: Ints  # int32[n + 1]
    slots: Records  # [2m]
    terminal: Mask  # [n]
    profit: Floats  # float64[n]


def build_graph(edges: EdgeList, weights: Floats, order: Ints) -> Graph:
    """Return the graph with `weights` and no profits; each vertex's edges come in `order`."""
    count = len(edges.terminal)
    start, slots = np.zeros(count + 2, np.int32), np.zeros(len(edges.tails), _SLOT)
    _fill_slots(edges.tails, weights, order, start, slots)
    return Graph(start[:-1], slots, edges.terminal, np.zeros(count))


@kernel
def _fill_slots(tails: Ints, weights: Floats, order: Ints, start: Ints, slots: Records) -> None:
    for tail in tails:
        start[tail + 2] += 1
    for vertex in range(2, len(start)):
        start[vertex] += start[vertex - 1]
    for edge in order:
        for arc in range(2 * edge, 2 * edge + 2):
            slot = slots[start[tails[arc] + 1]]
            slot.head, slot.arc, slot.weight = tails[arc ^ 1], arc, weights[edge]
            start[tails[arc] + 1] += 1


@inlined
def joined(first: float, second: float, profit: float) -> float:
    """The implied length of two paths that meet in a vertex with `profit`.

    That is at least the weight of any subpath less the profits inside it.
    """
    return max(first, max(first - profit, 0.0) + second)


@leaf
def find(leader: Ints, member: Index) -> int:
    """The representative of `member` in a union-find forest."""
    while leader[member] != member:
        leader[member] = leader[leader[member]]
        member = leader[member]
    return member
