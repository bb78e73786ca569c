import networkx
import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pytest

from qrst.formats.read import read_graph
from tests.example_files import arcs_of, refusal

CLEAN = "from,to,weight\n007,b,1.5\nb,7,1200\n7,007,0\n"
BARE = CLEAN.partition("\n")[2]
ARCS = [("007", "b", 1.5), ("7", "007", 0), ("b", "7", 1200)]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")

SPELLINGS = {
    "clean": CLEAN,
    "no header": BARE,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned": "  " + CLEAN.replace(",", " \t ").replace("\n", " \n "),
    "spaces and decimal commas": BARE.replace(",", " ").replace(".", ","),
    "spaces around values": CLEAN.replace(",", " , "),
    "quotes": '"from","to","weight"\n"007","b","1.5"\n"b", "7", "1,200"\n7,007,0\n',
    "decimal commas": GERMAN,
    "thousands points": GERMAN.replace("1200", "1.200"),
    "thousands spaces": GERMAN.replace("1200", "1\xa0200,0"),
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,\n  \n"),
    "title": "Our roads, 2026\n\n" + CLEAN,
    "padded title": "Our roads,,\nExported,2026-01-01,\n,,\n" + CLEAN,
    "title above a commented header": "Roads\n#" + CLEAN,
    "title above unknown names": "Straßen\nvon;nach;weight\n" + GERMAN.partition("\n")[2],
    "two header rows": "Ends,,Values\nvon,nach,weight\n" + BARE,
    "header case": "FROM,To , Weight\n" + BARE,
    "commented header": "# Directed graph\n# FromNodeId\tToNodeId\tweight\n"
    + BARE.replace(",", "\t"),
    "comments": "% sym weighted\n" + BARE.replace(",", " ").replace("\n", " # note\n# a b\n", 1),
    "column order": "weight,target,source\n1.5,b,007\n1200,7,b\n0,007,7\n",
    "index column": ",u,v,weight\n0,007,b,1.5\n1,b,7,1200\n2,7,007,0\n",
    "ragged notes": 'from,to,weight,note\n007,b,1.5,"two\nlines"\nb,7,1200\n7,007,0,5" pipe,,\n',
    "trailing delimiter": BARE.replace("\n", ",\n"),
    "Excel's hint": "sep=;\n" + GERMAN,
    "R's row names": '"from" "to" "weight"\n"1" "007" "b" 1.5\n"2" "b" "7" 1200\n"3" "7" "007" 0\n',
    "networkx": "007 b {'weight': 1.5}\nb 7 {'weight': np.int64(1200)}\n7 007 {'weight': 0}\n",
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_of_one_table(file, spelling, caplog):
    assert arcs_of(read_graph(file(SPELLINGS[spelling]))) == ARCS
    assert not caplog.text


@pytest.mark.parametrize(
    "rows",
    [
        [("a", "b"), ("b", "c")],
        [("source", "a"), ("a", "target")],
        [("a", "b"), ("c", "d"), ("u", "v")],
        [("root", "1"), ("1", "2"), ("2", "3")],
        [("New York", "Los Angeles"), ("Los Angeles", "San Jose")],
        [("#one", "#two"), ("#two", "NA"), ("NA", "#one")][::-1],
    ],
)
def test_a_first_row_that_is_an_arc_is_kept(file, rows):
    graph = read_graph(file("".join(f"{tail},{head}\n" for tail, head in rows)))
    assert [arc[:2] for arc in arcs_of(graph)] == sorted(rows)


@pytest.mark.parametrize(
    ("text", "message", "options", "arcs"),
    [
        ("u,v\nv,w\n", "--header or --no-header", {"header": True}, [("v", "w", 0)]),
        ("u,v\nv,w\n", "line 1", {"header": False}, [("u", "v", 0), ("v", "w", 0)]),
        ("a;b;1.234\n", "may mean 1234 or 1.234", {"decimal": ","}, [("a", "b", 1234)]),
        ('a,b,"1,234"\n', "--decimal", {"decimal": ","}, [("a", "b", 1.234)]),
        ("id,p,cost\na,b,1\n", "--columns", {"columns": "ID,p"}, [("a", "b", 0)]),
        ("id,p,cost\na,b,1\n", "--columns", {"columns": (2, 1)}, [("b", "a", 0)]),
        ("a:b\n", "two columns", {"delimiter": ":"}, [("a", "b", 0)]),
    ],
)
def test_what_is_ambiguous_is_refused_until_an_option_settles_it(
    file, text, message, options, arcs
):
    assert message in refusal(file(text))
    assert arcs_of(read_graph(file(text), **options)) == arcs


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "\n\na,b,-1\n", "line 7: weight '-1' is negative"),
        (CLEAN + "a,b,inf\n", "line 5: weight 'inf' is not finite"),
        (CLEAN + '"x\ny",b,1\na,b,\n', "line 7: the weight is missing"),
        (CLEAN + "a,b,9007199254740993\n", "line 5: weight '9007199254740993' is too large"),
        (CLEAN + "Total,,1201.5\n", "line 5: no vertex in 'to'"),
        (CLEAN + "a,b,1,5\n", "line 5: 'a,b,1,5' has 4 fields"),
        (
            CLEAN + "a,b",
            "line 5: 'a,b' has 2 fields, but the table has 3 columns; the file is trunc",
        ),
        (CLEAN + 'a,"b,1\nc,d,2\n', "line 5: a quote is never closed"),
        (CLEAN + "#a,b,1\n", "line 5: '#a,b,1' may be a row or a comment"),
        (GERMAN + "a;b;2.5\n", "line 5: weight '2.5' does not fit the decimal mark ','"),
        ("b,7,oops\n" + BARE, "line 1: value in column 3 'oops' is not a number"),
        ("from,to\n", "no rows"),
        ("a b c d e\n", "--roots-file"),
    ],
)
def test_faults_are_named_with_their_line(file, text, message):
    assert message in refusal(file(text))


def test_an_overlooked_length_is_pointed_at_and_can_be_chosen(file):
    path = file("u,v,lanes,Length (m)\na,b,2,30\n")
    assert "no weights given); not used: Length (m)" in read_graph(path).cost_description
    for name in ("length", "Length (m)", 4):
        graph = read_graph(path, arc_weight=name)
        assert graph.cost_description == "arc weights (Length (m))"
        assert arcs_of(graph) == [("a", "b", 30)]
    assert "no column 'lane'; did you mean 'lanes'" in refusal(path, arc_weight="lane")


def test_weights_can_be_left_out_and_arcs_made_undirected(file):
    graph = read_graph(file("a,b,5\n"), arc_weight="none", undirected=True)
    assert arcs_of(graph) == [("a", "b", 0), ("b", "a", 0)]
    assert graph.vertex_weights.tolist() == [1, 1]


def test_ends_in_later_columns_are_found_and_null_ends_left_out(file, caplog):
    path = file("L1,9,a,1,b,2\nL1,9,b,2,c,\\N\nL2,8,c,\\N,a,1\n")
    assert [arc[:2] for arc in arcs_of(read_graph(path))] == [("a", "b"), ("b", "c"), ("c", "a")]
    assert "columns 3 and 5" in caplog.text
    assert arcs_of(read_graph(path, columns="4,6", arc_weight=2)) == [("1", "2", 9)]
    assert "line 2: 2 rows whose tail or head is \\N were left out" in caplog.text


def test_invisible_differences_are_merged_and_visible_ones_pointed_out(file, caplog):
    assert read_graph(file("a,é\ne\u0301\u200b,b\n")).vertex_count == 3
    assert read_graph(file("1,2.0\n2,3.0\n")).vertex_count == 4
    assert "'2' and '2.0' are read as different vertices" in caplog.text


def test_the_edge_list_that_networkx_writes(tmp_path):
    graph = networkx.DiGraph([(1, 2, {"name": "a, b", "length": 3}), (2, 1, {"length": 4})])
    networkx.write_edgelist(graph, tmp_path / "g")
    assert arcs_of(read_graph(tmp_path / "g", arc_weight="length")) == [
        ("1", "2", 3),
        ("2", "1", 4),
    ]


def test_a_table_of_several_blocks_keeps_its_labels_apart(file):
    ends = np.random.default_rng(1).integers(10**5, size=(2, 350_000))
    graph = read_graph(file("".join(f"v{tail},v{head}\n" for tail, head in ends.T.tolist())))
    numbers = np.array([int(label[1:]) for label in graph.labels])
    assert np.array_equal(numbers[[graph.tails, graph.heads]], ends)


def parquet(tmp_path, **columns):
    pyarrow.parquet.write_table(pa.table(columns), tmp_path / "table", row_group_size=2)
    return tmp_path / "table"


def test_parquet_keeps_the_types_of_its_labels(tmp_path):
    tails = pa.array(["007", "b", "7"]).dictionary_encode()
    path = parquet(tmp_path, Weight=[1.5, 1200, 0], src=tails, dst=["b", "7", "007"])
    assert arcs_of(read_graph(path)) == ARCS
    path = parquet(tmp_path, u=pa.array([1], pa.int8()), v=[2.0], weight=["3"])
    assert arcs_of(read_graph(path)) == [(1, 2, 3)]
    assert arcs_of(read_graph(parquet(tmp_path, u=[1], v=["x"]))) == [("1", "x", 0)]


def test_faults_in_parquet_are_named_with_their_row(tmp_path, file):
    assert "row 3: v has no value" in refusal(parquet(tmp_path, u=[1, 2, 3], v=[2, 3, None]))
    assert "row 1: weight '-1' is negative" in refusal(parquet(tmp_path, u=[1], v=[2], weight=[-1]))
    assert "not text or whole numbers" in refusal(parquet(tmp_path, u=[1], v=[[2]]))
    assert "truncated" in refusal(file(parquet(tmp_path, u=[1], v=[2]).read_bytes()[:-9]))
