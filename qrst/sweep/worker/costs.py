"""The cost of the subgraph that an external solver returns."""

import math
from collections.abc import Hashable, Iterable

import numpy as np

from qrst.model.instance import Instance, Pair


def subgraph_cost(instance: Instance, vertices: Iterable[Hashable], arcs: Iterable[Pair]) -> float:
    """Add up the weights, rounding once. What the graph lacks is left for `verify` to report."""
    graph, free = instance.graph, {None, *instance.root_ids, *instance.terminal_ids}
    paid = {graph.find(label) for label in vertices} - free
    chosen = {(graph.find(tail), graph.find(head)) for tail, head in arcs}
    candidates = np.isin(graph.tails, [tail for tail, _ in chosen if tail is not None])
    ends = zip(graph.tails[candidates].tolist(), graph.heads[candidates].tolist(), strict=True)
    cheapest: dict[object, float] = {}  # of parallel arcs
    for arc, weight in zip(ends, graph.arc_weights[candidates].tolist(), strict=True):
        if arc in chosen:
            cheapest[arc] = min(weight, cheapest.get(arc, weight))
    return math.fsum([*cheapest.values(), *graph.vertex_weights[np.array([*paid], int)]])
