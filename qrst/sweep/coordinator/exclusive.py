"""Runs of distributed solvers: one at a time, each with the whole cluster to itself.

The solver executes in a runner on the coordinator's machine and submits tasks from there. On a
worker it would occupy a thread that its own tasks wait for. The memory limit holds for that runner
and for each worker.
"""

import asyncio
import contextlib
import math
import os
import shutil
import time
from collections.abc import Iterator
from concurrent.futures import wait
from tempfile import gettempdir
from typing import Any

from qrst.model.errors import InputError
from qrst.model.solution import Status
from qrst.solvers.table import find_solver
from qrst.sweep.coordinator.plan import Run
from qrst.sweep.coordinator.run_tracker import RunTracker
from qrst.sweep.coordinator.worker_pool import WorkerPool
from qrst.sweep.coordinator.worker_usage import SharedWorkerUsage, WorkerUsage
from qrst.sweep.jobs import (
    ALWAYS,
    ERROR,
    UNSUPPORTED,
    Job,
    Outcome,
    RunnerSetup,
    WorkerFault,
    loading_order,
    run_entry,
)
from qrst.sweep.parameters import DISPATCH, EXCLUSIVE
from qrst.sweep.provenance import identity
from qrst.sweep.worker.monitor import LimitExceeded
from qrst.sweep.worker.processes import MB
from qrst.sweep.worker.supervisor import Supervisor, within_limits
from qrst.sweep.worker.task import check_identity

_CLIENT_NAME = "DASK_CLIENT_NAME"
_MAY_STEM_FROM_A_LOST_WORKER = (ERROR, Status.TIME_LIMIT, Status.MEMORY_LIMIT)


class ExclusiveDispatcher:
    """Does `runs` in their order, and repeats one that failed while a worker was lost."""

    def __init__(self, runs: list[Run], pool: WorkerPool, tracker: RunTracker) -> None:
        self._runs, self._pool, self._tracker = runs, pool, tracker
        self._specs = tuple({run.spec.name: run.spec for run in runs}.values())
        self._warm: set[str] = set()
        self._usage = (
            WorkerUsage(pool)
            if pool.client.cluster
            else SharedWorkerUsage(pool, tracker.progress.say)
        )
        self._next_tick = 0.0

    def run(self) -> None:
        client = self._pool.client
        scheduler = client.scheduler.address, client.security
        supervisor = Supervisor(RunnerSetup(identity(), self._specs, scheduler))
        with contextlib.closing(supervisor), _new_clients_named(self._usage.client_name):
            for run in self._runs:
                while self._tracker.is_pending(run):
                    self._attempt(run, supervisor)

    def _attempt(self, run: Run, supervisor: Supervisor) -> None:
        job = self._tracker.job(run)
        workers = self._gather_workers()
        self._usage.begin((job.limits.memory_gb or math.inf) * 1024 * MB)
        outcome = supervisor.run(job, lambda: self._tick(job))
        self._pool.refresh()
        lost = not workers <= self._pool.threads.keys() and not self._usage.over_limit
        if lost and outcome.run["status"] in _MAY_STEM_FROM_A_LOST_WORKER:
            self._tracker.note_loss(run)
        else:
            self._tracker.save([run_entry(job, self._measured(job, outcome))])
        self._usage.clear()

    def _gather_workers(self) -> set[str]:
        """Wait for workers that have this version of qrst, with their kernels loaded."""
        pool, deadline = self._pool, time.monotonic() + EXCLUSIVE.gather_seconds
        while True:
            pool.refresh()
            self._tracker.tick(len(pool.threads))
            if pool.threads and time.monotonic() > deadline:
                pool.expected = min(pool.expected, len(pool.threads))
            if cold := pool.threads.keys() - self._warm:
                self._warm_up(list(cold))
            elif len(pool.threads) >= pool.expected:
                return set(pool.threads)
            else:
                time.sleep(DISPATCH.tick_seconds)

    def _warm_up(self, workers: list[str]) -> None:
        client: Any = self._pool.client
        methods = {
            worker: [spec.method for spec in loading_order(self._specs, position)]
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
        while not wait([replies], DISPATCH.tick_seconds).done:
            self._tracker.tick(len(workers))
        for worker, reply in replies.result().items():
            if reply is None:
                self._warm.add(worker)
            elif isinstance(reply, WorkerFault) or not isinstance(
                reply, OSError
            ):  # else it is gone
                raise InputError(
                    f"worker {worker} is refused, and {methods[worker][0]} would use it: {reply}"
                )

    def _tick(self, job: Job) -> None:
        if time.monotonic() < self._next_tick:
            return
        self._next_tick = time.monotonic() + DISPATCH.tick_seconds
        self._pool.refresh()
        self._tracker.tick(len(self._pool.threads))
        self._usage.check()
        if self._usage.over_limit:
            raise LimitExceeded(Status.MEMORY_LIMIT, f"a worker passed {job.limits.memory_gb:g} GB")

    def _measured(self, job: Job, outcome: Outcome) -> Outcome:
        """Add what the workers used: all of their CPU time, and the highest peak."""
        run, (cpu_seconds, peak) = dict(outcome.run), self._usage.cpu_seconds_and_peak()
        if "cpu_seconds" in run:
            run["cpu_seconds"] = None if cpu_seconds is None else run["cpu_seconds"] + cpu_seconds
        run["peak_memory_mb"] = max(run["peak_memory_mb"] or 0, peak / MB)
        run["threads"] = sum(self._pool.threads.values())
        if (
            run["status"] == UNSUPPORTED
            and shutil.disk_usage(gettempdir()).free < EXCLUSIVE.full_disk_bytes
        ):
            outcome = outcome._replace(redo=ALWAYS)  # it may fit once the disk is cleared
        return within_limits(outcome._replace(run=run), job.limits)


@contextlib.contextmanager
def _new_clients_named(name: str) -> Iterator[None]:
    """Name the Dask clients of child processes, by which the scheduler can tell what is theirs."""
    before = os.environ.get(_CLIENT_NAME)
    os.environ[_CLIENT_NAME] = name
    try:
        yield
    finally:
        del os.environ[_CLIENT_NAME]
        os.environ.update({} if before is None else {_CLIENT_NAME: before})


async def _load_kernels(
    expected_identity: str, methods: dict[str, list[str]], dask_worker: Any
) -> None:
    check_identity(expected_identity)
    for method in methods[dask_worker.address]:
        with contextlib.suppress(Exception):  # the runner meets the same fault, and records it
            await asyncio.to_thread(find_solver(method).load().warm_up)
