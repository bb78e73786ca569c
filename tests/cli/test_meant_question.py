"""Files and questions as users bring them get the answer that was meant, or a warning."""

import csv
import io

import networkx
import pytest

E15 = 10**15
FILES = {
    "huge.csv": f"from,to,weight\na,b,{E15 + 2}\na,c,{E15 + 1}\nb,c,3\nc,b,3\nc,a,{E15 * 1000}\n",
    "triangle.csv": "from,to,weight\nx,y,4\ny,z,4\nx,z,7\n",
    "bridge.csv": "from,to,weight\np,l,2\nq,l,2\nl,r,9\nr,s,2\nr,t,2\np,s,12\nq,t,12\n",
    "wells.csv": "from,to,weight\nw1,m,2\nn,w2,3\nm,n,40\n",
    "chain.csv": "from,to,weight\n1,2,5\n2,3,5\n3,4,5\n4,5,5\n5,6,5\n7,1,5\n",
    "prizes.csv": "vertex,profit\n3,14\n6,4\n",
    "links.csv": "ARC,I,J,length\n1,1,2,20\n2,1,3,90\n3,2,3,20\n4,3,1,9\n",
    "coverage.csv": "OBJECTID,FNODE#,TNODE#,LENGTH\n1,1,2,6\n2,2,3,6\n3,1,3,20\n",
    "mixed.tsv": "Node1\tNode2\tWeight\tDirection\na\tb\t1\tD\nc\tb\t2\tU\na\tc\t8\tD\n",
    "gephi.csv": "Source,Target,Type,Id,Weight\nk,l,Undirected,0,2\nm,l,Undirected,1,2\n"
    "k,m,Directed,2,9\n",
    "ways.csv": "gid,source,target,cost,reverse_cost\n1,1,2,3,3\n2,3,2,7,4\n3,1,3,9,-1\n",
    "oneway.csv": "gid,source,target,cost,reverse_cost\n1,1,2,3,-1\n2,3,2,-1,4\n3,1,3,9,-1\n",
    "demands.csv": "bus,load\n2,6\n3,4\n",
    "demands.txt": "2 6\n3 4\n",
    "costs.csv": "from,to,cost\na,b,2\nb,c,2\na,c,30\n",
    "evidence.tsv": "a\tb\tconfidence\nr\tk\t0.5\nk\tt\t0.5\nr\tt\t0.125\n",
    "path.sif": "r\tpd\tk\nk\tpd\tt\nk\tpd\tu\n",
    "fan.sif": "r pp k l\nl pp t\n",
    "matrix.txt": "0 2 9 0\n2 0 3 7\n9 3 0 1\n0 7 1 0\n",
    "r.txt": '"from" "to" "weight"\n"1" "a" "b" 2\n"2" "b" "c" 2\n"3" "a" "c" 9\n',
    "floats.csv": "u,v,weight\n4.0,5.0,1\n5.0,6.0,1\n",
    "toll.csv": "node,weight\ny,2\n",
    "excel.csv": "from;to;weight\nKöln;Tor;0,5\nTor;Fürth;2,5\nKöln;Fürth;7\n".encode("cp1252"),
}
QUICK = "--solver brute-force"


@pytest.mark.parametrize(
    ("arguments", "cost", "warning"),
    [
        ("huge.csv --roots a --terminals b,c", E15 + 4, None),
        ("triangle.csv --problem tree --terminals x,y,z", 8, None),
        ("triangle.csv --undirected --terminals x,y,z", 8, "tree"),
        ("triangle.csv --undirected --roots x,y,z", 15, "tree"),
        ("bridge.csv --problem forest --pairs p:s,t:q", 17, None),
        ("bridge.csv --groups p:s,t:q", 17, None),
        ("bridge.csv --groups p,q,s --groups r,t", 17, None),
        ("bridge.csv --undirected --pairs p:s,t:q", 24, "forest"),
        ("wells.csv --undirected --pairs w1:n,w2:m", 85, "forest"),
        ("wells.csv --undirected --problem any-root --roots w1,w2 --terminals m,n", 5, None),
        ("chain.csv --roots 1 --prizes prizes.csv", 14, "left out: 6 (4 forgone)"),
        ("chain.csv --undirected --prizes prizes.csv", 4, "left out: 6 (4 forgone)"),
        ("links.csv --roots 3 --terminals 1 --arc-weight length", 9, "columns I and J"),
        ("coverage.csv --roots 1 --terminals 3 --arc-weight length", 12, None),
        ("mixed.tsv --roots a --terminals c", 3, "u = both"),
        ("gephi.csv --roots k --terminals m", 4, "undirected = both"),
        ("ways.csv --roots 1 --terminals 3 --arc-weight cost", 7, "reverse_cost backward"),
        ("oneway.csv --roots 1 --terminals 3 --arc-weight cost", 7, "negative"),
        ("chain.csv --roots 1 --terminals-file demands.csv", 10, "column bus"),
        ("chain.csv --roots 1 --terminals-file demands.txt", 25, "may be a table"),
        ("chain.csv --roots 1 --terminals 3,X,7 --skip-missing", 10, "out of reach: '7'"),
        ("chain.csv --roots 2 --terminals 3,1,7", None, "'1' or '7'; --skip-missing"),
        ("costs.csv --roots a --terminals c", 0, "not used as the weight: cost"),
        ("costs.csv --roots a --terminals c --arc-weight none", 0, None),
        ("evidence.tsv --roots r --terminals t --arc-weight confidence", 0.125, "--confidence"),
        ("evidence.tsv --roots r --terminals t --confidence neg-log", 1.3862943611198906, None),
        ("evidence.tsv --roots r --terminals t --confidence one-minus", 0.875, None),
        ("path.sif --roots r --terminals t", 1, None),
        ("fan.sif --roots r --terminals t", 1, "pp = both"),
        ("matrix.txt --roots 0 --terminals 2", 5, "looks like an adjacency matrix"),
        ("r.txt --roots a --terminals c", 4, None),
        (
            "triangle.csv --roots x --terminals z --vertex-weights toll.csv "
            "--default-vertex-weight 0",
            7,
            None,
        ),
        ("excel.csv --roots Köln --terminals Fürth", 3, "encoding: cp1252"),
    ],
)
def test_the_answer_and_what_is_said_beside_it(qrst_in, arguments, cost, warning):
    outcome = qrst_in(f"solve {arguments} --json", FILES)
    assert outcome.json["cost"] == (pytest.approx(cost) if isinstance(cost, float) else cost)
    assert warning in outcome.errors if warning else not outcome.errors


@pytest.mark.parametrize(
    ("arguments", "messages"),
    [
        (
            "chain.csv --roots 1,W --terminals 3,X,Y,Z",
            ["'W'", "'X', 'Y' and 'Z'", "--skip-missing"],
        ),
        ("floats.csv --roots 4 --terminals 6", ["did you mean '4.0' and '6.0'"]),
        ("triangle.csv --roots x --vertex-weights toll.csv", ["'z'", "--default-vertex-weight"]),
        ("triangle.csv --terminals x,y", ["--problem tree"]),
        ("triangle.csv --problem forest", ["--pairs"]),
        ("triangle.csv --roots x --format geojson", ["--coordinates"]),
        ("chain.csv --roots 1 --prizes prizes.csv --output prizes.csv", ["it is an input"]),
    ],
)
def test_a_refusal_says_what_to_do(qrst_in, arguments, messages):
    outcome = qrst_in(f"solve {arguments}", FILES)
    assert (outcome.status, outcome.errors.count("\n")) == (2, 1)
    assert [message for message in messages if message not in outcome.errors] == []


@pytest.mark.parametrize("name", ["summary", "json", "csv", "graphml", "pace"])
def test_a_warning_reaches_standard_error_in_every_format(qrst_in, name):
    outcome = qrst_in(f"solve costs.csv --roots a --terminals c --format {name} {QUICK}", FILES)
    assert "warning: costs.csv: not used as the weight: cost" in outcome.errors


def test_the_summary_names_the_columns_and_what_was_left_out(qrst_in):
    lines = qrst_in(f"solve chain.csv --roots 1 --prizes prizes.csv {QUICK}", FILES).output
    assert "columns      from (tail), to (head)\n" in lines
    assert "left out     6 (4 forgone)\n" in lines


@pytest.mark.parametrize("suffix", ["json", "csv", "graphml", "pace", "geojson"])
@pytest.mark.parametrize(
    ("arguments", "cost"),
    [
        ("gephi.csv --problem tree --terminals k,m", 4),
        ("gephi.csv --roots m --terminals k", 4),
        ("bridge.csv --groups p:s,t:q", 17),
        ("wells.csv --undirected --problem any-root --roots w1,w2 --terminals m,n", 5),
        ("chain.csv --roots 1 --prizes prizes.csv", 14),
        ("chain.csv --undirected --prizes prizes.csv", 4),
    ],
)
def test_verify_takes_what_solve_writes(qrst_in, arguments, cost, suffix):
    places = "".join(
        f"{label},{x},{x % 3}\n" for x, label in enumerate([*"klmpqrstn1234567", "w1", "w2"])
    )
    arguments += " --coordinates places.csv"
    files = FILES | {"places.csv": f"node,x,y\n{places}"}
    assert qrst_in(f"solve {arguments} --output answer.{suffix} {QUICK}", files).status == 0
    outcome = qrst_in(f"verify {arguments} answer.{suffix}")
    assert f": cost {cost}," in outcome.output, outcome
    assert outcome.status == 0


def test_verify_refuses_a_forest_that_misses_a_pair(qrst_in):
    outcome = qrst_in(
        "verify bridge.csv s --problem forest --pairs p:s,t:q", FILES | {"s": "s p\n"}
    )
    assert (outcome.status, "not valid: no path" in outcome.output) == (1, True)


def test_output_keeps_the_columns_of_the_rows_that_were_chosen(qrst_in):
    roads = (
        "u;v;name;length;weight;code;oneway\n"
        "b;a;Long Way;47;1;007;no\nb;a;=Cut;19,5;2;008;no\nb;c;Ring;3;3;;yes\n"
    )
    command = f"solve roads --roots a --terminals c --arc-weight length {QUICK} --format"
    rows = list(csv.reader(qrst_in(f"{command} csv", {"roads": roads}).output.splitlines()))
    assert [rows[0], *sorted(rows[1:])] == [
        ["tail", "head", "weight", "name", "length", "input_weight", "code", "oneway"],
        ["a", "b", "19.5", "'=Cut", "19.5", "2", "008", "no"],
        ["b", "c", "3", "Ring", "3", "3", "", "yes"],
    ]
    kept = {"name": "=Cut", "length": 19.5, "input_weight": 2, "code": "008", "oneway": "no"}
    answer = qrst_in(f"{command} json").json
    assert answer["arc_attributes"][answer["arcs"].index(["a", "b"])] == {"weight": 19.5, **kept}
    written = networkx.read_graphml(io.StringIO(qrst_in(f"{command} graphml").output))
    assert written["a"]["b"] == {"weight": 19.5, **kept}


def test_graphml_keeps_the_attributes_of_vertices_and_of_the_chosen_parallel_edge(qrst_in):
    graph = networkx.MultiDiGraph(crs="epsg:4326")
    graph.add_node("a", x=1.0, y=2.0, ref="12", role="depot")
    graph.add_edges_from([("a", "b", {"weight": w, "lanes": w + 1, "lit": True}) for w in (5, 2)])
    networkx.write_graphml(graph, "g")
    output = qrst_in(f"solve g --roots a --terminals b --format graphml {QUICK}").output
    written = networkx.read_graphml(io.StringIO(output))
    assert written["a"]["b"] == {"weight": 2, "lanes": 3, "lit": True}
    own = {"x": 1, "y": 2, "ref": "12", "input_role": "depot"}
    assert written.nodes["a"] == {"weight": 0, "role": "root", **own}
    assert written.graph["crs"] == "epsg:4326"


def test_a_proof_certifies_only_the_optimum(qrst_in):
    question = "triangle.csv --roots x --terminals y,z"
    assert qrst_in(f"solve {question} --proof p --output best.csv", FILES).status == 0
    assert "optimal, by the proof" in qrst_in(f"verify {question} best.csv --proof p").output
    dearer = qrst_in(f"verify {question} s --proof p", {"s": "x y\nx z\n"})
    assert (dearer.status, "nothing costs less than 8" in dearer.output) == (1, True)
    bounded = '{"status": "time_limit", "cost": null, "lower_bound": %d}'
    assert qrst_in(f"verify {question} s --proof p", {"s": bounded % 8}).status == 0
    assert qrst_in(f"verify {question} s --proof p", {"s": bounded % 9}).status == 1
    assert "it is an input" in qrst_in(f"solve {question} --proof triangle.csv").errors
