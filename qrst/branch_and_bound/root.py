"""Presolve: reductions, a first solution, dual ascent and reduced-cost fixing."""

from dataclasses import replace

import numpy as np

from qrst.branch_and_bound.context import Context
from qrst.branch_and_bound.heuristics.guides import by_ascent
from qrst.branch_and_bound.heuristics.shortest_path import ShortestPathHeuristic
from qrst.branch_and_bound.lp.ascent_kernels import distances
from qrst.branch_and_bound.lp.dual_ascent import DualAscent
from qrst.branch_and_bound.parameters import SCHEDULE, SEARCH
from qrst.branch_and_bound.presolve.commodities import TRUNK
from qrst.branch_and_bound.presolve.detours import long_arcs
from qrst.branch_and_bound.presolve.ordering import in_search_order
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph, build_reduced_graph
from qrst.branch_and_bound.presolve.reductions import reduce_graph, with_trunks_at_junctions
from qrst.branch_and_bound.presolve.undirected.presolve import presolve_undirected
from qrst.kernels.dijkstra import new_queue
from qrst.kernels.reach import UNREACHED, search_tree
from qrst.kernels.topology import heading
from qrst.kernels.vector import WIDTH
from qrst.model.arrays import Ints


def reduce_if_symmetric(context: Context, arcs: Ints | None = None) -> Context | None:
    """Return the context of a smaller instance, or the same; None if nothing of interest is left.

    No solution within the cutoff may lie outside `arcs`.
    """
    if context.state.normalized.arc_count < SEARCH.min_arcs_for_strong_reductions:
        return context
    context.state.stage = "presolve"
    state = presolve_undirected(context, arcs)
    if state is None:
        return None
    return context if state is context.state else replace(context, state=state)


def presolve(context: Context) -> ReducedGraph | None:
    """Return what is left of the instance, or None if nothing of interest is."""
    state = context.state
    state.stage = "presolve"
    with state.phase("reduce"):
        graph = build_reduced_graph(state.normalized)
        if graph is None:
            state.update_incumbent([])
            return None
        state.limits.check()
        graph = with_trunks_at_junctions(in_search_order(graph), state.limits)
        graph = _without_long_arcs(_reduced(graph, context), context)
    while not context.is_settled(graph):
        with state.phase("reduce"):
            graph = _in_thin_layers(graph, context)
        if context.is_settled(graph):
            break
        ascent = _heuristic_and_ascent(graph, context)
        if context.can_prune(ascent.bound):
            break
        with state.phase("reduce"):
            fixed = ascent.fix_by_reduced_cost(state.cutoff)
            if fixed.alive.mean() > 1 - SEARCH.min_fixed_by_ascent:
                context.ascent = ascent
                return graph
            before, graph = graph, _reduced(fixed, context)
        if graph.arc_count >= SEARCH.shrink_to_repeat * before.arc_count:
            return None if context.is_settled(graph) else graph
    return None


def _in_thin_layers(graph: ReducedGraph, context: Context) -> ReducedGraph:
    """Numbering a second time starts at the far end. Only waves of steps gain by that."""
    if graph.arc_count * -(-graph.commodity_count // WIDTH) <= SCHEDULE.cached_entries:
        return graph
    return _reduced(in_search_order(graph), context)


def _reduced(graph: ReducedGraph, context: Context) -> ReducedGraph:
    return reduce_graph(graph, limits=context.state.limits)[0]


def _without_long_arcs(graph: ReducedGraph, context: Context) -> ReducedGraph:
    while graph.commodity_count and graph.arc_count >= SEARCH.min_arcs_for_strong_reductions:
        long = long_arcs(graph, context.state.limits)
        if long.mean() < SEARCH.min_long_arcs:
            break
        graph = _reduced(graph.without(long), context)
    return graph


def _heuristic_and_ascent(graph: ReducedGraph, context: Context) -> DualAscent:
    """Run dual ascent and round its reduced costs. A large graph first gets a quick solution."""
    state, ascents = context.state, []
    with state.phase("heuristic"):
        trunk = _central_trunk(graph, context)

    def construct(context: Context) -> None:
        with state.phase("heuristic"):
            ShortestPathHeuristic(graph, context).construct(trunk)

    def ascend(context: Context) -> None:
        with state.phase("bound"):
            ascents.append(ascent := DualAscent(graph, state.limits, keep_depths=True))
        if not context.can_prune(ascent.bound):
            state.raise_bound(ascent.bound)
            with state.phase("heuristic"):
                ShortestPathHeuristic(graph, context).run(trunk, by_ascent(ascent))

    waiting = state.arcs is None and graph.arc_count > SEARCH.large_graph
    context.side_by_side([construct, ascend] if waiting else [ascend])
    return ascents[0]


def _central_trunk(graph: ReducedGraph, context: Context) -> int:
    """The possible trunk with the least sum of distances to some leaves of each of its trees."""
    if not graph.has_trunk:
        return TRUNK
    commodities, n = graph.commodities, graph.vertex_count
    total, queue = np.where(graph.trunks, 0.0, np.inf), new_queue(n, graph.arc_count)
    for tree in commodities.trees:
        away, _, _, far = heading(graph.topology, commodities.outward[tree[0]])
        lengths = graph.arc_costs + graph.vertex_costs[far]
        every = 1 + len(tree) * graph.arc_count // SEARCH.scans_to_place_trunk
        for place, leaf in enumerate(
            commodities.leaf[tree[commodities.root[tree] == TRUNK]].tolist()
        ):
            context.state.limits.check()
            if place % every:
                total[search_tree(away, leaf) == UNREACHED] = np.inf
                continue
            distance = np.full(n, np.inf)
            distance[leaf] = 0
            distances(away, lengths, distance, np.zeros(n), graph.total_cost * 2, queue)
            total += every * distance
    return int(total.argmin())
