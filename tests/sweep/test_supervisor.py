"""Each way in which a solver can misbehave, for real, against the hard limits."""

import contextlib
import json

import pytest

from qrst.sweep.coordinator.run_tracker import RunTracker
from qrst.sweep.jobs import RunnerSetup, WorkerFault
from qrst.sweep.progress import Progress
from qrst.sweep.provenance import identity
from qrst.sweep.storage.store import Store
from qrst.sweep.worker.supervisor import Supervisor
from tests.sweep.studies import Study, command, function, has_ended, tiny, wait_until


def only_job(study):
    plan = study.plan()
    with Store(study.folder.store) as store:
        return RunTracker(plan, store, Progress(study.screen)).job(next(plan.runs()))


def supervised(tmp_path, solver, family=None, **limits):
    study = Study(tmp_path, solvers=[solver], families=[family or tiny(1)], limits=limits)
    job = only_job(study)
    with contextlib.closing(Supervisor(RunnerSetup(identity(), (job.spec,)))) as supervisor:
        outcome = supervisor.run(job, lambda: None)
        for pid, *_ in study.log("waiting.log"):
            wait_until(lambda pid=pid: has_ended(pid))
    return outcome


@pytest.mark.parametrize(
    ("solver", "status", "message"),
    [
        (function("all_arcs"), "feasible", None),
        (function("everything", exact=True), "optimal", None),
        (function("exact"), "optimal", None),
        (function("detaching"), "feasible", None),
        (function("killed_once"), "feasible", None),
        (function("nothing"), "wrong", "no path from"),
        (function("invented"), "wrong", "is not a vertex"),
        (function("tampering"), "wrong", "the stated cost is 0"),
        (function("giving_up"), "wrong", "called infeasible"),
        (function("forgetful"), "error", "returned None"),
        (function("raising"), "error", "KeyError: 'a bug' (theirs.py:"),
        (function("quitting"), "error", "SystemExit: 3"),
        (function("crashing"), "error", "SIGSEGV"),
        (function("killed_always"), "error", "SIGKILL (5 tries"),
        (function("absent"), "error", "cannot load the solver"),
        (command("print_arcs", "{input}"), "feasible", None),
        (command("print_arcs", exact=True), "optimal", None),
        (command("print_arcs", input="pace"), "unsupported", "several roots"),
        (command("print_wrong_value"), "wrong", "the stated cost is"),
        (command("print_nonsense"), "error", "no line 'VALUE cost'"),
        (command("print_for_ever"), "error", "far more than"),
        (command("complaining"), "error", "exited with status 1: no licence found"),
        (command("crashing"), "error", "SIGSEGV"),
        (command("detaching"), "error", "no line 'VALUE cost'"),
    ],
    ids=lambda value: value["name"] if isinstance(value, dict) else "",
)
def test_every_outcome_has_its_status_and_its_cause(tmp_path, solver, status, message):
    outcome = supervised(tmp_path, solver)
    assert outcome.run["status"] == status, outcome.run["message"]
    assert outcome.run["verified"] == (outcome.solution is not None) == (message is None)
    assert message is None or message in outcome.run["message"]
    assert (outcome.redo == "always") == (solver["name"] == "absent")


@pytest.mark.parametrize("kind", [function, command])
def test_native_code_that_hangs_is_killed_at_the_time_limit(tmp_path, kind):
    run = supervised(tmp_path, kind("hanging"), seconds=0.3).run
    assert (run["status"], run["verified"]) == ("time_limit", False)
    assert 0.3 <= run["seconds"] < 60


@pytest.mark.parametrize("kind", [function, command])
@pytest.mark.parametrize("name", ["hoarding", "hoarding_below"])
def test_a_solver_and_its_children_are_killed_at_the_memory_limit(tmp_path, kind, name):
    run = supervised(tmp_path, kind(name), memory_gb=0.25).run
    assert run["status"] == "memory_limit"
    assert run["peak_memory_mb"] > 256


def test_what_a_command_prints_on_sigterm_is_kept(tmp_path):
    outcome = supervised(tmp_path, command("print_on_sigterm", "{input}", exact=True), seconds=1.5)
    assert (outcome.run["status"], outcome.run["verified"]) == ("time_limit", True)


def test_an_answer_that_comes_late_is_a_time_out(tmp_path):
    run = supervised(tmp_path, function("all_arcs", exact=True), seconds=1e-7).run
    assert run["status"] == "time_limit"


def test_a_command_can_take_pace_input(tmp_path):
    edges = "SECTION Graph\nNodes 3\nEdges 2\nE 2 1 5\nE 3 2 7\nEND\n"
    (tmp_path / "a.gr").write_text(f"{edges}SECTION Terminals\nTerminals 2\nT 1\nT 3\nEND\nEOF\n")
    family = {"kind": "files", "paths": ["a.gr"]}
    assert supervised(tmp_path, command("print_arcs", input="pace"), family).run["cost"] == 12


def test_a_solver_of_qrst_keeps_its_best_solution_at_the_limit(tmp_path):
    hard = tiny(1, vertices=60, roots=4, terminals=8)
    run = supervised(tmp_path, "brute-force", hard, seconds=1).run
    assert (run["status"], run["verified"]) == ("time_limit", True)
    assert run["phases"]["search"] > 0
    assert 0 < run["cpu_seconds"] < run["seconds"] + 0.1
    assert run["peak_memory_mb"] > 20
    assert "numba" in json.loads(run["versions"])


def test_a_runner_that_dies_before_the_run_leaves_it_to_the_next_sweep(tmp_path):
    (tmp_path / "dying.py").write_text("import os; os._exit(1)")
    outcome = supervised(tmp_path, {"name": "dying", "function": "dying:solve"})
    assert (outcome.run["status"], outcome.redo) == ("error", "always")


def test_a_runner_with_other_code_blames_the_machine_and_not_the_solver(tmp_path):
    job = only_job(Study(tmp_path))
    with pytest.raises(WorkerFault, match=r"qrst 0\.0 was replaced"):
        Supervisor(RunnerSetup("qrst 0.0", (job.spec,))).run(job, lambda: None)
