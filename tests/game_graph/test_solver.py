"""Solver `game-graph` on a real local cluster."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import duckdb
import networkx as nx
import psutil
import pytest

import qrst
from qrst.cluster.client import local_client
from qrst.families.table import generate
from qrst.game_graph import partitions
from qrst.game_graph.parameters import GameGraphParameters
from qrst.games.replay import replay
from qrst.model.normalize import normalize
from qrst.solvers import game_graph
from tests.solvers.test_trunk import SHARING
from tests.support import (
    assert_matches_oracle,
    assert_optimum,
    make_instance,
    needs_shared,
    random_instance,
    small_cases,
)

GRID = generate("planar-grid", side=8, roots=2, terminals=4, weights="both")
SMALL = generate("planar-grid", side=3, roots=2, terminals=2, weights="both")


@pytest.fixture(scope="module", autouse=True)
def client():
    with local_client(2) as client:
        game_graph.warm_up()
        client.run(game_graph.warm_up)
        yield client


def solved(instance, **options):
    solution = assert_matches_oracle(instance, "game-graph", **options)
    if solution.status == "optimal":
        assert solution.moves
        replay(instance, solution, whole_graph=True)
    return solution


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize("problem", ["pedestal", "trunk"])
def test_the_optimum_comes_with_a_play(problem):
    for seed in range(30):
        solved(random_instance(seed, problem, vertices=7))


def test_four_roots():
    solved(random_instance(1, vertices=6, roots=4, terminals=2, weights="both"))


def test_trunk_guesses_are_searched_on_the_workers():
    counts = solved(SHARING).counts
    assert counts["guesses"] >= 1
    assert counts["moves_4_on_worker_1"] > 0


def test_layers_too_large_for_one_task_are_searched_in_rounds(monkeypatch):
    monkeypatch.setattr(partitions, "PARAMETERS", GameGraphParameters(max_moves_per_task=200))
    for seed in range(2):
        solution = solved(generate("planar-grid", seed, side=4, roots=2, terminals=1))
        assert solution.counts["partitions"] > 6


@needs_shared
def test_the_smaller_outside_cases():
    """The benchmark `game_graph --small` runs all with up to three roots."""
    for instance, case in small_cases("pedestal", "trunk"):
        tokens = len(instance.roots) - 1
        if partitions.estimate(normalize(instance)[0], tokens).moves < 10_000:
            assert_optimum(qrst.solve(instance, "game-graph"), case["optimum"])


def test_both_workers_list_flips_and_the_estimate_holds(tmp_path):
    solution = qrst.solve(GRID, "game-graph", keep=tmp_path)
    assert_optimum(solution, qrst.solve(GRID, "mip").cost)
    counts, size = solution.counts, partitions.estimate(normalize(GRID)[0], 1)
    flips = [counts["moves_4_on_worker_1"], counts["moves_4_on_worker_2"]]
    assert min(flips) > 0
    assert sum(flips) == counts["moves_4a"] + counts["moves_4b"]
    assert counts["configurations"] == size.configurations == 64**2 * 2**4
    assert 0.9 * size.moves < sum(flips) + counts["moves_3a"] + counts["moves_3b"] <= size.moves
    assert sum(file.stat().st_size for file in tmp_path.rglob("*")) <= size.disk_bytes
    assert min(solution.phases[name] for name in ("tables", "moves", "parquet", "search")) > 0
    by_kind = sum(counts[f"moves_{kind}"] for kind in ("3a", "3b", "4a", "4b", "5"))
    assert counts["moves_on_worker_1"] + counts["moves_on_worker_2"] == by_kind
    assert solution.closed_by == "search"


@pytest.mark.parametrize("roots", [1, 2, 3])
def test_a_kept_graph_can_be_queried_without_qrst(tmp_path, roots):
    instance = generate("planar-grid", side=3, roots=roots, terminals=2, weights="both")
    solution = qrst.solve(instance, "game-graph", keep=tmp_path)
    manifest = json.loads((tmp_path / "game-graph.json").read_text())
    assert (manifest["version"], manifest["complete"]) == (1, True)
    moves = f"'{tmp_path}/moves/*.parquet'"
    for kind, count in duckdb.sql(f"SELECT kind, count(*) FROM {moves} GROUP BY kind").fetchall():
        assert solution.counts[f"moves_{kind.replace('-', '')}"] == count
    graph = nx.DiGraph()
    query = f"SELECT source, target, min(cost) FROM {moves} GROUP BY ALL"
    graph.add_weighted_edges_from(duckdb.sql(query).fetchall())
    assert nx.dijkstra_path_length(graph, manifest["start"], *manifest["goals"]) == solution.cost
    query = f"FROM '{tmp_path}/configurations/*.parquet' WHERE id = {manifest['start']}"
    others = sorted(instance.root_ids[1:] or instance.root_ids)
    assert duckdb.sql(query).fetchall() == [
        (manifest["start"], others, others, list(instance.terminal_ids))
    ]
    labels = duckdb.sql(f"SELECT label FROM '{tmp_path}/vertices.parquet' ORDER BY vertex")
    assert labels.fetchall() == [(str(label),) for label in instance.graph.labels]


def stored_contents(folder):
    patterns = ("moves/*.parquet", "configurations/*.parquet", "vertices.parquet")
    tables = [duckdb.sql(f"FROM '{folder}/{name}' ORDER BY ALL").fetchall() for name in patterns]
    return json.loads((folder / "game-graph.json").read_text()), *tables


def test_a_graph_of_format_1_opens_whole_and_is_what_is_written_today(tmp_path):
    """The folder was written by the first release, commit fe8f90b."""
    released = Path(__file__).parent / "format-1"
    manifest, moves, configurations, vertices = stored = stored_contents(released)
    assert (len(configurations), len(vertices)) == (5**2 * 2, 5)
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from((source, target, cost) for source, target, _, cost in moves)
    assert nx.dijkstra_path_length(graph, manifest["start"], *manifest["goals"]) == 14

    arcs = [("a", "x", 1), ("b", "x", 2), ("x", "y", 5), ("y", "a", 1), ("y", "b", 3)]
    network = nx.DiGraph()
    network.add_weighted_edges_from([*arcs, ("y", "t", 2)])
    instance = qrst.Instance.from_networkx(network, ["a", "b"], ["t"])
    shutil.copytree(released, tmp_path / "reused")
    for folder in (tmp_path / "reused", tmp_path / "fresh"):
        assert solved(instance, keep=folder).cost == 14
        assert stored_contents(folder) == stored


def test_keeping_never_overwrites_anything_else(tmp_path):
    for _ in range(2):
        solved(SMALL, keep=tmp_path / "graph")
    with pytest.raises(qrst.InputError, match="another instance"):
        qrst.solve(SHARING, "game-graph", keep=tmp_path / "graph")
    with pytest.raises(qrst.InputError, match="other files"):
        qrst.solve(SMALL, "game-graph", keep=tmp_path)
    manifest = tmp_path / "graph" / "game-graph.json"
    with pytest.raises(qrst.InputError, match="it is a file"):
        qrst.solve(SMALL, "game-graph", keep=manifest)
    manifest.write_text('{"version": 2}')
    with pytest.raises(qrst.InputError, match="version 2"):
        qrst.solve(SMALL, "game-graph", keep=manifest.parent)
    with pytest.raises(qrst.InputError, match="must name a folder"):
        qrst.solve(SMALL, "game-graph", keep=True)


def test_each_instance_can_have_a_folder_of_its_own(tmp_path):
    for instance in (SMALL, SHARING, make_instance([(0, 1)], [0], [1], "trunk")):
        solved(instance, keep=tmp_path / "{digest}")
    assert len(list(tmp_path.glob("*/game-graph.json"))) == 3


def test_scratch_is_left_empty_even_of_what_a_killed_run_left(tmp_path):
    orphan = tmp_path / "qrst-game-graph-orphan" / ".running-1"
    orphan.parent.mkdir()
    orphan.touch()
    os.utime(orphan, (0, 0))
    solved(SMALL, scratch=tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("roots", "terminals"), [(3, 4), (2, 1500), (1, 60), (300, 0)])
def test_what_cannot_fit_is_refused_with_the_estimate(tmp_path, roots, terminals):
    instance = generate("planar-grid", side=40, roots=roots, terminals=terminals)
    with pytest.raises(qrst.TooLargeError, match=r"estimates .* moves, needing .* GiB of disk"):
        qrst.solve(instance, "game-graph", keep=tmp_path / "graph")
    assert not list(tmp_path.iterdir())


def test_workers_that_cannot_see_the_folder_are_named_as_the_cause(tmp_path, monkeypatch):
    def on_another_disk(**arguments):
        folder = make_folder(**arguments)
        return os.path.relpath(folder)  # the workers have another working directory

    make_folder = tempfile.mkdtemp
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "mkdtemp", on_another_disk)
    with pytest.raises(qrst.InputError, match="disk that all workers share"):
        qrst.solve(SMALL, "game-graph", scratch=tmp_path)


def test_the_decision_form():
    optimum = qrst.solve(SMALL, "brute-force").cost
    for budget in (1, optimum - 1, optimum, 1000):
        solution = qrst.solve(SMALL, "game-graph", budget=budget)
        assert solution.within_budget == (budget >= optimum)
        assert ("partitions" in solution.counts) == (1 < budget < 1000)  # else it stopped early
        assert solution.closed_by == {1: "tables", 1000: "heuristic"}.get(budget, "search")


def test_a_time_limit_stops_the_workers_and_clears_up(client, tmp_path):
    instance = generate("planar-grid", side=12, roots=2, terminals=4, weights="arc")
    solution = qrst.solve(instance, "game-graph", time_limit=0.7, scratch=tmp_path)
    assert solution.status == "time_limit"
    replay(instance, solution)
    assert not list(tmp_path.iterdir())
    wait_until(
        lambda: not any(client.run(lambda dask_worker: len(dask_worker.active_keys)).values())
    )
    assert "Cancelled" not in str(client.get_worker_logs())


def test_it_can_be_called_from_tasks_that_fill_the_cluster(client):
    tasks = [client.submit(qrst.solve, SMALL, "game-graph", pure=False) for _ in range(2)]
    assert {task.result(120).cost for task in tasks} == {qrst.solve(SMALL, "brute-force").cost}


def listing_moves(folder):
    return len(list(folder.glob("moves/*"))) >= 4


def searching(folder):
    return (
        listing_moves(folder) and json.loads((folder / "game-graph.json").read_text())["complete"]
    )


@pytest.mark.parametrize("moment", [listing_moves, searching])
def test_a_worker_killed_midway_changes_nothing(client, tmp_path, moment):
    victim = min(client.run(os.getpid).values())
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(qrst.solve, GRID, "game-graph", keep=tmp_path)
        wait_until(lambda: moment(tmp_path))
        assert not running.done()
        os.kill(victim, signal.SIGKILL)
        solution = running.result()
    assert_optimum(solution, qrst.solve(GRID, "mip").cost)
    ((stored,),) = duckdb.sql(f"SELECT count(*) FROM '{tmp_path}/moves/*.parquet'").fetchall()
    assert stored == sum(solution.counts[f"moves_{kind}"] for kind in ("3a", "3b", "4a", "4b", "5"))
    assert not list(tmp_path.glob(".*"))
    wait_until(lambda: len(client.nthreads()) == 2 and not psutil.pid_exists(victim))


SCRIPT = """
import networkx, psutil, qrst
from qrst.cluster.client import current_client

print("begun")
instance = qrst.Instance.from_networkx(networkx.cycle_graph(6, networkx.DiGraph), [0, 2], [3])
children = []
for _ in range(2):
    print(qrst.solve(instance, "game-graph").cost)
    children.append(psutil.Process().children())
assert children[0] == children[1] and current_client() is None
"""


def test_a_plain_script_starts_one_local_cluster_for_all_its_calls(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT)
    environment = os.environ | {"PYTHONPATH": str(Path(qrst.__file__).parents[1])}
    ran = subprocess.run(
        [sys.executable, script], env=environment, capture_output=True, text=True, timeout=200
    )
    assert (ran.returncode, ran.stdout.split()) == (0, ["begun", "3", "3"]), ran.stderr
    assert "Traceback" not in ran.stderr
