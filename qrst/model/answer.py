"""A solver's result in the user's own terms."""

from dataclasses import replace

import numpy as np

from qrst.model.arrays import Ints
from qrst.model.graph import Graph
from qrst.model.instance import Instance
from qrst.model.networkx_graphs import plain_number
from qrst.model.problem import Problem
from qrst.model.solution import Solution
from qrst.model.solve_state import SolveState
from qrst.model.status import Status
from qrst.model.transformation import Transformation


def answer(transformation: Transformation, state: SolveState, status: Status) -> Solution:
    """`status` holds unless the state proves its incumbent optimal."""
    instance, label = transformation.instance, state.label
    solution = Solution(
        Status.OPTIMAL if state.optimal else status,
        lower_bound=plain_number(state.lower),
        phases=dict(state.phases),
        counts=dict(state.counts),
        closed_by=state.stage if state.proven or state.within_budget is not None else "",
        instance=instance,
    )
    if state.arcs is None:
        return solution
    graph = instance.graph
    vertices, arcs = transformation.subgraph(state.arcs)
    cost = transformation.cost(vertices, arcs)
    ends = zip(graph.tails[arcs].tolist(), graph.heads[arcs].tolist(), strict=True)
    return replace(
        solution,
        cost=plain_number(cost),
        lower_bound=plain_number(min(state.lower, cost)),
        vertices=tuple(graph.labels[vertex] for vertex in vertices.tolist()),
        arcs=tuple((graph.labels[tail], graph.labels[head]) for tail, head in ends),
        trunk=None if state.trunk is None else label(state.trunk),
        moves=tuple(move.relabelled(label) for move in state.moves),
        warnings=tuple(_direction_warnings(instance, arcs)),
    )


def _direction_warnings(instance: Instance, arcs: Ints) -> list[str]:
    """Warn where a tree or forest is cheaper than this answer, or may be."""
    graph = instance.graph
    if graph.two_way is None or instance.problem.undirected:
        return []
    if (arc := _closing_arc(graph, arcs[graph.two_way[arcs]])) is not None:
        tail, head = graph.tails[arc], graph.heads[arc]
        twice = np.any((graph.tails[arcs] == head) & (graph.heads[arcs] == tail))
        edge = f"{graph.labels[tail]!r} - {graph.labels[head]!r}"
        effect = f"this answer pays {'twice for' if twice else 'for a cycle through'} {edge}"
    elif graph.undirected and graph.arc_weights[arcs].any() and _has_opposing_paths(instance):
        effect = "paths that run against each other share nothing"
    else:
        return []
    once = Problem.FOREST if instance.problem is Problem.NETWORK else Problem.TREE
    return [
        f"the {instance.problem} problem pays for each direction of an undirected edge, "
        f"so {effect}; to pay each edge once, ask for the problem '{once}' (--problem {once})"
    ]


def _has_opposing_paths(instance: Instance) -> bool:
    """Paths with a common start or end can always follow one tree."""
    ends = len(instance.root_ids), len(instance.terminal_ids)
    return instance.problem is not Problem.ANY_ROOT and min(ends) > 1


def _closing_arc(graph: Graph, arcs: Ints) -> int | None:
    """Return one of `arcs` that has a weight and lies on a cycle, directions ignored."""
    parent: dict[int, int] = {}

    def top(vertex: int) -> int:
        while vertex in parent:
            parent[vertex] = parent.get(parent[vertex], parent[vertex])
            vertex = parent[vertex]
        return vertex

    for arc in arcs[np.argsort(graph.arc_weights[arcs], kind="stable")].tolist():
        tail, head = top(int(graph.tails[arc])), top(int(graph.heads[arc]))
        if tail != head:
            parent[head] = tail
        elif graph.arc_weights[arc] > 0:
            return int(arc)
    return None
