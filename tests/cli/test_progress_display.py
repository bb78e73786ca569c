"""The live bounds and Ctrl-C, with a solver that does just what each test needs."""

import json
import os
import signal
import sys
import time

import pytest

from qrst.cli.main import main
from qrst.solvers import brute_force
from qrst.solvers.feasibility import any_solution
from tests.example_files import DATA

COMMAND = ["solve", str(DATA / "town.stp"), "--solver", "brute-force", "--json"]


@pytest.fixture
def solver(monkeypatch):
    """Installs a solver that finds a solution and a bound of 70, and then calls `rest`."""
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)

    def install(rest):
        def solve(normalized, state):
            state.update_incumbent(any_solution(normalized))
            state.raise_bound(70)
            rest(state.limits)

        monkeypatch.setattr(brute_force, "solve", solve)

    yield install
    assert signal.signal(signal.SIGINT, handler) is signal.default_int_handler


def test_a_terminal_shows_both_bounds_and_a_pipe_does_not(solver, monkeypatch, capsys):
    def report_once(limits):
        limits.on_poll()
        raise MemoryError

    solver(report_once)
    assert main(COMMAND) == 0
    output, errors = capsys.readouterr()
    assert errors == ""
    screen, terminal = os.openpty()
    with open(terminal, "w") as stderr, monkeypatch.context() as patch:
        patch.setenv("TERM", "xterm")
        patch.setattr(sys, "stderr", stderr)
        main(COMMAND)
        print("end", file=stderr, flush=True)
        shown = ""
        while "end" not in shown:
            shown += os.read(screen, 4096).decode()
    os.close(screen)
    assert f"lower bound 70  best {json.loads(output)['cost']}  gap" in shown
    assert "\r\x1b[Kend" in shown


def test_ctrl_c_keeps_the_best_solution_so_far(solver, capsys, monkeypatch):
    def interrupted(limits):
        signal.raise_signal(signal.SIGINT)
        while True:
            limits.check()

    monkeypatch.setattr("qrst.cli.progress_display._GRACE_SECONDS", 60)
    solver(interrupted)
    assert main(COMMAND) == 130
    answer = json.loads(capsys.readouterr().out)
    assert (answer["status"], answer["lower_bound"]) == ("feasible", 70)
    assert answer["arcs"]


def test_ctrl_c_stops_a_solver_that_is_waiting(solver, capsys):
    def deaf(limits):
        signal.raise_signal(signal.SIGINT)
        time.sleep(30)

    solver(deaf)
    assert main(COMMAND) == 130
    assert capsys.readouterr() == ("", "qrst: interrupted\n")
