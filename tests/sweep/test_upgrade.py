"""A results folder that the first release wrote, with a function and a command of the user's."""

import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest
import yaml

import qrst
from qrst.cli.main import main
from qrst.report.page import write_report
from qrst.sweep.storage.schemas import SCHEMAS
from qrst.sweep.tables import load_solution, read_table
from tests.sweep.studies import Study

STUDY = Path(__file__).with_name("format-1-study")


@pytest.fixture
def results(tmp_path):
    shutil.copytree(STUDY, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("stored"))
    return shutil.copytree(STUDY / "stored", tmp_path / "results/old")


def released(name):
    return pq.read_table(STUDY / "stored" / f"{name}.parquet")


def test_the_tables_and_the_store_open_whole(results, capsys):
    for run in released("runs").to_pylist():
        solution = load_solution(results, run["instance"], run["solver"])
        qrst.verify(solution.instance, solution)
        assert (solution.cost, solution.closed_by) == (run["cost"], "")
    assert "in 6 runs" in write_report(results).read_text(encoding="utf-8")

    for table in results.glob("*.parquet"):
        table.unlink()
    assert main(["status", str(results), "--write"]) == 0
    assert "6 of 6 runs done" in capsys.readouterr().out
    for name in SCHEMAS.keys() - {"progress"}:
        before = released(name)
        assert read_table(results, name, before.column_names).to_pylist() == before.to_pylist()
    assert main(["compare", str(STUDY / "stored"), str(results)]) == 0
    assert "6 runs in both" in capsys.readouterr().out


def old_study(tmp_path):
    return Study(tmp_path, **yaml.safe_load((STUDY / "config.yaml").read_text()))


def test_an_upgrade_says_what_it_would_redo_and_can_keep_it(results, tmp_path, capsys):
    notice = "2 stored runs are to be redone, since this version of qrst has other code for brute"
    assert main(["status", str(results)]) == 0
    assert notice in capsys.readouterr().out
    study = old_study(tmp_path)
    assert [run.spec.name for run in study.pending()] == ["brute-force"] * 2
    assert notice in study.screen.getvalue()
    assert "--keep-stored" in study.screen.getvalue()

    assert study.sweep_here(keep_stored=True) == 0  # though the old plan is gone by now
    assert study.pending() == []
    before = released("runs")
    assert read_table(results, "runs", before.column_names).to_pylist() == before.to_pylist()
    assert len(study.pending(force=["brute-force"])) == 2


def test_kept_runs_of_a_function_follow_its_code_from_then_on(results, tmp_path):
    study, file = old_study(tmp_path), tmp_path / "mine.py"
    assert study.pending(keep_stored=True) == []
    file.write_text(f"# a comment\n{file.read_text()}")
    assert study.pending() == []
    file.write_text(f"{file.read_text()}x = 1\n")
    assert [run.spec.name for run in study.pending()] == ["mine"] * 2


def test_the_runs_of_the_users_own_solvers_are_not_done_again(results, tmp_path):
    config = tmp_path / "config.yaml"
    config.write_text(config.read_text().replace("count: 2", "count: 3"))
    assert main(["sweep", str(config), "--directory", str(tmp_path)]) == 0
    calls = (tmp_path / "calls.log").read_text().split()
    assert sorted(calls) == ["mine", "theirs"]  # on the new instance alone
    before = released("runs")
    after = read_table(results, "runs", before.column_names).to_pylist()
    kept = [row for row in before.to_pylist() if row["solver"] != "brute-force"]
    assert (len(kept), len(after)) == (4, 9)
    assert all(row in after for row in kept)
