"""Layered acyclic graphs for the trunk problems. No arc enters a root."""

import numpy as np

from qrst.families.demands import DEMANDS, check_demands, make_instance
from qrst.families.family import (
    MAX_VERTICES,
    Family,
    Settings,
    check_size,
    choice_parameter,
    integer_parameter,
)
from qrst.families.layers import columns
from qrst.families.random_streams import RandomStreams
from qrst.families.weights import weight_parameters, weighted_graph
from qrst.model.arrays import Ints
from qrst.model.instance import Instance


def _check(settings: Settings) -> None:
    ends = settings["roots"] + settings["terminals"]
    vertices = ends + settings["layers"] * settings["width"]
    check_size(vertices, vertices * settings["degree"] + ends * (settings["layers"] + 1))
    check_demands(settings, vertices)


def _generate(settings: Settings, streams: RandomStreams) -> Instance:
    roots, terminals = settings["roots"], settings["terminals"]
    sizes = [roots, *[settings["width"]] * settings["layers"], terminals]
    starts = np.cumsum([0, *sizes])
    count = int(starts[-1])
    arcs = np.concatenate(
        [_random_arcs(settings, streams, starts), _planted_arcs(settings, streams, starts)], axis=1
    )
    tails, heads = np.divmod(np.unique(arcs[0] * count + arcs[1]), count)
    graph = weighted_graph(settings, streams, range(count), tails, heads, columns(sizes))
    return make_instance(settings, streams, graph, range(roots), range(count - terminals, count))


def _random_arcs(settings: Settings, streams: RandomStreams, starts: Ints) -> Ints:
    """Return [2, m]: `degree` arcs from each vertex to the next layer, or into each terminal."""
    tails = np.repeat(np.arange(starts[-3]), settings["degree"])
    ends = np.repeat(np.arange(starts[-2], starts[-1]), settings["degree"])
    following = starts[np.searchsorted(starts, tails, side="right")]
    heads = following + streams.integers("arcs", len(tails), settings["width"])
    before_ends = starts[-3] + streams.integers("last arcs", len(ends), settings["width"])
    return np.concatenate([[tails, heads], [before_ends, ends]], axis=1)


def _planted_arcs(settings: Settings, streams: RandomStreams, starts: Ints) -> Ints:
    """Return [2, m]: random paths from each root to one middle vertex, and on to each terminal."""
    layers, width = settings["layers"], settings["width"]
    middle = (layers + 1) // 2
    hub = starts[middle] + streams.integers("hub", 1, width)[0]
    arcs = []
    for side, ends, way in (
        ("in", np.arange(starts[1]), starts[1:middle]),
        ("out", np.arange(starts[-2], starts[-1]), starts[layers:middle:-1]),
    ):
        steps = streams.integers(side, len(ends) * len(way), width).reshape(len(ends), len(way))
        paths = np.column_stack([ends, way + steps, np.full(len(ends), hub)])
        arcs.append(np.sort([paths[:, :-1].ravel(), paths[:, 1:].ravel()], axis=0))
    return np.concatenate(arcs, axis=1)


TRUNK = Family(
    "a layered acyclic graph from roots to terminals, with a planted trunk vertex",
    {
        "layers": integer_parameter(5, 1, MAX_VERTICES, "layers"),
        "width": integer_parameter(6, 1, MAX_VERTICES, "width"),
        **DEMANDS,
        "problem": choice_parameter("trunk", "almost-trunk", "unrestricted", "network"),
        "degree": integer_parameter(2, 1, MAX_VERTICES),
        **weight_parameters("arc", "unit", "vertex", "both"),
    },
    _check,
    _generate,
)
