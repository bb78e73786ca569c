"""The course of each arc in a drawing: along its road where that is known, and else straight."""

import numpy as np

from qrst.model.arrays import Floats, Ints
from qrst.model.graph import Graph
from qrst.report.drawing_layout import Placement

_MAX_DETACHED = 0.5  # how far a road's ends may lie from its vertices, as a share of its length


def courses(graph: Graph, placement: Placement, ends: Ints, arcs: Ints) -> list[Floats]:
    """Return a polyline, float64[k, 2], from tail to head for each of `ends`, int[., 2]."""
    straight = list(placement.points[ends])
    if graph.geometry is None or placement.project is None:
        return straight
    roads = (graph.geometry[graph.edge_of(arc)] for arc in arcs.tolist())
    return [
        line if road is None else _attached(placement.project(np.asarray(road, float)), line)
        for road, line in zip(roads, straight, strict=True)
    ]


def with_gaps(lines: list[Floats]) -> Floats:
    """Join polylines into one, with NaN between them, which keeps an SVG file small."""
    if not lines:
        return np.empty((0, 2))
    return np.insert(np.concatenate(lines), np.cumsum(list(map(len, lines))), np.nan, axis=0)


def middle(line: Floats) -> tuple[Floats, Floats]:
    """Return the point half-way along `line`, and the direction there times the line's length."""
    steps = np.diff(line, axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    reached = np.cumsum(lengths)
    index = int(np.searchsorted(reached, reached[-1] / 2))
    direction = steps[index] / (lengths[index] or 1)
    return line[index + 1] - direction * (reached[index] - reached[-1] / 2), direction * reached[-1]


def _attached(road: Floats, straight: Floats) -> Floats:
    """Turn `road` the right way round. One in other coordinates than its vertices is ignored."""
    gaps = [np.linalg.norm(way[[0, -1]] - straight, axis=1).sum() for way in (road, road[::-1])]
    if not min(gaps) <= _MAX_DETACHED * np.linalg.norm(np.diff(road, axis=0), axis=1).sum():
        return straight
    return np.vstack([straight[0], road if gaps[0] <= gaps[1] else road[::-1], straight[1]])
