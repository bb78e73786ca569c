"""The time, memory and threads that one call of `solve` may use."""

import math
from collections.abc import Callable

import psutil

from qrst.model.clock import clock
from qrst.model.machine import available_memory
from qrst.model.status import Status

_POLL_SECONDS = 0.05


class LimitReached(Exception):
    """Unwinds a solver; `solve` turns it into a status."""

    def __init__(self, status: Status) -> None:
        super().__init__(status)
        self.status = status


class Limits:
    """Solvers call `check` at least every tenth of a second, and `reserve` before big arrays."""

    def __init__(
        self, seconds: float | None = None, memory_gb: float | None = None, threads: int = 1
    ) -> None:
        self.threads = threads
        self.on_poll: Callable[[], None] | None = None
        self.halted = False  # set by one thread to unwind the others
        self._memory_bytes = None if memory_gb is None else memory_gb * 2**30
        self._started = clock.now()
        self._granted = self._seconds = math.inf if seconds is None else seconds
        self._next_poll = 0.0 if memory_gb is not None else _POLL_SECONDS

    @property
    def elapsed(self) -> float:
        return clock.now() - self._started

    @property
    def seconds_left(self) -> float:
        return self._seconds - self.elapsed

    @property
    def bytes_left(self) -> float:
        """What this process may still allocate, under the limit and on this machine."""
        return min(0.9 * available_memory(), self._bytes_under_limit)

    @property
    def _bytes_under_limit(self) -> float:
        if self._memory_bytes is None:
            return math.inf
        return float(self._memory_bytes - psutil.Process().memory_info().rss)

    def check(self) -> None:
        """Raise `LimitReached` if time or memory has run out."""
        elapsed = self.elapsed
        if elapsed >= self._seconds or self.halted:
            raise LimitReached(Status.TIME_LIMIT)
        if elapsed >= self._next_poll:
            self._next_poll = elapsed + _POLL_SECONDS
            if self._bytes_under_limit < 0:
                raise LimitReached(Status.MEMORY_LIMIT)
            if self.on_poll is not None:
                self.on_poll()

    def set_aside(self, seconds: float) -> None:
        """Stop the solver early enough to leave `seconds`, but at most a tenth of the limit."""
        self._seconds = min(self._seconds, self._granted - min(seconds, self._granted / 10))

    def reserve(self, size: float) -> None:
        """Raise `LimitReached` unless `size` more bytes fit."""
        if size > 2**22 and size > self.bytes_left:  # small arrays are left to `check`
            raise LimitReached(Status.MEMORY_LIMIT)
