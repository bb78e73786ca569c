"""Measuring and ending the processes of a run."""

import contextlib
import ctypes
import errno
import os
import platform
import signal
import sys
import time
from collections.abc import Iterable
from functools import cache

import psutil

MB = 2**20
_SET_PDEATHSIG, _SET_CHILD_SUBREAPER = 1, 36
_LIBC = ctypes.CDLL(None)


def resident_bytes() -> tuple[int, int | None]:
    """Return this process's memory now, and its peak since `reset_peak` where that is known."""
    try:
        with open("/proc/self/status", "rb") as file:
            words = file.read().split()
        return int(words[words.index(b"VmRSS:") + 1]) << 10, int(
            words[words.index(b"VmHWM:") + 1]
        ) << 10
    except (OSError, ValueError):
        return psutil.Process().memory_info().rss, None


def reset_peak() -> bool:
    """Reset this process's peak memory, and return whether the system allows that."""
    try:
        with open("/proc/self/clear_refs", "wb", buffering=0) as file:
            file.write(b"5")
    except OSError:
        return False
    return True


def prevent_orphans() -> None:
    """On Linux: die with the parent, and adopt descendants that detach, so they can be killed."""
    if sys.platform == "linux":
        for option, value in ((_SET_PDEATHSIG, signal.SIGKILL), (_SET_CHILD_SUBREAPER, 1)):
            _LIBC.prctl(option, *map(ctypes.c_ulong, (value, 0, 0, 0)))


def flush_output() -> None:
    """Write out what Python and native code have buffered."""
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError, AttributeError):  # a solver may replace them
            stream.flush()
    _LIBC.fflush(None)


def tree_cpu_seconds(root: psutil.Process) -> float:
    """Return the CPU time of `root` and its descendants, those that have ended too."""
    total = 0.0
    for process in (root, *descendants(root)):
        with contextlib.suppress(psutil.Error):
            total += sum(process.cpu_times()[:4])
    return total


@cache
def cpu_model() -> str:
    with contextlib.suppress(OSError), open("/proc/cpuinfo", errors="replace") as file:
        for line in file:
            if line.startswith("model name"):
                return " ".join(line.partition(":")[2].split())
    return platform.processor() or platform.machine()


def has_children() -> bool:
    """Return whether this process has a live child. It reaps the dead ones."""
    try:
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    except ChildProcessError:
        return False
    return True


def descendants(process: psutil.Process) -> list[psutil.Process]:
    try:
        return process.children(recursive=True)
    except psutil.Error:
        return []


def signal_all(processes: Iterable[psutil.Process], number: int = signal.SIGKILL) -> None:
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.send_signal(number)


def is_disk_full(error: BaseException | None) -> bool:
    while error is not None:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            return True
        error = error.__context__
    return False


class ProcessDied(Exception):
    """A process ended without an answer."""

    def __init__(self, who: str, code: int, output: str) -> None:
        super().__init__(who, code, output)
        self.who, self.code, self.output = who, code, output

    @property
    def signal_number(self) -> int:
        """The signal that ended it, directly or as a shell reports it; else 0."""
        return -self.code if self.code < 0 else max(0, self.code - 128)

    def __str__(self) -> str:
        how = f"exited with status {self.code}"
        if self.code < 0:
            names = {known.value: known.name for known in signal.Signals}
            how = f"was killed by {names.get(-self.code, f'signal {-self.code}')}"
        return f"{self.who} {how}" + (f": {self.output}" if self.output else "")


class TreeMeter:
    """Samples the memory of a process, of its descendants, or of both."""

    def __init__(self, root: psutil.Process, itself: bool, below: bool) -> None:
        self._root, self._own = root, [root] * itself
        self._below: list[psutil.Process] = []
        self._next_search = 0.0 if below else float("inf")
        self.peak = 0

    def sample(self, limit: float) -> int:
        """Return the bytes in use. Above `limit`, a slower and exact measure is taken."""
        if (now := time.monotonic()) >= self._next_search:
            self._below = descendants(self._root)
            # A search reads the whole process table, so it gets at most 1% of the time.
            self._next_search = now + 100 * (time.monotonic() - now)
        used = self._total(exactly=False)
        if used > limit and self._below:  # forked processes share pages, which count only once
            used = self._total(exactly=True)
        self.peak = max(self.peak, used)
        return used

    def _total(self, exactly: bool) -> int:
        total = 0
        for process in self._own + self._below:
            with contextlib.suppress(psutil.Error):
                info = process.memory_full_info() if exactly else process.memory_info()
                total += getattr(info, "pss", info.rss)
        return total
