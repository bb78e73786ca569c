"""The reductions for prizes on dense graphs with many ties, where they do most."""

import random

import networkx as nx
import numpy as np
import pytest

import qrst
from qrst.model.limits import Limits
from qrst.model.solve_state import SolveState
from qrst.model.transformation import transform
from qrst.prizes import search
from qrst.prizes.prize_graph import PrizeGraph
from tests.branch_and_bound.cases import optimum_of
from tests.oracle import optimum, random_case
from tests.support import assert_optimum


def dense(seed, roots):
    rng, graph = random.Random(seed), nx.gnm_random_graph(9, 20, seed)
    nx.set_edge_attributes(
        graph, {edge: rng.randint(seed % 2, 5) for edge in graph.edges}, "weight"
    )
    if seed % 3 == 0:
        nx.set_node_attributes(graph, {vertex: rng.randint(0, 2) for vertex in graph}, "weight")
    prizes = {vertex: rng.randint(1, 6) for vertex in rng.sample(range(9), rng.randint(3, 9))}
    return qrst.Instance.from_networkx(graph, roots, problem="tree", prizes=prizes)


def by_vertex_sets(instance):
    """The best tree on a set of vertices is its minimum spanning tree."""
    graph, costs = nx.Graph(instance.to_networkx()), []
    for code in range(1, 2 ** len(graph)):
        part = graph.subgraph(vertex for vertex in graph if code >> vertex & 1).copy()
        if set(instance.roots) <= set(part) and nx.is_connected(part):
            paid = [weight for v, weight in part.nodes(data="weight") if v not in instance.roots]
            paid += [prize for vertex, prize in instance.prizes.items() if vertex not in part]
            costs.append(int(nx.minimum_spanning_tree(part).size("weight") + sum(paid)))
    return min(costs)


@pytest.mark.parametrize("roots", [[], [0], [0, 1]])
def test_the_optimum_survives(roots):
    kept = []
    for seed in range(15):
        instance = dense(seed, roots)
        assert_optimum(qrst.solve(instance), by_vertex_sets(instance))
        kept.append(len(PrizeGraph(transform(instance), Limits()).arcs) / instance.graph.arc_count)
    assert sum(kept) / len(kept) < 0.7


def test_the_cases_beyond_the_first_as_one_with_a_free_root(monkeypatch):
    built, build = [], search.free_root_case
    monkeypatch.setattr(search, "_MAX_CASE_ARCS", 0)
    monkeypatch.setattr(search, "free_root_case", lambda *given: built.append(1) or build(*given))
    for seed in range(80):
        instance = random_case(seed, "unrooted", vertices=9, arcs=9)
        assert_optimum(qrst.solve(instance), optimum(instance))
    assert len(built) > 10


def test_implied_vertices_and_the_split_by_root_keep_the_optimum():
    """Each case is solved by brute force, so no heuristic can make up for a lost tree."""
    implied = merged = 0
    for seed in range(80):
        instance = random_case(seed, "unrooted", arcs=9, weights=["both", "zeros"][seed % 2])
        graph = PrizeGraph(transform(instance), Limits())
        state = SolveState(graph.normalized, Limits())
        state.update_incumbent(graph.solution(graph.best_single_vertex(), np.empty(0, np.int64)))
        cases = [build() for build in search._unrooted_cases(graph, state)]
        costs = [optimum_of(case.normalized) + case.fixed_cost for case in cases]
        assert min([state.upper, *costs]) == optimum(instance)
        holders = np.flatnonzero(graph.prizes).tolist()
        everywhere = np.ones(graph.vertex_count, np.bool_)
        implied += any(graph.implied_by([holder], everywhere).sum() > 1 for holder in holders)
        merged += len(cases) < len(holders)
    assert min(implied, merged) > 20
