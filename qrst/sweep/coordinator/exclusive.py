"""Runs of distributed solvers: one at a time, each with the whole cluster to itself.

The solver is driven from a runner beside the coordinator, so it takes no worker's thread and
cannot wait for itself. The memory limit holds for that runner and for each worker.
"""

import asyncio
import contextlib
import math
import shutil
import time
from collections.abc import Callable
from concurrent.futures import wait
from tempfile import gettempdir
from typing import Any

from qrst.cluster.dask_internals import running_tasks_cancelled
from qrst.model.errors import InputError
from qrst.model.solution import Status
from qrst.solvers.table import find_solver
from qrst.sweep.coordinator.plan import Run
from qrst.sweep.coordinator.run_tracker import RunTracker
from qrst.sweep.coordinator.worker_pool import WorkerPool
from qrst.sweep.jobs import (
    ALWAYS,
    ERROR,
    UNSUPPORTED,
    Job,
    Outcome,
    Setup,
    Unfit,
    loading_order,
    run_entry,
)
from qrst.sweep.provenance import identity
from qrst.sweep.worker.processes import MB, reset_peak, resident_bytes
from qrst.sweep.worker.supervisor import Breach, Supervisor, within_limits
from qrst.sweep.worker.task import check_identity

_TICK_SECONDS = 0.25
_ANSWER_SECONDS = 10
_GATHER_SECONDS = 20  # for all the workers of the config to be there
_SETTLE_SECONDS = 1.5  # for the tasks of a stopped run to end by themselves
_FULL_DISK_BYTES = 2**30
_SPOILT_BY_A_LOSS = (ERROR, Status.TIME_LIMIT, Status.MEMORY_LIMIT)


class Exclusive:
    def __init__(self, runs: list[Run], pool: WorkerPool, tracker: RunTracker) -> None:
        self._runs, self._pool, self._tracker = runs, pool, tracker
        self._contenders = tuple({run.spec.name: run.spec for run in runs}.values())
        self._warm: set[str] = set()
        self._limit = math.inf
        self._swollen: set[str] = set()  # workers beyond the memory limit
        self._next_tick = 0.0

    def run(self) -> None:
        client = self._pool.client
        scheduler = client.scheduler.address, client.security
        supervisor = Supervisor(Setup(identity(), self._contenders, scheduler))
        with contextlib.closing(supervisor):
            for run in self._runs:
                while self._tracker.is_pending(run):
                    self._try(run, supervisor)

    def _try(self, run: Run, supervisor: Supervisor) -> None:
        job = self._tracker.job(run)
        self._limit = (job.allowance.memory_gb or math.inf) * 1024 * MB
        workers = self._gather_workers()
        before = self._ask(_start_reading)
        outcome = supervisor.run(job, self._tick)
        self._pool.refresh()
        lost = not workers <= self._pool.threads.keys() and not self._swollen
        if lost and outcome.run["status"] in _SPOILT_BY_A_LOSS:
            self._tracker.note_loss(run)
        else:
            self._tracker.save([run_entry(job, self._measured(job, outcome, before))])
        self._clear_workers()

    def _gather_workers(self) -> set[str]:
        """Wait for workers that have this version of qrst, with their kernels loaded."""
        pool, patience = self._pool, time.monotonic() + _GATHER_SECONDS
        while True:
            pool.refresh()
            self._tracker.tick(len(pool.threads))
            if pool.threads and time.monotonic() > patience:
                pool.expected = min(pool.expected, len(pool.threads))
            if cold := pool.threads.keys() - self._warm:
                self._warm_up(list(cold))
            elif len(pool.threads) >= pool.expected:
                return set(pool.threads)
            else:
                time.sleep(_TICK_SECONDS)

    def _warm_up(self, workers: list[str]) -> None:
        client: Any = self._pool.client
        methods = {
            worker: [spec.method for spec in loading_order(self._contenders, position)]
            for position, worker in enumerate(workers)
        }
        asking = client.run(
            _load_kernels,
            identity(),
            methods,
            workers=workers,
            on_error="return",
            asynchronous=True,
        )
        replies = asyncio.run_coroutine_threadsafe(asking, client.loop.asyncio_loop)
        while not wait([replies], _TICK_SECONDS).done:
            self._tracker.tick(len(workers))
        for worker, reply in replies.result().items():
            if reply is None:
                self._warm.add(worker)
            elif isinstance(reply, Unfit) or not isinstance(reply, OSError):  # else it is gone
                raise InputError(
                    f"worker {worker} is refused, and {methods[worker][0]} would use it: {reply}"
                )

    def _tick(self) -> None:
        if time.monotonic() < self._next_tick:
            return
        self._next_tick = time.monotonic() + _TICK_SECONDS
        self._pool.refresh()
        self._tracker.tick(len(self._pool.threads))
        workers = self._pool.client.scheduler_info(n_workers=-1)["workers"]
        self._swollen = {
            name for name, at in workers.items() if at["metrics"]["memory"] > self._limit
        }
        if self._swollen:
            raise Breach(Status.MEMORY_LIMIT, f"a worker passed {self._limit / 2**30:g} GB")

    def _measured(self, job: Job, outcome: Outcome, before: dict[str, float]) -> Outcome:
        """Add what the workers used: all of their CPU time, and the highest peak."""
        run, after = dict(outcome.run), self._ask(_reading)
        if "cpu_seconds" in run:
            run["cpu_seconds"] += sum(
                after[name][0] - before[name] for name in after.keys() & before
            )
        peaks = [peak / MB for _, peak in after.values()]
        run["peak_memory_mb"] = max([run["peak_memory_mb"] or 0, *peaks])
        run["threads"] = sum(self._pool.threads.values())
        if run["status"] == UNSUPPORTED and shutil.disk_usage(gettempdir()).free < _FULL_DISK_BYTES:
            outcome = outcome._replace(again=ALWAYS)  # it may fit once the disk is cleared
        return within_limits(outcome._replace(run=run), job.allowance)

    def _clear_workers(self) -> None:
        """Restart workers that still work on the run or hold its memory; no task can be stopped."""
        deadline = time.monotonic() + _SETTLE_SECONDS
        while True:
            self._pool.refresh()
            states = self._ask(_leftovers, bool(self._pool.client.cluster))
            unfit = {name for name in self._pool.threads if name not in states or states[name][0]}
            if not unfit or time.monotonic() > deadline:
                break
            time.sleep(0.05)
        unfit |= self._swollen | {
            name for name, state in states.items() if state[1] > self._limit * 0.8
        }
        self._swollen = set()
        if unfit:
            with contextlib.suppress(OSError, ValueError):  # gone, or started without a nanny
                self._pool.client.restart_workers(list(unfit), timeout=30, raise_for_error=False)

    def _ask(self, question: Callable[..., Any], *arguments: object) -> dict[str, Any]:
        """Return the answers of the workers, or none at all if one of them hangs."""
        try:
            return dict(
                self._pool.client.run(
                    question, *arguments, on_error="ignore", callback_timeout=_ANSWER_SECONDS
                )
            )
        except TimeoutError:
            return {}


async def _load_kernels(
    expected_identity: str, methods: dict[str, list[str]], dask_worker: Any
) -> None:
    check_identity(expected_identity)
    for method in methods[dask_worker.address]:
        with contextlib.suppress(Exception):  # the runner meets the same fault, and records it
            await asyncio.to_thread(find_solver(method).load().warm_up)


def _start_reading() -> float:
    reset_peak()
    return time.process_time()


def _reading() -> tuple[float, int]:
    now, peak = resident_bytes()
    return time.process_time(), peak or now


def _leftovers(ours: bool, dask_worker: Any) -> tuple[bool, int]:
    """Return whether a task is still running (on a shared cluster: an orphan), and the memory."""
    busy = any(ours or cancelled for cancelled in running_tasks_cancelled(dask_worker))
    return busy, resident_bytes()[0]
