"""Solver `planar` against independent optima."""

import random
from itertools import chain, pairwise

import networkx
import pytest

import qrst
from qrst.cluster.client import local_client
from qrst.cluster.kinds import TASK_PREFIX
from qrst.families.table import generate
from qrst.model.limits import Limits
from qrst.planar.catalogue import catalogue
from qrst.planar.decomposition import decompose
from qrst.solvers import planar
from tests.planar_support import labellings, realised, subgraph_cost
from tests.solvers.test_exact_fractions import BIG_M, assert_claims_hold, exact_optimum
from tests.solvers.test_exact_fractions import WEIGHTS as NEAR_TIES
from tests.support import (
    WEIGHTS,
    assert_matches_oracle,
    assert_optimum,
    make_instance,
    needs_shared,
    small_cases,
)


@needs_shared
def test_outside_cases():
    cases = [
        (instance, case["optimum"])
        for instance, case in small_cases("pedestal")
        if len(instance.roots) <= 3 and networkx.is_planar(instance.to_networkx())
    ]
    assert len(cases) > 50
    for instance, optimum in cases:
        assert_optimum(qrst.solve(instance, "planar"), optimum)
        if len(instance.roots) > 1 and optimum is not None:  # also where a bound spared the work
            assert min(labelling.cost for labelling in labellings(instance)) == optimum


def reweighted(instance, weights, seed):
    rng, graph = random.Random(seed), instance.graph
    ends = list(zip(graph.tails.tolist(), graph.heads.tolist(), strict=True))
    arcs = [(*arc, WEIGHTS[weights](rng)[0] or 0) for arc in ends]
    vertex_weights = [WEIGHTS[weights](rng)[1] or 0 for _ in graph.labels]
    if weights == "unit":
        arcs, vertex_weights = ends, None
    return make_instance(
        arcs, instance.root_ids, instance.terminal_ids, "pedestal", None, vertex_weights
    )


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize(
    ("kind", "size"), [("planar-grid", {"side": 4}), ("delaunay", {"vertices": 11})]
)
def test_matches_brute_force(kind, size, weights):
    """Also without a first solution or any bound: the cheapest labelling is the optimum."""
    for seed in range(12):
        shape = generate(kind, seed, roots=1 + seed % 3, terminals=seed % 4, one_way=0.7, **size)
        instance = reweighted(shape, weights, seed)
        optimum = assert_matches_oracle(instance, "planar").cost
        if len(instance.roots) > 1 and optimum is not None:
            best = min(labellings(instance), key=lambda labelling: labelling.cost)
            assert best.cost == pytest.approx(optimum, rel=1e-6)
            assert subgraph_cost(instance, best) == pytest.approx(optimum, rel=1e-6)


def test_larger_grids_match_the_flow_model_and_bounds_skip_descriptions():
    skipped = 0
    for seed in range(4):
        instance = generate("planar-grid", seed, side=6, roots=3, terminals=3, weights="both")
        solution = qrst.solve(instance, "planar", threads=2)
        assert_optimum(solution, qrst.solve(instance, "mip").cost)
        skipped += solution.counts["descriptions"] - solution.counts.get("descriptions_labelled", 0)
    assert skipped


def test_four_roots():
    instance = generate("planar-grid", 1, side=3, roots=4, terminals=1, weights="both")
    assert assert_matches_oracle(instance, "planar").counts["descriptions_labelled"] > 0


@pytest.mark.parametrize("weights", WEIGHTS)
def test_any_graph_matches_brute_force_on_graphs_that_are_not_planar(weights, monkeypatch):
    """The first solution is the whole graph, so that the labelling has to find the optimum."""
    monkeypatch.setattr(planar, "greedy_paths", lambda normalized, _: range(normalized.arc_count))
    labelled = 0
    for seed in range(9):
        graph = [networkx.petersen_graph(), networkx.complete_bipartite_graph(3, 4)][seed % 2]
        rng = random.Random(seed)
        arcs = [
            arc for u, v in graph.edges for arc in rng.sample([(u, v), (v, u)], rng.randint(1, 2))
        ]
        ends, root_count = rng.sample(list(graph), 5), 1 + seed // 3
        shape = make_instance(arcs, ends[:root_count], ends[3:])
        instance = reweighted(shape, weights, seed)
        with pytest.raises(qrst.UnsupportedError, match="any_graph=True"):
            qrst.solve(instance, "planar")
        solution = assert_matches_oracle(instance, "planar", any_graph=True)
        labelled += solution.counts.get("descriptions_labelled", 0)
    assert labelled


def test_any_graph_finds_an_optimum_that_only_a_description_with_a_crossing_has(monkeypatch):
    """From a dear first solution, the planar descriptions alone miss the optimum."""
    candidates = catalogue(4, Limits(), any_graph=True)
    crossing = {c.decomposition for c in candidates} - {
        c.decomposition for c in catalogue(4, Limits())
    }
    description = min(decomposition.description for decomposition in crossing)
    assert not description.is_planar()

    def sampled(*arguments, **options):  # labelling all of them takes ten seconds
        every = enumerate(catalogue(*arguments, **options))
        return [c for index, c in every if index % 50 == 0 or c.decomposition in crossing]

    monkeypatch.setattr(planar, "catalogue", sampled)
    core, optimum = realised(description, rungs=0)
    graph, roots = core.graph, core.root_ids
    arcs = [*zip(graph.tails.tolist(), graph.heads.tolist(), graph.arc_weights, strict=True)]
    detour = graph.vertex_count  # a hub that joins all roots for just more than the optimum
    arcs += [(*ends, 0) for root in roots for ends in ((root, detour), (detour, root))]
    instance = make_instance(arcs, roots, [], vertex_weights=[*graph.vertex_weights, optimum + 1])
    monkeypatch.setattr(planar, "greedy_paths", lambda normalized, _: hub_arcs(normalized, detour))
    solution = assert_matches_oracle(instance, "planar", any_graph=True)
    assert (solution.cost, solution.closed_by) == (optimum, "search")
    monkeypatch.setattr(planar, "require_planar", lambda _: None)
    assert qrst.solve(instance, "planar").cost > optimum


def hub_arcs(normalized, hub):
    return ((normalized.tails == hub) | (normalized.heads == hub)).nonzero()[0]


def test_any_graph_is_true_or_false():
    with pytest.raises(qrst.InputError, match=r"any_graph.*true or false, not 'no'"):
        qrst.solve(make_instance([(0, 1)], [0], [1]), "planar", any_graph="no")


def test_a_run_that_a_bound_closes_counts_no_descriptions():
    solution = qrst.solve(make_instance([(0, 1, 0), (1, 0, 5)], [0, 1], []), "planar")
    assert (solution.closed_by, solution.counts) == ("tree bound", {"descriptions": 0})


@pytest.mark.parametrize("kind", NEAR_TIES)
def test_three_roots_with_near_ties_match_exact_fractions(kind):
    """Closed vertices matter here, as a MultipleFlip's cost is found by subtracting its ends."""
    for seed in range(6):
        rng = random.Random(f"{kind} {seed}")
        grid = networkx.convert_node_labels_to_integers(networkx.grid_2d_graph(2, 4))
        arcs = [(*ends, NEAR_TIES[kind](rng)) for ends in grid.to_directed().edges]
        tolls = [rng.choice([0, NEAR_TIES[kind](rng), *BIG_M[: seed % 2]]) for _ in grid]
        ends = rng.sample(list(grid), 5)
        instance = make_instance(arcs, ends[:3], ends[3:], vertex_weights=tolls)
        optimum = exact_optimum(instance)
        assert_claims_hold(qrst.solve(instance, "planar"), optimum)
        for budget in (float(optimum), float(optimum) * (1 - 2e-11)):
            solution = qrst.solve(instance, "planar", budget=budget)
            assert solution.within_budget is (budget == float(optimum))
            assert_claims_hold(solution, optimum, budget)


def tempted_ladder(rungs, third_root):
    """Sharing every rung beats the two direct arcs, but sharing all except one does not."""
    shared = [(2 + 2 * rung, 3 + 2 * rung) for rung in range(rungs)]
    ends = {*pairwise([0, *chain(*shared), 1]), *pairwise([1, *chain(*shared[::-1]), 0])}
    arcs = [(*arc, 10 * (arc in shared)) for arc in sorted(ends)]
    arcs += [(0, 1, 5 * rungs + 1), (1, 0, 5 * rungs + 1)]
    terminal, root = 2 * rungs + 2, 2 * rungs + 3
    arcs += [(4, terminal, 1), (1, root, 0), (root, 1, 0)]
    return make_instance(arcs, [0, 1, root] if third_root else [0, 1], [terminal]), 10 * rungs + 1


@pytest.mark.parametrize("third_root", [False, True])
@pytest.mark.parametrize("rungs", [3, 4, 7])
def test_ladders_need_multiple_flip(rungs, third_root, monkeypatch):
    instance, optimum = tempted_ladder(rungs, third_root)
    play = qrst.solve(instance, "cautious")
    assert play.cost == optimum
    assert sum(move.kind.startswith("2") for move in play.moves) >= rungs
    assert_optimum(qrst.solve(instance, "planar"), optimum)
    without = [
        candidate._replace(decomposition=decompose(candidate.decomposition.description.keeping([])))
        for candidate in catalogue(len(instance.roots), Limits())
    ]
    monkeypatch.setattr(planar, "catalogue", lambda *_, **__: without)
    assert qrst.solve(instance, "planar").cost > optimum


@pytest.mark.parametrize("weights", ["arc", "unit", "vertex", "both"])
def test_the_ladder_family(weights):
    instance = generate("ladder", rungs=9, terminals=3, weights=weights)
    best = min(labellings(instance), key=lambda labelling: labelling.cost)
    assert best.cost == subgraph_cost(instance, best) == instance.facts["optimum"]


def labelling_tasks(dask_worker):
    names = (f"{TASK_PREFIX}best_arcs", f"{TASK_PREFIX}labelling_costs")
    return sum(event[0].startswith(names) for event in dask_worker.state.log)


def test_descriptions_are_spread_over_the_current_client():
    instance = generate("planar-grid", 2, side=5, roots=3, terminals=3, weights="both")
    large = generate("planar-grid", 2, side=12, roots=3, terminals=4, weights="both")
    optimum = qrst.solve(instance, "planar").cost
    with local_client(2) as client:
        assert qrst.solve(large, "planar", time_limit=1).status == "time_limit"
        assert_optimum(qrst.solve(instance, "planar"), optimum)
        assert all(client.run(labelling_tasks).values())
        inside_tasks = [client.submit(qrst.solve, instance, "planar", pure=False) for _ in range(2)]
        assert {task.result(120).cost for task in inside_tasks} == {optimum}


@pytest.mark.parametrize(
    ("settings", "memory_gb", "message"),
    [
        ({"side": 3, "roots": 5, "terminals": 0}, None, "at most 4 roots, not 5"),
        ({"side": 80, "roots": 2, "terminals": 4}, None, r"at most 5,000 vertices.* GiB"),
        ({"side": 30, "roots": 4, "terminals": 8}, None, r"needs about [\d,.]+ GiB.* 900 vertices"),
        ({"side": 10, "roots": 1, "terminals": 60}, None, "needs about .* 60 terminals"),
        ({"side": 20, "roots": 3, "terminals": 4}, 4, r"needs about [\d.]+ GiB"),
    ],
)
def test_refuses_what_cannot_fit(settings, memory_gb, message):
    with pytest.raises(qrst.TooLargeError, match=f"{message}.*'auto'"):
        qrst.solve(generate("planar-grid", **settings), "planar", memory_gb=memory_gb)
