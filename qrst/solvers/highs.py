"""Runs HiGHS on a 0-1 model, in a way that limits and Ctrl-C can stop."""

import queue
import threading
from collections.abc import Callable, Iterable
from typing import Any

import highspy
import numpy as np

from qrst.model.arrays import Floats, Ints
from qrst.model.limits import LimitReached, Limits
from qrst.model.status import Status
from qrst.solvers.lingering import THREAD_NAME

_GRACE_SECONDS = 0.1  # HiGHS may not look up for long; its thread is then left to end alone


class Model:
    """Variables between 0 and 1, of which the first `binaries` are whole, and sparse rows."""

    def __init__(self, binaries: int) -> None:
        self.binaries = self.column_count = binaries
        self.blocks: list[tuple[Floats, Floats, Ints, Ints, Floats]] = []

    def add_columns(self, count: int) -> Ints:
        self.column_count += count
        return np.arange(self.column_count - count, self.column_count)

    def add_rows(
        self, lower: Floats, upper: Floats, terms: Iterable[tuple[Ints, Ints, float]]
    ) -> None:
        """Each term is (rows, columns, their one coefficient); rows count from 0 in this block."""
        rows, columns, values = (
            np.concatenate(part)
            for part in zip(*((r, c, np.full(len(r), v)) for r, c, v in terms), strict=True)
        )
        order = np.argsort(rows, kind="stable")
        self.blocks.append(
            (lower, upper, np.bincount(rows, minlength=len(lower)), columns[order], values[order])
        )


def minimise(
    model: Model, costs: Floats, limits: Limits, report: Callable[[Floats | None, float], None]
) -> None:
    """Solve to a zero gap; `costs` are those of the first columns.

    `report(values, bound)` is called in this thread with each better solution and bound.
    """
    news: queue.SimpleQueue[tuple[Floats | None, float] | BaseException | None] = (
        queue.SimpleQueue()
    )
    stop = threading.Event()
    # Not a daemon: one that is inside HiGHS when Python exits aborts the process.
    arguments = model, costs, limits, news, stop
    thread = threading.Thread(target=_run, args=arguments, name=THREAD_NAME)
    thread.start()
    try:
        while True:
            try:
                item = news.get(timeout=0.02)
            except queue.Empty:
                limits.check()
                continue
            if item is None:
                return
            if isinstance(item, BaseException):
                raise item
            report(*item)
    finally:
        stop.set()
        thread.join(_GRACE_SECONDS)


def _run(model: Model, costs: Floats, limits: Limits, news: Any, stop: threading.Event) -> None:
    try:
        highs = _loaded(model, costs)
        options = {
            "mip_rel_gap": 0.0,
            "mip_abs_gap": 0.0,
            "threads": limits.threads,
            "time_limit": max(0.0, limits.seconds_left),
        }
        for name, value in options.items():
            highs.setOptionValue(name, value)
        highs.cbMipImprovingSolution += lambda event: news.put(
            (np.array(event.data_out.mip_solution), 0.0)
        )

        def poll(event: Any) -> None:
            news.put((None, max(0.0, event.data_out.mip_dual_bound)))
            event.interrupt(stop.is_set())

        highs.cbMipInterrupt += poll
        highs.run()
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kOptimal:
            news.put((np.array(highs.getSolution().col_value), 0.0))
            news.put(None)
        elif status == highspy.HighsModelStatus.kTimeLimit:
            news.put(LimitReached(Status.TIME_LIMIT))
        elif status == highspy.HighsModelStatus.kMemoryLimit:
            news.put(MemoryError())
        else:
            news.put(RuntimeError(f"HiGHS ended with: {highs.modelStatusToString(status)}"))
    except BaseException as error:
        news.put(error)


def _loaded(model: Model, costs: Floats) -> Any:
    lower, upper, lengths, columns, values = map(np.concatenate, zip(*model.blocks, strict=True))
    count, highs = model.column_count, highspy.Highs()
    highs.silent()
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
    binaries = np.arange(model.binaries, dtype=np.int32)
    highs.changeColsIntegrality(len(binaries), binaries, np.ones(len(binaries), np.uint8))
    starts = (np.cumsum(lengths) - lengths).astype(np.int32)
    highs.addRows(len(lower), lower, upper, len(values), starts, columns.astype(np.int32), values)
    return highs
