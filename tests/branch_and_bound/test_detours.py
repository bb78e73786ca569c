"""Deleting all long arcs at once keeps the optimum."""

import pytest

import qrst
from qrst.branch_and_bound.presolve.detours import long_arcs
from qrst.branch_and_bound.presolve.reduced_graph import build_reduced_graph
from qrst.model.limits import Limits
from qrst.model.normalize import normalize
from tests.support import make_instance, random_instance


def long_pairs(instance):
    graph = build_reduced_graph(normalize(instance)[0])
    if graph is None:
        return set()
    arcs = long_arcs(graph, Limits())
    return set(zip(graph.tails[arcs].tolist(), graph.heads[arcs].tolist(), strict=True))


@pytest.mark.parametrize(
    ("problem", "roots", "terminals"),
    [("pedestal", 1, 3), ("unrestricted", 3, 1), ("pedestal", 2, 2), ("trunk", 2, 2)],
)
def test_the_optimum_stays(problem, roots, terminals):
    deleted = 0
    for seed in range(60):
        instance = random_instance(seed, problem, roots=roots, terminals=terminals)
        graph, long = instance.graph, long_pairs(instance)
        arcs = zip(graph.tails.tolist(), graph.heads.tolist(), graph.arc_weights, strict=True)
        rest = make_instance(
            [arc for arc in arcs if arc[:2] not in long],
            instance.root_ids,
            instance.terminal_ids,
            problem,
            vertex_weights=graph.vertex_weights.tolist(),
        )
        before, after = (qrst.solve(each, "brute-force").cost for each in (instance, rest))
        assert after == (before and pytest.approx(before, rel=1e-14, abs=0))
        deleted += len(long)
    assert deleted > 40


def test_only_a_tree_may_start_its_detour_before_the_arc():
    arcs = [(0, 1, 5), (1, 2, 4), (0, 2, 3), (2, 3, 1), (3, 0, 1)]
    assert (1, 2) in long_pairs(make_instance(arcs, [0], [1, 3]))
    assert not long_pairs(make_instance(arcs, [0, 1], [3]))


def test_equal_detours_do_not_delete_each_other():
    arcs = [(0, 1, 2), (0, 2, 2), (1, 2, 0), (2, 1, 0), (1, 3, 1), (2, 3, 1), (3, 0, 1)]
    long = long_pairs(make_instance(arcs, [0, 3], []))
    rest = make_instance([arc for arc in arcs if arc[:2] not in long], [0, 3], [])
    assert len(long) == 2
    assert qrst.solve(rest, "brute-force").cost == 4
