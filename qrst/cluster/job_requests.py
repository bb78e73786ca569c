"""What a worker's job asks of a queue system, where dask-jobqueue's defaults would fail a run."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import dask
import dask_jobqueue  # noqa: F401  (it adds its defaults to Dask's config)

_DASK_WALLTIMES = ("00:30:00", "00:30")
_MIN_WALLTIME, _START_SECONDS, _UNLIMITED_WALLTIME = 1800, 600, 24 * 3600
_HTCONDOR_DISK = "2 GiB"
# For each system with a wall time: a directive that sets it, and the seconds in each field of a
# time that has one, two, three or four fields.
_CLOCK = [(1,), (60, 1), (3600, 60, 1), (86400, 3600, 60, 1)]
_WALLTIMES = {
    "slurm": (r"(^|\s)(-t|--time[= ])", [(60,), *_CLOCK[1:]]),
    "pbs": ("walltime", _CLOCK),
    "moab": ("walltime", _CLOCK),
    "sge": ("h_rt", _CLOCK),
    "lsf": (r"(^|\s)-W\s", [(60,), (3600, 60)]),
    "oar": ("walltime", [(3600,), (3600, 60), (3600, 60, 1)]),
}

Say = Callable[[str], None]


def complete_request(
    kind: str, options: Mapping[str, Any], run_seconds: float | None, say: Say
) -> dict[str, Any]:
    """Return `options` with what neither they nor Dask's config set, and `say` what was chosen."""
    request = _Request(kind, options)
    if kind in _WALLTIMES:
        _ask_for_walltime(request, run_seconds, say)
    if kind == "sge":
        _ask_sge(request, say)
    if kind == "htcondor" and request.get("disk") is None:
        request.options["disk"] = _HTCONDOR_DISK
        say(f"each job asks for {_HTCONDOR_DISK} of disk; cluster.options.disk changes that")
    return request.options


def ask_for_whole_cores(kind: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """Return `options` for a job whose `cores` are not hyperthreads, where a system can say so."""
    request = _Request(kind, options)
    if kind == "slurm" and not request.mentions("--hint|-per-core|--extra-node-info|-B"):
        request.add_directive("--hint=nomultithread")
    return request.options


def walltime_seconds(kind: str, walltime: object) -> float:
    """Read a wall time as the system would. What is not understood is left to it, as infinite."""
    text, units = str(walltime), _WALLTIMES[kind][1]
    if kind == "slurm" and "-" in text:
        text, units = text.replace("-", ":", 1), [_CLOCK[-1][: n + 1] for n in range(4)]
    fields = text.split(":")
    if len(fields) > len(units) or not all(field.isdecimal() for field in fields):
        return math.inf
    pairs = zip(fields, units[len(fields) - 1], strict=True)
    return sum(int(field) * unit for field, unit in pairs) or math.inf


class _Request:
    def __init__(self, kind: str, options: Mapping[str, Any]) -> None:
        self.kind, self.options = kind, dict(options)

    def get(self, name: str) -> Any:
        if self.options.get(name) is not None:
            return self.options[name]
        section = self.options.get("config_name") or self.kind
        return dask.config.get(f"jobqueue.{section}.{name.replace('_', '-')}", None)

    @property
    def directives(self) -> list[str]:
        return list(self.get("job_extra_directives") or self.get("job_extra") or ())

    def mentions(self, pattern: str) -> bool:
        texts = [*self.directives, self.get("resource_spec") or ""]
        return any(re.search(pattern, str(text)) for text in texts)

    def add_directive(self, directive: str) -> None:
        self.options["job_extra_directives"] = [*self.directives, directive]


def _ask_for_walltime(request: _Request, run_seconds: float | None, say: Say) -> None:
    kind, walltime = request.kind, request.get("walltime")
    if request.mentions(_WALLTIMES[kind][0]):
        return
    if request.options.get("walltime") is None and walltime in _DASK_WALLTIMES:
        needed = _UNLIMITED_WALLTIME if run_seconds is None else 2 * run_seconds + _START_SECONDS
        hours, minutes = divmod(math.ceil(max(needed, _MIN_WALLTIME) / 60), 60)
        walltime = f"{hours:02}:{minutes:02}" + ("" if kind == "lsf" else ":00")
        request.options["walltime"] = walltime
        say(f"each job asks for a wall time of {walltime}; cluster.options.walltime changes that")
    elif run_seconds is not None and walltime_seconds(kind, walltime) <= run_seconds:
        say(
            f"warning: a job's wall time of {walltime} ends before a run's limit of "
            f"{run_seconds:g} s, so the longest runs can never finish"
        )


def _ask_sge(request: _Request, say: Say) -> None:
    """Sites name these as they like, so the commonest names are used, and said."""
    cores, added = request.get("cores"), []
    if cores > 1 and not request.mentions(r"(^|\s)-pe\s"):
        added.append(f"-pe smp {cores}")
    if not request.mentions("mem|rss|h_data|virtual_free|vf="):
        # It is per core. `h_vmem` would limit addresses, of which Numba reserves many.
        megabytes = math.ceil(dask.utils.parse_bytes(request.get("memory")) / cores / 2**20)
        added.append(f"-l mem_free={megabytes}M")
    for directive in added:
        request.add_directive(directive)
    if added:
        say(f"each job asks for {' '.join(added)}; job_extra_directives can say otherwise")
