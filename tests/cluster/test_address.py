"""Sweeps on real `dask scheduler` and `dask worker` processes, over TLS."""

import contextlib
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed.security import Security

import qrst
from qrst.cluster import address
from qrst.sweep.coordinator.worker_pool import WorkerPool
from qrst.sweep.coordinator.worker_usage import SharedWorkerUsage
from tests.sweep.studies import ENVIRONMENT, ROOT, Study, function, has_ended, tiny, wait_until

QUIET = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Scheduler:
    def __init__(self, folder):
        self.folder = folder
        security = Security.temporary()
        (folder / "cert.pem").write_text(security.tls_ca_file)
        (folder / "key.pem").write_text(security.tls_client_key)
        cert, key = str(folder / "cert.pem"), str(folder / "key.pem")
        self.tls = {"ca_file": cert, "cert": cert, "key": key}

    @contextlib.contextmanager
    def dask(self, *arguments, **variables):
        tls = [f"--tls-{name.replace('_', '-')}={path}" for name, path in self.tls.items()]
        command = [sys.executable, "-m", "dask", *arguments, *QUIET, *tls]
        options = {"cwd": self.folder, "env": ENVIRONMENT | variables, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(command, start_new_session=True, **options) as process:
            try:
                yield process
            finally:
                os.killpg(process.pid, signal.SIGKILL)

    def worker(self, name, threads=1, nanny="--no-nanny", **variables):
        arguments = "worker", self.address, f"--name={name}", f"--nthreads={threads}", nanny
        return self.dask(*arguments, **variables)

    def study(self, path, **config):
        return Study(path, cluster={"kind": self.address, "tls": self.tls}, **config)


@pytest.fixture
def scheduler(tmp_path_factory):
    scheduler = Scheduler(tmp_path_factory.mktemp("cluster"))
    file = scheduler.folder / "scheduler.json"
    with scheduler.dask("scheduler", "--protocol=tls", "--port=0", f"--scheduler-file={file}"):
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        scheduler.address = json.loads(file.read_text())["address"]
        yield scheduler


def test_workers_need_neither_the_instances_nor_the_functions_file(scheduler, tmp_path):
    (tmp_path / "a.stp").write_text(
        "SECTION Graph\nNodes 2\nArcs 1\nA 1 2 5\nEND\nSECTION Terminals\nRoot 1\nT 2\nEND\nEOF\n"
    )
    families = [tiny(), {"kind": "files", "paths": ["a.stp"]}]
    study = scheduler.study(tmp_path, families=families, solvers=["brute-force", function("exact")])
    with ThreadPoolExecutor() as pool, contextlib.ExitStack() as stack:
        sweeping = pool.submit(study.sweep)
        wait_until(lambda: "waiting for workers" in study.screen.getvalue() or sweeping.done())
        for name in ("a.stp", "theirs.py"):
            (tmp_path / name).rename(tmp_path / f"{name}.away")
        stack.enter_context(scheduler.worker("late", threads=2))
        assert sweeping.result() == 10
    (tmp_path / "a.stp.away").rename(tmp_path / "a.stp")
    study.assert_as_if_undisturbed()


def test_a_worker_with_another_version_is_refused(scheduler, tmp_path):
    other = shutil.copytree(ROOT / "qrst", tmp_path / "other/qrst")
    (other / "version.py").write_text('__version__ = "0.0.1"\n')
    study = scheduler.study(tmp_path, solvers=[function("all_arcs")])
    with scheduler.worker("old", PYTHONPATH=str(other.parent)):
        message = rf"refused.*another version, qrst 0\.0\.1.*runs qrst {qrst.__version__}"
        with pytest.raises(qrst.InputError, match=message):
            study.sweep()
        assert study.stored() == 0
        with (
            scheduler.worker("new"),
            address.address_client(scheduler.address, scheduler.tls) as client,
        ):
            client.wait_for_workers(2)
            study.sweep()
    assert {row["worker"] for row in study.rows()} == {"new"}


def test_a_killed_sweep_frees_the_workers_that_outlive_it(scheduler, tmp_path):
    study = scheduler.study(tmp_path, solvers=[function("hanging")], limits={"seconds": None})
    with scheduler.worker("shared") as worker, study.started() as process:
        (runner, _), *_ = wait_until(lambda: study.log("waiting.log"))
        os.killpg(process.pid, signal.SIGKILL)
        wait_until(lambda: has_ended(runner))
        assert worker.poll() is None


def test_a_tls_address_without_its_files_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(address, "_CONNECT_SECONDS", 1)
    with socket.create_server(("127.0.0.1", 0)) as server:
        kind = f"tls://127.0.0.1:{server.getsockname()[1]}"
        with pytest.raises(qrst.InputError, match=r"cannot reach .*cluster\.tls"):
            Study(tmp_path, cluster={"kind": kind}).sweep()


def test_another_clients_memory_is_neither_charged_to_a_run_nor_destroyed(scheduler, tmp_path):
    def hoard():
        sys.hoard = bytearray(b"x") * (700 * 2**20)

    solver = {"solver": "game-graph", "options": {"scratch": str(tmp_path / "scratch")}}
    study = scheduler.study(tmp_path, families=[tiny(1)], solvers=[solver])
    study.change(limits={"memory_gb": 0.6, "seconds": None})
    with scheduler.worker("shared", nanny="--nanny"):
        with address.address_client(scheduler.address, scheduler.tls) as other:
            other.wait_for_workers(1)
            workers = other.run(os.getpid)
            other.run(hoard)
            other.publish_dataset(theirs=other.scatter("their data"))
            study.sweep()
            (row,) = study.rows()
            assert (row["status"], row["cpu_seconds"]) == ("optimal", None)
            assert row["peak_memory_mb"] < 600
            assert "has other clients" in study.screen.getvalue()
            assert other.get_dataset("theirs").result() == "their data"
            other.unpublish_dataset("theirs")

        with address.address_client(scheduler.address, scheduler.tls) as client:
            pool = WorkerPool(client, None, 1, local=False)
            usage = SharedWorkerUsage(pool, print)
            wait_until(
                lambda: usage.begin(50 * 2**20) or usage.cpu_seconds_and_peak()[0] is not None
            )
            usage.check()
            assert not usage.over_limit  # what the other client has left behind
            grown = client.submit(lambda: bytearray(b"x") * (80 * 2**20))
            wait_until(lambda: usage.check() or usage.over_limit)
            usage.clear()
            assert grown.status != "lost"
            assert client.run(os.getpid) == workers
