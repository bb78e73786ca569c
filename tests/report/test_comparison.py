"""Gaps, anytime curves, means and fairness, on tables small enough to work out by hand."""

import csv
import io
import random

import numpy as np
import pytest

import qrst
from qrst.report.contents import Report
from qrst.report.page import write_report
from qrst.report.parameters import PAGE
from qrst.report.tables.csv_text import csv_text
from qrst.report.tables.times import shifted_means
from tests.report.synthetic import heuristics, instance, run, step, write_tables


def report_of(folder, runs, config=None, pairs=(), **rows):
    rows.setdefault("instances", list(map(instance, dict.fromkeys(r["instance"] for r in runs))))
    return Report(write_tables(folder, config, runs=runs, **rows), pairs)


def table(report, name):
    return next(table for table in report.tables(whole=True) if table.name == name)


def column(report, name, key):
    """A column of the CSV, by solver or else by instance."""
    rows = csv.DictReader(io.StringIO(csv_text(table(report, name))))
    return {row.get("solver") or row["instance"]: _parsed(row[key]) for row in rows}


def _parsed(text):
    try:
        return pytest.approx(float(text))
    except ValueError:
        return text


def test_heuristics_are_ranked_and_told_apart_by_their_gaps(tmp_path):
    report = report_of(tmp_path, **heuristics())
    ranked = ["exact", "good", "poor", "awful"]
    for name, place in (("gaps", 3), ("standings", 7)):
        rows = table(report, name).rows
        assert [row[0].text for row in rows] == ranked
        assert [row[place].text for row in rows] == ["0%", "7%", "75%", "153%"]
    assert column(report, "gaps", "mean_primal_gap")["poor"] == 75 / 175


def test_gaps_are_compared_on_the_instances_that_all_took_on(tmp_path):
    runs = [run("a", "x"), run("b", "x", 1, "feasible", 30), run("c", "x")]
    runs += [run("a", "y", 1, "feasible", 12), run("b", "y", 1, "unsupported", None)]
    runs += [run("c", "y", 60, "time_limit", None)]
    report = report_of(tmp_path, runs, instances=[instance(name, optimum=10) for name in "abc"])
    assert column(report, "gaps", "mean_above_best") == {"x": 0, "y": 0.2}
    assert column(report, "gaps", "found") == {"x": 2, "y": 1}
    assert column(report, "instances", "y outcome") == {
        "a": "feasible",
        "b": "unsupported",
        "c": "time limit",
    }


def test_an_optimum_of_zero_gives_no_nan(tmp_path):
    report = report_of(tmp_path, [run("a", "x", cost=0), run("a", "y", 1, "feasible", 5)])
    assert [row[3].text for row in table(report, "gaps").rows] == ["0%", "∞"]
    assert column(report, "gaps", "mean_primal_integral") == {"x": 1, "y": 60}
    assert "Anytime curves" in write_report(tmp_path).read_text(encoding="utf-8")


def test_the_primal_integral_follows_the_progress(tmp_path):
    runs = [run("a", "x", 30), run("a", "none", 60, "time_limit", None)]
    runs += [run("a", "silent", 10, "feasible", 20), run("a", "boast", 10, "feasible", 20)]
    progress = [step("a", "x", 1, None), step("a", "x", 2, 40), step("a", "x", 6, 20)]
    progress += [step("a", "x", 8, 10), step("a", "boast", 2, 1), step("gone", "x", 1, 1)]
    assert column(report_of(tmp_path, runs, progress=progress), "gaps", "mean_primal_integral") == {
        "x": 2 + 4 * 0.75 + 2 * 0.5,
        "none": 60,
        "silent": 10 + 50 * 0.5,
        "boast": 2 + 58 * 0.5,
    }


def test_anytime_curves_agree_with_a_direct_computation(tmp_path):
    rng, runs, progress = random.Random(1), [], []
    for name, repeats in (("a", 1), ("b", 3), ("c", 2)):
        for repeat in range(repeats):
            found = [(rng.uniform(0, 50), rng.randint(10, 40)) for _ in range(6)]
            progress += [step(name, "x", *each, repeat=repeat) for each in found]
            runs.append(run(name, "x", 55, "feasible", min(c for _, c in found), repeat=repeat))
    instances = [instance(name, optimum=10) for name in "abc"]
    report = report_of(tmp_path, runs, instances=instances, progress=progress)

    def gap(row, time):
        own = [
            p for p in progress if (p["instance"], p["repeat"]) == (row["instance"], row["repeat"])
        ]
        return min([1, *(1 - 10 / p["cost"] for p in own if p["seconds"] <= time)])

    (line,) = report.quality_curves()[0][1][0].lines
    expected = [
        np.mean([np.mean([gap(r, time) for r in runs if r["instance"] == name]) for name in "abc"])
        for time in line.x
    ]
    assert line.y == pytest.approx(expected)


def test_a_lowered_limit_holds_for_the_older_runs_too(tmp_path):
    runs = [run("a", "slow", 0.9), run("b", "slow", 20), run("c", "slow", 30)]
    runs += [run(name, "fast", 0.1, time_limit=1) for name in "ab"]
    runs += [run("c", "fast", 1, "time_limit", 11, time_limit=1)]
    progress = [step("b", "slow", 0.5, 15), step("b", "slow", 2, 10)]
    report = report_of(tmp_path, runs, {"limits": {"seconds": 1}}, progress=progress)
    assert list(column(report, "standings", "solved").items()) == [("fast", 2), ("slow", 1)]
    assert column(report, "standings", "time_limit") == {"fast": 1, "slow": 2}
    assert column(report, "instances", "slow cost") == {"a": 10, "b": 15, "c": ""}
    assert "common time limit of 1 s: 2 runs" in report.caveats[0]


def test_a_raised_limit_cuts_nothing_off(tmp_path):
    runs = [run("a", "x", 0.5, time_limit=1), run("b", "x", 20)]
    report = report_of(tmp_path, runs, {"limits": {"seconds": 60}})
    assert (column(report, "standings", "solved"), report.caveats) == ({"x": 2}, [])


def test_a_lowered_memory_limit_holds_for_the_older_runs_too(tmp_path):
    runs = [run("a", "old", memory_limit_gb=4, peak_memory_mb=2000)]
    runs += [run("a", "new", 1, "memory_limit", None, memory_limit_gb=1, peak_memory_mb=1100)]
    report = report_of(tmp_path, runs)
    assert column(report, "standings", "memory_limit") == {"old": 1, "new": 1}
    assert "common memory limit of 1 GiB" in report.caveats[0]


def test_waiting_runs_and_mixed_processors_are_flagged(tmp_path):
    runs = [run("a", "waited", 9, cpu_seconds=1, cpu_model="Xeon")]
    runs += [run("a", "brief", 0.01, cpu_seconds=0, cpu_model="EPYC"), run("a", "killed", 9)]
    report = report_of(tmp_path, runs)
    assert column(report, "starved", "seconds") == {"waited": 9}
    assert "2 CPU models: Xeon, EPYC" in report.caveats[0]
    assert "In 1 run, wall time far exceeds CPU time" in report.caveats[1]


def test_shifted_means_charge_the_limit_for_a_failure(tmp_path):
    runs = [run("a", "x", 1), run("b", "x", 7), run("a", "y", 60), run("b", "y", 0, "error", None)]
    report = report_of(tmp_path, runs)
    assert column(report, "times", "seconds") == {"x": 3, "y": 60}
    assert column(report, "times", "ratio") == {"x": 1, "y": 20}
    assert column(report, "times", "seconds_high") == {"x": 7, "y": 60}


def test_the_bootstrap_has_the_spread_of_the_mean():
    logs = np.random.default_rng(1).normal(5, 1, (400, 1))
    _, resampled = shifted_means(np.expm1(logs))
    assert np.log1p(resampled).std() == pytest.approx(logs.std() / 20, rel=0.1)


def test_each_optimum_is_marked_as_certified_proven_or_neither(tmp_path):
    runs = [run("a", "x", certified=True), run("b", "x", certified=False)]
    report = report_of(tmp_path, [*runs, run("c", "x", 1, "feasible")])
    assert column(report, "instances", "optimum") == {"a": "certified", "b": "proven", "c": ""}
    assert column(report, "standings", "certified") == {"x": 1}


def test_an_instance_that_could_not_be_read_is_only_an_error(tmp_path):
    instances = [instance("a"), {"instance": "b", "family": "grid", "error": "no such file"}]
    runs = [run("a", "x"), run("b", "x", None, "error", None, time_limit=None)]
    report = report_of(tmp_path, runs, {"limits": {"seconds": 60}}, instances=instances)
    assert column(report, "instances", "x outcome") == {"a": "solved", "b": "error"}
    assert "and 1 error" in write_report(tmp_path).read_text(encoding="utf-8")


def test_metrics_are_summarised_by_solver(tmp_path):
    runs = [run("a", "y"), *(run(n, "x", metrics=[("cuts", c)]) for n, c in (("a", 1), ("b", 4)))]
    report = report_of(tmp_path, runs)
    assert column(report, "metrics", "mean") == {"x": 2.5}
    assert column(report, "metrics", "metric") == {"x": "cuts"}


def test_any_two_solvers_can_be_plotted_against_each_other(tmp_path, monkeypatch):
    monkeypatch.setattr(PAGE, "max_pairs", 1)
    report = report_of(tmp_path, pairs=[("awful", "poor")], **heuristics())
    (title, (_, gaps)), (other, _) = report.scatter_plots()
    assert (title, other, report.omitted_pairs) == ("awful vs poor", "exact vs good", 4)
    assert (set(gaps.lines[0].x), set(gaps.lines[0].y)) == ({1.53}, {0.75})
    with pytest.raises(qrst.InputError, match=r"'god'.*good"):
        Report(tmp_path, [("exact", "god")])
