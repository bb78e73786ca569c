"""Prize-collecting trees with a given root, or with any, as directed Steiner trees."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qrst.kernels.reach import UNREACHED, search_tree
from qrst.model.adjacency import adjacency
from qrst.model.arrays import Floats, Ints, Mask
from qrst.model.normalized import NormalizedInstance, pedestal_pairs
from qrst.model.problem import Problem
from qrst.model.solve_state import SolveState
from qrst.prizes.prize_graph import PrizeGraph


class Case(NamedTuple):
    """The arguments of a `ReducedState`."""

    normalized: NormalizedInstance
    fixed_cost: float
    lift: Callable[[Ints], Ints]


def rooted_case(graph: PrizeGraph, root: int, present: Mask) -> Case:
    """The trees that hold `root`, and only vertices that are `present`."""
    arcs = np.flatnonzero(present[graph.tails] & present[graph.heads] & (graph.heads != root))
    outgoing = adjacency(graph.vertex_count, graph.tails[arcs], graph.heads[arcs])
    reached = search_tree(outgoing, root) != UNREACHED
    arcs = np.flatnonzero(reached[graph.tails] & reached[graph.heads])
    required = graph.implied_by([root, *graph.required], reached)
    optional = np.flatnonzero(reached & ~required & (graph.prizes > 0))
    required[root] = False
    normalized = _with_gadgets(graph, arcs, root, np.flatnonzero(required), optional)
    paid = graph.fixed_cost, graph.normalized.vertex_weights[root], *graph.prizes[~reached]
    return Case(
        normalized,
        math.fsum(paid),
        lambda chosen: graph.solution(root, arcs[chosen[chosen < len(arcs)]]),
    )


def free_root_case(graph: PrizeGraph, present: Mask, state: SolveState) -> Case:
    """The trees on the vertices that are `present`, with any of their prize holders as the root.

    A new root has an arc to each of these, at a toll so high that a solution with two of them costs
    no less than the incumbent. A new terminal, which they all lead to, makes it pay one.
    """
    arcs = np.flatnonzero(present[graph.tails] & present[graph.heads])
    starts = np.flatnonzero(present & (graph.prizes > 0))
    paid = math.fsum([graph.fixed_cost, *graph.prizes[~present]])
    toll = max(state.upper - paid, 0.0)
    root, somewhere = graph.normalized.roots[0], graph.normalized.terminals[0]
    entries = (
        np.append(np.full(len(starts), root), starts),
        np.append(starts, np.full(len(starts), somewhere)),
        np.append(toll + graph.normalized.vertex_weights[starts], np.zeros(len(starts))),
    )
    normalized = _with_gadgets(graph, arcs, root, np.array([somewhere]), starts, entries)

    def lift(chosen: Ints) -> Ints:
        entered = starts[np.isin(len(arcs) + np.arange(len(starts)), chosen)].tolist()
        trees = (graph.solution(start, arcs[chosen[chosen < len(arcs)]]) for start in entered)
        return min(trees, key=graph.normalized.cost)

    return Case(normalized, paid - toll, lift)


def _with_gadgets(
    graph: PrizeGraph,
    arcs: Ints,
    root: int,
    required: Ints,
    optional: Ints,
    *more_arcs: tuple[Ints, Ints, Floats],
) -> NormalizedInstance:
    """The arcs are `arcs`, then `more_arcs` as (tails, heads, weights), then the gadgets."""
    sinks = graph.vertex_count + np.arange(len(optional))
    parts = [
        (graph.tails[arcs], graph.heads[arcs], graph.costs[arcs]),
        *more_arcs,
        (optional, sinks, np.zeros(len(sinks))),
        (np.full(len(sinks), root), sinks, graph.prizes[optional]),
    ]
    tails, heads, weights = map(np.concatenate, zip(*parts, strict=True))
    terminals = tuple(np.append(required, sinks).tolist())
    return NormalizedInstance(
        Problem.PEDESTAL,
        tails.astype(np.int32),
        heads.astype(np.int32),
        weights,
        np.zeros(graph.vertex_count + len(sinks)),
        (root,),
        terminals,
        pedestal_pairs((root,), terminals),
    ).restricted(np.arange(len(tails)))[0]
