"""The start from a coarse copy: it may change the speed, never the answer."""

import numpy as np
import pytest

import qrst
from qrst.branch_and_bound.context import searching
from qrst.branch_and_bound.lp import coarsening, initial_iterate
from qrst.branch_and_bound.lp.safe_bound import Certificate
from qrst.branch_and_bound.presolve.ordering import in_search_order
from qrst.branch_and_bound.presolve.reduced_graph import build_network
from qrst.branch_and_bound.presolve.reductions import contract
from qrst.families.table import generate
from qrst.model.limits import Limits
from qrst.model.normalize import normalize
from qrst.model.solve_state import Attempt
from tests.support import PROBLEMS, WEIGHTS, assert_matches_oracle, make_instance, random_instance


def network_of(instance):
    return contract(in_search_order(build_network(normalize(instance)[0])))[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("problem", PROBLEMS)
def test_optimum_with_a_coarse_start_forced_on_tiny_instances(problem, monkeypatch):
    coarsened = []

    def once_for_each_instance(network, _hops):
        coarsened.append(seed)
        return coarsened.count(seed) == 1 and network.total_cost > network.paid

    monkeypatch.setattr(initial_iterate, "_worth_coarsening", once_for_each_instance)
    monkeypatch.setattr(coarsening, "CELL_SIZE", 4)
    monkeypatch.setattr("qrst.solvers.auto.first_network", _only_routed)
    for seed in range(48):
        weights = list(WEIGHTS)[seed % len(WEIGHTS)]
        instance = random_instance(seed, problem, vertices=10, weights=weights)
        assert_matches_oracle(instance, "auto")
    assert len(set(coarsened)) > 20


def _only_routed(search):
    """In place of the opening, which would settle most tiny instances by itself."""
    network = build_network(search.attempt.question)
    search.attempt.offer(np.arange(search.attempt.question.arc_count if network else 0))
    return network and contract(network)[0]


def test_coarse_arcs_run_from_centre_to_centre_and_keep_their_direction():
    ring = make_instance([(v, (v + 1) % 12, 5) for v in range(12)], [0, 3], [6])
    network = build_network(normalize(ring)[0])
    copy, cell = coarsening.coarsen(network, np.random.default_rng(0), Limits())
    first, second, terminal = cell[[0, 3, 6]]
    arcs = set(zip(copy.tails, copy.heads, copy.arc_costs, strict=True))
    assert arcs == {(first, second, 15), (second, terminal, 15), (terminal, first, 30)}


def test_coarse_start_gives_a_better_bound_in_as_many_steps(monkeypatch):
    road = generate("road", vertices=8000, roots=3, terminals=6)
    network, optimum = network_of(road), qrst.solve(road).cost

    def gap():
        with searching(Attempt(normalize(road)[0], Limits())) as search:
            relaxation, _ = initial_iterate.start(network, optimum, search)
            for _ in range(2):
                relaxation.run(150, search.team)
            return 1 - Certificate(relaxation, optimum, search.team).bound / optimum

    coarse = gap()
    monkeypatch.setattr(initial_iterate, "_worth_coarsening", lambda *_: False)
    assert 0 <= coarse < gap() / 2
