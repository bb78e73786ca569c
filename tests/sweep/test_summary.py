from qrst.sweep.analysis.summary import summarize
from qrst.sweep.storage.folder import ResultsFolder
from tests.report.synthetic import run, write_tables


def summary_of(folder, runs):
    summary = summarize(ResultsFolder(write_tables(folder, runs=runs)), solved_now=0)
    return [" ".join(line.split()) for line in summary.lines]


def test_stages_and_moves_are_summed_over_runs(tmp_path):
    counts = {"moves_3a": 600, "moves_4b": 30, "moves_on_worker_1": 410, "moves_on_worker_2": 220}
    counts |= {"moves_4_on_worker_1": 10, "moves_4_on_worker_2": 20}
    runs = [run(name, "graph", closed_by="search", counts=list(counts.items())) for name in "ab"]
    runs += [run("a", "cautious", counts=[("moves_1a", 4)]), run("a", "game", closed_by="presolve")]
    assert summary_of(tmp_path, runs)[2:13] == [
        "graph 1 s 2 optimal 2 search",
        "cautious 1 s 1 optimal -",
        "game 1 s 1 optimal 1 presolve",
        "Moves of the token game, by type:",
        "solver (1-a) (3-a) (4-b)",
        "graph - 1,200 60",
        "cautious 4 - -",
        "Moves enumerated, by Dask worker:",
        "solver worker moves of type (4)",
        "graph 1 820 20",
        "graph 2 440 40",
    ]


def test_a_sweep_without_a_game_shows_no_moves(tmp_path):
    lines = summary_of(tmp_path, [run("a", "mip", counts=[("nodes", 3)])])
    assert not any(line.startswith("Moves") for line in lines)


def test_runs_are_compared_under_the_limit_that_all_had(tmp_path):
    slow = run("a", "slow", seconds=8.0, time_limit=60.0, starved=True)
    stopped = run("a", "fast", status="time_limit", seconds=2.0, time_limit=2.0)
    lines = summary_of(tmp_path, [slow, stopped])
    assert lines[2:4] == ["slow - 1 time_limit -", "fast - 1 time_limit -"]
    assert any("longer than the common limit of 2 s" in line for line in lines)
    assert any(line.endswith("(column starved): 1 slow") for line in lines)
