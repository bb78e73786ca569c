import bz2
import gzip
import io
import lzma
import pickle
import tracemalloc
import zipfile

import pytest

import qrst
from qrst.formats import size_limits
from qrst.formats.read import read_graph
from tests.example_files import DATA, arcs_of, refusal

GRAPHS = ["town.csv", "town.stp", "town-dimacs.gr", "town-pace.gr", "town_net.tntp", "town.graphml"]
STORAGE = {
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "code fence": lambda text: f"```text\n{text}```".encode(),
}
ODD_LABELS = 'from,to\n007,7\n7,"Elm, Old"\n"Elm, Old",New York\nNew York,a:b\na:b,007\n'


def zipped(name):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr(zipfile.ZipInfo(name), "")
    return data.getvalue()


@pytest.mark.parametrize("name", GRAPHS)
def test_formats_are_told_apart_by_content_however_they_are_stored(file, name):
    clean = arcs_of(read_graph(DATA / name))
    for how, store in STORAGE.items():
        assert arcs_of(read_graph(file(store((DATA / name).read_text())))) == clean, how


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" \n", "empty"),
        (b"PK\x03\x04", "workbook"),
        (b"a,b\n\x00", "line 2: a NUL byte"),
        (gzip.compress(b"a,b\n" * 99)[:-9], "truncated or damaged"),
        (b'{"nodes": []}', "this is JSON"),
        (b'{"nodes": [], "adjacency": []}', "adjacency JSON"),
        (b'{"type": "Topology", "objects": {}}', "TopoJSON"),
        (b"<!DOCTYPE html><html>", "a web page"),
        (b'<?xml version="1.0"?>\n<osm version="0.6"/>', "OpenStreetMap"),
        (b'<?xml version="1.0"?>\n<graph xmlns="http://www.cs.rpi.edu/XGMML"/>', "XGMML"),
        (b"digraph G {\n graph [rankdir=LR];\n a -> b }", "Graphviz"),
        (b"function mpc = case9\nmpc.bus = [\n1 3 0;\n];", "MATPOWER"),
        (b"nodedef>name VARCHAR\na\n", "GDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", ".xls"),
        (b"SQLite format 3\0" + bytes(99), "SQLite"),
        (b"ARROW1\0\0", "Feather"),
        (pickle.dumps([1]), "pickle"),
        (zipped("row.npy"), ".npz"),
        (zipped("content.xml"), "OpenDocument"),
        (zipped("edges.csv"), "a zip archive; unpack it"),
        (b"%%MatrixMarket matrix coordinate complex general\n1 1 0\n", "complex"),
    ],
)
def test_what_is_no_graph_is_refused_by_name(file, content, message):
    assert message in refusal(file(content))


@pytest.mark.parametrize("option", ["encoding", "delimiter", "arc_weight", "vertex_weights"])
def test_an_option_of_the_wrong_type_is_bad_input(option):
    with pytest.raises(qrst.InputError, match=f"{option} must be"):
        read_graph(DATA / "town.csv", **{option: {"a": 1}})


def test_a_missing_file_and_a_folder_are_bad_input(tmp_path):
    assert "No such file" in refusal(tmp_path / "absent")
    assert "directory" in refusal(tmp_path)


def test_a_file_that_expands_beyond_the_limit_is_refused_in_little_memory(file):
    path = file(gzip.compress(b"1 2\n" * 2**22) * 200)
    tracemalloc.start()
    try:
        assert "decompressed size is beyond the limit" in refusal(path)
        assert tracemalloc.get_traced_memory()[1] < size_limits.ALWAYS_EXPANDED_BYTES / 2
    finally:
        tracemalloc.stop()


def test_a_number_can_be_given_in_either_spelling_but_007_is_not_7(file):
    assert qrst.read(DATA / "town.stp", ["2", 3], "4, 5").roots == (2, 3)
    assert "root '02' is not a vertex" in refusal(DATA / "town.stp", qrst.read, roots=["02"])
    instance = qrst.read(file(ODD_LABELS), [7], ["007"])
    assert (instance.roots, instance.terminals) == (("7",), ("007",))


@pytest.mark.parametrize(
    "text",
    ['007,"Elm, Old",New York', "007\nElm, Old\nNew York", "007;Elm, Old;New York"],
)
def test_labels_come_as_text_or_in_a_file(file, text):
    graph = file(ODD_LABELS)
    for given in (text, file(f"# chosen\nNode\n{text}\n\n".encode("utf-16"), "list")):
        assert qrst.read(graph, given).roots == ("007", "Elm, Old", "New York")


def test_a_list_may_be_one_line_with_spaces(file):
    assert qrst.read(DATA / "town.csv", file("Depot Mill Quay")).roots == ("Depot", "Mill", "Quay")


def test_an_unknown_vertex_is_named_with_near_matches_and_its_place(file):
    message = "root 'depot' is not a vertex of the graph; did you mean 'Depot'?"
    assert refusal(DATA / "town.csv", qrst.read, roots="depot") == f": {message}"
    listed = file("Mill\n\ndepot\n")
    assert (
        refusal(listed, lambda path: qrst.read(DATA / "town.csv", path)) == f", line 3: {message}"
    )


def test_pairs_come_as_a_list_as_text_or_in_a_file(file):
    pairs = (("007", "New York"), ("a:b", "7"))
    in_file = file("source,target\n007,New York\na:b 7\n", "pairs")
    for given in ([("007", "New York"), ("a:b", 7)], "007:New York,a:b:7", in_file):
        instance = qrst.read(file(ODD_LABELS), pairs=given)
        assert (instance.problem, instance.pairs) == ("network", pairs)
    assert "not a pair" in refusal(file(ODD_LABELS), qrst.read, pairs="007")


def test_what_is_missing_or_does_not_apply_is_explained():
    assert "--roots Depot," in refusal(DATA / "town.csv", qrst.read)
    assert "--pairs" in refusal(DATA / "town.stp", qrst.read, problem="network")
    assert "no 'length'" in refusal(DATA / "town.stp", arc_weight="length")
    assert "--columns does not apply" in refusal(DATA / "town.stp", columns="1,2")
    assert "--vertex-weights" in refusal(DATA / "town.csv", vertex_weight="toll")
    with pytest.raises(qrst.InputError, match="did you mean 'columns'"):
        qrst.read(DATA / "town.csv", colums="1,2")


@pytest.mark.parametrize(
    "table",
    [
        "b 2\n007 0.5\n",
        "Places\nweight;ID\n0,5;007\n2;b\n",
        "name,kind,toll\nb,x,2\n007,y,.5\nb,x,2",
    ],
)
def test_a_table_gives_vertex_weights(file, table):
    graph = read_graph(file("007,b,3\n"), vertex_weights=file(table, "table"))
    assert dict(zip(graph.labels, graph.vertex_weights, strict=True)) == {"007": 0.5, "b": 2}
    assert graph.arc_weights.tolist() == [3]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("a,1\nbb,2\n", "vertex 'b' has no row; did you mean 'bb'"),
        ("a,1\nb,-2\n", "line 2: value in column 2 '-2' is negative"),
        ("a,1\nb,2\na,3\n", "line 3: 'a' is given another value above"),
        ("node,p,q\na,1,2\nb,3,4\n", "--vertex-weight"),
    ],
)
def test_faults_in_a_vertex_table_are_named(file, table, message):
    graph = file("a,b\n")
    assert message in refusal(file(table, "t"), lambda path: read_graph(graph, vertex_weights=path))


@pytest.mark.parametrize(
    "table",
    ["Node\tX\tY\t;\n2\t3\t4\t;\n1\t-1\t2\t;\n", "c DIMACS\np aux sp co 2\nv 1 -1 2\nv 2 3 4\n"],
)
def test_a_table_gives_coordinates(file, table):
    graph = read_graph(file("p sp 2 1\na 1 2 3\n"), coordinates=file(table, "table"))
    assert graph.coordinates.tolist() == [[-1, 2], [3, 4]]
