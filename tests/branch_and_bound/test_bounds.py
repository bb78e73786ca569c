"""Every bound and the search, against brute force."""

import numpy as np
import pytest

import qrst
from qrst.branch_and_bound import tree_search
from qrst.branch_and_bound.context import open_context
from qrst.branch_and_bound.lp.dual_ascent import DualAscent
from qrst.branch_and_bound.lp.fixing import fix_by_reduced_cost
from qrst.branch_and_bound.lp.planning import plan, split
from qrst.branch_and_bound.lp.regions import regions_from
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.safe_bound import SafeBound
from qrst.branch_and_bound.node import Node, StallCriterion
from qrst.branch_and_bound.parameters import BRANCHING, ROUNDING, SCHEDULE, SEARCH
from qrst.branch_and_bound.presolve.ordering import in_search_order
from qrst.branch_and_bound.presolve.reduced_graph import build_reduced_graph
from qrst.branch_and_bound.presolve.reductions import reduce_graph
from qrst.branch_and_bound.residual import find_residual_problem
from qrst.branch_and_bound.threads import ThreadPool
from qrst.families.table import generate
from qrst.model.limits import Limits
from qrst.model.normalize import normalize
from qrst.model.solve_state import SolveState
from tests.branch_and_bound.cases import assert_keeps, cases, every_problem, optimum_of
from tests.support import random_instance, vertex_cover


@every_problem
def test_ascent_is_a_bound_and_keeps_an_optimal_solution(problem):
    tight = 0
    for normalized, graph, optimum in cases(problem, 80):
        ascent = DualAscent(graph, Limits())
        assert ascent.bound <= optimum
        assert_keeps(optimum, normalized, reduce_graph(ascent.fix_by_reduced_cost(optimum))[0])
        tight += ascent.bound >= optimum * 0.999
    assert tight > 20


@every_problem
def test_safe_bounds_hold_round_after_round(problem):
    pool, tight, raised = ThreadPool(Limits()), 0, 0
    for normalized, graph, optimum in cases(problem, 64):
        relaxation = Relaxation(graph, pool)
        for steps in (3, 10, 30, 100, 300):
            relaxation.run(steps, pool)
            safe_bound = SafeBound(relaxation, optimum, pool, spend_all=steps == 30)
            before = safe_bound.bound
            if steps != 100:
                safe_bound.ascend()
            assert before <= safe_bound.bound <= optimum
            raised += safe_bound.bound > 1.01 * before
            fixed = fix_by_reduced_cost(safe_bound, optimum)
            relaxation = relaxation.moved_to(*reduce_graph(fixed, contract=False), pool)
        assert_keeps(optimum, normalized, relaxation.graph)
        tight += safe_bound.bound >= optimum * 0.99
    assert tight > 30
    assert raised > 10


@every_problem
@pytest.mark.parametrize("threads", [1, 2])
def test_recombination_keeps_the_optimum(problem, threads, monkeypatch):
    """It is meant for long runs, and is switched on here for instances far too small for it."""
    grids = [
        generate("planar-grid", seed, side=9, roots=3, terminals=4, problem=problem, weights="both")
        for seed in range(4)
    ]
    optima = [qrst.solve(grid).cost for grid in grids]
    monkeypatch.setattr("qrst.branch_and_bound.parameters.ROUNDING.work_per_try", 1000)
    monkeypatch.setattr("qrst.branch_and_bound.parameters.ROUNDING.min_shared_work", 0)
    assert [qrst.solve(grid, threads=threads).cost for grid in grids] == optima


@every_problem
def test_the_safe_bound_trusts_nothing_in_the_iterate(problem):
    pool, random = ThreadPool(Limits()), np.random.default_rng(1)
    junk = np.array([0, 0.3, 1, 2, 1e20, 1e-30, -1, np.nan, np.inf], np.float32)
    for normalized, graph, optimum in cases(problem, 48):
        relaxation = Relaxation(graph, pool)
        relaxation.values[:] = random.choice(junk, len(relaxation.values))
        safe_bound = SafeBound(relaxation, optimum, pool)
        safe_bound.ascend()
        assert safe_bound.bound <= optimum
        assert_keeps(optimum, normalized, reduce_graph(fix_by_reduced_cost(safe_bound, optimum))[0])


@pytest.mark.parametrize(("threads", "room"), [(1, 2**29), (1, 0), (2, 2**29), (3, 20_000)])
@every_problem
def test_branching_finds_the_optimum_with_weak_bounds(problem, threads, room, monkeypatch):
    """With two steps a branch and no rounding, the branching has to do the work."""
    monkeypatch.setattr(tree_search, "_STALL_CRITERION", StallCriterion(2, 2, rounds=1, share=1))
    monkeypatch.setattr(SEARCH, "max_open_bytes", room)
    monkeypatch.setattr(SEARCH, "small_node", 15)  # some are, some are not
    monkeypatch.setattr(ROUNDING, "node_share", 0)
    monkeypatch.setattr(BRANCHING, "min_fraction", 0.01)
    monkeypatch.setattr(BRANCHING, "max_added_paths", 2)
    branches = 0
    for normalized, graph, optimum in cases(problem, 32):
        state = SolveState(normalized, Limits(threads=threads))
        state.update_incumbent(np.arange(normalized.arc_count))
        with open_context(state) as context:
            tree_search.branch_and_bound(Node(Relaxation(graph, context.pool), 0), context)
        assert state.lower <= optimum
        assert state.upper <= optimum * (1 if normalized.integral else 1 + 1e-6)
        branches += state.counts["branches"]
    assert branches > 40


@pytest.mark.parametrize("problem", ["pedestal", "trunk"])
@pytest.mark.parametrize("weights", ["arc", "both"])
def test_every_schedule_takes_the_same_steps(problem, weights, monkeypatch):
    grid = generate("planar-grid", side=40, roots=3, terminals=6, problem=problem, weights=weights)
    graph = reduce_graph(in_search_order(build_reduced_graph(normalize(grid)[0])))[0]
    monkeypatch.setattr(SCHEDULE, "cached_entries", 1000)
    monkeypatch.setattr(SCHEDULE, "max_split_entries", 1000)
    waves = plan(graph, 2 * graph.arc_count, 2)
    assert waves.senders == 2

    local = graph.commodities.outward & (weights == "arc")
    inside = np.random.default_rng(0).random((len(local), graph.vertex_count)) < 0.9
    regions = regions_from(graph, local, *np.nonzero(inside))

    def point_after(schedule):
        monkeypatch.setattr("qrst.branch_and_bound.lp.relaxation.plan", lambda *_: schedule)
        with ThreadPool(Limits(), 3) as pool:
            relaxation = Relaxation(graph, pool, regions)
            relaxation.run(31, pool)
        return relaxation.values

    plain = point_after(split(graph, 1))
    assert plain.any()
    for threads in (2, 3):
        np.testing.assert_allclose(point_after(split(graph, threads)), plain, atol=1e-3)
    for depth, senders in [(1, 1), (4, 1), (1, 2), (3, 2), (2, 3)]:
        assert (point_after(waves._replace(depth=depth, senders=senders)) == plain).all()


def test_the_residual_problem_holds_the_optimum_and_splits_its_weights():
    priced = 0
    for seed in range(6):
        instance = vertex_cover(seed)
        normalized = normalize(instance)[0]
        state = SolveState(normalized, Limits())
        arcs, arc_prices, vertex_prices = find_residual_problem(normalized, state)
        optimum = qrst.solve(instance, "mip").cost
        assert state.lower <= optimum == optimum_of(normalized.restricted(arcs)[0])
        assert min(arc_prices.min(), vertex_prices.min()) >= 0
        assert (arc_prices.sum(axis=1) <= normalized.arc_weights[arcs]).all()
        assert (vertex_prices.sum(axis=1) <= normalized.vertex_weights).all()
        priced += vertex_prices.any()
    assert priced


@every_problem
def test_heuristic_brackets_the_optimum(problem):
    for seed in range(60):
        instance = random_instance(seed, problem, vertices=10, weights="both")
        optimum, found = qrst.solve(instance, "brute-force").cost, qrst.solve(instance, "heuristic")
        if optimum is not None:
            assert found.lower_bound <= optimum <= found.cost
            assert (found.status == "optimal") == (found.lower_bound == found.cost)
