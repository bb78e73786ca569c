"""The numbers behind the page, on tables small enough to work out by hand."""

import math

import numpy as np
import pytest

from qrst.report.charts.curves import curves
from qrst.report.charts.growth import growth_charts
from qrst.report.charts.model import log_axis
from qrst.report.parameters import PAGE
from qrst.report.quality import Quality
from qrst.report.results import Results
from qrst.report.tables import run_table
from qrst.report.tables.effort import efforts
from qrst.report.tables.standings import Standings
from qrst.report.tables.trouble import find_trouble
from qrst.report.wording import number
from tests.report.synthetic import instance, run, write_tables


def results_of(folder, runs, instances=None):
    names = dict.fromkeys(row["instance"] for row in runs)
    instances = instances or [instance(name) for name in names]
    return Results(write_tables(folder, instances=instances, runs=runs))


@pytest.fixture
def race(tmp_path):
    slow = [run("a", "slow", 4), run("b", "slow", 32), run("c", "slow", 60, "time_limit", 12)]
    fast = [run("a", "fast", seconds, repeat=at) for at, seconds in enumerate([9, 1, 0.5])]
    fast += [run("b", "fast", 2), run("c", "fast", 3)]
    guess = [run("a", "guess", 0.1, "feasible", 10), run("b", "guess", 0.1, "feasible", 11)]
    guess += [run("c", "guess", None, "unsupported", None)]
    return results_of(tmp_path, slow + guess + fast)


def test_solvers_are_ranked_by_proofs_and_compared_where_both_solved(race):
    fast, slow, guess = Standings(Quality(race)).on(np.arange(3))
    assert [race.solver.names[row.solver] for row in (fast, slow)] == ["fast", "slow"]
    assert (fast.solved, fast.fastest, fast.median_seconds, fast.ratio) == (3, 3, 2, 1)
    assert (slow.solved, slow.time_limit, slow.best_cost, slow.compared) == (2, 1, 2, 2)
    assert slow.ratio == pytest.approx(8)
    assert (guess.attempted, guess.solved, guess.best_cost, guess.unsupported) == (2, 0, 1, 1)
    assert math.isnan(guess.ratio)


def test_the_curves_leave_unsolved_instances_out(race):
    cactus, profile = curves(race, np.arange(3))
    assert [line.y.tolist() for line in cactus.lines] == [[4, 32, 32], [1, 2, 3, 3]]
    slow = profile.lines[0]
    assert (slow.x.tolist(), slow.y.tolist()) == ([4, 4, 16, 20], [0, 1 / 3, 2 / 3, 2 / 3])


def test_only_an_undisputed_answer_in_every_repeat_counts_as_solved(tmp_path):
    runs = [
        run("a", "infeasible", status="infeasible", cost=None),
        run("a", "decided", status="feasible", within_budget=False),
        run("a", "untimed", seconds=0),
        run("a", "disputed", disagreement="mip found 9"),
        run("a", "wrong", status="wrong", within_budget=True),
        run("a", "late", status="time_limit", within_budget=True),
        run("a", "flaky"),
        run("a", "flaky", status="time_limit", repeat=1),
    ]
    assert results_of(tmp_path, runs).solved.tolist() == [[True] * 3 + [False] * 4]


def test_a_large_whole_cost_is_not_the_best_when_it_is_one_too_high(tmp_path):
    runs = [run("a", "x", cost=10**12), run("a", "y", status="feasible", cost=10**12 + 1)]
    assert Quality(results_of(tmp_path, runs)).has_best_cost.tolist() == [[True, False]]


def test_costs_beyond_exact_floats_may_differ_by_rounding(tmp_path):
    runs = [run("a", "x", cost=2.0**60), run("a", "y", cost=2.0**60 + 256)]
    assert Quality(results_of(tmp_path, runs)).has_best_cost.tolist() == [[True, True]]


def test_a_cost_is_shown_to_the_cent():
    assert [number(400_000_000.08), number(0.1 + 0.2)] == ["400,000,000.08", "0.3"]


def test_trouble_is_grouped_by_cause(tmp_path):
    runs = [
        run(name, "x", 1, "error", None, message=f"died after {len(name)} s")
        for name in ("a", "bb")
    ]
    runs += [run("a", "y", cost=9), run("a", "z", disagreement="y found 9")]
    runs += [run("bb", "y", status="wrong"), run("bb", "z", status="novel")]
    runs += [run("c", "x", status="time_limit")]
    trouble = find_trouble(results_of(tmp_path, runs, list(map(instance, ["a", "bb", "c", "d"]))))
    assert [(group.status, group.size) for group in trouble.failures] == [
        ("wrong", 1),
        ("error", 2),
        ("novel", 1),
    ]
    (dispute,) = trouble.disputes
    assert (dispute.instance, [row["solver"] for row in dispute.runs]) == ("a", ["z", "x", "y"])
    assert (trouble.failed_runs, trouble.limited_runs, trouble.instances_without_runs) == (3, 1, 1)


def test_growth_holds_the_other_sizes_fixed_and_marks_time_outs(tmp_path):
    sizes = [(10, 2), (20, 2), (40, 2), (10, 3), (20, 3)]
    instances = [instance(f"{n} {q}", n=n, q=q) for n, q in sizes]
    runs = [run(f"{n} {q}", "x", n**q, "time_limit" if n == 40 else "optimal") for n, q in sizes]
    by_n, by_q = growth_charts(results_of(tmp_path, runs, instances), "grid", np.arange(5))
    assert by_n.caption.startswith("q = 2, |T| = 4; 3 instances. Hollow")
    assert (by_n.lines[0].y.tolist(), by_n.lines[0].hollow) == (
        [100, 400, 1600],
        [False, False, True],
    )
    assert (by_q.caption, by_q.lines[0].y.tolist()) == (
        "n = 20, |T| = 4; 2 instances.",
        [400, 8000],
    )


def test_growth_says_when_another_size_varies_too(tmp_path):
    instances = [instance(str(t), n=10 + t, t=t) for t in range(40)]
    runs = [run(str(t), "x") for t in range(40)]
    by_n, by_t = growth_charts(results_of(tmp_path, runs, instances), "grid", np.arange(40))
    assert by_n.caption.startswith("q = 2, |T| varies too")
    assert by_t.caption.startswith("q = 2, n varies too")
    assert 8 < len(by_t.lines[0].x) <= 17


def test_chance_differences_in_n_are_not_shown_as_growth(tmp_path):
    sizes = [(100, 6), (103, 6), (200, 12)]
    instances = [instance(str(n), n=n, t=t) for n, t in sizes]
    results = results_of(tmp_path, [run(str(n), "x") for n, _ in sizes], instances)
    assert growth_charts(results, "psi", np.arange(2)) == []
    assert growth_charts(results, "psi", np.arange(3))[0].lines[0].x.tolist() == [100, 103, 200]


def test_time_outside_any_phase_is_shown_as_other(tmp_path):
    runs = [
        run("a", "x", 10, phases=[("tables", 1), ("search", 6)], counts=[("nodes", 2)]),
        run("a", "y", 1),
        run("b", "x", 2, phases=[("search", 2)], counts=[("nodes", 3), ("moves_5", 1)]),
    ]
    phases, (x, y) = efforts(results_of(tmp_path, runs))
    assert phases == ["search", "tables", "other"]
    assert (x.phases, x.counts) == ({"search": 8, "tables": 1, "other": 3}, {"nodes": 5})
    assert y.phases == {"other": 1}


def test_a_table_that_is_cut_short_keeps_the_trouble(tmp_path, monkeypatch):
    monkeypatch.setattr(PAGE, "max_table_rows", 2)
    runs = [run("a", "x"), run("b", "x"), run("c", "x", status="error")]
    assert run_table.run_columns(results_of(tmp_path, runs))[0]["names"] == ["c", "a"]


@pytest.mark.parametrize(("low", "high"), [(1, 1), (3, 3), (1e-6, 1e5), (0.11, 19), (25, 1600)])
def test_a_log_axis_encloses_its_values_with_few_ticks(low, high):
    axis = log_axis("", low, high, str)
    assert axis.low <= low * (1 + 1e-9) and high <= axis.high  # noqa: PT018
    assert 2 <= len(axis.ticks) <= 7
    assert all(axis.low <= tick <= axis.high for tick in axis.ticks)
