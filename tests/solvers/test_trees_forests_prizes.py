"""Trees, forests, any-root and prizes against an oracle that tries every set of edges."""

from dataclasses import replace
from functools import cache

import pytest

import qrst
from tests.oracle import KINDS, optimum, random_case
from tests.support import assert_optimum

every_kind = pytest.mark.parametrize("kind", KINDS)


@cache
def case(seed, kind):
    instance = random_case(seed, kind)
    return instance, optimum(instance)


@every_kind
@pytest.mark.parametrize(("solver", "seeds"), [("auto", 60), ("brute-force", 60), ("mip", 12)])
def test_exact_solvers_find_the_optimum(kind, solver, seeds):
    for seed in range(seeds):
        instance, cost = case(seed, kind)
        solution = qrst.solve(instance, solver)
        assert_optimum(solution, cost)
        if cost is None:
            qrst.verify(instance, solution)
            assert "no path from" in solution.message


@every_kind
def test_the_heuristic_brackets_the_optimum(kind):
    for seed in range(30):
        instance, cost = case(seed, kind)
        if cost is not None:
            solution = qrst.solve(instance, "heuristic")
            assert solution.lower_bound * (1 - 1e-12) <= cost <= solution.cost * (1 + 1e-12)


@every_kind
@pytest.mark.parametrize("solver", ["auto", "brute-force"])
def test_a_budget_is_met_from_the_optimum_up(kind, solver):
    for seed in range(15):
        instance, cost = case(seed, kind)
        if cost:
            below = cost - 1 if isinstance(cost, int) else cost * 0.999
            for budget, answer in [(below, False), (cost, True), (0, False)]:
                solution = qrst.solve(instance, solver, budget=budget)
                assert solution.within_budget is answer
                assert solution.lower_bound <= cost * (1 + 1e-12)


@every_kind
def test_zones(kind):
    for seed in range(30):
        instance = random_case(seed, kind, zones=1 + seed % 4)
        try:
            solutions = [qrst.solve(instance, solver) for solver in ("auto", "brute-force")]
        except qrst.UnsupportedError as error:
            assert instance.prizes and "zone" in str(error)  # noqa: PT017, PT018
            continue
        cost = optimum(instance)
        for solution in solutions:
            assert_optimum(solution, cost)
            qrst.verify(instance, solution)


@pytest.mark.parametrize("kind", ["forest", "unrooted", "tree with prizes"])
def test_auto_agrees_with_mip_on_larger_graphs(kind):
    for seed in range(12):
        instance = random_case(seed, kind, vertices=14, arcs=26)
        assert_optimum(qrst.solve(instance), qrst.solve(instance, "mip").cost)


@pytest.mark.parametrize("kind", ["forest", "unrooted"])
def test_tolls_do_not_blur_whole_costs_near_two_to_the_53(kind):
    for seed in range(20):
        instance = random_case(seed, kind, weights="huge")
        weights = instance.graph.arc_weights + 1100 * 10**12
        prizes = {vertex: prize * 700 + vertex for vertex, prize in instance.prize_by_id.items()}
        instance = replace(
            instance, graph=replace(instance.graph, arc_weights=weights), prize_by_id=prizes
        )
        assert_optimum(qrst.solve(instance), optimum(instance))


@pytest.mark.parametrize(
    ("kind", "what"), [("tree", "the tree"), ("pedestal with prizes", "prizes")]
)
def test_the_papers_solvers_refuse(kind, what):
    instance = next(
        i for seed in range(9) if (i := random_case(seed, kind)).prizes or kind == "tree"
    )
    with pytest.raises(qrst.UnsupportedError, match=f"does not cover {what}.*'auto' does"):
        qrst.solve(instance, "game")
