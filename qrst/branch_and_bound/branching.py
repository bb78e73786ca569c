"""Branching rules: how the solutions of a node are split in two."""

from dataclasses import replace

import numpy as np

from qrst.branch_and_bound.lp.region_kernels import widen
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.parameters import BRANCHING
from qrst.branch_and_bound.presolve.commodities import TRUNK
from qrst.branch_and_bound.presolve.reduced_graph import ReducedGraph
from qrst.kernels.dijkstra import new_queue
from qrst.kernels.topology import group_arcs
from qrst.model.arrays import Floats, Ints, Mask


def split(relaxation: Relaxation, *, on_trunk: bool, may_add_path: bool) -> list[ReducedGraph]:
    """Return two graphs that between them hold an optimal solution of the relaxation's graph."""
    graph = relaxation.graph
    if on_trunk:
        side = half_of_trunks(relaxation)
        return [replace(graph, trunks=trunks) for trunks in (side, graph.trunks & ~side)]
    if may_add_path:
        ball, one_tree = _half_entered_ball(relaxation), np.ptp(graph.commodities.tree) == 0
        if len(ball) >= (1 if one_tree else BRANCHING.min_ball):
            return [_avoiding(graph, ball), _visiting(graph, ball)]
    item = most_fractional(relaxation)
    if item < graph.arc_count:
        return [graph.without(np.array([item])), _prepaid(graph, item)]
    return [_avoiding(graph, np.array([item - graph.arc_count])), _prepaid(graph, item)]


def trunk_is_open(relaxation: Relaxation) -> bool:
    undecided = not relaxation.iterate.trunk.max() > 0.95
    return undecided and bool(np.count_nonzero(relaxation.graph.trunks) > 1)


def half_of_trunks(relaxation: Relaxation) -> Mask:
    """Cut the possible trunks in two, along the potential in which they spread most."""
    graph, blocks, iterate = relaxation.graph, relaxation.blocks, relaxation.iterate
    trunks = np.flatnonzero(graph.trunks)
    share = np.nan_to_num(iterate.trunk[trunks]).clip(0, 1) + 1e-3 / len(trunks)
    whole = blocks.lists.vertex_start[:-1][~blocks.regions.local[blocks.commodity[:, 0]]]
    potentials = [iterate.potential[blocks.lists.nodes[first + trunks]] for first in whole]
    places = np.nan_to_num(np.concatenate(potentials or [trunks[:, None]], axis=1))
    places = places - np.average(places, axis=0, weights=share)
    place = places[:, np.argmax(share @ np.abs(places))]
    below = np.clip(np.count_nonzero(place < 0), 1, len(trunks) - 1)
    side = np.zeros(graph.vertex_count, np.bool_)
    side[trunks[np.argsort(place)[:below]]] = True
    return side


def most_fractional(relaxation: Relaxation) -> int:
    """The weight that the relaxation is least sure of paying: an arc, or m plus a vertex."""
    graph = relaxation.graph
    costs = np.concatenate([graph.arc_costs, graph.vertex_costs])
    use = np.nan_to_num(np.concatenate([relaxation.arc_use, relaxation.iterate.visited])).clip(0, 1)
    # A decision on a busy vertex settles more.
    neighbours = np.concatenate([np.full(graph.arc_count, 2), graph.degrees + 1])
    return int(np.argmax(neighbours * costs * (use * (1 - use) + 1e-3 * use + 1e-6)))


def _half_entered_ball(relaxation: Relaxation) -> Ints:
    """A wide set of vertices that the relaxation enters only in part; it may be empty.

    Deleting one vertex of a long path only moves the path to the next street. A ball takes the
    neighbouring routes with it.
    """
    graph = relaxation.graph
    n, use = graph.vertex_count, np.nan_to_num(relaxation.arc_use).clip(0, 1)
    entered, low = np.bincount(graph.heads, use, n), BRANCHING.min_fraction
    open_vertices = (entered > low) & (entered < 1 - low)
    open_vertices[graph.commodities.ends] = False
    candidates = np.flatnonzero(open_vertices).astype(np.int32)
    ends = np.concatenate([graph.tails, graph.heads])
    neighbours = group_arcs(n, ends, np.roll(ends, graph.arc_count))
    lengths = np.tile(graph.arc_costs + graph.vertex_costs[graph.heads], 2)
    distance, queue = np.full(n, np.inf), new_queue(n, len(ends))
    best, best_score = candidates[:0], 0.0
    for centre in candidates[:: 1 + len(candidates) // BRANCHING.centres]:
        ball = np.empty(min(n, BRANCHING.max_ball), np.int32)
        ball = ball[: widen(neighbours, lengths, np.array([centre]), -1, distance, queue, ball)]
        size, score = _best_prefix(graph, use, ball)
        if score > best_score:
            best, best_score = ball[:size], score
    return best


def _best_prefix(graph: ReducedGraph, use: Floats, ball: Ints) -> tuple[int, float]:
    """How many of `ball`, which is sorted by distance, to branch on, and how promising that is."""
    rank = np.full(graph.vertex_count, len(ball))
    rank[ball] = np.arange(len(ball))
    size = int(rank[graph.commodities.ends].min())
    used = np.flatnonzero(use)
    inner, outer = rank[graph.heads[used]], rank[graph.tails[used]]
    inwards, slots = use[used] * (inner < outer), len(ball) + 1
    entered = np.cumsum(np.bincount(inner, inwards, slots) - np.bincount(outer, inwards, slots))[
        :size
    ]
    undecided = graph.arc_costs[used] + graph.vertex_costs[graph.heads[used]]
    undecided *= use[used] * (1 - use[used])
    at_stake = np.cumsum(np.bincount(np.minimum(inner, outer), undecided, slots))[:size]
    scores = (
        entered
        * (1 - entered)
        * np.sqrt(at_stake)
        * np.arange(1, size + 1) ** BRANCHING.size_exponent
    )
    scores[entered > 1 - BRANCHING.min_fraction] = 0
    return int(scores.argmax()) + 1, float(scores.max())


def _avoiding(graph: ReducedGraph, vertices: Ints) -> ReducedGraph:
    return graph.without(np.isin(graph.tails, vertices) | np.isin(graph.heads, vertices))


def _prepaid(graph: ReducedGraph, item: int) -> ReducedGraph:
    costs = np.concatenate([graph.arc_costs, graph.vertex_costs])
    fixed_cost, costs[item] = graph.fixed_cost + costs[item], 0
    arc_costs, vertex_costs = np.split(costs, [graph.arc_count])
    return replace(graph, arc_costs=arc_costs, vertex_costs=vertex_costs, fixed_cost=fixed_cost)


def _visiting(graph: ReducedGraph, ball: Ints) -> ReducedGraph:
    """Ask for a path into `ball`: a minimal solution reaches each of its vertices from a source.

    The path ends at a new vertex, with a free arc from each of `ball`. Unless one source reaches
    all others, it starts at a new vertex too. A single in-tree gets a path out of `ball` instead.
    """
    commodities, n = graph.commodities, graph.vertex_count
    sources = np.unique(np.where(commodities.outward, commodities.root, commodities.leaf))
    sources, outward = sources[sources != TRUNK], True
    root = commodities.root[commodities.outward.argmax()]
    reached = commodities.leaf[commodities.outward & (commodities.root == root)]
    tails, heads = ball, np.full(len(ball), n)
    if root != TRUNK and not commodities.outward.any() and np.ptp(commodities.tree) == 0:
        tails, heads, outward = heads, tails, False
    elif root == TRUNK or not np.isin(sources, [root, *reached]).all():
        root = n + 1
        tails, heads = np.append(tails, np.full(len(sources), root)), np.append(heads, sources)
    return replace(
        graph,
        tails=np.concatenate([graph.tails, tails], dtype=np.int32),
        heads=np.concatenate([graph.heads, heads], dtype=np.int32),
        arc_costs=np.append(graph.arc_costs, np.zeros(len(tails))),
        alive=np.append(graph.alive, np.ones(len(tails), np.bool_)),
        vertex_costs=np.append(graph.vertex_costs, [0, 0]),
        trunks=np.append(graph.trunks, [False, False]),
        commodities=commodities.with_path(n, root, outward),
    )
