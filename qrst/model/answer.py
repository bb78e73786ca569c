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
        warnings=tuple(_paid_twice(instance, arcs)),
    )


def _paid_twice(instance: Instance, arcs: Ints) -> list[str]:
    """Warn if undirected edges close a cycle, of which a tree or forest would need only a part."""
    graph = instance.graph
    if graph.two_way is None or (arc := _closing_arc(graph, arcs[graph.two_way[arcs]])) is None:
        return []
    tail, head = graph.tails[arc], graph.heads[arc]
    twice = np.any((graph.tails[arcs] == head) & (graph.heads[arcs] == tail))
    edge = f"{graph.labels[tail]!r} - {graph.labels[head]!r}"
    once = Problem.FOREST if instance.problem is Problem.NETWORK else Problem.TREE
    return [
        f"the {instance.problem} problem pays for each direction of an undirected edge, and this "
        f"answer pays {'twice for' if twice else 'for a cycle through'} {edge}; "
        f"to pay each edge once, ask for the problem '{once}' (--problem {once})"
    ]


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
