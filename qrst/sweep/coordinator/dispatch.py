"""Sends the runs of non-distributed solvers to the workers: a batch, as one Dask task, to each
free slot. If a worker is lost, its unfinished runs go back into the queue."""

import contextlib
import math
import pickle
import queue
import secrets
import time
from collections import deque
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from distributed import Future, KilledWorker

from qrst.sweep.coordinator.plan import Run
from qrst.sweep.coordinator.run_tracker import RunTracker
from qrst.sweep.coordinator.worker_pool import Slot, WorkerPool
from qrst.sweep.jobs import Job, loading_order
from qrst.sweep.parameters import DISPATCH
from qrst.sweep.provenance import identity
from qrst.sweep.worker.task import TOPIC, Batch, BatchReport, close_runners, work


@dataclass
class _SubmittedBatch:
    """A batch that a worker has not yet finished."""

    slot: Slot
    future: Future
    runs: dict[str, Run]
    began: float = field(default_factory=time.monotonic)
    finished: int = 0  # runs
    silent_ticks: int = 0  # since the task ended, while its last report has not arrived


class Dispatcher:
    """Does `runs`, which all use the same number of threads, in their order."""

    def __init__(self, runs: list[Run], pool: WorkerPool, tracker: RunTracker) -> None:
        self._pool, self._tracker = pool, tracker
        self._waiting = deque(runs)
        self._threads = runs[0].spec.threads
        builtin = {run.spec.name: run.spec for run in runs if not run.spec.external}
        self._builtin_solvers = tuple(builtin.values())
        self._session = f"qrst-{secrets.token_hex(6)}"
        self._numbers = count()
        self._submitted: dict[str, _SubmittedBatch] = {}
        self._slots: dict[Slot, int] = {}  # each with its position among them
        self._free: list[Slot] = []
        self._reports: queue.SimpleQueue[tuple[str, BatchReport] | OSError] = queue.SimpleQueue()
        self._batch_size = 1
        self._last_had_slots = time.monotonic()

    def run(self) -> None:
        client = self._pool.client
        client.subscribe_topic(TOPIC, self._receive)
        next_tick = 0.0
        while self._waiting or self._submitted:
            if time.monotonic() >= next_tick:
                self._tick()
                next_tick = time.monotonic() + DISPATCH.tick_seconds
            while self._free and self._waiting:
                self._submit(self._free.pop())
            with contextlib.suppress(queue.Empty):
                self._handle(self._reports.get(timeout=max(0.0, next_tick - time.monotonic())))
        with contextlib.suppress(OSError):  # otherwise idle runners time out by themselves
            workers = list({slot.worker for slot in self._slots})
            client.run(
                close_runners, self._session, workers=workers, on_error="ignore", callback_timeout=5
            )

    def _receive(self, event: tuple[float, Any]) -> None:
        """Store a report's runs at once. This is the client's thread, so Ctrl-C cannot stop it."""
        name, packed = event[1]
        if name.startswith(self._session):
            report = BatchReport.unpacked(packed)
            try:
                self._tracker.save(report.entries)
                self._reports.put((name, report))
            except OSError as error:
                self._reports.put(error)

    def _handle(self, message: tuple[str, BatchReport] | OSError) -> None:
        if isinstance(message, OSError):
            raise message
        name, report = message
        if (submitted := self._submitted.get(name)) is None:
            return
        submitted.finished += len(report.entries)
        returned = [submitted.runs.pop(key) for key in report.returned if key in submitted.runs]
        self._waiting.extendleft(reversed(returned))
        if report.last:
            del self._submitted[name]
            if submitted.slot in self._slots:
                self._free.append(submitted.slot)
            # Size the next batch to fill most of a task's time, at the pace of this one.
            pace = submitted.finished / (time.monotonic() - submitted.began)
            fitting = round(0.8 * pace * self._task_seconds)
            self._batch_size = max(1, min(fitting, 8 * self._batch_size, DISPATCH.max_batch_jobs))

    @property
    def _task_seconds(self) -> float:
        return max(DISPATCH.task_seconds, len(self._slots) / DISPATCH.max_tasks_per_second)

    def _submit(self, slot: Slot) -> None:
        runs, jobs = self._next_jobs()
        if not runs:
            self._free.append(slot)
            return
        name = f"{self._session}-{next(self._numbers)}"
        batch = Batch(
            name=name,
            session=self._session,
            jobs=jobs,
            builtin_solvers=loading_order(self._builtin_solvers, self._slots[slot]),
            cores=slot.cores,
            seconds=self._task_seconds,
        )
        future = self._pool.client.submit(
            work, identity(), pickle.dumps(batch), key=name, workers=[slot.worker]
        )
        self._submitted[name] = _SubmittedBatch(slot, future, runs)

    def _next_jobs(self) -> tuple[dict[str, Run], list[Job]]:
        # Batches shrink towards the end, so that all workers finish together.
        size = min(self._batch_size, math.ceil(len(self._waiting) / len(self._slots) / 2))
        runs: dict[str, Run] = {}
        jobs, load = [], 0
        while self._waiting and len(runs) < size and load < DISPATCH.max_batch_bytes:
            run = self._waiting.popleft()
            if self._tracker.is_pending(run):
                runs[run.key] = run
                jobs.append(self._tracker.job(run))
                load += len(jobs[-1].graph)
                if self._tracker.was_lost(run):  # it may kill its worker, so it ends the batch
                    break
        return runs, jobs

    def _tick(self) -> None:
        """Requeue the runs of lost or failed batches, and find the free slots."""
        pool = self._pool
        pool.refresh()
        for name, submitted in list(self._submitted.items()):
            submitted.silent_ticks += submitted.future.status in ("finished", "lost", "cancelled")
            if (
                submitted.slot.worker not in pool.threads
                or submitted.silent_ticks > DISPATCH.max_silent_ticks
            ):
                self._requeue(name, lost=True)
            elif submitted.future.status == "error":
                error = submitted.future.exception()
                self._requeue(name, lost=isinstance(error, KilledWorker))
                if not isinstance(error, KilledWorker):
                    pool.refuse(submitted.slot.worker, _refusal_reason(error))
        self._slots = {slot: position for position, slot in enumerate(pool.slots(self._threads))}
        self._free = list(
            self._slots.keys() - {submitted.slot for submitted in self._submitted.values()}
        )
        self._tracker.tick(len(self._slots))
        if self._slots or not pool.local_workers:
            self._last_had_slots = time.monotonic()
        elif time.monotonic() > self._last_had_slots + DISPATCH.local_restart_seconds:
            raise ConnectionError("the local workers have ended, and do not start again")

    def _requeue(self, name: str, lost: bool) -> None:
        pending = list(filter(self._tracker.is_pending, self._submitted.pop(name).runs.values()))
        if lost and pending:
            self._tracker.note_loss(pending[0])  # the others had not begun
        self._waiting.extendleft(reversed(pending))


def _refusal_reason(error: BaseException | None) -> str:
    if isinstance(error, OSError):
        return str(error)
    return (
        f"it, or the scheduler, cannot run a task of {identity()}; is that version installed "
        f"there? ({error!r:.300})"
    )
