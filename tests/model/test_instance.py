"""Instances from NetworkX graphs, and what they cost."""

import networkx as nx
import numpy as np
import pytest

import qrst
from qrst.model.weight_gcd import weight_gcd


def cost(graph, roots=("a",), terminals=("d",), **options):
    return qrst.solve(qrst.Instance.from_networkx(graph, roots, terminals, **options)).cost


def path(**arc_data):
    graph = nx.DiGraph()
    nx.add_path(graph, "abcd", **arc_data)
    return graph


def test_without_weights_each_added_vertex_costs_one():
    assert cost(path()) == 2
    assert "no weights given" in repr(qrst.Instance.from_networkx(path(), ["a"], []))


def test_one_kind_of_weight_makes_the_other_zero():
    graph = path(weight=5)
    assert cost(graph) == 15
    nx.set_node_attributes(graph, 100, "weight")
    assert cost(graph) == 215
    assert cost(graph, arc_weight=None) == 200


def test_undirected_edge_is_paid_in_each_direction_used():
    assert cost(path(weight=1).to_undirected(), roots=["a", "d"], terminals=[]) == 6


def test_cheapest_parallel_arc_is_used_and_returned():
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from([("a", "d", 7), ("a", "d", 2), ("a", "d", 9), ("a", "a", 0)])
    solution = qrst.solve(qrst.Instance.from_networkx(graph, ["a"], ["d"]))
    assert list(solution.to_networkx().edges(data="weight")) == [("a", "d", 2)]


def test_labels_come_back_as_given():
    solution = qrst.solve(qrst.Instance.from_networkx(nx.grid_2d_graph(1, 3), [(0, 0)], [(0, 2)]))
    assert set(solution.arcs) == {((0, 0), (0, 1)), ((0, 1), (0, 2))}
    assert set(solution.vertices) == {(0, 0), (0, 1), (0, 2)}


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (path(length=1), {"arc_weight": "lenght"}, "did you mean 'length'"),
        (path(), {"arc_weight": "weight"}, "no arc has the attribute 'weight'"),
        (path(), {"vertex_weight": "toll"}, "no vertex has the attribute 'toll'"),
        (nx.compose(path(), nx.DiGraph([("a", "b", {"weight": 1})])), {}, "'b' -> 'c' has no"),
        (path(weight=-1), {}, "arc 'a' -> 'b' weighs -1"),
        (path(weight=float("nan")), {}, "weighs nan"),
        (path(weight=float("inf")), {}, "weighs inf"),
        (path(weight="far"), {}, "not a number"),
        (path(weight=2**53 + 1), {}, "too large to be kept exactly"),
        (path(), {"roots": ["A"]}, "root 'A' is not a vertex.*did you mean 'a'"),
        (path(), {"roots": "ab"}, "must be a list"),
        (path(), {"roots": []}, "at least one root"),
        (path(), {"problem": "trunc"}, "did you mean 'trunk'"),
        (path(), {"problem": "network"}, "needs pairs"),
        (path(), {"problem": "network", "pairs": [("a", "b")]}, "'d' is in no pair"),
        (path(), {"pairs": [("a", "d")]}, "takes no pairs"),
        (path(), {"problem": "almost-trunk", "pairs": [("b", "d")]}, "not a root and a terminal"),
        (path(), {"problem": "almost-trunk", "pairs": [("a",)]}, "not two vertices"),
        ([("a", "d")], {}, "expected a NetworkX graph"),
    ],
)
def test_bad_input_names_its_cause(graph, options, message):
    with pytest.raises(qrst.InputError, match=message):
        cost(graph, **options)


@pytest.mark.parametrize(
    ("weights", "gcd"),
    [
        ([0, 6, 15], 3),
        ([0.25, 1.1], 0.05),
        ([2e-6, 6e-6], 2e-6),
        ([np.pi, 3 * np.pi], np.pi),
        ([1, np.pi], 0),
        ([1e-6, 1e12], 0),
        ([0.1, 0.2 + 1e-11], 0),
        ([0], 0),
        ([3e14 + 1, 1e14 + 2, 1e18], 1),
        ([6, 3 * 2.0**70], 6),
    ],
)
def test_weight_gcd(weights, gcd):
    assert weight_gcd(np.array(weights, float)) == pytest.approx(gcd, rel=1e-13, abs=0)
