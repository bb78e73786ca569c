"""The private names of Dask and dask-jobqueue still mean what qrst takes them to mean."""

import time

import dask_jobqueue
import pytest

from qrst.cluster.client import local_client
from qrst.cluster.dask_internals import cancellation_check, running_tasks
from qrst.cluster.queues import make_cluster
from tests.sweep.studies import PATIENCE, wait_until


def wait_for_cancellation(file):
    cancelled, deadline = cancellation_check(), time.monotonic() + PATIENCE
    file.write_text(f"at first {cancelled()}")
    while not cancelled() and time.monotonic() < deadline:
        time.sleep(0.01)
    file.write_text(f"at last {cancelled()}")


def test_a_running_task_sees_that_it_is_cancelled(tmp_path):
    file = tmp_path / "state"
    with local_client(1) as client:
        future = client.submit(wait_for_cancellation, file)
        wait_until(lambda: file.exists() and file.read_text() == "at first False")
        running = client.run(lambda dask_worker: running_tasks(dask_worker))
        assert list(running.values()) == [{future.key: False}]
        future.release()
        wait_until(lambda: file.read_text() == "at last True")


@pytest.mark.parametrize(
    "name", ["_correct_state", "_update_worker_status", "_get_worker_security"]
)
def test_the_methods_that_qrst_calls_or_overrides_exist(name):
    assert callable(getattr(dask_jobqueue.SLURMCluster, name))


def test_a_slurm_job_carries_its_key_and_writes_none_to_disk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options = {"cores": 1, "memory": "1GB", "scheduler_options": {"host": "127.0.0.1"}}
    with make_cluster("slurm", options) as cluster:
        assert "export DASK_DISTRIBUTED__COMM__TLS__WORKER__KEY=" in cluster.job_script()
        assert list(tmp_path.iterdir()) == []
        assert not cluster._created
