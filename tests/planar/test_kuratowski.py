"""A refusal's witness really is a Kuratowski subgraph of the user's graph."""

import pickle
from itertools import pairwise

import networkx
import pytest

import qrst
from qrst.planar.kuratowski import NotPlanarError, require_planar


def witness(graph):
    with pytest.raises(NotPlanarError) as refusal:
        require_planar(qrst.Instance.from_networkx(graph, list(graph)[:1]).graph)
    paths = refusal.value.paths
    assert all(graph.has_edge(*edge) for path in paths for edge in pairwise(path))
    branches = networkx.Graph((path[0], path[-1]) for path in paths)
    inner = [vertex for path in paths for vertex in path[1:-1]]
    assert len({*inner, *branches}) == len(inner) + len(branches)
    named = "K5" if "K5" in str(refusal.value) else "K3,3"
    shapes = {"K5": networkx.complete_graph(5), "K3,3": networkx.complete_bipartite_graph(3, 3)}
    assert networkx.is_isomorphic(branches, shapes[named])
    return named


def test_the_two_shapes():
    assert witness(networkx.complete_graph(5)) == "K5"
    assert witness(networkx.petersen_graph()) == "K3,3"


def test_random_graphs():
    graphs = [networkx.gnm_random_graph(20, 24 + 2 * seed, seed) for seed in range(25)]
    crossing = [graph for graph in graphs if not networkx.is_planar(graph)]
    assert len(crossing) > 15
    for graph in crossing:
        witness(graph)


def test_one_bridge_over_a_grid_beside_another_component():
    graph = networkx.grid_2d_graph(12, 12)
    graph.add_edges_from([((2, 2), (9, 9)), ("far", "away"), ((0, 0), (0, 0))])
    witness(graph)


def test_solve_names_the_witness_in_the_users_labels():
    graph = networkx.complete_graph("abcde")
    with pytest.raises(
        qrst.UnsupportedError, match=r"'auto'.*Kuratowski.*K5: 'a' - 'b'"
    ) as refusal:
        qrst.solve(qrst.Instance.from_networkx(graph, ["a", "b"], ["c"]), "planar")
    assert pickle.loads(pickle.dumps(refusal.value)).paths == refusal.value.paths
