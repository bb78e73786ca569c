from dataclasses import replace

import networkx
import numpy as np
import pytest

import qrst
from qrst.formats.stp import write_stp
from tests.example_files import DATA, arcs_of, refusal
from tests.oracle import KINDS, random_case
from tests.support import PROBLEMS, random_instance

PLAIN = """SECTION Graph
Nodes 3
Arcs 2
A 1 2 5
A 2 3 7
END
SECTION Terminals
Terminals 1
Root 1
T 3
END
EOF
"""


def with_section(text):
    return PLAIN.replace("EOF", f"SECTION {text}\nEND\nEOF")


def assert_same(first, second):
    for name in ("problem", "roots", "terminals", "pairs", "facts"):
        assert getattr(first, name) == getattr(second, name)
    assert list(first.graph.labels) == list(second.graph.labels)
    assert first.graph.cost_description == second.graph.cost_description
    for name in ("tails", "heads", "arc_weights", "vertex_weights", "coordinates", "zones"):
        assert np.array_equal(getattr(first.graph, name), getattr(second.graph, name))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_problem_survives_a_round_trip(problem, tmp_path):
    for seed in range(40):
        instance = random_instance(seed, problem)
        write_stp(instance, tmp_path / "i.stp")
        assert_same(qrst.read(tmp_path / "i.stp"), instance)


@pytest.mark.parametrize("kind", KINDS)
def test_trees_forests_and_prizes_survive_a_round_trip(kind, tmp_path, caplog):
    for seed in range(20):
        instance = random_case(seed, kind)
        write_stp(instance, tmp_path / "i.stp")
        back = qrst.read(tmp_path / "i.stp")
        assert (back.problem, back.demands) == (instance.problem, instance.demands)
        assert qrst.solve(back, "brute-force").cost == qrst.solve(instance, "brute-force").cost
    assert not caplog.text


def with_terminals(lines, problem=None, keyword="E"):
    comment = f'SECTION Comment\nProblem "{problem}"\nEND\n' if problem else ""
    graph = f"SECTION Graph\nNodes 4\n{keyword} 1 2 5\n{keyword} 2 3 7\n{keyword} 3 4 1\nEND\n"
    return f"{comment}{graph}SECTION Terminals\n{lines}\nEND\nEOF\n"


@pytest.mark.parametrize(
    ("text", "problem", "cost"),
    [
        (with_terminals("Terminals 3\nTP 1 2.5\nTP 3 4\nTP 4 4"), "tree", 3.5),
        (with_terminals("tp 1 9\ntp 4 3", "Prize-Collecting Steiner Problem in Graphs"), "tree", 3),
        (with_terminals("Terminals 3\nRootP 1\nTP 2 6\nTP 4 3", "Rooted PCSPG"), "tree", 8),
        (with_terminals("RootP 2\nTP 1 6\nT 3", keyword="A"), "pedestal", 13),
        (with_terminals("TP 1 2\nTP 4 3", "Steiner Forest"), "forest", 6),
        (with_terminals("Terminals 4\nTP 1 2\nTP 4 3"), "forest", 6),
    ],
)
def test_tp_and_rootp(file, text, problem, cost):
    instance = qrst.read(file(text))
    assert (instance.problem, qrst.solve(instance, "brute-force").cost) == (problem, cost)


def test_coordinates_that_only_some_vertices_have(file, tmp_path):
    instance = qrst.read(file(with_section("Coordinates\nDD 1 0 0\nDD 3 2 1")))
    write_stp(instance, tmp_path / "i.stp")
    points = qrst.read(tmp_path / "i.stp").graph.coordinates
    assert np.array_equal(points, [[0, 0], [np.nan, np.nan], [2, 1]], equal_nan=True)


def test_labels_zones_coordinates_and_facts_survive_a_round_trip(tmp_path):
    labels = ["007", 7, "7", ("a", (1, 2)), 'say "#END"\n', "Zürich", 2.5, " "]
    instance = qrst.Instance.from_networkx(networkx.cycle_graph(labels), labels[:2], labels[3:5])
    points = np.random.default_rng(1).normal(size=(8, 2))
    graph = replace(instance.graph, coordinates=points, zones=np.arange(8) % 3 == 0)
    instance = replace(instance, graph=graph, name='a"\nb', facts={"optimum": 3, "answer": False})
    write_stp(instance, tmp_path / "i.stp.gz")
    assert_same(qrst.read(tmp_path / "i.stp.gz"), instance)
    assert qrst.read(tmp_path / "i.stp.gz").name == "i"


def test_a_graph_of_zero_weights_does_not_come_back_with_unit_weights(tmp_path):
    graph = networkx.empty_graph(2, networkx.DiGraph)
    networkx.set_node_attributes(graph, 0, "weight")
    for edges in ([], [(0, 1)]):
        graph.add_edges_from(edges)
        instance = qrst.Instance.from_networkx(graph, [0], [1])
        write_stp(instance, tmp_path / "i.stp")
        assert_same(qrst.read(tmp_path / "i.stp"), instance)


@pytest.mark.parametrize(
    "change", [{"roots": [2]}, {"problem": "trunk"}, {"arc_weight": "none"}, {"undirected": True}]
)
def test_a_known_optimum_is_dropped_when_the_question_changes(file, change):
    path = file(with_section('Qrst\nFacts {"optimum": 12}'))
    assert qrst.read(path).facts == {"optimum": 12}
    assert qrst.read(path, **change).facts == {}


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.lower(),
        "\n33D32946 Another magic number\n\n" + PLAIN.replace(" ", "\t"),
        PLAIN.replace("\n", "\r\n").rstrip(),
        PLAIN.replace("Arcs", "Edges").replace("5\n", "5.0e0 # a comment\n\n  "),
        PLAIN.replace("Nodes 3\n", ""),
        with_section("Tree Decomposition\ns td 1 2 3\nb 1 2"),
        'SECTION Comments\nProblem "Classical Steiner tree problem in graphs"\nEND\n' + PLAIN,
    ],
)
def test_spellings_of_one_instance(file, text, caplog):
    instance = qrst.read(file(text))
    assert arcs_of(instance.graph) == [(1, 2, 5), (2, 3, 7)]
    assert (instance.problem, instance.roots, instance.terminals) == ("pedestal", (1,), (3,))
    assert not caplog.text


def test_an_edge_is_two_arcs_and_a_fourth_number_is_the_reverse_arc(file):
    graph = qrst.read(file(PLAIN.replace("A 1 2 5", "E 1 2 5\nA 1 3 1 9\nA 3 3 2"))).graph
    assert arcs_of(graph) == [(1, 2, 5), (1, 3, 1), (2, 1, 5), (2, 3, 7), (3, 1, 9), (3, 3, 2)]


def test_without_a_root_the_first_terminal_is_the_root():
    path = DATA / "town-pace.gr"
    assert (qrst.read(path).roots, qrst.read(path).terminals) == ((1,), (5, 11, 12))
    assert qrst.read(path, roots=[2]).terminals == (1, 5, 11, 12)
    assert qrst.read(path, terminals=[7, 8]).roots == (7,)


@pytest.mark.parametrize("lines", ["NW 4\nNW 0\nNW 1.5", "NW 3 1.5\nNW 1 4\nNW 2 0"])
def test_vertex_weights_come_in_order_or_by_number(file, lines):
    graph = qrst.read(file(with_section(f"NodeWeights\n{lines}"))).graph
    assert graph.vertex_weights.tolist() == [4, 0, 1.5]


def test_wrong_counts_and_unknown_sections_are_pointed_out(file, caplog):
    text = with_section("Capacities\nST 1 1").replace("Arcs 2", "Arcs 1").replace("ls 1", "ls 4")
    assert qrst.read(file(text)).graph.arc_count == 2
    assert "line 3: 1 arcs are announced, but 2 are listed" in caplog.text
    assert "line 8: 4 terminals are announced" in caplog.text
    assert "line 12: section 'Capacities' is unknown" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("3 7", "3 -7"), "line 5: weight '-7' is negative"),
        (PLAIN.replace("3 7", "3 nan"), "line 5: weight 'nan' is not finite"),
        (PLAIN.replace("3 7", "3 1e999"), "line 5: weight '1e999' is not finite"),
        (PLAIN.replace("3 7", "3 7,5"), "line 5: weight '7,5' is not a number"),
        (PLAIN.replace("3 7", "3 9007199254740993"), "line 5: weight '9007199254740993' is too"),
        (PLAIN.replace("3 7", "3"), "line 5: this arc has no weight"),
        (PLAIN.replace("2 3 7", "2 4 7"), "line 5: vertex '4' is not between 1 and 3"),
        (PLAIN.replace("T 3", "T 0"), "line 10: vertex '0' is not between 1 and 3"),
        (PLAIN.replace("T 3", "T 3 8"), "line 10: 'T 3 8' should have 1 value"),
        (PLAIN.replace("T 3", "TP 3 -8"), "line 10: prize '-8' is negative"),
        (PLAIN.replace("T 3", "TP 4 8"), "line 10: vertex '4' is not between 1 and 3"),
        (PLAIN.replace("T 3", "TP 3 8\nTP 3 9"), "line 11: vertex 3 has another prize"),
        (PLAIN.replace("T 3", "TL 3"), "line 10: 'TL 3' states terminals that must be leaves"),
        (PLAIN.replace("Arcs 2", "HopLimit 2"), "line 3: 'HopLimit 2' states a hop limit"),
        (PLAIN.replace("Nodes 3", "Nodes 1000000000000"), "line 2: 1,000,000,000,000 vertices"),
        (PLAIN.replace("Arcs 2", "Arcs 1000000000000"), "line 3: 1,000,000,000,000 arcs"),
        (PLAIN.replace("7\nEND", "7"), "line 6: the section above has no END"),
        (PLAIN + PLAIN, "line 12: sections follow EOF"),
        (with_section("MaximumDegrees\nMD 2"), "line 12: 'SECTION MaximumDegrees' states limits"),
        (with_section("NodeWeights\nNW 1"), "line 12: 1 NW lines do not give each of the 3"),
        (with_section("Qrst\nVersion 2"), "line 13: version 2 was written by a newer qrst"),
        (with_section('Comment\nProblem "Steiner Forest"'), "line 13: the file states the problem"),
        (with_section('Comment\nProblem "trunc"'), "did you mean 'trunk'"),
    ],
)
def test_faults_are_named_with_their_line(file, text, message):
    assert message in refusal(file(text), qrst.read)


def test_every_truncation_is_noticed(file):
    text = with_section("NodeWeights\nNW 1\nNW 2\nNW 3").rstrip()
    for length in range(len("SECTION Graph"), len(text)):
        assert "truncated" in refusal(file(text[:length]))


def test_the_line_of_a_fault_is_right_deep_in_a_long_file(file):
    text = PLAIN.replace("A 2 3 7\n", "A 2 3 7\n" * 9000 + "\n\nA 2 3 x\n")
    assert refusal(file(text)).startswith(", line 9007:")
