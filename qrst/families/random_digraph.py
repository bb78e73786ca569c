"""Random digraphs, strongly connected by a hidden tour."""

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
from qrst.families.weights import weight_parameters, weighted_graph
from qrst.model.instance import Instance


def _arc_count(settings: Settings) -> int:
    count = settings["vertices"]
    return round(min(settings["degree"], count - 1) * count)


def _check(settings: Settings) -> None:
    check_size(settings["vertices"], _arc_count(settings))
    check_demands(settings, settings["vertices"])


def _generate(settings: Settings, streams: RandomStreams) -> Instance:
    count = settings["vertices"]
    # Arc number c leads 1 + c // count places along the tour, so the first `count` are the tour.
    chords = streams.sample("arcs", _arc_count(settings) - count, count * (count - 2))
    codes = np.concatenate([np.arange(count), count + np.array(chords, np.int64)])
    skipped, index = np.divmod(codes, count)
    tour = streams.permutation("tour", count)
    arcs = np.sort(tour[index] * count + tour[(index + 1 + skipped) % count])
    tails, heads = np.divmod(arcs, count)
    return draw_from_all(
        settings, streams, weighted_graph(settings, streams, range(count), tails, heads)
    )


RANDOM_DIGRAPH = Family(
    "a strongly connected random digraph of a given mean out-degree",
    {
        "vertices": integer_parameter(50, 2, MAX_VERTICES, "n"),
        **DEMANDS,
        **PRIZES,
        "degree": real_parameter(3.0, 1, MAX_VERTICES),
        **weight_parameters("arc", "unit", "vertex", "both"),
    },
    _check,
    _generate,
)
