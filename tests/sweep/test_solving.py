"""Sweeps on a real local cluster: what is run, when, and where."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import psutil
import pytest
from dask.system import CPU_COUNT

from qrst.sweep.parameters import DISPATCH
from qrst.sweep.storage.store import Store
from tests.sweep.studies import Study, function, has_ended, listening_hosts, tiny, wait_until


def test_only_new_work_is_done(tmp_path):
    slow = function("everything", options={"seconds": 1.2})
    quick, other = function("all_arcs"), {"kind": "ladder", "solvers": ["all_arcs"]}
    study = Study(tmp_path, families=[tiny(2)], solvers=[quick, slow], limits={"seconds": 1})
    assert study.sweep() == 4
    assert [row["status"] for row in study.rows()] == ["feasible", "time_limit"] * 2
    first = {row["run_key"]: row["started_at"] for row in study.rows()}

    assert study.change(solvers=[slow | {"name": "renamed"}, quick]).sweep() == 0
    assert study.change(limits={"seconds": 0.5, "memory_gb": 9}).sweep() == 0
    assert study.change(limits={"seconds": 60}, families=[other, tiny(2)]).sweep() == 2 + 1
    kept = [row for row in study.rows() if first.get(row["run_key"]) == row["started_at"]]
    assert [row["solver"] for row in kept] == ["all_arcs"] * 2
    assert [row["status"] for row in study.rows()] == ["feasible"] * 5

    def pending():
        return len(study.pending())

    study.change(solvers=[quick, "mip"])
    assert pending() == 2
    study.change(solvers=[quick], repeats=3)
    assert pending() == 3 * 2
    study.change(solvers=[quick | {"options": {"x": 1}}], repeats=1)
    assert pending() == 3
    study.change(solvers=[quick])
    (tmp_path / "theirs.py").write_text("all_arcs = list")
    assert pending() == 3


def test_the_order_is_shuffled_by_the_seed_alone(tmp_path):
    def order(name, **config):
        study = Study(tmp_path / name, cluster={"workers": 1}, repeats=2, **config)
        study.sweep()
        rows = sorted(study.rows(), key=lambda row: row["started_at"])
        return [(row["instance"], row["solver"], row["repeat"]) for row in rows]

    solvers, families = [function("all_arcs"), function("nothing")], [tiny(4, seed=5)]
    first = order("a", solvers=solvers, families=families)
    assert len(set(first)) == 16
    assert first != sorted(first)
    assert order("b", solvers=solvers[::-1], families=families) == first
    assert order("c", solvers=solvers, families=families, seed=2) != first


def test_faults_of_solvers_leave_the_other_runs_alone(tmp_path):
    faulty = {"hanging": "time_limit", "crashing": "error", "hoarding": "memory_limit"}
    study = Study(
        tmp_path,
        families=[tiny(1), tiny(30, solvers=["brute-force"])],
        solvers=["brute-force", *map(function, faulty)],
        limits={"seconds": 5, "memory_gb": 0.3},
    )
    study.sweep()
    failed = [row for row in study.rows() if row["status"] != "optimal"]
    assert {row["solver"]: row["status"] for row in failed} == faulty
    assert all(row["message"] for row in failed)
    assert study.change(solvers=["brute-force"], families=[tiny(30)]).sweep() == 0
    study.assert_as_if_undisturbed()


def test_a_killed_worker_costs_no_run_and_the_cluster_stays_on_loopback(tmp_path):
    (tmp_path / "free").write_text("20")
    study = Study(tmp_path, families=[tiny(60)], solvers=[function("gated")])
    with ThreadPoolExecutor() as pool:
        sweeping = pool.submit(study.sweep)
        try:
            runner, worker = wait_until(lambda: study.log("waiting.log"))[0]
            # These were batched with a run that now hangs, and must not wait for it.
            wait_until(lambda: len(study.log("waiting.log")) == min(2, CPU_COUNT))
            wait_until(lambda: study.stored() == len(study.log()))
            processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
            assert listening_hosts(processes) == {"127.0.0.1"}
            os.kill(int(worker), signal.SIGKILL)
            wait_until(lambda: has_ended(runner))
        finally:
            (tmp_path / "open").touch()
        sweeping.result()
    study.assert_as_if_undisturbed()
    assert len(study.log()) == 60


def test_a_run_that_keeps_losing_its_worker_is_left_to_the_next_sweep(tmp_path, monkeypatch):
    monkeypatch.setattr(DISPATCH, "max_losses", 2)
    study = Study(tmp_path, families=[tiny(1)], solvers=[function("losing_its_worker")])
    study.sweep()
    (row,) = study.rows()
    assert "says nothing about the solver" in row["message"]
    with Store(study.folder.store) as store:
        assert store.status(row["run_key"], study.plan().limits) == ("error", False)


@pytest.mark.skipif(CPU_COUNT < 2, reason="needs two cores")
def test_a_run_with_two_threads_has_both_workers_to_itself(tmp_path):
    narrow = function("exact", options={"seconds": 0.2})
    study = Study(tmp_path, solvers=[narrow, narrow | {"name": "wide", "threads": 2}])
    study.sweep()
    for a, b in combinations(sorted(study.rows(), key=lambda row: row["started_at"]), 2):
        if (b["started_at"] - a["started_at"]).total_seconds() < a["seconds"] - 0.1:
            assert a["threads"] == b["threads"] == 1
            assert a["worker"] != b["worker"]
    assert len({row["worker"] for row in study.rows()}) == 2
