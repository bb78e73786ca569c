"""`solve` writes proofs that the checker accepts, and claims no more than they prove."""

import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import qrst
from qrst.branch_and_bound.prover import prove as prove_module
from qrst.branch_and_bound.prover.prove import prove
from qrst.branch_and_bound.prover.writer import ProofWriter
from qrst.families.table import generate
from qrst.model.limits import LimitReached, Limits
from qrst.proofs import check
from qrst.proofs.check import certifies
from qrst.solvers.with_proof import solve_with_proof
from tests.proofs.cases import EVERY_KIND, case, least_cost
from tests.support import PROBLEMS, WEIGHTS, make_instance, needs_shared, small_cases, vertex_cover


@pytest.fixture
def path(tmp_path):
    return tmp_path / "answer.proof"


def assert_certified(instance, cost, path, solver="auto"):
    solution = qrst.solve(instance, solver, proof=path)
    bound = qrst.check_proof(instance, path)
    assert bound <= cost * (1 + 1e-15)  # the oracle rounds its sum
    assert certifies(instance, bound, cost)
    assert solution.status == ("infeasible" if cost == math.inf else "optimal")
    assert solution.lower_bound == (None if cost == math.inf else bound)
    qrst.verify(instance, solution)


@pytest.mark.parametrize("kind", EVERY_KIND)
def test_every_optimum_is_certified(kind, path):
    for seed, weights in enumerate([*WEIGHTS] * 2):
        instance = case(kind, seed, weights)
        assert_certified(instance, least_cost(instance), path)


@pytest.mark.parametrize("kind", [*PROBLEMS, "tree", "forest", "any-root", "any-root with prizes"])
def test_zones(kind, path):
    for seed in range(12):
        instance = case(kind, seed, zones=2)
        assert_certified(instance, least_cost(instance), path)


def test_a_tree_of_zones_does_not_pass_through_the_first(path):
    arcs = [(0, 3, 1), (0, 4, 1), (3, 1, 1), (4, 2, 1), (3, 4, 9)]
    instance = make_instance(arcs, [], [0, 1, 2], "tree")
    graph = replace(instance.graph, zones=np.arange(5) < 3)
    assert_certified(replace(instance, graph=graph), 12, path)


@needs_shared
def test_outside_cases(path):
    for instance, record in list(small_cases())[::5]:
        assert_certified(
            instance, math.inf if record["optimum"] is None else record["optimum"], path
        )


@pytest.mark.parametrize("scale", [5e-324, 1e-300, 0.1, 2.0**48, 2.0**60, 1e99])
def test_any_size_of_weights(scale, path):
    instance = vertex_cover(1)
    graph = replace(instance.graph, vertex_weights=instance.graph.vertex_weights * scale)
    assert_certified(replace(instance, graph=graph), least_cost(instance) * scale, path)


@pytest.mark.parametrize(("roots", "terminals"), [(1, 90), (3, 6)])
def test_a_road_network(roots, terminals, path):
    instance = generate("road", vertices=500, roots=roots, terminals=terminals)
    assert_certified(instance, qrst.solve(instance).cost, path)


@pytest.mark.parametrize("solver", ["mip", "game", "brute-force"])
def test_any_solver(solver, path):
    instance = case("pedestal", 3, "both")
    assert_certified(instance, least_cost(instance), path, solver)


def test_the_heuristics_bound_is_proved(path):
    instance = vertex_cover(0)
    plain, solution = (
        qrst.solve(instance, "heuristic"),
        qrst.solve(instance, "heuristic", proof=path),
    )
    assert solution.status == "feasible"
    assert qrst.check_proof(instance, path) == solution.lower_bound == plain.lower_bound > 0


@pytest.mark.parametrize("weights", ["both", "float"])
def test_a_refuted_budget(weights, path):
    for seed in range(8):
        instance = case("unrestricted", seed, weights)
        if 0 < (cost := least_cost(instance)) < math.inf:
            budget = cost * (1 - 1e-9)
            assert qrst.solve(instance, budget=budget, proof=path).within_budget is False
            assert budget < qrst.check_proof(instance, path) <= cost * (1 + 1e-15)


def test_a_pattern_that_is_not_in_its_host(path):
    instance = generate("psi", answer=False, pattern_vertices=4, host_vertices=40)
    assert qrst.solve(instance, budget=instance.facts["budget"], proof=path).within_budget is False
    assert qrst.check_proof(instance, path) > instance.facts["budget"]


def test_a_limit_at_any_moment_leaves_a_valid_proof(path):
    class Countdown(Limits):
        def check(self):
            self.left -= 1
            if self.left < 0:
                raise LimitReached(qrst.Status.TIME_LIMIT)

    instance, bounds = vertex_cover(2), []
    cost = least_cost(instance)
    while cost not in bounds:
        limits = Countdown()
        limits.left = int(1.4 ** len(bounds)) - 1
        bounds.append(prove(instance, cost, path, limits))
        assert qrst.check_proof(instance, path) == bounds[-1]
    assert bounds == sorted(bounds)
    assert len(set(bounds)) > 2


def test_an_optimum_that_was_not_proved_in_time_is_not_called_optimal(path, monkeypatch):
    def out_of_time(*_):
        monkeypatch.setattr(Limits, "elapsed", 100)
        raise LimitReached(qrst.Status.TIME_LIMIT)

    monkeypatch.setattr(ProofWriter, "split_on_weight", out_of_time)
    instance = vertex_cover(2)
    solution = qrst.solve(instance, time_limit=100, proof=path)
    assert (solution.status, solution.cost) == ("time_limit", least_cost(instance))
    assert 0 < solution.lower_bound == qrst.check_proof(instance, path) < solution.cost
    assert "the proof reached only" in solution.message


@pytest.mark.parametrize("finishes", [False, True])
def test_a_solver_is_paused_for_a_proof_and_gets_the_time_that_is_left(finishes, path, monkeypatch):
    instance, now = vertex_cover(2), [0]
    best, first = qrst.solve(instance), qrst.solve(instance, "heuristic").lower_bound
    monkeypatch.setattr(Limits, "elapsed", property(lambda _: now[0]))

    def slow_solver(time_limit, progress):
        assert time_limit == 100
        for now[0], bound in ((39, 1), (41, first), (60, best.cost - 1)):
            progress(now[0], bound, best.cost + 1)
        if finishes:
            return best
        now[0] = 100
        return replace(best, status=qrst.Status.TIME_LIMIT, lower_bound=best.cost - 1)

    solution = solve_with_proof(instance, slow_solver, path, Limits(100), None, None)
    assert (solution.status, solution.cost) == ("optimal" if finishes else "time_limit", best.cost)
    assert solution.lower_bound == qrst.check_proof(instance, path)
    assert solution.lower_bound == (best.cost if finishes else first)


def test_more_trees_than_the_checker_takes_are_left_out(path, monkeypatch):
    instance = make_instance([(0, 1, 1), (2, 3, 1)], [], [], "network", [(0, 1), (2, 3)])
    for module in (check, prove_module):
        monkeypatch.setattr(module, "MAX_ENTRIES", 6)
    solution = qrst.solve(instance, proof=path)
    assert (solution.status, solution.cost) == ("feasible", 2)
    assert solution.lower_bound == qrst.check_proof(instance, path) == 1


def test_no_time_at_all(path):
    instance = vertex_cover(2)
    solution = qrst.solve(instance, time_limit=0, proof=path)
    assert solution.lower_bound == qrst.check_proof(instance, path) == 0


def test_bad_paths_fail_before_solving_and_a_failure_keeps_the_old_file(path):
    instance = make_instance([(0, 1, 2), (2, 1, 1)], [0, 2], [1], "unrestricted")
    for bad in (path / "below", path.parent, True):
        with pytest.raises(qrst.InputError, match=r"cannot write|must be the path"):
            qrst.solve(instance, "game", proof=bad)
    path.write_text("old")
    with pytest.raises(qrst.UnsupportedError):
        qrst.solve(instance, "game", proof=path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


def test_a_run_without_a_proof_does_not_load_the_prover():
    program = """
import sys, qrst
from tests.support import vertex_cover
qrst.solve(vertex_cover(0))
assert not [name for name in sys.modules if "prover" in name]
"""
    subprocess.run([sys.executable, "-c", program], check=True)
