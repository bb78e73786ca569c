"""Every private name of Dask that qrst uses. They are the reason for the cap in pyproject.toml.

Before raising that cap, run tests/cluster/ and `make test-slurm` with the new Dask.
"""

from collections import Counter
from collections.abc import Callable
from typing import Any

from distributed import get_worker


def cancellation_check() -> Callable[[], bool]:
    """Inside a task, return a function that tells whether the task has been cancelled."""
    worker = get_worker()
    key = worker.get_current_task()
    return lambda: is_cancelled(worker, key)


def is_cancelled(worker: Any, key: Any) -> bool:
    """Whether the task `key` is no longer wanted. Dask marks a running task, but never stops it."""
    task = worker.state.tasks.get(key)
    return task is None or task.state == "cancelled"


def running_tasks(worker: Any) -> dict[Any, bool]:
    """Return the key of each task that `worker` is running, and whether it has been cancelled."""
    return {task.key: task.state == "cancelled" for task in worker.state.executing}


def client_shares(own_id: str, name: str, dask_scheduler: Any) -> tuple[bool, dict[str, int]]:
    """On the scheduler: return whether it serves others than `own_id` and the clients called
    `name`, and the bytes of the results that the latter hold on each worker."""
    others, held = False, Counter[str]()
    for key, client in dask_scheduler.clients.items():
        if key.startswith(f"Client-{name}-"):
            for task in client.wants_what:
                held.update({worker.address: task.nbytes for worker in task.who_has or ()})
        elif key != own_id and (key in dask_scheduler.client_comms or client.wants_what):
            others = True  # published data sets and fire-and-forget tasks are unconnected clients
    return others, dict(held)


async def scale_or_raise(cluster: Any, jobs: int) -> None:
    """Scale a queue cluster to `jobs` jobs. Unlike `scale`, raise if the queue refuses one."""
    cluster.scale(jobs=jobs)
    try:
        await cluster._correct_state()
    finally:
        # Dask would count a refused job as submitted for ever, and fail over it when closing.
        for name, job in list(cluster.workers.items()):
            if job.job_id is None:
                cluster._created.discard(cluster.workers.pop(name))


class ConnectionListener:
    """A mixin for a cluster class, which calls `on_worker_connected` for each new worker."""

    def on_worker_connected(self) -> None:
        raise NotImplementedError

    def _update_worker_status(self, op: str, msg: Any) -> None:
        if op == "add":
            self.on_worker_connected()
        super()._update_worker_status(op, msg)  # type: ignore[misc]
