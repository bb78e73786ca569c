"""Loads the kernels of the bounds, so that no timed run has to."""

import numpy as np

from qrst.branch_and_bound.context import open_context
from qrst.branch_and_bound.heuristics.iterated import warm_up as warm_up_heuristics
from qrst.branch_and_bound.heuristics.shortest_path import ShortestPathHeuristic
from qrst.branch_and_bound.lp.coarsening import coarsen, interpolate
from qrst.branch_and_bound.lp.dual_ascent import DualAscent
from qrst.branch_and_bound.lp.fixing import fix_by_reduced_cost
from qrst.branch_and_bound.lp.regions import regions_from, with_first_regions
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.safe_bound import SafeBound
from qrst.branch_and_bound.presolve.commodities import TRUNK
from qrst.branch_and_bound.presolve.detours import long_arcs
from qrst.branch_and_bound.presolve.ordering import in_search_order
from qrst.branch_and_bound.presolve.reduced_graph import build_reduced_graph
from qrst.branch_and_bound.presolve.reductions import reduce_graph
from qrst.branch_and_bound.presolve.undirected.presolve import warm_up as warm_up_undirected
from qrst.kernels.reach import search_tree
from qrst.kernels.vector import WIDTH
from qrst.model.limits import Limits
from qrst.model.normalized import NormalizedInstance, pedestal_pairs
from qrst.model.problem import Problem
from qrst.model.solve_state import SolveState
from qrst.prizes.prize_graph import warm_up as warm_up_prizes
from qrst.trees.tables import subset_table

_TRIANGLE = NormalizedInstance(
    Problem.PEDESTAL,
    np.array([0, 1, 2], np.int32),
    np.array([1, 2, 0], np.int32),
    np.ones(3),
    np.zeros(3),
    (0, 1),
    (2,),
    pedestal_pairs((0, 1), (2,)),
)


def warm_up() -> None:
    search_tree(_TRIANGLE.outgoing, 0)
    subset_table(_TRIANGLE, (1, 2), Limits())
    graph = build_reduced_graph(_TRIANGLE)
    assert graph is not None
    graph = in_search_order(graph)
    with open_context(SolveState(_TRIANGLE, Limits())) as context:
        limits, pool = context.state.limits, context.pool
        ShortestPathHeuristic(graph, context).run(TRUNK)
        cell = coarsen(graph, context.random, limits).cell
        interpolate(graph, cell, np.zeros((3, 1, WIDTH), np.float32), limits)
        DualAscent(graph, limits).fix_by_reduced_cost(3.0)
        local, nothing = np.ones(graph.commodity_count, np.bool_), np.zeros(0, np.int32)
        regions = with_first_regions(
            graph, regions_from(graph, local, nothing, nothing), local, limits
        )
        relaxation = Relaxation(graph, pool, regions)
        relaxation.run(1, pool)
        relaxation.grow_regions(pool)
        safe_bound = SafeBound(relaxation, 3.0, pool)
        safe_bound.ascend()
        fix_by_reduced_cost(safe_bound, 3.0)
        relaxation.moved_to(*reduce_graph(graph, contract=False), pool)
        reduce_graph(graph)
        long_arcs(graph, limits)
    warm_up_undirected()
    warm_up_prizes()
    warm_up_heuristics()
