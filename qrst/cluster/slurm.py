"""Two additions to dask-jobqueue's Slurm cluster.

TLS keys stay off shared disks, and a job that ends before its worker connects is replaced.

Every private name of dask-jobqueue that qrst uses is here. They are the reason for the cap in
pyproject.toml. Before raising it, run tests/cluster/ and `make test-slurm` with the new version.
"""

import getpass
import shlex
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import dask
import dask_jobqueue

from qrst.cluster.dask_internals import ConnectionListener

_MAX_ATTEMPTS_PER_JOB = 3
_ENDED = "BOOT_FAIL,CANCELLED,COMPLETED,DEADLINE,FAILED,NODE_FAIL,OUT_OF_MEMORY,PREEMPTED,TIMEOUT"


class _SlurmJob(dask_jobqueue.slurm.SLURMJob):
    """Carries its TLS key in the job script, which Slurm shows only to its owner."""

    def __init__(self, *args: Any, security: Any = None, **options: Any) -> None:
        super().__init__(*args, **options)
        if security is not None:
            keys = {
                "CA_FILE": security.tls_ca_file,
                "WORKER__CERT": security.tls_worker_cert,
                "WORKER__KEY": security.tls_worker_key,
            }
            self._job_script_prologue = [
                *(self._job_script_prologue or ()),  # type: ignore[has-type]
                *(
                    f"export DASK_DISTRIBUTED__COMM__TLS__{name}={shlex.quote(value)}"
                    for name, value in keys.items()
                ),
            ]

    @contextmanager
    def job_file(self) -> Iterator[str]:
        with tempfile.NamedTemporaryFile("w", suffix=".sh") as file:  # readable by its owner only
            file.write(self.job_script())
            file.flush()
            yield file.name


class Slurm(ConnectionListener, dask_jobqueue.SLURMCluster):
    job_cls = _SlurmJob
    _ended_in_a_row = 0  # jobs that have ended since a worker last connected
    _next_poll = 0.0

    @property
    def gave_up(self) -> bool:
        """Whether so many jobs have ended without connecting that no more are tried."""
        return self._ended_in_a_row >= _MAX_ATTEMPTS_PER_JOB * max(1, len(self.worker_spec))

    async def forget_ended_jobs(self) -> None:
        """Drop jobs that ended before their worker connected; Dask would never replace them."""
        connected = {worker["name"] for worker in self.scheduler_info["workers"].values()}
        unconnected = {
            job.job_id: name for name, job in self.workers.items() if name not in connected
        }
        if not unconnected or self.gave_up or time.monotonic() < self._next_poll:
            return
        timeout = dask.utils.parse_timedelta(
            dask.config.get("distributed.deploy.lost-worker-timeout")
        )
        self._next_poll = time.monotonic() + 2 * timeout  # frequent polls burden the controller
        for job_id in unconnected.keys() & await _ended_jobs():
            if (job := self.workers.pop(unconnected[job_id], None)) is not None:
                self._ended_in_a_row += 1
                await job.close()

    def on_worker_connected(self) -> None:
        self._ended_in_a_row = 0

    def _get_worker_security(self, security: Any) -> Any:
        return security  # dask-jobqueue would write the key to a shared disk


async def _ended_jobs() -> set[str]:
    """This user's jobs that ended in the last minutes; none if Slurm does not answer."""
    command = ["squeue", "--all", "--noheader", "--format=%i", f"--states={_ENDED}"]
    try:
        return set((await _SlurmJob._call([*command, f"--user={getpass.getuser()}"])).split())
    except (OSError, RuntimeError):
        return set()
