"""What `solve` promises for every solver: limits, budgets, zones and errors."""

import os
import random
import signal
import subprocess
import sys
import threading
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import qrst
from qrst.families.table import generate
from qrst.model.clock import clock
from qrst.model.limits import Limits
from qrst.solvers.table import SOLVERS
from tests.support import PROBLEMS, assert_optimum, make_instance, random_instance, vertex_cover


@pytest.fixture(scope="module")
def hard():
    SOLVERS["auto"].load().warm_up()
    return generate("planar-grid", side=60, roots=8, terminals=16, weights="unit")


@pytest.mark.parametrize("threads", [1, 2])
def test_time_limit_leaves_a_solution_and_a_bound(hard, threads):
    seen = []
    solution = qrst.solve(
        hard, time_limit=1.5, threads=threads, progress=lambda *at: seen.append(at)
    )
    assert solution.status == "time_limit"
    assert 0 < solution.lower_bound < solution.cost
    qrst.verify(hard, solution)
    bounds = [bound for _, bound, _ in seen]
    assert len(bounds) > 1
    assert bounds == sorted(bounds)


def test_mip_stops_at_its_time_limit(hard):
    assert qrst.solve(hard, "mip", time_limit=0.5).status == "time_limit"


@pytest.mark.parametrize("solver", ["auto", "mip"])
def test_memory_limit(hard, solver):
    assert qrst.solve(hard, solver, memory_gb=0.01).status == "memory_limit"


@pytest.mark.parametrize(("solver", "threads"), [("auto", 1), ("auto", 2), ("mip", 1)])
def test_ctrl_c_gets_through(hard, solver, threads):
    timer = threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            qrst.solve(hard, solver, time_limit=8, threads=threads)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)


def test_a_script_exits_cleanly_while_highs_runs_on():
    SOLVERS["mip"].load().warm_up()
    script = (
        "import qrst; from qrst.families.table import generate\n"
        "grid = generate('planar-grid', side=30, roots=5, terminals=8, weights='unit')\n"
        "def stop(seconds, *_):\n"
        "    if seconds > 0.5: raise SystemExit(7)\n"
        "qrst.solve(grid, 'mip', time_limit=2, progress=stop)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (7, "")


def test_warm_up_loads_every_kernel(hard):
    before = clock.paused_seconds
    for problem in PROBLEMS:
        for seed in range(10):
            qrst.solve(random_instance(seed, problem, vertices=14))
    assert "tables" in qrst.solve(vertex_cover(0)).phases
    qrst.solve(hard, time_limit=0.5, threads=2)
    assert clock.paused_seconds == before


@pytest.mark.parametrize("solver", ["auto", "mip", "brute-force"])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_budget_is_met_exactly_from_the_optimum_up(problem, solver):
    for seed in range(16 if solver != "mip" else 4):
        instance = random_instance(seed, problem)
        optimum = qrst.solve(instance, "brute-force").cost
        if not optimum:
            assert qrst.solve(instance, solver, budget=0).within_budget is (optimum == 0)
            continue
        below = optimum - 1 if isinstance(optimum, int) else optimum * 0.999
        for budget, answer in [(below, False), (optimum, True), (2 * optimum, True), (0, False)]:
            solution = qrst.solve(instance, solver, budget=budget)
            assert solution.within_budget is answer
            assert solution.lower_bound <= optimum * (1 + 1e-12)


def test_generous_budget_stops_before_the_proof(hard):
    solution = qrst.solve(hard, budget=3600)
    assert (solution.status, solution.within_budget) == ("feasible", True)
    assert "steps" not in solution.counts


@pytest.mark.parametrize("factor", [1e-6, 0.1, np.pi, 10**11])
def test_scaling_the_weights_scales_the_optimum(factor):
    grid = generate("planar-grid", side=10, roots=3, terminals=4, weights="unit")
    scaled = replace(
        grid, graph=replace(grid.graph, vertex_weights=grid.graph.vertex_weights * factor)
    )
    assert_optimum(qrst.solve(scaled), qrst.solve(grid).cost * factor)


def with_zones(instance, zones):
    marked = np.isin(np.arange(instance.graph.vertex_count), zones)
    return replace(instance, graph=replace(instance.graph, zones=marked))


def test_no_path_passes_through_a_zone_that_is_a_root():
    arcs = [(0, 1, 1), (1, 0, 1), (0, 2, 1), (1, 2, 5)]
    instance = make_instance(arcs, [0, 1], [2])
    assert qrst.solve(instance).cost == 3
    assert qrst.solve(with_zones(instance, [0])).cost == 7
    with pytest.raises(qrst.VerificationError, match="no path from 1 to 2"):
        qrst.verify(with_zones(instance, [0]), qrst.solve(instance))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_zones_with_every_problem(problem):
    """`solve` verifies each answer, an infeasible one too, against the zones as given."""
    for seed in range(80):
        instance = with_zones(
            random_instance(seed, problem, 7), random.Random(seed).sample(range(7), 2)
        )
        assert_optimum(qrst.solve(instance), qrst.solve(instance, "brute-force").cost)


@pytest.mark.parametrize("solver", ["auto", "mip", "brute-force"])
def test_almost_trunk_pays_once_for_shared_vertices(solver):
    graph = nx.DiGraph(["ap", "px", "py", "xs", "yt", "bx", "by"])
    instance = qrst.Instance.from_networkx(
        graph, ["a", "b"], ["s", "t"], "almost-trunk", [("b", "s"), ("b", "t")]
    )
    solution = qrst.solve(instance, solver)
    assert solution.cost == 3
    assert solution.trunk in ("a", "p")


def test_infeasible_names_a_pair():
    solution = qrst.solve(qrst.Instance.from_networkx(nx.DiGraph(["ab"]), ["a", "b"], []))
    assert (solution.status, solution.cost) == ("infeasible", None)
    assert solution.message == "no path from 'b' to 'a'"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"solver": "gmae"}, "did you mean 'game'"),
        ({"threads": 0}, "threads must be"),
        ({"time_limit": -1}, "time_limit must be"),
        ({"time_limit": float("nan")}, "time_limit must be"),
        ({"budget": "3"}, "budget must be"),
        ({"timelimit": 3}, "no option 'timelimit'"),
        ({"solver": "cautious"}, "does not cover the unrestricted problem; 'auto' does"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(qrst.InputError, match=message):
        qrst.solve(random_instance(0, "unrestricted"), **arguments)


@pytest.mark.parametrize("progress", [3, lambda: None, lambda seconds, bound: None])
def test_progress_must_take_three_arguments(progress):
    with pytest.raises(qrst.InputError, match=r"function of \(seconds, bound, cost\)"):
        qrst.solve(generate("planar-grid", side=3), progress=progress)


def test_a_time_limit_may_pass_between_any_two_stages():
    grid = generate("planar-grid", 1, side=12, roots=4, terminals=6)
    optimum = qrst.solve(grid, "mip").cost
    for step in range(60):
        solution = qrst.solve(grid, time_limit=0.0002 * step)
        assert solution.lower_bound <= optimum <= (solution.cost or optimum)


def test_time_set_aside_for_verifying_is_at_most_a_tenth():
    limits = Limits(1000)
    for seconds, left in ((-5, 1000), (40, 960), (10, 960), (500, 900)):
        limits.set_aside(seconds)
        assert limits.seconds_left + limits.elapsed == pytest.approx(left, abs=1)
