"""Watches one attempt at a run from the supervisor's side: its limits, and what it prints."""

import json
import math
import socket
import time
from typing import Any

from qrst.model.solution import Status
from qrst.sweep.jobs import COMMAND, FUNCTION, Job, Outcome
from qrst.sweep.parameters import RUNNER
from qrst.sweep.provenance import versions
from qrst.sweep.worker.child import RunnerProcess
from qrst.sweep.worker.processes import MB, TreeMeter, cpu_model, tree_cpu_seconds

_UNPROVEN = (Status.FEASIBLE, Status.TIME_LIMIT, Status.MEMORY_LIMIT)


class LimitExceeded(Exception):
    """A limit was passed, and the runner must be killed."""

    def __init__(self, status: str, message: str, redo: str | None = None) -> None:
        super().__init__(message)
        self.outcome = Outcome.failure(status, message, redo)


class LimitMonitor:
    """Follows the runner's messages, and samples its memory between them."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._started_at = time.time()
        self._started: float | None = None
        self._seconds = 0.0
        self._deadline = math.inf
        self._next_sample = 0.0
        self._meter: TreeMeter | None = None
        self._cpu_at_start = 0.0
        self._began = time.monotonic()
        self._seen: dict[str, Any] = {}  # columns that stand in for the runner's

    @property
    def began(self) -> bool:
        return self._meter is not None

    def follow(self, child: RunnerProcess, kind: str | None, content: Any) -> None:
        """Take note of a message, if there is one. Raises `LimitExceeded` at a limit."""
        now = time.monotonic()
        if kind == "started":
            self._start(child, now)
            self._cpu_at_start = content
        elif kind == "stopped":
            self.stop()
            self._deadline = now + RUNNER.untimed_seconds
        elif kind == "paused" and self._started is not None:
            self._started += content
            self._deadline += content
        elif now > self._deadline:
            seconds = self._job.limits.seconds if self._started else RUNNER.untimed_seconds
            raise self._exceeded(child, Status.TIME_LIMIT, f"{seconds:g} s")
        elif self._started is not None and self._meter and now >= self._next_sample:
            self._next_sample = now + RUNNER.poll_seconds / 2
            limit = (self._job.limits.memory_gb or math.inf) * 1024 * MB
            if self._meter.sample(limit) > limit:
                raise self._exceeded(child, Status.MEMORY_LIMIT, f"{limit / 2**30:g} GB")

    def stop(self) -> None:
        if self._started is not None:
            self._seconds, self._started = time.monotonic() - self._started, None

    def read_output(self, child: RunnerProcess) -> None:
        self._seen |= child.take_output().columns(self._began)

    def completed(self, run: dict[str, Any]) -> dict[str, Any]:
        """Return `run` with the columns that only the supervisor knows."""
        peak = max(run.get("peak_memory_mb") or 0, self._meter.peak / MB if self._meter else 0)
        if metrics := self._seen.get("metrics", {}) | run.get("metrics", {}):
            run = run | {"metrics": metrics}
        if (
            run["status"] in _UNPROVEN
            and run.get("lower_bound") is None
            and "progress" in self._seen
        ):
            run = run | {"lower_bound": self._seen["progress"][-1][2]}
        return {
            "seconds": self._seconds,
            **self._seen,
            **run,
            "peak_memory_mb": peak or None,
            "started_at": int(self._started_at * 1e6),
            "host": socket.gethostname(),
            "cpu_model": cpu_model(),
            "qrst_version": versions()["qrst"],
            "versions": json.dumps(versions()),
        }

    def _exceeded(self, child: RunnerProcess, status: str, limit: str) -> LimitExceeded:
        if self._started is not None:
            self._seen["cpu_seconds"] = max(
                0.0, tree_cpu_seconds(child.process) - self._cpu_at_start
            )
        return LimitExceeded(status, f"killed at the limit of {limit}")

    def _start(self, child: RunnerProcess, now: float) -> None:
        method, seconds = self._job.spec.method, self._job.limits.seconds
        self._started_at, self._started, self._began = time.time(), now, now
        # A large instance takes a while to verify, and a command is stopped by its runner first.
        grace = RUNNER.grace_seconds + len(self._job.graph) * 1e-7
        grace = {COMMAND: grace + 1, FUNCTION: 0.1}.get(method, grace)
        self._deadline = now + (seconds or math.inf) + grace
        self._meter = TreeMeter(
            child.process, itself=method != COMMAND, below=self._job.spec.external
        )
        self._next_sample = now + RUNNER.poll_seconds / 2
