"""Small instances with their optima by brute force, for the tests of bounds and reductions.

Those take the optimum itself as the cutoff, the tightest at which an optimal solution must survive.
"""

from functools import cache

import pytest

from qrst.branch_and_bound.presolve.reduced_graph import build_reduced_graph
from qrst.model.limits import Limits
from qrst.model.normalize import normalize
from qrst.model.solve_state import SolveState
from qrst.solvers import brute_force
from tests.support import WEIGHTS, random_instance

ROUNDING = 1 + 1e-12
DIRECTED_PROBLEMS = ["pedestal", "trunk", "almost-trunk", "unrestricted", "network"]
every_problem = pytest.mark.parametrize("problem", DIRECTED_PROBLEMS)


def optimum_of(normalized):
    state = SolveState(normalized, Limits())
    brute_force.solve(normalized, state)
    return state.upper


@cache
def _case(problem, seed):
    weights = list(WEIGHTS)[seed % len(WEIGHTS)]
    normalized = normalize(random_instance(seed, problem, vertices=10, weights=weights))[0]
    return normalized, optimum_of(normalized) * (1 if normalized.integral else ROUNDING)


def cases(problem, count):
    """Yield (normalized instance, its graph, optimum) over all kinds of weights."""
    for seed in range(count):
        normalized, optimum = _case(problem, seed)
        if 0 < optimum < float("inf"):
            yield normalized, build_reduced_graph(normalized), optimum


def assert_keeps(optimum, normalized, graph):
    """Some optimal solution is left in `graph`, and holds its fixed arcs."""
    assert graph.fixed_cost <= optimum
    assert optimum_of(normalized.restricted(graph.remaining_arcs)[0]) <= optimum
    if not graph.commodity_count:
        assert normalized.cost(graph.fixed_arcs) <= optimum
