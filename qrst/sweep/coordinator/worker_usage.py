"""What a distributed run uses on the workers, and clearing them for the next run."""

import contextlib
import math
import secrets
import time
from collections.abc import Callable
from typing import Any

from qrst.cluster.dask_internals import client_shares, running_tasks
from qrst.cluster.kinds import TASK_PREFIX
from qrst.sweep.coordinator.worker_pool import WorkerPool
from qrst.sweep.parameters import EXCLUSIVE
from qrst.sweep.worker.processes import reset_peak, resident_bytes

_Usage = tuple[float, int, int]  # CPU seconds, bytes now, peak bytes


class WorkerUsage:
    """For a cluster that the sweep started, where all that a worker holds or does is the run's."""

    def __init__(self, pool: WorkerPool) -> None:
        self.client_name = f"qrst-{secrets.token_hex(6)}"  # for the client that drives the runs
        self.over_limit: set[str] = set()  # workers
        self._pool = pool
        self._limit = math.inf
        self._before: dict[str, _Usage] = {}

    def begin(self, limit: float) -> None:
        self._limit, self.over_limit = limit, set()
        self._before = self._ask(_usage, True)

    def check(self) -> None:
        """Update `over_limit`."""
        self.over_limit = {name for name, size in self._memory().items() if size > self._limit}

    def cpu_seconds_and_peak(self) -> tuple[float | None, int]:
        """Return the CPU time of all workers since `begin`, if known, and the highest peak."""
        after = self._ask(_usage, False)
        return self._cpu_seconds(after), max((peak for *_, peak in after.values()), default=0)

    def clear(self) -> None:
        """Restart workers still busy with the run or holding its memory: Dask cannot stop tasks."""
        to_restart = self._wait_while_busy(EXCLUSIVE.settle_seconds, ours=True) | self.over_limit
        usage = self._ask(_usage, False)
        to_restart |= {name for name, (_, size, _) in usage.items() if size > self._limit * 0.8}
        if to_restart:
            with contextlib.suppress(OSError, ValueError):  # gone, or started without a nanny
                self._pool.client.restart_workers(
                    list(to_restart), timeout=30, raise_for_error=False
                )

    def _memory(self) -> dict[str, int]:
        workers = self._pool.client.scheduler_info(n_workers=-1)["workers"]
        return {name: worker["metrics"]["memory"] for name, worker in workers.items()}

    def _cpu_seconds(self, after: dict[str, _Usage]) -> float:
        return sum(after[name][0] - self._before[name][0] for name in after.keys() & self._before)

    def _wait_while_busy(self, seconds: float, ours: bool) -> set[str]:
        """Return the workers that are busy, or do not answer, even after `seconds`."""
        deadline = time.monotonic() + seconds
        while True:
            self._pool.refresh()
            answers = self._ask(_is_busy, ours)
            busy = {name for name in self._pool.threads if answers.get(name, ours)}
            if not busy or time.monotonic() > deadline:
                return busy
            time.sleep(0.05)

    def _ask(self, question: Callable[..., Any], *arguments: object) -> dict[str, Any]:
        """Return the answers of the workers, or none at all if one of them hangs."""
        try:
            return dict(
                self._pool.client.run(
                    question,
                    *arguments,
                    on_error="ignore",
                    callback_timeout=EXCLUSIVE.answer_seconds,
                )
            )
        except TimeoutError:
            return {}


class SharedWorkerUsage(WorkerUsage):
    """For someone else's scheduler, whose workers may hold other clients' data.

    The run is charged only what is surely its own: the results that it holds and, unless another
    client has appeared, each worker's growth. No worker is restarted.
    """

    def __init__(self, pool: WorkerPool, say: Callable[[str], None]) -> None:
        super().__init__(pool)
        self._say, self._said = say, False
        self._alone, self._peak_held = True, 0

    def begin(self, limit: float) -> None:
        self._alone, self._peak_held = True, 0
        self._held()
        super().begin(limit)

    def check(self) -> None:
        grown = self._growth(self._memory())
        if self._alone and max(grown.values(), default=0) > self._limit:  # heartbeats are late
            grown = self._growth(
                {name: now for name, (_, now, _) in self._ask(_usage, False).items()}
            )
        sizes = [*self._held().items(), *(grown.items() if self._alone else ())]
        self.over_limit = {name for name, size in sizes if size > self._limit}

    def cpu_seconds_and_peak(self) -> tuple[float | None, int]:
        after = self._ask(_usage, False)
        self._held()
        if not self._alone:
            return None, self._peak_held
        grown = self._growth({name: peak for name, (*_, peak) in after.items()})
        return self._cpu_seconds(after), max([self._peak_held, *grown.values()])

    def clear(self) -> None:
        """Wait a while for the tasks that a stopped run has left."""
        self._wait_while_busy(EXCLUSIVE.gather_seconds, ours=False)

    def _growth(self, sizes: dict[str, int]) -> dict[str, int]:
        return {name: sizes[name] - self._before[name][1] for name in sizes.keys() & self._before}

    def _held(self) -> dict[str, int]:
        """Return the bytes of the run's results on each worker, and look for other clients."""
        client = self._pool.client
        others, held = client.run_on_scheduler(client_shares, client.id, self.client_name)
        if others and not self._said:
            self._said = True
            self._say(
                "solve: the scheduler has other clients, so of a worker's memory only a "
                "distributed run's results count, and its cpu_seconds stay empty"
            )
        self._alone &= not others
        self._peak_held = max([self._peak_held, *held.values()])
        return dict(held)


_peak_is_recent = False  # on a worker: whether the system let it reset its peak


def _usage(reset: bool) -> _Usage:
    global _peak_is_recent
    if reset:
        _peak_is_recent = reset_peak()
    now, peak = resident_bytes()
    return time.process_time(), now, peak if peak and _peak_is_recent else now


def _is_busy(ours: bool, dask_worker: Any) -> bool:
    """Unless the cluster is `ours`, only qrst's cancelled tasks count."""
    tasks = running_tasks(dask_worker).items()
    return any(ours or (cancelled and str(key).startswith(TASK_PREFIX)) for key, cancelled in tasks)
