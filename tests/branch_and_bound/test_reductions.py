"""The reductions that hold for every problem, against brute force."""

import random
from itertools import pairwise

import qrst
from qrst.branch_and_bound.context import open_context
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.safe_bound import SafeBound
from qrst.branch_and_bound.presolve.ordering import in_search_order
from qrst.branch_and_bound.presolve.reduced_graph import build_reduced_graph
from qrst.branch_and_bound.presolve.reductions import reduce_graph, with_trunks_at_junctions
from qrst.model.limits import Limits
from qrst.model.normalize import normalize
from qrst.model.solve_state import SolveState
from tests.branch_and_bound.cases import assert_keeps, cases, every_problem, optimum_of
from tests.support import make_instance


@every_problem
def test_reductions_keep_an_optimal_solution(problem):
    removed = contracted = 0
    for normalized, graph, optimum in cases(problem, 120):
        smaller = reduce_graph(in_search_order(graph))[0]
        assert_keeps(optimum, normalized, smaller)
        removed += graph.arc_count - smaller.arc_count
        for arc in smaller.fixed_arcs:  # no solution of what is left can do without it
            others = smaller.remaining_arcs[smaller.remaining_arcs != arc]
            assert optimum_of(normalized.restricted(others)[0]) == float("inf")
            contracted += 1
        if len(smaller.fixed_arcs) and smaller.commodity_count:
            with open_context(SolveState(normalized, Limits())) as context:
                relaxation = Relaxation(smaller, context.pool)
                relaxation.run(200, context.pool)
                assert SafeBound(relaxation, optimum, context.pool).bound <= optimum
    assert removed > 50
    assert contracted > 20


def test_the_trunk_can_leave_a_chain():
    """Junctions are joined by streets of two or three blocks, one-way in places."""
    moved = 0
    for seed in range(60):
        draw, arcs, count = random.Random(seed), [], 5
        for _ in range(7):
            inner = list(range(count, count + draw.randint(1, 2)))
            first, last = draw.sample(range(5), 2)
            count += len(inner)
            for block in pairwise([first, *inner, last]):
                arcs += [(*block[::way], draw.randint(0, 9)) for way in (1, -1)][
                    : draw.randint(1, 8)
                ]
        ends = draw.sample(range(count), 5)
        instance = make_instance(arcs, ends[:3], ends[3:], "trunk")
        normalized = normalize(instance)[0]
        if graph := build_reduced_graph(normalized):
            moved += graph.trunks.sum() > with_trunks_at_junctions(graph, Limits()).trunks.sum()
        assert qrst.solve(instance).cost == qrst.solve(instance, "mip").cost
    assert moved > 30


def test_two_way_street_becomes_two_arcs_and_its_dead_end_goes():
    street = [(0, 1, 1), (1, 2, 2), (2, 3, 3), (1, 4, 9)]
    instance = make_instance(street + [(v, u, 10 * w) for u, v, w in street], [0, 3], [])
    graph = reduce_graph(build_reduced_graph(normalize(instance)[0]))[0]
    assert sorted(graph.arc_costs) == [6, 60]


def test_a_two_way_tree_is_solved_by_contraction():
    edges = [(0, 1, 1), (1, 2, 2), (1, 3, 4), (3, 4, 8), (3, 5, 16), (2, 6, 32)]
    instance = make_instance(edges + [(v, u, w) for u, v, w in edges], [0], [2, 4, 5])
    graph = reduce_graph(build_reduced_graph(normalize(instance)[0]))[0]
    assert (graph.commodity_count, graph.fixed_cost, len(graph.fixed_arcs)) == (0, 31, 5)
