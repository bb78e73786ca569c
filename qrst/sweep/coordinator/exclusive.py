"""Runs of distributed solvers: one at a time, each with the whole cluster to itself.

The solver executes in a runner on the coordinator's machine and submits tasks from there. On a
worker it would occupy a thread that its own tasks wait for. The memory limit holds for that runner
and for each worker.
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
    RunnerSetup,
    WorkerFault,
    loading_order,
    run_entry,
)
from qrst.sweep.parameters import DISPATCH, EXCLUSIVE
from qrst.sweep.provenance import identity
from qrst.sweep.worker.processes import MB, reset_peak, resident_bytes
from qrst.sweep.worker.supervisor import LimitExceeded, Supervisor, within_limits
from qrst.sweep.worker.task import check_identity

_MAY_STEM_FROM_A_LOST_WORKER = (ERROR, Status.TIME_LIMIT, Status.MEMORY_LIMIT)


class ExclusiveDispatcher:
    """Does `runs` in their order, and repeats one that failed while a worker was lost."""

    def __init__(self, runs: list[Run], pool: WorkerPool, tracker: RunTracker) -> None:
        self._runs, self._pool, self._tracker = runs, pool, tracker
        self._specs = tuple({run.spec.name: run.spec for run in runs}.values())
        self._warm: set[str] = set()
        self._limit = math.inf
        self._over_limit: set[str] = set()  # workers beyond the memory limit
        self._next_tick = 0.0

    def run(self) -> None:
        client = self._pool.client
        scheduler = client.scheduler.address, client.security
        supervisor = Supervisor(RunnerSetup(identity(), self._specs, scheduler))
        with contextlib.closing(supervisor):
            for run in self._runs:
                while self._tracker.is_pending(run):
                    self._attempt(run, supervisor)

    def _attempt(self, run: Run, supervisor: Supervisor) -> None:
        job = self._tracker.job(run)
        self._limit = (job.limits.memory_gb or math.inf) * 1024 * MB
        workers = self._gather_workers()
        before = self._ask(_reset_usage)
        outcome = supervisor.run(job, self._tick)
        self._pool.refresh()
        lost = not workers <= self._pool.threads.keys() and not self._over_limit
        if lost and outcome.run["status"] in _MAY_STEM_FROM_A_LOST_WORKER:
            self._tracker.note_loss(run)
        else:
            self._tracker.save([run_entry(job, self._measured(job, outcome, before))])
        self._clear_workers()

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

    def _tick(self) -> None:
        if time.monotonic() < self._next_tick:
            return
        self._next_tick = time.monotonic() + DISPATCH.tick_seconds
        self._pool.refresh()
        self._tracker.tick(len(self._pool.threads))
        workers = self._pool.client.scheduler_info(n_workers=-1)["workers"]
        self._over_limit = {
            name for name, at in workers.items() if at["metrics"]["memory"] > self._limit
        }
        if self._over_limit:
            raise LimitExceeded(Status.MEMORY_LIMIT, f"a worker passed {self._limit / 2**30:g} GB")

    def _measured(self, job: Job, outcome: Outcome, before: dict[str, float]) -> Outcome:
        """Add what the workers used: all of their CPU time, and the highest peak."""
        run, after = dict(outcome.run), self._ask(_usage)
        if "cpu_seconds" in run:
            run["cpu_seconds"] += sum(
                after[name][0] - before[name] for name in after.keys() & before
            )
        peaks = [peak / MB for _, peak in after.values()]
        run["peak_memory_mb"] = max([run["peak_memory_mb"] or 0, *peaks])
        run["threads"] = sum(self._pool.threads.values())
        if (
            run["status"] == UNSUPPORTED
            and shutil.disk_usage(gettempdir()).free < EXCLUSIVE.full_disk_bytes
        ):
            outcome = outcome._replace(redo=ALWAYS)  # it may fit once the disk is cleared
        return within_limits(outcome._replace(run=run), job.limits)

    def _clear_workers(self) -> None:
        """Restart workers still busy with the run or holding its memory: Dask cannot stop tasks."""
        deadline = time.monotonic() + EXCLUSIVE.settle_seconds
        while True:
            self._pool.refresh()
            states = self._ask(_busy_and_memory, bool(self._pool.client.cluster))
            to_restart = {
                name for name in self._pool.threads if name not in states or states[name][0]
            }
            if not to_restart or time.monotonic() > deadline:
                break
            time.sleep(0.05)
        to_restart |= self._over_limit | {
            name for name, state in states.items() if state[1] > self._limit * 0.8
        }
        self._over_limit = set()
        if to_restart:
            with contextlib.suppress(OSError, ValueError):  # gone, or started without a nanny
                self._pool.client.restart_workers(
                    list(to_restart), timeout=30, raise_for_error=False
                )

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


async def _load_kernels(
    expected_identity: str, methods: dict[str, list[str]], dask_worker: Any
) -> None:
    check_identity(expected_identity)
    for method in methods[dask_worker.address]:
        with contextlib.suppress(Exception):  # the runner meets the same fault, and records it
            await asyncio.to_thread(find_solver(method).load().warm_up)


def _reset_usage() -> float:
    reset_peak()
    return time.process_time()


def _usage() -> tuple[float, int]:
    now, peak = resident_bytes()
    return time.process_time(), peak or now


def _busy_and_memory(ours: bool, dask_worker: Any) -> tuple[bool, int]:
    """Return whether a task is still executing, and the worker's memory.

    Unless the cluster is `ours`, only cancelled tasks count: the others may be another client's.
    """
    busy = any(ours or cancelled for cancelled in running_tasks_cancelled(dask_worker))
    return busy, resident_bytes()[0]
