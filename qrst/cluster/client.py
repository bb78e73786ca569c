"""Getting a Dask client. Whoever reaches a scheduler can run code on it, so ours need a key."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec
from typing import Any

import dask
from distributed import Client, LocalCluster, get_client, get_worker

from qrst.cluster.cores import core_count
from qrst.model.machine import total_memory

LOOPBACK = "127.0.0.1"
# Even without a dashboard Dask serves HTTP, by default on every interface.
NO_DASHBOARD: dict[str, Any] = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
# HTTP asks for no key, and its pages show logs and tasks.
_NO_PAGES: dict[str, Any] = {
    f"distributed.{role}.http.routes": [] for role in ("scheduler", "worker")
}


def current_client() -> Client | None:
    try:
        return get_client()
    except ValueError:
        return None


def in_a_task() -> bool:
    try:
        get_worker()
    except ValueError:
        return False
    return True


def local_worker_memory() -> int:
    """Return the bytes that a worker of a local cluster may use."""
    return total_memory() // core_count()


@contextmanager
def local_client(workers: int | None = None) -> Iterator[Client]:
    """Start `workers` processes of one thread each; by default, one for each core."""
    with _main_module_hidden(), _local_cluster(workers) as cluster, Client(cluster) as client:
        yield client


def _local_cluster(workers: int | None) -> LocalCluster:
    with dask.config.set(_NO_PAGES):
        return LocalCluster(
            n_workers=workers or core_count(),
            threads_per_worker=1,
            memory_limit=local_worker_memory(),
            processes=True,
            host=LOOPBACK,
            security=True,  # TLS with a new key, since every user of the machine reaches loopback
            dashboard_address=None,
            worker_dashboard_address=None,
            scheduler_kwargs=dict(NO_DASHBOARD),
            silence_logs=logging.ERROR,
        )


@contextmanager
def _main_module_hidden() -> Iterator[None]:
    """Keep new workers from running the caller's script again, so it needs no `__main__` guard."""
    main = sys.modules["__main__"]
    spec = getattr(main, "__spec__", None)
    main.__spec__ = ModuleSpec("__main__", None)  # multiprocessing skips a module of this name
    try:
        yield
    finally:
        main.__spec__ = spec
