"""Checks a solution against the problems' definitions. Shares no code with any solver."""

import math
from collections.abc import Hashable, Iterable
from numbers import Real
from typing import Any

import numpy as np

from qrst.model.errors import InputError, VerificationError
from qrst.model.graph import Graph
from qrst.model.instance import Instance, Pair, check_instance
from qrst.model.networkx_graphs import check_networkx
from qrst.model.solution import Solution
from qrst.model.status import Status
from qrst.model.verify_paths import Arc, has_solution, missing_path


def verify(instance: Instance, solution: Solution | Any) -> None:
    """Raise `VerificationError`, naming the missing path or the wrong cost, unless all holds.

    This checks the subgraph, its cost, and a claim of infeasibility. It cannot check that a
    solution is the cheapest, only that the stated bound agrees with the status. `solution` may
    also be a NetworkX graph, which states no cost.
    """
    check_instance(instance)
    if not isinstance(solution, Solution):
        _verify_networkx(instance, solution)
    elif solution.status == Status.INFEASIBLE:
        if has_solution(instance):
            raise VerificationError("the instance is called infeasible, but it has a solution")
    elif solution.cost is not None:
        vertices, arcs = _ids(instance, solution.vertices, solution.arcs)
        weights = _weights(instance, vertices, arcs)
        trunk = None if solution.trunk is None else _vertex(instance.graph, solution.trunk)
        if fault := missing_path(instance, vertices, arcs, trunk):
            raise VerificationError(fault)
        _check_cost(instance, solution, solution.cost, weights)
    elif solution.status in (Status.OPTIMAL, Status.FEASIBLE) or solution.arcs:
        raise VerificationError(f"a solution with status {solution.status} states no cost")


def subgraph_cost(instance: Instance, vertices: Iterable[Hashable], arcs: Iterable[Pair]) -> float:
    """Return the weights of a subgraph, given in labels, plus the prizes that it forgoes."""
    return math.fsum(_weights(instance, *_ids(instance, vertices, arcs)))


def _verify_networkx(instance: Instance, subgraph: Any) -> None:
    try:
        check_networkx(subgraph)
    except InputError as error:
        raise InputError(str(error).replace("expected a", "expected a Solution or a")) from None
    vertices, arcs = _ids(instance, subgraph.nodes, subgraph.edges())
    if not subgraph.is_directed() and not instance.problem.undirected:
        both = arcs | {(head, tail) for tail, head in arcs}
        present = _cheapest(instance.graph, both, either_way=False).keys()
        arcs = {arc for arc in both if arc in present or arc[::-1] not in present}
    _weights(instance, vertices, arcs)
    if fault := missing_path(instance, vertices, arcs, None):
        raise VerificationError(fault)


def _ids(
    instance: Instance, labels: Iterable[Hashable], pairs: Iterable[Pair]
) -> tuple[set[int], set[Arc]]:
    """Return the chosen vertices and arcs; where directions are ignored, each edge once."""
    graph = instance.graph
    try:
        vertices = {_vertex(graph, label) for label in labels}
        arcs = {(_vertex(graph, tail), _vertex(graph, head)) for tail, head in pairs}
    except VerificationError:
        raise
    except (TypeError, ValueError):
        raise VerificationError("a solution lists vertices, and arcs as (tail, head)") from None
    if instance.problem.undirected:
        arcs = {(min(arc), max(arc)) for arc in arcs}
    return vertices, arcs


def _vertex(graph: Graph, label: object) -> int:
    vertex = graph.find(label)
    if vertex is None:
        raise VerificationError(f"{label!r} is not a vertex of the instance")
    return vertex


def _weights(instance: Instance, vertices: set[int], arcs: set[Arc]) -> list[float]:
    """Return all that the subgraph pays: arcs, vertices and prizes."""
    graph, free = instance.graph, {*instance.root_ids, *instance.terminal_ids}
    for vertex in {end for arc in arcs for end in arc} - vertices - free:
        raise VerificationError(f"an arc ends at {graph.labels[vertex]!r}, which is not chosen")
    cheapest = _cheapest(graph, arcs, instance.problem.undirected)
    for tail, head in arcs - cheapest.keys():
        what = "edge {!r} - {!r}" if instance.problem.undirected else "arc {!r} -> {!r}"
        raise VerificationError(
            f"the instance has no {what.format(graph.labels[tail], graph.labels[head])}"
        )
    forgone = [prize for vertex, prize in instance.prize_by_id.items() if vertex not in vertices]
    return [*cheapest.values(), *graph.vertex_weights[list(vertices - free)].tolist(), *forgone]


def _cheapest(graph: Graph, arcs: set[Arc], either_way: bool) -> dict[Arc, float]:
    """Return the weight of each of `arcs` that exists; of parallel arcs, the cheapest."""
    tails, heads = graph.tails, graph.heads
    if either_way:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    is_tail, is_head = np.zeros((2, graph.vertex_count), np.bool_)
    is_tail[[tail for tail, _ in arcs]] = is_head[[head for _, head in arcs]] = True
    near = np.flatnonzero(is_tail[tails] & is_head[heads])
    ends = zip(tails[near].tolist(), heads[near].tolist(), strict=True)
    cheapest: dict[Arc, float] = {}
    for arc, weight in zip(ends, graph.arc_weights[near].tolist(), strict=True):
        if arc in arcs:
            cheapest[arc] = min(weight, cheapest.get(arc, math.inf))
    return cheapest


def _check_cost(
    instance: Instance, solution: Solution, stated: float, weights: list[float]
) -> None:
    graph, cost, bound = instance.graph, math.fsum(weights), solution.lower_bound
    for name, amount in (("cost", stated), ("lower bound", bound)):
        if amount is not None and not isinstance(amount, Real):
            raise VerificationError(f"the stated {name} {amount!r} is not a number")
    exact = cost < 2**53 and all(float(weight).is_integer() for weight in weights)
    if not math.isclose(stated, cost, rel_tol=0 if exact else 1e-9):
        raise VerificationError(f"the stated cost is {stated}, but the subgraph costs {cost:.17g}")
    if bound is None:
        return
    above, below = 1e-9 * cost, 1e-6 * cost
    amounts = graph.arc_weights, graph.vertex_weights, np.array([*instance.prize_by_id.values()])
    if exact and all((amount == np.rint(amount)).all() for amount in amounts):
        above, below = min(above, 0.5), min(below, 0.5)  # no whole unit may hide in a tolerance
    if bound - cost > above:
        raise VerificationError(f"the lower bound {bound} is above the cost {stated}")
    if solution.status == Status.OPTIMAL and cost - bound > below:
        raise VerificationError(f"cost {stated} is called optimal, but the bound is only {bound}")
