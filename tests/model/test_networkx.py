"""The user's own NetworkX graph, in and out."""

import random
from collections import defaultdict

import networkx as nx
import numpy as np
import pytest

import qrst
from qrst import Instance


def weighted(*edges, kind=nx.Graph):
    graph = kind()
    graph.add_weighted_edges_from(edges)
    return graph


RING = weighted(("A", "B", 3), ("B", "C", 3), ("C", "A", 5))
LINE = weighted(("A", "B", 4), ("B", "C", 6), ("C", "D", 4))


def roads():
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((v, {"x": v, "y": 0, "street_count": 2}) for v in (1, 2, 3))
    graph.add_edge(1, 2, 0, length=470, name="Long Lane", geometry="LINESTRING (1 0, 1 1, 2 0)")
    graph.add_edge(1, 2, 1, length=190, name="High Street", geometry="LINESTRING (1 0, 2 0)")
    graph.add_edge(2, 3, 0, length=5)
    return graph


@pytest.mark.parametrize(
    "weight",
    [
        "length",
        lambda u, v, data: data["length"],
        lambda u, v, parallel: min(data["length"] for data in parallel.values()),
        lambda u, v, parallel: parallel[0]["length"],
        {(1, 2, 0): 470, (1, 2, 1): 190, (2, 3): 5},
    ],
)
def test_the_subgraph_has_the_chosen_road_and_all_attributes(weight):
    graph = roads()
    solution = qrst.solve(Instance.from_networkx(graph, [1], [2], arc_weight=weight))
    subgraph = solution.subgraph(graph)
    assert type(subgraph) is nx.MultiDiGraph
    assert list(subgraph.edges(keys=True, data=True)) == [(1, 2, 1, graph[1][2][1])]
    assert dict(subgraph.nodes(data=True)) == {v: graph.nodes[v] for v in (1, 2)}
    assert (subgraph.graph, subgraph.size("length"), solution.cost) == (graph.graph, 190, 190)
    subgraph[1][2][1]["name"] = "changed"
    assert graph[1][2][1]["name"] == "High Street"


def test_an_instance_from_a_file_finds_its_road_in_the_graph(tmp_path):
    nx.write_graphml(graph := roads(), tmp_path / "roads.graphml")
    solution = qrst.solve(qrst.read(tmp_path / "roads.graphml", "1", "3", arc_weight="length"))
    assert list(solution.subgraph(graph).edges) == [(1, 2, 1), (2, 3, 0)]


def test_a_tree_in_a_digraph_takes_the_cheaper_direction_once():
    graph = weighted(("a", "b", 9), ("b", "a", 2), ("c", "b", 1), kind=nx.DiGraph)
    solution = qrst.solve(Instance.from_networkx(graph, terminals=["a", "c"], problem="tree"))
    assert (solution.cost, set(solution.subgraph(graph).edges)) == (3, {("b", "a"), ("c", "b")})


def test_weights_from_functions_and_dicts():
    def cost(**weights):
        return qrst.solve(Instance.from_networkx(RING, ["A"], ["C"], **weights)).cost

    assert cost(arc_weight=lambda u, v, data: data["weight"] ** 2) == 18
    assert cost(arc_weight=lambda u, v, data: None if data["weight"] == 5 else data["weight"]) == 6
    assert cost(arc_weight={("B", "A"): 1, ("B", "C"): 1, ("C", "A"): 9}) == 2
    far = defaultdict(lambda: 1, {("A", "C"): 9})
    for weight in ({"A": 0, "B": 2, "C": 0}, lambda vertex: 2, lambda vertex, data: 2):
        assert cost(arc_weight=far, vertex_weight=weight) == 4


def test_the_problem_follows_from_the_arguments(caplog):
    tree = Instance.from_networkx(RING, terminals=["A", "B", "C"])
    forest = Instance.from_networkx(LINE, groups=[["A", "C"], ["D", "B"]])
    assert [(i.problem, qrst.solve(i).cost) for i in (tree, forest)] == [
        ("tree", 6),
        ("forest", 14),
    ]
    qrst.solve(Instance.from_networkx(RING, ["A"], ["B", "C"]))
    assert not caplog.text
    network = Instance.from_networkx(LINE, pairs=[("A", "C"), ("D", "B")])
    assert (network.problem, qrst.solve(network).cost) == ("network", 20)
    assert "twice for" in caplog.text
    assert "the problem 'forest'" in caplog.text
    solution = qrst.solve(Instance.from_networkx(RING, ["A", "B", "C"]), "brute-force")
    assert solution.cost == 11
    assert "'tree'" in solution.warnings[0]
    with pytest.raises(qrst.InputError, match=r"at least one root.*tree"):
        Instance.from_networkx(RING.to_directed(), terminals=["A", "B"])


def test_prizes_make_vertices_optional():
    graph = LINE.copy()
    nx.set_node_attributes(graph, {"B": 5, "D": 7}, "prize")
    for prizes in ("prize", {"A": 50, "B": 5, "D": 7}):
        solution = qrst.solve(Instance.from_networkx(graph, ["A"], ["D"], prizes=prizes))
        assert (solution.cost, solution.left_out, solution.forgone) == (11, ("D",), 7)
    alone = qrst.solve(Instance.from_networkx(graph, prizes="prize"))
    assert (alone.cost, list(alone.subgraph(graph))) == (5, ["D"])


def test_all_absent_and_unreachable_terminals_are_named_or_skipped(caplog):
    graph = nx.compose(nx.Graph(["PQ"]), nx.Graph(LINE.edges))
    with pytest.raises(qrst.InputError, match=r"terminals 'X', 'Y' and 'Z' are not.*skip_missing"):
        Instance.from_networkx(graph, ["A"], list("CXYZ"))
    for roots, terminals in ((["A"], "CDPQ"), ([], "PACDQ")):
        message = qrst.solve(Instance.from_networkx(graph, roots, list(terminals))).message
        assert message == "no path from 'A' to 'P' or 'Q'"
        instance = Instance.from_networkx(graph, roots, [*terminals, "X"], skip_missing=True)
        assert (instance.skipped, qrst.solve(instance).status) == (("X", "P", "Q"), "optimal")
    assert "not in the graph: 'X'" in caplog.text
    assert "out of reach: 'P' and 'Q'" in caplog.text
    pairs, groups = [("A", "P"), ("A", "X"), ("P", "Q")], [list("QBD")]
    forest = Instance.from_networkx(graph, pairs=pairs, groups=groups, skip_missing=True)
    assert (forest.pairs, forest.groups) == ((("P", "Q"),), (("B", "D"),))


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph])
def test_steiner_tree_is_networkxs_but_never_heavier(kind):
    lighter = 0
    for seed in range(15):
        rng, graph = (
            random.Random(seed),
            kind(nx.connected_watts_strogatz_graph(20, 4, 0.3, seed=seed)),
        )
        graph.add_edges_from(rng.sample(list(graph.edges()), 8))
        nx.set_node_attributes(graph, 100, "length")
        for *_, data in list(graph.edges(data=True))[2 * (kind is nx.Graph) :]:
            data["length"] = rng.randint(1, 3)
        call = {"G": graph, "terminal_nodes": rng.sample(range(20), 7), "weight": "length"}
        theirs = nx.approximation.steiner_tree(**call, method="mehlhorn")
        ours = qrst.steiner_tree(**call, method="mehlhorn")
        assert type(ours) is type(theirs)
        assert nx.is_tree(ours)
        assert set(call["terminal_nodes"]) <= set(ours)
        assert all(ours.edges[edge] == graph.edges[edge] for edge in ours.edges)
        assert ours.size("length") <= theirs.size("length")
        lighter += ours.size("length") < theirs.size("length")
    assert lighter


def test_steiner_tree_in_corner_cases():
    assert qrst.steiner_tree(RING, iter("AC"), weight=None).size() == 1
    assert list(qrst.steiner_tree(RING, ["B"])) == ["B"]
    assert not qrst.steiner_tree(RING, [])
    for graph, terminals, error in [
        (RING.to_directed(), ["A", "B"], nx.NetworkXNotImplemented),
        (RING, ["A", "X"], nx.NodeNotFound),
        (nx.Graph(["AB", "CD"]), ["A", "D"], qrst.InputError),
    ]:
        with pytest.raises(error):
            qrst.steiner_tree(graph, terminals)


@pytest.mark.parametrize("roots", [[], ["A"]])
def test_verify_checks_a_networkx_graph(roots):
    instance = Instance.from_networkx(LINE, roots, ["A", "C"])
    qrst.verify(instance, nx.approximation.steiner_tree(LINE, ["A", "C"]))
    for edges, message in ((["AB"], "no path from 'A' to 'C'"), (["AC"], "has no (edge|arc)")):
        with pytest.raises(qrst.VerificationError, match=message):
            qrst.verify(instance, nx.Graph(edges))


def test_verify_refuses_a_prize_that_is_not_connected():
    for instance in (
        Instance.from_networkx(LINE, roots, prizes={"B": 5, "D": 7}) for roots in ([], ["A"])
    ):
        solution = qrst.Solution(qrst.Status.FEASIBLE, 4, 0, ("A", "B", "D"), (("A", "B"),))
        with pytest.raises(qrst.VerificationError, match=r"no path from .* to 'D'"):
            qrst.verify(instance, solution)


def test_an_igraph_graph_is_told_how_to_convert():
    graph = type("Graph", (), {"__module__": "igraph", "is_directed": lambda self: False})()
    for call in (Instance.from_networkx, qrst.steiner_tree):
        with pytest.raises(qrst.InputError, match=r"igraph.*convert it with graph.to_networkx\(\)"):
            call(graph, [0])


JUNK = [
    None,
    5,
    -1.5,
    "x",
    b"x",
    [],
    [[]],
    [None],
    [["A"]],
    {},
    {"A": "x"},
    {1},
    object(),
    len,
    nx.Graph,
]
JUNK += [np.array(3), np.ones((2, 2)), RING, lambda: 1]


def calls():
    instance = Instance.from_networkx(RING, ["A"], ["C"])
    solution = qrst.solve(instance)
    tree = {"graph": RING, "terminals": ["A", "C"]}
    yield Instance.from_networkx, tree, "graph roots terminals problem pairs groups prizes"
    yield Instance.from_networkx, tree, "arc_weight vertex_weight"
    yield qrst.steiner_tree, tree, "graph terminals weight method time_limit"
    yield qrst.solve, {"instance": instance}, "instance solver time_limit threads memory_gb budget"
    yield qrst.verify, {"instance": instance, "solution": solution}, "instance solution"
    yield solution.subgraph, {}, "graph"
    fields = {"status": solution.status, "cost": 5, "arcs": solution.arcs}
    yield (
        lambda **given: qrst.verify(instance, qrst.Solution(**given)),
        fields,
        "cost lower_bound vertices arcs trunk",
    )


def test_a_wrong_argument_gives_one_of_qrsts_errors():
    raw = []
    for function, arguments, names in calls():
        for name in names.split():
            for junk in JUNK:
                try:
                    function(**{**arguments, name: junk})
                except (qrst.InputError, qrst.VerificationError):
                    pass
                except Exception as error:
                    raw.append(f"{function.__name__}({name}={junk!r}): {error!r}")
    assert raw == []


def test_an_attribute_that_was_not_used_as_the_weight_gives_a_warning(caplog):
    roads = nx.Graph([(1, 2, {"length": 3, "lanes": 2})])
    Instance.from_networkx(roads, terminals=[1, 2], arc_weight=None)
    qrst.steiner_tree(roads, [1, 2], "length")
    qrst.steiner_tree(roads, [1, 2], None)
    assert not caplog.text
    Instance.from_networkx(roads, terminals=[1, 2])
    qrst.steiner_tree(roads, [1, 2])
    assert caplog.text.count("not used as the weight: length (") == 2


def test_confidences_as_weights_give_a_warning(caplog):
    proteins = nx.Graph([(1, 2, {"score": 0.9})])
    Instance.from_networkx(proteins, terminals=[1, 2], arc_weight="score")
    qrst.steiner_tree(proteins, [1, 2], "score")
    assert caplog.text.count("score looks like a confidence") == 2


def test_a_weight_that_can_be_no_name_is_refused():
    with pytest.raises(qrst.InputError, match="must be an attribute's name"):
        Instance.from_networkx(RING, ["A"], ["B"], arc_weight=("a", ["b"]))
