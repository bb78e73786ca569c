"""Hands ordinary runs to workers, one task for each free slot, and retries what a worker takes
with it when it is lost."""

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
from qrst.sweep.provenance import identity
from qrst.sweep.worker.task import TOPIC, Batch, Report, close_runners, work

_TICK_SECONDS = 0.25
_TASK_SECONDS = 1.0
_TASKS_A_SECOND = 100  # a large cluster gets longer tasks, so that the scheduler keeps up
_MAX_JOBS = 1000
_MAX_BYTES = 2**22
_MAX_SILENT_TICKS = 20
_LOCAL_RESTART_SECONDS = 120


@dataclass
class _Flight:
    slot: Slot
    future: Future
    runs: dict[str, Run]
    began: float = field(default_factory=time.monotonic)
    finished: int = 0  # runs
    silent_ticks: int = 0  # since the task ended without its last report


class Dispatcher:
    """Does `runs`, which all use the same number of threads, in their order."""

    def __init__(self, runs: list[Run], pool: WorkerPool, tracker: RunTracker) -> None:
        self._pool, self._tracker = pool, tracker
        self._waiting = deque(runs)
        self._threads = runs[0].spec.threads
        own = {run.spec.name: run.spec for run in runs if not run.spec.outside}
        self._own_solvers = tuple(own.values())
        self._session = f"qrst-{secrets.token_hex(6)}"
        self._numbers = count()
        self._flights: dict[str, _Flight] = {}
        self._slots: dict[Slot, int] = {}  # each with its position among them
        self._free: list[Slot] = []
        self._reports: queue.SimpleQueue[tuple[str, Report] | OSError] = queue.SimpleQueue()
        self._batch_size = 1
        self._staffed = time.monotonic()

    def run(self) -> None:
        client = self._pool.client
        client.subscribe_topic(TOPIC, self._receive)
        next_tick = 0.0
        while self._waiting or self._flights:
            if time.monotonic() >= next_tick:
                self._tick()
                next_tick = time.monotonic() + _TICK_SECONDS
            while self._free and self._waiting:
                self._submit(self._free.pop())
            with contextlib.suppress(queue.Empty):
                self._handle(self._reports.get(timeout=max(0.0, next_tick - time.monotonic())))
        with contextlib.suppress(OSError):  # idle runners end by themselves, only later
            workers = list({slot.worker for slot in self._slots})
            client.run(
                close_runners, self._session, workers=workers, on_error="ignore", callback_timeout=5
            )

    def _receive(self, event: tuple[float, Any]) -> None:
        """Save a report in the client's own thread, where neither Ctrl-C nor a wait delays it."""
        name, packed = event[1]
        if name.startswith(self._session):
            report = Report.unpacked(packed)
            try:
                self._tracker.save(report.entries)
                self._reports.put((name, report))
            except OSError as error:
                self._reports.put(error)

    def _handle(self, message: tuple[str, Report] | OSError) -> None:
        if isinstance(message, OSError):
            raise message
        name, report = message
        if (flight := self._flights.get(name)) is None:
            return
        flight.finished += len(report.entries)
        returned = [flight.runs.pop(key) for key in report.returned if key in flight.runs]
        self._waiting.extendleft(reversed(returned))
        if report.last:
            del self._flights[name]
            if flight.slot in self._slots:
                self._free.append(flight.slot)
            pace = flight.finished / (time.monotonic() - flight.began)
            fitting = round(0.8 * pace * self._task_seconds)
            self._batch_size = max(1, min(fitting, 8 * self._batch_size, _MAX_JOBS))

    @property
    def _task_seconds(self) -> float:
        return max(_TASK_SECONDS, len(self._slots) / _TASKS_A_SECOND)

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
            own_solvers=loading_order(self._own_solvers, self._slots[slot]),
            cores=slot.cores,
            seconds=self._task_seconds,
        )
        future = self._pool.client.submit(
            work, identity(), pickle.dumps(batch), key=name, workers=[slot.worker]
        )
        self._flights[name] = _Flight(slot, future, runs)

    def _next_jobs(self) -> tuple[dict[str, Run], list[Job]]:
        # Batches shrink towards the end, so that all workers finish together.
        size = min(self._batch_size, math.ceil(len(self._waiting) / len(self._slots) / 2))
        runs: dict[str, Run] = {}
        jobs, load = [], 0
        while self._waiting and len(runs) < size and load < _MAX_BYTES:
            run = self._waiting.popleft()
            if self._tracker.is_pending(run):
                runs[run.key] = run
                jobs.append(self._tracker.job(run))
                load += len(jobs[-1].graph)
                if self._tracker.was_lost(run):  # it must not take others along again
                    break
        return runs, jobs

    def _tick(self) -> None:
        pool = self._pool
        pool.refresh()
        for name, flight in list(self._flights.items()):
            flight.silent_ticks += flight.future.status in ("finished", "lost", "cancelled")
            if flight.slot.worker not in pool.threads or flight.silent_ticks > _MAX_SILENT_TICKS:
                self._recall(name, lost=True)
            elif flight.future.status == "error":
                error = flight.future.exception()
                self._recall(name, lost=isinstance(error, KilledWorker))
                if not isinstance(error, KilledWorker):
                    pool.refuse(flight.slot.worker, _reason(error))
        self._slots = {slot: position for position, slot in enumerate(pool.slots(self._threads))}
        self._free = list(self._slots.keys() - {flight.slot for flight in self._flights.values()})
        self._tracker.tick(len(self._slots))
        if self._slots or not pool.local_workers:
            self._staffed = time.monotonic()
        elif time.monotonic() > self._staffed + _LOCAL_RESTART_SECONDS:
            raise ConnectionError("the local workers have ended, and do not start again")

    def _recall(self, name: str, lost: bool) -> None:
        owed = list(filter(self._tracker.is_pending, self._flights.pop(name).runs.values()))
        if lost and owed:
            self._tracker.note_loss(owed[0])  # the others had not begun
        self._waiting.extendleft(reversed(owed))


def _reason(error: BaseException | None) -> str:
    if isinstance(error, OSError):
        return str(error)
    return (
        f"it, or the scheduler, cannot run a task of {identity()}; is that version installed "
        f"there? ({error!r:.300})"
    )
