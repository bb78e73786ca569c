"""The undirected reductions keep the optimum, on instances where each of them removes something."""

import random

import numpy as np
import pytest

import qrst
from qrst.branch_and_bound.context import open_context
from qrst.branch_and_bound.presolve.undirected import reducer as passes
from qrst.branch_and_bound.presolve.undirected.elimination_order import decompose
from qrst.branch_and_bound.presolve.undirected.instance import as_symmetric
from qrst.branch_and_bound.presolve.undirected.parameters import REDUCTIONS
from qrst.branch_and_bound.presolve.undirected.presolve import presolve_undirected
from qrst.branch_and_bound.presolve.undirected.reducer import NothingLeft, Reducer
from qrst.model.limits import Limits
from qrst.model.normalize import normalize
from qrst.model.solve_state import SolveState
from tests.branch_and_bound.symmetric_support import (
    WEIGHTS,
    FixedCutoff,
    assert_feasible,
    optimum,
    symmetric_instance,
)
from tests.support import make_instance

SEEDS = range(90)


def reduce_by(step, state):
    """Apply `step` after the degree tests, check the optimum, and return the edges removed."""
    instance = as_symmetric(state.normalized)
    size = len(instance.edges.weights)
    with open_context(state) as context:
        try:
            reducer = Reducer(context, instance, np.ones(size, bool))
            size = reducer.size if step else size
            if step:
                step(reducer)
        except NothingLeft:
            state.assert_keeps_optimum(None)
            return size
    reduced = reducer.reduced_state(reducer.edges.root)
    state.assert_keeps_optimum(reduced)
    reduced.update_incumbent(np.arange(reduced.normalized.arc_count))  # lifts all that is left
    return size - reducer.size


def removed_by(step, slack=3, seeds=SEEDS):
    return sum(reduce_by(step, FixedCutoff(symmetric_instance(seed), slack)) for seed in seeds)


def ascend_twice(reducer):
    for root in np.flatnonzero(reducer.edges.terminal)[:2].tolist():
        reducer.ascend(root)


def test_degree_tests():
    assert removed_by(None) > 100


def test_long_edges(monkeypatch):
    monkeypatch.setattr(passes, "replacement_weights", lambda *args: np.zeros(len(args[2])))
    assert removed_by(Reducer.run_tests) > 500


def test_short_links(monkeypatch):
    monkeypatch.setattr(passes, "delete_long_edges", lambda *args: None)
    assert removed_by(Reducer.run_tests, slack=100) > 100


def test_profits_remove_more(monkeypatch):
    with_profits = removed_by(Reducer.run_tests)
    monkeypatch.setattr(passes, "with_profits", lambda graph, replacement: graph)
    assert with_profits > removed_by(Reducer.run_tests)


def test_reduced_costs():
    assert removed_by(lambda r: (ascend_twice(r), r.fix_by_reduced_cost(0)), slack=1) > 500


def test_vertices_are_replaced_and_extension_removes_more():
    basic, replaced, extended = (removed_by(lambda r, e=e: r.run_tests(e)) for e in (None, 0, 32))
    assert basic + 50 < replaced < extended - 50


def test_extension_uses_reduced_costs():
    def step(reducer):
        ascend_twice(reducer)
        reducer.run_tests(8)

    assert removed_by(step, slack=1.1) > removed_by(lambda r: r.run_tests(8), slack=1.1)


def eliminate(reducer, max_work=10**9):
    plan = decompose(reducer.edges, np.random.default_rng(0))
    if plan is not None and plan.work < 3e6:
        reducer.eliminate(plan, max_work)


def test_elimination_finds_the_optimum():
    states = [FixedCutoff(symmetric_instance(seed), 3) for seed in range(250)]
    for state in states:
        reduce_by(eliminate, state)
    assert sum(state.stage == "tree decomposition" for state in states) > 150


def test_elimination_gives_up_and_loses_nothing():
    states = [FixedCutoff(symmetric_instance(seed), 3) for seed in range(30)]
    for state in states:
        reduce_by(lambda reducer: eliminate(reducer, 100), state)
    assert sum(state.stage != "tree decomposition" for state in states) > 15


@pytest.mark.parametrize("seed", range(12))
def test_grids_with_many_terminals_agree_with_mip(seed):
    rng = random.Random(seed)
    ends = [(v, v + 1) for v in range(42) if (v + 1) % 6] + [(v, v + 6) for v in range(36)]
    arcs = both_ways([(*pair, rng.randint(5, 9)) for pair in ends])
    root, *terminals = rng.sample(range(42), 14)
    instance = make_instance(arcs, [root], terminals)
    best = qrst.solve(instance, "mip").cost
    reduce_by(eliminate, state := FixedCutoff(normalize(instance)[0], 2, best))
    assert state.stage == "tree decomposition"


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize(("slack", "eliminated"), [(1, 0), (1.5, 0), (1.5, 1000)])
def test_all_together(weights, slack, eliminated, monkeypatch):
    monkeypatch.setattr(REDUCTIONS, "max_edges_to_eliminate", eliminated)
    for seed in range(15):
        state = FixedCutoff(symmetric_instance(seed, weights), slack)
        with open_context(state) as context:
            state.assert_keeps_optimum(presolve_undirected(context))


@pytest.mark.parametrize("toll", [0, 1, 7])
def test_solutions_and_bounds_reach_the_parent(toll):
    for seed in range(40):
        normalized = symmetric_instance(seed, "ties" if toll else None, toll)
        state, best = SolveState(normalized, Limits()), optimum(normalized)
        with open_context(state) as context:
            reduced = presolve_undirected(context)
        assert reduced is not state
        assert_feasible(normalized, state.arcs)
        assert state.lower <= best * (1 + 1e-12)
        left = np.inf if reduced is None else optimum(reduced.normalized) + reduced.fixed_cost
        assert min(left, state.upper) == pytest.approx(best, rel=0 if state.exact else 1e-6)


def both_ways(edges):
    return edges + [(head, tail, weight) for tail, head, weight in edges]


def test_only_listed_edges_are_used():
    normalized = normalize(make_instance(both_ways([(0, 1, 1), (0, 2, 2), (2, 1, 2)]), [0], [1]))[0]
    for tails, heads, cost in ([2, 1], [0, 2], 4), ([0], [2], np.inf):
        state = SolveState(normalized, Limits())
        with open_context(state) as context:
            assert presolve_undirected(context, normalized.arcs_between(tails, heads)) is None
        assert state.upper == cost


def test_other_instances_are_declined():
    square = both_ways([(0, 1, 1), (1, 2, 1), (2, 3, 1), (3, 0, 1)])
    others = [
        make_instance(square[1:], [0], [2]),
        make_instance([(0, 1, 2), *square[1:]], [0], [2]),
        make_instance(square, [0, 1], [2]),
        make_instance(square, [0], [2], vertex_weights=[1, 1, 1, 2]),
        make_instance(square, [0], [2], vertex_weights=[0.1] * 4),
    ]
    for instance in others:
        state = SolveState(normalize(instance)[0], Limits())
        with open_context(state) as context:
            assert presolve_undirected(context) is state
