"""Progress for people: one line that updates on a terminal, and a line now and then in a log."""

import contextlib
import shutil
import time
from collections.abc import Mapping
from typing import TextIO


class Progress:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._live = stream.isatty()
        self._interval = 0.2 if self._live else 10.0
        self._next = time.monotonic() + min(self._interval, 2.0)

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._next

    def show(self, text: str) -> None:
        """Show a status line that the next one replaces. Call this only when `due`."""
        self._next = time.monotonic() + self._interval
        width = shutil.get_terminal_size().columns - 1
        self._write(f"\r\x1b[K{text[:width]}" if self._live else f"{text}\n")

    def say(self, text: str) -> None:
        """Write a line that stays."""
        self._write(f"\r\x1b[K{text}\n" if self._live else f"{text}\n")

    def _write(self, text: str) -> None:
        with contextlib.suppress(OSError):  # a closed terminal must not end the sweep
            self._stream.write(text)
            self._stream.flush()


def tally(statuses: Mapping[str, int]) -> str:
    """Return "12 optimal, 1 error", the commonest first."""
    ranked = sorted(statuses.items(), key=lambda pair: (-pair[1], pair[0]))
    return ", ".join(f"{count:,} {status}" for status, count in ranked)


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def aligned(rows: list[list[str]]) -> list[str]:
    """Return the lines of a table."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
