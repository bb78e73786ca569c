"""A digraph as kernels see it: its arcs grouped by tail and by head."""

from typing import NamedTuple

import numpy as np

from qrst.kernels.jit import kernel, subroutine
from qrst.model.adjacency import Adjacency
from qrst.model.arrays import Ints


class Topology(NamedTuple):
    tails: Ints  # int32[m]
    heads: Ints  # int32[m]
    outgoing: Adjacency
    incoming: Adjacency


class Heading(NamedTuple):
    """The graph as seen from a leaf on the way to its root."""

    away: Adjacency  # the arcs that lead away from the leaf
    back: Adjacency
    near: Ints  # each arc's end nearer the leaf
    far: Ints


def heading(topology: Topology, outward: bool) -> Heading:
    """`outward` says that the path runs from the root to the leaf."""
    if outward:
        return Heading(topology.incoming, topology.outgoing, topology.heads, topology.tails)
    return Heading(topology.outgoing, topology.incoming, topology.tails, topology.heads)


compiled_heading = subroutine(heading)


def build_topology(vertex_count: int, tails: Ints, heads: Ints) -> Topology:
    return Topology(
        tails, heads, group_arcs(vertex_count, tails, heads), group_arcs(vertex_count, heads, tails)
    )


def group_arcs(vertex_count: int, ends: Ints, other_ends: Ints) -> Adjacency:
    """Group arcs by `ends`, int32[m], in linear time."""
    grouped = Adjacency(np.zeros(vertex_count + 1, np.int32), *np.empty((2, len(ends)), np.int32))
    _counting_sort(ends, other_ends, grouped)
    return grouped


@kernel
def _counting_sort(ends: Ints, other_ends: Ints, grouped: Adjacency) -> None:
    for end in ends:
        grouped.start[end] += 1
    for vertex in range(1, len(grouped.start)):
        grouped.start[vertex] += grouped.start[vertex - 1]
    for arc in range(len(ends) - 1, -1, -1):
        grouped.start[ends[arc]] -= 1
        slot = grouped.start[ends[arc]]
        grouped.arc[slot], grouped.neighbour[slot] = arc, other_ends[arc]
