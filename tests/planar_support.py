"""Instances that are built to need a given description, and the labelling without any bound."""

import itertools
import math
import random

import networkx
import numpy as np

import qrst
from qrst.model.limits import Limits
from qrst.model.normalize import normalize
from qrst.planar import tasks
from qrst.planar.catalogue import catalogue
from qrst.planar.costs import compute_flip_costs, compute_path_costs, flip_starts
from qrst.planar.labelling import Labelling
from tests.support import make_instance


def labellings(instance, candidates=None):
    normalized, _ = normalize(instance)
    path_costs = compute_path_costs(normalized, math.inf, Limits())
    flips = compute_flip_costs(path_costs, flip_starts(normalized), Limits())
    costs = tasks.assemble_costs(path_costs, [flips], Limits())
    for candidate in candidates or catalogue(len(normalized.roots), Limits()):
        yield Labelling(costs, candidate, Limits())


def subgraph_cost(instance, labelling):
    """The cost of the subgraph that `labelling` recovers, which must be a solution."""
    normalized, arcs = labelling.normalized, np.unique(np.array(labelling.arcs(), np.int64))
    chosen = tuple(
        zip(normalized.tails[arcs].tolist(), normalized.heads[arcs].tolist(), strict=True)
    )
    chosen = tuple(tuple(instance.graph.labels[end] for end in arc) for arc in chosen)
    vertices, cost = tuple({end for arc in chosen for end in arc}), normalized.cost(arcs)
    qrst.verify(instance, qrst.Solution(qrst.Status.FEASIBLE, cost, 0, vertices, chosen))
    return cost


def realised(description, rungs, terminals=0, seed=0):
    """Return an instance shaped like `description`, and its cost: every arc is needed.

    Each MultipleFlip becomes a ladder whose two paths share `rungs` arcs, in opposite orders.
    """
    rng, fresh = random.Random(seed), itertools.count(len(description.symbols))
    ends = list(description.paths)
    for first, second in description.flips:
        shared = [(next(fresh), next(fresh)) for _ in range(rungs)]
        for (tail, head), order in ((first, shared), (second, shared[::-1])):
            ends += itertools.pairwise([tail, *itertools.chain(*order), head])
    core = next(fresh)
    ends += [(rng.randrange(core), core + index) for index in range(terminals)]
    roots = rng.sample(range(description.root_count), description.root_count)
    return _all_needed(sorted(set(ends)), roots, range(core, core + terminals), rng)


def minimal_core(seed, root_count, side):
    """Return what is left of a triangulated grid once no arc can go, and its cost."""
    rng = random.Random(seed)
    grid = networkx.grid_2d_graph(side, side)
    grid.add_edges_from(((x, y), (x + 1, y + 1)) for x in range(side - 1) for y in range(side - 1))
    graph = networkx.convert_node_labels_to_integers(grid).to_directed()
    roots = rng.sample(list(graph), root_count)
    for arc in rng.sample(list(graph.edges), graph.number_of_edges()):
        graph.remove_edge(*arc)
        joined = networkx.descendants(graph, roots[0]) & networkx.ancestors(graph, roots[0])
        if not joined.issuperset(roots[1:]):
            graph.add_edge(*arc)
    for vertex in set(graph) - set(roots):  # a vertex inside a path only makes the tables larger
        arcs = [*graph.predecessors(vertex), *graph.successors(vertex)]
        if len(arcs) <= 2:
            graph.remove_node(vertex)
            graph.add_edges_from([arcs] if arcs else [])
    ids = {vertex: index for index, vertex in enumerate(graph)}
    ends = [(ids[tail], ids[head]) for tail, head in graph.edges]
    return _all_needed(ends, [ids[root] for root in roots], [], rng)


def _all_needed(ends, roots, terminals, rng):
    arcs = [(*arc, rng.randint(1, 9)) for arc in ends]
    weights = [rng.randint(1, 9) for _ in range(1 + max(map(max, ends)))]
    cost = (
        sum(arc[2] for arc in arcs) + sum(weights) - sum(weights[v] for v in {*roots, *terminals})
    )
    return make_instance(arcs, roots, terminals, vertex_weights=weights), cost
