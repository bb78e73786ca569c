"""Solver `game`, with and without the reductions."""

import random
from dataclasses import replace
from itertools import combinations

import numpy as np
import psutil
import pytest

import qrst
from qrst.branch_and_bound.residual import find_residual_problem
from qrst.families.table import generate
from qrst.games.replay import replay
from tests.solvers.test_trunk import SHARING
from tests.support import (
    assert_matches_oracle,
    assert_optimum,
    make_instance,
    needs_shared,
    random_instance,
    small_cases,
)

both_ways = pytest.mark.parametrize("reduce", [True, False])
both_problems = pytest.mark.parametrize("problem", ["pedestal", "trunk"])


@both_ways
@both_problems
def test_the_optimum_comes_with_a_play_that_holds_in_the_whole_graph(problem, reduce):
    for seed in range(100):
        instance = random_instance(seed, problem, vertices=9, roots=1 + seed % 4)
        solution = assert_matches_oracle(instance, "game", reduce=reduce)
        if solution.status == "optimal":
            assert solution.moves
            replay(instance, solution, whole_graph=True)


@needs_shared
@both_ways
def test_outside_cases(reduce):
    for instance, case in small_cases("pedestal", "trunk"):
        solution = qrst.solve(instance, "game", reduce=reduce)
        assert_optimum(solution, case["optimum"])
        if case["optimum"] is not None:
            replay(instance, solution)


@both_ways
@both_problems
def test_zones_are_not_passed_through(problem, reduce):
    for seed in range(60):
        instance = random_instance(seed, problem)
        zones = np.isin(range(8), random.Random(seed).sample(range(8), 2))
        instance = replace(instance, graph=replace(instance.graph, zones=zones))
        try:
            solution = assert_matches_oracle(instance, "game", reduce=reduce)
        except qrst.UnsupportedError:
            assert zones[list(instance.root_ids)].any()
            continue
        if solution.status == "optimal":
            replay(instance, solution, whole_graph=True)


@both_ways
@both_problems
def test_the_decision_form(problem, reduce):
    for seed in range(40):
        instance = random_instance(seed, problem, weights=("both", "float")[seed % 2])
        if not (optimum := qrst.solve(instance, "brute-force").cost):
            continue
        for share in (0.5, 0.999, 1, 2):
            solution = qrst.solve(instance, "game", budget=share * optimum, reduce=reduce)
            assert solution.within_budget == (share >= 1)
            assert solution.lower_bound <= optimum * (1 + 1e-9)
            if solution.within_budget:
                replay(instance, solution)


def with_a_vertex_cover(arcs, roots, terminals, problem, seed):
    """Hang the edges of K5 from the graph, as terminals that are reached through their ends.

    A solution buys four of the five ends, and the flow LP half of each: a gap of over 100.
    """
    rng, count = random.Random(seed), 1 + max(max(arc[:2]) for arc in arcs)
    ends = range(count, count + 5)
    edges = list(enumerate(combinations(ends, 2), start=count + 5))
    arcs = arcs + [(v, end, rng.randint(80, 89)) for end in ends for v in rng.sample((2, 3, 5), 2)]
    arcs += [(end, edge, 1) for edge, pair in edges for end in pair]
    return make_instance(arcs, roots, [*terminals, *(edge for edge, _ in edges)], problem)


@pytest.fixture
def _search_must_find_the_optimum(monkeypatch):
    """Overstate the cost of the bounds' solution, so that only a search can return the optimum."""

    def overstating(normalized, state):
        residual = find_residual_problem(normalized, state)
        state.upper += state.budget is None
        return residual

    monkeypatch.setattr("qrst.solvers.game.find_residual_problem", overstating)


@pytest.mark.usefixtures("_search_must_find_the_optimum")
@pytest.mark.parametrize(("seed", "roots"), [(0, [0, 5]), (1, [1, 4]), (2, [3, 0])])
def test_the_search_closes_a_gap_that_the_lp_leaves(seed, roots):
    rng = random.Random(seed)
    ends = [(v, (v + step) % 6) for v in range(6) for step in (1, 4)]
    arcs = [(*arc, rng.randint(1, 9)) for arc in ends]
    instance = with_a_vertex_cover(arcs, roots, [], "pedestal", seed)
    solution = qrst.solve(instance, "game")
    assert_optimum(solution, qrst.solve(instance, "mip").cost)
    assert solution.closed_by == "search"
    assert solution.counts["configurations"] > 1
    assert solution.counts["moves_5"] > 0
    replay(instance, solution)


@pytest.mark.usefixtures("_search_must_find_the_optimum")
def test_the_guesses_close_a_gap_that_the_lp_leaves():
    arcs = list(SHARING.to_networkx().edges(data="weight"))
    instance = with_a_vertex_cover(arcs, SHARING.roots, SHARING.terminals, "trunk", seed=0)
    solution = qrst.solve(instance, "game")
    assert_optimum(solution, qrst.solve(instance, "mip").cost)
    assert solution.closed_by == "guesses"
    assert solution.counts["configurations"] > 1
    replay(instance, solution)


def test_a_play_that_is_written_afterwards_is_not_counted():
    solution = qrst.solve(star([0, 1]), "game")
    assert solution.moves
    assert solution.closed_by in ("presolve", "root LP")
    assert not [key for key in solution.counts if key.startswith(("moves", "configurations"))]
    assert "moves" not in solution.phases


def test_states_in_the_middle_of_a_flip_are_counted_apart():
    counts = qrst.solve(generate("ladder", rungs=6), "game", reduce=False).counts
    assert 0 < counts["flip_states"] <= counts["flip_steps"]


@pytest.mark.parametrize(
    ("solver", "options", "stage"),
    [
        ("game", {"reduce": False}, "tables"),
        ("cautious", {}, "search"),
        ("cautious", {"budget": 99}, "heuristic"),
        ("nederlof", {}, "search"),
        ("nederlof", {"budget": 99}, "heuristic"),
    ],
)
def test_each_run_names_the_stage_that_closed_it(solver, options, stage):
    fork = make_instance([(0, 1, 2), (1, 2, 3), (1, 3, 4)], [0], [2, 3])
    assert qrst.solve(fork, solver, **options).closed_by == stage


def test_a_small_budget_ends_the_search_early():
    instance = generate("planar-grid", side=7, roots=2, terminals=3, weights="arc")
    whole = qrst.solve(instance, "game", reduce=False)
    decided = qrst.solve(instance, "game", reduce=False, budget=whole.cost / 3)
    assert decided.within_budget is False
    assert 2 * decided.counts["configurations"] < whole.counts["configurations"]


@both_ways
def test_a_ladder_is_climbed_by_flips(reduce):
    instance = generate("ladder", rungs=6)
    solution = qrst.solve(instance, "game", reduce=reduce)
    assert_optimum(solution, instance.facts["optimum"])
    assert sum(move.kind.startswith("4") for move in solution.moves) >= 3


def star(roots):
    cycle = [(0, 1, 1), (1, 0, 1)]
    return make_instance(cycle + [(t % 2, t, 1) for t in range(2, 62)], roots, range(2, 62))


@pytest.mark.parametrize(("roots", "optimum"), [([0], 61), ([0, 1], 62)])
def test_many_terminals_need_no_table_once_the_bound_has_its_proof(roots, optimum):
    solution = qrst.solve(star(roots), "game")
    assert_optimum(solution, optimum)
    assert solution.moves[-1].kind == "5"


def test_a_search_with_many_terminals_is_refused():
    with pytest.raises(qrst.TooLargeError, match=r"60 terminals.*'auto'"):
        qrst.solve(star([0, 1]), "game", reduce=False)


def test_the_option_is_checked():
    with pytest.raises(qrst.InputError, match="true or false"):
        qrst.solve(star([0]), "game", reduce="no")


@pytest.mark.parametrize("status", ["time_limit", "memory_limit"])
def test_at_a_limit_there_is_a_play_and_a_bound(status):
    instance = generate("planar-grid", side=20, roots=5, terminals=4, weights="arc")
    qrst.solve(generate("ladder"), "game", reduce=False)
    memory_gb = psutil.Process().memory_info().rss / 2**30 + 0.05
    limit = {"time_limit": 0.5} if status == "time_limit" else {"memory_gb": memory_gb}
    solution = qrst.solve(instance, "game", reduce=False, **limit)
    assert solution.status == status
    assert solution.lower_bound <= qrst.solve(instance, "heuristic").cost
    replay(instance, solution)
