"""Every claim of every solver, against an oracle that computes in exact fractions."""

import random
from fractions import Fraction

import networkx as nx
import pytest

import qrst
from qrst.cluster.lease import close_local_cluster
from qrst.solvers.table import SOLVERS
from tests.support import make_instance

BIG_M = (1e18, 2.0**55, 1e30)
WEIGHTS = {
    "big-M": lambda rng: rng.randint(1, 4) * 10**14 + rng.randint(1, 3),
    "large": lambda rng: rng.randint(1, 3) * 10**10 + rng.randint(0, 3),
    "tie-breakers": lambda rng: rng.randint(1, 2) + rng.randint(0, 9) * 1e-9,
    "cents": lambda rng: round(rng.randint(1, 2) * 100_000 + rng.randint(0, 4) / 100, 2),
    "mixed": lambda rng: rng.choice([1e-7, 0.3, 1, 1e5, 1e5, 1e11]) * rng.randint(1, 2),
    "beyond 2^53": lambda rng: rng.randint(1, 2) * 2**55 + rng.randint(0, 3) * 2**24,
}
ROUNDING = Fraction(1, 10**11)
# A solver, its options, and how many seeds it gets for each kind of weights.
CASES = [
    ("auto", {}, 30),
    ("heuristic", {}, 30),
    ("brute-force", {}, 10),
    ("mip", {}, 8),
    ("game", {}, 10),
    ("game", {"reduce": False}, 10),
    ("cautious", {}, 4),
    ("planar", {}, 3),
    ("game-graph", {}, 1),
]


@pytest.fixture(scope="module", autouse=True)
def _no_cluster_left_behind():
    yield
    close_local_cluster()


def near_ties(seed, kind, problems):
    """A 2 × 3 grid with two diagonals, on which many solutions cost almost the same."""
    rng = random.Random(f"{kind} {seed}")
    streets = nx.convert_node_labels_to_integers(nx.grid_2d_graph(2, 3)).to_directed().edges
    arcs = [(*ends, WEIGHTS[kind](rng)) for ends in [*streets, (0, 4), (5, 1)]]
    if kind == "big-M" or rng.random() < 0.3:
        arcs.append((4, 0, rng.choice(BIG_M)))
    tolls = [WEIGHTS[kind](rng) for _ in range(6)] if rng.random() < 0.3 else None
    ends, roots = rng.sample(range(6), 4), rng.randint(1, 2)
    problem = rng.choice([p for p in ("pedestal", "trunk", "unrestricted") if p in problems])
    return make_instance(arcs, ends[:roots], ends[roots:], problem, vertex_weights=tolls)


def exact_cost(instance, arcs):
    graph = instance.graph
    ends = zip(graph.tails.tolist(), graph.heads.tolist(), strict=True)
    weight = dict(zip(ends, graph.arc_weights.tolist(), strict=True))
    added = {end for arc in arcs for end in arc} - {*instance.roots, *instance.terminals}
    return sum(map(Fraction, [*map(weight.get, arcs), *graph.vertex_weights[list(added)].tolist()]))


def exact_optimum(instance):
    """The cheapest union of simple paths, one for each required pair."""
    graph, roots, terminals = instance.to_networkx(), instance.roots, instance.terminals
    if instance.problem == "trunk":
        choices = [[(r, v) for r in roots] + [(v, t) for t in terminals] for v in graph]
    else:
        targets = terminals + roots * (instance.problem == "pedestal")
        choices = [[(root, target) for root in roots for target in targets]]
    solutions = set()
    for pairs in choices:
        unions = {frozenset()}
        for pair in pairs:
            paths = list(nx.all_simple_edge_paths(graph, *pair))
            unions = {
                union.union(path)
                for union in unions
                for path in ([p for p in paths if union.issuperset(p)][:1] or paths)
            }
        solutions |= unions
    return min(exact_cost(instance, arcs) for arcs in solutions)


def assert_claims_hold(solution, optimum, budget=None):
    graph = solution.instance.graph
    whole = optimum < 2**53 and not (graph.arc_weights % 1).any()
    whole = whole and not (graph.vertex_weights % 1).any()
    rounding = 0 if whole else ROUNDING * optimum
    cost = exact_cost(solution.instance, solution.arcs)
    assert solution.lower_bound <= optimum + rounding
    if solution.status == "optimal":
        assert cost - optimum <= (0 if whole else optimum / 10**6)
    if solution.within_budget:
        assert cost <= Fraction(budget) + rounding
    elif solution.within_budget is False:
        assert optimum > budget
        assert solution.lower_bound > budget


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize(("solver", "options", "seeds"), CASES)
def test_optima_bounds_and_budgets(solver, options, seeds, kind):
    entry = SOLVERS[solver]
    for seed in range(seeds):
        instance = near_ties(seed, kind, entry.problems)
        optimum = exact_optimum(instance)
        solution = qrst.solve(instance, solver, **options)
        assert_claims_hold(solution, optimum)
        assert solution.status == "optimal" or not entry.exact
        for budget in (float(optimum), float(optimum) - max(1e-9, float(optimum) * 2e-11)):
            solution = qrst.solve(instance, solver, budget=budget, **options)
            assert_claims_hold(solution, optimum, budget)
            assert solution.within_budget is not None or not entry.exact


@pytest.mark.parametrize("solver", ["auto", "heuristic", "game", "mip"])
def test_a_closed_road_does_not_blur_the_last_digits(solver):
    unit = 10**14
    arcs = [(0, 3, 3, 1), (0, 4, 3, 3), (1, 2, 1, 2), (3, 2, 2, 2), (4, 1, 1, 2), (4, 3, 2, 1)]
    arcs += [(2, 4, 2, 1), (3, 0, 10**4, 0)]
    instance = make_instance([(u, v, a * unit + b) for u, v, a, b in arcs], [0], [1, 2, 3])
    solution = qrst.solve(instance, solver)
    assert solution.lower_bound <= 7 * unit + 8 <= solution.cost
    assert solution.cost == 7 * unit + 8 or solution.status == "feasible"
