"""Enforces the hard limits from the runner's parent process, which works for native code too."""

import json
import math
import signal
import socket
import time
from collections.abc import Callable
from typing import Any

from qrst.model.solution import Status
from qrst.sweep.jobs import ALWAYS, COMMAND, ERROR, FUNCTION, Job, Outcome, RunLimits, RunnerSetup
from qrst.sweep.parameters import RUNNER
from qrst.sweep.provenance import versions
from qrst.sweep.worker.child import RunnerProcess
from qrst.sweep.worker.processes import MB, ProcessDied, TreeMeter

# These come from an administrator, the queue system or the kernel more often than from a solver.
_EXTERNAL_SIGNALS = (signal.SIGKILL, signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
_ANSWERED = (Status.OPTIMAL, Status.FEASIBLE, Status.INFEASIBLE)

Tick = Callable[[], None]


class LimitExceeded(Exception):
    """A limit was passed, and the runner must be killed."""

    def __init__(self, status: str, message: str, redo: str | None = None) -> None:
        super().__init__(message)
        self.outcome = Outcome.failure(status, message, redo)


class Supervisor:
    """Does runs in one runner, and replaces it when it is killed or has leaked resources."""

    def __init__(self, setup: RunnerSetup) -> None:
        self._setup = setup
        self._child: RunnerProcess | None = None

    @property
    def alive(self) -> bool:
        return self._child is not None and self._child.alive

    def close(self) -> None:
        if self._child is not None:
            child, self._child = self._child, None
            child.kill()

    def run(self, job: Job, tick: Tick) -> Outcome:
        """Return the outcome of `job`, whatever the solver does.

        `tick` is called many times a second; what it raises kills the runner. Raises `WorkerFault`
        if this machine is at fault.
        """
        deaths_in_solver = 0  # deaths while the solver was at work
        for attempts_left in reversed(range(RUNNER.max_attempts)):
            monitor = _LimitMonitor(job)
            try:
                outcome = self._attempt(job, monitor, tick)
            except LimitExceeded as exceeded:
                outcome = exceeded.outcome
            except ProcessDied as death:
                deaths_in_solver += monitor.began
                outcome = _outcome_of_death(death, monitor.began, deaths_in_solver)
                if death.signal_number in _EXTERNAL_SIGNALS and attempts_left:
                    time.sleep(0.3)  # if the worker is next, the run is retried elsewhere
                    continue
            break
        outcome = outcome._replace(run=monitor.completed(outcome.run))
        return within_limits(outcome, job.limits)

    def _attempt(self, job: Job, monitor: "_LimitMonitor", tick: Tick) -> Outcome:
        needs_restart = True
        try:
            child = self._child if self._child and self._child.alive else self._start(tick)
            child.send(job)
            while True:
                kind, content = _next_message(child, RUNNER.poll_seconds)
                if kind == "done":
                    outcome, needs_restart = content
                    return Outcome(*outcome)
                monitor.follow(child, kind, content)
                tick()
        finally:
            monitor.stop()
            if needs_restart:
                self.close()

    def _start(self, tick: Tick) -> RunnerProcess:
        if self._start_once(tick):  # it compiled, so start afresh from the kernel cache
            self._start_once(tick)
        assert self._child is not None
        return self._child

    def _start_once(self, tick: Tick) -> bool:
        """Return whether the runner had to compile, which leaves it with much more memory."""
        self.close()
        first = self._setup.specs[0]
        self._child = child = RunnerProcess(first.threads)
        child.send(self._setup)
        max_wait = RUNNER.import_seconds if first.external else RUNNER.untimed_seconds
        deadline = time.monotonic() + max_wait
        while time.monotonic() < deadline:
            kind, compiled = _next_message(child, 0.1)
            if kind == "ready":
                return bool(compiled)
            tick()
        raise LimitExceeded(ERROR, f"the solver did not load within {max_wait} s", ALWAYS)


def within_limits(outcome: Outcome, limits: RunLimits) -> Outcome:
    """Return `outcome`, with the status of a limit if it passed one between two samples."""
    run, (seconds, memory_gb) = outcome.run, limits
    if run["status"] in _ANSWERED:
        if (run["peak_memory_mb"] or 0) > (memory_gb or math.inf) * 1024:
            run = run | {"status": Status.MEMORY_LIMIT}
        elif run["seconds"] > (seconds or math.inf):
            run = run | {"status": Status.TIME_LIMIT}
    if run["status"] == Status.TIME_LIMIT and not run["message"] and seconds:
        run = run | {"message": f"reached the limit of {seconds:g} s"}
    if run["status"] == Status.MEMORY_LIMIT and not run["message"]:
        limit = f"the limit of {memory_gb:g} GB" if memory_gb else "what the machine has"
        run = run | {"message": f"needs more memory than {limit}"}
    return outcome._replace(run=run)


def _next_message(child: RunnerProcess, seconds: float) -> tuple[str | None, Any]:
    kind, content = child.receive(seconds) or (None, None)
    if isinstance(content, Exception):
        raise content
    return kind, content


def _outcome_of_death(death: ProcessDied, began: bool, deaths_in_solver: int) -> Outcome:
    """Return the outcome of a process that died: final only if the solver is surely the cause."""
    if not began:
        return Outcome.failure(ERROR, f"before the run began, {death}", ALWAYS)
    if death.signal_number not in _EXTERNAL_SIGNALS:
        return Outcome.failure(ERROR, str(death))
    if death.signal_number == signal.SIGKILL and deaths_in_solver == RUNNER.max_attempts:
        return Outcome.failure(
            ERROR, f"{death} ({RUNNER.max_attempts} tries; is the machine out of memory?)"
        )
    return Outcome.failure(ERROR, f"{death} ({RUNNER.max_attempts} tries)", ALWAYS)


class _LimitMonitor:
    """Watches the time and the memory of one attempt at a run, from the supervisor's side."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._started_at = time.time()
        self._started: float | None = None
        self._seconds = 0.0
        self._deadline = math.inf
        self._next_sample = 0.0
        self._meter: TreeMeter | None = None

    @property
    def began(self) -> bool:
        return self._meter is not None

    def follow(self, child: RunnerProcess, kind: str | None, content: Any) -> None:
        """Take note of a message, if there is one. Raises `LimitExceeded` at a limit."""
        now = time.monotonic()
        if kind == "started":
            self._start(child, now)
        elif kind == "stopped":
            self.stop()
            self._deadline = now + RUNNER.untimed_seconds
        elif kind == "paused" and self._started is not None:
            self._started += content
            self._deadline += content
        elif now > self._deadline:
            seconds = self._job.limits.seconds if self._started else RUNNER.untimed_seconds
            raise LimitExceeded(Status.TIME_LIMIT, f"killed at the limit of {seconds:g} s")
        elif self._started is not None and self._meter and now >= self._next_sample:
            self._next_sample = now + RUNNER.poll_seconds / 2
            limit = (self._job.limits.memory_gb or math.inf) * 1024 * MB
            if self._meter.sample(limit) > limit:
                raise LimitExceeded(
                    Status.MEMORY_LIMIT, f"killed at the limit of {limit / 2**30:g} GB"
                )

    def stop(self) -> None:
        if self._started is not None:
            self._seconds, self._started = time.monotonic() - self._started, None

    def completed(self, run: dict[str, Any]) -> dict[str, Any]:
        """Return `run` with the columns that only the supervisor knows."""
        peak = max(run.get("peak_memory_mb") or 0, self._meter.peak / MB if self._meter else 0)
        return {
            "seconds": self._seconds,
            **run,
            "peak_memory_mb": peak or None,
            "started_at": int(self._started_at * 1e6),
            "host": socket.gethostname(),
            "qrst_version": versions()["qrst"],
            "versions": json.dumps(versions()),
        }

    def _start(self, child: RunnerProcess, now: float) -> None:
        method, seconds = self._job.spec.method, self._job.limits.seconds
        self._started_at, self._started = time.time(), now
        # A large instance takes a while to verify, and a command is stopped by its runner first.
        grace = RUNNER.grace_seconds + len(self._job.graph) * 1e-7
        grace = {COMMAND: grace + 1, FUNCTION: 0.1}.get(method, grace)
        self._deadline = now + (seconds or math.inf) + grace
        self._meter = TreeMeter(
            child.process, itself=method != COMMAND, below=self._job.spec.external
        )
        self._next_sample = now + RUNNER.poll_seconds / 2
