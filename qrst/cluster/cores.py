"""The cores that this process may use. Hyperthreads of one core slow each other, so count once."""

import os
from collections import defaultdict
from pathlib import Path

import psutil

_CPUS = Path("/sys/devices/system/cpu")


def cores() -> list[tuple[int, ...]]:
    """Return the hyperthreads of each usable core; nothing where processes cannot be pinned."""
    if not hasattr(os, "sched_getaffinity"):
        return []
    by_core = defaultdict(list)
    for cpu in sorted(os.sched_getaffinity(0)):
        try:
            by_core[(_CPUS / f"cpu{cpu}/topology/thread_siblings_list").read_text()].append(cpu)
        except OSError:
            by_core[str(cpu)].append(cpu)
    return [tuple(cpus) for cpus in by_core.values()]


def core_count() -> int:
    return min(len(cores()) or psutil.cpu_count(logical=False) or 1, hyperthread_count())


def hyperthread_count() -> int:
    """Return how many threads can run at once, within a container's quota."""
    from dask.system import cpu_count  # slow to import

    return int(cpu_count())
