"""Workers as jobs of a queue system, through dask-jobqueue, with TLS unless told otherwise."""

import inspect
import shlex
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import dask
import dask_jobqueue
from distributed import Client
from tornado.ioloop import PeriodicCallback

from qrst.cluster.client import NO_DASHBOARD
from qrst.cluster.dask_internals import scale_or_raise
from qrst.cluster.jobqueue_internals import cluster_class
from qrst.cluster.kinds import QUEUES
from qrst.model.errors import InputError, suggestion

_NOT_OPTIONS = {"self", "scheduler", "n_workers", "processes", "job_cls", "loop", "asynchronous"}
_REPLACE_LOST_JOBS_MS = 5000


def check_options(kind: str, options: Mapping[str, Any]) -> None:
    """Raise `InputError` for an option that the queue system's cluster class does not take."""
    cluster = getattr(dask_jobqueue, QUEUES[kind])
    known = {
        name
        for owner in (dask_jobqueue.JobQueueCluster, *cluster.job_cls.__mro__)
        for name, parameter in inspect.signature(vars(owner).get("__init__", id)).parameters.items()
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD
    } - _NOT_OPTIONS
    for name in options.keys() - known:
        if name in ("processes", "n_workers"):
            raise InputError(f"qrst sets {name}: each of the cluster's `workers` is one job")
        raise InputError(f"{kind} has no option {name!r}{suggestion(name, known)}")


@contextmanager
def queue_client(kind: str, jobs: int, options: Mapping[str, Any]) -> Iterator[Client]:
    """Keep `jobs` jobs of one worker each in the queue, replacing those that end."""
    try:
        cluster = make_cluster(kind, options)
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"cannot start a {kind} cluster: {error.__cause__ or error}") from None

    with cluster, Client(cluster) as client:
        try:
            cluster.sync(_submit, cluster, jobs)
        except FileNotFoundError as error:
            raise InputError(f"no {kind} here: {error.filename} is not on the PATH") from None
        except (RuntimeError, ValueError) as error:
            cause = str(error).rpartition("stderr:")[2].strip()
            raise InputError(f"{kind} refused a worker's job: {cause}") from None
        yield client


async def _submit(cluster: Any, jobs: int) -> None:
    """Bring the queue up to `jobs` jobs now, and again every few seconds."""
    await cluster.forget_ended_jobs()
    await scale_or_raise(cluster, jobs)
    if "qrst" not in cluster.periodic_callbacks:
        again = PeriodicCallback(lambda: _submit(cluster, jobs), _REPLACE_LOST_JOBS_MS)
        cluster.periodic_callbacks["qrst"] = again  # so that closing stops it
        again.start()


def make_cluster(kind: str, options: Mapping[str, Any]) -> Any:
    """Start the scheduler for a queue system; no job is submitted yet."""
    settings = {"security": True, **options, "processes": 1}
    settings["security"] = settings["security"] or None  # False would still ask for tls://
    configured = dask.config.get(f"jobqueue.{kind}.scheduler-options", None) or {}
    given = options.get("scheduler_options") or configured
    settings["scheduler_options"] = NO_DASHBOARD | given
    extra = options.get("worker_extra_args", dask.config.get(f"jobqueue.{kind}.worker-extra-args"))
    quiet = ["--no-dashboard", "--dashboard-address", NO_DASHBOARD["dashboard_address"]]
    settings["worker_extra_args"] = [*quiet, *(extra or ())]
    if not (options.get("python") or dask.config.get(f"jobqueue.{kind}.python", None)):
        settings["python"] = shlex.quote(sys.executable)  # dask-jobqueue quotes no path
    return cluster_class(kind)(**settings)
