"""Independent tasks on the current Dask client, or else on threads of this process.

A task is a function whose last argument is a `Limits`. Its `check` raises once the executor is
closed, so that no task outlives the solver by more than a moment.
"""

import queue
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice
from typing import Any, NamedTuple, TypeVar
from uuid import uuid4

from qrst.cluster.kinds import TASK_PREFIX
from qrst.model.limits import LimitReached, Limits
from qrst.model.solution import Status

Task = Callable[..., Any]
_Tag = TypeVar("_Tag")
_POLL_SECONDS = 0.05


class Executor(NamedTuple):
    """`submit(task, *arguments)` returns a future.

    A future that is passed to a later task, alone or in a list, is replaced by its result.
    """

    submit: Callable[..., Any]
    threads: int  # tasks that run at a time
    tasks_per_process: int
    bytes_per_process: float
    limits: Limits

    def results(self, futures: Iterable[tuple[_Tag, Any]]) -> Iterator[tuple[_Tag, Any]]:
        """Yield each (tag, result) when ready. `futures` is read lazily, as workers fall idle."""
        pending = iter(futures)
        running: dict[Any, _Tag] = {}
        ready: queue.SimpleQueue[Any] = queue.SimpleQueue()
        while True:
            for tag, future in islice(pending, 2 * self.threads - len(running)):
                running[future] = tag
                future.add_done_callback(ready.put)
            if not running:
                return
            self.limits.check()
            try:
                future = ready.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            yield running.pop(future), future.result()

    def result(self, task: Task, *arguments: Any) -> Any:
        return next(self.results([(None, self.submit(task, *arguments))]))[1]


@contextmanager
def open_executor(limits: Limits) -> Iterator[Executor]:
    """Open an executor on the current Dask client, or else on `limits.threads` threads."""
    client = _usable_client()
    with _on_threads(limits) if client is None else _on_dask(client, limits) as executor:
        yield executor


def _usable_client() -> Any:
    if "distributed" not in sys.modules:  # no client exists, and the import takes a second
        return None
    from qrst.cluster.client import current_client, in_a_task

    return None if in_a_task() else current_client()  # waiting tasks could fill the cluster


@contextmanager
def _on_threads(limits: Limits) -> Iterator[Executor]:
    pool, closed = ThreadPoolExecutor(limits.threads), threading.Event()

    def run(task: Task, *arguments: Any) -> Any:
        return task(*map(_resolved, arguments), _limits_until(closed.is_set))

    def submit(task: Task, *arguments: Any) -> Any:
        return pool.submit(run, task, *arguments)

    try:
        yield Executor(
            submit,
            threads=limits.threads,
            tasks_per_process=limits.threads,
            bytes_per_process=limits.bytes_left,
            limits=limits,
        )
    finally:
        closed.set()
        pool.shutdown(wait=False, cancel_futures=True)


def _resolved(argument: Any) -> Any:
    """Replace futures by their results. Tasks start in order, so waiting cannot deadlock."""
    if isinstance(argument, list):
        return [_resolved(item) for item in argument]
    return argument.result() if isinstance(argument, Future) else argument


@contextmanager
def _on_dask(client: Any, limits: Limits) -> Iterator[Executor]:
    futures = []

    def submit(task: Task, *arguments: Any) -> Any:
        key = f"{TASK_PREFIX}{task.__name__}-{uuid4().hex}"
        futures.append(client.submit(_run_on_worker, task, *arguments, key=key))
        return futures[-1]

    workers = client.scheduler_info(n_workers=-1)["workers"].values()
    threads = [worker["nthreads"] for worker in workers] or [1]
    memory = min(
        filter(None, (worker["memory_limit"] for worker in workers)), default=limits.bytes_left
    )
    try:
        yield Executor(
            submit,
            threads=sum(threads),
            tasks_per_process=max(threads),
            bytes_per_process=memory,
            limits=limits,
        )
    finally:
        for future in futures:
            future.release()


def _run_on_worker(task: Task, *arguments: Any) -> Any:
    from qrst.cluster.dask_internals import cancellation_check

    return task(*arguments, _limits_until(cancellation_check()))


def _limits_until(cancelled: Callable[[], bool]) -> Limits:
    def stop_if_cancelled() -> None:
        if cancelled():
            raise LimitReached(Status.TIME_LIMIT)

    limits = Limits()
    limits.on_poll = stop_if_cancelled
    return limits
