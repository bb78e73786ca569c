"""The Dask workers of a sweep, divided into slots so that no two runs share a core."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import dask
from dask.system import CPU_COUNT
from distributed import Client

from qrst.cluster.address import address_client
from qrst.cluster.client import local_client
from qrst.cluster.kinds import QUEUES
from qrst.model.errors import InputError
from qrst.sweep.config.settings import Config
from qrst.sweep.progress import Progress

_WORKER_GB = 1.0  # beside its runs: the worker itself, and its idle runners
# Nobody reads these measurements, and they take time from the cores that the runs are timed on.
_LESS_MONITORING = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.disk": False,
    "distributed.worker.memory.monitor-interval": "500ms",
}


class Slot(NamedTuple):
    """Room for one run at a time on a worker, pinned to `cores` if those are given."""

    worker: str
    number: int = 0
    cores: tuple[int, ...] | None = None


class WorkerPool:
    """The workers that are connected now. Those that cannot do runs are `refused`."""

    def __init__(self, client: Client, progress: Progress, expected: int, local: bool) -> None:
        self.client = client
        self.expected = expected  # workers
        self.local_workers = expected if local else None
        self.threads: dict[str, int] = {}  # of each worker that is there now
        self.refused: dict[str, str] = {}
        self._progress = progress
        self._ranks: dict[str, int] = {}

    def refresh(self) -> None:
        """Ask the scheduler for its workers. Raises if the sweep cannot go on."""
        if self.client.status != "running":
            raise ConnectionError("the connection to the Dask scheduler is lost")
        self.threads = self.client.nthreads()
        if not self.threads and getattr(self.client.cluster, "gave_up", False):
            raise ConnectionError(
                "the queue's jobs keep ending before their workers connect; their output is in "
                "cluster.options.log_directory, by default results/NAME/logs/workers"
            )
        if self.local_workers and self.threads.keys() - self._ranks.keys():
            workers = self.client.scheduler_info(n_workers=-1)["workers"]
            self._ranks = {address: int(worker["name"]) for address, worker in workers.items()}
        if self.threads and self.threads.keys() <= self.refused.keys():
            worker = next(iter(self.threads))
            raise InputError(f"every worker is refused; {worker}: {self.refused[worker]}")

    def refuse(self, worker: str, reason: str) -> None:
        if worker not in self.refused:
            self.refused[worker] = reason
            self._progress.say(f"solve: worker {worker} is refused: {reason}")

    def slots(self, threads: int) -> list[Slot]:
        """Return the slots for runs of `threads` threads, such that no two share a core."""
        usable = {
            worker: count for worker, count in self.threads.items() if worker not in self.refused
        }
        if self.local_workers:
            ranks = [(worker, self._ranks[worker]) for worker in usable if worker in self._ranks]
            if self.refused:  # renumber the usable workers from 0
                ranks = [(worker, rank) for rank, (worker, _) in enumerate(ranks)]
            slot_count = max(1, self.local_workers // threads)
            return [
                Slot(worker, 0, self._cores(rank, threads))
                for worker, rank in ranks
                if rank < slot_count
            ]
        if usable and max(usable.values()) < threads:
            raise InputError(
                f"a solver asks for {threads} threads, and no worker has more than "
                f"{max(usable.values())}"
            )
        return [
            Slot(worker, n) for worker, count in usable.items() for n in range(count // threads)
        ]

    def _cores(self, rank: int, threads: int) -> tuple[int, ...] | None:
        """Pin runs only if the sweep uses every core; else two sweeps might pick the same ones."""
        cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
        if len(cores) != self.local_workers:
            return None
        return tuple(cores[rank * threads : (rank + 1) * threads])


@contextmanager
def open_worker_pool(config: Config, logs: Path, progress: Progress) -> Iterator[WorkerPool]:
    """Start the config's cluster, or connect to it."""
    cluster, workers = config.cluster, config.cluster.workers or 1
    connecting: Any
    if cluster.kind == "local":
        workers = min(cluster.workers or CPU_COUNT, CPU_COUNT)
        if max(cluster.workers or 1, *(solver.threads for solver in config.solvers)) > CPU_COUNT:
            progress.say(f"solve: this machine has only {CPU_COUNT} cores, so it uses no more")
        connecting = local_client(workers)
    elif cluster.kind in QUEUES:
        from qrst.cluster.queues import queue_client

        connecting = queue_client(cluster.kind, workers, queue_options(config, logs))
    else:
        tls = {key: str(config.folder / Path(file).expanduser()) for key, file in cluster.tls or ()}
        connecting = address_client(cluster.kind, tls or None)
    with dask.config.set(_LESS_MONITORING), connecting as client:
        yield WorkerPool(client, progress, expected=workers, local=cluster.kind == "local")


def queue_options(config: Config, logs: Path) -> dict[str, Any]:
    """Return the config's options for dask-jobqueue, with a job that is large enough by default."""
    threads = max(solver.threads for solver in config.solvers)
    cores = config.cluster.options.get("cores", threads)
    if not isinstance(cores, int) or cores < threads:
        raise InputError(f"cluster.options.cores must be at least {threads}, not {cores!r}")
    runs = cores // min(solver.threads for solver in config.solvers)
    gigabytes = runs * ((config.limits.memory_gb or 4) + _WORKER_GB)
    return {
        "cores": cores,
        "memory": f"{gigabytes:g} GiB",
        "job_name": "qrst-worker",
        "log_directory": str(logs.resolve() / "workers"),
        "shared_temp_directory": str(logs.resolve()),
        **config.cluster.options,
    }
