import csv
import json
import re
import subprocess
import sys
from pathlib import Path

import networkx
import pytest

import qrst
from qrst.cli.main import main
from qrst.families.table import generate
from qrst.formats.stp import write_stp
from tests.example_files import DATA
from tests.support import PROBLEMS, SHARED, needs_shared, random_instance

TOWN = [DATA / "town.csv", "--roots", "Depot,Station", "--terminals", "School,Clinic"]
BY_LENGTH = [*TOWN, "--arc-weight", "length"]
QUICK = ["--solver", "brute-force"]


@pytest.fixture
def run(capsys):
    """Runs a command, checks its exit status, and returns what it printed."""

    def run(*arguments, status=0):
        actual = main(list(map(str, arguments)))
        output, errors = capsys.readouterr()
        assert actual == status, errors
        if status == 2:
            assert (output, errors.count("\n")) == ("", 1)
        return errors if status == 2 else output

    return run


def test_the_summary_names_the_cost_and_lists_each_arc_once(run):
    summary = run("solve", *BY_LENGTH, *QUICK)
    assert re.search(
        r"minimising +arc weights \(length\)\n.*\nstatus +optimal\ncost +3350\n", summary
    )
    assert summary.count(" -> ") + 2 * summary.count(" <-> ") == 10
    assert "not used: length (see --arc-weight)" in run("solve", *TOWN, *QUICK)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_each_problem_from_a_file_and_from_options(run, tmp_path, problem):
    instance = random_instance(3, problem, weights="both")
    write_stp(instance, tmp_path / "stated.stp")
    write_stp(qrst.Instance.from_graph(instance.graph, [0], []), tmp_path / "other.stp")
    options = ["--problem", problem, "--roots", ",".join(map(str, instance.roots))]
    options += ["--terminals", ",".join(map(str, instance.terminals))]
    options += [f"--pairs={source}:{target}" for source, target in instance.pairs]
    expected = qrst.solve(instance, "brute-force")
    for arguments in ([tmp_path / "stated.stp"], [tmp_path / "other.stp", *options]):
        answer = json.loads(run("solve", *arguments, "--json", *QUICK))
        assert (answer["status"], answer["problem"]) == ("optimal", problem)
        assert (answer["cost"], answer["trunk"]) == (expected.cost, expected.trunk)
        assert list(map(tuple, answer["arcs"])) == list(expected.arcs)
        assert list(map(tuple, answer["pairs"])) == list(instance.pairs)


def test_infeasibility_and_limits_are_answers(run, tmp_path):
    (tmp_path / "g").write_text("a,b\n")
    assert "no path from 'b' to 'a'" in run("solve", tmp_path / "g", "--roots", "a,b", *QUICK)
    for flag, status in (("--time-limit", "time_limit"), ("--memory-gb", "memory_limit")):
        assert json.loads(run("solve", *BY_LENGTH, flag, 0, "--json", *QUICK))["status"] == status


@pytest.mark.parametrize(("budget", "answer"), [(3350, "yes"), (3349, "no")])
def test_a_budget_is_answered(run, budget, answer):
    assert re.search(f"budget +{answer} ", run("solve", *BY_LENGTH, "--budget", budget, *QUICK))


def test_moves_are_shown_in_the_papers_numbering(run):
    arguments = ["solve", *BY_LENGTH, "--moves", "--solver", "cautious", "--option", "with-2c=no"]
    table = run(*arguments).split("\n\n")[1].splitlines()
    assert all(re.match(r" *\d+  \([12]-[abc]\) ", line) for line in table[1:-1])
    assert table[-2].endswith("F={Depot} B={Depot} D={}")
    assert table[-1].split() == ["total", "3350"]
    assert sum(move["cost"] for move in json.loads(run(*arguments, "--json"))["moves"]) == 3350


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--roots", "Depott"], "did you mean 'Depot'"),
        (["--solver", "mpi"], "unknown solver"),
        (["--problem", "trunc"], "did you mean 'trunk'"),
        (["--time-limt", 3], "did you mean '--time-limit'"),
        (["--time-limit", "soon"], "invalid float"),
        (["--threads", 0], "at least 1"),
        (["--moves", "--solver", "mip"], "a solver that plays"),
        (["--solver", "cautious", "--option", "with2c=no"], "did you mean 'with_2c'"),
        (["--solver", "cautious", "--option", "with_2c=maybe"], "a value like True"),
        (["--plot", "picture.gif"], "must end in .svg, .png"),
        (["--output", DATA / "absent" / "answer.json"], "no writable folder"),
        (["--output", DATA / "town.csv"], "it is an input"),
    ],
)
def test_bad_input_is_one_line_and_status_2(run, arguments, message):
    assert message in run("solve", *TOWN, *arguments, status=2)


def test_an_unknown_command_gets_a_suggestion(run):
    assert "did you mean 'solve'" in run("slove", status=2)


@pytest.mark.parametrize("suffix", ["json", "csv", "graphml", "pace"])
def test_what_solve_writes_verify_accepts(run, tmp_path, suffix):
    labels = ["=1+1", "007", "'=x", "#7", "it's <b>", "-3", "a;b"]
    rows = [("from", "to", "weight"), *zip(labels, labels[1:], [0.1] * 6, strict=False)]
    with open(tmp_path / "g", "w") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows(rows)
    normalized, path = (
        [tmp_path / "g", "--roots", "=1+1", "--terminals", "a;b"],
        tmp_path / f"s.{suffix}",
    )
    printed = run("solve", *normalized, "--output", path, "--format", suffix, *QUICK)
    assert printed == path.read_text()
    assert "valid for pedestal: cost 0.6," in run("verify", *normalized, path)
    assert "no path from 'a;b'" in run("verify", *normalized, path, "--roots", "a;b", status=1)
    if suffix == "csv":
        assert [row[0] for row in csv.reader(printed.splitlines())][1:4] == ["'=1+1", "007", "''=x"]
    if suffix == "graphml":
        assert dict(networkx.read_graphml(path).nodes(data="role"))["=1+1"] == "root"


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ("VALUE 1360\n2 1\n5 2\n5 8\n11 8\n", 1, "no path from 1 to 12"),
        ("VALUE 1670\n2 1\n5 2\n5 8\n11 8\n11 12\n", 0, "cost 1670"),
        ("VALUE 1669\n2 1\n5 2\n5 8\n11 8\n11 12\n", 1, "the subgraph costs 1670"),
        ("VALUE infeasible\n", 1, "it has a solution"),
        ("1 2\n2 5\n5 8\n8 11\n11 12\n", 0, "cost 1670"),
        ("1 2\n2 12\n", 1, "no arc 2 -> 12"),
        ('{"arcs": [[1, 2], [2, 5], [5, 8], [8, 11], ["11", 12]]}', 0, "cost 1670"),
        ('{"arcs": [[1, 99]]}', 1, "99 is not a vertex"),
        ('{"status": "time_limit", "cost": null}', 1, "holds no solution"),
        ('{"arcs": [1, 2]}', 2, "'arcs' must be a list of [tail, head]"),
        ('{"arcs": [], "version": 2}', 2, "a newer qrst"),
        ('{"arcs": [[1,\n', 2, "line 1: not JSON"),
    ],
)
def test_verify_judges_other_peoples_solutions(run, tmp_path, text, status, message):
    (tmp_path / "s").write_text(text)
    assert message in run("verify", DATA / "town-pace.gr", tmp_path / "s", status=status)


def test_generate_writes_each_instance_of_a_sweep(run, tmp_path):
    paths = run(
        "generate", "ladder", "rungs=2,3", "count=2", "--seed", 5, "--output", tmp_path / "new"
    )
    assert len(set(paths.split())) == 4
    written, made = qrst.read(paths.split()[0]), generate("ladder", 5, rungs=2)
    assert (written.name, written.facts) == (made.name, made.facts)
    assert written.graph.arc_weights.tolist() == made.graph.arc_weights.tolist()
    assert f"Root {written.roots[0]}\n" in Path(paths.split()[0]).read_text()
    one = tmp_path / "one.stp"
    run("generate", "files", f"path={DATA / 'town.csv'}", "pairs=Mill:Quay", "--output", one)
    assert qrst.read(one).pairs == (("Mill", "Quay"),)
    assert "must be a folder" in run("generate", "ladder", "count=2", "--output", one, status=2)
    assert "did you mean 'rungs'" in run("generate", "ladder", "rung=2", status=2)


def test_a_small_stp_file_loads_no_large_library_but_numba():
    script = (
        "import sys, qrst; assert 'numba' not in sys.modules\n"
        "from qrst.cli.main import main\n"
        "main(sys.argv[1:]); print(*sys.modules)"
    )
    command = [sys.executable, "-c", script, "solve", DATA / "town.stp", *QUICK]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert {"numba", "optimal"} <= loaded
    assert not loaded & {"dask", "matplotlib", "networkx", "pandas", "pyarrow", "snakemake"}


@needs_shared
def test_real_networks_are_solved_and_drawn_by_one_command(run, tmp_path):
    anaheim = [SHARED / "graphs/Anaheim_net.tntp", "--roots", "1,20", "--terminals", "5,12,30,38"]
    answer = json.loads(run("solve", *anaheim, "--json", "--plot", tmp_path / "a.png"))
    assert (answer["status"], answer["cost"]) == ("optimal", 198634)
    assert {vertex for vertex in answer["vertices"] if vertex < 39} == {1, 20, 5, 12, 30, 38}
    piedmont = [SHARED / "graphs/piedmont.graphml", "--roots", "53090322,53021742"]
    run("solve", *piedmont, "--arc-weight", "length", "--plot", tmp_path / "p.svg")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "piedmont: optimal" in (tmp_path / "p.svg").read_text()
