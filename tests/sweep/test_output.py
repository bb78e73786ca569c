"""What runs print and report: output, metrics, improvements and gaps, and grids of options."""

import pytest

import qrst
from qrst.sweep.config.load import load_config
from qrst.sweep.parameters import OUTPUT
from tests.sweep.studies import Study, command, function, tiny


def swept(tmp_path, *solvers, **config):
    study = Study(tmp_path, solvers=list(solvers), **{"families": [tiny(1)]} | config)
    study.sweep_here()
    return study


def steps(study, solver):
    rows = [row for row in study.rows("progress") if row["solver"] == solver]
    assert [row["seconds"] for row in rows] == sorted(row["seconds"] for row in rows)
    return [(row["cost"], row["lower_bound"]) for row in rows]


def test_a_command_may_print_a_log_metrics_and_several_solutions(tmp_path):
    talker = command("print_a_log", "{input}", "--seed={seed}", "{seconds}")
    study = swept(tmp_path, talker, "brute-force", seed=5, repeats=1, limits={"seconds": 50})
    run, best = study.rows()
    assert (run["status"], run["metric_nodes"], run["seed"]) == ("feasible", 12, 5)
    assert (best["metric_nodes"], best["output"], best["seed"]) == (None, None, None)
    for line in ("reading --seed=5 50", "a warning", "improving"):
        assert line in run["output"]
    assert steps(study, "print_a_log") == [(100_000, 1), (90_000, 1), (run["cost"], 1)]
    assert steps(study, "brute-force")[-1] == (best["cost"], best["cost"])
    assert run["cost"] > best["cost"]
    assert run["gap"] == (run["cost"] - 1) / run["cost"]
    assert run["primal_gap"] == (run["cost"] - best["cost"]) / run["cost"]
    assert (best["gap"], best["primal_gap"], best["certified"]) == (0, 0, None)
    assert run["cpu_model"]


def test_a_grid_of_a_function_that_reports(tmp_path):
    options = {"seed": "{seed}", "seconds": "{seconds}"}
    study = swept(
        tmp_path, function("reporting", options=options, grid={"depth": [2, 3]}), repeats=2
    )
    found = [(row["solver"], dict(row["metrics"])) for row in study.rows()]
    assert found == [
        (f"reporting[depth={depth}]", {"depth": depth, "seed": seed, "seconds": 60})
        for depth in (2, 3)
        for seed in (1, 2)
    ]
    study.change(repeats=1).sweep_here()
    cost = study.rows()[0]["cost"]
    assert steps(study, "reporting[depth=2]") == [(100_000, None), (100_000, 1), (cost, 1)]


def test_an_error_keeps_the_traceback_from_the_users_code_on(tmp_path):
    (tmp_path / "broken.py").write_text("import absent_module")
    broken = {"name": "broken", "function": "broken.py:solve"}
    study = swept(tmp_path, function("raising_below"), broken, families=[tiny(2)])
    for row in study.rows():
        lines = row["output"].splitlines()
        assert lines[0] == "Traceback (most recent call last):"
        assert lines[2].strip() in ('json.loads("{")', "import absent_module")
        assert row["output"].count("Traceback") == 1


def test_output_and_improvements_outlast_a_kill(tmp_path):
    study = swept(tmp_path, function("chatty_until_killed"), limits={"seconds": 1.5})
    (run,) = study.rows()
    assert (run["status"], run["cost"], run["starved"]) == ("time_limit", None, True)
    assert run["output"].startswith("first line")
    assert run["output"].endswith("last line\n")
    assert OUTPUT.kept_bytes < len(run["output"]) < OUTPUT.kept_bytes + 50
    assert steps(study, "chatty_until_killed") == [(77, None)]


def test_a_grid_is_every_combination_and_a_list_option_stays_one_value(tmp_path):
    mine = function("exact", options={"order": [1, 2]}, grid={"a": [1, [2]], "b": [True, "x"]})
    theirs = command("print_arcs", "--k={k}", grid={"k": [1, 2]})
    families = [tiny(1, solvers=["print_arcs", "exact[a=1,b=x]"])]
    config = load_config(Study(tmp_path, solvers=[mine, theirs], families=families).file)
    names = [f"exact[a={a},b={b}]" for a in ("1", "[2]") for b in ("true", "x")]
    assert [solver.name for solver in config.solvers[:4]] == names
    assert config.solvers[2].options == {"order": [1, 2], "a": [2], "b": True}
    assert [solver.command[-1] for solver in config.solvers[4:]] == ["--k=1", "--k=2"]
    assert config.solver_names(config.families[0]) == [
        names[1],
        "print_arcs[k=1]",
        "print_arcs[k=2]",
    ]


@pytest.mark.parametrize(
    ("solver", "message"),
    [
        ({"solver": "cautious", "grid": {"with2c": [True]}}, "no option 'with2c'"),
        (function("exact", grid={"a": []}), "at least 1 item"),
        (function("exact", grid={"a": [1, 1]}), "two solvers are called"),
        (function("exact", grid={"a": [1]}, options={"a": 2}), "both in options and in grid"),
        (function("exact", grid={key: list(range(30)) for key in "abc"}), "27,000 combinations"),
        (command("print_arcs", grid={"k": [1]}), "no argument of the command has"),
    ],
)
def test_a_bad_grid_is_refused(tmp_path, solver, message):
    with pytest.raises(qrst.InputError, match=rf"config.yaml:\d+: .*{message}"):
        load_config(Study(tmp_path, solvers=[solver]).file)


def test_each_improvement_of_a_quick_run_has_its_row(tmp_path):
    study = swept(tmp_path, "brute-force", families=[tiny(4)])
    costs = [(row["instance"], row["cost"]) for row in study.rows("progress") if row["cost"]]
    assert len(set(costs)) > 4
    for run in study.rows():
        own = [cost for instance, cost in costs if instance == run["instance"]]
        assert own == sorted(own, reverse=True)
        assert own[-1] == run["cost"]
