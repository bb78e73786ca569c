"""What a dual ascent says about the arcs of a solution within the cutoff."""

import numpy as np

from qrst.branch_and_bound.lp.dual_ascent import DualAscent
from qrst.branch_and_bound.presolve.undirected.graph import EdgeList, Graph
from qrst.branch_and_bound.presolve.undirected.subtrees import OVER_GAP, ReducedCosts
from qrst.branch_and_bound.presolve.undirected.voronoi import nearest_terminals
from qrst.model.arrays import Floats, Mask
from qrst.model.limits import Limits


def reduced_costs(
    graph: Graph, ascents: dict[int, DualAscent], cutoff: float, exact: bool, limits: Limits
) -> ReducedCosts:
    """`ascents` are by their roots, and no bound of theirs is above `cutoff`."""
    count, arc, head = len(graph.terminal), graph.slots["arc"], graph.slots["head"]
    from_root, to_terminal = np.empty((2, count, len(ascents)))
    costs = ReducedCosts(np.empty((len(arc), len(ascents))), from_root, to_terminal)
    slots = graph.slots.copy()

    def distances(weights: Floats, starts: Mask) -> Floats:
        slots["weight"] = weights
        labels = nearest_terminals(graph._replace(slots=slots, terminal=starts), 1, limits)
        return np.minimum(labels["distance"][:, 0], 2)

    for column, (root, ascent) in enumerate(ascents.items()):
        margin = 0.5 if exact else max(ascent.graph.rounding_margin(cutoff), np.finfo(float).tiny)
        gap = cutoff - ascent.bound + margin
        shares = np.minimum(ascent.arc_costs, 2 * gap) / gap
        shares[arc[head == root]] = 2
        costs.arcs[:, column] = shares
        from_root[:, column] = distances(shares[arc], np.arange(count) == root)
        to_terminal[:, column] = distances(shares[arc ^ 1], graph.terminal)
    return costs


def within_gap(edges: EdgeList, costs: ReducedCosts) -> Mask:
    """The edges that every ascent allows in one direction or the other."""
    allowed = costs.from_root[edges.tails] + costs.arcs + costs.to_terminal[edges.heads] <= OVER_GAP
    return np.all(allowed[::2] | allowed[1::2], axis=1)
