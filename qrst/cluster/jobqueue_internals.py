"""dask-jobqueue's classes, made to quote paths, guard the TLS key and replace failed jobs.

Every private name of dask-jobqueue that qrst uses is here. They are the reason for the cap in
pyproject.toml. Before raising it, run tests/cluster/ and `make test-slurm` with the new version.
"""

import os
import re
import shlex
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import dask
import dask_jobqueue

from qrst.cluster.dask_internals import ConnectionListener
from qrst.cluster.job_lists import live_jobs, submits_elsewhere
from qrst.cluster.kinds import QUEUES

_MAX_ATTEMPTS_PER_JOB = 3
_LOG_DIRECTIVE = re.compile(r"^(#\S+ -[eo] )(.*)$", re.MULTILINE)
_TLS_VARIABLES = {
    "ca_file": "DASK_DISTRIBUTED__COMM__TLS__CA_FILE",
    "cert": "DASK_DISTRIBUTED__COMM__TLS__WORKER__CERT",
    "key": "DASK_DISTRIBUTED__COMM__TLS__WORKER__KEY",
}
# Dask has read them by the time that it runs this, and no solver is to inherit them.
_FORGET_TLS = "import os; " + "; ".join(
    f'os.environ.pop("{name}", None)' for name in _TLS_VARIABLES.values()
)


@cache
def cluster_class(kind: str) -> Any:
    """Return dask-jobqueue's cluster class for `kind`, with qrst's additions."""
    cluster = getattr(dask_jobqueue, QUEUES[kind])
    job = type(cluster.job_cls.__name__, (_Job, cluster.job_cls), {"kind": kind})
    return type(cluster.__name__, (_Cluster, cluster), {"kind": kind, "job_cls": job})


class _Job:
    """A mixin for a job class. dask-jobqueue writes every path into the script as it is."""

    kind: str
    job_header: str | None
    job_script: Any

    def __init__(self, *args: Any, security: Any = None, **options: Any) -> None:
        tls = security.get_tls_config_for_role("worker") if security else {}
        tls = {name: tls[name] for name in _TLS_VARIABLES if tls.get(name)}
        in_script = bool(tls) and self.kind == "slurm"  # it shows a script only to its owner
        extra = [f"--tls-{name.replace('_', '-')} {_word(path)}" for name, path in tls.items()]
        extra = ["--preload", shlex.quote(_FORGET_TLS)] if in_script else extra
        options["worker_extra_args"] = [*options["worker_extra_args"], *extra]
        if options.get("local_directory"):
            options["local_directory"] = _word(options["local_directory"])
        super().__init__(*args, **options)
        if in_script:
            self._job_script_prologue = [
                *(self._job_script_prologue or ()),  # type: ignore[has-type]
                "set +vx",  # or a prologue's tracing would copy the key to the job's log
                *(f"export {_TLS_VARIABLES[name]}={shlex.quote(tls[name])}" for name in tls),
            ]
        self._name_logs(vars(self)["log_directory"])

    def _name_logs(self, folder: str | None) -> None:
        if folder is None or self.job_header is None:  # HTCondor's needs no quotes
            return
        escaped = folder.replace("%", "%%") if self.kind == "slurm" else folder

        def quoted(line: re.Match[str]) -> str:
            if not line[2].startswith(folder):  # one of the user's own
                return line[0]
            return line[1] + _directive_word(escaped + line[2].removeprefix(folder))

        self.job_header = _LOG_DIRECTIVE.sub(quoted, self.job_header)
        if self.kind == "oar" and not re.search(r"#OAR (-[OE]|--std)", self.job_header):
            for flag, end in (("-O", "out"), ("-E", "err")):
                self.job_header += f"\n#OAR {flag} {shlex.quote(f'{folder}/%jobid%.{end}')}"

    @contextmanager
    def job_file(self) -> Iterator[str]:
        with tempfile.NamedTemporaryFile("w", suffix=".sh") as file:  # readable by its owner only
            file.write(self.job_script())
            file.flush()
            yield file.name


def _word(path: str) -> str:
    """Quote `path` for the shell, unless the user wrote it for the shell, as in $TMPDIR."""
    for_the_shell = re.search(r"""^[~'"]|\$""", path) and not os.path.exists(path)
    return path if for_the_shell else shlex.quote(path)


def _directive_word(path: str) -> str:
    """Queue systems document double quotes in directives, and expand no shell syntax in them."""
    if shlex.quote(path) == path or re.fullmatch(r"[\w/$~%.:-]+", path):
        return path
    return shlex.quote(path) if '"' in path else f'"{path}"'


class _Cluster(ConnectionListener):
    """A mixin for a cluster class."""

    kind: str
    workers: dict[str, Any]
    worker_spec: dict[str, Any]
    scheduler_info: dict[str, Any]
    _ended_in_a_row = 0  # jobs that have ended since a worker last connected
    _next_poll = 0.0

    @property
    def gave_up(self) -> bool:
        """Whether so many jobs have ended without connecting that no more are tried."""
        return self._ended_in_a_row >= _MAX_ATTEMPTS_PER_JOB * max(1, len(self.worker_spec))

    async def forget_ended_jobs(self) -> None:
        """Drop jobs that ended before their worker connected; Dask would never replace them."""
        waiting = self._unconnected()
        if not waiting or self.gave_up or time.monotonic() < self._next_poll:
            return
        timeout = dask.utils.parse_timedelta(
            dask.config.get("distributed.deploy.lost-worker-timeout")
        )
        self._next_poll = time.monotonic() + 2 * timeout  # frequent polls burden the controller
        some = next(iter(waiting.values()))
        if submits_elsewhere(self.kind, f"{some.submit_command}\n{some.job_header}"):
            return
        if (live := await live_jobs(self.kind)) is None:
            return
        for name, job in waiting.items():
            if job.job_id.partition(".")[0] not in live and job in self._unconnected().values():
                del self.workers[name]
                self._ended_in_a_row += 1
                await job.close()

    def on_worker_connected(self) -> None:
        self._ended_in_a_row = 0

    def _unconnected(self) -> dict[str, Any]:
        connected = {worker["name"] for worker in self.scheduler_info["workers"].values()}
        return {
            name: job for name, job in self.workers.items() if job.job_id and name not in connected
        }

    def _get_worker_security(self, security: Any) -> Any:
        if self.kind == "slurm":
            return security  # dask-jobqueue would write the key to a shared disk
        return super()._get_worker_security(security)  # type: ignore[misc]
