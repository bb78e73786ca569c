import pyarrow as pa
import pyarrow.parquet as pq

from qrst.cli.main import main
from qrst.sweep.storage.schemas import CONFIG_KEY, INSTANCES, RUNS


def results(folder, runs, seconds=60, **contents):
    folder.mkdir()
    columns = ("instance", "solver", "status", "cost", "seconds")
    rows = [dict(zip(columns, run, strict=True)) for run in runs]
    schema = RUNS.with_metadata(
        RUNS.metadata | {CONFIG_KEY: f'{{"limits": {{"seconds": {seconds}}}}}'}
    )
    pq.write_table(pa.Table.from_pylist(rows, schema), folder / "runs.parquet")
    names = {row["instance"] for row in rows}
    rows = [{"instance": name, "instance_key": contents.get(name, name)} for name in names]
    pq.write_table(pa.Table.from_pylist(rows, INSTANCES), folder / "instances.parquet")
    return str(folder)


def test_changes_and_speed_ratios_are_shown(tmp_path, capsys):
    before = [("a", "auto", "optimal", 5, seconds) for seconds in (1, 4, 100)]
    before += [("b", "auto", "optimal", 7, 1), ("c", "auto", "time_limit", None, 60)]
    before += [("d", "auto", "optimal", 1, 1), ("a", "mip", "optimal", 5, 1)]
    after = [("a", "auto", "optimal", 5, 0.5), ("b", "auto", "optimal", 8, 0.5)]
    after += [("c", "auto", "optimal", 3, 70), ("d", "auto", "optimal", 2, 1)]
    folders = results(tmp_path / "a", before), results(tmp_path / "b", after, 90, d="edited")
    assert main(["compare", *folders]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {
        "3 runs in both, 1 only in A, 0 only in B (repeats count once)",
        "Changed costs: 2",
        "b auto 7 8",
        "c auto time_limit optimal",
        "Same name but other content: 1",
        "seconds 60 90",
        "auto 2 4 2 8",
    } <= set(lines)


def test_a_change_of_one_cent_is_listed_and_rounding_is_not(tmp_path, capsys):
    costs = {"cent": (400000.08, 400000.09), "sum": (0.1 + 0.2, 0.3), "unit": (8e14, 8e14 + 1)}
    sides = [[(name, "x", "optimal", pair[i], 1) for name, pair in costs.items()] for i in (0, 1)]
    assert main(["compare", *map(results, (tmp_path / "a", tmp_path / "b"), sides)]) == 0
    listed = capsys.readouterr().out.split("Changed costs: 2")[1].split("Changed statuses")[0]
    assert [line.split()[0] for line in listed.splitlines()[2:]] == ["cent", "unit"]


def test_a_folder_without_results_is_bad_input(tmp_path, capsys):
    assert main(["compare", str(tmp_path), str(tmp_path)]) == 2
    assert "no such table" in capsys.readouterr().err
    assert main(["status", str(tmp_path)]) == 2
    assert "no sweep has started" in capsys.readouterr().err
