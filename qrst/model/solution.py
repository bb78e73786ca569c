"""What a solver answers."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from qrst.model.errors import InputError
from qrst.model.instance import Instance, Pair
from qrst.model.move import Move
from qrst.model.networkx_graphs import graph_to_networkx, plain_number
from qrst.model.networkx_subgraph import ChosenArc, subgraph
from qrst.model.status import Status

__all__ = ["Solution", "Status"]


@dataclass(frozen=True)
class Solution:
    """The best subgraph found, in the user's own labels, and what is proven about it."""

    status: Status
    cost: float | None = None  # None where no solution is known
    lower_bound: float | None = None  # None where the instance is infeasible
    vertices: tuple[Hashable, ...] = field(default=(), repr=False)
    arcs: tuple[Pair, ...] = field(default=(), repr=False)
    trunk: Hashable | None = None
    moves: tuple[Move, ...] = field(default=(), repr=False)
    within_budget: bool | None = None  # the decision form's answer, where asked and known
    message: str = ""  # for an infeasible instance, the pairs with no path
    solver: str = ""
    seconds: float = field(default=0.0, compare=False)  # without compilation
    phases: Mapping[str, float] = field(default_factory=dict, repr=False, compare=False)
    counts: Mapping[str, int] = field(default_factory=dict, repr=False, compare=False)
    instance: Instance | None = field(default=None, repr=False, compare=False)
    closed_by: str = field(default="", compare=False)  # the stage that settled the answer, if any
    warnings: tuple[str, ...] = field(default=(), repr=False, compare=False)

    @property
    def left_out(self) -> tuple[Hashable, ...]:
        """The vertices whose prizes are forgone."""
        if self.instance is None or self.cost is None:
            return ()
        chosen = set(self.vertices)
        return tuple(label for label in self.instance.prizes if label not in chosen)

    @property
    def forgone(self) -> float:
        """The sum of the prizes left out, which is part of `cost`."""
        prizes = {} if self.instance is None else self.instance.prizes
        return plain_number(math.fsum(prizes[label] for label in self.left_out))

    def arc_ids(self) -> list[int]:
        """Return the instance's arc behind each of `arcs`: of parallel arcs, the cheapest.

        Where directions are ignored, that is the reverse arc if it is cheaper.
        """
        if self.instance is None:
            raise InputError("this solution has no instance")
        graph, either_way = self.instance.graph, self.instance.problem.undirected
        ends = [(graph.vertex(tail), graph.vertex(head)) for tail, head in self.arcs]
        used = np.zeros(graph.vertex_count, np.bool_)
        used[np.array(ends, np.int64)] = True
        inside = np.flatnonzero(used[graph.tails] & used[graph.heads]).tolist()
        cheapest: dict[tuple[int, int], tuple[float, bool, int]] = {}
        for arc in inside:
            tail, head = int(graph.tails[arc]), int(graph.heads[arc])
            for key in [(tail, head), (head, tail)][: 1 + either_way]:
                candidate = float(graph.arc_weights[arc]), key[0] != tail, arc
                cheapest[key] = min(candidate, cheapest.get(key, candidate))
        for (tail_label, head_label), key in zip(self.arcs, ends, strict=True):
            if key not in cheapest:
                raise InputError(f"the instance has no arc {tail_label!r} -> {head_label!r}")
        return [cheapest[key][2] for key in ends]

    def subgraph(self, graph: Any) -> Any:
        """Return the solution as part of your NetworkX `graph`.

        The result is a new graph of the same class, with the attributes of the graph, its vertices
        and its edges, and the key of each parallel edge that was chosen.
        """
        if self.instance is None:
            arcs = [ChosenArc(*arc) for arc in self.arcs]
            return subgraph(graph, self.vertices, arcs, either_way=False)
        own = self.instance.graph
        arcs = [
            ChosenArc(
                own.labels[own.tails[arc]],
                own.labels[own.heads[arc]],
                None if own.edge_keys is None else own.edge_keys[own.edge_of(arc)],
                float(own.arc_weights[arc]),
            )
            for arc in self.arc_ids()
        ]
        either_way = self.instance.problem.undirected or own.undirected
        return subgraph(graph, self.vertices, arcs, either_way=either_way)

    def to_networkx(self) -> Any:
        """Return the subgraph as a `DiGraph`, with the instance's weights as `weight`."""
        if self.instance is None:
            import networkx

            bare = networkx.DiGraph(list(self.arcs))
            bare.add_nodes_from(self.vertices)
            return bare
        graph = self.instance.graph
        keys = graph.tails.astype(np.int64) * graph.vertex_count + graph.heads
        chosen = [graph.vertex(u) * graph.vertex_count + graph.vertex(v) for u, v in self.arcs]
        arcs = np.flatnonzero(np.isin(keys, chosen)).tolist()
        return graph_to_networkx(graph, map(graph.vertex, self.vertices), arcs)
