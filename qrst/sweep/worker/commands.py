"""Executes an external command, which reads STP or PACE and prints a PACE-style solution."""

import os
import re
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from io import BufferedReader
from pathlib import Path
from typing import NamedTuple, cast

import psutil

from qrst.formats.pace import write_pace
from qrst.formats.stp import write_stp
from qrst.model.instance import Instance
from qrst.sweep.jobs import Job, SolverSpec, placeholders
from qrst.sweep.parameters import OUTPUT, RUNNER
from qrst.sweep.worker.processes import descendants, has_children, signal_all

_VALUE = re.compile(rb"^(?=[ \t]*VALUE[ \t]+\S+[ \t\r]*$)", re.MULTILINE | re.IGNORECASE)
_STATEMENT = re.compile(rb"^[ \t]*(METRIC|PROGRESS)[ \t].*", re.MULTILINE)
_ARCS = re.compile(rb"^([ \t]*\d+[ \t]+\d+[ \t\r]*\n)+", re.MULTILINE)
_MAX_LINE_BYTES = 2**16


class CommandResult(NamedTuple):
    """How a command ended, and what it printed."""

    code: int
    solutions: list[bytes] | None  # the last two, the latest first; None if far too long
    stderr: str  # its end
    timed_out: bool
    peak_bytes: int  # never less than the peak of the process that started it


def write_input(spec: SolverSpec, instance: Instance, scratch: str) -> Path:
    pace = spec.input == "pace"
    path = Path(scratch, "instance.gr" if pace else "instance.stp")
    (write_pace if pace else write_stp)(instance, path)
    return path


def run_command(job: Job, path: Path) -> CommandResult:
    """Run the command on `path`. At the limit it gets SIGTERM, as in PACE, then SIGKILL."""
    spec, arguments = job.spec, list(job.spec.command)
    for name, value in {**placeholders(job), "{input}": path}.items():
        arguments = [argument.replace(name, str(value)) for argument in arguments]
    with path.open("rb") as stdin:
        process = subprocess.Popen(
            arguments,
            stdin=stdin,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            cwd=spec.folder if os.path.isdir(spec.folder) else path.parent,
        )
    ended, timed_out = threading.Event(), threading.Event()
    printed = _Printed(2**24 + 4 * path.stat().st_size)  # a solution is a part of the instance
    readers = _Reader(process.stdout, printed.on_stdout), _Reader(process.stderr, printed.on_stderr)
    timer = threading.Thread(target=_stop_at_limit, args=(job.limits.seconds, ended, timed_out))
    timer.start()
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    ended.set()
    timer.join()
    if has_children():
        signal_all(descendants(psutil.Process()))
    for reader in readers:
        reader.join(timeout=5)  # a descendant that got away may hold the pipe open
    return CommandResult(
        code=process.returncode,
        solutions=printed.solutions(),
        stderr=printed.stderr.decode(errors="replace").strip(),
        timed_out=timed_out.is_set(),
        peak_bytes=usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024),
    )


def _stop_at_limit(seconds: float | None, ended: threading.Event, late: threading.Event) -> None:
    for wait, number in ((seconds, signal.SIGTERM), (RUNNER.sigterm_seconds, signal.SIGKILL)):
        if ended.wait(wait):
            return
        late.set()
        signal_all(descendants(psutil.Process()), number)


class _Printed:
    """Collects the solutions, each from a line `VALUE` on, and passes all but their arcs on.

    The supervisor reads this process's output, so the log outlasts a kill at a limit.
    """

    def __init__(self, max_bytes: int) -> None:
        self._max_bytes = max_bytes
        self._solutions: list[bytearray] = []
        self._printing = threading.Lock()
        self.stderr = b""

    def on_stdout(self, lines: bytes) -> None:
        for index, part in enumerate(_VALUE.split(lines)):
            if index:
                self._solutions = [bytearray(), *self._solutions[:1]]
            if self._solutions and len(self._solutions[0]) <= self._max_bytes:
                self._solutions[0] += part
            self._print(_ARCS.sub(b"", part) if self._solutions else part)

    def on_stderr(self, lines: bytes) -> None:
        self.stderr = (self.stderr + lines)[-OUTPUT.message_bytes :]
        self._print(lines)

    def solutions(self) -> list[bytes] | None:
        if self._solutions and len(self._solutions[0]) > self._max_bytes:
            return None
        return [_STATEMENT.sub(b"", bytes(text)) for text in self._solutions]

    def _print(self, lines: bytes) -> None:
        with self._printing:
            sys.stdout.buffer.write(lines)
            sys.stdout.buffer.flush()


class _Reader(threading.Thread):
    """Drains a pipe, and hands it to `take` in whole lines."""

    def __init__(self, pipe: object, take: Callable[[bytes], None]) -> None:
        super().__init__(daemon=True)
        self._pipe, self._take = cast(BufferedReader, pipe), take
        self.start()

    def run(self) -> None:
        rest = b""
        with self._pipe:
            while chunk := self._pipe.read1(2**16):
                data = rest + chunk
                end = data.rfind(b"\n") + 1 if len(rest) < _MAX_LINE_BYTES else len(data)
                self._take(data[:end])
                rest = data[end:]
        if rest:
            self._take(rest + b"\n")
