"""Tables as other programs export them."""

import random

import numpy as np
import pandas
import pyarrow as pa
import pyarrow.parquet
import pytest
import scipy.sparse

import qrst
from qrst.formats.read import read_graph
from tests.example_files import arcs_of, refusal

ROWS = [(1, 2, 10), (1, 4, 50), (2, 3, 10), (3, 4, 10), (4, 1, 7)]
ARCS = [(str(tail), str(head), weight) for tail, head, weight in ROWS]


def ends(graph):
    return " ".join(tail + head for tail, head, _ in arcs_of(graph))


@pytest.mark.parametrize(
    "header",
    [
        *("LINK,A,B", "line,from_bus,to_bus", "FID,FNODE_,TNODE_", "branch,fbus,tbus", ",n1,n2"),
        *("name,bus0,bus1", "Unnamed: 0,p,q", "pipe,US_MH,DS_MH", "Kante,Anfang,Ende", "k,i,j"),
        *("source,from,to", "link_id,from_node_id,to_node_id", "SEG,ONE,OTHER", "Nr,Von,Nach"),
        "gid,na,nb",
    ],
)
@pytest.mark.parametrize("first_id", ["{}", "10{}", "e{}"])
def test_an_id_before_the_ends_is_no_end(file, header, first_id):
    rows = (f"{first_id.format(n)},{u},{v},{w}\n" for n, (u, v, w) in enumerate(ROWS, 1))
    path = file(f"{header},length\n" + "".join(rows))
    assert arcs_of(read_graph(path, arc_weight="length")) == ARCS


@pytest.mark.parametrize("seed", range(20))
def test_ids_are_told_from_ends_without_a_header(file, seed):
    rng = random.Random(seed)
    count = rng.choice([6, 30, 400])
    rows = [(rng.randrange(1, head), head) for head in range(2, count + 1)]
    rows += [rng.sample(range(1, count + 1), 2) for _ in range(count * rng.randrange(1, 3))]
    rng.shuffle(rows)
    arcs = [(str(tail), str(head), rng.randrange(1, 99)) for tail, head in rows]
    with_ids = "".join(f"{n} {u} {v} {w}\n" for n, (u, v, w) in enumerate(arcs, seed % 2))
    assert arcs_of(read_graph(file(with_ids))) == sorted(arcs)
    # The first column of a tree's list of children and parents counts up as an id does.
    tree = [(str(n), str(rng.randrange(n)), rng.randrange(1, 99)) for n in range(1, count)]
    assert arcs_of(read_graph(file("".join(f"{u} {v} {w}\n" for u, v, w in tree)))) == sorted(tree)


@pytest.mark.parametrize(
    ("text", "arcs"),
    [
        ("length,B,A,LINK\n5,b,a,1\n6,c,b,2\n", "ab bc"),
        ("a\tactivates\tb\tPMID:1\nb\tinhibits\tc\tPMID:2\n", "ab bc"),
        ("a,pp,b,2\nb,pp,c,3\n", "ab bc"),
        ("edge,p,q\ne1,a,b\ne2,b,c\n", "ab bc"),
        ("protein1 protein2 combined_score\na b 900\nb c 400\n", "ab bc"),
        ("name,source,interaction,target\nx,a,pp,b\ny,b,pp,c\n", "ab bc"),
        ("SUID,interaction,name,selected\n7,pp,a (pp) b,false\n8,pp,b (pp) c,false\n", "ab bc"),
        ("u,v,oneway\na,b,True\nb,c,False\n", "ab bc cb"),
        ("u,v,oneway\na,b,yes\nb,c,\nc,d,-1\n", "ab bc cb dc"),
        ("u,v,oneway\na,b,F\nb,c,B\nc,d,T\n", "ab bc cb dc"),
        ("u,v,ONE_WAY\na,b,FT\nb,c,\nc,d,TF\nd,e,N\n", "ab bc cb dc"),
        ("u,v,oneway\na,b,t\nb,c,f\n", "ab bc cb"),
        ("source\ttarget\tis_directed\tconsensus_direction\na\tb\t1\t0\nb\tc\t0\t0\n", "ab bc cb"),
        ("u,v,directed\na,b,TRUE\nb,c,FALSE\n", "ab bc cb"),
        ("u,v,bidirectional\na,b,0\nb,c,1.0\n", "ab bc cb"),
        ("u,v,dir\na,b,->\nb,c,<->\nc,d,<-\n", "ab bc cb dc"),
        ("p,q,Direction\na,b,forward\nb,c,Both\n", "ab bc cb"),
        ("u,v,kind\na,b,directed\nb,c,mutual\n", "ab bc cb"),
        ("a\tb\t2\tD\nb\tc\t3\tU\n", "ab bc cb"),
        ("circuit,A,B\n1,1,2\n1,2,3\n2,3,1\n", "12 23 31"),
        ("year,code,p,q\n2020,1,1,2\n2020,2,2,3\n2020,3,3,1\n", "12 23 31"),
        ("gene,partner,t0,t1\na,b,1,2\nb,c,2,1\n", "ab bc"),
        ("u,v,traffic\na,b,One way\nb,c,two-way\n", "ab bc cb"),
        ("u,v,arrow\na,b,→\nb,c,↔\n", "ab bc cb"),
        ("u,v,sense\na,b,forward\nb,c,both\n", "ab bc cb"),
        ("u,v,strand\na,b,forward\nb,c,reverse\n", "ab bc"),
        ("u,v,edge_direction\na,b,D\nb,c,U\n", "ab bc cb"),
        ("u,v,oneway_flag\na,b,WAHR\nb,c,FALSCH\n", "ab bc cb"),
        ("u,v,oneway:bicycle\na,b,yes\nb,c,no\n", "ab bc"),
        ("u,v,reversible\na,b,0\nb,c,1\n", "ab bc cb"),
        ("u,v,weight\n0,1,1\n1,0,1\n0,1,0\n", "01 01 10"),
        ("s 1 2\n1 2 3\n2 t 4\n", "12 2t s1"),
        ("u,v,type\na,b,road\nb,c,rail\n", "ab bc"),
        ("u,v,length,cost,reverse_cost\na,b,5,1,\nb,c,5,1,2\nc,d,5,-1,-1\n", "ab bc cb"),
    ],
)
def test_ends_and_directions(file, text, arcs):
    assert ends(read_graph(file(text))) == arcs


def test_an_unclear_direction_gives_a_warning_until_an_option_explains_it(file, caplog):
    path = file("u,v,dir\na,b,1\nb,c,0\nc,d,2\n")
    assert ends(read_graph(path)) == "ab bc cd"
    assert "--direction 'dir:1=WAY,0=WAY,2=WAY'" in caplog.text
    caplog.clear()
    assert ends(read_graph(path, direction="dir:1=forward,0=both,2=backward")) == "ab bc cb dc"
    assert ends(read_graph(path, direction="none")) == "ab bc cd"
    assert not caplog.text
    assert "not all known" in refusal(path, direction="dir:1=forward")
    assert "not 'up'" in refusal(path, direction="dir:1=up")


@pytest.mark.parametrize("column", ["kind D U", "consensus_direction 1 0", "Richtung hin beide"])
def test_a_column_that_may_give_directions_is_pointed_at(file, caplog, column):
    name, one, other = column.split()
    assert ends(read_graph(file(f"u,v,{name}\na,b,{one}\nb,c,{other}\n"))) == "ab bc"
    assert f"--direction '{name}:" in caplog.text


@pytest.mark.parametrize(("name", "cell"), [("cost", "$5"), ("length", "1.5 km"), ("paid", "3")])
def test_an_unused_amount_is_pointed_at(file, caplog, name, cell):
    read_graph(file(f"u,v,time,{name}\na,b,2026-01-01,{cell}\n"))
    assert f"not used as the weight: {name};" in caplog.text


def test_a_row_of_totals_is_pointed_at(file, caplog):
    read_graph(file("id,u,v,weight\n1,1,2,5\n2,2,3,5\nTotal,3,5,10\n"))
    assert "line 4: this row was read as an arc" in caplog.text


def test_lines_out_of_service_are_pointed_at(file, caplog):
    path = file(",name,from_bus,to_bus,in_service\n0,,0,1,True\n1,,1,2,False\n")
    assert ends(read_graph(path)) == "01 12"
    assert "in_service false were used" in caplog.text
    assert ends(read_graph(path, direction="in_service:True=both,False=closed")) == "01 10"


def test_an_export_that_lists_both_directions_keeps_their_weights(file):
    graph = read_graph(file("u,v,oneway,weight\na,b,False,9\nb,a,False,2\nb,c,True,1\n"))
    assert arcs_of(graph) == [("a", "b", 9), ("b", "a", 2), ("b", "c", 1)]
    parallel = read_graph(file("u,v,direction,weight\na,b,U,9\nb,a,U,2\nb,c,U,1\n"))
    assert ("a", "b", 2) in arcs_of(parallel)


@pytest.mark.parametrize(
    "names",
    [
        *("cost,reverse_cost", "FT_Minutes,TF_Minutes", "time_ab,time_ba", "km,km_back"),
        *("cost_forward,cost_backward", "fwd_time,bwd_time"),
    ],
)
def test_each_direction_has_its_own_cost(file, names):
    path = file(f"source,target,{names}\na,b,1,2\nb,c,-1,3\n")
    arcs = arcs_of(read_graph(path, arc_weight=names.split(",")[0]))
    assert arcs == [("a", "b", 1), ("b", "a", 2), ("c", "b", 3)]


def test_confidences(file, caplog):
    path = file("protein1 protein2 combined_score\na b 500\nb c 0\n")
    read_graph(path, arc_weight="combined_score")
    assert "--confidence" in caplog.text
    assert arcs_of(read_graph(path, confidence="neg-log")) == [("a", "b", pytest.approx(np.log(2)))]
    assert "1 arcs of confidence 0" in caplog.text
    assert "goes up to 7" in refusal(file("a b 7\n"), confidence="one-minus")
    caplog.clear()
    read_graph(file("u,v,length\na,b,0.5\n"), arc_weight="length")
    assert not caplog.text


@pytest.mark.parametrize(
    ("code_page", "label"),
    [
        ("cp1252", "Süd"),
        ("cp1250", "Łódź"),
        ("cp1251", "Омск"),
        ("cp932", "東京"),
        ("cp850", "Süd"),
    ],
)
def test_the_labels_asked_for_settle_the_code_page(file, caplog, code_page, label):
    text = f"from;to\n{label};b\n"
    assert qrst.read(file(text.encode(code_page)), label).roots == (label,)
    assert qrst.read(file(text.encode(code_page)), file(label, "list")).roots == (label,)
    assert qrst.read(file(text), file(label.encode(code_page), "list")).roots == (label,)
    assert not caplog.text
    qrst.read(file(text.encode(code_page)), "b")
    assert "was assumed; --encoding" in caplog.text


def test_the_name_of_a_column_settles_the_code_page(file):
    path = file("from;to;Длина\na;b;2\n".encode("cp1251"))
    assert arcs_of(read_graph(path, arc_weight="Длина")) == [("a", "b", 2)]


def test_a_stray_byte_does_not_change_the_encoding(file):
    text = "from,to,note\nÄÖÜäöü,b,".encode() + b"\xe9\n"
    assert read_graph(file(text)).labels[0] == "ÄÖÜäöü"


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,0,2,0\nb,0,0,3\nc,4,,0\n",
        '"a" "b" "c"\n"a" 0 2 0\n"b" 0 0 3\n"c" 4 NA 0\n',
        ",C,A,B,\na,0,0,2,\nb,3,0,0,\nc,0,4,0,\n",
        "node;a;b;c\na;0;2,0;0\nb;0;0;3\nc;4;0;0\n",
    ],
)
def test_a_matrix_with_labels(file, text):
    assert arcs_of(read_graph(file(text))) == [("a", "b", 2), ("b", "c", 3), ("c", "a", 4)]


@pytest.mark.parametrize(
    "text",
    [
        "node,1,2,3\n1,0,1,0\n2,0,0,1\n3,0,0,0\n",
        "  1 2 3\n1 0 1 0\n2 0 0 1\n3 0 0 0\n",
        '"","V1","V2","V3"\n"1",0,1,0\n"2",0,0,1\n"3",0,0,0\n',
        ";1;2;3\n1;;1;\n2;;;1\n3;;;\n",
        ",1,2,3\n1,False,True,False\n2,False,False,True\n3,False,False,False\n",
        "1,2,3\n0,1,0\n0,0,1\n0,0,0\n",
    ],
)
def test_a_matrix_of_zeros_and_ones_with_numbers_as_labels(file, text):
    assert arcs_of(read_graph(file(text))) == [("1", "2", 1), ("2", "3", 1)]


@pytest.mark.parametrize("text", ["a,b,c\n0,1,0\n0,0,1\n0,0,0\n", "a,0,1,0\nb,0,0,1\nc,0,0,0\n"])
def test_a_matrix_with_labels_on_one_side(file, caplog, text):
    assert ends(read_graph(file(text))) == "ab bc"
    assert "was read as one" in caplog.text


def test_an_absent_label_tells_a_small_matrix_or_brings_up_the_doubt(file):
    rows = "0 5 7\n5 0 9\n7 9 0\n"
    assert ends(qrst.read(file("a b c\n" + rows), "a").graph) == "ab ac ba bc ca cb"
    assert "looks like an adjacency matrix" in refusal(file(rows), qrst.read, roots="2")


def test_three_rows_of_three_are_an_edge_list_unless_said(file, caplog):
    path = file("0 1 4\n1 0 2\n4 2 0\n")
    assert ends(read_graph(path)) == "01 10 42"
    assert "--matrix" in caplog.text
    assert ends(read_graph(path, matrix=True)) == "01 02 10 12 20 21"


def test_frames_and_matrices():
    frame = pandas.DataFrame(ROWS, columns=["u", "v", "weight"]).assign(name=list("vwxyz"))
    for table in (frame, frame.set_index(["u", "v"]), pa.table(frame), pandas.DataFrame(ROWS)):
        assert arcs_of(read_graph(table)) == ROWS
    instance = qrst.read(frame, [1], pandas.DataFrame({"node": [3], "load": [2]}))
    assert (instance.terminals, instance.graph.edge_attributes[1]) == ((3,), {"name": "w"})
    tails, heads, weights = zip(*ROWS, strict=True)
    sparse = scipy.sparse.csr_array((weights, (tails, heads)), shape=(5, 5))
    labelled = pandas.DataFrame(sparse.toarray(), list("01234"), list("01234"))
    assert arcs_of(read_graph(sparse)) == arcs_of(read_graph(sparse.toarray())) == ROWS
    assert arcs_of(read_graph(labelled)) == ARCS
    assert ends(read_graph(labelled > 0)) == "12 14 23 34 41"
    assert qrst.read(sparse + sparse.T, terminals=[1, 3]).problem == "tree"


@pytest.mark.parametrize(
    ("origin", "message"),
    [
        (pandas.DataFrame({"u": [1, 2], "v": [2, None]}), "row 2: v has no value"),
        (pandas.DataFrame(), "two columns"),
        (scipy.sparse.csr_array([[0, -1], [1, 0]]), "row 0 and column 1, weight '-1' is negative"),
        (np.ones((2, 3)), "square"),
        ([(1, 2)], "not list"),
    ],
)
def test_faults_in_memory_are_named(origin, message):
    with pytest.raises(qrst.InputError, match=message):
        read_graph(origin)


@pytest.mark.parametrize(
    ("rows", "label"),
    [
        (3 * 10**6, "a"),
        (3000, "a" * 10**5),
    ],
    ids=["many rows", "long labels"],
)
def test_a_tiny_parquet_file_cannot_fill_the_memory(tmp_path, rows, label):
    column = pa.DictionaryArray.from_arrays(np.sign(np.arange(rows)), ["first", label])
    table = pa.table({"u": column, "v": column})
    pyarrow.parquet.write_table(table, tmp_path / "t", store_schema=False, compression="zstd")
    with pytest.raises(qrst.TooLargeError, match="beyond the limit"):
        read_graph(tmp_path / "t")
