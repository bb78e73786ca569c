"""Which commodities are local, their first regions, and how those grow.

Whatever the regions, the relaxation is valid: of each path, it sees the part after the last entry
into the region. It is as strong as on the whole graph once no cut is violated.
"""

import numpy as np

from qrst.branch_and_bound.lp.layout import Regions
from qrst.branch_and_bound.lp.region_kernels import (
    FlowSearch,
    drop_repeats,
    next_violated_cut,
    widen,
)
from qrst.branch_and_bound.parameters import RELAXATION, START
from qrst.branch_and_bound.presolve.commodities import TRUNK
from qrst.branch_and_bound.presolve.reduced_graph import GONE, ReducedGraph, Renaming
from qrst.kernels.dijkstra import new_queue
from qrst.kernels.topology import build_topology, group_arcs, heading
from qrst.model.arrays import Floats, Ints, Mask
from qrst.model.limits import Limits

Additions = dict[int, Ints]  # for some commodities, vertices to add to their regions
_MIN_USE = 1e-3  # arcs with less are left out of maximum flows


def choose_local(graph: ReducedGraph) -> Mask:
    """The commodities of large trees are local; small trees gain more from closing arcs."""
    tree = graph.commodities.tree
    return np.bincount(tree)[tree] > RELAXATION.max_dense_tree


def whole_graph(graph: ReducedGraph) -> Regions:
    count = graph.commodity_count
    return Regions(np.zeros(count, np.bool_), np.zeros(count + 1, np.int32), np.zeros(0, np.int32))


def regions_from(graph: ReducedGraph, local: Mask, holders: Ints, vertices: Ints) -> Regions:
    """Give each of `holders` that is `local` its partner in `vertices`, its leaf, but no root."""
    if not local.any():
        return whole_graph(graph)
    count, commodities = graph.commodity_count, graph.commodities
    holders = np.concatenate([np.arange(count), holders], dtype=np.int32)
    vertices = np.concatenate([commodities.leaf, vertices], dtype=np.int32)
    sets = group_arcs(count, holders[local[holders]], vertices[local[holders]])
    drop_repeats(sets, commodities.root, np.full(graph.vertex_count, -1, np.int32))
    return Regions(local, sets.start, sets.neighbour[: sets.start[-1]])


def with_additions(graph: ReducedGraph, regions: Regions, additions: Additions) -> Regions:
    if not additions:
        return regions
    added = np.repeat(list(additions), list(map(len, additions.values())))
    vertices = np.concatenate([regions.vertices, *additions.values()])
    return regions_from(graph, regions.local, np.concatenate([_holders(regions), added]), vertices)


def renamed_regions(regions: Regions, graph: ReducedGraph, renaming: Renaming) -> Regions:
    """Return the regions in `graph`. Merged commodities unite theirs; a new one is as its tree."""
    if not regions.local.any():
        return whole_graph(graph)
    new_commodity, tree = renaming.new_commodity[: len(regions.local)], graph.commodities.tree
    local = np.isin(tree, tree[new_commodity[regions.local & (new_commodity != GONE)]])
    holders, vertices = new_commodity[_holders(regions)], renaming.new_vertex[regions.vertices]
    kept = (holders != GONE) & (vertices != GONE)
    return regions_from(graph, local, holders[kept], vertices[kept])


def with_first_regions(
    graph: ReducedGraph, regions: Regions, chosen: Mask, limits: Limits
) -> Regions:
    """Widen the regions of the `chosen` commodities, if they are local."""
    if not (chosen & regions.local).any():
        return regions
    widener, seeds = Widener(graph, limits), np.split(regions.vertices, regions.start[1:-1])
    additions = {
        commodity: widener(commodity, seeds[commodity], START.region_growth)
        for commodity in np.flatnonzero(chosen & regions.local).tolist()
    }
    return with_additions(graph, regions, additions)


def _holders(regions: Regions) -> Ints:
    return np.repeat(np.arange(len(regions.local), dtype=np.int32), np.diff(regions.start))


class Widener:
    """Grows sets of vertices by distance, away from a commodity's leaf."""

    def __init__(self, graph: ReducedGraph, limits: Limits) -> None:
        self._graph, self._limits = graph, limits
        self._lengths = graph.arc_costs + graph.vertex_costs[graph.heads]
        self._distance = np.full(graph.vertex_count, np.inf)
        self._queue = new_queue(graph.vertex_count, graph.arc_count)
        self._away = [heading(graph.topology, outward).away for outward in (False, True)]

    def __call__(self, commodity: int, seeds: Ints, factor: float) -> Ints:
        self._limits.check()
        commodities = self._graph.commodities
        size = int(factor * len(seeds)) + RELAXATION.region_margin
        ball = np.empty(min(size, self._graph.vertex_count), np.int32)
        away, root = (
            self._away[int(commodities.outward[commodity])],
            int(commodities.root[commodity]),
        )
        return ball[: widen(away, self._lengths, seeds, root, self._distance, self._queue, ball)]


def find_additions(
    graph: ReducedGraph, regions: Regions, use: Floats, trunk_use: Floats, limits: Limits
) -> Additions:
    """Return the surroundings of each violated cut that its commodity's region does not hold.

    `use`[groups, m] is the relaxation's capacity of each arc, for each tree or for all.
    """
    commodities, sizes, additions = graph.commodities, np.diff(regions.start), {}
    widener = Widener(graph, limits)
    for tree in commodities.trees:
        if not regions.local[tree[0]]:
            continue
        root, outward = commodities.root[tree[0]], bool(commodities.outward[tree[0]])
        search = _flow_search(graph, use[commodities.tree[tree[0]] if len(use) > 1 else 0])
        if root == TRUNK:
            search.supply[:] = trunk_use
        else:
            search.supply[root] = np.inf
        order = tree[np.argsort(-sizes[tree], kind="stable")]
        while len(order):
            place, size = next_violated_cut(
                search, outward, commodities.leaf, order, *regions[1:], RELAXATION.enough_flow
            )
            if size:
                commodity = int(order[place])
                additions[commodity] = widener(commodity, search.side[:size], RELAXATION.cut_growth)
            order = order[place + 1 :]
    return additions


def _flow_search(graph: ReducedGraph, use: Floats) -> FlowSearch:
    n, used = graph.vertex_count, np.flatnonzero(use > _MIN_USE)
    return FlowSearch(
        support=build_topology(n, graph.tails[used], graph.heads[used]),
        capacity=use[used].astype(np.float64),
        supply=np.zeros(n),
        flow=np.zeros(len(used)),
        emitted=np.zeros(n),
        seen=np.zeros(n + 1, np.int64),
        via=np.empty(n, np.int32),
        side=np.empty(n, np.int32),
        stack=np.empty(len(used) + 1, np.int32),
    )
