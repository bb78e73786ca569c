"""Sweeps on a real Slurm, which `make test-slurm` starts."""

import os
import subprocess
import time

import psutil
import pytest

from qrst.cluster import queues
from tests.programs import unavailable
from tests.sweep.studies import (
    ENVIRONMENT,
    PATIENCE,
    Study,
    function,
    listening_hosts,
    tiny,
    wait_until,
)

ON_LOOPBACK = {
    "scheduler_options": {"host": "127.0.0.1"},
    "worker_extra_args": ["--host", "127.0.0.1"],
}
IMPATIENT = ENVIRONMENT | {"DASK_DISTRIBUTED__DEPLOY__LOST_WORKER_TIMEOUT": "1s"}


@pytest.fixture(autouse=True)
def _slurm_is_running():
    if "QRST_TEST_SLURM" not in os.environ:
        unavailable("no test Slurm is running; see make test-slurm")


def slurm(*arguments):
    return subprocess.run(arguments, capture_output=True, text=True, check=True).stdout


def jobs(*options):
    return slurm("squeue", "--noheader", "--format", "%i", *options).split()


def test_cancelled_jobs_are_replaced_and_no_run_is_lost(tmp_path):
    cluster = {"kind": "slurm", "workers": 2, "options": ON_LOOPBACK | {"walltime": "00:10:00"}}
    study = Study(tmp_path, families=[tiny(12)], solvers=[function("gated")], cluster=cluster)
    (tmp_path / "free").write_text("4")
    with study.started(env=IMPATIENT) as process:
        wait_until(lambda: len(study.log("waiting.log")) == 2 or process.poll())
        first = jobs()
        script = slurm("scontrol", "write", "batch_script", first[0], "-")
        assert "tls://127.0.0.1" in script
        assert "--tls-key" not in script  # no key on a shared disk
        workers = [psutil.Process(int(worker)) for _, worker in study.log("waiting.log")]
        coordinator = psutil.Process(process.pid).children(recursive=True)
        assert listening_hosts(workers + coordinator) == {"127.0.0.1"}
        slurm("scancel", *first)
        wait_until(lambda: set(jobs()) - set(first))
        (tmp_path / "open").touch()
        errors = process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == 0, errors
    study.assert_as_if_undisturbed()
    wait_until(lambda: not jobs())


def test_a_distributed_solver_works_over_tls(tmp_path):
    cluster = {"kind": "slurm", "workers": 2, "options": ON_LOOPBACK}
    study = Study(tmp_path, families=[tiny(2)], solvers=["game-graph"], cluster=cluster)
    assert study.run().returncode == 0
    study.assert_as_if_undisturbed()


def test_a_job_that_slurm_refuses_ends_the_sweep_with_the_reason(tmp_path):
    cluster = {"kind": "slurm", "options": ON_LOOPBACK | {"queue": "absent"}}
    result = Study(tmp_path, cluster=cluster).run()
    assert result.returncode == 2
    assert "invalid partition" in result.stderr


def finished(tmp_path, prologue):
    cluster = {"kind": "slurm", "options": ON_LOOPBACK | {"job_script_prologue": [prologue]}}
    study = Study(tmp_path, families=[tiny(2)], solvers=[function("exact")], cluster=cluster)
    with study.started(env=IMPATIENT) as process:
        errors = process.communicate(timeout=PATIENCE)[1]
    return study, process.returncode, errors


def test_a_job_that_ends_before_its_worker_connects_is_replaced(tmp_path):
    study, status, errors = finished(tmp_path, f"mkdir {tmp_path}/first && exit 1")
    assert status == 0, errors
    assert (tmp_path / "first").is_dir()
    study.assert_as_if_undisturbed()


def test_jobs_that_never_connect_end_the_sweep_with_where_to_look(tmp_path):
    _, status, errors = finished(tmp_path, "exit 1")
    assert status == 1
    assert "before their workers connect" in errors
    wait_until(lambda: not jobs())


def test_a_failed_job_that_slurm_has_forgotten_is_replaced(tmp_path, monkeypatch):
    monkeypatch.setattr(queues, "_REPLACE_LOST_JOBS_MS", 10**9)  # this test says when to look
    options = ON_LOOPBACK | {"cores": 1, "memory": "1GB", "job_script_prologue": ["exit 1"]}
    with queues.queue_client("slurm", 1, options | {"log_directory": str(tmp_path)}) as client:
        (failed,) = (job.job_id for job in client.cluster.workers.values())
        wait_until(lambda: failed not in jobs("--states=all") or time.sleep(0.5))
        client.sync(queues._submit, client.cluster, 1)
        (new,) = (job.job_id for job in client.cluster.workers.values())
        assert new != failed


def test_an_odd_folder_works_and_the_key_reaches_no_log_and_no_solver(tmp_path):
    options = ON_LOOPBACK | {"job_script_prologue": ["set -xv", "true traced"]}
    study = Study(
        tmp_path / "Ann's #1 [old] 5%j",
        name="my study (2)",
        families=[tiny(1)],
        solvers=[{"name": "env", "command": ["sh", "-c", "env >seen"]}],
        limits={"seconds": 3600},
        cluster={"kind": "slurm", "options": options},
    )
    study.folder = study.folder.of("my study (2)", study.path)
    study.sweep()
    assert "wall time of 02:10:00" in study.screen.getvalue()
    logs = "".join(path.read_text() for path in (study.folder.logs / "workers").iterdir())
    environment = (study.path / "seen").read_text()
    assert "+ true traced" in logs
    assert "SLURM_JOB_ID" in environment
    assert "PRIVATE KEY" not in logs + environment
