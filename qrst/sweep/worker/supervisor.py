"""Holds a runner to hard limits from outside, so that native code cannot escape them."""

import json
import math
import signal
import socket
import time
from collections.abc import Callable
from typing import Any

from qrst.model.solution import Status
from qrst.sweep.jobs import ALWAYS, COMMAND, ERROR, FUNCTION, Allowance, Job, Outcome, Setup
from qrst.sweep.provenance import versions
from qrst.sweep.worker.child import Child
from qrst.sweep.worker.processes import MB, Died, TreeMeter

_POLL_SECONDS = 0.04
_GRACE_SECONDS = 1.0  # for a solver to stop by itself and hand over its best solution
_UNTIMED_SECONDS = 1800  # for compiling, and for reading and verifying
_IMPORT_SECONDS = 120
_TRIES = 5
# These come from an administrator, the queue system or the kernel more often than from a solver.
_FROM_OUTSIDE = (signal.SIGKILL, signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
_ANSWERED = (Status.OPTIMAL, Status.FEASIBLE, Status.INFEASIBLE)

Tick = Callable[[], None]


class Breach(Exception):
    """A limit was passed, and the runner must be killed."""

    def __init__(self, status: str, message: str, again: str | None = None) -> None:
        super().__init__(message)
        self.outcome = Outcome.failure(status, message, again)


class Supervisor:
    """Does runs in one runner, and starts another when that one is killed or spent."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._child: Child | None = None

    @property
    def alive(self) -> bool:
        return self._child is not None and self._child.alive

    def close(self) -> None:
        if self._child is not None:
            child, self._child = self._child, None
            child.kill()

    def run(self, job: Job, tick: Tick) -> Outcome:
        """Return the outcome of `job`, whatever the solver does.

        `tick` is called many times a second; what it raises kills the runner. Raises `Unfit` if
        this machine is at fault.
        """
        blamed = 0  # deaths while the solver was at work
        for tries_left in reversed(range(_TRIES)):
            watch = _Watch(job)
            try:
                outcome = self._try(job, watch, tick)
            except Breach as breach:
                outcome = breach.outcome
            except Died as death:
                blamed += watch.began
                outcome = _cause_of(death, watch.began, blamed)
                if death.signal_number in _FROM_OUTSIDE and tries_left:
                    time.sleep(0.3)  # if the worker is next, the run is retried elsewhere
                    continue
            break
        outcome = outcome._replace(run=watch.completed(outcome.run))
        return within_limits(outcome, job.allowance)

    def _try(self, job: Job, watch: "_Watch", tick: Tick) -> Outcome:
        spent = True
        try:
            child = self._child if self._child and self._child.alive else self._start(tick)
            child.send(job)
            while True:
                word, content = _next_message(child, _POLL_SECONDS)
                if word == "done":
                    outcome, spent = content
                    return Outcome(*outcome)
                watch.follow(child, word, content)
                tick()
        finally:
            watch.stop()
            if spent:
                self.close()

    def _start(self, tick: Tick) -> Child:
        if self._start_once(tick):
            self._start_once(tick)
        assert self._child is not None
        return self._child

    def _start_once(self, tick: Tick) -> bool:
        """Return whether the runner had to compile, which leaves it with much more memory."""
        self.close()
        first = self._setup.specs[0]
        self._child = child = Child(first.threads)
        child.send(self._setup)
        patience = _IMPORT_SECONDS if first.outside else _UNTIMED_SECONDS
        deadline = time.monotonic() + patience
        while time.monotonic() < deadline:
            word, compiled = _next_message(child, 0.1)
            if word == "ready":
                return bool(compiled)
            tick()
        raise Breach(ERROR, f"the solver did not load within {patience} s", ALWAYS)


def within_limits(outcome: Outcome, allowance: Allowance) -> Outcome:
    """Return `outcome`, with the status of a limit if it passed one between two samples."""
    run, (seconds, memory_gb) = outcome.run, allowance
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


def _next_message(child: Child, seconds: float) -> tuple[str | None, Any]:
    word, content = child.receive(seconds) or (None, None)
    if isinstance(content, Exception):
        raise content
    return word, content


def _cause_of(death: Died, began: bool, blamed: int) -> Outcome:
    """Return the outcome of a death. It is final only where the solver is surely the cause."""
    if not began:
        return Outcome.failure(ERROR, f"before the run began, {death}", ALWAYS)
    if death.signal_number not in _FROM_OUTSIDE:
        return Outcome.failure(ERROR, str(death))
    if death.signal_number == signal.SIGKILL and blamed == _TRIES:
        return Outcome.failure(ERROR, f"{death} ({_TRIES} tries; is the machine out of memory?)")
    return Outcome.failure(ERROR, f"{death} ({_TRIES} tries)", ALWAYS)


class _Watch:
    """The clock and the memory of one try, as seen from outside."""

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

    def follow(self, child: Child, word: str | None, content: Any) -> None:
        """Take note of a message, if there is one. Raises `Breach` at a limit."""
        now = time.monotonic()
        if word == "started":
            self._start(child, now)
        elif word == "stopped":
            self.stop()
            self._deadline = now + _UNTIMED_SECONDS
        elif word == "paused" and self._started is not None:
            self._started += content
            self._deadline += content
        elif now > self._deadline:
            seconds = self._job.allowance.seconds if self._started else _UNTIMED_SECONDS
            raise Breach(Status.TIME_LIMIT, f"killed at the limit of {seconds:g} s")
        elif self._started is not None and self._meter and now >= self._next_sample:
            self._next_sample = now + _POLL_SECONDS / 2
            limit = (self._job.allowance.memory_gb or math.inf) * 1024 * MB
            if self._meter.sample(limit) > limit:
                raise Breach(Status.MEMORY_LIMIT, f"killed at the limit of {limit / 2**30:g} GB")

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

    def _start(self, child: Child, now: float) -> None:
        method, seconds = self._job.spec.method, self._job.allowance.seconds
        self._started_at, self._started = time.time(), now
        # A large instance takes a while to verify, and a command is stopped by its runner first.
        grace = _GRACE_SECONDS + len(self._job.graph) * 1e-7
        grace = {COMMAND: grace + 1, FUNCTION: 0.1}.get(method, grace)
        self._deadline = now + (seconds or math.inf) + grace
        self._meter = TreeMeter(child.process, method != COMMAND, self._job.spec.outside)
        self._next_sample = now + _POLL_SECONDS / 2
