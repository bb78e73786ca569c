"""Local commodities: any regions give a valid bound, and growing ones the whole graph's."""

import numpy as np
import pytest

import qrst
from qrst.branch_and_bound.context import open_context
from qrst.branch_and_bound.lp.fixing import fix_by_reduced_cost
from qrst.branch_and_bound.lp.initial_iterate import start
from qrst.branch_and_bound.lp.regions import regions_from
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.safe_bound import SafeBound
from qrst.branch_and_bound.parameters import RELAXATION
from qrst.branch_and_bound.presolve.reduced_graph import build_reduced_graph
from qrst.branch_and_bound.presolve.reductions import reduce_graph
from qrst.branch_and_bound.threads import ThreadPool
from qrst.families.table import generate
from qrst.model.limits import Limits
from qrst.model.normalize import normalize
from qrst.model.solve_state import SolveState
from tests.branch_and_bound.cases import assert_keeps, cases, every_problem


def random_regions(graph, random):
    count, tree = graph.commodity_count, graph.commodities.tree
    local = (random.random(tree.max() + 1) < 0.8)[tree]
    inside = random.random((count, graph.vertex_count)) < random.random((count, 1))
    return regions_from(graph, local, *np.nonzero(inside))


@every_problem
def test_random_regions_give_a_bound_and_keep_an_optimal_solution(problem, monkeypatch):
    monkeypatch.setattr(RELAXATION, "region_margin", 0)
    monkeypatch.setattr(RELAXATION, "cut_growth", 1)
    pool, random = ThreadPool(Limits()), np.random.default_rng(5)
    weak_at_first = tight_at_last = deleted = 0
    for normalized, graph, optimum in cases(problem, 64):
        relaxation, bounds = Relaxation(graph, pool, random_regions(graph, random)), []
        for steps in (300, 10, 100, 100, 100, 300):
            relaxation.run(steps, pool)
            safe_bound = SafeBound(relaxation, optimum, pool, spend_all=steps == 10)
            if steps == 100:
                safe_bound.ascend()
            bounds.append(safe_bound.bound)
            fixed = fix_by_reduced_cost(safe_bound, optimum)
            deleted += np.count_nonzero(~fixed.alive)
            graph, renaming = reduce_graph(fixed)
            if not graph.commodity_count:
                bounds.append(graph.fixed_cost)
                break
            relaxation.grow_regions(pool)
            relaxation = relaxation.moved_to(graph, renaming, pool)
        assert max(bounds) <= optimum
        assert_keeps(optimum, normalized, graph)
        weak_at_first += bounds[0] < 0.9 * optimum
        tight_at_last += bounds[0] < 0.9 * optimum and max(bounds) > 0.99 * optimum
    assert deleted > 100
    assert tight_at_last > weak_at_first / 2 > 3


@pytest.mark.parametrize("problem", ["pedestal", "trunk", "unrestricted"])
@pytest.mark.parametrize(
    ("roots", "weights", "threads"), [(1, "arc", 1), (2, "both", 2), (3, "arc", 1)]
)
def test_local_commodities_find_the_optimum_of_the_flow_model(
    problem, roots, weights, threads, monkeypatch
):
    monkeypatch.setattr(RELAXATION, "max_dense_tree", 3)
    monkeypatch.setattr(RELAXATION, "region_margin", 2)
    for seed in range(2):
        sizes = {"side": 5, "roots": roots, "terminals": 7}
        grid = generate("planar-grid", seed, problem=problem, weights=weights, **sizes)
        solution = qrst.solve(grid, threads=threads)
        assert (solution.status, solution.cost) == ("optimal", qrst.solve(grid, "mip").cost)


def test_memory_follows_the_regions():
    def entries_for_each_arc(terminals):
        normalized = normalize(generate("road", vertices=6000, roots=2, terminals=terminals))[0]
        graph = build_reduced_graph(normalized)
        with open_context(SolveState(normalized, Limits())) as context:
            relaxation = start(graph, graph.total_cost / 4, context).relaxation
        return relaxation.blocks.entry_count / graph.arc_count

    assert entries_for_each_arc(1000) < 3 * entries_for_each_arc(100) < 30
