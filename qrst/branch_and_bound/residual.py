"""What the bounds leave of an instance, for a solver that finishes it in another way."""

from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.context import open_context
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.safe_bound import SafeBound
from qrst.branch_and_bound.presolve.commodities import Tree, commodities_of
from qrst.branch_and_bound.presolve.reduced_graph import plain_graph
from qrst.branch_and_bound.root import presolve
from qrst.branch_and_bound.root_node import Root
from qrst.branch_and_bound.threads import ThreadPool
from qrst.branch_and_bound.warm_up import warm_up
from qrst.model.arrays import Floats, Ints
from qrst.model.normalized import NormalizedInstance
from qrst.model.solve_state import SolveState

__all__ = ["ResidualProblem", "find_residual_problem", "warm_up"]

_EPOCHS = (150, 150, 200, 300, 400, 600, 800)


class ResidualProblem(NamedTuple):
    """Arcs that hold the best solution so far and every cheaper one, and a split of their weights.

    Column i has the multipliers of the instance's pair i; a row adds up to at most the weight.
    """

    arcs: Ints  # [k]
    arc_prices: Floats  # [k, pairs]
    vertex_prices: Floats  # [n, pairs]


def find_residual_problem(normalized: NormalizedInstance, state: SolveState) -> ResidualProblem:
    """Offer good solutions, raise the bound, and return what is left. Never branches."""
    with open_context(state) as context:
        graph = presolve(context)
        root = graph and Root(graph, context)
        if not (root and root.tighten()):
            root = None
            state.exhausted()
        assert state.arcs is not None
        arcs = np.union1d(state.arcs, root.node.graph.remaining_arcs) if root else state.arcs
        if normalized.sources or not root:
            commodities = 0 if normalized.sources else len(normalized.pairs)
            return ResidualProblem(
                arcs,
                np.zeros((len(arcs), commodities)),
                np.zeros((normalized.vertex_count, commodities)),
            )
        with state.phase("bound"):
            return _with_multipliers(normalized, arcs, context.pool)


def _with_multipliers(
    normalized: NormalizedInstance, arcs: Ints, pool: ThreadPool
) -> ResidualProblem:
    """Solve the relaxation in which each weighted vertex is an arc from an entry to an exit."""
    left, vertices = normalized.restricted(arcs)
    weighted = np.flatnonzero(left.vertex_weights).astype(np.int32)
    count = left.vertex_count + len(weighted)
    exits = np.arange(left.vertex_count, dtype=np.int32)
    exits[weighted] = np.arange(left.vertex_count, count)
    graph = plain_graph(
        np.concatenate([exits[left.tails], weighted]),
        np.concatenate([left.heads, exits[weighted]]),
        np.concatenate([left.arc_weights, left.vertex_weights[weighted]]),
        np.zeros(count),
        commodities_of([Tree(source, [target], True) for source, target in left.pairs]),
        np.zeros(count, np.bool_),
    )
    relaxation = Relaxation(graph, pool)
    for steps in _EPOCHS:
        relaxation.run(steps, pool)
    safe_bound = SafeBound(relaxation, graph.total_cost, pool, spend_all=True)
    multipliers = np.zeros((graph.arc_count, len(left.pairs)))
    for pair in range(len(left.pairs)):
        usable, amounts = safe_bound.multipliers(pair)
        multipliers[usable, pair] = amounts
    multipliers *= 1 - 2.0**-40  # so that rounding cannot lift a row above its weight
    vertex_prices = np.zeros((normalized.vertex_count, len(left.pairs)))
    vertex_prices[vertices[weighted]] = multipliers[len(arcs) :]
    return ResidualProblem(arcs, multipliers[: len(arcs)], vertex_prices)
