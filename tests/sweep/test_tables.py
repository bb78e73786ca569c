"""What a sweep writes, and reading it back."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import duckdb
import networkx
import pandas
import pyarrow.parquet as pq
import pytest

import qrst
from qrst.cli.main import main
from qrst.families.table import build, expand
from qrst.formats.stp import write_stp
from qrst.games.replay import replay
from qrst.sweep.jobs import pack_graph, unpack_graph
from qrst.sweep.storage.rows import graph_row, instance_row, row_instance
from qrst.sweep.storage.schemas import FORMAT_KEY, SCHEMAS
from qrst.sweep.tables import load_instance, load_solution, read_provenance, read_table
from tests.support import PROBLEMS, SHARED, needs_shared
from tests.sweep.studies import ROOT, Study, command, function, tiny

FORMAT_1 = Path(__file__).with_name("format-1")
FAMILIES = [
    tiny(1, problem=PROBLEMS, weights=["unit", "both"], solvers=["brute-force", "mip", "cautious"]),
    {"kind": "psi", "answer": [True, False], "solvers": ["mip", "decide"]},
]


def test_all_five_problems_survive_a_sweep(tmp_path):
    solvers = ["brute-force", "mip", {"name": "decide", "solver": "mip", "budget": "known"}]
    solvers.append({"solver": "cautious", "options": {"with_2c": False}})
    study = Study(tmp_path, families=FAMILIES, solvers=solvers)
    study.sweep()
    folder = study.folder.path
    for recipe in expand({key: value for key, value in FAMILIES[0].items() if key != "solvers"}, 1):
        check_round_trip(build(recipe), folder)

    runs = pandas.read_parquet(folder / "runs.parquet")
    assert runs.disagreement.isna().all()
    assert set(runs[runs.solver == "cautious"].status) == {"optimal", "unsupported"}
    assert (runs[runs.status == "optimal"].peak_memory_mb > 0).all()
    assert runs.query("solver == 'cautious' and verified").configurations.gt(0).all()
    assert runs.closed_by.notna().equals(runs.status != "unsupported")
    psi = duckdb.sql(f"""
        SELECT answer, within_budget, embedding IS NOT NULL, r.budget = i.budget
        FROM '{folder}/runs.parquet' r JOIN '{folder}/instances.parquet' i USING (instance)
        LEFT JOIN '{folder}/solutions.parquet' USING (instance, solver, repeat)
        WHERE solver = 'decide' ORDER BY answer
    """).fetchall()
    assert psi == [(False, False, False, True), (True, True, True, True)]
    config, versions = read_provenance(folder)
    assert (config["limits"]["seconds"], versions["qrst"]) == (60, qrst.__version__)


def test_trees_forests_and_prizes_survive_a_sweep_with_external_solvers(tmp_path):
    families = [tiny(1, problem=["tree", "forest", "any-root"]), tiny(1, prizes=3)]
    families.append({"kind": "files", "paths": ["*.stp"]})
    graph = networkx.cycle_graph(range(1, 7))
    networkx.set_edge_attributes(graph, 3, "weight")
    for name, demands in {
        "groups": {"groups": [[1, 2, 3], [5, 6]]},
        "lone": {"problem": "tree", "prizes": {1: 1, 4: 2.5}},
    }.items():
        write_stp(qrst.Instance.from_networkx(graph, **demands), tmp_path / f"{name}.stp")
    solvers = ["brute-force", function("as_arcs", exact=True)]
    study = Study(tmp_path, families=families, solvers=solvers)
    study.sweep_here()
    study.change(solvers=[*solvers, command("print_optimum", "{input}", exact=True)])
    study.change(
        families=[family | {"solvers": ["brute-force", "as_arcs"]} for family in families[:2]]
        + families[2:]
    )
    assert study.sweep_here() == 2
    assert {(row["status"], row["disagreement"]) for row in study.rows()} == {("optimal", None)}
    originals = {r.name: build(r) for family in families for r in expand(family, 1, tmp_path)}
    assert len(originals) == 6
    for row in study.rows("solutions"):
        original = originals[row["instance"]]
        loaded = load_solution(study.folder.path, row["instance"], row["solver"])
        assert loaded.instance.demands == original.demands
        assert loaded.cost == qrst.solve(original, "brute-force").cost
        qrst.verify(original, loaded)
        if row["instance"] == "lone":
            assert (row["cost"], row["left_out"]) == (1, ["1"])


def check_round_trip(original, folder):
    expected = qrst.solve(original, "brute-force")
    loaded = load_solution(folder, original.name, "brute-force")
    assert (loaded, loaded.closed_by) == (expected, expected.closed_by)
    assert (loaded.trunk is not None) == (expected.trunk is not None)
    for part in ("problem", "roots", "terminals", "pairs", "facts"):
        assert getattr(loaded.instance, part) == getattr(original, part)
    qrst.verify(loaded.instance, loaded)
    if original.problem == "pedestal":
        played = load_solution(folder, original.name, "cautious")
        assert replay(played.instance, played).cost == expected.cost


@pytest.mark.parametrize("labels", [[5, 3, -1], ["007", "7", "é\t\n"], [(0, 1), "1", 1]])
def test_labels_keep_their_type(labels):
    graph = networkx.path_graph(labels, networkx.DiGraph)
    instance = qrst.Instance.from_networkx(graph, labels[:1], labels[2:])
    instance = replace(
        instance, graph=replace(instance.graph, zones=instance.graph.vertex_weights < 0)
    )
    row = graph_row(instance.graph)
    loaded = row_instance(instance_row(instance, row), unpack_graph(pack_graph(row)))
    assert list(loaded.graph.labels) == labels
    assert graph_row(loaded.graph)["graph_key"] == row["graph_key"]


@needs_shared
def test_real_networks_give_the_published_optima(tmp_path):
    names = [f"{name}-q2-t4" for name in ("piedmont", "anaheim", "random-both")]
    paths = [str(SHARED / f"pedestal/{name}.stp") for name in names]
    study = Study(tmp_path, families=[{"kind": "files", "paths": paths}], solvers=["game", "mip"])
    study.sweep()
    optima = pandas.read_csv(SHARED / "pedestal/optima.csv", index_col=0).optimum
    found = [(row["instance"], row["status"], row["cost"]) for row in study.rows()]
    assert found == [(name, "optimal", optima[name]) for name in names for _ in range(2)]


def test_every_column_is_documented():
    documented = set(re.findall(r"`(\w+)`", (ROOT / "docs/reference/results.md").read_text()))
    assert {name for schema in SCHEMAS.values() for name in schema.names} <= documented


def test_results_of_format_1_still_open(tmp_path, capsys):
    folder = shutil.copytree(FORMAT_1, tmp_path / "format-1")
    before = {path.stem: pq.read_table(path) for path in folder.glob("*.parquet")}
    assert main(["status", str(folder), "--write"]) == 0
    assert "4 of 4 runs done" in capsys.readouterr().out
    for name, table in before.items():
        assert read_table(folder, name, table.column_names).to_pylist() == table.to_pylist()
    for source in (FORMAT_1, folder):
        solution = load_solution(source, before["instances"]["instance"][0].as_py(), "cautious")
        assert replay(solution.instance, solution).cost == solution.instance.facts["optimum"]


def test_a_column_that_is_newer_than_a_table_is_null():
    assert "closed_by" not in pq.read_schema(FORMAT_1 / "runs.parquet").names
    assert read_table(FORMAT_1, "runs", ["closed_by"]).to_pydict() == {"closed_by": [None] * 4}
    assert read_table(FORMAT_1, "runs", ["closed_by", "cost"]).column_names == ["closed_by", "cost"]
    for name, schema in SCHEMAS.items():
        assert set(read_table(FORMAT_1, name).column_names) == set(schema.names)


def test_a_newer_format_and_a_missing_row_are_refused(tmp_path):
    with pytest.raises(qrst.InputError, match="has no row with instance 'absent'"):
        load_instance(FORMAT_1, "absent")
    table = read_table(FORMAT_1, "runs").replace_schema_metadata({FORMAT_KEY: "3"})
    pq.write_table(table, tmp_path / "runs.parquet")
    with pytest.raises(qrst.InputError, match=r"version 3.*upgrade qrst"):
        read_table(tmp_path, "runs")
