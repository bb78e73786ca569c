"""Shows both bounds on a terminal during a solve, and lets Ctrl-C keep the incumbent."""

import logging
import os
import signal
import sys
import threading
from typing import Self

from qrst.cli.summary import gap_text, number
from qrst.model.limits import LimitReached
from qrst.model.solution import Status

_GRACE_SECONDS = 0.25  # for the solver to reach its next check after Ctrl-C
_CLEAR_LINE = "\r\x1b[K"


class ProgressDisplay:
    """A context manager; pass its `progress` method to `solve` as the callback."""

    def __init__(self) -> None:
        self.interrupted = False
        self._live = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._force = threading.Timer(_GRACE_SECONDS, os.kill, (os.getpid(), signal.SIGINT))
        self._handles_ctrl_c = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )

    def __enter__(self) -> Self:
        if self._handles_ctrl_c:
            signal.signal(signal.SIGINT, self._on_ctrl_c)
        logging.getLogger("qrst").addFilter(self._clear)
        self._show("solving")
        return self

    def __exit__(self, *_: object) -> None:
        self._force.cancel()
        if self._handles_ctrl_c:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        logging.getLogger("qrst").removeFilter(self._clear)
        self._clear()

    def progress(self, seconds: float, lower_bound: float, cost: float | None) -> None:
        if self.interrupted:
            self._force.cancel()
            raise LimitReached(Status.FEASIBLE)
        best = "none yet" if cost is None else f"{number(cost)}  gap {gap_text(lower_bound, cost)}"
        self._show(f"{seconds:.1f} s  lower bound {number(lower_bound)}  best {best}")

    def _on_ctrl_c(self, *_: object) -> None:
        self.interrupted = True
        signal.signal(signal.SIGINT, signal.default_int_handler)
        self._force.start()

    def _show(self, text: str) -> None:
        if self._live:
            width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            print(_CLEAR_LINE + text[: width - 1], end="", file=sys.stderr, flush=True)

    def _clear(self, *_: object) -> bool:
        self._show("")
        return True
