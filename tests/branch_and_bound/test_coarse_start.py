"""The start from a coarse copy: it may change the speed, never the answer."""

import numpy as np
import pytest

import qrst
from qrst.branch_and_bound.context import open_context
from qrst.branch_and_bound.lp import coarsening, initial_iterate
from qrst.branch_and_bound.lp.safe_bound import SafeBound
from qrst.branch_and_bound.presolve.ordering import in_search_order
from qrst.branch_and_bound.presolve.reduced_graph import build_reduced_graph
from qrst.branch_and_bound.presolve.reductions import reduce_graph
from qrst.families.table import generate
from qrst.model.limits import Limits
from qrst.model.normalize import normalize
from qrst.model.solve_state import SolveState
from tests.branch_and_bound.cases import every_problem
from tests.support import WEIGHTS, assert_matches_oracle, make_instance, random_instance


def reduced(instance):
    return reduce_graph(in_search_order(build_reduced_graph(normalize(instance)[0])))[0]


@pytest.mark.filterwarnings("error")
@every_problem
def test_optimum_with_a_coarse_start_forced_on_tiny_instances(problem, monkeypatch):
    coarsened = []

    def once_for_each_instance(graph, _hops):
        coarsened.append(seed)
        return coarsened.count(seed) == 1 and graph.total_cost > graph.fixed_cost

    monkeypatch.setattr(initial_iterate, "_worth_coarsening", once_for_each_instance)
    monkeypatch.setattr(coarsening, "CELL_SIZE", 4)
    monkeypatch.setattr("qrst.solvers.auto.presolve", _only_routed)
    for seed in range(48):
        weights = list(WEIGHTS)[seed % len(WEIGHTS)]
        instance = random_instance(seed, problem, vertices=10, weights=weights)
        assert_matches_oracle(instance, "auto")
    assert len(set(coarsened)) > 20


def _only_routed(context):
    """In place of presolve, which would settle most tiny instances by itself."""
    graph = build_reduced_graph(context.state.normalized)
    context.state.update_incumbent(np.arange(context.state.normalized.arc_count if graph else 0))
    return graph and reduce_graph(graph, contract=False)[0]


def test_coarse_arcs_run_from_centre_to_centre_and_keep_their_direction():
    ring = make_instance([(v, (v + 1) % 12, 5) for v in range(12)], [0, 3], [6])
    graph = build_reduced_graph(normalize(ring)[0])
    copy, cell = coarsening.coarsen(graph, np.random.default_rng(0), Limits())
    first, second, terminal = cell[[0, 3, 6]]
    arcs = set(zip(copy.tails, copy.heads, copy.arc_costs, strict=True))
    assert arcs == {(first, second, 15), (second, terminal, 15), (terminal, first, 30)}


def test_coarse_start_gives_a_better_bound_in_as_many_steps(monkeypatch):
    road = generate("road", vertices=8000, roots=3, terminals=6)
    graph, optimum = reduced(road), qrst.solve(road).cost

    def gap():
        with open_context(SolveState(normalize(road)[0], Limits())) as context:
            relaxation = initial_iterate.start(graph, optimum, context).relaxation
            for _ in range(2):
                relaxation.run(150, context.pool)
            return 1 - SafeBound(relaxation, optimum, context.pool).bound / optimum

    coarse = gap()
    monkeypatch.setattr(initial_iterate, "_worth_coarsening", lambda *_: False)
    assert 0 <= coarse < gap() / 2
