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
    graph = instance.graph
    twice = _both_directions(graph, arcs)
    if not twice:
        return []
    tail, head = (graph.labels[end] for end in twice[0])
    others = f" and of {len(twice) - 1} more" if len(twice) > 1 else ""
    once = Problem.FOREST if instance.problem is Problem.NETWORK else Problem.TREE
    return [
        f"the {instance.problem} problem pays for both directions of the undirected edge "
        f"{tail!r} - {head!r}{others}; the problem '{once}' pays each edge once (--problem {once})"
    ]


def _both_directions(graph: Graph, arcs: Ints) -> list[tuple[int, int]]:
    if graph.two_way is None:
        return []
    paid = arcs[graph.two_way[arcs] & (graph.arc_weights[arcs] > 0)]
    ends = set(map(tuple, np.column_stack([graph.tails[paid], graph.heads[paid]]).tolist()))
    return sorted((tail, head) for tail, head in ends if tail < head and (head, tail) in ends)
