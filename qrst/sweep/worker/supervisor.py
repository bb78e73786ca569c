"""Enforces the hard limits from the runner's parent process, which works for native code too."""

import math
import signal
import time
from collections.abc import Callable
from typing import Any

from qrst.model.machine import available_memory, total_memory
from qrst.model.solution import Status
from qrst.sweep.jobs import ALWAYS, ERROR, MORE_MEMORY, Job, Outcome, RunLimits, RunnerSetup
from qrst.sweep.parameters import RUNNER
from qrst.sweep.user_code import changed_file
from qrst.sweep.worker.child import RunnerProcess
from qrst.sweep.worker.monitor import LimitExceeded, LimitMonitor
from qrst.sweep.worker.processes import MB, ProcessDied

# These come from an administrator, the queue system or the kernel more often than from a solver.
_EXTERNAL_SIGNALS = (signal.SIGKILL, signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
_ANSWERED = (Status.OPTIMAL, Status.FEASIBLE, Status.INFEASIBLE)
_OF_AN_ANSWER = ("cost", "lower_bound", "within_budget", "progress")

Tick = Callable[[], None]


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
        if not (changed := changed_file(job.spec)):
            outcome = self._first_outcome(job, tick)
            changed = changed_file(job.spec)
        if changed:
            self.close()
            message = f"{changed} changed during the sweep; the next sweep runs the new code"
            return Outcome.failure(ERROR, message, ALWAYS)
        return self._unless_crowded_out(outcome, job.limits)

    def _first_outcome(self, job: Job, tick: Tick) -> Outcome:
        """Attempt the run until no one else kills it."""
        deaths_in_solver = 0  # deaths while the solver was at work
        for attempts_left in reversed(range(RUNNER.max_attempts)):
            monitor = LimitMonitor(job)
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

    def _unless_crowded_out(self, outcome: Outcome, limits: RunLimits) -> Outcome:
        """Leave a run to the next sweep if it lacked memory that other processes were holding."""
        run = outcome.run
        if run["status"] != Status.MEMORY_LIMIT and outcome.redo != MORE_MEMORY:
            return outcome
        limit = (limits.memory_gb or math.inf) * 1024 * MB
        due = min(limit * RUNNER.soft_memory_share, total_memory() * RUNNER.idle_memory_share)
        room = available_memory() + (self._child.resident_bytes() if self._child else 0)
        if max(room * RUNNER.usable_memory_share, (run["peak_memory_mb"] or 0) * MB) >= due:
            return outcome
        message = (
            f"other processes left it only {room / 2**30:.2g} GB of memory, which says nothing "
            "about the solver; the next sweep tries again"
        )
        measured = {name: value for name, value in run.items() if name not in _OF_AN_ANSWER}
        return Outcome(measured | Outcome.failure(ERROR, message).run, None, ALWAYS)

    def _attempt(self, job: Job, monitor: LimitMonitor, tick: Tick) -> Outcome:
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
            if self._child is not None:
                monitor.read_output(self._child)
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
        message = f"{death} ({RUNNER.max_attempts} tries; is the machine out of memory?)"
        return Outcome.failure(ERROR, message, MORE_MEMORY)
    return Outcome.failure(ERROR, f"{death} ({RUNNER.max_attempts} tries)", ALWAYS)
