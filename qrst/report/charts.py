"""The geometry of a line chart; templates/parts.html turns it into SVG."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qrst.model.arrays import Floats

LEFT, RIGHT, TOP, BOTTOM = 70, 416, 10, 236  # the plot's edges in a view box of 440 by 276
_MAX_TICKS = 6


class Axis(NamedTuple):
    title: str
    low: float
    high: float
    ticks: Sequence[float]
    label: Callable[[float], str]
    logarithmic: bool = False

    def place(self, values: ArrayLike, start: float, end: float) -> Floats:
        scale = np.log if self.logarithmic else np.asarray
        share = (scale(values) - scale(self.low)) / (scale(self.high) - scale(self.low))
        return np.asarray(np.round(start + share * (end - start), 1))

    def marks(self, start: float, end: float) -> list[tuple[float, str]]:
        places = self.place(self.ticks, start, end).tolist()
        return list(zip(places, map(self.label, self.ticks), strict=True))


class Line(NamedTuple):
    solver: int
    x: Floats
    y: Floats
    notes: Sequence[str] = ()  # if given, each point gets a marker with this tooltip
    hollow: Sequence[bool] = ()


class Chart(NamedTuple):
    title: str
    caption: str
    x: Axis
    y: Axis
    lines: list[Line]
    stepped: bool = False

    def points(self, line: Line) -> list[tuple[float, float]]:
        x, y = self.x.place(line.x, LEFT, RIGHT), self.y.place(line.y, BOTTOM, TOP)
        return list(zip(x.tolist(), y.tolist(), strict=True))

    def path(self, line: Line) -> str:
        if self.stepped:  # of the points on one unit of the x axis, only the last can be seen
            units = np.floor(self.x.place(line.x, LEFT, RIGHT))
            kept = np.diff(units, append=np.inf) > 0
            kept[0] = True
            line = line._replace(x=line.x[kept], y=line.y[kept])
        (x, y), *others = self.points(line)
        step = "H{}V{}" if self.stepped else "L{} {}"
        return f"M{x} {y}" + "".join(step.format(*point) for point in others)


def log_axis(title: str, low: float, high: float, label: Callable[[float], str]) -> Axis:
    """Return an axis between round numbers that enclose `low` and `high`."""
    first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
    ticks = [digit * 10.0**power for power in range(first - 1, last + 2) for digit in (1, 2, 5)]
    start = max(place for place, tick in enumerate(ticks) if tick <= low * (1 + 1e-9))
    stop = min(place for place, tick in enumerate(ticks) if tick >= high * (1 - 1e-9))
    stop = max(stop, start + 1)
    shown = ticks[start : stop + 1]
    if len(shown) > _MAX_TICKS + 1:
        shown = shown[-start % 3 :: 3]  # the powers of ten
        shown = shown[:: math.ceil(len(shown) / _MAX_TICKS)]
    return Axis(title, ticks[start], ticks[stop], shown, label, logarithmic=True)


def whole_axis(title: str, low: int, high: int, label: Callable[[float], str]) -> Axis:
    """Return a linear axis with ticks at round whole numbers."""
    steps = (digit * 10**power for power in range(19) for digit in (1, 2, 5))
    step = next(step for step in steps if (high - low) / step <= _MAX_TICKS)
    ticks = range(math.ceil(low / step) * step, high + 1, step)
    return Axis(title, low, max(high, low + 1), ticks, label)
