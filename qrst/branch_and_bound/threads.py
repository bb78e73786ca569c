"""Threads that share one kernel's work, in slices short enough for limits and Ctrl-C."""

import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial

import numpy as np

from qrst.model.arrays import Floats, Ints
from qrst.model.limits import Limits

_SEARCHED_ARCS_PER_SLICE = 600_000  # about a twentieth of a second
_MIN_SHARED_SEARCH = 8_000


class ThreadPool:
    """The calling thread and `size - 1` others.

    Pools of one that work side by side hold `turn` while they run Python. Left to the GIL, they
    would swap at every NumPy call, and each swap costs more than the call.
    """

    def __init__(self, limits: Limits, size: int = 1, turn: "threading.Lock | None" = None) -> None:
        self.limits, self.size, self._turn = limits, size, turn
        self._pool = ThreadPoolExecutor(size - 1, "qrst") if size > 1 else None

    def __enter__(self) -> "ThreadPool":
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown()

    def in_kernel(self) -> AbstractContextManager[None]:
        """Check the limits, and let another pool have its turn meanwhile."""
        self.limits.check()
        return nullcontext() if self._turn is None else _released(self._turn)

    def run(self, work: Callable[[int], None], threads: int) -> None:
        """Call `work(0)` to `work(threads - 1)` side by side."""
        if self._pool is None or threads == 1:
            with self.in_kernel():
                work(0)
            return
        self.limits.check()
        # If Ctrl-C kept one call from starting, the others would wait for it for ever.
        with _interrupts_deferred():
            others = [self._pool.submit(work, thread) for thread in range(1, threads)]
            work(0)
            wait(others)
        for other in others:
            other.result()

    def share(self, work: Callable[[int], None]) -> None:
        """Call `work(thread)` in every thread. The first error halts the others, and is raised."""
        errors: list[BaseException] = []

        def guarded(thread: int) -> None:
            try:
                work(thread)
            except BaseException as error:
                errors.append(error)
                self.limits.halted = True

        pool, others = self._pool, []
        try:
            with _interrupts_deferred():
                others += [pool.submit(guarded, t) for t in range(1, self.size)] if pool else []
            guarded(0)
            wait(others)
        finally:
            self.limits.halted = True  # in case Ctrl-C came while waiting
            with _interrupts_deferred():
                wait(others)
                self.limits.halted = False
        if errors:
            raise errors[0]

    def in_slices(self, work: Callable[[int, Ints], None], items: Ints, scans: Floats) -> None:
        """Call `work(thread, part)` on parts of `items`, each of which `scans` that many arcs."""
        running = np.cumsum(scans)
        if not len(items) or running[-1] < _MIN_SHARED_SEARCH:
            work(0, items)
            return
        threads, first = self.size, 0

        def share_of(batch: Ints, thread: int) -> None:
            work(thread, batch[thread::threads].copy())

        while first < len(items):
            fit = np.searchsorted(running, running[first] + threads * _SEARCHED_ARCS_PER_SLICE)
            stop = first + max(threads, int(fit - first) // threads * threads)
            stop = len(items) if fit == len(items) else stop
            self.run(partial(share_of, items[first:stop]), threads)
            first = stop


@contextmanager
def _released(lock: threading.Lock) -> Iterator[None]:
    lock.release()
    try:
        yield
    finally:
        with _interrupts_deferred():  # the caller counts on holding the lock again
            lock.acquire()


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    caught = []
    signal.signal(signal.SIGINT, lambda *arguments: caught.append(arguments))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
    for arguments in caught[:1]:
        handler(*arguments)
