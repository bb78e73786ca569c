"""Renumbers a graph so that neighbours are close in memory."""

from dataclasses import replace

import numpy as np

from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.kernels.jit import kernel
from qrst.kernels.topology import Topology
from qrst.model.arrays import Ints


def in_search_order(graph: ReducedGraph) -> ReducedGraph:
    """Return `graph` numbered breadth-first. Reducing it then sorts its arcs by tail."""
    new_id = np.full(graph.vertex_count, -1, np.int32)
    order = np.empty_like(new_id)
    _number(graph.topology, new_id, order)
    return replace(
        graph,
        tails=new_id[graph.tails],
        heads=new_id[graph.heads],
        vertex_costs=graph.vertex_costs[order],
        commodities=graph.commodities.renamed(new_id),
        trunks=graph.trunks[order],
    )


@kernel
def _number(topology: Topology, new_id: Ints, order: Ints) -> None:
    done, queued = 0, 0
    # Numbering twice thus starts at the far end, which gives the thinnest layers.
    for start in range(len(order) - 1, -1, -1):
        if new_id[start] < 0:
            new_id[start], order[queued] = queued, start
            queued += 1
        while done < queued:
            for arcs in (topology.outgoing, topology.incoming):
                for slot in range(arcs.start[order[done]], arcs.start[order[done] + 1]):
                    if new_id[arcs.neighbour[slot]] < 0:
                        new_id[arcs.neighbour[slot]], order[queued] = queued, arcs.neighbour[slot]
                        queued += 1
            done += 1
