"""Ladders whose optimal play needs one flip for each rung.

The two roots sit at the ends. Rungs point up and down in turn, and the exit of each leads to the
entries of both neighbours. So the paths there and back cross every rung in the same direction
but in opposite orders, and tokens that do not flip at a rung pay for part of it twice.
"""

import numpy as np

from qrst.families.demands import DEMANDS
from qrst.families.family import MAX_VERTICES, Family, Settings, check_size, integer_parameter
from qrst.families.random_streams import RandomStreams
from qrst.families.weights import weight_parameters, weighted_graph
from qrst.model.graph import Graph
from qrst.model.instance import Instance
from qrst.model.problem import Problem

_ROOTS = (0, 1)


def _check(settings: Settings) -> None:
    ladder = settings["rungs"] * (2 + settings["routes"])
    check_size(2 + ladder + settings["terminals"], 2 + 2 * ladder + settings["terminals"])


def _generate(settings: Settings, streams: RandomStreams) -> Instance:
    rungs, routes = settings["rungs"], settings["routes"]
    entries, exits = range(2, 2 + 2 * rungs, 2), range(3, 2 + 2 * rungs, 2)
    points = [(-1.0, 0.5), (rungs, 0.5)]
    points += [(rung, (rung + end) % 2) for rung in range(rungs) for end in (0, 1)]
    arcs = []
    for rung in range(rungs):
        for route in range(routes):
            arcs += [(entries[rung], len(points)), (len(points), exits[rung])]
            points.append((rung + 0.6 * ((route + 0.5) / routes - 0.5), 0.5))
    arcs += zip([0, *exits], [*entries, 1], strict=True)
    arcs += zip([*exits, 1], [0, *entries], strict=True)
    terminals = range(len(points), len(points) + settings["terminals"])
    shifts = streams.uniform("shifts", len(terminals)).tolist()
    for junction in (2 + streams.integers("junctions", len(terminals), 2 * rungs)).tolist():
        x, y = points[junction]
        arcs.append((junction, len(points)))
        points.append((x + 0.8 * (shifts.pop() - 0.5), 1.8 * y - 0.4))
    tails, heads = np.array(arcs).T
    graph = weighted_graph(settings, streams, range(len(points)), tails, heads, points)
    facts = {"optimum": _optimum(graph, rungs, routes), "flips": rungs}
    return Instance(graph, Problem.PEDESTAL, _ROOTS, tuple(terminals), facts=facts)


def _optimum(graph: Graph, rungs: int, routes: int) -> int:
    """Everything is needed, except that each rung takes only its cheapest route."""
    middles, first_middle = rungs * routes, 2 + 2 * rungs
    route_costs = graph.arc_weights[: 2 * middles].reshape(-1, 2).sum(axis=1)
    route_costs += graph.vertex_weights[first_middle : first_middle + middles]
    forced = graph.arc_weights[2 * middles :].sum() + graph.vertex_weights[2:first_middle].sum()
    return int(forced + route_costs.reshape(rungs, routes).min(axis=1).sum())


LADDER = Family(
    "a planar ladder between two roots that forces one flip for each rung",
    {
        "rungs": integer_parameter(4, 1, MAX_VERTICES, "rungs"),
        "terminals": DEMANDS["terminals"]._replace(default=2),
        "routes": integer_parameter(2, 1, MAX_VERTICES),
        **weight_parameters("arc", "unit", "vertex", "both"),
        "max_weight": integer_parameter(100, 1, 10**8),  # keeps the recorded optimum below 2**53
    },
    _check,
    _generate,
)
