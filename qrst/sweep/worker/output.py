"""What a run prints: its text, and the metrics and improvements that it states there."""

import math
import re
import time
from contextlib import suppress

from qrst.sweep.parameters import OUTPUT
from qrst.sweep.storage.rows import Row

METRIC_NAME = r"[A-Za-z_][A-Za-z0-9_.-]{0,63}"
_STATEMENT = re.compile(
    rb"^[ \t]*(?:METRIC[ \t]+(%b)|PROGRESS|VALUE)[ \t]+(\S+)(?:[ \t]+(\S+))?[ \t\r]*$"
    % METRIC_NAME.encode(),
    re.MULTILINE,
)


class Improvements:
    """The points (seconds, cost, lower bound) at which either got better."""

    def __init__(self) -> None:
        self.points: list[tuple[float, float | None, float | None]] = []
        self._cost, self._bound = math.inf, 0.0

    def add(self, seconds: float, bound: float | None, cost: float | None) -> None:
        """Take the arguments of `solve`'s `progress`."""
        cost = self._cost if cost is None or not 0 <= cost < self._cost else float(cost)
        bound = self._bound if bound is None or not self._bound < bound < math.inf else float(bound)
        if (cost, bound) != (self._cost, self._bound):
            self._cost, self._bound = cost, bound
            if len(self.points) >= OUTPUT.max_improvements:
                del self.points[1::2]
            self.points.append((seconds, None if cost == math.inf else cost, bound or None))


class RunOutput:
    """Keeps the beginning and the end of a stream, and reads its statements as they arrive."""

    def __init__(self) -> None:
        self._head = self._tail = self._unfinished_line = b""
        self._size = 0
        self._metrics: dict[str, float] = {}
        self._improvements = Improvements()

    def add(self, chunk: bytes) -> None:
        half, self._size = OUTPUT.kept_bytes // 2, self._size + len(chunk)
        room = half - len(self._head)
        self._head, self._tail = self._head + chunk[:room], (self._tail + chunk[room:])[-half:]
        lines, _, rest = (self._unfinished_line + chunk).rpartition(b"\n")
        self._unfinished_line = rest[:half]
        self._read(lines)

    def text(self) -> str:
        dropped = self._size - len(self._head) - len(self._tail)
        gap = f"\n[{dropped:,} bytes left out]\n".encode() if dropped else b""
        return (self._head + gap + self._tail).decode(errors="replace")

    def columns(self, began: float) -> Row:
        """Return the run's columns. It `began` at that value of `time.monotonic`."""
        if not self._size:
            return {}
        self._read(self._unfinished_line)
        progress = [(max(0.0, at - began), *values) for at, *values in self._improvements.points]
        stated = {"metrics": self._metrics, "progress": progress}
        return {"output": self.text()} | {name: value for name, value in stated.items() if value}

    def _read(self, lines: bytes) -> None:
        for name, first, second in _STATEMENT.findall(lines):
            with suppress(ValueError):  # then it is only a line of the log
                self._note(name.decode(), _number(first), _number(second))

    def _note(self, metric: str, first: float | None, second: float | None) -> None:
        if not metric:
            self._improvements.add(time.monotonic(), second, first)
        elif first is not None and (
            metric in self._metrics or len(self._metrics) < OUTPUT.max_metrics
        ):
            self._metrics[metric] = first


def _number(word: bytes) -> float | None:
    return None if word in (b"", b"-") else float(word)
