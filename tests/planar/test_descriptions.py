"""The descriptions are valid, distinct and complete, and have tree decompositions."""

from functools import cache
from itertools import combinations

import networkx
import pytest

from qrst.model.limits import Limits
from qrst.planar.catalogue import catalogue, isomorphism_classes, largest_planar
from qrst.planar.description import Description
from qrst.planar.memory import TABLES_HELD
from qrst.planar.supermoves import finished_plays
from tests.planar_support import labellings, minimal_core, realised, subgraph_cost


@cache
def decompositions(root_count, any_graph=False):
    candidates = catalogue(root_count, Limits(), any_graph=any_graph)
    return list({id(decomposition): decomposition for decomposition, _ in candidates}.values())


def test_two_roots_need_a_single_multiple_flip():
    assert [decomposition.description for decomposition in decompositions(2)] == [
        Description(2, (), (((0, 1), (1, 0)),))
    ]


@pytest.mark.parametrize("root_count", [2, 3, 4])
def test_each_description_is_a_planar_minimal_core_of_linear_size(root_count):
    for decomposition in decompositions(root_count)[::7]:
        graph = networkx.DiGraph(decomposition.description.arcs())
        assert networkx.is_strongly_connected(graph)
        assert networkx.is_planar(graph.to_undirected())
        for arc in graph.edges:
            assert not networkx.has_path(networkx.restricted_view(graph, [], [arc]), *arc)
        assert len(decomposition.description.flips) <= 2 * root_count - 3
        assert len(decomposition.description.symbols) <= root_count + 4 * (root_count - 2)


def test_the_numbers_in_the_docs():
    assert [len(decompositions(q)) for q in (2, 3, 4)] == [1, 35, 2650]
    assert [len(catalogue(q, Limits())) for q in (2, 3, 4)] == [1, 60, 14380]
    assert [len(decompositions(q, any_graph=True)) for q in (2, 3, 4)] == [1, 35, 2655]


def marked_graph(description):
    """A graph whose isomorphisms are those of the description."""
    graph = networkx.DiGraph(description.paths)
    for flip in description.flips:
        for path in flip:
            graph.add_edges_from([(path[0], path), (path, path[1]), (path, flip)])
    for node in graph:
        role = min(node, 1) if node in range(description.root_count) else 2
        graph.nodes[node]["role"] = role if isinstance(node, int) else "flip"
    return graph


def test_one_description_is_kept_of_each_isomorphism_class():
    def same(one, other):
        return networkx.is_isomorphic(one, other, node_match=lambda a, b: a == b)

    plays = list(finished_plays(3, Limits()))
    kept = [marked_graph(form) for form, _ in isomorphism_classes(plays, Limits())]
    assert not any(same(one, other) for one, other in combinations(kept, 2))
    assert all(any(same(marked_graph(play), graph) for graph in kept) for play in plays)


def test_a_description_that_is_not_planar_is_discarded():
    k33 = tuple((left, right) for left in range(3) for right in range(3, 6))
    assert largest_planar(Description(3, k33)) == []
    # Here only the MultipleFlip's own vertex, joined to 0, 3, 4 and 5, completes the K3,3.
    crossing = Description(3, (*k33[3:],), (((3, 4), (5, 0)),))
    assert largest_planar(crossing) == [crossing.keeping([])]


@pytest.mark.parametrize("root_count", [3, 4])
def test_decompositions_forget_each_symbol_once_and_fit_the_estimate(root_count):
    for decomposition in {*decompositions(root_count), *decompositions(root_count, any_graph=True)}:
        forgotten = [symbol for join in decomposition.joins for symbol in join.forgotten]
        assert sorted(forgotten) == decomposition.description.symbols[root_count:]
        assert decomposition.scopes[-1] == ()
        assert all(len(join.scope + join.forgotten) <= 4 for join in decomposition.joins)
        for width, held in enumerate(TABLES_HELD[root_count], 2):
            copies = [
                sum(len(decomposition.scopes[table]) == width for table in (join.left, join.right))
                for join in decomposition.joins
            ]
            assert (
                sum(len(join.scope) == width for join in decomposition.joins) + max([0, *copies])
                <= held
            )


@pytest.mark.parametrize("rungs", [0, 3])
def test_each_description_for_three_roots_is_priced_and_recovered(rungs):
    """The roots are shuffled, so that the description is seen from another r0."""
    for seed, decomposition in enumerate(decompositions(3)):
        instance, cost = realised(decomposition.description, rungs, terminals=2, seed=seed)
        best = min(labellings(instance), key=lambda labelling: labelling.cost)
        assert best.cost == subgraph_cost(instance, best) == cost


@pytest.mark.parametrize(("root_count", "count"), [(3, 60), (4, 12)])
def test_random_minimal_cores_have_a_description(root_count, count):
    for seed in range(count):
        instance, cost = minimal_core(seed, root_count, side=5)
        best = next(labelling for labelling in labellings(instance) if labelling.cost <= cost)
        assert best.cost == subgraph_cost(instance, best) == cost
