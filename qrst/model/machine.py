"""The memory that this process may use: the machine's, or less in a container or a queue's job."""

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import psutil

_MEMBERSHIP = Path("/proc/self/cgroup")
_MOUNT = Path("/sys/fs/cgroup")


class _Files(NamedTuple):
    """The names under which one version of Linux's cgroups shows memory."""

    mount: str
    limits: tuple[str, ...]
    usage: str
    prefix: str  # in memory.stat, of the figures that include the groups below


_VERSION_1 = _Files("memory", ("memory.limit_in_bytes",), "memory.usage_in_bytes", "total_")
_VERSION_2 = _Files("", ("memory.max", "memory.high"), "memory.current", "")


class _Cgroup(NamedTuple):
    folder: Path
    files: _Files
    limit: int

    def available(self) -> int:
        try:
            usage = int((self.folder / self.files.usage).read_text())
        except (OSError, ValueError):
            return self.limit
        with suppress(OSError, ValueError, KeyError):  # the kernel drops cached files on demand
            stat = dict(map(str.split, (self.folder / "memory.stat").read_text().splitlines()))
            usage -= sum(int(stat[f"{self.files.prefix}{age}active_file"]) for age in ("", "in"))
        return max(0, self.limit - usage)


def total_memory() -> int:
    """Return the bytes that this process and its neighbours may use together."""
    return min([psutil.virtual_memory().total, *(group.limit for group in _limiting_cgroups())])


def available_memory() -> int:
    """Return the bytes that can still be allocated."""
    in_groups = (group.available() for group in _limiting_cgroups())
    return min([psutil.virtual_memory().available, *in_groups])


@cache
def _limiting_cgroups() -> list[_Cgroup]:
    """Return those of this process's cgroups, and of their ancestors, that limit its memory."""
    try:
        memberships = [line.split(":", 2) for line in _MEMBERSHIP.read_text().splitlines()]
    except OSError:
        return []
    found = []
    for _, controllers, name in memberships:
        if controllers and "memory" not in controllers.split(","):
            continue
        files, path = _VERSION_1 if controllers else _VERSION_2, Path(name.lstrip("/"))
        for folder in (_MOUNT / files.mount / part for part in (path, *path.parents)):
            for file in files.limits:
                with suppress(OSError, ValueError):  # absent, or "max"
                    found.append(_Cgroup(folder, files, int((folder / file).read_text())))
    return [group for group in found if group.limit < psutil.virtual_memory().total]
