"""Road-like planar digraphs: dense towns in sparse country, low degree, varied lengths."""

import math

import numpy as np

from qrst.families.delaunay import SPACING, distances, street_instance, triangulate
from qrst.families.demands import DEMANDS, PRIZES, check_demands
from qrst.families.family import (
    MAX_VERTICES,
    Family,
    Settings,
    check_size,
    integer_parameter,
    real_parameter,
)
from qrst.families.random_streams import RandomStreams
from qrst.families.weights import weight_parameters
from qrst.model.arrays import Floats
from qrst.model.instance import Instance

_VERTICES_FOR_A_TOWN = 500
_SHARE_IN_TOWNS = 0.6
_LONGEST_DETOUR = 0.3  # how much longer than the straight line a road can be


def _check(settings: Settings) -> None:
    check_size(settings["vertices"], 4 * settings["vertices"])
    check_demands(settings, settings["vertices"])


def _generate(settings: Settings, streams: RandomStreams) -> Instance:
    points = _junctions(settings["vertices"], streams)
    edges, triangles = triangulate(points)
    straight = distances(points, edges)
    # Without the longest side of each triangle (the Urquhart graph), a minimum spanning tree stays.
    kept = np.ones(len(edges), np.bool_)
    kept[triangles[np.arange(len(triangles)), straight[triangles].argmax(axis=1)]] = False
    detours = 1 + _LONGEST_DETOUR * streams.uniform("detours", int(kept.sum()))
    return street_instance(settings, streams, points, edges[kept], straight[kept] * detours)


def _junctions(count: int, streams: RandomStreams) -> Floats:
    """Return points [count, 2], some uniform and some heaped around towns of unequal size."""
    points = streams.uniform("country", 2 * count).reshape(-1, 2)
    towns, urban = 1 + count // _VERTICES_FOR_A_TOWN, int(_SHARE_IN_TOWNS * count)
    centres = streams.uniform("towns", 2 * towns).reshape(-1, 2)
    rank = streams.uniform("town of a junction", urban)
    town = (rank * rank * towns).astype(np.int64)
    radius = np.sqrt(np.bincount(town, minlength=towns) / count)[town, None] * 0.4
    first, second, third = streams.uniform("streets", 6 * urban).reshape(3, -1, 2)
    bell = (first + second + third) / 1.5 - 1
    points[:urban] = radius + centres[town] * (1 - 2 * radius) + radius * bell
    return points * (SPACING * math.sqrt(count))


ROAD = Family(
    "a road-like planar digraph: towns in open country, low degree, varied lengths",
    {
        "vertices": integer_parameter(1000, 3, MAX_VERTICES, "n"),
        **DEMANDS,
        **PRIZES,
        "one_way": real_parameter(0.15, 0, 1),
        **weight_parameters("length", "unit", "vertex", "arc", "both"),
    },
    _check,
    _generate,
)
