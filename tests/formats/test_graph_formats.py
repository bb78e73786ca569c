"""GML, GEXF, Pajek, node-link JSON, Matrix Market and SIF."""

import gzip
import json
import pickle

import networkx
import pytest
import scipy.io

import qrst
from qrst.formats.read import read_graph
from tests.example_files import SAMPLES, arcs_of, refusal

WRITERS = {
    "GML": networkx.write_gml,
    "GEXF": networkx.write_gexf,
    "Pajek": networkx.write_pajek,
    "node-link": lambda graph, path: path.write_text(json.dumps(networkx.node_link_data(graph))),
    "Cytoscape": lambda graph, path: path.write_text(json.dumps(networkx.cytoscape_data(graph))),
}
KINDS = [networkx.Graph, networkx.DiGraph, networkx.MultiGraph, networkx.MultiDiGraph]
MIXED = [("Süd", "b", 0.00001), ("b", "c", 1), ("c", "b", 1)]
EXPECTED = {
    "GML": MIXED,
    "GEXF": MIXED,
    "Pajek": MIXED,
    "JSON": [("Süd", "b", 0.00001), ("b", "c", 1)],
    "SIF": [(tail, head, 0) for tail, head, _ in MIXED],
    "Matrix Market": [(1, 2, 0.00001), (2, 1, 0.00001), (2, 3, 1), (3, 2, 1)],
    "GeoJSON": MIXED,
}


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("writer", WRITERS)
def test_what_networkx_writes(tmp_path, kind, writer, caplog):
    graph = kind()
    graph.add_weighted_edges_from(
        [("a", "New York", 2), ("New York", "ö", 0.5), ("a", "New York", 3)]
    )
    graph.add_node("alone")
    WRITERS[writer](graph, tmp_path / "g")
    read = read_graph(tmp_path / "g")
    assert arcs_of(read) == sorted(graph.to_directed().edges(data="weight"))
    assert (set(read.labels), read.undirected) == (set(graph), not graph.is_directed())
    assert not caplog.text


@pytest.mark.parametrize("name", SAMPLES)
def test_encoding_line_ends_and_letter_case_make_no_difference(file, name):
    text = SAMPLES[name]
    for stored in (
        text.encode("utf-8-sig"),
        text.replace("\n", "\r\n").encode("utf-16"),
        text.replace("\n", "\r").encode("cp1252"),
        gzip.compress(text.encode()),
    ):
        assert arcs_of(read_graph(file(stored))) == EXPECTED[name]
    for case in (str.upper, str.lower):
        arcs = [(case(str(u)), case(str(v)), w) for u, v, w in EXPECTED[name]]
        cased = case(text).replace("TRUE", "true")
        assert [
            (str(u), str(v), w) for u, v, w in sorted(arcs_of(read_graph(file(cased))))
        ] == sorted(arcs)


@pytest.mark.parametrize("name", ["GML", "GEXF", "Pajek"])
def test_vertices_go_by_their_labels_or_by_the_ids_that_the_user_gives(file, name):
    assert qrst.read(file(SAMPLES[name]), "Süd").notes == ("labels: each node's label",)
    instance = qrst.read(file(SAMPLES[name]), "1", "3")
    assert list(map(str, instance.graph.labels)) == ["1", "2", "3"]
    assert pickle.loads(pickle.dumps(instance.graph)).vertex_attributes[0]["label"] == "Süd"


@pytest.mark.parametrize(
    ("text", "arcs"),
    [
        ("*Vertices 3\n*Arcslist\n1 2 3\n*Edgeslist\n2 3\n", "12 13 23 32"),
        ("*Vertices 2\n*Matrix\n0 1.5\n0 0\n*Vector x\n*Vertices 2\n1\n2\n", "12"),
        (
            '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0}]}',
            "ab ba",
        ),
        ('[{"from": "a", "to": "b"}]', "ab"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n3 3\n", "12"),
        ("%%MatrixMarket matrix array integer general\n2 2\n0\n5\n0\n0\n", "21"),
        ("a\tactivates\tb c\td\ne\n", "ab c ad"),
    ],
)
def test_other_layouts(file, text, arcs):
    assert " ".join(f"{tail}{head}" for tail, head, _ in arcs_of(read_graph(file(text)))) == arcs


def test_a_file_named_sif_may_have_any_kinds_of_interaction(file):
    assert arcs_of(read_graph(file("a 1 b\nb -1 c\n", "n.SIF"))) == [("a", "b", 0), ("b", "c", 0)]
    assert arcs_of(read_graph(file("a b 2\n", "n.sif"))) == [("a", "b", 2)]


def test_what_scipy_writes(tmp_path):
    graph = networkx.gnm_random_graph(9, 20, seed=1, directed=True)
    scipy.io.mmwrite(tmp_path / "g.mtx", networkx.to_scipy_sparse_array(graph))
    assert arcs_of(read_graph(tmp_path / "g.mtx")) == sorted(
        (u + 1, v + 1, 1) for u, v in graph.edges
    )


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("GML", "target 3", "target 4", "undefined target 4"),
        ("GML", "\n]", "", "truncated"),
        ("GEXF", 'target="3"', 'target="4"', "line 6: the edge ends at '4'"),
        ("GEXF", "<gexf", '<!DOCTYPE g [<!ENTITY a "b">]><gexf', "entities"),
        ("Pajek", "2 3", "2 4", "line 8: vertex '4' is not between 1 and 3"),
        ("Pajek", "*Vertices 3", "*Vertices 40000000", "beyond the limit"),
        ("JSON", "1e-05", "-1", "in edge 1, weight '-1' is negative"),
        ("Matrix Market", "3 2 1", "3 2 1,5", "line 5: '3 2 1,5' is no entry"),
        ("Matrix Market", "3 3 2", "3 3 99999999", "truncated"),
        ("Matrix Market", "3 3 2", "3 4 2", "square"),
        ("Matrix Market", "3 3 2", "99999999 99999999 2", "beyond the limit"),
    ],
)
def test_faults_are_named(file, name, old, new, message):
    assert message in refusal(file(SAMPLES[name].replace(old, new)))


def test_a_tiny_compressed_file_cannot_hold_millions_of_objects(file):
    assert "beyond the limit" in refusal(file(gzip.compress(b"[" + b"[]," * 3 * 10**6 + b"[]]")))


def test_pajek_keeps_the_attributes_of_vertices(file):
    text = '*Vertices 2\n1 a 0.0 0.5 ellipse kind mill\n2 "b" floors 3\n*Arcs\n1 2\n'
    first, second = read_graph(file(text)).vertex_attributes
    assert (first["kind"], first["y"], second["floors"]) == ("mill", 0.5, 3)


def test_json_lines_and_adjacency_lists_are_refused_by_name(file, tmp_path):
    assert "this is JSON Lines" in refusal(file('{"u": 1, "v": 2}\n{"u": 2, "v": 3}\n'))
    networkx.write_adjlist(networkx.star_graph(3), tmp_path / "star")
    assert "this is an adjacency list" in refusal(tmp_path / "star")
