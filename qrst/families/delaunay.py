"""Random planar digraphs: Delaunay triangulations of uniform points."""

import math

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
from qrst.model.arrays import Floats, Ints
from qrst.model.instance import Instance

SPACING = 100  # the side of the square that a vertex has to itself, on average


def triangulate(points: Floats) -> tuple[Ints, Ints]:
    """Return the sorted edges [m, 2], whatever Qhull's order, and each triangle's three edges."""
    from scipy.spatial import Delaunay

    corners = np.sort(Delaunay(points).simplices.astype(np.int64), axis=1)
    codes = corners[:, [0, 0, 1]] * len(points) + corners[:, [1, 2, 2]]
    distinct, sides = np.unique(codes.ravel(), return_inverse=True)
    return np.column_stack(np.divmod(distinct, len(points))), sides.reshape(-1, 3)


def distances(points: Floats, edges: Ints) -> Floats:
    x, y = (points[edges[:, 0]] - points[edges[:, 1]]).T
    return np.sqrt(x * x + y * y)


def street_instance(
    settings: Settings, streams: RandomStreams, points: Floats, streets: Ints, lengths: Floats
) -> Instance:
    """Direct the streets, round their lengths up, and draw roots and terminals."""
    arcs, street = street_arcs(len(points), streets, settings["one_way"], streams)
    tails, heads = arcs.T
    rounded = np.ceil(lengths[street])
    graph = weighted_graph(settings, streams, range(len(points)), tails, heads, points, rounded)
    return draw_from_all(settings, streams, graph)


def _check(settings: Settings) -> None:
    check_size(settings["vertices"], 6 * settings["vertices"])
    check_demands(settings, settings["vertices"])


def _generate(settings: Settings, streams: RandomStreams) -> Instance:
    count = settings["vertices"]
    points = streams.uniform("points", 2 * count).reshape(-1, 2) * (SPACING * math.sqrt(count))
    streets, _ = triangulate(points)
    return street_instance(settings, streams, points, streets, distances(points, streets))


DELAUNAY = Family(
    "a random planar digraph: the Delaunay triangulation of uniform points",
    {
        "vertices": integer_parameter(50, 3, MAX_VERTICES, "n"),
        **DEMANDS,
        **PRIZES,
        "one_way": real_parameter(0.3, 0, 1),
        **weight_parameters("length", "unit", "vertex", "arc", "both"),
    },
    _check,
    _generate,
)
