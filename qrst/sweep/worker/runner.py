"""A runner: the child process in which solvers run, one after another, until it is killed.

It gets a `RunnerSetup` and then `Job`s. It answers the first with "ready", and each job with
"started", "stopped" and "done". "paused" reports time spent compiling, and "failed" carries an
exception.
"""

import faulthandler
import io
import os
import sys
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
from qrst.sweep.jobs import (
    ALWAYS,
    ERROR,
    FUNCTION,
    PROOF,
    Job,
    Outcome,
    RunnerSetup,
    SolverSpec,
    WorkerFault,
)
from qrst.sweep.parameters import RUNNER
from qrst.sweep.provenance import identity
from qrst.sweep.worker.answers import answer, described, solver_traceback
from qrst.sweep.worker.functions import load_function
from qrst.sweep.worker.meter import RunMeter
from qrst.sweep.worker.processes import (
    MB,
    ProcessDied,
    flush_output,
    has_children,
    is_disk_full,
    prevent_orphans,
    resident_bytes,
)


def main(descriptor: int) -> None:
    faulthandler.enable(all_threads=False)
    os.set_inheritable(descriptor, False)
    prevent_orphans()
    if isinstance(sys.stdout, io.TextIOWrapper):  # so that a kill loses no whole line
        sys.stdout.reconfigure(line_buffering=True, errors="backslashreplace")
    _Runner(Connection(descriptor)).serve()


class _Runner:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._sending = threading.Lock()
        self._functions: dict[str, Callable[..., Any]] = {}
        self._broken: dict[str, BaseException] = {}
        self._client: Any = None

    def serve(self) -> None:
        try:
            self._prepare(self._connection.recv())
            size, threads = resident_bytes()[0], threading.active_count()
            self._send("ready", clock.paused_seconds > RUNNER.compiled_seconds)
            while self._connection.poll(RUNNER.idle_seconds):
                job = self._connection.recv()
                outcome = self._answer(job)
                flush_output()
                self._send("done", (outcome, _needs_restart(job, size, threads)))
        except (ProcessDied, WorkerFault) as error:
            self._send("failed", error)
        except Exception as error:
            if not is_disk_full(error):
                raise
            self._send("failed", WorkerFault(f"a disk is full: {error}"))

    def _send(self, kind: str, content: Any = None) -> None:
        with self._sending:
            self._connection.send((kind, content))

    def _answer(self, job: Job) -> Outcome:
        name = job.spec.name
        if (error := self._broken.get(name)) is not None:
            print(solver_traceback(error, is_function=True), end="", file=sys.__stderr__)
            return Outcome.failure(ERROR, f"cannot load the solver: {described(error)}", ALWAYS)
        return answer(job, self._functions.get(name), RunMeter(self._send))

    def _prepare(self, setup: RunnerSetup) -> None:
        if identity() != setup.identity:
            raise WorkerFault(f"{setup.identity} was replaced by {identity()} during the sweep")
        if setup.cores is not None:
            os.sched_setaffinity(0, setup.cores)
        if setup.scheduler is not None:
            from distributed import Client

            self._client = Client(setup.scheduler[0], security=setup.scheduler[1])
        for spec in setup.specs:
            try:
                self._load(spec)
            except (Exception, SystemExit) as error:
                self._broken[spec.name] = error
        if not setup.specs[0].external:
            threading.Thread(target=self._report_compilation, daemon=True).start()

    def _load(self, spec: SolverSpec) -> None:
        if spec.method == FUNCTION:
            self._functions[spec.name] = load_function(spec)
        elif spec.method == PROOF:
            from qrst.branch_and_bound.prover.prove import warm_up  # loads Numba

            warm_up()
        elif not spec.external:
            find_solver(spec.method).load().warm_up()
            solve(Instance.from_graph(Graph.build(range(2), [0], [1]), [0], [1]), "brute-force")

    def _report_compilation(self) -> None:
        """Report time spent compiling a kernel that `warm_up` missed, which extends the limit."""
        reported = time.perf_counter() - clock.now()
        while True:
            time.sleep(0.2)
            if (paused := time.perf_counter() - clock.now()) > reported + 0.05:
                self._send("paused", paused - reported)
                reported = paused


def _needs_restart(job: Job, size: int, threads: int) -> bool:
    """Whether the run left memory, threads or processes that would count against the next one."""
    allowed = min(RUNNER.max_growth_bytes, (job.limits.memory_gb or 1e9) * 1024 * MB / 8)
    if resident_bytes()[0] > size + allowed or solver_lingers():
        return True
    return job.spec.external and (threading.active_count() > threads or has_children())
