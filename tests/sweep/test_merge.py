import shutil
from pathlib import Path

import qrst
from qrst.cli.main import main
from qrst.sweep.tables import load_solution, read_provenance, read_table
from tests.sweep.studies import Study, function, tiny

FORMAT_1 = Path(__file__).with_name("format-1-study") / "stored"


def test_parts_of_a_study_become_one(tmp_path, capsys):
    first = Study(tmp_path / "a", families=[tiny(2)], solvers=[function("reporting")])
    second = Study(tmp_path / "b", families=[tiny(3)], limits={"seconds": 30})
    second.change(solvers=[function("reporting"), "brute-force"])
    third = Study(tmp_path / "c", families=[tiny(1, max_weight=3)])
    third.change(solvers=[function("reporting", options={"depth": 1})])
    for study in (first, second, third):
        study.sweep_here()
    copy, merged = shutil.copytree(first.folder.path, tmp_path / "copy"), tmp_path / "all"
    sources = [first.folder.path, second.folder.path, copy, third.folder.path, FORMAT_1]
    assert main(["merge", *map(str, sources), "--output", str(merged)]) == 0
    said = capsys.readouterr().out
    assert "6 runs, 2 of them as further repeats" in said
    assert "0 runs; 2 more were there already" in said
    assert "now called reporting~2" in said

    runs = read_table(merged, "runs").to_pylist()
    assert len({(row["instance"], row["solver"], row["repeat"]) for row in runs}) == len(runs) == 15
    for row in runs:
        solution = load_solution(merged, row["instance"], row["solver"], row["repeat"])
        qrst.verify(solution.instance, solution)
    assert first.rows()[0]["primal_gap"] == 0 < runs[0]["primal_gap"]
    assert runs[0]["metric_depth"] == 0
    assert read_table(merged, "progress").num_rows == sum(
        len(study.rows("progress")) for study in (first, second, third)
    )
    assert read_provenance(merged)[0]["limits"]["seconds"] == 30
    assert (merged / "report.html").exists()

    assert main(["merge", str(copy), "--output", str(first.folder.path)]) == 2
    assert "not an earlier merge" in capsys.readouterr().err
    assert main(["merge", str(copy), "--output", str(merged)]) == 0
