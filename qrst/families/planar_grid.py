"""Square grids with a share of one-way streets."""

import numpy as np

from qrst.families.demands import DEMANDS, PRIZES, check_demands, draw_from_all
from qrst.families.family import (
    MAX_VERTICES,
    Family,
    Settings,
    check_size,
    integer_parameter,
    real_parameter,
)
from qrst.families.random_streams import RandomStreams
from qrst.families.streets import street_arcs
from qrst.families.weights import weight_parameters, weighted_graph
from qrst.model.arrays import Ints
from qrst.model.instance import Instance


def grid(side: int) -> tuple[Ints, Ints]:
    """Return the points [n, 2], row by row, and the edges [m, 2], which lead right or up."""
    vertices = np.arange(side * side)
    y, x = np.divmod(vertices, side)
    left, below = vertices[x < side - 1], vertices[:-side]
    edges = np.concatenate([[left, left + 1], [below, below + side]], axis=1)
    return np.column_stack([x, y]), edges.T


def _check(settings: Settings) -> None:
    vertices = settings["side"] ** 2
    check_size(vertices, 4 * vertices)
    check_demands(settings, vertices)


def _generate(settings: Settings, streams: RandomStreams) -> Instance:
    points, streets = grid(settings["side"])
    arcs, _ = street_arcs(len(points), streets, settings["one_way"], streams)
    graph = weighted_graph(settings, streams, range(len(points)), arcs[:, 0], arcs[:, 1], points)
    return draw_from_all(settings, streams, graph)


PLANAR_GRID = Family(
    "a square grid with a share of one-way streets",
    {
        "side": integer_parameter(8, 2, MAX_VERTICES, "side"),
        **DEMANDS,
        **PRIZES,
        "one_way": real_parameter(0.3, 0, 1),
        **weight_parameters("arc", "unit", "vertex", "both"),
    },
    _check,
    _generate,
)
