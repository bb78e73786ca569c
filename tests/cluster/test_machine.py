"""Cgroups and hyperthreads, as Linux shows them in files."""

import os

import pytest

from qrst.cluster import cores
from qrst.model import machine
from qrst.model.limits import LimitReached, Limits
from qrst.sweep.config.load import load_config
from qrst.sweep.coordinator.worker_pool import WorkerPool, local_worker_count
from tests.sweep.studies import Study

MB = 2**20
VERSION_1 = {
    "cgroup": "5:cpu,cpuacct:/other\n4:memory:/job/step\n0::/\n",
    "memory/job/memory.limit_in_bytes": 100 * MB,
    "memory/job/memory.usage_in_bytes": 90 * MB,
    "memory/job/memory.stat": f"total_active_file {10 * MB}\ntotal_inactive_file {20 * MB}",
    "memory/job/step/memory.limit_in_bytes": 2**63 - 4096,
}
VERSION_2 = {
    "cgroup": "0::/job/step\n",
    "job/memory.max": 100 * MB,
    "job/memory.current": 90 * MB,
    "job/memory.stat": f"active_file {10 * MB}\ninactive_file {20 * MB}",
    "job/step/memory.max": "max",
}
# A container sees its own group at the root, under a name from outside.
CONTAINER = {name.replace("job/", ""): text for name, text in VERSION_1.items()}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"{text}\n".replace("\n\n", "\n"))


@pytest.mark.parametrize("files", [VERSION_1, VERSION_2, CONTAINER])
def test_memory_is_what_the_cgroup_leaves(tmp_path, monkeypatch, files):
    write(tmp_path, files)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(machine, "_MOUNT", tmp_path)
    monkeypatch.setattr(machine, "_limiting_cgroups", machine._limiting_cgroups.__wrapped__)
    assert (machine.total_memory(), machine.available_memory()) == (100 * MB, 40 * MB)
    Limits().reserve(30 * MB)
    with pytest.raises(LimitReached):
        Limits(memory_gb=100).reserve(50 * MB)
    local_worker_count(load_config(Study(tmp_path).file), (said := []).append)
    assert "only 0.1 GB" in said[-1]


def test_hyperthreads_of_one_core_get_one_run(tmp_path, monkeypatch):
    siblings = {0: "0,2", 1: "1,3", 2: "0,2", 3: "1,3"}
    write(tmp_path, {f"cpu{n}/topology/thread_siblings_list": at for n, at in siblings.items()})
    monkeypatch.setattr(cores, "_CPUS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(siblings), raising=False)
    monkeypatch.setattr("dask.system.cpu_count", lambda: 4)

    def pinned(workers):
        study = Study(tmp_path, cluster={"workers": workers}, limits={"memory_gb": None})
        count = local_worker_count(load_config(study.file), said.append)
        pool = WorkerPool(None, None, count, local=True)
        return [pool._cores(rank, 1) for rank in range(count)]

    said = []
    assert pinned(None) == [(0, 2), (1, 3)]
    assert (pinned(1), said) == ([None], [])
    assert pinned(9) == [(0,), (2,), (1,), (3,)]
    assert said == ["4 workers share this machine's 2 cores, so runs slow each other"]
