"""The heuristics against brute force, and the forest against what it says of itself."""

import math
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import qrst
from qrst.branch_and_bound.context import Context
from qrst.branch_and_bound.heuristics import annealing, moves
from qrst.branch_and_bound.heuristics import candidate as candidate_module
from qrst.branch_and_bound.heuristics.candidate import Candidate
from qrst.branch_and_bound.heuristics.iterated import improve_incumbent, warm_up
from qrst.branch_and_bound.heuristics.network import network_of
from qrst.branch_and_bound.heuristics.shortest_path import ShortestPathHeuristic
from qrst.branch_and_bound.heuristics.shortest_path_kernels import Costs
from qrst.branch_and_bound.heuristics.subnetwork import subnetwork
from qrst.branch_and_bound.presolve.commodities import TRUNK
from qrst.branch_and_bound.presolve.reduced_graph import build_reduced_graph
from qrst.branch_and_bound.threads import ThreadPool
from qrst.model.limits import LimitReached, Limits
from qrst.model.normalize import normalize
from qrst.model.solution import Status
from qrst.model.solve_state import SolveState
from qrst.solvers import brute_force
from tests.support import WEIGHTS, make_instance, random_instance

PROBLEMS = ["pedestal", "trunk", "almost-trunk", "unrestricted", "network"]
every_problem = pytest.mark.parametrize("problem", PROBLEMS)


def prepared(instance, seed=0):
    normalized = normalize(instance)[0]
    state = SolveState(normalized, Limits())
    context = Context(state, ThreadPool(state.limits), np.random.default_rng(seed))
    return build_reduced_graph(normalized), context


def small_cases(problem, count):
    """Yield (graph, context, optimum) over all kinds of weights; the optimum may be infinite."""
    for seed in range(count):
        weights = list(WEIGHTS)[seed % len(WEIGHTS)]
        graph, context = prepared(random_instance(seed, problem, 10, weights=weights), seed)
        oracle = SolveState(context.state.normalized, Limits())
        if graph is not None:
            brute_force.solve(oracle.normalized, oracle)
            yield graph, context, oracle.upper


def town(seed, problem="pedestal", weights="arc", roots=3, terminals=8, side=14):
    """A grid with gaps and one-way streets."""
    rng, draw = random.Random(seed), WEIGHTS[weights]
    streets = nx.DiGraph()
    for ends in nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).edges:
        if rng.random() < 0.85:
            streets.add_edges_from(rng.sample([ends, ends[::-1]], 1 + (rng.random() < 0.85)))
    named = rng.sample(sorted(max(nx.strongly_connected_components(streets), key=len)), 20)
    has_arc, has_vertex = (weight is not None for weight in draw(rng))
    arcs = [(*arc, draw(rng)[0]) if has_arc else arc for arc in streets.edges]
    vertex_weights = [draw(rng)[1] for _ in range(side * side)] if has_vertex else None
    roots, terminals, pairs = named[:roots], named[roots : roots + terminals], None
    if problem == "almost-trunk":
        pairs = [(roots[0], terminal) for terminal in terminals]
    if problem == "network":
        roots, terminals, pairs = [], [], list(zip(named[:6], named[6:12], strict=True))
    return make_instance(arcs, roots, terminals, problem, pairs, vertex_weights)


def trunks_of(graph):
    return np.flatnonzero(graph.trunks).tolist() if graph.has_trunk else [TRUNK]


def built(instance, seed=0):
    graph, context = prepared(instance, seed)
    candidate = Candidate(network_of(graph), context)
    assert any(candidate.build(trunk) for trunk in trunks_of(graph))
    return graph, candidate


def assert_answers(normalized, arcs):
    chosen = nx.empty_graph(normalized.vertex_count, nx.DiGraph)
    chosen.add_edges_from(np.column_stack([normalized.tails, normalized.heads])[arcs].tolist())
    assert all(nx.has_path(chosen, *pair) for pair in normalized.pairs)
    trunks = set(chosen)
    for ends, reach in ((normalized.sources, nx.descendants), (normalized.sinks, nx.ancestors)):
        for end in ends:
            trunks &= reach(chosen, end) | {end}
    assert trunks


def assert_solution(graph, normalized, found):
    arcs = graph.original_arcs(found.arcs)
    assert_answers(normalized, arcs)
    assert graph.fixed_cost + found.cost == pytest.approx(normalized.cost(arcs), rel=1e-9)


def assert_consistent(candidate):
    """Each tree is the union of its leaves' paths to its root, and the counts agree with that."""
    forest, network = candidate.forest, candidate.network
    use = np.zeros(network.arc_count, int)
    for tree, (root, side, _) in enumerate(forest.trees.tolist()):
        near, far = (network.tails, network.heads) if side else (network.heads, network.tails)
        nodes, leaves = forest.nodes[:, tree], network.leaves[network.leaves[:, 0] == tree, 1]
        arcs = set()
        for vertex in leaves:
            for _ in range(network.vertex_count):
                if vertex == root:
                    break
                arc = nodes["parent"][vertex]
                assert arc >= 0
                assert near[arc] == vertex
                arcs.add(arc)
                vertex = far[arc]
            assert vertex == root
        arcs = np.array(sorted(arcs), int)
        children = np.bincount([*far[arcs], *leaves, *leaves, root, root], minlength=len(nodes))
        assert (nodes["children"] == children).all()
        use[arcs] += 1
    assert (forest.arcs["use"] == use).all()
    assert (candidate.work.slots["price"] == network.costs.arcs[candidate.work.slots["arc"]]).all()
    assert (forest.vertices["price"] == network.costs.vertices).all()


@every_problem
def test_a_run_finds_a_solution_if_there_is_one_whatever_guides_it(problem):
    for graph, context, optimum in small_cases(problem, 48):
        state, draw = context.state, context.random.random
        for costs in (None, Costs(draw(graph.arc_count) - 0.2, draw(graph.vertex_count))):
            state.arcs, state.upper = None, math.inf
            heuristic = ShortestPathHeuristic(graph, context)
            for trunk in trunks_of(graph):
                heuristic.run(trunk, costs)
                if len(heuristic.last_found):
                    assert_answers(state.normalized, heuristic.last_found)
            assert math.isinf(state.upper) == math.isinf(optimum)
            assert state.upper >= optimum * (1 - 1e-12)


@every_problem
def test_iterated_search_reaches_the_optimum_of_small_instances(problem):
    missed = 0
    for graph, context, optimum in small_cases(problem, 48):
        improve_incumbent(graph, context, 400_000)
        state = context.state
        if state.arcs is not None:
            assert_answers(state.normalized, state.arcs)
        assert state.upper >= optimum * (1 - 1e-12)
        missed += state.upper > optimum * (1 + 1e-6)
    assert missed <= 1


@every_problem
@pytest.mark.parametrize("weights", WEIGHTS)
def test_moves_keep_a_solution_and_know_what_they_change(problem, weights):
    for seed in range(3):
        graph, candidate = built(town(seed, problem, weights, roots=1 + seed), seed)
        for _ in range(4):
            before = candidate.found.cost
            change = candidate.try_moves(moves.random_moves(candidate, 150, before / 20), math.inf)
            assert_consistent(candidate)
            assert candidate.found.cost == pytest.approx(before + change, rel=1e-9, abs=1e-2)
        assert_solution(graph, candidate.context.state.normalized, candidate.found)


@pytest.mark.parametrize("name", moves.KINDS)
def test_each_kind_of_move_lowers_the_cost_somewhere(name, monkeypatch):
    for other, kind in moves.KINDS.items():
        share = float(other == name)
        monkeypatch.setitem(moves.KINDS, other, kind._replace(alone=share, shared=share))
    gains = 0
    for seed in range(8):
        _, candidate = built(town(seed, "trunk" if name == "trunk" else "pedestal"), seed)
        tried = moves.random_moves(candidate, 40, 0.0)
        candidate.try_moves(tried, math.inf)
        assert_consistent(candidate)
        assert (tried["change"] <= 0).all()
        gains += (tried["change"] < 0).any()
    assert gains


def test_a_hub_replaces_paths_that_no_exchange_of_one_improves():
    arcs = [(0, 1, 9), (1, 2, 9), (1, 3, 9), (0, 4, 10), (4, 2, 10), (0, 5, 10), (5, 3, 10)]
    arcs += [(0, 6, 21), (6, 2, 1), (6, 3, 1)]
    _, candidate = built(make_instance(arcs, [0], [2, 3]))
    before = candidate.found.cost
    assert candidate.try_moves(moves.sweep(candidate), math.inf) == 23 - 27
    assert candidate.found.cost == before - 4


@every_problem
@pytest.mark.parametrize("weights", ["arc", "vertex", "both", "zeros"])
def test_solutions_of_a_subnetwork_are_solutions_of_the_same_cost(problem, weights):
    for seed in range(3):
        graph, candidate = built(town(seed, problem, weights, roots=1 + seed), seed)
        context, start = candidate.context, candidate.found
        marked = context.random.random(graph.arc_count) < 0.25
        marked[start.arcs] = True
        part = subnetwork(candidate, marked, start.trunk)
        assert part.network.arc_count < len(part.members)
        inner, lowered = Candidate(part.network, context), part.lower(start)
        assert inner.load(lowered.arcs, lowered.trunk)
        assert inner.found.cost <= start.cost
        for _ in range(3):
            assert_solution(graph, context.state.normalized, part.lift(inner.found))
            inner.try_moves(moves.random_moves(inner, 100, start.cost / 10), math.inf)


@every_problem
def test_iterated_search_comes_near_the_proven_optimum_and_repeats(problem):
    instance, costs = town(1, problem), []
    for _ in range(2):
        graph, context = prepared(instance)
        improve_incumbent(graph, context, 8_000_000)
        assert_answers(context.state.normalized, context.state.arcs)
        assert 8e6 <= context.state.counts["scans"] < 9e6
        costs.append((context.state.upper, context.state.arcs.tolist()))
    assert costs[0] == costs[1]
    assert 1 <= costs[0][0] / qrst.solve(instance).cost <= 1.02


def test_the_incumbent_may_be_absent_from_the_graph():
    graph, context = prepared(make_instance([(0, 1, 9), (0, 2, 1), (2, 1, 1)], [0], [1]))
    context.state.upper = 9.0
    improve_incumbent(graph, context, 100_000)
    assert context.state.upper == 2


def test_a_limit_during_annealing_keeps_the_best_solution(monkeypatch):
    graph, candidate = built(town(0))
    first, reported, draw = candidate.found.cost, [], moves.random_moves

    def until_better(*arguments):
        if candidate.found.cost < first:
            raise LimitReached(Status.TIME_LIMIT)
        return draw(*arguments)

    monkeypatch.setattr(annealing, "random_moves", until_better)
    monkeypatch.setattr(annealing, "SPARSE", replace(annealing.SPARSE, max_key_vertices=0))
    with pytest.raises(LimitReached):
        annealing.Annealer(candidate, reported.append).improve(1e9)
    assert reported[-1].cost < first
    assert_solution(graph, candidate.context.state.normalized, reported[-1])


def test_a_search_that_is_cut_short_leaves_a_solution(monkeypatch):
    _, candidate = built(town(0))
    monkeypatch.setattr(candidate_module, "_LEAST_SCANS_PER_SECOND", 0)
    monkeypatch.setattr(candidate_module, "_SCANS_PER_SLICE", 300)
    candidate.try_moves(moves.random_moves(candidate, 500, 5.0), math.inf)
    assert_consistent(candidate)


def test_warming_up_loads_both_forms_of_local_search():
    warm_up()
    assert len(candidate_module.try_moves.signatures) == 2
