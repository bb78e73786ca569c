"""A runner: the child process in which solvers run, one after another, until it is killed.

It gets a `Setup` and then `Job`s. It answers the first with "ready", and each job with "started",
"stopped" and "done"; "paused" reports time spent compiling, and "failed" carries an exception.
"""

import faulthandler
import os
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

from qrst.model.clock import clock
from qrst.model.graph import Graph
from qrst.model.instance import Instance
from qrst.solvers.lingering import solver_lingers
from qrst.solvers.solve import solve
from qrst.solvers.table import find_solver
from qrst.sweep.jobs import ALWAYS, ERROR, FUNCTION, Job, Outcome, Setup, SolverSpec, Unfit
from qrst.sweep.provenance import identity
from qrst.sweep.worker.answers import Stopwatch, answer, described
from qrst.sweep.worker.functions import load_function
from qrst.sweep.worker.processes import (
    MB,
    Died,
    has_children,
    is_disk_full,
    leave_no_orphans,
    resident_bytes,
)

_IDLE_SECONDS = 120  # a worker that outlives its sweep gets this memory back
_MAX_GROWTH = 200 * MB
_COMPILED_SECONDS = 5  # loading cached kernels takes less


def main(descriptor: int) -> None:
    faulthandler.enable(all_threads=False)
    os.set_inheritable(descriptor, False)
    leave_no_orphans()
    _Runner(Connection(descriptor)).serve()


class _Runner:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._sending = threading.Lock()
        self._functions: dict[str, Callable[..., Any]] = {}
        self._broken: dict[str, str] = {}
        self._client: Any = None

    def serve(self) -> None:
        try:
            self._prepare(self._connection.recv())
            size, threads = resident_bytes()[0], threading.active_count()
            self._tell("ready", clock.paused_seconds > _COMPILED_SECONDS)
            while self._connection.poll(_IDLE_SECONDS):
                job = self._connection.recv()
                outcome = self._answer(job)
                self._tell("done", (outcome, _is_spent(job, size, threads)))
        except (Died, Unfit) as error:
            self._tell("failed", error)
        except Exception as error:
            if not is_disk_full(error):
                raise
            self._tell("failed", Unfit(f"a disk is full: {error}"))

    def _tell(self, word: str, content: Any = None) -> None:
        with self._sending:
            self._connection.send((word, content))

    def _answer(self, job: Job) -> Outcome:
        name = job.spec.name
        if name in self._broken:
            return Outcome.failure(ERROR, f"cannot load the solver: {self._broken[name]}", ALWAYS)
        return answer(job, self._functions.get(name), Stopwatch(self._tell))

    def _prepare(self, setup: Setup) -> None:
        if identity() != setup.identity:
            raise Unfit(f"{setup.identity} was replaced by {identity()} during the sweep")
        if setup.cores is not None:
            os.sched_setaffinity(0, setup.cores)
        if setup.scheduler is not None:
            from distributed import Client

            self._client = Client(setup.scheduler[0], security=setup.scheduler[1])
        for spec in setup.specs:
            try:
                self._load(spec)
            except (Exception, SystemExit) as error:
                self._broken[spec.name] = described(error)
        if not setup.specs[0].outside:
            threading.Thread(target=self._report_compilation, daemon=True).start()

    def _load(self, spec: SolverSpec) -> None:
        if spec.method == FUNCTION:
            self._functions[spec.name] = load_function(spec)
        elif not spec.outside:
            find_solver(spec.method).load().warm_up()
            solve(Instance.from_graph(Graph.build(range(2), [0], [1]), [0], [1]), "brute-force")

    def _report_compilation(self) -> None:
        """Hold off the hard time limit while a kernel that `warm_up` missed is compiled."""
        told = time.perf_counter() - clock.now()
        while True:
            time.sleep(0.2)
            if (paused := time.perf_counter() - clock.now()) > told + 0.05:
                self._tell("paused", paused - told)
                told = paused


def _is_spent(job: Job, size: int, threads: int) -> bool:
    """Whether the run left something behind that would count against the next one."""
    allowed = min(_MAX_GROWTH, (job.allowance.memory_gb or 1e9) * 1024 * MB / 8)
    if resident_bytes()[0] > size + allowed or solver_lingers():
        return True
    return job.spec.outside and (threading.active_count() > threads or has_children())
