"""What is left of a question after reductions and branching."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.presolve.commodities import (
    PADDING,
    TRUNK,
    Lanes,
    Tree,
    lay_out,
    trees_of,
)
from qrst.kernels.jit import kernel, subroutine
from qrst.kernels.vector import WIDTH
from qrst.model.adjacency import Adjacency
from qrst.model.arrays import Floats, Ints, Mask
from qrst.model.normalized import Question

_MOST_IMPLIED_PATHS = 64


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
    if outward:
        return Heading(topology.incoming, topology.outgoing, topology.heads, topology.tails)
    return Heading(topology.outgoing, topology.incoming, topology.tails, topology.heads)


compiled_heading = subroutine(heading)


class Renaming(NamedTuple):
    """How a network was made from a larger one."""

    new_arc: Ints  # int32[old m]: the arc that each old arc is part of, or -1
    old_vertex: Ints  # [new n]


@dataclass(frozen=True, eq=False)
class Network:
    """A set of arcs answers it if it holds each lane's path, and costs `paid` plus its weights.

    In every answer that is cheap enough to matter, every simple path between a lane's ends runs
    over arcs that are `usable` for that lane.
    """

    tails: Ints  # int32[m]
    heads: Ints  # int32[m]
    arc_costs: Floats  # float64[m]
    vertex_costs: Floats  # float64[n]
    lanes: Lanes
    usable: Ints  # uint8[blocks, m]: one bit for each lane
    trunks: Mask  # [n]: where the trunk may be
    members: Ints  # the question's arcs that are left
    owners: Ints  # the arc here that each member is part of
    paid: float = 0.0

    @property
    def vertex_count(self) -> int:
        return len(self.vertex_costs)

    @property
    def arc_count(self) -> int:
        return len(self.tails)

    @property
    def total_cost(self) -> float:
        """No answer costs more."""
        return self.paid + float(self.arc_costs.sum() + self.vertex_costs.sum())

    @property
    def has_trunk(self) -> bool:
        return bool(self.lanes.root[0] == TRUNK)

    @cached_property
    def topology(self) -> Topology:
        outgoing, incoming = (
            Adjacency(
                np.zeros(self.vertex_count + 1, np.int32), *np.empty((2, len(near)), np.int32)
            )
            for near in (self.tails, self.heads)
        )
        _group_arcs(self.tails, self.heads, outgoing)
        _group_arcs(self.heads, self.tails, incoming)
        return Topology(self.tails, self.heads, outgoing, incoming)

    @property
    def degrees(self) -> Ints:
        return np.diff(self.topology.outgoing.start + self.topology.incoming.start)

    @cached_property
    def pinned(self) -> Mask:
        """The vertices where a path may end."""
        pinned = self.trunks.copy()
        pinned[self.lanes.ends] = True
        return pinned

    @cached_property
    def lane_counts(self) -> Ints:
        """How many lanes of each group may use each arc: [groups, m]."""
        counts = np.zeros((self.lanes.group_count, self.arc_count), np.int32)
        for group, bits in zip(self.lanes.group, np.bitwise_count(self.usable), strict=True):
            counts[group] += bits
        return counts

    def rounding_margin(self, amount: float) -> float:
        """More than doubles can lose in sums of up to `amount` along paths and over lanes."""
        return (self.vertex_count + len(self.lanes.leaf) + 16) * 2.0**-50 * abs(amount)

    def question_arcs(self, arcs: Ints) -> Ints:
        chosen = np.zeros(self.arc_count, np.bool_)
        chosen[arcs] = True
        return self.members[chosen[self.owners]]

    def without(self, arcs: Ints | Mask) -> "Network":
        """Return this network with `arcs` closed to all lanes."""
        usable = self.usable.copy()
        usable[:, arcs] = 0
        return replace(self, usable=usable)


def build_network(question: Question) -> Network | None:
    """Return the question as a network, or None if it asks for no path at all."""
    pairs, trunks = list(question.pairs), np.zeros(question.vertex_count, np.bool_)
    sources, sinks, trees = question.sources, question.sinks, []
    if len(sources) == 1:
        pairs += [(sources[0], sink) for sink in sinks]
    elif len(sinks) == 1:
        pairs += [(source, sinks[0]) for source in sources]
    elif sources:
        trees = [Tree(TRUNK, sources, False)] + [Tree(TRUNK, sinks, True)] * bool(sinks)
        trees += _implied_trees(sources, sinks)
        # The trunk can be moved back to where the roots' paths last join.
        trunks = np.bincount(question.heads, minlength=len(trunks)) > 1
        trunks[list(sources)] = True
    trees += trees_of([pair for pair in dict.fromkeys(pairs) if pair[0] != pair[1]])
    if not trees:
        return None
    arc_costs, vertex_costs, paid = question.arc_weights, question.vertex_weights, 0.0
    if len(trees) == 1 and trees[0].root != TRUNK:
        arc_costs, paid = _costs_of_one_tree(question, trees[0])
        vertex_costs = np.zeros_like(vertex_costs)
    lanes = lay_out(trees, separate=bool(vertex_costs.any()))
    network = plain_network(question.tails, question.heads, arc_costs, vertex_costs, lanes, trunks)
    return replace(network, paid=paid)


def _costs_of_one_tree(question: Question, tree: Tree) -> tuple[Floats, float]:
    """Each vertex of a tree has one arc towards the root. That arc can carry the vertex's weight,
    and the cheapest such arc of each leaf can be paid in advance."""
    ends = question.heads if tree.outward else question.tails
    costs = question.arc_weights + question.vertex_weights[ends]
    cheapest = np.zeros(question.vertex_count)
    cheapest[list(tree.leaves)] = np.inf
    np.minimum.at(cheapest, ends, costs)
    return costs - cheapest[ends], math.fsum(cheapest[list(tree.leaves)])


def _implied_trees(sources: Sequence[int], sinks: Sequence[int]) -> list[Tree]:
    """Paths from sources to sinks. Without them a trunk spread over many vertices is too cheap."""
    every = 1 + len(sources) * len(sinks) // _MOST_IMPLIED_PATHS
    pairs = [
        (source, sink)
        for row, source in enumerate(sources)
        for sink in sinks[row % every :: every]
        if source != sink
    ]
    return [tree._replace(implied=True) for tree in trees_of(pairs)]


def plain_network(
    tails: Ints, heads: Ints, arc_costs: Floats, vertex_costs: Floats, lanes: Lanes, trunks: Mask
) -> Network:
    """Return a network in which every lane may use every arc."""
    bits = np.packbits((lanes.leaf != PADDING).reshape(-1, WIDTH), axis=1, bitorder="little")
    usable, arcs = np.repeat(bits, len(tails), axis=1), np.arange(len(tails), dtype=np.int32)
    return Network(tails, heads, arc_costs, vertex_costs, lanes, usable, trunks, arcs, arcs)


@kernel
def _group_arcs(ends: Ints, other_ends: Ints, grouped: Adjacency) -> None:
    """Fill `grouped`, whose `start` is zero, by a counting sort."""
    for end in ends:
        grouped.start[end] += 1
    for vertex in range(1, len(grouped.start)):
        grouped.start[vertex] += grouped.start[vertex - 1]
    for arc in range(len(ends) - 1, -1, -1):
        grouped.start[ends[arc]] -= 1
        slot = grouped.start[ends[arc]]
        grouped.arc[slot], grouped.neighbour[slot] = arc, other_ends[arc]
