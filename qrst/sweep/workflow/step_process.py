"""What surrounds every step: its log, its lock, and how its end is reported."""

import os
import socket
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from qrst.model.errors import InputError
from qrst.sweep.progress import Progress, duration
from qrst.sweep.storage.folder import ResultsFolder
from qrst.sweep.workflow.parent_watch import (
    BAD_INPUT,
    FAILED,
    LOCKED_VARIABLE,
    WORKFLOW_VARIABLE,
    interrupt_main_thread,
    stop_gently_on_signals,
    when_process_ends,
)
from qrst.version import __version__

_STATUS_SECONDS = 60  # between status lines in a log


class StepFailed(Exception):
    """The sweep must end with a failure, though its input is valid."""


@contextmanager
def step(log: str) -> Iterator[Progress]:
    """Send all output to `log`, and the progress also to the screen. An error is one line there."""
    screen, errors = (
        os.fdopen(os.dup(number), "w", errors="backslashreplace") for number in (1, 2)
    )
    stop_gently_on_signals()
    when_process_ends(WORKFLOW_VARIABLE, interrupt_main_thread)
    began, folder = time.monotonic(), ResultsFolder(Path(log).parent.parent)
    try:
        with open(log, "a") as file:
            for number in (1, 2):
                os.dup2(file.fileno(), number)
        note(f"started: qrst {__version__}, process {os.getpid()} on {socket.gethostname()}")
        if os.environ.get(LOCKED_VARIABLE) != os.path.abspath(folder.path):
            folder.lock()  # Snakemake skips the `onstart` of a module
        yield _LoggedProgress(screen)
        note(f"finished in {duration(time.monotonic() - began)}")
    except KeyboardInterrupt:
        note("interrupted")
        sys.exit(130)
    except Exception as error:
        line = " ".join(_error_line(error, log).splitlines())
        if not isinstance(error, InputError | StepFailed):
            note(traceback.format_exc())
        note(line)
        print(line, file=errors, flush=True)
        sys.exit(1)


def note(text: str) -> None:
    """Write `text` to the step's log, with the time."""
    line = f"{time.strftime('%Y-%m-%d %H:%M:%S')} {text}\n"
    with suppress(OSError):  # a full disk is reported by the first write that matters
        os.write(2, line.encode(errors="backslashreplace"))


class _LoggedProgress(Progress):
    def __init__(self, stream: TextIO) -> None:
        super().__init__(stream)
        self._next_note = 0.0

    def show(self, text: str) -> None:
        super().show(text)
        if time.monotonic() >= self._next_note:
            self._next_note = time.monotonic() + _STATUS_SECONDS
            note(text)

    def say(self, text: str) -> None:
        super().say(text)
        note(text)


def _error_line(error: Exception, log: str) -> str:
    if isinstance(error, InputError):
        return f"{BAD_INPUT}{error}"
    if isinstance(error, StepFailed):
        return f"{FAILED}{error}"
    cause = error if isinstance(error, OSError) else f"{error!r} (see {os.path.abspath(log)})"
    return f"{FAILED}{cause}; finished runs are kept, and the same command resumes the sweep"
