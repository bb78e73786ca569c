"""What is left of an instance after reductions and branching."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.parameters import RELAXATION
from qrst.branch_and_bound.presolve.commodities import (
    TRUNK,
    Commodities,
    Tree,
    commodities_of,
    trees_of,
)
from qrst.kernels.topology import Topology, build_topology
from qrst.model.arrays import Floats, Ints, Mask
from qrst.model.normalized import NormalizedInstance

GONE = -1


class Renaming(NamedTuple):
    """How a graph was made from a larger one. What has no successor there is `GONE`."""

    new_arc: Ints  # int32[old m]: the arc that each old arc is part of
    new_vertex: Ints  # int32[old n]
    old_vertex: Ints  # int32[new n]: of several that were merged, the one that took in the others
    new_commodity: Ints  # int32[old K]

    def then(self, later: "Renaming") -> "Renaming":
        def composed(first: Ints, second: Ints) -> Ints:
            return np.append(second, np.int32(GONE))[first]

        return Renaming(
            composed(self.new_arc, later.new_arc),
            composed(self.new_vertex, later.new_vertex),
            self.old_vertex[later.old_vertex],
            composed(self.new_commodity, later.new_commodity),
        )


@dataclass(frozen=True, eq=False)
class ReducedGraph:
    """A solution holds a path for each commodity, and costs `fixed_cost` plus its weights.

    The ends of the commodities weigh nothing. With a single tree, that is the true cost only of
    solutions in which each vertex has one arc towards the root.
    """

    tails: Ints  # int32[m]
    heads: Ints  # int32[m]
    arc_costs: Floats  # float64[m]
    vertex_costs: Floats  # float64[n]
    commodities: Commodities
    trunks: Mask  # [n]: where the trunk may be
    alive: Mask  # [m]: the next reduction drops the other arcs
    members: Ints  # the original arcs that are left
    owners: Ints  # the arc here that each member is part of
    fixed_cost: float = 0.0
    fixed_arcs: Ints = field(default_factory=lambda: np.zeros(0, np.int32))  # in every solution

    @property
    def vertex_count(self) -> int:
        return len(self.vertex_costs)

    @property
    def arc_count(self) -> int:
        return len(self.tails)

    @property
    def commodity_count(self) -> int:
        return len(self.commodities.leaf)

    @property
    def total_cost(self) -> float:
        """No solution costs more."""
        return self.fixed_cost + float(self.arc_costs.sum() + self.vertex_costs.sum())

    @cached_property
    def has_trunk(self) -> bool:
        return bool((self.commodities.root == TRUNK).any())

    @cached_property
    def topology(self) -> Topology:
        return build_topology(self.vertex_count, self.tails, self.heads)

    @property
    def degrees(self) -> Ints:
        return np.diff(self.topology.outgoing.start + self.topology.incoming.start)

    @cached_property
    def pinned(self) -> Mask:
        """The vertices where a path may end."""
        pinned = self.trunks.copy()
        pinned[self.commodities.ends] = True
        return pinned

    @property
    def remaining_arcs(self) -> Ints:
        """The original arcs that a solution can hold."""
        return np.concatenate([self.fixed_arcs, self.members])

    def rounding_margin(self, amount: float) -> float:
        """More than doubles can lose in sums of up to `amount` along paths and over commodities."""
        return (self.vertex_count + self.commodity_count + 24) * 2.0**-50 * abs(amount)

    def original_arcs(self, arcs: Ints) -> Ints:
        chosen = np.zeros(self.arc_count, np.bool_)
        chosen[arcs] = True
        return np.concatenate([self.fixed_arcs, self.members[chosen[self.owners]]])

    def without(self, arcs: Ints | Mask) -> "ReducedGraph":
        """Return this graph with `arcs` marked for the next reduction to drop."""
        alive = self.alive.copy()
        alive[arcs] = False
        marked = replace(self, alive=alive)
        marked.__dict__["topology"] = self.topology  # the same, so it need not be built again
        return marked


def build_reduced_graph(normalized: NormalizedInstance) -> ReducedGraph | None:
    """Return the instance as a graph with commodities, or None if it asks for no path at all."""
    pairs, trunks = list(normalized.pairs), np.zeros(normalized.vertex_count, np.bool_)
    sources, sinks, trees = normalized.sources, normalized.sinks, []
    if len(sources) == 1:
        pairs += [(sources[0], sink) for sink in sinks]
    elif len(sinks) == 1:
        pairs += [(source, sinks[0]) for source in sources]
    elif sources:
        trees = [Tree(TRUNK, sources, False)] + [Tree(TRUNK, sinks, True)] * bool(sinks)
        trees += implied_trees(sources, sinks, normalized.arc_count)
        trunks = possible_trunks(normalized.heads, np.array(sources), len(trunks))
    trees += trees_of([pair for pair in dict.fromkeys(pairs) if pair[0] != pair[1]])
    if not trees:
        return None
    arc_costs, vertex_costs, fixed_cost = normalized.arc_weights, normalized.vertex_weights, 0.0
    if len(trees) == 1 and trees[0].root != TRUNK:
        arc_costs, fixed_cost = _costs_of_one_tree(normalized, trees[0])
        vertex_costs = np.zeros_like(vertex_costs)
    graph = plain_graph(
        normalized.tails, normalized.heads, arc_costs, vertex_costs, commodities_of(trees), trunks
    )
    return replace(graph, fixed_cost=fixed_cost)


def possible_trunks(heads: Ints, sources: Ints, vertex_count: int) -> Mask:
    """The trunk can be moved back to where the paths from `sources` last join."""
    trunks = np.bincount(heads, minlength=vertex_count) > 1
    trunks[sources] = True
    return trunks


def _costs_of_one_tree(normalized: NormalizedInstance, tree: Tree) -> tuple[Floats, float]:
    """Each vertex of a tree has one arc towards the root. That arc can carry the vertex's weight,
    and the cheapest such arc of each leaf can be paid in advance."""
    ends = normalized.heads if tree.outward else normalized.tails
    costs = normalized.arc_weights + normalized.vertex_weights[ends]
    cheapest = np.zeros(normalized.vertex_count)
    cheapest[list(tree.leaves)] = np.inf
    np.minimum.at(cheapest, ends, costs)
    cheapest[cheapest == np.inf] = 0  # a leaf without arcs: a bound will find that out
    return costs - cheapest[ends], math.fsum(cheapest[list(tree.leaves)])


def implied_trees(sources: Sequence[int], sinks: Sequence[int], arc_count: int) -> list[Tree]:
    """Paths from sources to sinks. Without them a trunk spread over many vertices is too cheap."""
    affordable = max(
        RELAXATION.min_implied_paths, RELAXATION.max_implied_entries // (arc_count + 1)
    )
    every = 1 + len(sources) * len(sinks) // min(affordable, RELAXATION.max_implied_paths)
    pairs = [
        (source, sink)
        for row, source in enumerate(sources)
        for sink in sinks[row % every :: every]
        if source != sink
    ]
    return [tree._replace(implied=True) for tree in trees_of(pairs)]


def plain_graph(
    tails: Ints,
    heads: Ints,
    arc_costs: Floats,
    vertex_costs: Floats,
    commodities: Commodities,
    trunks: Mask,
) -> ReducedGraph:
    """Return a graph whose arcs are the original ones."""
    alive, arcs = np.ones(len(tails), np.bool_), np.arange(len(tails), dtype=np.int32)
    return ReducedGraph(
        tails, heads, arc_costs, vertex_costs, commodities, trunks, alive, arcs, arcs
    )
