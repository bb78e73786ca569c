"""A stored run counts only while it still says something about the solver."""

import os
import sys

import pytest

import qrst
from qrst.cli.main import main
from qrst.sweep.analysis.collect import refresh_tables
from qrst.sweep.options import SweepOptions
from qrst.sweep.progress import Progress
from qrst.sweep.storage.seals import store_checksums
from qrst.sweep.workflow import steps
from qrst.sweep.workflow.reopening import reopen_steps
from tests.sweep.studies import Study, command, function, tiny

ALL_ARCS = r"""#!/bin/sh
awk '$1 == "A" { cost += $4; arcs = arcs $2 " " $3 "\n" } END { print "VALUE", cost; print arcs }'
"""


def halve(paths):
    for path in paths:
        os.truncate(path, path.stat().st_size // 2)


def finished(tmp_path):
    study = Study(tmp_path, solvers=[function("all_arcs")])
    study.sweep_here()
    steps.solve(Progress(study.screen), str(study.folder.plan("test")))
    return study


def reopened(study, **options):
    found = reopen_steps(study.folder, study.folder.plan("test"), SweepOptions(**options))
    return " ".join(found), not study.folder.solved.exists()


@pytest.mark.parametrize("part", ["runs", "instances", "graphs"])
def test_a_damaged_store_is_noticed_and_does_not_replace_the_tables(tmp_path, capsys, part):
    study = finished(tmp_path)
    assert reopened(study) == ("", False)
    halve((study.folder.store / part).iterdir())
    assert main(["status", str(study.folder.path), "--write"]) == 2
    assert "the store is damaged" in capsys.readouterr().err
    assert len(study.rows()) == 4
    assert reopened(study) == (
        "the store has changed since the last sweep; what it lacks is done again",
        True,
    )
    assert study.sweep_here() in ((2, 3) if part == "runs" else (0,))
    assert len(study.rows()) == 4


def test_a_damaged_table_or_plan_is_made_again(tmp_path):
    study = finished(tmp_path)
    before, table = study.rows(), study.folder.path / "runs.parquet"
    assert refresh_tables(study.folder) is None
    table.write_bytes(table.read_bytes().replace(b"all_arcs", b"any_arcs"))
    assert refresh_tables(study.folder) == 0
    assert study.rows() == before
    halve([table])
    with pytest.raises(qrst.InputError, match="status --write"):
        study.rows()
    assert reopened(study)[0].endswith("from the store: runs.parquet")

    plan = study.folder.plan("test")
    plan.write_bytes(b"".join(plan.read_bytes().splitlines(keepends=True)[:-1]))
    assert "the plan is damaged" in reopened(study)[0]
    assert not plan.exists()


def test_runs_after_a_rebuild_do_not_get_the_code_from_before_it(tmp_path):
    program = tmp_path / "solver"
    program.write_text(ALL_ARCS)
    program.chmod(0o755)
    study = Study(tmp_path, solvers=[{"name": "mine", "command": ["./solver"]}])
    study.sweep_here(between_runs=lambda: program.write_text(f"{ALL_ARCS}true\n"))
    first, *later = study.rows()
    assert first["status"] == "feasible"
    assert all("solver changed during the sweep" in row["message"] for row in later)
    assert study.sweep_here() == 4
    assert {row["code"] for row in study.rows()}.isdisjoint([first["code"]])


def test_a_program_that_changes_during_its_run_gives_no_answer(tmp_path):
    (tmp_path / "solver.sh").write_text(f"{ALL_ARCS}echo '# more' >> solver.sh\n")
    solver = {"name": "mine", "command": ["sh", "solver.sh"]}
    study = Study(tmp_path, solvers=[solver], families=[tiny(1)])
    study.sweep_here()
    assert study.rows()[0]["status"] == "error"


@pytest.mark.parametrize(
    "solver",
    [
        {"function": "mine.py:solve"},
        {"function": "mine:solve"},
        {"command": [sys.executable, "mine.py"]},
        {"command": [sys.executable, "-m", "mine"]},
        {"command": ["sh", "wrapper.sh"]},
    ],
    ids=str,
)
def test_code_is_what_a_solver_imports_and_calls_but_not_its_comments(tmp_path, solver):
    files = {
        "wrapper.sh": "python mine.py >> notes.log",
        "mine.py": "import sys, importlib, subprocess, numpy\nimport helper\n"
        "sys.path.insert(0, 'lib')\nimportlib.import_module('plugin')\n"
        "def solve(instance):\n    from package import inner\n    subprocess.run(['./engine'])\n",
        "helper.py": "import deeper\n",
        "deeper.py": "x = 1\n",
        "lib/plugin.py": "x = 1\n",
        "package/__init__.py": "",
        "package/inner.py": "from . import sibling\n",
        "package/sibling.py": "x = 1\n",
        "engine": "#!/bin/sh\n",
    }
    unused = {"unused.py": "x = 1\n", "notes.log": ""}
    for name, text in (files | unused).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    study = Study(tmp_path, solvers=[solver | {"name": "mine"}], families=[tiny(1)])

    def code_after(name, text):
        (tmp_path / name).write_text(text)
        return study.planned().specs[0].code

    codes = [code_after("unused.py", "x = 2")]
    assert code_after("notes.log", "a line") == codes[0]
    for name in ("mine.py", "helper.py"):
        assert code_after(name, f'"""See "unused.py"."""\n# why\n\n{files[name]}') == codes[0]
    codes += [code_after(name, f"{files[name]}y = 2\n") for name in list(files)[1:]]
    assert len(set(codes)) == len(files)


def test_failed_runs_or_one_solver_can_be_redone_alone(tmp_path):
    study = Study(tmp_path, solvers=[function("licensed"), function("all_arcs")])
    study.sweep_here(between_runs=(tmp_path / "licence").touch)
    assert [row["status"] for row in study.rows()].count("error") == 1
    assert study.pending() == []
    assert study.sweep_here(retry=["error"]) == 1
    assert {row["status"] for row in study.rows()} == {"feasible"}

    before = store_checksums(study.folder)
    assert study.pending(retry=["error"]) == []
    assert store_checksums(study.folder) == before
    assert [run.spec.name for run in study.pending(force=["all_arcs"])] == ["all_arcs"] * 4
    assert len(study.pending()) == 4  # as after an interrupted `--force`


def test_the_flags_reopen_a_finished_sweep_and_are_checked(tmp_path, capsys):
    study = finished(tmp_path)
    assert reopened(study, retry=["error"]) == ("", True)
    assert main(["sweep", str(study.file), "--force", "all_arc"]) == 2
    assert "did you mean 'all_arcs'" in capsys.readouterr().err
    assert main(["sweep", str(study.file), "--retry", "failed"]) == 2


@pytest.mark.parametrize(
    ("free_gb", "status", "pending"), [(0.1, "error", 1), (9, "memory_limit", 0)]
)
def test_memory_that_others_hold_is_not_held_against_the_solver(
    tmp_path, monkeypatch, free_gb, status, pending
):
    monkeypatch.setattr("qrst.sweep.worker.supervisor.available_memory", lambda: free_gb * 2**30)
    study = Study(tmp_path, solvers=[function("out_of_memory")], families=[tiny(1)])
    study.sweep_here()
    assert (study.rows()[0]["status"], len(study.pending())) == (status, pending)


def test_a_solver_that_is_told_its_seed_or_limit_is_redone_when_they_change(tmp_path):
    solvers = [command("print_a_log", "{input}", "{seconds}"), function("all_arcs")]
    solvers.append(function("reporting", options={"seed": "{seed}"}))
    study = Study(tmp_path, solvers=solvers, families=[tiny(1, seed=1)])
    study.sweep_here()
    assert [run.spec.name for run in study.change(seed=2).pending()] == ["reporting"]
    study.change(seed=1, limits={"seconds": 30})
    assert [run.spec.name for run in study.pending()] == ["print_a_log"]
    with pytest.raises(qrst.InputError, match=r"takes \{seconds\}, but limits.seconds is null"):
        study.change(limits={"seconds": None}).planned()
