"""The Dask workers of a sweep, divided into slots so that no two runs share a core."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import dask
from distributed import Client

from qrst.cluster.address import address_client
from qrst.cluster.client import local_client
from qrst.cluster.cores import core_count, cores, hyperthread_count
from qrst.cluster.kinds import QUEUES
from qrst.model.errors import InputError
from qrst.model.machine import total_memory
from qrst.sweep.config.settings import Config
from qrst.sweep.parameters import PROOFS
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
        self._shares = _core_shares(expected) if local else []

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
        shares = self._shares[rank * threads : (rank + 1) * threads]
        return tuple(cpu for share in shares for cpu in share) or None


def _core_shares(workers: int) -> list[tuple[int, ...]]:
    """Return the hyperthreads that each local worker's runs are pinned to.

    They are pinned only if the sweep uses every core; else two sweeps might pick the same ones.
    """
    whole = cores()
    single: list[tuple[int, ...]] = [(cpu,) for core in whole for cpu in core]
    return next((shares for shares in (whole, single) if len(shares) == workers), [])


@contextmanager
def open_worker_pool(config: Config, logs: Path, progress: Progress) -> Iterator[WorkerPool]:
    """Start the config's cluster, or connect to it."""
    cluster, workers = config.cluster, config.cluster.workers or 1
    connecting: Any

    def say(text: str) -> None:
        progress.say(f"solve: {text}")

    if cluster.kind == "local":
        workers = local_worker_count(config, say)
        connecting = local_client(workers)
    elif cluster.kind in QUEUES:
        from qrst.cluster.queues import queue_client

        connecting = queue_client(cluster.kind, workers, queue_options(config, logs, say))
    else:
        tls = {key: str(config.folder / Path(file).expanduser()) for key, file in cluster.tls or ()}
        connecting = address_client(cluster.kind, tls or None)
    with dask.config.set(_LESS_MONITORING), connecting as client:
        yield WorkerPool(client, progress, expected=workers, local=cluster.kind == "local")


def local_worker_count(config: Config, say: Callable[[str], None]) -> int:
    """Return how many workers to start here, and `say` where the machine falls short."""
    asked, whole = config.cluster.workers, core_count()
    workers = min(asked or whole, hyperthread_count())
    if workers > whole:
        say(f"{workers} workers share this machine's {whole} cores, so runs slow each other")
    elif max(asked or 1, *(solver.threads for solver in config.solvers)) > whole:
        say(f"this machine has only {whole} cores, so it uses no more")
    runs = max(1, workers // min(solver.threads for solver in config.solvers))
    limit, total = config.limits.memory_gb or 0, total_memory() / 2**30
    if runs * limit > total:
        say(
            f"runs may take {runs} × {limit:g} GB at once, and only {total:.1f} GB are allowed here"
        )
    return workers


def queue_options(config: Config, logs: Path, say: Callable[[str], None]) -> dict[str, Any]:
    """Return the config's options for dask-jobqueue, with a job that is large enough by default."""
    from qrst.cluster.job_requests import ask_for_whole_cores, complete_request

    kind, given = config.cluster.kind, config.cluster.options
    threads = max(solver.threads for solver in config.solvers)
    job_cores = given.get("cores", threads)
    if not isinstance(job_cores, int) or job_cores < threads:
        raise InputError(f"cluster.options.cores must be at least {threads}, not {job_cores!r}")
    runs = job_cores // min(solver.threads for solver in config.solvers)
    gigabytes = runs * ((config.limits.memory_gb or 4) + _WORKER_GB)
    options = {
        "cores": job_cores,
        "memory": f"{gigabytes:g} GiB",
        "job_name": "qrst-worker",
        "log_directory": str(logs.resolve() / "workers"),
        "shared_temp_directory": str(logs.resolve()),
        **given,
    }
    if threads > 1 and "cores" not in given:
        options = ask_for_whole_cores(kind, options)
    seconds = config.limits.seconds
    if seconds is not None and config.proofs:
        seconds *= PROOFS.time_factor
    try:
        return complete_request(kind, options, seconds, say)
    except (TypeError, ValueError) as error:
        raise InputError(f"cluster.options: {error}") from None
