"""Checks a solution against the problems' definitions. Shares no code with any solver."""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from qrst.model.errors import VerificationError
from qrst.model.graph import Graph
from qrst.model.instance import Instance
from qrst.model.problem import Problem
from qrst.model.solution import Solution, Status

_Arc = tuple[int, int]


def verify(instance: Instance, solution: Solution) -> None:
    """Raise `VerificationError`, naming the missing path or the wrong cost, unless all holds.

    This checks the subgraph, its cost, and a claim of infeasibility. It cannot check that a
    solution is the cheapest, only that the stated bound agrees with the status.
    """
    graph = instance.graph
    if solution.status == Status.INFEASIBLE:
        everything = zip(graph.tails.tolist(), graph.heads.tolist(), strict=True)
        if _missing_path(instance, everything, None) is None:
            raise VerificationError("the instance is called infeasible, but it has a solution")
        return
    if solution.cost is None:
        if solution.status in (Status.OPTIMAL, Status.FEASIBLE) or solution.arcs:
            raise VerificationError(f"a solution with status {solution.status} states no cost")
        return
    vertices = {_vertex(graph, label) for label in solution.vertices}
    arcs = {(_vertex(graph, tail), _vertex(graph, head)) for tail, head in solution.arcs}
    free = {*instance.root_ids, *instance.terminal_ids}
    for vertex in {end for arc in arcs for end in arc} - vertices - free:
        raise VerificationError(f"an arc ends at {graph.labels[vertex]!r}, which is not chosen")
    weights = _arc_weights(graph, arcs) + graph.vertex_weights[list(vertices - free)].tolist()
    trunk = None if solution.trunk is None else _vertex(graph, solution.trunk)
    if fault := _missing_path(instance, arcs, trunk):
        raise VerificationError(fault)
    _check_cost(graph, solution, solution.cost, weights)


def _vertex(graph: Graph, label: object) -> int:
    vertex = graph.find(label)
    if vertex is None:
        raise VerificationError(f"{label!r} is not a vertex of the instance")
    return vertex


def _arc_weights(graph: Graph, arcs: set[_Arc]) -> list[float]:
    """Return the weight of each of `arcs`; of parallel arcs, the cheapest."""
    is_tail = np.zeros(graph.vertex_count, np.bool_)
    is_tail[[tail for tail, _ in arcs]] = True
    cheapest: dict[_Arc, float] = {}
    for index in np.flatnonzero(is_tail[graph.tails]).tolist():
        arc = int(graph.tails[index]), int(graph.heads[index])
        cheapest[arc] = min(float(graph.arc_weights[index]), cheapest.get(arc, math.inf))
    for tail, head in arcs - cheapest.keys():
        raise VerificationError(
            f"the instance has no arc {graph.labels[tail]!r} -> {graph.labels[head]!r}"
        )
    return [cheapest[arc] for arc in arcs]


def _check_cost(graph: Graph, solution: Solution, stated: float, weights: list[float]) -> None:
    cost = math.fsum(weights)
    exact = cost < 2**53 and all(weight.is_integer() for weight in weights)
    if not math.isclose(stated, cost, rel_tol=0 if exact else 1e-9):
        raise VerificationError(f"the stated cost is {stated}, but the subgraph costs {cost:.17g}")
    bound = solution.lower_bound
    if bound is None:
        return
    above, below = 1e-9 * cost, 1e-6 * cost
    if exact and not (np.any(graph.arc_weights % 1) or np.any(graph.vertex_weights % 1)):
        above, below = min(above, 0.5), min(below, 0.5)  # no whole unit may hide in a tolerance
    if bound - cost > above:
        raise VerificationError(f"the lower bound {bound} is above the cost {stated}")
    if solution.status == Status.OPTIMAL and cost - bound > below:
        raise VerificationError(f"cost {stated} is called optimal, but the bound is only {bound}")


def _missing_path(instance: Instance, arcs: Iterable[_Arc], trunk: int | None) -> str | None:
    """Describe a path that the problem asks for and `arcs` lack, if there is one."""
    graph, roots, terminals = instance.graph, instance.root_ids, instance.terminal_ids
    successors: dict[int, list[int]] = defaultdict(list)
    predecessors: dict[int, list[int]] = defaultdict(list)
    for tail, head in arcs:
        successors[tail].append(head)
        predecessors[head].append(tail)
    reached = {root: _reached(graph, successors, root) for root in roots}
    targets = roots + terminals if instance.problem is Problem.PEDESTAL else terminals
    every_pair = [(root, target) for root in roots for target in targets]
    for source, target in instance.pair_ids if instance.problem is Problem.NETWORK else every_pair:
        if target not in reached[source]:
            return f"no path from {graph.labels[source]!r} to {graph.labels[target]!r}"
    if instance.problem not in (Problem.TRUNK, Problem.ALMOST_TRUNK):
        return None
    through = set(every_pair) - set(instance.pair_ids)
    sources = {root for root, _ in through} if terminals else set(roots)
    sinks = {terminal for _, terminal in through}
    if not sources:
        return None
    hubs = set.intersection(
        *(reached[root] for root in sources),
        *(_reached(graph, predecessors, terminal) for terminal in sinks),
    )
    if graph.zones is not None:  # a zone can be the trunk only where every route starts or ends
        hubs = {hub for hub in hubs if not graph.zones[hub] or sources == {hub} or sinks <= {hub}}
    if trunk is not None and trunk not in hubs:
        return f"not every root has a path through the trunk {graph.labels[trunk]!r}"
    return None if hubs else "no vertex has a path from each root and to each terminal"


def _reached(graph: Graph, neighbours: dict[int, list[int]], start: int) -> set[int]:
    seen, stack = {start}, [start]
    while stack:
        for vertex in neighbours.get(stack.pop(), ()):
            if vertex not in seen:
                seen.add(vertex)
                if graph.zones is None or not graph.zones[vertex]:
                    stack.append(vertex)
    return seen
