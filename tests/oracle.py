"""Optima of trees, forests, any-root and prizes, straight from their definitions.

It tries every set of edges, so it shares neither code nor a transformation with qrst.
"""

import math
import random
from itertools import combinations

import numpy as np

import qrst
from qrst.model.graph import Graph
from tests.support import WEIGHTS

KINDS = [
    "tree",
    "forest",
    "any-root",
    "tree with prizes",
    "unrooted",
    "pedestal with prizes",
    "any-root with prizes",
]


def random_case(seed, kind, vertices=7, arcs=10, weights=None, zones=0):
    """A small instance of one of `KINDS`, with loops and parallel arcs, and often disconnected."""
    rng = random.Random(f"{kind} {seed}")
    draw = WEIGHTS[weights or rng.choice(list(WEIGHTS))]
    problem = "tree" if kind == "unrooted" else kind.split()[0]
    tour = rng.sample(range(vertices), vertices)
    ends = [(tour[i - 1], tour[i]) for i in range(vertices) if rng.random() < 0.85]
    ends += [(rng.randrange(vertices), rng.randrange(vertices)) for _ in range(arcs - len(ends))]
    has_arc, has_vertex = (weight is not None for weight in draw(rng))
    graph = Graph.build(
        range(vertices),
        *zip(*ends, strict=True),
        [draw(rng)[0] for _ in ends] if has_arc else None,
        [draw(rng)[1] for _ in range(vertices)] if has_vertex else None,
        zones=np.isin(np.arange(vertices), rng.sample(range(vertices), zones)),
    )

    def some(least, most):
        return rng.sample(range(vertices), rng.randint(least, most))

    if problem == "forest":
        rng.shuffle(tour)
        pairs = [tour[2 * i : 2 * i + 2] for i in range(rng.randint(1, vertices // 2))]
        groups = [some(1, 3) for _ in range(rng.random() < 0.4)]
        return qrst.Instance.from_graph(graph, None, None, problem, pairs, groups=groups)
    prizes = {}
    if kind not in ("tree", "any-root"):
        prizes = {
            v: rng.randint(0, 4) * (max(w or 0 for w in draw(rng)) or 1) for v in some(1, vertices)
        }
    roots = [] if kind == "unrooted" else some(problem != "tree", 2)
    terminals = [] if kind == "unrooted" else some(1, 2 if prizes else vertices // 2 + 1)
    return qrst.Instance.from_graph(graph, roots, terminals, problem, prizes=prizes)


def optimum(instance):
    """Return the least cost, or None if there is no solution."""
    graph = instance.graph
    named = {*instance.root_ids, *instance.terminal_ids}
    arcs = zip(graph.tails.tolist(), graph.heads.tolist(), graph.arc_weights.tolist(), strict=True)
    arcs = [arc for arc in arcs if arc[0] != arc[1]]
    subsets = [chosen for size in range(len(arcs) + 1) for chosen in combinations(arcs, size)]
    subgraphs = [(named | {end for arc in chosen for end in arc[:2]}, chosen) for chosen in subsets]
    if not named:
        subgraphs += [({vertex}, ()) for vertex in range(graph.vertex_count)]
    best = None
    for vertices, chosen in subgraphs:
        cost = math.fsum(
            [weight for *_, weight in chosen]
            + [graph.vertex_weights[vertex] for vertex in vertices - named]
            + [prize for vertex, prize in instance.prize_by_id.items() if vertex not in vertices]
        )
        if (best is None or cost < best) and _holds(instance, vertices, chosen):
            best = cost
    amounts = [*graph.arc_weights, *graph.vertex_weights, *instance.prize_by_id.values()]
    return int(best) if best is not None and not any(amount % 1 for amount in amounts) else best


def _holds(instance, vertices, chosen):
    zones = set() if instance.graph.zones is None else set(np.flatnonzero(instance.graph.zones))
    steps = {arc[:2] for arc in chosen}
    if instance.problem in ("tree", "forest"):
        steps |= {(head, tail) for tail, head in steps}

    def reached(start):
        seen = {start}
        while more := {v for u, v in steps if u in seen and (u == start or u not in zones)} - seen:
            seen |= more
        return seen

    if instance.problem == "forest":
        groups = instance.pair_ids + instance.group_ids
        return all(set(group) <= reached(member) for group in groups for member in group)
    if instance.problem == "tree":
        leaves = all(sum(tail == zone for tail, _ in steps) <= 1 for zone in zones)
        return leaves and bool(vertices) and vertices <= reached(min(vertices))
    if instance.problem == "any-root":
        return vertices <= set().union(*map(reached, instance.root_ids))
    return all(vertices <= reached(root) for root in instance.root_ids)
