"""Executes an external command, which reads STP or PACE and prints a PACE-style solution."""

import os
import signal
import subprocess
import sys
import threading
from io import BufferedReader
from pathlib import Path
from typing import NamedTuple, cast

import psutil

from qrst.formats.pace import write_pace
from qrst.formats.stp import write_stp
from qrst.model.instance import Instance
from qrst.sweep.jobs import SolverSpec
from qrst.sweep.parameters import RUNNER
from qrst.sweep.worker.processes import descendants, has_children, signal_all

_PLACEHOLDER = "{input}"
_KEPT_STDERR = 1500


class CommandResult(NamedTuple):
    """How a command ended, and what it printed."""

    code: int
    stdout: bytes | None  # None if there was too much of it
    stderr: str  # its end
    timed_out: bool
    peak_bytes: int  # never less than the peak of the process that started it


def write_input(spec: SolverSpec, instance: Instance, scratch: str) -> Path:
    pace = spec.input == "pace"
    path = Path(scratch, "instance.gr" if pace else "instance.stp")
    (write_pace if pace else write_stp)(instance, path)
    return path


def run_command(spec: SolverSpec, path: Path, seconds: float | None) -> CommandResult:
    """Run the command on `path`. At the limit it gets SIGTERM, as in PACE, then SIGKILL."""
    with path.open("rb") as stdin:
        process = subprocess.Popen(
            [argument.replace(_PLACEHOLDER, str(path)) for argument in spec.command],
            stdin=stdin,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            cwd=spec.folder if os.path.isdir(spec.folder) else path.parent,
        )
    ended, timed_out = threading.Event(), threading.Event()
    max_bytes = 2**24 + 4 * path.stat().st_size  # a solution is a part of the instance
    stdout, stderr = _Tail(process.stdout, max_bytes), _Tail(process.stderr, _KEPT_STDERR)
    timer = threading.Thread(target=_stop_at_limit, args=(seconds, ended, timed_out))
    timer.start()
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    ended.set()
    timer.join()
    if has_children():
        signal_all(descendants(psutil.Process()))
    output, errors = stdout.finish(), stderr.finish()
    return CommandResult(
        code=process.returncode,
        stdout=None if stdout.cut else output,
        stderr=errors.decode(errors="replace").strip(),
        timed_out=timed_out.is_set(),
        peak_bytes=usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024),
    )


def _stop_at_limit(seconds: float | None, ended: threading.Event, late: threading.Event) -> None:
    for wait, number in ((seconds, signal.SIGTERM), (RUNNER.sigterm_seconds, signal.SIGKILL)):
        if ended.wait(wait):
            return
        late.set()
        signal_all(descendants(psutil.Process()), number)


class _Tail(threading.Thread):
    """Drains a pipe and keeps its last `max_bytes` bytes."""

    def __init__(self, pipe: object, max_bytes: int) -> None:
        super().__init__(daemon=True)
        self._pipe, self._max_bytes, self._data = cast(BufferedReader, pipe), max_bytes, bytearray()
        self.cut = False
        self.start()

    def run(self) -> None:
        with self._pipe:
            while chunk := self._pipe.read1(2**16):
                self._data += chunk
                if len(self._data) > self._max_bytes:
                    self.cut = True
                    del self._data[: -self._max_bytes]

    def finish(self) -> bytes:
        self.join(timeout=5)  # a descendant that got away may hold the pipe open
        return bytes(self._data)
