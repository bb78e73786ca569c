"""Starts a runner in a process group of its own, so that it can be killed with its descendants."""

import contextlib
import json
import os
import select
import shutil
import signal
import subprocess
import sys
import tempfile
from multiprocessing import Pipe
from typing import Any

import psutil

from qrst.sweep.parameters import OUTPUT
from qrst.sweep.worker.output import RunOutput
from qrst.sweep.worker.processes import ProcessDied, descendants, signal_all

_START = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from qrst.sweep.worker.runner import main; main(int(sys.argv[2]))"
)
# Leads the runner's process group, and ends it when our end of the pipe closes. So even if this
# process gets `kill -9`, no solver lives on.
_WATCHDOG = 'trap "" HUP INT TERM; read -r _; rm -rf "$1"; kill -s KILL 0'
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_MAX_FINAL_READS = 32  # more than a pipe holds; a stray process may print for ever


class RunnerProcess:
    """A runner's process, with a scratch folder that is deleted when it ends."""

    def __init__(self, threads: int) -> None:
        self._scratch = tempfile.mkdtemp(prefix="qrst-run-")
        self._watchdog = subprocess.Popen(
            ["/bin/sh", "-c", _WATCHDOG, "qrst-watchdog", self._scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
        )
        self._connection, theirs = Pipe()
        self._printed, printing = os.pipe()
        self._popen = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, json.dumps(sys.path), str(theirs.fileno())],
            stdin=subprocess.DEVNULL,
            stdout=printing,
            stderr=printing,
            pass_fds=[theirs.fileno()],
            process_group=self._watchdog.pid,
            env=_environment(threads, self._scratch),
        )
        theirs.close()
        os.close(printing)
        self.process = psutil.Process(self._popen.pid)
        self._output = RunOutput()
        self._poller = select.poll()
        for descriptor in (self._connection.fileno(), self._printed):
            self._poller.register(descriptor, select.POLLIN)

    @property
    def alive(self) -> bool:
        return self._popen.poll() is None

    def resident_bytes(self) -> int:
        with contextlib.suppress(psutil.Error):
            return int(self.process.memory_info().rss)
        return 0

    def send(self, message: object) -> None:
        with contextlib.suppress(ConnectionError):  # `receive` will find it dead
            self._connection.send(message)

    def receive(self, seconds: float) -> tuple[str, Any] | None:
        """Wait at most `seconds` for a message. Raises `ProcessDied` if none can come."""
        ready = dict(self._poller.poll(seconds * 1000))
        if self._printed in ready:
            self._read_output()
        try:
            if self._connection.fileno() in ready or (not self.alive and self._connection.poll()):
                return self._connection.recv()
            if self.alive:
                return None
        except (EOFError, OSError):
            pass
        raise self._death()

    def take_output(self) -> RunOutput:
        """Return what was printed since the last call."""
        self._drain_output()
        output, self._output = self._output, RunOutput()
        return output

    def kill(self) -> None:
        if self.alive:
            signal_all(descendants(self.process))  # some may have left the group
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self._watchdog.pid, signal.SIGKILL)
        self._popen.kill()
        self._popen.wait()
        self._watchdog.communicate()
        self._connection.close()
        os.close(self._printed)
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _read_output(self) -> None:
        if chunk := os.read(self._printed, 2**16):
            self._output.add(chunk)
        else:
            self._poller.unregister(self._printed)

    def _drain_output(self) -> None:
        for _ in range(_MAX_FINAL_READS):
            if self._printed not in dict(self._poller.poll(0)):
                return
            self._read_output()

    def _death(self) -> ProcessDied:
        try:
            self._popen.wait(timeout=2)
        except subprocess.TimeoutExpired:
            self._popen.kill()
        self._drain_output()
        output = self._output.text().partition("\nExtension modules:")[0][-OUTPUT.message_bytes :]
        return ProcessDied("the solver's process", self._popen.wait(), output.strip())


def _environment(threads: int, scratch: str) -> dict[str, str]:
    environment = {**os.environ, **dict.fromkeys(_THREAD_VARIABLES, str(threads))}
    environment.pop("MALLOC_TRIM_THRESHOLD_", None)  # Dask's setting slows allocation down
    return environment | {"TMPDIR": scratch}
