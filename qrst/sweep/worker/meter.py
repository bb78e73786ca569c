"""Inside a runner: measures the time and the memory of one run."""

import resource
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from qrst.model.clock import clock
from qrst.sweep.storage.rows import Row
from qrst.sweep.worker.processes import MB, reset_peak, resident_bytes


class RunMeter:
    """Measures a run, and tells the supervisor when the limits apply."""

    def __init__(self, send: Callable[[str, float | None], None]) -> None:
        self._send = send
        self.readings: Row = {}

    @contextmanager
    def timing(self) -> Iterator[None]:
        knows_peak = reset_peak()
        self._send("started", _cpu_seconds())
        wall, cpu, compiling = clock.now(), _cpu_seconds(), clock.paused_seconds
        try:
            yield
        finally:
            self.readings["seconds"] = clock.now() - wall
            compiled = clock.paused_seconds - compiling
            self.readings["cpu_seconds"] = max(0.0, _cpu_seconds() - cpu - compiled)
            now, peak = resident_bytes()
            self.readings["peak_memory_mb"] = (peak if knows_peak and peak else now) / MB
            self._send("stopped", None)


def _cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime
