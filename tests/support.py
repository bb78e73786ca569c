"""Instances for tests: seeded random ones, and the outside cases where they are present."""

import json
import os
import random
from itertools import combinations
from pathlib import Path

import pytest

import qrst
from qrst.model.graph import Graph

SHARED = Path(os.environ.get("QRST_SHARED", Path(__file__).parents[2] / "shared")) / "data"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the outside data is absent")

PROBLEMS = [
    "pedestal",
    "trunk",
    "almost-trunk",
    "unrestricted",
    "network",
]  # `normalize` takes these
WEIGHTS = {
    "unit": lambda rng: (None, None),
    "vertex": lambda rng: (None, rng.randint(1, 9)),
    "arc": lambda rng: (rng.randint(1, 9), None),
    "both": lambda rng: (rng.randint(0, 9), rng.randint(0, 9)),
    "zeros": lambda rng: (rng.choice([0, 0, 1, 2]), rng.choice([0, 0, 1])),
    "float": lambda rng: (rng.random(), rng.random()),
    "wide": lambda rng: (10 ** rng.uniform(-6, 12), rng.choice([0, 10 ** rng.uniform(-6, 12)])),
    "huge": lambda rng: (10**12 - rng.randint(0, 9), None),
}


def make_instance(arcs, roots, terminals, problem="pedestal", pairs=None, vertex_weights=None):
    """An instance on 0..n-1 from (tail, head) or (tail, head, weight) tuples."""
    ends = [end for arc in arcs for end in arc[:2]]
    count = len(vertex_weights) if vertex_weights else 1 + max([*ends, *roots, *terminals])
    weights = [arc[2] for arc in arcs] if arcs and len(arcs[0]) == 3 else None
    graph = Graph.build(range(count), ends[::2], ends[1::2], weights, vertex_weights)
    return qrst.Instance.from_graph(graph, roots, terminals, problem, pairs)


def random_instance(seed, problem="pedestal", vertices=8, roots=None, terminals=None, weights=None):
    """A small, usually feasible instance, with loops, parallel arcs and R and T overlapping."""
    rng = random.Random(f"{problem} {seed}")
    draw = WEIGHTS[weights or rng.choice(list(WEIGHTS))]
    tour = rng.sample(range(vertices), vertices)
    ends = [(tour[i - 1], tour[i]) for i in range(vertices) if rng.random() < 0.97]
    extra = rng.randint(vertices // 2, 2 * vertices)
    ends += [(rng.randrange(vertices), rng.randrange(vertices)) for _ in range(extra)]
    has_arc, has_vertex = (weight is not None for weight in draw(rng))
    arcs = [(*arc, draw(rng)[0]) if has_arc else arc for arc in ends]
    vertex_weights = [draw(rng)[1] for _ in range(vertices)] if has_vertex else None
    root_ids = rng.sample(range(vertices), rng.randint(1, 3) if roots is None else roots)
    least = problem in ("network", "almost-trunk")
    count = rng.randint(least, 3) if terminals is None else terminals
    terminal_ids = rng.sample(range(vertices), count)
    pairs = None
    if least:
        every = [(root, terminal) for root in root_ids for terminal in terminal_ids]
        pairs = rng.sample(every, rng.randint(1, min(4, len(every))))
    if problem == "network":
        root_ids = terminal_ids = []
    arcs.append((vertices - 1, vertices - 1, 1)[: len(arcs[0])])
    return make_instance(arcs, root_ids, terminal_ids, problem, pairs, vertex_weights)


def vertex_cover(seed):
    """Root 0 reaches each edge of a clique through one of its ends: the relaxation has a gap."""
    edges = list(enumerate(combinations(range(1, 6), 2), start=6))
    arcs = [(0, end) for end in range(1, 6)] + [(end, edge) for edge, ends in edges for end in ends]
    weights = random.Random(seed).choices(range(6, 10), k=16)
    return make_instance(arcs, [0], range(6, 16), vertex_weights=weights)


def small_cases(*problems):
    """Yield (instance, record) for the outside cases of `problems`, or of all."""
    for line in (SHARED / "small.jsonl").read_text().splitlines():
        case = json.loads(line)
        if not problems or case["problem"] in problems:
            keys = ("arcs", "roots", "terminals", "problem", "pairs", "vertex_weights")
            yield make_instance(*(case[key] for key in keys)), case


def assert_optimum(solution, optimum):
    """The solution proves `optimum`: exactly for an int, within 1e-6 for a float."""
    if optimum is None:
        assert solution.status == "infeasible"
    else:
        assert solution.status == "optimal"
        exact = isinstance(optimum, int) and solution.instance.graph.arc_weights.sum() % 1 == 0
        assert solution.cost == (optimum if exact else pytest.approx(optimum, rel=1e-6, abs=0))


def assert_matches_oracle(instance, solver, **options):
    """`solver` agrees with brute force; returns its solution."""
    solution = qrst.solve(instance, solver, **options)
    assert_optimum(solution, qrst.solve(instance, "brute-force").cost)
    return solution
