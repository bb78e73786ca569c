"""All of `auto` at once, with what is meant for large instances switched on for small ones.

The instances have a gap in their relaxation. The heuristics are made poor, so that a wrong bound
or reduction cannot hide behind an incumbent that is optimal already.
"""

import random
from collections import Counter
from itertools import count

import pytest

import qrst
from qrst.branch_and_bound import branching, tree_search
from qrst.branch_and_bound.heuristics.effort import DESCENT
from qrst.branch_and_bound.heuristics.shortest_path import ShortestPathHeuristic
from qrst.branch_and_bound.heuristics.shortest_path_kernels import Costs
from qrst.branch_and_bound.lp import relaxation
from qrst.branch_and_bound.node import StallCriterion
from qrst.branch_and_bound.parameters import BRANCHING, RELAXATION, ROUNDING, SEARCH
from qrst.branch_and_bound.presolve.undirected.parameters import REDUCTIONS
from qrst.branch_and_bound.root_node import Root
from qrst.model.graph import Graph
from qrst.model.limits import LimitReached, Limits
from qrst.model.status import Status
from qrst.solvers import auto
from tests.support import assert_optimum

# How many instances of each; fewer where `mip`, the oracle, is slow.
KINDS = {
    "tree": 12,
    "any-root": 4,
    "pedestal": 4,
    "unrestricted": 4,
    "prizes": 2,
    "forest": 1,
    "trunk": 1,
}
LOWERED = [
    (SEARCH, {"min_arcs_for_strong_reductions": 0, "max_table_work": 0, "small_node": 15}),
    (SEARCH, {"shrink_to_restart": 0.95, "shrink_to_repeat": 0.99, "max_root_epochs": 1}),
    (RELAXATION, {"max_dense_tree": 3, "region_margin": 0, "cut_growth": 1}),
    (BRANCHING, {"min_ball": 1}),
    (ROUNDING, {"work_per_try": 2000, "work_per_try_and_arc": 0, "scans_if_hopeless": 0}),
    (REDUCTIONS, {"max_edges_to_eliminate": 0}),
    (DESCENT, {"max_sweeps": 0}),
    (tree_search, {"_STALL_CRITERION": StallCriterion(40, 120, rounds=1, share=0.5)}),
]


def set_cover(seed, kind):
    """Vertex 0 is joined to five sets, and each of eight elements to two or three of these."""
    rng, sets, elements = random.Random(f"{kind} {seed}"), range(1, 6), list(range(6, 14))
    ends = [(0, each) for each in sets]
    ends += [(each, end) for end in elements for each in rng.sample(sets, rng.randint(2, 3))]
    if kind in ("pedestal", "trunk", "unrestricted"):
        ends += [(head, tail) for tail, head in ends]
    tolls = [rng.randint(0, 9) for _ in range(14)] if kind != "tree" and seed % 2 else None
    weights = [rng.randint(10, 13) for _ in ends]
    graph = Graph.build(range(14), *zip(*ends, strict=True), weights, tolls)
    if kind == "forest":
        return qrst.Instance.from_graph(graph, None, None, kind, groups=[[0, 6, 7], elements[2:]])
    if kind == "prizes":
        prizes = {end: rng.randint(15, 40) for end in elements}
        return qrst.Instance.from_graph(graph, [], [], "tree", prizes=prizes)
    terminals = elements[1:5] if kind in ("trunk", "unrestricted") else elements[1:]
    return qrst.Instance.from_graph(graph, [0, elements[0]], terminals, kind)


@pytest.fixture(scope="module")
def solved():
    instances = [set_cover(seed, kind) for kind, seeds in KINDS.items() for seed in range(seeds)]
    return [(instance, qrst.solve(instance, "mip").cost) for instance in instances]


@pytest.fixture(autouse=True)
def _everything_on_and_heuristics_poor(monkeypatch):
    for owner, values in LOWERED:
        for name, value in values.items():
            monkeypatch.setattr(owner, name, value)
    run = ShortestPathHeuristic.run

    def misguided(heuristic, trunk, _guide=None):
        graph, draw = heuristic._graph, heuristic._context.random.random
        run(heuristic, trunk, Costs(draw(graph.arc_count), draw(graph.vertex_count)))

    monkeypatch.setattr(ShortestPathHeuristic, "run", misguided)


def test_the_optimum_is_found_and_no_bound_on_the_way_passes_it(solved, monkeypatch):
    fired = Counter()

    def watch(owner, name, counts=lambda result: True):
        original = getattr(owner, name)

        def watched(*arguments):
            result = original(*arguments)
            fired[name] += bool(counts(result))
            return result

        monkeypatch.setattr(owner, name, watched)

    watch(auto, "_solve_or_restart", counts=bool)
    watch(relaxation, "find_additions", counts=bool)
    watch(branching, "_visiting")
    watch(Root, "_recombine")
    for instance, optimum in solved:
        bounds = []
        solution = qrst.solve(instance, progress=lambda _, bound, __, b=bounds: b.append(bound))
        assert_optimum(solution, optimum)
        assert max(bounds) <= optimum
    assert len(+fired) == 4, fired


def test_two_threads_decide_the_tightest_budgets(solved):
    for (instance, optimum), short in zip(solved, count()):
        solution = qrst.solve(instance, threads=2, budget=optimum - short % 2)
        assert solution.within_budget is (short % 2 == 0)
        assert solution.lower_bound <= optimum


def test_a_limit_at_any_point_leaves_a_valid_bound(solved, monkeypatch):
    rng, stopped, checks_left = random.Random(0), 0, 0

    def check(_limits):
        nonlocal checks_left
        if (checks_left := checks_left - 1) < 0:
            raise LimitReached(Status.TIME_LIMIT)

    monkeypatch.setattr(Limits, "check", check)
    for instance, optimum in solved * 2:
        checks_left = int(10 ** rng.uniform(0, 2.5))
        solution = qrst.solve(instance)
        assert solution.lower_bound <= optimum <= (solution.cost or optimum)
        stopped += solution.status == "time_limit" and solution.lower_bound > 0
    assert stopped > 20
