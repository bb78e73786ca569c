"""A picture of a solution: the network faint, the solution bold, roots and terminals marked."""

import io
import textwrap
import warnings
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from qrst.formats.labels import printable
from qrst.formats.output import write_bytes
from qrst.formats.source import FilePath
from qrst.model.arrays import Floats, Ints, Mask
from qrst.model.errors import InputError
from qrst.model.instance import Instance
from qrst.model.solution import Solution
from qrst.report.drawing_layout import place
from qrst.report.drawing_lines import courses, middle, with_gaps

_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "qrst",
    "text.parse_math": False,
    "pdf.fonttype": 42,
}
_STAMPS = {  # metadata that would make two equal pictures differ
    "svg": ("Creator", "Date", "Format", "Type"),
    "png": (),
    "pdf": ("Creator", "Producer", "CreationDate"),
}
_NETWORK, _CYCLES, _BRANCHES, _INK = "#c3cad4", "#1f5fae", "#e07b1a", "#1c2430"
_MARKS = {  # role: shape, colour, size
    "root": ("s", "#12376b", 10),
    "terminal": ("o", "#c8372d", 9),
    "trunk": ("D", "#17866b", 9),
    "prize collected": ("^", "#c8372d", 10),
    "left out": ("X", "#7b8594", 9),
}
_WIDTH, _TOP, _BOTTOM = 9.0, 0.8, 0.45  # inches
_ARROW_LENGTH, _ARROW_SPACING = 0.11, 0.3  # inches
_MAX_VECTOR_ARCS = 20_000
_MAX_NAMED = 30
_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (0.8, 0.8), (-0.8, 0.8), (0.8, -0.8), (-0.8, -0.8))


def draw(instance: Instance, solution: Solution, path: FilePath) -> None:
    """Write the picture to `path`, which ends in .svg, .png or .pdf."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _STAMPS:
        raise InputError(f"cannot write {path}: it must end in .svg, .png or .pdf")
    write_bytes(path, _rendered(instance, solution, kind))


def svg(instance: Instance, solution: Solution) -> str:
    """Return the picture as an `<svg>` element."""
    text = _rendered(instance, solution, "svg").decode()
    return text[text.index("<svg") :]


def _rendered(instance: Instance, solution: Solution, kind: str) -> bytes:
    data = io.BytesIO()
    unstamped = dict.fromkeys(_STAMPS[kind])
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        _Picture(instance, solution).figure.savefig(data, format=kind, dpi=150, metadata=unstamped)
    return data.getvalue()


class _Picture:
    def __init__(self, instance: Instance, solution: Solution) -> None:
        graph = self.graph = instance.graph
        ends = [graph.vertex(end) for arc in solution.arcs for end in arc]
        arcs = np.array(ends, np.int64).reshape(-1, 2)
        solution = replace(solution, instance=instance)
        roles = _roles(instance, solution)
        named = [*ends, *(vertex for vertices in roles.values() for vertex in vertices)]
        focus = np.unique(named or list(instance.prize_by_id))
        self.placement = place(graph, focus, arcs)
        self.points = self.placement.points
        self.lines = courses(graph, self.placement, arcs, np.array(solution.arc_ids(), np.int64))
        self._frame(np.concatenate([self.points[focus], *self.lines]))
        self._network()
        self._solution(arcs, directed=not instance.problem.undirected)
        self._marks(roles, arcs)
        self._captions(instance, solution, self.placement.note)

    def _frame(self, focus: Floats) -> None:
        """Show the whole network, unless the solution would be lost in it."""
        everything = np.concatenate([self.points, focus])
        low, high = np.nanmin(everything, axis=0), np.nanmax(everything, axis=0)
        reach = np.ptp(focus, axis=0).max()
        if 0 < reach < (high - low).max() / 4:
            low = np.maximum(low, focus.min(axis=0) - reach / 2)
            high = np.minimum(high, focus.max(axis=0) + reach / 2)
        size = high - low + 0.1 * ((high - low).max() or 1.0)
        height = float(np.clip(_WIDTH * size[1] / size[0], 2.5, 0.9 * _WIDTH))
        self.inch = max(size[0] / _WIDTH, size[1] / height)  # in the points' units
        self.height = height + _TOP + _BOTTOM
        self.figure = Figure((_WIDTH, self.height))
        self.axes = self.figure.add_axes((0, _BOTTOM / self.height, 1, height / self.height))
        centre, half = (low + high) / 2, np.array([_WIDTH, height]) * self.inch / 2
        (left, bottom), (right, top) = centre - half, centre + half
        self.axes.set(xlim=(left, right), ylim=(bottom, top))
        self.axes.set_axis_off()

    def _lines(self, lines: list[Floats], **style: Any) -> None:
        self.axes.plot(*with_gaps(lines).T, solid_capstyle="round", **style)

    def _network(self) -> None:
        placed = ~np.isnan(self.points[:, 0])
        ends = np.sort([self.graph.tails, self.graph.heads], axis=0).astype(np.int64)
        arcs = np.flatnonzero(placed[ends].all(axis=0))
        # Parallel roads take different ways, so with geometry they count as different lines.
        kinds = [ends[0, arcs] << 32 | ends[1, arcs]]
        kinds += [] if self.graph.geometry is None else [self.graph.arc_weights[arcs]]
        order = np.lexsort(kinds[::-1])
        repeats = np.all([kind[order][1:] == kind[order][:-1] for kind in kinds], axis=0)
        arcs = np.delete(arcs[order], np.flatnonzero(repeats) + 1)
        edges = ends[:, arcs].T
        ink = np.linalg.norm(np.diff(self.points[edges], axis=1), axis=2).sum() / self.inch
        width = float(np.clip(350 / max(ink, 1), 0.12, 0.9))  # thinner where lines crowd
        for start in range(0, len(edges), _MAX_VECTOR_ARCS):
            part = slice(start, start + _MAX_VECTOR_ARCS)
            lines = courses(self.graph, self.placement, edges[part], arcs[part])
            self._lines(lines, color=_NETWORK, lw=width, rasterized=len(edges) > _MAX_VECTOR_ARCS)
        if placed.sum() <= 200:
            self.axes.plot(*self.points.T, "o", color=_NETWORK, ms=3)

    def _solution(self, arcs: Ints, directed: bool) -> None:
        on_cycle = _on_cycles(arcs, self.graph.vertex_count)
        groups = [(np.ones(len(arcs), np.bool_), _CYCLES, "solution")]
        if on_cycle.any() and not on_cycle.all():
            groups = [(~on_cycle, _BRANCHES, "branches"), (on_cycle, _CYCLES, "cycles")]
        for group, colour, name in groups if len(arcs) else ():
            lines = list(compress(self.lines, group))
            self._lines(lines, color=colour, lw=2.4, label=name)
            if directed:
                triangles = list(self._arrowheads(arcs[group], lines))
                heads = PolyCollection(triangles, fc=colour, lw=0, zorder=3)
                self.axes.add_collection(heads, autolim=False)

    def _arrowheads(self, arcs: Ints, lines: list[Floats]) -> Floats:
        """Return triangles, float64[k, 3, 2]: past each arc's middle, where there is room."""
        middles, steps = map(np.array, zip(*map(middle, lines), strict=True))
        lengths, size = np.linalg.norm(steps, axis=1), _ARROW_LENGTH * self.inch
        kept: list[int] = []
        for arc in np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths)].tolist():
            gaps = np.linalg.norm(middles[kept] - middles[arc], axis=1)
            is_reverse = (arcs[kept] == arcs[arc, ::-1]).all(axis=1)
            has_room = lengths[arc] > 3 * size or not np.any(gaps < _ARROW_SPACING * self.inch)
            if has_room or is_reverse.any():
                kept.append(arc)
        along = steps[kept] / lengths[kept, None] * size
        across = along[:, ::-1] * (0.45, -0.45)
        bases = middles[kept] + 0.1 * along
        return np.stack([bases + across, bases + along, bases - across], axis=1)

    def _marks(self, roles: dict[str, tuple[int, ...]], arcs: Ints) -> None:
        named = list(dict.fromkeys(vertex for vertices in roles.values() for vertex in vertices))
        shrink = 1.0 if len(named) <= _MAX_NAMED else 0.65
        for role, vertices in roles.items():
            shape, colour, size = _MARKS[role]
            if vertices:
                style: Any = {"color": colour, "ms": size * shrink, "mec": "white", "mew": 1.2}
                self.axes.plot(*self.points[list(vertices)].T, shape, label=role, zorder=4, **style)
        added = [vertex for vertex in np.unique(arcs).tolist() if vertex not in named]
        if len(added) <= _MAX_NAMED // 2:
            self.axes.plot(*self.points[added].T, "o", color=_INK, ms=3.5, zorder=4)
            named += added
        course = with_gaps(self.lines)
        ink = np.concatenate([*np.linspace(course[:-1], course[1:], 40), self.points[named]])
        ink = ink[~np.isnan(ink[:, 0])] / self.inch
        for vertex in named if len(named) <= _MAX_NAMED else roles["root"][:_MAX_NAMED]:
            ink = np.concatenate([ink, self._name(vertex, ink)])

    def _name(self, vertex: int, ink: Floats) -> Floats:
        """Place a label where it covers least of `ink`, and return the points that it covers.

        `ink`, float64[k, 2], samples all that is drawn so far, in inches.
        """
        text = _shortened(printable(self.graph.labels[vertex]), 24)
        half = np.array([0.038 * len(text), 0.07])
        left, right = np.array(self.axes.get_xlim()) / self.inch
        centres = self.points[vertex] / self.inch + np.array(_SIDES) * (half + 0.1)
        centres[:, 0] = np.clip(centres[:, 0], left + half[0], right - half[0])
        centre = min(centres, key=lambda at: np.all(abs(ink - at) < half + 0.02, axis=1).sum())
        backing = {"boxstyle": "round,pad=0.1", "fc": "white", "lw": 0, "alpha": 0.7}
        x, y = centre * self.inch
        self.axes.text(
            x, y, text, size=8.5, color=_INK, ha="center", va="center", bbox=backing, zorder=5
        )
        return centre + half * np.mgrid[-1:1:20j, -1:1:3j].reshape(2, -1).T

    def _captions(self, instance: Instance, solution: Solution, note: str) -> None:
        outcome = str(solution.status)
        outcome += "" if solution.cost is None else f", cost {_cost_text(solution.cost)}"
        title = ": ".join(filter(None, (_shortened(printable(instance.name), 55), outcome)))
        forgone = f"{_cost_text(solution.forgone)} in prizes forgone" if solution.left_out else ""
        details = [
            f"{instance.problem} problem",
            forgone,
            f"cost: {self.graph.cost_description}",
            note,
        ]
        detail = printable("; ".join(filter(None, (solution.message, *details))))
        detail = textwrap.fill(detail, 130, max_lines=2)
        left = 0.2 / _WIDTH
        self.figure.text(
            left, 1 - 0.15 / self.height, title, size=12, color=_INK, va="top", weight="bold"
        )
        self.figure.text(left, 1 - 0.42 / self.height, detail, size=8.5, color="#566070", va="top")
        self.figure.legend(loc="lower center", ncols=6, frameon=False, fontsize=9, reverse=True)


def _roles(instance: Instance, solution: Solution) -> dict[str, tuple[int, ...]]:
    left_out = tuple(map(instance.graph.vertex, solution.left_out))
    chosen = set(map(instance.graph.vertex, solution.vertices))
    roles = {
        "left out": left_out,
        "prize collected": tuple(vertex for vertex in instance.prize_by_id if vertex in chosen),
        "terminal": instance.terminal_ids,
        "root": instance.root_ids,
    }
    if solution.trunk is not None:
        roles["trunk"] = (instance.graph.vertex(solution.trunk),)
    return roles


def _on_cycles(arcs: Ints, vertex_count: int) -> Mask:
    matrix = csr_array((np.ones(len(arcs)), tuple(arcs.T)), shape=(vertex_count,) * 2)
    components = connected_components(matrix, connection="strong")[1]
    return components[arcs[:, 0]] == components[arcs[:, 1]]


def _cost_text(cost: float) -> str:
    return f"{cost:.0f}" if cost % 1 == 0 and cost < 1e16 else f"{cost:.15g}"


def _shortened(text: str, max_length: int) -> str:
    return text if len(text) <= max_length else text[: max_length - 3] + "..."
