"""Sends the workers instances to make, and runs of non-distributed solvers: a batch, as one Dask
task, to each free slot. If a worker is lost, its unfinished work goes back into the queue."""

import contextlib
import heapq
import math
import pickle
import queue
import secrets
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from distributed import Future, KilledWorker

from qrst.sweep.coordinator.building import Builder
from qrst.sweep.coordinator.plan import Run
from qrst.sweep.coordinator.run_tracker import RunTracker
from qrst.sweep.coordinator.worker_pool import Slot, WorkerPool
from qrst.sweep.jobs import PROOF, Job, SolverSpec, loading_order
from qrst.sweep.parameters import DISPATCH
from qrst.sweep.provenance import identity
from qrst.sweep.worker.building import BuildOrder, Built, build_on_worker
from qrst.sweep.worker.task import TOPIC, Batch, BatchReport, close_runners, work

_Message = tuple[str, BatchReport | Built] | OSError


@dataclass
class _SubmittedBatch:
    """A batch that a worker has not yet finished."""

    slot: Slot
    future: Future
    runs: dict[str, Run] = field(default_factory=dict)
    orders: list[BuildOrder] = field(default_factory=list)
    as_result: bool = False  # whether it reports by its result, and not by events
    began: float = field(default_factory=time.monotonic)
    finished: int = 0  # runs
    silent_ticks: int = 0  # since the task ended, while its last report has not arrived


class Dispatcher:
    """Does the pending runs of `specs`, which have equal threads, and the work of `builder`."""

    def __init__(
        self,
        specs: list[SolverSpec],
        pool: WorkerPool,
        tracker: RunTracker,
        builder: Builder | None = None,
    ) -> None:
        self._pool, self._tracker, self._builder = pool, tracker, builder
        self._names = {spec.name for spec in specs}
        self._threads = specs[0].threads if specs else 1
        self._builtin_solvers = tuple(spec for spec in specs if not spec.external)
        self._waiting: list[tuple[str, Run]] = []  # a heap, by rank
        self._enqueue(tracker.pending())
        self._session = f"qrst-{secrets.token_hex(6)}"
        self._numbers = count()
        self._submitted: dict[str, _SubmittedBatch] = {}
        self._slots: dict[Slot, int] = {}  # each with its position among them
        self._free: list[Slot] = []
        self._messages: queue.SimpleQueue[_Message] = queue.SimpleQueue()
        self._batch_size = 1
        self._run_seconds = 0.0  # of all finished batches of runs
        self._last_had_slots = time.monotonic()

    def run(self) -> None:
        client, builder = self._pool.client, self._builder
        client.subscribe_topic(TOPIC, self._receive)
        next_tick = 0.0
        while self._waiting or self._submitted or (builder and builder.waiting):
            if time.monotonic() >= next_tick:
                self._tick()
                next_tick = time.monotonic() + DISPATCH.tick_seconds
            while self._free and self._submit(self._free[-1]):
                self._free.pop()
            if builder and builder.waiting and not self._slots:  # a queue may take hours
                self._enqueue(self._tracker.add_runs_on(builder.build_here()))
                continue
            with contextlib.suppress(queue.Empty):
                self._handle(self._messages.get(timeout=max(0.0, next_tick - time.monotonic())))
        with contextlib.suppress(OSError):  # otherwise idle runners time out by themselves
            workers = list({slot.worker for slot in self._slots})
            client.run(
                close_runners, self._session, workers=workers, on_error="ignore", callback_timeout=5
            )

    def _enqueue(self, runs: Iterable[Run]) -> None:
        for run in runs:
            if run.spec.name in self._names:
                heapq.heappush(self._waiting, (self._tracker.rank(run), run))

    def _receive(self, event: tuple[float, Any]) -> None:
        name, packed = event[1]
        if name.startswith(self._session):
            self._deliver(name, BatchReport.unpacked(packed))

    def _await_result(self, name: str, future: Future) -> None:
        with contextlib.suppress(Exception, CancelledError):  # `_tick` finds the task failed
            if (result := future.result()) is not None:
                self._deliver(name, result)

    def _deliver(self, name: str, report: BatchReport | Built) -> None:
        """Store a report's runs at once. This is not the main thread, so Ctrl-C cannot stop it."""
        try:
            if isinstance(report, BatchReport):
                self._tracker.save(report.entries)
            self._messages.put((name, report))
        except OSError as error:
            self._messages.put(error)

    def _handle(self, message: _Message) -> None:
        if isinstance(message, OSError):
            raise message
        name, report = message
        if (submitted := self._submitted.get(name)) is None:
            return
        if isinstance(report, Built):
            assert self._builder is not None
            self._enqueue(self._tracker.add_runs_on(self._builder.accept(submitted.orders, report)))
        else:
            submitted.finished += len(report.entries)
            runs = submitted.runs
            self._enqueue(runs.pop(key) for key in report.returned if key in runs)
            if not report.last:
                return
            # Size the next batch to fill most of a task's time, at the pace of this one.
            self._run_seconds += (seconds := time.monotonic() - submitted.began)
            fitting = round(0.8 * submitted.finished / seconds * self._task_seconds)
            self._batch_size = max(1, min(fitting, 8 * self._batch_size, DISPATCH.max_batch_jobs))
        del self._submitted[name]
        if submitted.slot in self._slots:
            self._free.append(submitted.slot)

    @property
    def _task_seconds(self) -> float:
        return max(DISPATCH.task_seconds, len(self._slots) / DISPATCH.max_tasks_per_second)

    def _submit(self, slot: Slot) -> bool:
        """Give `slot` work, if there is any. Making instances and runs share the time evenly."""
        name, builder = f"{self._session}-{next(self._numbers)}", self._builder
        has_failed = builder is not None and builder.has_failed
        is_due = builder and builder.cpu_seconds < self._run_seconds + DISPATCH.build_lead_seconds
        if builder and builder.waiting and (is_due or has_failed or not self._waiting):
            orders = builder.next_orders(len(self._slots))
            future = self._task(name, slot, build_on_worker, orders, self._task_seconds)
            submitted = _SubmittedBatch(slot, future, orders=orders, as_result=True)
        elif has_failed or not (jobs_by_run := self._next_jobs()):
            return False
        else:
            jobs = [job for _, job in jobs_by_run]
            batch = Batch(
                name=name,
                session=self._session,
                jobs=jobs,
                builtin_solvers=loading_order(self._builtin_solvers, self._slots[slot]),
                cores=slot.cores,
                seconds=self._task_seconds,
                as_result=jobs[0].spec.method == PROOF,
            )
            runs = {run.key: run for run, _ in jobs_by_run}
            future = self._task(name, slot, work, batch)
            submitted = _SubmittedBatch(slot, future, runs, as_result=batch.as_result)
        self._submitted[name] = submitted
        if submitted.as_result:  # in a thread, since fetching from a lost worker never ends
            threading.Thread(target=self._await_result, args=(name, future), daemon=True).start()
        return True

    def _task(
        self, name: str, slot: Slot, function: Callable[..., Any], load: object, *more: object
    ) -> Future:
        return self._pool.client.submit(
            function, identity(), pickle.dumps(load), *more, key=name, workers=[slot.worker]
        )

    def _next_jobs(self) -> list[tuple[Run, Job]]:
        # Batches shrink towards the end, so that all workers finish together.
        size = min(self._batch_size, math.ceil(len(self._waiting) / len(self._slots) / 2))
        jobs: list[tuple[Run, Job]] = []
        load = 0
        while self._waiting and len(jobs) < size and load < DISPATCH.max_batch_bytes:
            _, run = heapq.heappop(self._waiting)
            if self._tracker.is_pending(run):
                jobs.append((run, job := self._tracker.job(run)))
                load += len(job.graph)
                if self._tracker.was_lost(run):  # it may kill its worker, so it ends the batch
                    break
        return jobs

    def _tick(self) -> None:
        """Requeue the work of lost or failed batches, and find the free slots."""
        pool = self._pool
        pool.refresh()
        for name, submitted in list(self._submitted.items()):
            status = submitted.future.status
            is_fetching = status == "finished" and submitted.as_result
            submitted.silent_ticks += (
                status in ("finished", "lost", "cancelled") and not is_fetching
            )
            if (
                submitted.slot.worker not in pool.threads
                or submitted.silent_ticks > DISPATCH.max_silent_ticks
            ):
                self._requeue(name, lost=True)
            elif status == "error":
                error = submitted.future.exception()
                self._requeue(name, lost=isinstance(error, KilledWorker))
                if not isinstance(error, KilledWorker):
                    pool.refuse(submitted.slot.worker, _refusal_reason(error))
        self._slots = {slot: position for position, slot in enumerate(pool.slots(self._threads))}
        self._free = list(
            self._slots.keys() - {submitted.slot for submitted in self._submitted.values()}
        )
        self._tracker.tick(len(self._slots), self._builder.remaining if self._builder else 0)
        if self._slots or not pool.local_workers:
            self._last_had_slots = time.monotonic()
        elif time.monotonic() > self._last_had_slots + DISPATCH.local_restart_seconds:
            raise ConnectionError("the local workers have ended, and do not start again")

    def _requeue(self, name: str, lost: bool) -> None:
        submitted = self._submitted.pop(name)
        if submitted.as_result:
            submitted.future.cancel()
        if submitted.orders and self._builder:
            self._builder.requeue(submitted.orders, lost)
        pending = list(filter(self._tracker.is_pending, submitted.runs.values()))
        if lost and pending:
            self._tracker.note_loss(pending[0])  # the others had not begun
        self._enqueue(pending)


def _refusal_reason(error: BaseException | None) -> str:
    if isinstance(error, OSError):
        return str(error)
    return (
        f"it, or the scheduler, cannot run a task of {identity()}; is that version installed "
        f"there? ({error!r:.300})"
    )
