"""What is rounded or pruned under an early, dear incumbent must not blur the final claim."""

import random

import networkx as nx
import pytest

import qrst
from qrst.branch_and_bound.parameters import SEARCH
from qrst.model.case_split import CaseSplit
from qrst.model.limits import Limits
from qrst.model.normalize import normalize
from qrst.model.solve_state import SolveState
from tests.support import assert_optimum, make_instance


def grid(seed, draw, side=8, terminals=12):
    rng, graph = random.Random(seed), nx.grid_2d_graph(side, side)
    nx.set_edge_attributes(graph, {edge: draw(rng) for edge in graph.edges}, "weight")
    return graph, rng.sample(list(graph), terminals)


def solve_tree(graph, **demands):
    return qrst.solve(qrst.Instance.from_networkx(graph, problem="tree", **demands))


@pytest.mark.parametrize(("unit", "prize"), [(1, 1e18), (0.1, 1e15)])
def test_a_huge_prize_acts_as_a_terminal(unit, prize):
    """The first incumbent is a single vertex, and forgoes all other prizes."""
    for seed in range(4):
        graph, terminals = grid(seed, lambda rng: unit * rng.randint(5, 9))
        solution = solve_tree(graph, prizes=dict.fromkeys(terminals, prize))
        assert solution.status == "optimal"
        assert solution.cost == pytest.approx(solve_tree(graph, terminals=terminals).cost)


def test_an_optimum_below_two_to_the_53_is_exact_though_the_first_tree_is_above(monkeypatch):
    monkeypatch.setattr(SEARCH, "min_arcs_for_strong_reductions", 0)
    for seed in range(30):
        graph, terminals = grid(seed, lambda rng: 1000 + rng.randint(0, 3), side=4, terminals=6)
        edges, extra = divmod(solve_tree(graph, terminals=terminals).cost, 1000)
        base = 2**54 // (2 * edges + 1)  # one edge more takes the cost past 2^53
        for *_, data in graph.edges(data=True):
            data["weight"] += base - 1000
        assert_optimum(solve_tree(graph, terminals=terminals), edges * base + extra)


def two_ways(direct, first, second):
    """A state whose arc 1 is a solution, and whose arcs 0 and 2 are another."""
    instance = make_instance([(0, 1, first), (0, 2, direct), (1, 2, second)], [0], [2])
    return SolveState(normalize(instance)[0], Limits())


def test_the_cutoff_does_not_rise_as_costs_become_exact():
    state = two_ways(2**53 + 2, 2**53 - 2, 1)
    state.update_incumbent([1])
    before = state.cutoff
    state.update_incumbent([0, 2])
    assert state.exact
    assert state.cutoff <= before


@pytest.mark.parametrize("end", [SolveState.exhausted, lambda state: CaseSplit(state, 1).close(0)])
def test_a_search_that_ends_within_the_tolerance_claims_no_more(end):
    state = two_ways(1.0, 0.5, 0.5 - 9.3e-7)
    state.update_incumbent([1])
    state.raise_bound(1 - 9.4e-7)
    end(state)
    assert state.optimal
    assert state.lower <= state.normalized.cost([0, 2])
