"""What a solver answers."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np

from qrst.model.instance import Instance, Pair
from qrst.model.move import Move
from qrst.model.networkx_graphs import graph_to_networkx


class Status(StrEnum):
    """How a solver ended."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    TIME_LIMIT = "time_limit"
    MEMORY_LIMIT = "memory_limit"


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
    message: str = ""  # for an infeasible instance, the pair with no path
    solver: str = ""
    seconds: float = field(default=0.0, compare=False)  # without compilation
    phases: Mapping[str, float] = field(default_factory=dict, repr=False, compare=False)
    counts: Mapping[str, int] = field(default_factory=dict, repr=False, compare=False)
    instance: Instance | None = field(default=None, repr=False, compare=False)
    closed_by: str = field(default="", compare=False)  # the stage that settled the answer, if any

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
