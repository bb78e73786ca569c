"""Draws a `Chart` with Matplotlib: as SVG for the page, and as PDF for a paper."""

import io
import math
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from qrst.formats.labels import printable
from qrst.model.arrays import Floats
from qrst.report.charts.fonts import BASE_FONT, covering_fonts
from qrst.report.charts.model import LINEAR_GAPS, Axis, Chart, Line
from qrst.report.wording import elided

_STYLE = {
    "text.parse_math": False,  # a dollar sign in a name is a dollar sign
    "font.family": BASE_FONT,
    "font.size": 8,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8a94a1",
    "grid.color": "#e1e5ea",
    "xtick.bottom": False,
    "ytick.left": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.5,
    "lines.markeredgewidth": 0.9,
    "legend.frameon": False,
    "legend.handlelength": 3.4,
    "legend.columnspacing": 1.2,
    "legend.borderaxespad": 0.2,
}
# Eight markers and five dashes, taken in turn, tell 40 solvers apart without colour.
_COLOURS = "#0072b2 #d55e00 #009e73 #cc79a7 #e69f00 #56b4e9 #5d3a9b #333333 #8c6d31"
_MARKERS = "os^DvPX*"
_DASHES = ("solid", (0, (5, 2)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)), (0, (2.5, 2.5)))

_WIDTH, _HEIGHT, _SQUARE = 4.2, 2.1, 2.7  # inches: the figure's width; the plot's height
_LEFT, _RIGHT, _TOP, _BELOW, _LEGEND_ROW = 0.72, 0.22, 0.1, 0.44, 0.17  # inches
_LEGEND_LETTERS, _HANDLE_LETTERS = 64, 8  # that fit in a row, and that a line's sample takes
_LONGEST_LABEL = 44
_MARGIN = 0.025  # of an axis, so that a line along its end stays in sight
_MARKER_SPACING = 0.16  # of the plot's diagonal
_MAX_VECTOR_POINTS = 400  # more points of a scatter plot become one bitmap
_DPI = {"svg": 150, "pdf": 600}  # of that bitmap


@contextmanager
def open_plotter(solvers: Sequence[str]) -> Iterator["Plotter"]:
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # The browser sets an SVG's text in its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield Plotter(solvers)


class Plotter:
    """One figure serves all charts, since making axes and ticks takes longer than drawing them."""

    def __init__(self, solvers: Sequence[str]) -> None:
        self._solvers = solvers
        self._figure = Figure()
        self._axes = self._figure.add_axes((0, 0, 1, 1))
        self._svg_count = 0

    def svg(self, chart: Chart) -> str:
        """Return an `<svg>` element whose ids clash with no other from this plotter."""
        self._svg_count += 1
        matplotlib.rcParams["svg.hashsalt"] = str(self._svg_count)
        self._draw(chart)
        text = self._saved("svg", "Creator", "Date", "Format", "Type").decode()
        return re.sub(r'(?<=<g) id="[^"]*"|(?<=>)\n *', "", text[text.index("<svg") :])

    def pdf(self, chart: Chart) -> bytes:
        for text in self._draw(chart):
            shown, fonts = covering_fonts(text.get_text())
            text.set(text=shown, fontfamily=fonts)
        return self._saved("pdf", "CreationDate")

    def _saved(self, kind: str, *unstamped: str) -> bytes:
        data = io.BytesIO()
        self._figure.savefig(data, format=kind, dpi=_DPI[kind], metadata=dict.fromkeys(unstamped))
        return data.getvalue()

    def _draw(self, chart: Chart) -> list[Any]:
        """Replace the figure's contents, and return the texts that may hold users' names."""
        axes = self._axes
        for artist in [*axes.lines, *self._figure.legends]:
            artist.remove()
        axes.set_xlim(*_set_up(axes.xaxis, axes.set_xscale, chart.x))
        axes.set_ylim(*_set_up(axes.yaxis, axes.set_yscale, chart.y))
        texts = [axes.xaxis.label, axes.yaxis.label]
        if chart.kind == "scatter":
            self._resize(_SQUARE, _SQUARE, 0)
            ends = chart.x.low, chart.x.high
            axes.add_line(Line2D(ends, ends, color="#8a94a1", linewidth=0.8))
            self._points(chart.lines[0])
            return texts
        names = [_label(self._solvers[line.solver]) for line in chart.lines]
        columns = max(1, _LEGEND_LETTERS // (max(map(len, names)) + _HANDLE_LETTERS))
        rows = math.ceil(len(names) / columns)
        columns = math.ceil(len(names) / rows)
        self._resize(_WIDTH - _LEFT - _RIGHT, _HEIGHT, rows)
        for place, line in enumerate(chart.lines):
            if chart.kind == "steps":
                self._steps(line, (place + 0.5) / len(chart.lines))
            else:
                self._add(line.x, line.y, _pen(line.solver) | {"marker": ""})
                self._points(line)
        samples = [Line2D([], [], **_pen(line.solver)) for line in chart.lines]
        # Named afterwards: Matplotlib leaves out a label that starts with an underscore.
        legend = self._figure.legend(samples, ["."] * len(names), loc="lower center", ncols=columns)
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set_text(name)
        return [*texts, *legend.get_texts()]

    def _resize(self, width: float, height: float, legend_rows: int) -> None:
        bottom = _BELOW + (0.06 + _LEGEND_ROW * legend_rows if legend_rows else 0)
        size = np.array([_LEFT + width + _RIGHT, bottom + height + _TOP])
        self._figure.set_size_inches(*size)
        self._axes.set_position((*[_LEFT, bottom] / size, *[width, height] / size))
        # Placed by hand, which spares measuring every tick's label.
        self._axes.xaxis.set_label_coords(0.5, -0.24 / height)
        self._axes.yaxis.set_label_coords(-0.56 / width, 0.5)

    def _steps(self, line: Line, phase: float) -> None:
        """Draw the line with markers at even distances, shifted by `phase` against the others'."""
        x, y = np.repeat(line.x, 2)[1:], np.repeat(line.y, 2)[:-1]
        to_unit = self._axes.transScale + self._axes.transLimits
        corners = to_unit.transform(np.column_stack([x, y]))
        length = np.append(0, np.cumsum(np.abs(np.diff(corners, axis=0)).sum(axis=1)))
        kept = np.diff(np.floor(length * 500), append=np.inf) > 0  # the rest is too close to see
        kept[0] = True
        pen = _pen(line.solver)
        self._add(x[kept], y[kept], pen | {"marker": ""})
        spacing = min(_MARKER_SPACING * math.sqrt(2), length[-1]) or 1
        places = np.arange(phase * spacing, length[-1], spacing) if length[-1] else [0]
        marks = np.column_stack([np.interp(places, length, column) for column in corners.T])
        at = to_unit.inverted().transform(marks)
        self._add(at[:, 0], at[:, 1], pen | {"linestyle": ""})

    def _points(self, line: Line) -> None:
        hollow = np.array(line.hollow, np.bool_)
        for chosen, face in ((~hollow, {}), (hollow, {"markerfacecolor": "white"})):
            pen = _pen(line.solver) | face | {"linestyle": ""}
            if chosen.sum() > _MAX_VECTOR_POINTS:
                pen |= {"rasterized": True, "markersize": 2, "markeredgewidth": 0.4, "alpha": 0.5}
            self._add(line.x[chosen], line.y[chosen], pen)

    def _add(self, x: Floats, y: Floats, pen: dict[str, Any]) -> None:
        self._axes.add_line(Line2D(x, y, **pen))


def _set_up(drawn: Any, set_scale: Any, axis: Axis) -> tuple[float, float]:
    """Give Matplotlib's axis the scale, ticks and title of `axis`, and return its limits."""
    set_scale(
        axis.scale, **{"linthresh": LINEAR_GAPS, "linscale": 0.5} if axis.scale == "symlog" else {}
    )
    drawn.set_major_locator(FixedLocator(list(axis.ticks)))
    drawn.set_major_formatter(FuncFormatter(lambda value, _: axis.label(value)))
    drawn.set_minor_locator(NullLocator())
    drawn.set_label_text(_label(axis.title))
    scale = drawn.get_transform()
    low, high = scale.transform(np.array([axis.low, axis.high], np.float64))
    margin = _MARGIN * (high - low)
    low, high = scale.inverted().transform(np.array([low - margin, high + margin]))
    return low, high


def _label(name: str) -> str:
    return elided(printable(name), _LONGEST_LABEL)


def _pen(solver: int) -> dict[str, Any]:
    colours = _COLOURS.split()
    return {
        "color": colours[solver % len(colours)],
        "marker": _MARKERS[solver % len(_MARKERS)],
        "linestyle": _DASHES[solver % len(_DASHES)],
    }
