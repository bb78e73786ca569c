"""A rough, small copy of a graph, and how to carry its potentials back.

Nothing here is trusted: it only chooses where the relaxation starts.
"""

import sys
from typing import NamedTuple

import numpy as np

from qrst.branch_and_bound.lp.ascent_kernels import distances
from qrst.branch_and_bound.lp.coarsening_kernels import grow_cells, smooth
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph, plain_graph
from qrst.kernels.dijkstra import new_queue
from qrst.kernels.topology import heading
from qrst.model.arrays import Floats, Ints
from qrst.model.limits import Limits

CELL_SIZE = 16
_SMOOTHING_SWEEPS = 4


class Coarse(NamedTuple):
    """`graph` has a vertex for each cell of the fine graph."""

    graph: ReducedGraph
    cell: Ints  # int32[fine n]


def coarsen(graph: ReducedGraph, random: np.random.Generator, limits: Limits) -> Coarse:
    """Join each vertex to the nearest centre. The centres are the paths' ends and random others."""
    n, tails, heads = graph.vertex_count, graph.tails, graph.heads
    centres = np.union1d(graph.commodities.ends, random.choice(n, n // CELL_SIZE, replace=False))
    lengths, distance, cell = _lengths(graph), np.full(n, np.inf), np.zeros(n, np.int32)
    queue = new_queue(n, 2 * graph.arc_count)
    grow_cells(graph.topology, lengths, centres, distance, cell, queue)
    limits.check()
    crossing = np.flatnonzero(cell[tails] != cell[heads])
    tails, heads = tails[crossing], heads[crossing]
    pairs, arc = np.unique(cell[tails].astype(np.int64) * n + cell[heads], return_inverse=True)
    limits.check()
    costs = np.full(len(pairs), np.inf)
    np.minimum.at(costs, arc, distance[tails] + lengths[crossing] + distance[heads])
    tails, heads = (ends.astype(np.int32) for ends in np.divmod(pairs, n))
    trunks = np.bincount(cell, graph.trunks, len(centres)) > 0
    # Vertices keep their part of the weight, as it is what opposite paths can share.
    on_vertices = 1 - graph.arc_costs.sum() / lengths.sum()
    degrees = np.maximum(1, np.bincount(heads, minlength=len(centres)))
    vertex_costs = on_vertices * np.bincount(heads, costs, len(centres)) / degrees
    vertex_costs[cell[graph.commodities.ends]] = 0
    commodities = graph.commodities.renamed(cell)
    coarse = plain_graph(tails, heads, (1 - on_vertices) * costs, vertex_costs, commodities, trunks)
    return Coarse(coarse, cell)


def find_stretch(graph: ReducedGraph, copy: ReducedGraph, cell: Ints) -> float:
    """How much longer distances are in the copy, where paths zigzag; 0 if it cannot be told."""
    found = []
    for level in (graph, copy):
        away = heading(level.topology, level.commodities.outward[0]).away
        n, queue = level.vertex_count, new_queue(level.vertex_count, level.arc_count)
        found.append(distance := np.full(n, np.inf))
        distance[level.commodities.leaf[0]] = 0
        distances(away, _lengths(level), distance, np.zeros(n), sys.float_info.max, queue)
    reached = np.isfinite(found[0])
    length = float(found[0][reached].sum())
    return length and float(found[1][cell[reached]].sum()) / length


def interpolate(graph: ReducedGraph, cell: Ints, potentials: Floats, limits: Limits) -> Floats:
    """Spread `potentials`[cells, blocks, WIDTH] over `graph`, without jumps between cells."""
    fine, lengths = (
        np.ascontiguousarray(potentials.transpose(1, 0, 2)).take(cell, axis=1),
        _lengths(graph),
    )
    ties = 1 / (lengths / lengths.mean() + 0.1)
    fixed = np.zeros(graph.vertex_count, np.bool_)
    fixed[graph.commodities.ends] = True
    for block in fine:
        for _ in range(_SMOOTHING_SWEEPS):
            limits.check()
            smooth(graph.topology, ties, fixed, block)
    limits.check()
    return fine.transpose(1, 0, 2)


def _lengths(graph: ReducedGraph) -> Floats:
    return graph.arc_costs + graph.vertex_costs[graph.heads]
