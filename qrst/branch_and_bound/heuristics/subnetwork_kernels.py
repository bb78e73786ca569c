"""Kernels that pick out shortest paths, and join the arcs of a subgraph into chains."""

import numpy as np

from qrst.branch_and_bound.heuristics.forest import NONE, Records, other_end, record_type
from qrst.kernels.jit import kernel
from qrst.model.arrays import Floats, Ints, Mask

# `inner` is the least vertex inside the chain, and `inner_cost` the cost of all that are.
CHAIN = record_type("cost inner_cost", ints="tail head inner")


@kernel
def mark_paths(arcs: Records, vertices: Records, stamp: int, ends: Ints, marked: Mask) -> None:
    """Mark the arcs by which the search with `stamp` reached `ends`."""
    for vertex in ends:
        while vertices[vertex]["seen"] == stamp:
            vertices[vertex]["seen"], arc = 0, vertices[vertex]["via"]
            marked[arc], vertex = True, other_end(arcs[arc], vertex)


@kernel
def find_chains(
    arcs: Records,
    vertices: Records,
    slots: Records,
    vertex_costs: Floats,
    kept: Ints,
    inside: Mask,
    chain_of: Ints,
    chains: Records,
) -> None:
    """Follow each `kept` arc that starts outside through the vertices `inside`, which have two
    neighbours. `chain_of`[m] is -1 at arcs that are not kept; the others get their chain."""
    for index, first in enumerate(kept):
        chain, arc = chains[index], np.int64(first)
        chain["tail"], chain["head"], chain["inner"] = arcs[arc]["tail"], -1, len(inside)
        while arc >= 0 and not inside[chain["tail"]]:
            chain["cost"] += arcs[arc]["cost"]
            chain_of[arc], behind, vertex = index, arcs[arc]["tail"], arcs[arc]["head"]
            arc = NONE
            if not inside[vertex]:
                chain["head"] = vertex
                break
            chain["inner"] = min(chain["inner"], vertex)
            chain["inner_cost"] += vertex_costs[vertex]
            for slot in range(vertices[vertex]["middle"], vertices[vertex]["end"]):
                if chain_of[slots[slot]["arc"]] >= 0 and slots[slot]["neighbour"] != behind:
                    arc = slots[slot]["arc"]
