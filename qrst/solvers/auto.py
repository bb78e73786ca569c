"""`auto`: reduce, find a good solution, bound, delete what the bound rules out, close the gap."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from qrst.branch_and_bound.context import Context, open_context
from qrst.branch_and_bound.node import Node
from qrst.branch_and_bound.parameters import SEARCH
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.branch_and_bound.root import presolve, reduce_if_symmetric
from qrst.branch_and_bound.root_node import Root
from qrst.branch_and_bound.tree_search import branch_and_bound
from qrst.branch_and_bound.warm_up import warm_up
from qrst.kernels.reach import search_tree
from qrst.kernels.topology import group_arcs
from qrst.model.normalized import NormalizedInstance
from qrst.model.problem import Problem
from qrst.model.solve_state import Decided, SolveState
from qrst.trees.tables import subset_table, table_bytes

__all__ = ["solve", "warm_up"]

_UNDERFLOWING = 2.0**-900


def solve(normalized: NormalizedInstance, state: SolveState) -> None:
    with open_context(state) as whole:
        context = reduce_if_symmetric(whole)
        symmetric = context is not whole
        while context:
            context = _solve_or_restart(context, symmetric)
    state.exhausted()


def _solve_or_restart(context: Context, symmetric: bool) -> Context | None:
    """Finish the search, or return a much smaller instance to start again with.

    Once reduced-cost fixing has thinned out a symmetric graph, its reductions apply anew.
    """
    state, graph = context.state, presolve(context)
    if graph is None:
        return None
    root, size = Root(graph, context), state.normalized.arc_count
    while root.tighten(min_arcs=SEARCH.shrink_to_restart * root.node.graph.arc_count * symmetric):
        smaller = (
            reduce_if_symmetric(context, root.node.graph.remaining_arcs) if symmetric else context
        )
        if (
            smaller is None
            or smaller.state.normalized.arc_count
            < SEARCH.shrink_to_repeat * min(size, 1.5 * root.node.graph.arc_count) * symmetric
        ):
            return smaller
        if root.stalled:
            _close_gap(root.node, context)
            break
    return None


def _close_gap(root: Node, context: Context) -> None:
    state = context.state
    if 0 < state.upper < _UNDERFLOWING:
        _solve_magnified(state.normalized, state)
    elif not _closed_by_table(root.graph, state):
        state.stage = "branching"
        branch_and_bound(root, context)


def _solve_magnified(normalized: NormalizedInstance, state: SolveState) -> None:
    """Costs near the smallest float have too few digits to be split into multipliers."""
    arcs, vertices = (
        np.minimum(weights, 2 * state.upper) / _UNDERFLOWING
        for weights in (normalized.arc_weights, normalized.vertex_weights)
    )
    inner = state.nested(replace(normalized, arc_weights=arcs, vertex_weights=vertices))
    inner.budget = state.budget and state.budget / _UNDERFLOWING
    with suppress(Decided):
        solve(inner.normalized, inner)
    if inner.arcs is not None:
        state.update_incumbent(inner.arcs)


def _closed_by_table(graph: ReducedGraph, state: SolveState) -> bool:
    """With one root and few terminals, the subset table beats branching."""
    leaves, roots, outward, *_ = graph.commodities
    if graph.has_trunk or not outward.all() or len(set(roots)) > 1 or len(leaves) > 30:
        return False
    # Trees whose roots have been merged can share leaves.
    root, terminals = int(roots[0]), tuple(dict.fromkeys(leaves.tolist()))
    arrays = graph.tails, graph.heads, graph.arc_costs, graph.vertex_costs
    left = NormalizedInstance(Problem.PEDESTAL, *arrays, (root,), terminals, pairs=())
    work = 3 ** len(terminals) * left.vertex_count // 2 + 20 * left.arc_count * 2 ** len(terminals)
    size = table_bytes(left.vertex_count, len(terminals))
    if work > SEARCH.max_table_work or size > state.limits.bytes_left:
        return False
    state.stage = "subset table"
    with state.phase("tables"):
        table = subset_table(left, terminals, state.limits)
    if np.isfinite(table.costs[table.everything, root]):
        arcs = np.array(table.tree(root, table.everything), np.int32)
        via = search_tree(
            group_arcs(graph.vertex_count, graph.tails[arcs], graph.heads[arcs]), root
        )
        # Only an arborescence costs what the graph says, and ties can leave a vertex two entries.
        state.update_incumbent(graph.original_arcs(arcs[via[via >= 0]]))
    return True
