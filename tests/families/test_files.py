import gzip
import os

import networkx as nx
import pytest

import qrst
from qrst.families import files
from qrst.families.table import build, count_recipes, expand, generate
from qrst.formats.read import READ_OPTIONS
from qrst.formats.stp import write_stp
from tests.support import PROBLEMS, SHARED, needs_shared


def instances(folder, kind, **parameters):
    entry = {"kind": kind, **parameters}
    built = [build(recipe) for recipe in expand(entry, 1, folder)]
    assert len({instance.name for instance in built}) == len(built) == count_recipes(entry, folder)
    return built


def write_arcs(path, arcs):
    path.write_text("from,to,km\n" + "".join(f"{u},{v},2\n" for u, v in arcs))


def is_feasible(instance):
    return qrst.solve(instance, "brute-force").status == "optimal"


def test_files_are_found_relative_to_the_config_and_named_after_themselves(tmp_path):
    folder = tmp_path / "study [1]"
    for name in ("in/a.stp", "in/b.v2.stp", "in/x/c.stp", "in/y/c.stp"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_stp(generate("ladder"), folder / name)
    (folder / "z.stp.gz").write_bytes(gzip.compress((folder / "in/a.stp").read_bytes()))
    found = instances(folder, "files", paths=["in/*.stp", "in/**/*.stp", "z.stp.gz"])
    assert [instance.name for instance in found] == ["a", "b.v2", "x-c.stp", "y-c.stp", "z"]
    assert {instance.graph.arc_count for instance in found} == {28}


@pytest.mark.parametrize(("path", "message"), [("*.stp", "no file matches"), (".", "is a folder")])
def test_a_pattern_without_files_is_an_error(tmp_path, path, message):
    with pytest.raises(qrst.InputError, match=message):
        count_recipes({"kind": "files", "paths": [path]}, tmp_path)


def test_a_list_of_labels_is_one_value_and_a_list_of_lists_is_swept(tmp_path):
    write_arcs(tmp_path / "net.csv", [("007", "../b"), ("../b", "c"), ("c", "007")])
    (tmp_path / "tolls.csv").write_text("vertex,weight\n007,1\n../b,5\nc,1\n")
    given = {"paths": "net.csv", "arc_weight": "km", "vertex_weights": "tolls.csv"}
    (one,) = instances(tmp_path, "files", **given, roots=["007", "c"], terminals=[])
    assert (one.name, qrst.solve(one, "brute-force").cost) == ("net", 11)
    swept = instances(tmp_path, "files", **given, roots=[["007", "c"], ["../b"]], terminals=["c"])
    assert [instance.name for instance in swept] == ["net-roots=007+c", "net-roots=..%2Fb"]
    (network,) = instances(tmp_path, "files", **given, pairs=[["c", "007"]])
    assert network.pairs == (("c", "007"),)


def test_lists_may_be_files(tmp_path):
    write_arcs(tmp_path / "net.csv", ["ab", "bc"])
    (tmp_path / "few.csv").write_text("node,role\na,root\nb,terminal\n")
    (tmp_path / "all.csv").write_text("node,role\na,root\nb,terminal\nc,terminal\n")
    few, every = instances(
        tmp_path, "files", paths="net.csv", terminals_file=["few.csv", "all.csv"]
    )
    assert (few.roots, few.terminals, every.terminals) == (("a",), ("b",), ("b", "c"))
    with pytest.raises(qrst.InputError, match="give roots or roots_file, not both"):
        instances(tmp_path, "files", paths="net.csv", roots=["a"], roots_file="few.csv")


def test_every_option_of_the_readers_is_a_parameter():
    assert set(files.READ_OPTIONS) == set(READ_OPTIONS)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_sampled_instances_are_feasible_where_most_choices_are_not(tmp_path, problem):
    graph = nx.DiGraph([(0, 1), (1, 2), (2, 3), (3, 0), (2, 4), (4, 5), (20, 21), (21, 20)])
    graph.add_edges_from((vertex, vertex % 6) for vertex in range(6, 20))
    write_arcs(tmp_path / "net.csv", graph.edges)
    drawn = instances(
        tmp_path, "sampled", paths="net.csv", roots=[1, 3], terminals=2, problem=problem, count=8
    )
    assert all(map(is_feasible, drawn))
    assert {len({*instance.roots, *instance.terminals}) for instance in drawn} == {3, 5}
    assert len({(instance.roots, instance.terminals) for instance in drawn}) > 10


def test_an_acyclic_graph_gives_trunks_but_no_pedestal(tmp_path):
    write_arcs(tmp_path / "dag.csv", generate("trunk", layers=3, width=3).to_networkx().edges)
    given = {"paths": "dag.csv", "terminals": 3, "count": 5}
    assert all(map(is_feasible, instances(tmp_path, "sampled", **given, problem="trunk")))
    assert all(map(is_feasible, instances(tmp_path, "sampled", **given, roots=1)))
    with pytest.raises(qrst.InputError, match=r"dag\.csv: found no 2 roots that reach each other"):
        instances(tmp_path, "sampled", **given)


def test_a_changed_file_is_read_again(tmp_path):
    for size in (7, 8):
        write_arcs(tmp_path / "ring.csv", nx.cycle_graph(size, nx.DiGraph).edges)
        os.utime(tmp_path / "ring.csv", (size, size))
        (drawn,) = instances(tmp_path, "sampled", paths="ring.csv")
        assert (drawn.name, drawn.graph.vertex_count) == ("sampled-ring-q2-t4-seed1-0", size)


def test_sampling_never_relies_on_a_path_through_a_zone(tmp_path):
    """Vertex 1 is a zone, and the only way to and from 5 and 6."""
    streets = [(1, 2), (2, 3), (3, 4), (1, 5), (5, 6)]
    rows = "".join(f"{u} {v} 1 1 1 ;\n{v} {u} 1 1 1 ;\n" for u, v in streets)
    (tmp_path / "city.tntp").write_text(
        "<NUMBER OF ZONES> 1\n<NUMBER OF NODES> 6\n<FIRST THRU NODE> 2\n<NUMBER OF LINKS> 10\n"
        "<END OF METADATA>\n~ init_node term_node capacity length free_flow_time ;\n" + rows
    )
    drawn = instances(tmp_path, "sampled", paths="city.tntp", terminals=1, count=12)
    assert all(map(is_feasible, drawn))
    assert {int(v) for instance in drawn for v in instance.roots + instance.terminals} == {
        1,
        2,
        3,
        4,
    }


@needs_shared
def test_real_networks_can_be_sampled():
    paths = ["**/piedmont.graphml", "**/Anaheim_net.tntp"]
    for instance in instances(SHARED, "sampled", paths=paths, arc_weight="length", count=3):
        with pytest.raises(qrst.VerificationError, match="it has a solution"):
            qrst.verify(instance, qrst.Solution(qrst.Status.INFEASIBLE))
