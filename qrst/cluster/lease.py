"""A Dask client for one call of a solver, and waiting for its tasks within the limits.

A local cluster takes seconds to start and to load its kernels, so it stays for `LINGER_SECONDS`
after a call, in case another follows. Its client never becomes Dask's default client.
"""

import atexit
import logging
import os
import sys
import threading
from collections.abc import Iterator
from concurrent import futures
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Client, worker_client

from qrst.cluster.client import current_client, in_a_task, local_client
from qrst.model.limits import Limits

LINGER_SECONDS = 10.0
_POLL_SECONDS = 0.05


@contextmanager
def leased_client(limits: Limits) -> Iterator[Client]:
    """Yield the current Dask client, or else that of a shared local cluster."""
    if in_a_task():
        with worker_client() as client:  # frees this task's thread for the tasks that it waits for
            yield client
    elif (current := current_client()) is not None:
        yield current
    else:
        with _local.lease(limits) as client:
            yield client


def results(client: Client, tasks: list[Any], limits: Limits) -> list[Any]:
    """Wait for `tasks` and return what they return."""
    # A result that is lost with its worker becomes pending again, hence the outer loop.
    while pending := [task for task in tasks if not task.done()]:
        for task in pending:
            while not task.done():
                limits.check()
                with suppress(TimeoutError):
                    task.exception(timeout=_POLL_SECONDS)
    return list(client.gather(tasks))


class _LocalCluster:
    """A background thread starts and closes the cluster, so callers can keep their time limits."""

    def __init__(self) -> None:
        self._reset()
        os.register_at_fork(after_in_child=self._reset)  # a fork does not copy the thread

    def _reset(self) -> None:
        self._changed = threading.Condition()
        self._client: futures.Future[Client] | None = None
        self._thread: threading.Thread | None = None
        self._leases = 0
        self._closing = False

    @contextmanager
    def lease(self, limits: Limits) -> Iterator[Client]:
        with self._changed:
            self._leases += 1
            if self._client is None:
                self._client = futures.Future()
                arguments = self._client, self._thread
                self._thread = threading.Thread(
                    target=self._run_cluster, args=arguments, daemon=True
                )
                self._thread.start()
            client = self._client
            self._changed.notify_all()
        try:
            while not futures.wait([client], _POLL_SECONDS).done:
                limits.check()
            yield client.result()
        finally:
            with self._changed:
                self._leases -= 1
                self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        if self._thread is not None:
            self._thread.join()
        self._closing = False

    def _run_cluster(
        self, future_client: futures.Future[Client], previous: threading.Thread | None
    ) -> None:
        if previous is not None:
            previous.join()
        own_spec = getattr(sys.modules["__main__"], "__spec__", None)
        try:
            with local_client() as default:
                cluster = default.cluster
                default.close()
                with Client(cluster, set_as_default=False) as client:
                    future_client.set_result(client)
                    self._wait_until_idle(own_spec)
                    # A heartbeat that crosses the shutdown would print a harmless traceback.
                    client.run(logging.disable, logging.ERROR, on_error="ignore")
        except Exception as error:
            if future_client.done():
                raise
            self._client = None
            future_client.set_exception(error)

    def _wait_until_idle(self, own_spec: Any) -> None:
        # `local_client` hides the caller's script from new workers. Between calls it must show
        # again, for the caller's own use of multiprocessing.
        main = sys.modules["__main__"]
        hidden_spec = main.__spec__
        with self._changed:
            while not self._closing:
                main.__spec__ = hidden_spec if self._leases else own_spec
                if not self._changed.wait(LINGER_SECONDS) and not self._leases:
                    break
            self._client = None


_local = _LocalCluster()
close_local_cluster = _local.close
# Closing needs thread pools, which have already shut down by the time `atexit` runs.
getattr(threading, "_register_atexit", atexit.register)(close_local_cluster)
