"""What a chart shows, apart from how it is drawn."""

import math
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from qrst.model.arrays import Floats, Mask
from qrst.report.wording import percent

LINEAR_GAPS = 1e-3  # an axis of gaps is linear up to here, so that it has a place for zero
_MAX_TICKS = 6


class Axis(NamedTuple):
    title: str
    low: float
    high: float
    ticks: Sequence[float]
    label: Callable[[float], str]
    scale: Literal["linear", "log", "symlog"] = "linear"


class Line(NamedTuple):
    solver: int
    x: Floats
    y: Floats
    hollow: Sequence[bool] | Mask = ()  # for each point, unless the chart has steps


class Chart(NamedTuple):
    name: str  # of its file, in an export
    title: str
    caption: str
    x: Axis
    y: Axis
    lines: list[Line]
    kind: Literal["steps", "lines", "scatter"]


SHARE_AXIS = Axis("share of instances", 0, 1, [0, 0.25, 0.5, 0.75, 1], percent)


def gap_axis(title: str, high: float) -> Axis:
    """Return an axis from 0% to a round number above `high`."""
    upper = log_axis(title, LINEAR_GAPS, max(high, LINEAR_GAPS), percent, steps=4)
    return upper._replace(low=0, ticks=[0, *upper.ticks], scale="symlog")


def log_axis(
    title: str, low: float, high: float, label: Callable[[float], str], steps: int = _MAX_TICKS
) -> Axis:
    """Return an axis between round numbers that enclose `low` and `high`, in at most `steps`."""
    first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
    ticks = [digit * 10.0**power for power in range(first - 1, last + 2) for digit in (1, 2, 5)]
    start = max(place for place, tick in enumerate(ticks) if tick <= low * (1 + 1e-9))
    stop = min(place for place, tick in enumerate(ticks) if tick >= high * (1 - 1e-9))
    stop = max(stop, start + 1)
    shown = ticks[start : stop + 1]
    if len(shown) > steps + 1:
        shown = shown[-start % 3 :: 3]  # the powers of ten
        shown = shown[:: math.ceil(len(shown) / (steps + 1))]
    return Axis(title, ticks[start], ticks[stop], shown, label, "log")


def whole_axis(title: str, low: int, high: int, label: Callable[[float], str]) -> Axis:
    """Return a linear axis with ticks at round whole numbers."""
    steps = (digit * 10**power for power in range(19) for digit in (1, 2, 5))
    step = next(step for step in steps if (high - low) / step <= _MAX_TICKS)
    ticks = range(math.ceil(low / step) * step, high + 1, step)
    return Axis(title, low, max(high, low + 1), ticks, label)
