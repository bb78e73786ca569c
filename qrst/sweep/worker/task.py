"""The Dask task: does a batch of runs on a worker, and reports each soon after it ends.

Reports travel as events and not as the task's result, so a finished run never waits for a slow
one behind it, and nothing has to be fetched from a worker that may be gone by then.
"""

import pickle
import threading
import time
import zlib
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from distributed import get_worker

from qrst.cluster.dask_internals import is_cancelled
from qrst.sweep.jobs import Entry, Job, RunnerSetup, SolverSpec, WorkerFault, run_entry
from qrst.sweep.parameters import DISPATCH
from qrst.sweep.provenance import identity
from qrst.sweep.worker.supervisor import Supervisor

TOPIC = "qrst-runs"


class Batch(NamedTuple):
    """The jobs of one Dask task."""

    name: str
    session: str  # identifies the dispatcher, whose batches reuse idle runners
    jobs: list[Job]
    builtin_solvers: tuple[
        SolverSpec, ...
    ]  # these share a runner; each external solver has its own
    cores: tuple[int, ...] | None
    seconds: float  # jobs that have not begun by then are returned to the coordinator
    as_result: bool = False  # one report, as the task's result: the scheduler would keep events


class BatchReport(NamedTuple):
    """The runs of a batch that have finished since its previous report."""

    entries: list[Entry]
    returned: list[str]  # keys of jobs that this task will not do
    last: bool

    def packed(self) -> bytes:
        return zlib.compress(pickle.dumps(self), 1)  # the scheduler keeps its recent events

    @staticmethod
    def unpacked(data: bytes) -> "BatchReport":
        return BatchReport(*pickle.loads(zlib.decompress(data)))


def work(expected_identity: str, pickled_batch: bytes) -> BatchReport | None:
    """Do the batch. It stays pickled until the versions are known to match."""
    check_identity(expected_identity)
    try:
        return _Task(pickle.loads(pickled_batch), expected_identity).run()
    except _Cancelled:
        return None


def check_identity(expected: str) -> None:
    if identity() != expected:
        raise WorkerFault(f"it has another version, {identity()}, and this sweep runs {expected}")


def close_runners(session: str) -> None:
    with _pool_lock:
        closing = [_idle.pop(key) for key in list(_idle) if key[0] == session]
    for supervisors in closing:
        for supervisor in supervisors:
            supervisor.close()


class _Cancelled(Exception):
    """The sweep has ended, and Dask cannot stop a task by itself."""


class _Task:
    def __init__(self, batch: Batch, expected_identity: str) -> None:
        self._batch, self._identity = batch, expected_identity
        self._worker: Any = get_worker()
        self._waiting = deque(batch.jobs)
        self._entries: list[Entry] = []
        self._returned: list[str] = []
        self._reported = self._began = time.monotonic()

    def run(self) -> BatchReport | None:
        try:
            while self._waiting:
                job = self._waiting.popleft()
                with self._supervisor(job.spec) as supervisor:
                    outcome = supervisor.run(job, self._tick)
                outcome.run["worker"] = str(self._worker.name)
                self._entries.append(run_entry(job, outcome))
                if self._waiting:
                    self._tick()
        except Exception:
            self._report([], last=False)
            raise
        self._report([], last=True)
        return BatchReport(self._entries, self._returned, True) if self._batch.as_result else None

    def _tick(self) -> None:
        now = time.monotonic()
        if self._waiting and now > self._began + self._batch.seconds:
            returned, self._waiting = [job.key for job in self._waiting], deque()
            self._report(returned, last=False)
        elif self._entries and now > self._reported + DISPATCH.report_seconds:
            self._report([], last=False)
        if is_cancelled(self._worker, self._batch.name) or self._worker.status.name == "closed":
            raise _Cancelled

    def _report(self, returned: list[str], last: bool) -> None:
        if self._batch.as_result:
            self._returned += returned
            return
        report = BatchReport(self._entries, returned, last)
        self._worker.log_event(TOPIC, (self._batch.name, report.packed()))
        self._entries, self._reported = [], time.monotonic()

    @contextmanager
    def _supervisor(self, spec: SolverSpec) -> Iterator[Supervisor]:
        batch = self._batch
        key = batch.session, spec.name if spec.external else None, batch.cores
        with _pool_lock:
            supervisor = _idle[key].pop() if _idle.get(key) else None
        if supervisor is None:
            _drop_ended_runners()
            specs = (spec,) if spec.external else batch.builtin_solvers
            supervisor = Supervisor(RunnerSetup(self._identity, specs, cores=batch.cores))
        yield supervisor  # if this raises, its runner is already killed
        with _pool_lock:
            _idle.setdefault(key, []).append(supervisor)


def _drop_ended_runners() -> None:
    """Release the runners that an earlier, killed sweep left on this worker."""
    with _pool_lock:
        for key, supervisors in list(_idle.items()):
            if not any(supervisor.alive for supervisor in supervisors):
                for supervisor in _idle.pop(key):
                    supervisor.close()


_idle: dict[tuple[Any, ...], list[Supervisor]] = {}
_pool_lock = threading.Lock()
