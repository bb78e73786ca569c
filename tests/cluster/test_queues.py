"""The jobs that each queue system would get. None is submitted; test_slurm.py does that."""

import sys

import pytest

from qrst.cluster.kinds import QUEUES
from qrst.cluster.queues import check_options, make_cluster
from qrst.sweep.config.load import load_config
from qrst.sweep.coordinator.worker_pool import queue_options
from tests.sweep.studies import Study


def job_script(tmp_path, kind, **options):
    options["scheduler_options"] = {"host": "127.0.0.1"}
    config = load_config(Study(tmp_path, cluster={"kind": kind, "options": options}).file)
    with make_cluster(kind, queue_options(config, tmp_path)) as cluster:
        return cluster.job_script()


@pytest.mark.parametrize("kind", QUEUES)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_queue_system_uses_tls_and_asks_for_enough_memory(tmp_path, kind):
    needs = {"htcondor": {"disk": "1GB"}, "lsf": {"lsf_units": "mb", "use_stdin": True}}
    script = job_script(tmp_path, kind, **needs.get(kind, {}))
    assert "tls://127.0.0.1" in script
    assert "--memory-limit 5.00GiB" in script
    assert "--no-dashboard" in script
    check_options(kind, {"cores": 2, "job_extra_directives": [], "security": False})


def test_the_path_of_python_may_have_a_space(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", "/a b/python")
    assert "'/a b/python' -m distributed" in job_script(tmp_path, "slurm")
    assert "\nsrun python -m distributed" in job_script(tmp_path, "slurm", python="srun python")


def test_tls_can_be_turned_off(tmp_path):
    script = job_script(tmp_path, "slurm", security=False)
    assert "tcp://127.0.0.1" in script
    assert "TLS" not in script
